//! The decoupled method: its filter, its penalty, and the choice of a basis.

use paretoflow_game::{Error, Measure, OptionsSpec, Relation, Status, Subject, ViolationKind};

use crate::oracle::Case;
use crate::support::{
    Route, choices, flows, members, network, solve, system, try_solve, with_basis,
};

fn seeded_options(case: &Case, seed: u64) -> OptionsSpec {
    let (mut rng, mut options) = (fastrand::Rng::with_seed(seed), with_basis(&case.basis));
    options.max_solutions = [3, 5000][rng.usize(..2)];
    options.explain = true;
    options.penalty.measure = if rng.bool() { Measure::Distance } else { Measure::Polynomial };
    options.penalty.power = rng.u32(1..=2);
    options.penalty.weight = rng.u32(1..=2).to_string();
    options.penalty.weights = vec![(format!("p{}", case.basis[0]), rng.u32(1..=5).to_string())];
    options.penalty.soften_all = rng.bool();
    options
}

#[test]
fn solutions_and_counts_match_enumeration() {
    let mut penalized = 0;
    for seed in 0..3000 {
        let case = Case::with_basis(seed);
        let options = seeded_options(&case, seed);
        let (candidates, mut expected) = case.decoupled(&options.penalty);
        let outcome = solve(case.model.clone(), options.clone(), Route::Penalty);
        assert_eq!(
            outcome.status,
            if candidates > 0 { Status::ParetoOptimal } else { Status::Penalized },
            "seed {seed}"
        );
        assert_eq!(outcome.candidate_count, Some(candidates.to_string()), "seed {seed}");
        assert_eq!(outcome.solution_count, Some(expected.len().to_string()), "seed {seed}");
        let steps = &outcome.explanation.as_ref().unwrap().filter_steps;
        assert_eq!(
            (steps.len(), &steps[steps.len() - 1].remaining),
            (case.basis.len(), &outcome.solution_count),
            "seed {seed}"
        );
        expected.truncate(options.max_solutions as usize);
        assert_eq!(flows(&outcome), expected, "seed {seed}");
        assert_eq!(
            outcome.feasible_flow_exists,
            Some(!case.feasible_flows().is_empty()),
            "seed {seed}"
        );
        penalized += usize::from(candidates == 0);
        let feasible = case.feasible_flows();
        if let Some(position) = feasible.iter().position(|flows| *flows == expected[0]) {
            assert_eq!(
                outcome.solutions[0].satisfied,
                case.satisfied(&feasible)[position],
                "seed {seed}"
            );
        }
    }
    assert!((500..2500).contains(&penalized), "{penalized}");
}

#[test]
fn unlisted_blocks_give_every_tie_of_a_pareto_optimal_candidate() {
    for seed in 0..1500 {
        let case = Case::with_basis(seed);
        let mut options = seeded_options(&case, seed);
        options.max_solutions = 5000;
        let (candidates, _) = case.decoupled(&options.penalty);
        let outcome = solve(case.model.clone(), options, Route::PenaltyUnlisted);
        assert_eq!(outcome.status == Status::ParetoOptimal, candidates > 0, "seed {seed}");
        let found = flows(&outcome);
        assert!(found.iter().all(|flows| case.balances(flows)), "seed {seed}");
        if candidates > 0 {
            let mut feasible = case.feasible_flows();
            assert!(!feasible.iter().any(|other| case.dominates(other, &found[0])), "seed {seed}");
            feasible.retain(|other| case.costs(other) == case.costs(&found[0]));
            assert_eq!(found, feasible, "seed {seed}");
        }
    }
}

#[test]
fn the_chosen_basis_has_candidates_whenever_some_basis_has() {
    for seed in 0..250 {
        let case = Case::either(seed);
        let solved = |options| {
            try_solve(case.model.clone(), options, Route::GiveUp)
                .is_ok_and(|outcome| outcome.status == Status::ParetoOptimal)
        };
        let subsets = choices(&vec![vec![0, 1]; case.players.len()]).into_iter();
        let bases =
            subsets.map(|marks| (0..marks.len()).filter(|&at| marks[at] == 1).collect::<Vec<_>>());
        let exists = bases.filter(|basis| basis.len() <= 3).any(|basis| solved(with_basis(&basis)));
        assert_eq!(solved(OptionsSpec::default()), exists, "seed {seed}");
    }
}

