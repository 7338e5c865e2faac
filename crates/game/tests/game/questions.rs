//! Frontiers, marginal values and conflicts, against exhaustive search.

use std::collections::BTreeSet;

use fastrand::Rng;
use paretoflow_game::{
    ArcSpec, Error, GoalKind, GoalSpec, MarginalKind, ModelSpec, NodeSpec, OptionsSpec, Status,
    SumKind, SumSpec, frontier, solve,
};

use crate::sum_oracle::{ALL_KINDS, Point, Rules, SumCase, Tariff};
use crate::support::{choices, network, patient, player};

const SEEDS: u64 = 300;

fn with_goals(kinds: &[GoalKind]) -> OptionsSpec {
    let mut options = OptionsSpec::default();
    options.goals = kinds.iter().map(|&kind| GoalSpec::new(kind)).collect();
    options
}

/// The goal's value, negated where more is better.
fn loss(case: &SumCase, point: &Point, kind: GoalKind) -> i64 {
    match kind {
        GoalKind::Total => point.total(),
        GoalKind::Fair => *point.costs.iter().max().unwrap(),
        _ => -(case.satisfied_count(point) as i64),
    }
}

/// Four lanes side by side, whose trade-offs are longer than those of the smallest models.
fn parallel_lanes(seed: u64) -> SumCase {
    let rng = &mut Rng::with_seed(seed);
    let tariffs = [(); 4].map(|()| TARIFFS[rng.usize(..TARIFFS.len())]);
    let mut model = network(&[11, -11], &tariffs.map(|(text, _)| (0, 1, (0, Some(7), text))));
    let point = |flows: Vec<i64>| {
        let costs = tariffs.iter().zip(&flows).map(|(tariff, &flow)| tariff.1(flow));
        let costs = costs.collect::<Option<_>>()?;
        (flows.iter().sum::<i64>() == 11).then_some(Point { flows, costs, sums: Vec::new() })
    };
    let all = choices(&vec![Vec::from_iter(0..=7); 4]);
    let bare: Vec<Point> = all.into_iter().filter_map(point).collect();
    let rules = Rules::random(rng, &ALL_KINDS, 4, &bare);
    model.sums = rules.specs.clone();
    SumCase { model, feasible: rules.feasible(&bare), rules, bare }
}

#[test]
fn a_frontier_has_every_efficient_pair_or_both_ends_and_some_between() {
    use GoalKind::{Fair, Satisfied, Total};
    let mut longest = 0;
    for seed in 0..SEEDS {
        let case = if seed % 2 == 0 { SumCase::either(seed) } else { parallel_lanes(seed) };
        let kinds = [[Total, Fair], [Satisfied, Total], [Fair, Satisfied]][seed as usize % 3];
        let pair = |point: &Point| kinds.map(|kind| loss(&case, point, kind));
        let pairs: BTreeSet<_> = case.feasible.iter().map(pair).collect();
        let is_efficient = |own: &&[i64; 2]| {
            !pairs.iter().any(|other| other != *own && other[0] <= own[0] && other[1] <= own[1])
        };
        let efficient: Vec<_> = pairs.iter().filter(is_efficient).copied().collect();
        longest = longest.max(efficient.len());
        for most in [2, 20] {
            let found = frontier(case.model.clone(), with_goals(&kinds), most, &patient()).unwrap();
            assert_eq!(found.outcome.limit, None, "seed {seed}");
            if efficient.is_empty() {
                assert_eq!(found.outcome.status, Status::Infeasible, "seed {seed}");
                continue;
            }
            let mut listed = Vec::new();
            for own in &found.points {
                let point = case.find(&own.solution.flows).expect("it is feasible");
                assert!(own.proved && !case.is_dominated(point), "seed {seed}");
                let shown = |at: usize| match kinds[at] {
                    Satisfied => -pair(point)[at],
                    _ => pair(point)[at],
                };
                assert_eq!(own.values, [0, 1].map(|at| shown(at).to_string()), "seed {seed}");
                listed.push(pair(point));
            }
            assert_eq!(found.complete, efficient.len() <= most as usize, "seed {seed}");
            let ends = vec![efficient[0], efficient[efficient.len() - 1]];
            assert_eq!(&listed, if found.complete { &efficient } else { &ends }, "seed {seed}");
        }
    }
    assert!(longest > 3, "the longest frontier has {longest} points");
}

