//! Absent capacities, flat costs on huge ranges, and the ends of int64.

use std::time::Duration;

use paretoflow_game::{Error, Measure, ModelSpec, OptionsSpec, Relation, Status, validate, verify};

use crate::support::{
    Route, budget_of, flows, network, patient, solve, solve_within, system, try_solve, with_basis,
};

const HUGE: i64 = 1_000_000_000_000;
const ROUTES: [Route; 3] = [Route::Penalty, Route::MaximalFallback, Route::Maximal];

#[test]
fn models_without_players_or_constraints_have_answers() {
    for route in ROUTES {
        for model in [
            ModelSpec::network(vec![], vec![]),
            network(&[0], &[]),
            system(&[], &[(&[], Relation::AtMost, 1)]),
        ] {
            let outcome = solve(model, OptionsSpec::default(), route);
            assert_eq!((outcome.status, flows(&outcome)), (Status::ParetoOptimal, vec![vec![]]));
        }
        assert_eq!(
            flows(&solve(system(&[(-5, Some(5), "(x+2)^2")], &[]), OptionsSpec::default(), route)),
            [[-2]]
        );
    }
}

#[test]
fn an_implied_bound_stands_in_for_an_absent_capacity() {
    for route in ROUTES {
        let arcs = [
            (0, 1, (0, None, "-1")),
            (1, 2, (0, None, "-x^2")),
            (0, 2, (0, None, "2")),
            (2, 0, (0, Some(3), "-1")),
        ];
        let outcome = solve(network(&[8, 0, -8], &arcs), OptionsSpec::default(), route);
        assert_eq!((flows(&outcome), outcome.satisfied_count), (vec![vec![11, 11, 0, 3]], 4));
        assert!(outcome.notes[0].contains("the solver uses 11"), "{:?}", outcome.notes);

        let rows: [(&[i64], _, _); 2] =
            [(&[2, 1, 0], Relation::AtMost, 9), (&[1, 0, -1], Relation::Equal, 0)];
        let outcome = solve(
            system(&[(0, None, "0"), (0, None, "1"), (0, None, "-1")], &rows),
            OptionsSpec::default(),
            route,
        );
        assert_eq!(flows(&outcome), [[4, 0, 4]]);
    }
}

#[test]
fn an_absent_capacity_is_never_reported_as_broken() {
    let arcs = [
        (0, 1, (0, None, "1")),
        (0, 1, (0, Some(4), "1")),
        (1, 2, (0, Some(2), "1")),
        (2, 0, (0, Some(9), "-1")),
    ];
    let outcome = solve(network(&[0, 0, 0], &arcs), with_basis(&[0, 2]), Route::Penalty);
    assert_eq!(
        (flows(&outcome), outcome.solutions[0].violations.len()),
        (vec![vec![9, 0, 9, 9]], 1)
    );
}

#[test]
fn candidates_that_are_too_many_to_list_are_searched() {
    let flat = (0, Some(HUGE), "0");
    let arcs = [
        (0, 1, flat),
        (0, 1, flat),
        (0, 1, (0, Some(HUGE), "(x - 1e11)^2")),
        (0, 1, (0, Some(HUGE), "5*ceil(x/5) - x")),
    ];
    let mut options = with_basis(&[2]);
    options.max_solutions = 3;
    let outcome = solve(network(&[HUGE + 2, -HUGE - 2], &arcs), options, Route::Penalty);
    let rest = HUGE - HUGE / 10;
    assert_eq!(
        flows(&outcome),
        [[0, 2, HUGE / 10, rest], [0, 7, HUGE / 10, rest - 5], [0, 12, HUGE / 10, rest - 10]]
    );
    assert_eq!((outcome.status, outcome.candidate_count), (Status::ParetoOptimal, None));
}

/// Three flat arcs must feed one basic arc that wants more than another can take.
fn squeezed(range: i64) -> ModelSpec {
    let flat = (0, 1, (0, Some(range), "0"));
    network(
        &[0, 0, 0],
        &[
            flat,
            flat,
            flat,
            (1, 2, (0, Some(range / 2), "0")),
            (2, 0, (range / 2 + 10, Some(range), "0")),
        ],
    )
}

#[test]
fn a_penalty_domain_that_is_too_large_to_list_is_searched() {
    for (range, power, first) in [(HUGE, 2, 5), (HUGE, 1, 0), (6000, 2, 5), (40, 2, 5)] {
        let mut options = with_basis(&[3, 4]);
        (options.penalty.power, options.max_solutions) = (power, 1);
        let outcome = solve(squeezed(range), options, Route::Penalty);
        let through = range / 2 + first;
        assert_eq!(
            (outcome.status, flows(&outcome)),
            (Status::Penalized, vec![vec![0, 0, through, through, through]])
        );
    }
}

#[test]
fn the_polynomial_measure_has_a_limit_on_its_factors() {
    let mut options = with_basis(&[3, 4]);
    options.penalty.measure = Measure::Polynomial;
    assert!(matches!(try_solve(squeezed(HUGE), options, Route::Penalty), Err(Error::TooLarge(_))));
}

#[test]
fn batches_that_cannot_add_up_are_found_out_on_any_range() {
    let batches = (0, Some(HUGE), "if(x == 5*floor(x/5), x, inf)");
    let arcs = [(0, 1, batches), (0, 1, batches), (0, 2, batches), (2, 1, (0, Some(HUGE), "1"))];
    let outcome =
        solve(network(&[HUGE + 1, -HUGE - 1, 0], &arcs), OptionsSpec::default(), Route::Maximal);
    assert_eq!(outcome.status, Status::Infeasible);
    // Here the batches can add up, but not with the last arc at its wish.
    let arcs = [(0, 1, batches), (0, 1, batches), (0, 1, (0, Some(HUGE), "(x - 1001)^2"))];
    let outcome = solve(network(&[HUGE, -HUGE], &arcs), OptionsSpec::default(), Route::Maximal);
    assert_eq!((outcome.ideals.unwrap().flows[2], outcome.satisfied_count), (1000, 2));
}