#[test]
fn answers_under_inequalities_are_pareto_optimal_or_show_what_they_break() {
    let mut refused = 0;
    for seed in 0..1500 {
        let (case, route) =
            (Case::general(seed), [Route::Penalty, Route::PenaltyUnlisted][seed as usize % 2]);
        let outcome = match try_solve(case.model.clone(), OptionsSpec::default(), route) {
            Err(Error::Invalid(faults)) if faults[0].message.contains("no unimodular basis") => {
                refused += 1;
                continue;
            }
            other => other.unwrap(),
        };
        let feasible = case.feasible_flows();
        assert_eq!(
            (outcome.feasible_flow_exists, &outcome.limit),
            (Some(!feasible.is_empty()), &None),
            "seed {seed}"
        );
        for solution in &outcome.solutions {
            assert_eq!(
                feasible.contains(&solution.flows),
                outcome.status == Status::ParetoOptimal,
                "seed {seed}"
            );
            assert_eq!(
                feasible.contains(&solution.flows),
                solution.violations.is_empty(),
                "seed {seed}"
            );
            assert!(
                outcome.status == Status::Penalized
                    || !feasible.iter().any(|other| case.dominates(other, &solution.flows)),
                "seed {seed}"
            );
        }
    }
    assert!((1..750).contains(&refused), "{refused}");
}

#[test]
fn the_explanation_shows_the_parametrization_the_minimizers_and_each_step() {
    let model = network(
        &[10, -10],
        &[(0, 1, (0, Some(9), "x^2")), (0, 1, (0, Some(9), "(x-2)^2*(x-5)^2 + 1/2"))],
    );
    let mut options = with_basis(&[0]);
    options.explain = true;
    let explanation = solve(model, options, Route::Penalty).explanation.unwrap();
    let (flow, free, step) =
        (&explanation.basic_flows[0], &explanation.minimizers[0], &explanation.filter_steps[0]);
    assert_eq!((flow.constant, &flow.terms), (10, &vec![("p1".to_owned(), 1)]));
    assert_eq!((members(&free.flows).collect::<Vec<_>>(), &*free.cost), (vec![2, 5], "1/2"));
    assert_eq!(
        (step.distinct_flows.as_deref(), &*step.cost, step.remaining.as_deref()),
        (Some("2"), "25", Some("1"))
    );
}

#[test]
fn a_broken_inequality_is_reported_as_its_equation() {
    let wish = (0, Some(9), "(x-4)^2");
    let outcome = solve(
        system(&[wish, wish], &[(&[1, 2], Relation::AtMost, 7)]),
        OptionsSpec::default(),
        Route::Penalty,
    );
    let violation = &outcome.solutions[0].violations[0];
    assert_eq!((&violation.subject, violation.kind), (&Subject::Equation(0), ViolationKind::Above));
    assert_eq!(
        (violation.value, violation.nearest_allowed, outcome.feasible_flow_exists),
        (12, 7, Some(true))
    );
}

#[test]
fn the_other_fallbacks_say_that_there_is_no_candidate() {
    let model = network(&[10, -10], &[(0, 1, (0, Some(4), "1")), (0, 1, (0, Some(9), "1"))]);
    let given_up = solve(model.clone(), with_basis(&[0]), Route::GiveUp);
    assert_eq!(
        (given_up.status, given_up.feasible_flow_exists, given_up.solutions.len()),
        (Status::NoCandidate, Some(true), 0)
    );
    let rescued = solve(model, with_basis(&[0]), Route::MaximalFallback);
    assert_eq!(
        (rescued.status, rescued.candidate_count.as_deref(), rescued.satisfied_bound),
        (Status::ParetoOptimal, Some("0"), Some(1))
    );
}