#[test]
fn a_frontier_has_the_pairs_that_no_weights_reach() {
    // The first lane's cost is concave, so every weighted sum is least at one of the ends.
    let lane = |position, cost, group: &str| {
        let mut own = player(position, (0, Some(6), cost));
        own.group = group.to_owned();
        ArcSpec::new("a", "b", own)
    };
    let nodes = vec![NodeSpec::new("a", 6), NodeSpec::new("b", -6)];
    let model =
        ModelSpec::network(nodes, vec![lane(0, "x*(20 - x)", "rail"), lane(1, "1", "road")]);
    let mut options = with_goals(&[GoalKind::Total; 2]);
    (options.goals[0].group, options.goals[1].group) = ("rail".to_owned(), "road".to_owned());
    let found = frontier(model, options, 7, &patient()).unwrap();
    let values: Vec<_> = found.points.iter().map(|point| point.values.clone()).collect();
    let wanted: Vec<_> =
        (0..=6).map(|x| [x * (20 - x), 6 - x].map(|own| own.to_string())).collect();
    assert_eq!((values, found.complete), (wanted, true));
}

#[test]
fn a_frontier_needs_two_goals_and_two_points() {
    let model = network(&[1, -1], &[(0, 1, (0, None, "1"))]);
    let refusal = frontier(model, with_goals(&[GoalKind::Total]), 1, &patient());
    let Err(Error::Invalid(faults)) = refusal else { panic!("{refusal:?}") };
    let fields: Vec<_> = faults.iter().map(|fault| &*fault.field).collect();
    assert_eq!(fields, ["options.goals", "maxPoints"]);
}

/// The first three are convex.
const TARIFFS: [Tariff; 5] = [
    ("1", Some),
    ("4", |x| Some(4 * x)),
    ("(x - 1)^2", |x| Some((x - 1).pow(2))),
    ("5*ceil(x/2)", |x| Some(5 * (x + 1).div_euclid(2))),
    ("if(x == 1, inf, 2*x)", |x| (x != 1).then_some(2 * x)),
];

/// A plant, a depot and a store, which are the nodes 0, 1 and 2.
#[derive(Clone)]
struct Route {
    supply: i64,
    capacity: i64,
    demand: i64,
    /// The ends, the bounds and the tariff of each.
    lanes: Vec<([usize; 2], [i64; 2], Tariff)>,
}

impl Route {
    fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let kinds = if seed.is_multiple_of(2) { 3 } else { TARIFFS.len() };
        let lane = |ends| {
            let lower = i64::from(rng.u8(..5) == 0);
            (ends, [lower, rng.i64(2..=3)], TARIFFS[rng.usize(..kinds)])
        };
        let lanes = [[0, 1], [0, 1], [1, 2], [1, 2], [0, 2]].map(lane).to_vec();
        let demand = rng.i64(2..=5);
        Self { supply: demand + rng.i64(0..=1), capacity: rng.i64(2..=4), demand, lanes }
    }

    fn model(&self) -> ModelSpec {
        let supplies = [0, 0, -self.demand];
        let mut nodes = [0, 1, 2].map(|at| NodeSpec::new(format!("n{at}"), supplies[at]));
        (nodes[0].supply_min, nodes[0].supply_max) = (Some(0), Some(self.supply));
        nodes[1].capacity = Some(self.capacity);
        let arcs =
            self.lanes.iter().enumerate().map(|(at, ([from, to], [lower, upper], tariff))| {
                let own = player(at, (*lower, Some(*upper), tariff.0));
                ArcSpec::new(format!("n{from}"), format!("n{to}"), own)
            });
        ModelSpec::network(nodes.to_vec(), arcs.collect())
    }

    fn least(&self) -> Option<i64> {
        let ranges = self.lanes.iter().map(|&(_, [lower, upper], _)| (lower..=upper).collect());
        let total = |x: Vec<i64>| {
            let passes = x[0] + x[1];
            let fits = passes == x[2] + x[3] && passes <= self.capacity;
            let costs = self.lanes.iter().zip(&x).map(|(lane, &flow)| lane.2.1(flow));
            let delivers = passes + x[4] == self.demand && self.demand <= self.supply;
            costs.sum::<Option<i64>>().filter(|_| fits && delivers)
        };
        choices(&Vec::from_iter(ranges)).into_iter().filter_map(total).min()
    }

    /// Each change that applies to a plan, with the changed model.
    fn changes(&self, flows: &[i64]) -> Vec<(String, MarginalKind, Self)> {
        let mut changes = Vec::new();
        let mut add = |applies: bool, id: &str, kind, change: &dyn Fn(&mut Self)| {
            let mut changed = self.clone();
            change(&mut changed);
            changes.extend(applies.then(|| (id.to_owned(), kind, changed)));
        };
        for (at, &(_, [lower, upper], _)) in self.lanes.iter().enumerate() {
            let (id, flow) = (&format!("p{at}"), flows[at]);
            add(flow == upper, id, MarginalKind::Upper, &|own| own.lanes[at].1[1] += 1);
            add(flow == lower && lower > 0, id, MarginalKind::Lower, &|own| {
                own.lanes[at].1[0] -= 1
            });
            add(flow == 0, id, MarginalKind::Use, &|own| own.lanes[at].1[0] = 1);
        }
        let is_full = flows[0] + flows[1] == self.capacity;
        add(self.supply == self.demand, "n0", MarginalKind::Supply, &|own| own.supply += 1);
        add(is_full, "n1", MarginalKind::Capacity, &|own| own.capacity += 1);
        add(true, "n2", MarginalKind::Demand, &|own| own.demand += 1);
        changes
    }
}

