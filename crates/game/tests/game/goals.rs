//! Goals and the limits of nodes, against the enumeration of every flow.

use fastrand::Rng;
use paretoflow_game::{
    ArcSpec, GoalKind, GoalSpec, Method, ModelSpec, NodeSpec, OptionsSpec, Outcome, PlayerSpec,
    Status, solve, validate, verify,
};

use crate::oracle::Case;
use crate::support::{choices, patient};

const GROUPS: [&str; 2] = ["red", "blue"];
/// Every demand divides this, so shares are whole multiples of its inverse.
const SHARE_UNIT: i64 = 60;

/// A model with all its feasible flows.
struct Enumerated {
    model: ModelSpec,
    groups: Vec<&'static str>,
    /// Set for a customer.
    demands: Vec<Option<i64>>,
    /// Each with every player's cost.
    flows: Vec<(Vec<i64>, Vec<i64>)>,
}

/// The costs at flows from 0 on, and their text. They are convex in half of all models.
fn tariff(rng: &mut Rng, upper: i64, convex: bool, holes: bool) -> (Vec<Option<i64>>, String) {
    let (centre, price, curve) = (rng.i64(0..=upper), rng.i64(-2..=3), rng.i64(0..=1));
    let cost = |flow: i64| match convex {
        true => Some(price * flow + curve * (flow - centre).pow(2)),
        false => Some(rng.i64(-2..=5)).filter(|_| !holes || flow == centre || rng.u8(..6) > 0),
    };
    let costs: Vec<_> = (0..=upper).map(cost).collect();
    let cells = costs.iter().map(|cost| cost.map_or("inf".to_owned(), |cost| cost.to_string()));
    let text = match convex {
        true => format!("{price}*x + {curve}*(x - {centre})^2"),
        false => format!("table({})", cells.collect::<Vec<_>>().join(", ")),
    };
    (costs, text)
}

impl Enumerated {
    /// A network with ranges of supply, capacities, costs on nodes and customers.
    fn with_nodes(rng: &mut Rng) -> Self {
        let (count, convex) = (rng.usize(2..=4), rng.bool());
        let (mut arcs, mut tables, mut ends, mut groups) = (vec![], vec![], vec![], vec![]);
        for arc in 0..rng.usize(2..=5) {
            let (from, to, upper) = (rng.usize(..count - 1), rng.usize(..count), rng.i64(1..=3));
            let (table, text) = tariff(rng, upper, convex, true);
            let mut player = PlayerSpec::new(format!("p{arc}"), 0, Some(upper), text);
            groups.push(GROUPS[rng.usize(..2)]);
            player.group = groups[arc].to_owned();
            arcs.push(ArcSpec::new(format!("n{from}"), format!("n{to}"), player));
            tables.push(table);
            ends.push([from, to]);
        }
        let ranges: Vec<Vec<i64>> =
            tables.iter().map(|table| (0..table.len() as i64).collect()).collect();
        let (mut nodes, mut demands) = (Vec::new(), vec![None; arcs.len()]);
        for position in 0..count {
            let (mut node, size) = (NodeSpec::new(format!("n{position}"), 0), rng.i64(1..=5));
            let (low, high) = match if position == 0 { 0 } else { rng.u8(..8) } {
                0 => (rng.i64(0..=1), size),
                1 => (0, 0),
                2 => (-1, -1),
                _ => (-size, 0),
            };
            (node.supply_min, node.supply_max) = (Some(low), Some(high));
            node.capacity = (rng.u8(..3) == 0).then(|| rng.i64(1..=4));
            let is_customer = low < high && high <= 0;
            let table = if rng.u8(..4) == 0 {
                let (table, text) = tariff(rng, 15, convex, false);
                node.cost = Some(text);
                Some((table, None))
            } else {
                is_customer.then(|| ((0..=-low).rev().map(Some).collect(), Some(-low)))
            };
            let is_player = table.is_some();
            if let Some((table, demand)) = table {
                let group = GROUPS[rng.usize(..2)];
                node.group = group.to_owned();
                groups.push(group);
                tables.push(table);
                demands.push(demand);
            }
            nodes.push((node, low..=high, is_player));
        }
        let complete = |mut flows: Vec<i64>| {
            for (position, (node, supply, is_player)) in nodes.iter().enumerate() {
                let [leaving, entering] = [0, 1].map(|end| {
                    let own = ends.iter().zip(&flows).filter(|(ends, _)| ends[end] == position);
                    own.map(|(_, flow)| flow).sum::<i64>()
                });
                let fits = node.capacity.is_none_or(|most| leaving.max(entering) <= most);
                if !fits || !supply.contains(&(leaving - entering)) {
                    return None;
                }
                let flow = if *supply == (0..=0) { entering } else { (leaving - entering).abs() };
                flows.extend(is_player.then_some(flow));
            }
            let costs = tables.iter().zip(&flows).map(|(table, &flow)| table[flow as usize]);
            let costs = costs.collect::<Option<Vec<i64>>>()?;
            Some((flows, costs))
        };
        let flows = choices(&ranges).into_iter().filter_map(complete).collect();
        let model = ModelSpec::network(nodes.into_iter().map(|node| node.0).collect(), arcs);
        Self { model, groups, demands, flows }
    }

