//! Networks beyond enumeration, checked against each other and against their own verdicts.

use paretoflow_game::{ModelSpec, OptionsSpec, Relation, Status, validate, verify};

use crate::support::{Route, Terms, network, patient, solve, system};

/// Players whose wishes clash, on a ring with chords. A feasible flow exists.
pub struct Contested {
    supplies: Vec<i64>,
    arcs: Vec<(usize, usize, i64, String)>,
}

impl Contested {
    /// `regions` copies of the family that share no node.
    pub fn new(seed: u64, regions: usize, nodes: usize, arcs: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut model = Self { supplies: vec![0; regions * nodes], arcs: Vec::new() };
        for (first, arc) in
            (0..regions).flat_map(|region| (0..arcs).map(move |arc| (region * nodes, arc)))
        {
            let (from, step) =
                if arc < nodes { (arc, 1) } else { (rng.usize(..nodes), rng.usize(1..nodes)) };
            let (from, to, upper) = (first + from, first + (from + step) % nodes, rng.i64(6..20));
            let [a, b, flow] = [0; 3].map(|_| rng.i64(0..=upper));
            let costs = [
                format!("(x-{a})^2"),
                format!("abs(x-{a})*abs(x-{b})"),
                format!("max(0, abs(x-{a})-1)"),
                format!("if(0 < x < {}, inf, x)", flow.min(4)),
            ];
            model.supplies[from] += flow;
            model.supplies[to] -= flow;
            model.arcs.push((from, to, upper, costs[rng.usize(..costs.len())].clone()));
        }
        model
    }

    fn terms(&self) -> impl Iterator<Item = (usize, usize, Terms<'_>)> {
        self.arcs.iter().map(|(from, to, upper, cost)| (*from, *to, (0, Some(*upper), &**cost)))
    }

    pub fn network(&self) -> ModelSpec {
        network(&self.supplies, &self.terms().collect::<Vec<_>>())
    }

    /// With a `factor` of 1 the solver sees the network in it. With any other it does not.
    fn system(&self, factor: i64) -> ModelSpec {
        let row = |node| {
            self.arcs
                .iter()
                .map(|arc| factor * (i64::from(arc.0 == node) - i64::from(arc.1 == node)))
                .collect()
        };
        let rows: Vec<Vec<i64>> = (0..self.supplies.len()).map(row).collect();
        let equations: Vec<_> = rows
            .iter()
            .zip(&self.supplies)
            .map(|(row, &supply)| (&row[..], Relation::Equal, factor * supply))
            .collect();
        system(&self.terms().map(|arc| arc.2).collect::<Vec<_>>(), &equations)
    }
}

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