#[test]
fn each_marginal_value_is_the_true_change_of_the_least_total() {
    let mut options = OptionsSpec::default();
    options.marginals = true;
    let mut changes_seen = BTreeSet::new();
    for seed in 0..SEEDS {
        let route = Route::random(seed);
        let outcome = solve(route.model(), options.clone(), &patient()).unwrap();
        let Some(least) = route.least() else {
            assert_eq!((outcome.status, outcome.marginals.len()), (Status::Infeasible, 0));
            continue;
        };
        let wanted = route.changes(&outcome.solutions[0].flows);
        assert_eq!((outcome.marginals.len(), &outcome.limit), (wanted.len(), &None), "seed {seed}");
        for (id, kind, changed) in wanted {
            let found = outcome.marginals.iter().find(|own| own.id == id && own.kind == kind);
            let found = found.unwrap_or_else(|| panic!("seed {seed}: no {kind:?} for {id}"));
            let change = changed.least().map_or("inf".to_owned(), |own| (own - least).to_string());
            assert!(found.proved, "seed {seed}");
            assert_eq!(found.changes, [&*change], "seed {seed}, {kind:?} of {id}");
            changes_seen.insert(change);
        }
    }
    assert!(changes_seen.len() > 10 && changes_seen.contains("inf"));
}

#[test]
fn auxiliary_parts_have_no_marginal_values_and_are_in_no_conflict() {
    let mut options = OptionsSpec::default();
    options.marginals = true;
    let mut model = network(&[5, -5], &[(0, 1, (0, Some(2), "x")), (0, 1, (0, Some(9), "3*x"))]);
    let has_marginal = |model: &ModelSpec| {
        let outcome = solve(model.clone(), options.clone(), &patient()).unwrap();
        outcome.marginals.iter().any(|own| own.id == "p0")
    };
    assert!(has_marginal(&model));
    model.auxiliary = vec!["p0".into()];
    assert!(!has_marginal(&model));

    for (id, player, upper) in [("first", "p0", 1), ("second", "p1", 3)] {
        let mut sum = SumSpec::new(id, SumKind::Flow, vec![(player.into(), 1)]);
        sum.upper = Some(upper);
        model.sums.push(sum);
    }
    let conflict = |model: &ModelSpec| {
        let outcome = solve(model.clone(), with_goals(&[GoalKind::Total]), &patient());
        outcome.map(|outcome| outcome.infeasibility.unwrap().conflict)
    };
    model.auxiliary = vec!["first".into()];
    assert_eq!(conflict(&model).unwrap(), ["second"]);
    model.auxiliary = vec!["third".into()];
    assert!(conflict(&model).unwrap_err().to_string().contains("third"));
}

#[test]
fn each_limit_of_a_conflict_must_give_exactly_as_far_as_is_said() {
    let mut checked = 0;
    for seed in 0..4 * SEEDS {
        let case = SumCase::either(seed);
        let points: Vec<Point> =
            case.bare.iter().filter_map(|bare| case.rules.extend(bare)).collect();
        if !case.feasible.is_empty() || points.is_empty() || points.len() < case.bare.len() {
            continue;
        }
        let outcome = solve(case.model.clone(), with_goals(&[GoalKind::Total]), &patient());
        let cause = outcome.unwrap().infeasibility.unwrap();
        assert_eq!(cause.concessions.len(), cause.conflict.len(), "seed {seed}");
        for own in &cause.concessions {
            let at = case.rules.specs.iter().position(|spec| spec.id == own.id).unwrap();
            let spec = &case.rules.specs[at];
            let keeps_the_others = |point: &&Point| {
                let is_other =
                    |id: &&str| *id != own.id && cause.conflict.iter().any(|it| it == id);
                !case.rules.broken(point).iter().any(is_other)
            };
            let misses = points.iter().filter(keeps_the_others).map(|point| {
                let above = spec.upper.map_or(0, |upper| point.sums[at] - upper);
                let below = spec.lower.map_or(0, |lower| lower - point.sums[at]);
                (above.max(below), above > 0)
            });
            let misses: BTreeSet<_> = misses.collect();
            let least = misses.first().unwrap().0;
            assert_eq!((&own.amount, own.proved), (&least.to_string(), true), "seed {seed}");
            assert!(misses.contains(&(least, own.rises)), "seed {seed}");
            checked += 1;
        }
    }
    assert!(checked > 20, "only {checked} limits were checked");
}
