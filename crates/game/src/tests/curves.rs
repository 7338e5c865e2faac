//! Long curves and tables on small networks and systems, against the enumeration of every flow.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::with_settings;
use crate::base::settings::Settings;
use crate::cost::Cost;
use crate::support::{network, system};
use crate::{
    Budget, GoalKind, GoalSpec, LimitKind, ModelSpec, OptionsSpec, Outcome, Relation, SumKind,
    SumSpec, solve,
};

fn convex(rng: &mut Rng, _: i64) -> String {
    let weight = rng.u32(1..9);
    match rng.u8(..7) {
        0 => format!("-{weight}*log(1 + x)"),
        1 => format!("x - {weight}0*sqrt(x)"),
        2 => format!("{weight}00/(x + 1)"),
        3 => format!("(x - {weight}0)^2/100"),
        4 => format!("{weight}*x/(400 - x)"),
        5 => format!("{weight}/50"),
        _ => {
            let lines = (0..40).map(|at| format!("{}*x - {}", at - 9, at * at * weight as i32 / 2));
            format!("max({})/50", lines.collect::<Vec<_>>().join(", "))
        }
    }
}

fn any_shape(rng: &mut Rng, upper: i64) -> String {
    match rng.u8(..6) {
        0 | 1 => {
            let entry =
                |_| if rng.u8(..9) == 0 { "inf".to_owned() } else { rng.u32(..60).to_string() };
            format!("table(0, {})", (0..upper).map(entry).collect::<Vec<_>>().join(", "))
        }
        2 => format!("{}*(x - 7*floor(x/7)) + ceil(x/11)", rng.u32(1..9)),
        3 => format!("if(x == 0, 0, 9 + {}*sqrt(x))", rng.u32(1..5)),
        _ => convex(rng, upper),
    }
}

/// Three lanes whose weighted flows add up to `total`.
struct Case {
    uppers: Vec<i64>,
    costs: Vec<String>,
    weights: Vec<i64>,
    total: i64,
}

impl Case {
    fn new(seed: u64, cost: fn(&mut Rng, i64) -> String) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let uppers: Vec<i64> = (0..3).map(|_| rng.i64(20..=300)).collect();
        Self {
            costs: uppers.iter().map(|&upper| cost(rng, upper)).collect(),
            weights: uppers
                .iter()
                .map(|_| if seed.is_multiple_of(2) { 1 } else { rng.i64(1..=3) })
                .collect(),
            total: rng.i64(0..=uppers.iter().sum()),
            uppers,
        }
    }

    /// With `is_limited`, the first two lanes also share a limit, so that it takes two equations.
    fn model(&self, is_limited: bool) -> ModelSpec {
        let players = self.uppers.iter().zip(&self.costs);
        let players: Vec<_> = players.map(|(&upper, cost)| (0, Some(upper), &**cost)).collect();
        if !is_limited && self.weights == [1; 3] {
            let arcs: Vec<_> = players.into_iter().map(|player| (0, 1, player)).collect();
            return network(&[self.total, -self.total], &arcs);
        }
        let rows = [
            (&self.weights[..], Relation::Equal, self.total),
            (&[2, -1, 0][..], Relation::AtMost, self.total / 3),
        ];
        system(&players, &rows[..1 + usize::from(is_limited)])
    }

    fn tables(&self) -> Vec<Vec<Option<RBig>>> {
        let table = |(text, &upper): (&String, &i64)| {
            let cost = Cost::read(text, 1).unwrap();
            (0..=upper).map(|flow| cost.at(flow).into_finite()).collect()
        };
        self.costs.iter().zip(&self.uppers).map(table).collect()
    }

    fn cost(&self, tables: &[Vec<Option<RBig>>], flows: &[i64], is_limited: bool) -> Option<RBig> {
        let carried: i64 =
            flows.iter().zip(&self.weights).map(|(flow, weight)| flow * weight).sum();
        if carried != self.total || is_limited && 2 * flows[0] - flows[1] > self.total / 3 {
            return None;
        }
        let mut costs =
            tables.iter().zip(flows).map(|(own, &flow)| own.get(flow as usize)?.as_ref());
        costs.try_fold(RBig::ZERO, |sum, cost| Some(sum + cost?))
    }

    /// The least cost, by trying every flow of the first two lanes.
    fn least(&self, tables: &[Vec<Option<RBig>>], is_limited: bool) -> Option<RBig> {
        let pairs = (0..=self.uppers[0]).flat_map(|a| (0..=self.uppers[1]).map(move |b| [a, b]));
        let cost = |[a, b]: [i64; 2]| {
            let rest = self.total - a * self.weights[0] - b * self.weights[1];
            self.cost(tables, &[a, b, rest / self.weights[2]], is_limited)
        };
        pairs.filter_map(cost).min()
    }
}

fn least_total(model: ModelSpec, budget: &Budget) -> Outcome {
    let goals = vec![GoalSpec::new(GoalKind::Total)];
    solve(model, OptionsSpec { goals, ..OptionsSpec::default() }, budget).unwrap()
}

