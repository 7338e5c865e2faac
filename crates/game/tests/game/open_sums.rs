//! Sums over flows that have no capacity, with negative bounds and costs that are not convex.
//!
//! Enumeration covers a box that is far wider than any number in the model. No claim may be refuted
//! within it, and most searches must end with a proof, although each gets little work.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use paretoflow_game::{
    Budget, Error, GoalKind, GoalSpec, Method, ModelSpec, OptionsSpec, Relation, Status, SumKind,
    SumSpec, solve,
};

use crate::sum_oracle::{ALL_KINDS, Point, Rules, Tariff};
use crate::support::{Terms, choices, network, system};

const SEEDS: u64 = 300;
const BOX: i64 = 45;

const TARIFFS: [Tariff; 7] = [
    ("0", |_| Some(0)),
    ("1", Some),
    ("if(x == 0, 0, 8 + 2*abs(x))", |x| Some(if x == 0 { 0 } else { 8 + 2 * x.abs() })),
    ("4*ceil(x/3)", |x| Some(4 * (x + 2).div_euclid(3))),
    ("min(abs(x - 9), abs(x + 1) + 2)", |x| Some((x - 9).abs().min((x + 1).abs() + 2))),
    ("if(x < 6, 5, 0)", |x| Some(if x < 6 { 5 } else { 0 })),
    ("if(x == 2*floor(x/2), 0, inf)", |x| (x % 2 == 0).then_some(0)),
];

/// Two arcs lead from one node to another, and a third leads back.
struct Cycles {
    supply: i64,
    players: Vec<(Terms<'static>, Tariff)>,
}

impl Cycles {
    fn random(rng: &mut Rng) -> Self {
        let player = |_| {
            let tariff = TARIFFS[rng.usize(..TARIFFS.len())];
            ((rng.i64(-4..=1), (rng.u8(..5) == 0).then(|| rng.i64(2..9)), tariff.0), tariff)
        };
        Self { players: (0..3).map(player).collect(), supply: rng.i64(-3..=6) }
    }

    fn model(&self, as_system: bool) -> ModelSpec {
        let [a, b, back] = [0, 1, 2].map(|at| self.players[at].0);
        match as_system {
            true => system(&[a, b, back], &[(&[1, 1, -1], Relation::Equal, self.supply)]),
            false => network(&[self.supply, -self.supply], &[(0, 1, a), (0, 1, b), (1, 0, back)]),
        }
    }

    /// `None` unless the flows are feasible without the sums.
    fn point(&self, flows: &[i64]) -> Option<Point> {
        let cost = |(((lower, upper, _), (_, cost)), &flow): (&(Terms, Tariff), &i64)| {
            cost(flow).filter(|_| (*lower..=upper.unwrap_or(flow)).contains(&flow))
        };
        let costs = self.players.iter().zip(flows).map(cost).collect::<Option<_>>()?;
        (flows[0] + flows[1] - flows[2] == self.supply).then(|| Point {
            flows: flows[..3].to_vec(),
            costs,
            sums: Vec::new(),
        })
    }