    /// A plain network or a system, without groups.
    fn of(case: &Case) -> Self {
        let priced = |flows: Vec<i64>| (flows.clone(), case.costs(&flows));
        Self {
            model: case.model.clone(),
            groups: vec![""; case.players.len()],
            demands: vec![None; case.players.len()],
            flows: case.feasible_flows().into_iter().map(priced).collect(),
        }
    }

    fn members(&self, goal: &GoalSpec) -> Vec<usize> {
        let counts = |&player: &usize| {
            let is_customer = self.demands[player].is_some();
            (goal.group.is_empty() || goal.group == self.groups[player])
                && match goal.kind {
                    GoalKind::Total | GoalKind::Fair => !is_customer,
                    GoalKind::Served | GoalKind::Even => is_customer,
                    _ => true,
                }
        };
        (0..self.groups.len()).filter(counts).collect()
    }

    fn random_goals(&self, rng: &mut Rng) -> Vec<GoalSpec> {
        use GoalKind::{Even, Fair, Satisfied, Served, Total};
        let count = rng.usize(1..=3);
        let draw = || {
            let mut goal = GoalSpec::new([Total, Fair, Served, Even, Satisfied][rng.usize(..5)]);
            goal.group = ["", "", "red", "blue"][rng.usize(..4)].to_owned();
            if !matches!(goal.kind, Fair | Even) {
                goal.slack = ["", "", "", "1", "3", "50%"][rng.usize(..6)].to_owned();
            }
            goal
        };
        let goals = std::iter::repeat_with(draw).filter(|goal| !self.members(goal).is_empty());
        goals.take(count).collect()
    }

    /// What a goal makes of these costs. Less is better, in lexicographic order.
    fn score(&self, goal: &GoalSpec, costs: &[i64], ideals: &[i64]) -> Vec<i64> {
        let members = self.members(goal).into_iter();
        let mut score: Vec<i64> = match goal.kind {
            GoalKind::Total | GoalKind::Served => vec![members.map(|at| costs[at]).sum()],
            GoalKind::Fair => members.map(|at| costs[at]).collect(),
            GoalKind::Even => {
                members.map(|at| costs[at] * SHARE_UNIT / self.demands[at].unwrap()).collect()
            }
            _ => vec![-(members.filter(|&at| costs[at] == ideals[at]).count() as i64)],
        };
        score.sort_by(|a, b| b.cmp(a));
        score
    }

    fn is_dominated(&self, costs: &[i64]) -> bool {
        let no_worse = |other: &[i64]| other.iter().zip(costs).all(|(other, own)| other <= own);
        self.flows.iter().any(|(_, other)| other != costs && no_worse(other))
    }

    /// The costs of the answer, which must be feasible, Pareto optimal and rightly summed.
    fn judge(&self, outcome: &Outcome, context: &str) -> &[i64] {
        let solution = &outcome.solutions[0];
        let found = self.flows.iter().find(|(flows, _)| *flows == solution.flows);
        let costs = &found.unwrap_or_else(|| panic!("{context}: not feasible")).1;
        assert_eq!((outcome.status, &outcome.limit), (Status::ParetoOptimal, &None), "{context}");
        assert!(!self.is_dominated(costs), "{context}");
        let sum = |kind| {
            let members = self.members(&GoalSpec::new(kind));
            let sum: i64 = members.iter().map(|&at| costs[at]).sum();
            (!members.is_empty()).then(|| sum.to_string())
        };
        assert_eq!(Some(&solution.total_cost), sum(GoalKind::Total).as_ref(), "{context}");
        assert_eq!(solution.unmet_demand, sum(GoalKind::Served), "{context}");
        costs
    }

