//! Verdicts on given flows.

use paretoflow_game::{Error, OptionsSpec, Subject, validate, verify};

use crate::oracle::Case;
use crate::support::{network, patient};

#[test]
fn verdicts_match_enumeration() {
    let mut seen = [[0; 2]; 2];
    for seed in 0..3000 {
        let (case, mut rng) = (Case::either(seed), fastrand::Rng::with_seed(seed));
        let feasible = case.feasible_flows();
        let chosen = rng.choice(&feasible).filter(|_| seed % 5 > 0).cloned();
        let flows = chosen.unwrap_or_else(|| case.players.iter().map(|_| rng.i64(-1..3)).collect());
        let problem = validate(case.model.clone(), OptionsSpec::default(), &patient()).unwrap();
        let verdict = verify(&problem, &flows, &patient()).unwrap();
        assert_eq!(
            (verdict.feasible, verdict.violations.is_empty()),
            (feasible.contains(&flows), verdict.feasible),
            "seed {seed}"
        );
        if !verdict.feasible {
            assert_eq!((verdict.nash, verdict.pareto_optimal), (None, None));
            continue;
        }
        let better: Vec<&Vec<i64>> =
            feasible.iter().filter(|other| case.dominates(other, &flows)).collect();
        let alone = better
            .iter()
            .any(|other| other.iter().zip(&flows).filter(|(a, b)| a != b).count() == 1);
        assert_eq!(
            (verdict.pareto_optimal, verdict.nash),
            (Some(better.is_empty()), Some(!alone)),
            "seed {seed}"
        );
        assert_eq!(verdict.dominating.is_some(), !better.is_empty(), "seed {seed}");
        if let Some(dominating) = verdict.dominating {
            assert!(better.contains(&&dominating.flows), "seed {seed}");
            let (before, after) = (case.costs(&flows), case.costs(&dominating.flows));
            let gainers: Vec<String> = (0..flows.len())
                .filter(|&at| after[at] < before[at])
                .map(|at| format!("p{at}"))
                .collect();
            assert_eq!(verdict.gainers, gainers, "seed {seed}");
        }
        seen[usize::from(better.is_empty())][usize::from(alone)] += 1;
    }
    assert!(seen[0][0] > 50 && seen[0][1] > 50 && seen[1][0] > 50, "{seen:?}");
}

#[test]
fn an_infeasible_flow_is_told_what_it_breaks() {
    let problem = validate(
        network(&[3, -3], &[(0, 1, (0, Some(4), "x/2"))]),
        OptionsSpec::default(),
        &patient(),
    )
    .unwrap();
    let verdict = verify(&problem, &[5], &patient()).unwrap();
    let broken: Vec<_> =
        verdict.violations.into_iter().map(|v| (v.subject, v.value, v.nearest_allowed)).collect();
    let node = |id: &str| Subject::Node(id.to_owned());
    assert_eq!(
        broken,
        [(Subject::Player("p0".into()), 5, 4), (node("n0"), 5, 3), (node("n1"), -5, -3)]
    );
    assert_eq!(verdict.costs, ["5/2"]);
    assert!(matches!(verify(&problem, &[1, 2], &patient()), Err(Error::Invalid(_))));
    assert!(matches!(verify(&problem, &[i64::MIN], &patient()), Err(Error::Invalid(_))));
}
