//! Networks beyond enumeration, checked against each other and against their own verdicts.

use paretoflow_game::{OptionsSpec, Status, validate, verify};

use crate::contested::Contested;
use crate::support::{Route, network, patient, solve};

#[test]
fn a_network_and_its_system_have_the_same_optimum() {
    for seed in 0..20 {
        let model = Contested::new(seed, 1, 8, 28);
        let [as_network, as_system] =
            [model.network(), model.system(if seed % 4 == 0 { 1 } else { 2 })]
                .map(|spec| solve(spec, OptionsSpec::default(), Route::Maximal));
        assert_eq!(
            (as_network.satisfied_count, as_network.satisfied_bound),
            (as_system.satisfied_count, Some(as_system.satisfied_count)),
            "seed {seed}"
        );
        assert_eq!(
            as_network.ideals.unwrap().costs,
            as_system.ideals.unwrap().costs,
            "seed {seed}"
        );
        let problem = validate(model.system(2), OptionsSpec::default(), &patient()).unwrap();
        assert_eq!(
            verify(&problem, &as_network.solutions[0].flows, &patient()).unwrap().pareto_optimal,
            Some(true),
            "seed {seed}"
        );
    }
}

#[test]
fn answers_do_not_depend_on_the_number_of_threads() {
    let cases = [
        (Contested::new(1, 1, 14, 70), Route::Maximal),
        (Contested::new(2, 40, 6, 24), Route::Maximal),
        (Contested::new(3, 40, 6, 24), Route::Penalty),
    ];
    for (model, route) in cases {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solve(model.network(), OptionsSpec::default(), route))
        };
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn a_basis_with_candidates_is_found_region_by_region() {
    let solvable = |model: &Contested| {
        solve(model.network(), OptionsSpec::default(), Route::GiveUp).status
            == Status::ParetoOptimal
    };
    let mut joined = Contested { supplies: Vec::new(), arcs: Vec::new() };
    for region in (0..150).map(|seed| Contested::new(seed, 1, 5, 14)).filter(solvable) {
        let first = joined.supplies.len();
        joined.arcs.extend(
            region
                .arcs
                .into_iter()
                .map(|(from, to, upper, cost)| (first + from, first + to, upper, cost)),
        );
        joined.supplies.extend(region.supplies);
    }
    assert!(joined.arcs.len() > 500 && solvable(&joined));
}

#[test]
fn a_long_path_needs_no_deep_recursion() {
    const LENGTH: usize = 50_000;
    let mut supplies = vec![1; LENGTH + 1];
    supplies[LENGTH] = -(LENGTH as i64);
    let mut arcs: Vec<_> = (0..LENGTH).map(|node| (node, node + 1, (0, None, "1"))).collect();
    arcs.push((LENGTH, 0, (0, Some(9), "1")));
    let outcome = solve(network(&supplies, &arcs), OptionsSpec::default(), Route::Penalty);
    assert_eq!(
        (outcome.status, outcome.solutions[0].flows[LENGTH - 1]),
        (Status::ParetoOptimal, LENGTH as i64)
    );
}