#[test]
fn flows_reach_the_ends_of_int64() {
    let all = |cost| (i64::MIN, Some(i64::MAX), cost);
    for route in ROUTES {
        let arcs = [(0, 1, all("-1")), (1, 0, all("-x^3")), (0, 0, all("1"))];
        assert_eq!(
            flows(&solve(network(&[0, 0], &arcs), OptionsSpec::default(), route)),
            [[i64::MAX, i64::MAX, i64::MIN]]
        );
        let arcs = [(0, 1, (0, None, "1")), (0, 1, all("x^2"))];
        let outcome = solve(network(&[i64::MAX, -i64::MAX], &arcs), OptionsSpec::default(), route);
        assert_eq!((outcome.status, outcome.satisfied_count), (Status::ParetoOptimal, 1));
    }
}

#[test]
fn extreme_numbers_give_an_answer_or_a_refusal() {
    let ends = [i64::MIN, i64::MIN + 1, -(1 << 62), -3, 0, 0, 2, 1 << 62, i64::MAX - 1, i64::MAX];
    let costs = ["0", "1", "-1", "abs(x - 2)", "-x^2", "x - 2*floor(x/2)", "if(x == 1, inf, 0)"];
    let mut answers = 0;
    for seed in 0..1500 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let end = |rng: &mut fastrand::Rng| ends[rng.usize(..ends.len())];
        let terms = [0; 3].map(|_| {
            let (a, b) = (end(rng), end(rng));
            (a.min(b), Some(a.max(b)).filter(|_| rng.u8(..5) > 0), costs[rng.usize(..costs.len())])
        });
        let (supply, row) = (end(rng).max(-i64::MAX), [1, rng.i64(-2..3), end(rng) / 4]);
        let model = match rng.bool() {
            true => network(
                &[supply, -supply],
                &terms.map(|terms| (rng.usize(..2), rng.usize(..2), terms)),
            ),
            false => system(
                &terms,
                &[(&row, [Relation::Equal, Relation::AtMost][rng.usize(..2)], supply)],
            ),
        };
        let budget = budget_of(Duration::from_millis(20));
        let route = [Route::PenaltyUnlisted, Route::Maximal][rng.usize(..2)];
        let Ok(outcome) = solve_within(model.clone(), OptionsSpec::default(), route, &budget)
        else {
            continue;
        };
        let Some(solution) =
            outcome.solutions.first().filter(|solution| solution.violations.is_empty())
        else {
            continue;
        };
        let problem = validate(model, OptionsSpec::default(), &patient()).unwrap();
        assert!(verify(&problem, &solution.flows, &budget).unwrap().feasible, "seed {seed}");
        answers += 1;
    }
    assert!(answers > 200, "{answers}");
}

#[test]
fn a_cost_that_ends_and_equations_together_bound_a_flow() {
    for route in ROUTES {
        let cycle =
            network(&[0, 0], &[(0, 1, (0, None, "-1")), (1, 0, (0, None, "table(3, 2, 1)"))]);
        assert_eq!(flows(&solve(cycle, OptionsSpec::default(), route)), [[2, 2]]);
        let rows: [(&[i64], _, _); 2] =
            [(&[2, -1], Relation::AtMost, 3), (&[-1, 1], Relation::AtMost, 4)];
        let wedge = system(&[(0, None, "-1"), (0, None, "-1")], &rows);
        assert_eq!(flows(&solve(wedge, OptionsSpec::default(), route)), [[7, 11]]);
        let ray = system(&[(0, None, "-1"), (0, None, "0")], &[(&[8, -1], Relation::Equal, 0)]);
        assert!(matches!(try_solve(ray, OptionsSpec::default(), route), Err(Error::Invalid(_))));
    }
}

#[test]
fn an_implied_bound_does_not_hold_once_other_bounds_are_broken() {
    let rows: [(&[i64], _, _); 2] =
        [(&[-1, 1], Relation::AtMost, -3), (&[1, 0], Relation::Equal, 5)];
    for route in [Route::Penalty, Route::PenaltyUnlisted] {
        let model = system(&[(1, Some(3), "0"), (0, Some(1), "0")], &rows);
        assert_eq!(flows(&solve(model, with_basis(&[0]), route)), [[5, 0], [5, 1]]);
    }
}

#[test]
fn trucks_of_several_sizes_are_filled_on_any_range() {
    let costs = [24, 36, 60].map(|size| format!("{size}*ceil(x/{size}) - x"));
    for route in ROUTES {
        let model =
            network(&[HUGE, -HUGE], &costs.each_ref().map(|cost| (0, 1, (0, Some(HUGE), &**cost))));
        let outcome = solve(model, OptionsSpec::default(), route);
        assert_eq!((outcome.status, outcome.satisfied_count), (Status::ParetoOptimal, 2));
    }
}

#[test]
fn a_system_without_a_basis_is_refused_without_a_search_for_flows() {
    let row: (&[i64], _, _) = (&[1_000_003, 999_983], Relation::Equal, 1000 * HUGE + 1);
    let refusal = try_solve(
        system(&[(0, Some(HUGE), "-1"); 2], &[row]),
        OptionsSpec::default(),
        Route::Penalty,
    );
    assert!(matches!(refusal, Err(Error::Invalid(_))));
}
