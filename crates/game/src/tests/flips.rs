//! Many flows that hang on a few choices.

use fastrand::Rng;

use super::{successes, with_settings, without};
use crate::base::settings::Settings;
use crate::{
    ArcSpec, Budget, GoalKind, GoalSpec, ModelSpec, NodeSpec, OptionsSpec, PlayerSpec, SearchLog,
    SumKind, SumSpec, solve,
};

const LANES: usize = 40;
const CARRIERS: usize = 9;

/// Every carrier bids on every lane. Each has a capacity, and only three may be used.
fn tender(seed: u64) -> ModelSpec {
    let rng = &mut Rng::with_seed(seed);
    let bid = |lane, carrier| format!("bid{lane}.{carrier}");
    let (mut nodes, mut arcs, mut all) = (Vec::new(), Vec::new(), 0);
    for lane in 0..LANES {
        let (from, to, volume) = (format!("from{lane}"), format!("to{lane}"), rng.i64(1..50));
        arcs.extend((0..CARRIERS).map(|carrier| {
            ArcSpec::new(
                &from,
                &to,
                PlayerSpec::new(bid(lane, carrier), 0, None, rng.u32(50..100).to_string()),
            )
        }));
        nodes.extend([NodeSpec::new(from, volume), NodeSpec::new(to, -volume)]);
        all += volume;
    }
    let volume = |carrier| {
        let terms = (0..LANES).map(|lane| (bid(lane, carrier), 1)).collect();
        SumSpec {
            upper: Some(all / 2),
            ..SumSpec::new(format!("carrier{carrier}"), SumKind::Flow, terms)
        }
    };
    let mut sums: Vec<SumSpec> = (0..CARRIERS).map(volume).collect();
    let terms = sums.iter().map(|sum| (sum.id.clone(), 1)).collect();
    sums.push(SumSpec { upper: Some(3), ..SumSpec::new("few", SumKind::Used, terms) });
    ModelSpec { sums, ..ModelSpec::network(nodes, arcs) }
}

#[test]
fn flips_find_better_flows_and_lead_to_the_same_optimum() {
    let mut found = 0;
    for seed in 0..3 {
        let options =
            OptionsSpec { goals: vec![GoalSpec::new(GoalKind::Total)], ..OptionsSpec::default() };
        let log = SearchLog::new(drop);
        let disabled = ["lns", "rins"].map(str::to_owned).into();
        let alone =
            with_settings(Settings { disabled, least_heuristic_work: 0, ..Settings::default() });
        let [with, without] =
            [Budget { log: Some(log.clone()), ..alone }, without(&["flip"])].map(|budget| {
                let mut outcome = solve(tender(seed), options.clone(), &budget).unwrap();
                assert!(outcome.goals[0].proved, "seed {seed}");
                outcome.solutions.remove(0).total_cost
            });
        assert_eq!(with, without, "seed {seed}");
        found += successes(&log, "flip");
    }
    assert!(found > 0);
}
