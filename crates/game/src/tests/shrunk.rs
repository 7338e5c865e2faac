//! Small models on the paths of large ones, against the enumeration of every flow.

use super::oracle::Case;
use super::sum_oracle::SumCase;
use super::with_settings;
use crate::base::settings::Settings;
use crate::{Budget, Method, OptionsSpec, Status, solve, validate, verify};

/// Rounds so short that the heuristics get to run, and no short cut for tiny tasks.
fn shrunk(disabled: &[&str]) -> Budget {
    with_settings(Settings {
        disabled: disabled.iter().map(|&name| name.to_owned()).collect(),
        first_round_work: 100,
        least_heuristic_work: 0,
        small_task: 0,
        tiny_task: 0,
        first_backjumping_work: 100,
        dictatorship_work: 1,
        first_turn_work: 8,
        finding_work: 100,
        finding_work_per_column: 0,
        neighbourhood_work: 1_000,
        decomposed_rows: 0,
        pivots_per_step: 1,
        first_ideal_work: 10,
        revealing_work: 10,
        ..Settings::default()
    })
}

/// Each leaves the work of the first searches to those behind them.
const WITHOUT: [&[&str]; 3] =
    [&[], &["backjumping", "dictatorship"], &["repair", "backjumping", "projected", "volume"]];

#[test]
fn maximal_satisfies_the_most_whichever_part_ends_the_search() {
    for disabled in WITHOUT {
        let budget = shrunk(disabled);
        for seed in 0..400 {
            let context = format!("seed {seed} without {disabled:?}");
            let case = Case::either(seed);
            let options = OptionsSpec { method: Some(Method::Maximal), ..OptionsSpec::default() };
            let outcome = solve(case.model.clone(), options, &budget).unwrap();
            let feasible = case.feasible_flows();
            let counts = case
                .satisfied(&feasible)
                .into_iter()
                .map(|own| own.into_iter().filter(|&is| is).count());
            let Some(most) = counts.max() else {
                assert_eq!(outcome.status, Status::Infeasible, "{context}");
                continue;
            };
            assert_eq!(
                (outcome.status, outcome.satisfied_count),
                (Status::ParetoOptimal, most),
                "{context}"
            );
            let flows = &outcome.solutions[0].flows;
            assert!(feasible.contains(flows), "{context}");
            assert!(!feasible.iter().any(|other| case.dominates(other, flows)), "{context}");
        }
    }
}

#[test]
fn verdicts_are_right_whichever_part_ends_the_search() {
    for disabled in WITHOUT {
        let budget = shrunk(disabled);
        for seed in 0..300 {
            let context = format!("seed {seed} without {disabled:?}");
            let case = Case::either(seed);
            let problem = validate(case.model.clone(), OptionsSpec::default(), &budget).unwrap();
            let feasible = case.feasible_flows();
            let is_dominated =
                |flows: &[i64]| feasible.iter().any(|other| case.dominates(other, flows));
            for flows in feasible.iter().take(4) {
                let verdict = verify(&problem, flows, &budget).unwrap();
                assert_eq!(verdict.pareto_optimal, Some(!is_dominated(flows)), "{context}");
                if let Some(better) = verdict.dominating {
                    assert!(feasible.contains(&better.flows), "{context}");
                    assert!(case.dominates(&better.flows, flows), "{context}");
                }
            }
        }
    }
}

#[test]
fn sums_are_kept_whichever_part_ends_the_search() {
    // Without programs, the exact search must prove Pareto optimality under the side rows itself.
    let judging = shrunk(&["extended", "lns", "rins"]);
    for (seed, disabled) in (0..600).zip(WITHOUT.iter().cycle()) {
        let context = format!("seed {seed} without {disabled:?}");
        let case = SumCase::either(seed);
        let options = OptionsSpec { method: Some(Method::Maximal), ..OptionsSpec::default() };
        let outcome = solve(case.model.clone(), options, &shrunk(disabled)).unwrap();
        let found = outcome.solutions.first().map(|own| case.find(&own.flows).expect(&context));
        let most = case.feasible.iter().map(|point| case.satisfied_count(point)).max();
        assert_eq!(found.map(|point| case.satisfied_count(point)), most, "{context}");

        let problem = validate(case.model.clone(), OptionsSpec::default(), &judging).unwrap();
        for point in case.feasible.iter().take(3) {
            let verdict = verify(&problem, &point.flows, &judging).unwrap();
            assert_eq!(verdict.pareto_optimal, Some(!case.is_dominated(point)), "{context}");
            assert!(
                verdict.dominating.is_none_or(|own| case.find(&own.flows).is_some()),
                "{context}"
            );
        }
    }
}