    /// Returns whether there is a feasible flow.
    fn check_goals(&self, rng: &mut Rng, seed: u64) -> bool {
        let mut options = OptionsSpec::default();
        options.goals = self.random_goals(rng);
        if rng.u8(..4) == 0 {
            let hint = || self.groups.iter().map(|_| 1).collect();
            options.start = rng.choice(&self.flows).map_or_else(hint, |start| start.0.clone());
        }
        let context = format!("seed {seed}, {:?}", options.goals);
        let outcome = solve(self.model.clone(), options.clone(), &patient()).unwrap();
        if self.flows.is_empty() {
            assert_eq!(outcome.status, Status::Infeasible, "{context}");
            return false;
        }
        let own = self.judge(&outcome, &context);
        let mut kept: Vec<&[i64]> = self.flows.iter().map(|(_, costs)| &costs[..]).collect();
        let ideals: Vec<i64> =
            (0..own.len()).map(|at| kept.iter().map(|costs| costs[at]).min().unwrap()).collect();
        assert_eq!(outcome.goals.len(), options.goals.len(), "{context}");
        for (goal, result) in options.goals.iter().zip(&outcome.goals) {
            let score = |costs| self.score(goal, costs, &ideals);
            let mut best = kept.iter().map(|costs| score(costs)).min().unwrap();
            let [value, bound] = [&result.value, &result.bound].map(|text| {
                let (above, below) = text.split_once('/').unwrap_or((text, "1"));
                let unit = match goal.kind {
                    GoalKind::Even => SHARE_UNIT,
                    GoalKind::Satisfied => -1,
                    _ => 1,
                };
                above.parse::<i64>().unwrap() * unit / below.parse::<i64>().unwrap()
            });
            assert_eq!((value, bound, result.proved), (score(own)[0], best[0], true), "{context}");
            best[0] += match &*goal.slack {
                "50%" => best[0].abs() / 2,
                amount => amount.parse().unwrap_or(0),
            };
            kept.retain(|costs| score(costs) <= best);
            assert!(kept.contains(&own), "{context}");
        }
        true
    }
}

#[test]
fn each_goal_keeps_the_best_flows_of_a_network_with_limits_on_its_nodes() {
    let feasible = (0..3000).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        Enumerated::with_nodes(rng).check_goals(rng, seed)
    });
    assert!((1000..2900).contains(&feasible.count()));
}

#[test]
fn each_goal_keeps_the_best_flows_of_a_system() {
    let feasible = (0..2000).filter(|&seed| {
        Enumerated::of(&Case::either(seed)).check_goals(&mut Rng::with_seed(seed), seed)
    });
    assert!(feasible.count() > 1000);
}

#[test]
fn the_maximal_method_takes_the_cheapest_of_the_flows_that_satisfy_the_most() {
    for seed in 0..1000 {
        let case = Enumerated::with_nodes(&mut Rng::with_seed(seed));
        let mut options = OptionsSpec::default();
        options.method = Some(Method::Maximal);
        let outcome = solve(case.model.clone(), options, &patient()).unwrap();
        let all = || case.flows.iter().map(|(_, costs)| costs);
        let ideals = (0..case.groups.len()).map(|at| all().map(|costs| costs[at]).min());
        let Some(ideals) = ideals.collect::<Option<Vec<i64>>>() else {
            assert_eq!(outcome.status, Status::Infeasible, "seed {seed}");
            continue;
        };
        let rank = |costs: &[i64]| {
            [GoalKind::Satisfied, GoalKind::Total]
                .map(|kind| case.score(&GoalSpec::new(kind), costs, &ideals))
        };
        let own = rank(case.judge(&outcome, &format!("seed {seed}")));
        assert_eq!(Some(own), all().map(|costs| rank(costs)).min(), "seed {seed}");
    }
}

#[test]
fn the_decoupled_method_and_verify_keep_the_limits_of_nodes() {
    let mut solved = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let case = Enumerated::with_nodes(rng);
        let outcome = solve(case.model.clone(), OptionsSpec::default(), &patient()).unwrap();
        if outcome.status == Status::ParetoOptimal {
            case.judge(&outcome, &format!("seed {seed}"));
            solved += 1;
        }
        assert_eq!(outcome.feasible_flow_exists, Some(!case.flows.is_empty()), "seed {seed}");
        let problem = validate(case.model.clone(), OptionsSpec::default(), &patient()).unwrap();
        let Some((flows, costs)) = rng.choice(&case.flows) else { continue };
        let verdict = verify(&problem, flows, &patient()).unwrap();
        assert_eq!(verdict.pareto_optimal, Some(!case.is_dominated(costs)), "seed {seed}");
        let mut changed = flows.clone();
        changed[rng.usize(..flows.len())] += 1;
        let is_feasible = case.flows.iter().any(|(flows, _)| *flows == changed);
        let verdict = verify(&problem, &changed, &patient()).unwrap();
        assert_eq!(verdict.feasible, is_feasible, "seed {seed}");
    }
    assert!(solved > 300, "{solved}");
}