fn check(cost: fn(&mut Rng, i64) -> String, seeds: u64) {
    // With little detail, programs are coarse and must be refined.
    let coarse = |disabled: &[&str]| {
        let disabled = disabled.iter().map(|&name| name.to_owned()).collect();
        with_settings(Settings { disabled, detailed_steps: 0, ..Settings::default() })
    };
    let budgets = [Budget::default(), coarse(&["table"]), coarse(&["table", "prices"])];
    for seed in 0..seeds {
        let case = Case::new(seed, cost);
        let tables = case.tables();
        let is_limited = seed % 3 == 0;
        let least = case.least(&tables, is_limited);
        for budget in &budgets {
            let outcome = least_total(case.model(is_limited), budget);
            let found =
                outcome.solutions.first().map(|own| case.cost(&tables, &own.flows, is_limited));
            assert_eq!((outcome.limit, found), (None, least.clone().map(Some)), "seed {seed}");
            assert!(outcome.goals.iter().all(|goal| goal.proved) || least.is_none(), "seed {seed}");
        }
    }
}

#[test]
fn convex_curves_of_every_kind_are_proved_exactly() {
    check(convex, 90);
}

#[test]
fn tables_and_other_rugged_costs_are_proved_exactly() {
    check(any_shape, 90);
}

#[test]
fn logarithms_on_a_million_flows_get_what_the_greedy_rule_gives() {
    const UPPER: i64 = 1_000_000;
    let rng = &mut Rng::with_seed(1);
    let costs: Vec<String> = (0..60).map(|_| format!("-{}*log(1 + x)", rng.u32(1..20))).collect();
    let arcs: Vec<_> = costs.iter().map(|cost| (0, 1, (0, Some(UPPER), &**cost))).collect();
    let outcome = least_total(network(&[20 * UPPER, -20 * UPPER], &arcs), &Budget::default());
    assert!(outcome.goals[0].proved);
    // No lane's last step is dearer than any lane's next.
    let step = |lane: usize, flow: i64| {
        let cost = Cost::read(&costs[lane], 1).unwrap();
        let [before, after] = [flow, flow + 1].map(|flow| cost.at(flow).into_finite().unwrap());
        (0..UPPER).contains(&flow).then(|| after - before)
    };
    let flows = outcome.solutions[0].flows.iter().enumerate();
    let last = flows.clone().filter_map(|(lane, &flow)| step(lane, (flow - 1).max(0))).max();
    assert!(last <= flows.filter_map(|(lane, &flow)| step(lane, flow)).min());
}

/// Lanes with concave costs or minimum loads, in which a unit is `steps` steps. Their cheapest flow is
/// in whole units. With `as_system`, a limit that never binds hides the network.
fn finely_counted(seed: u64, steps: i64, as_system: bool) -> ModelSpec {
    let rng = &mut Rng::with_seed(seed);
    let mut lane = |at: usize| {
        let [charge, price, least] = [rng.u32(..90), rng.u32(2..9), rng.u32(2..5)];
        let cost = match rng.u8(..4) {
            0 => format!("min({price}*x, {least} + x)"),
            1 if !at.is_multiple_of(4) => format!("if(0 < x < {least}, inf, {price}*x)"),
            _ => format!("if(x == 0, 0, {charge} + {price}*x)"),
        };
        (at % 3, 3 + at / 3, rng.i64(7..12) * steps, cost)
    };
    let lanes: Vec<_> = (0..9).map(&mut lane).collect();
    let arcs = lanes.iter().map(|(from, to, upper, cost)| (*from, *to, (0, Some(*upper), &**cost)));
    let supplies = [7, 5, 6, -4, -8, -6].map(|units| units * steps);
    let terms = vec![("p0".to_owned(), 1), ("p4".to_owned(), 2)];
    let limit = SumSpec { upper: Some(21 * steps), ..SumSpec::new("s", SumKind::Flow, terms) };
    let sums = if as_system { vec![limit] } else { Vec::new() };
    ModelSpec { scale: steps, sums, ..network(&supplies, &arcs.collect::<Vec<_>>()) }
}

#[test]
fn sixteen_decimals_leave_a_network_its_proof_and_a_system_its_bound() {
    const STEPS: i64 = 10i64.pow(16);
    let brief = with_settings(Settings { stall_work: 1_000_000, ..Settings::default() });
    let number = |text: &str| text.parse::<RBig>().unwrap();
    for seed in 0..40 {
        let whole = least_total(finely_counted(seed, 1, false), &Budget::default());
        let fine = least_total(finely_counted(seed, STEPS, false), &Budget::default());
        assert!(whole.goals[0].proved);
        assert_eq!(fine.goals, whole.goals, "seed {seed}");
        if seed < 8 {
            let coupled = least_total(finely_counted(seed, STEPS, true), &brief);
            let [bound, least] =
                [&coupled.goals[0].bound, &whole.goals[0].value].map(|own| number(own));
            assert!(&least / RBig::from(3) < bound && bound <= least, "seed {seed}: {bound}");
        }
    }
}

#[test]
fn a_search_that_memory_stops_keeps_its_flow_and_says_so() {
    let rng = &mut Rng::with_seed(1);
    let costs: Vec<String> = (0..12).map(|_| any_shape(rng, 300)).collect();
    let arcs: Vec<_> = (costs.iter().enumerate())
        .map(|(at, cost)| (at % 4, (at + 1 + at / 4) % 4, (0, Some(300), &**cost)))
        .collect();
    let budget = with_settings(Settings { stall_work: 2_000_000, ..Settings::default() });
    let outcome =
        least_total(network(&[200, 0, -90, -110], &arcs), &Budget { memory: 30_000, ..budget });
    assert_eq!(outcome.limit.map(|limit| limit.kind), Some(LimitKind::Memory));
    assert_eq!(outcome.solutions.len(), 1);
}