    fn points_up_to(&self, most: i64) -> Vec<Point> {
        let range = Vec::from_iter(-4..=most);
        let pairs = choices(&[range.clone(), range]);
        pairs
            .iter()
            .filter_map(|pair| self.point(&[pair[0], pair[1], pair[0] + pair[1] - self.supply]))
            .collect()
    }
}

/// A budget that ends after the same work on any machine.
fn brief() -> Budget {
    let looks = AtomicUsize::new(0);
    let mut budget = Budget::default();
    budget.checkpoint = Some(Arc::new(move || match looks.fetch_add(1, Ordering::Relaxed) {
        ..60 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    }));
    budget
}

#[test]
fn no_flow_in_a_wide_box_refutes_what_is_claimed_of_open_flows() {
    let (mut answered, mut proved) = (0, 0);
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let cycles = Cycles::random(rng);
        let rules = Rules::random(rng, &ALL_KINDS, 3, &cycles.points_up_to(12));
        let feasible = rules.feasible(&cycles.points_up_to(BOX));
        let mut model = cycles.model(seed % 4 == 0);
        model.sums = rules.specs.clone();

        let mut runs = vec![OptionsSpec::default(); 3];
        runs[0].goals.push(GoalSpec::new(GoalKind::Total));
        runs[1].method = Some(Method::Maximal);
        runs.truncate(if rules.specs.iter().all(|sum| sum.kind == SumKind::Flow) { 3 } else { 2 });
        for options in runs {
            let outcome = match solve(model.clone(), options, &brief()) {
                Err(Error::Invalid(faults)) if faults[0].message.contains("falls without end") => {
                    continue;
                }
                Err(Error::Invalid(faults)) if faults[0].message.contains("no flow is allowed") => {
                    continue;
                }
                other => other.unwrap_or_else(|error| panic!("seed {seed}: {error}")),
            };
            answered += 1;
            proved += usize::from(outcome.limit.is_none());
            assert!(
                outcome.feasible_flow_exists != Some(false) || feasible.is_empty(),
                "seed {seed}"
            );
            let Some(solution) = outcome.solutions.first().filter(|own| own.violations.is_empty())
            else {
                continue;
            };
            let point = cycles.point(&solution.flows).and_then(|bare| rules.extend(&bare));
            let point = point.unwrap_or_else(|| panic!("seed {seed}: {solution:?}"));
            assert!(
                point.flows == solution.flows && rules.broken(&point).is_empty(),
                "seed {seed}"
            );
            for other in &feasible {
                assert!(
                    outcome.status != Status::ParetoOptimal || !other.dominates(&point),
                    "seed {seed}"
                );
                let pays_less = |at: usize| other.costs[at] < point.costs[at];
                assert!(
                    !(0..point.costs.len()).any(|at| solution.satisfied[at] && pays_less(at)),
                    "seed {seed}"
                );
            }
            if let (Some(goal), Some(least)) =
                (outcome.goals.first(), feasible.iter().map(Point::total).min())
            {
                assert!(goal.bound.parse::<i64>().unwrap() <= least, "seed {seed}");
                assert!(!goal.proved || point.total() <= least, "seed {seed}");
            }
        }
    }
    assert!(answered > SEEDS as usize && 4 * proved > 3 * answered, "{proved} of {answered}");
}

fn least_total(model: ModelSpec) -> Vec<i64> {
    let mut options = OptionsSpec::default();
    options.goals.push(GoalSpec::new(GoalKind::Total));
    let outcome = solve(model, options, &brief()).unwrap();
    assert!(outcome.goals[0].proved, "{outcome:?}");
    outcome.solutions[0].flows.clone()
}

#[test]
fn a_cycle_carries_as_much_as_a_lower_bound_or_a_rebate_asks() {
    let cycle = || {
        let mut model = network(&[1, -1], &[(0, 1, (0, None, "1")), (1, 0, (0, None, "0"))]);
        model.sums.push(SumSpec::new("load", SumKind::Flow, vec![("p0".to_owned(), 2)]));
        model
    };
    let mut committed = cycle();
    committed.sums[0].lower = Some(2_000_001);
    assert_eq!(least_total(committed), [1_000_001, 1_000_000]);
    let mut rebated = cycle();
    rebated.sums[0].cost = Some("if(x < 5000, 0, -3000)".to_owned());
    assert_eq!(least_total(rebated), [2_500, 2_499, 5_000]);
}

#[test]
fn a_sum_bounds_the_open_flows_that_it_names() {
    let mut model = network(&[0, 0], &[(0, 1, (0, None, "-1")), (1, 0, (0, None, "-2"))]);
    model.sums.push(SumSpec::new("truck", SumKind::Flow, vec![("p0".to_owned(), 3)]));
    model.sums[0].upper = Some(100);
    assert_eq!(least_total(model), [33, 33]);
}
