//! The maximal method, and the proofs that no feasible flow exists.

use paretoflow_game::{InfeasibilityKind, OptionsSpec, Relation, Status};

use crate::oracle::Case;
use crate::support::{Route, network, solve, system};

#[test]
fn the_flow_is_pareto_optimal_and_satisfies_the_most_players() {
    let mut infeasible = 0;
    for seed in 0..4000 {
        let case = Case::either(seed);
        let route = if seed % 8 == 0 { Route::MaximalFallback } else { Route::Maximal };
        let outcome = solve(case.model.clone(), OptionsSpec::default(), route);
        let feasible = case.feasible_flows();
        if feasible.is_empty() {
            assert_eq!(
                (outcome.status, outcome.infeasibility.is_some()),
                (Status::Infeasible, true),
                "seed {seed}"
            );
            infeasible += 1;
            continue;
        }
        let (solution, satisfied) = (&outcome.solutions[0], case.satisfied(&feasible));
        let position =
            feasible.iter().position(|flows| *flows == solution.flows).expect("a feasible flow");
        assert_eq!(outcome.status, Status::ParetoOptimal, "seed {seed}");
        assert!(
            !feasible.iter().any(|other| case.dominates(other, &solution.flows)),
            "seed {seed}"
        );
        if outcome.satisfied_bound.is_some() {
            let most =
                satisfied.iter().map(|marks| marks.iter().filter(|&&mark| mark).count()).max();
            assert_eq!(solution.satisfied, satisfied[position], "seed {seed}");
            let lowest = |at: usize| {
                feasible.iter().map(|flows| case.costs(flows)[at]).min().unwrap().to_string()
            };
            assert_eq!(
                outcome.ideals.as_ref().unwrap().costs,
                (0..case.players.len()).map(lowest).collect::<Vec<_>>(),
                "seed {seed}"
            );
            assert_eq!(
                (Some(outcome.satisfied_count), outcome.satisfied_bound),
                (most, most),
                "seed {seed}"
            );
        }
    }
    assert!((100..2000).contains(&infeasible), "{infeasible}");
}

#[test]
fn an_unbalanced_component_is_named_with_its_amounts() {
    let mut model =
        network(&[50, -50, 25, -10], &[(0, 1, (0, Some(90), "1")), (2, 3, (0, Some(90), "1"))]);
    model.scale = 10;
    for route in [Route::Maximal, Route::Penalty] {
        let proof = solve(model.clone(), OptionsSpec::default(), route).infeasibility.unwrap();
        assert_eq!((proof.kind, proof.supply), (InfeasibilityKind::UnbalancedComponent, 15));
        assert_eq!(proof.nodes, ["n2", "n3"]);
        assert!(
            proof.message.contains("differ by 1.5") && proof.message.contains("the supply is 2.5"),
            "{}",
            proof.message
        );
    }
}

#[test]
fn a_short_cut_is_named_with_its_amounts() {
    let arcs = [(0, 1, (0, None, "1")), (1, 2, (0, Some(6), "1")), (2, 1, (1, Some(5), "1"))];
    for route in [Route::Maximal, Route::Penalty, Route::GiveUp] {
        let proof = solve(network(&[9, 0, -9], &arcs), OptionsSpec::default(), route)
            .infeasibility
            .unwrap();
        assert_eq!((proof.kind, proof.supply, proof.capacity), (InfeasibilityKind::ShortCut, 9, 5));
        assert_eq!(
            (proof.nodes, proof.players),
            (vec!["n0".into(), "n1".into()], vec!["p1".into(), "p2".into()])
        );
        assert!(proof.message.contains("must reach node \"n2\""), "{}", proof.message);
    }
}

#[test]
fn equations_without_integer_solutions_are_infeasible_on_any_range() {
    let wide = (i64::MIN, Some(i64::MAX), "0");
    let halves: [(&[i64], _, _); 2] =
        [(&[1, 1, 0], Relation::Equal, 1), (&[1, -1, 2], Relation::Equal, 0)];
    let thirds: [(&[i64], _, _); 1] = [(&[6, 15, 21], Relation::Equal, 1)];
    for equations in [&halves[..], &thirds] {
        for route in [Route::Maximal, Route::Penalty] {
            let proof = solve(system(&[wide; 3], equations), OptionsSpec::default(), route)
                .infeasibility
                .unwrap();
            assert_eq!(proof.kind, InfeasibilityKind::NoIntegerSolution);
        }
    }
}
