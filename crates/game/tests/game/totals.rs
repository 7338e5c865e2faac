//! Least totals beyond enumeration: by their optimality condition, and at the edges of the numbers.

use fastrand::Rng;
use paretoflow_game::{
    Error, GoalKind, GoalSpec, LimitKind, Method, ModelSpec, OptionsSpec, Outcome, Status, solve,
};

use crate::contested::Contested;
use crate::support::{Terms, network, patient};

fn total() -> OptionsSpec {
    let mut options = OptionsSpec::default();
    options.goals = vec![GoalSpec::new(GoalKind::Total)];
    options
}

fn cheapest(model: ModelSpec) -> Outcome {
    let outcome = solve(model, total(), &patient()).unwrap();
    assert_eq!((outcome.status, &outcome.limit), (Status::ParetoOptimal, &None));
    outcome
}

/// Bellman and Ford's test, on edges that each have a tail, a head and a length.
fn has_negative_cycle(nodes: usize, edges: &[(usize, usize, i128)]) -> bool {
    let mut distances = vec![0; nodes];
    (0..=nodes).all(|_| {
        let mut changed = false;
        for &(tail, head, length) in edges {
            changed |= distances[tail] + length < distances[head];
            distances[head] = distances[head].min(distances[tail] + length);
        }
        changed
    })
}

#[test]
fn no_cycle_lowers_a_least_total_of_convex_costs() {
    let sizes = [(20, 80, 1 << 40), (200, 900, 50), (60, 2_500, 1_000), (6_000, 24_000, 1_000)];
    for (seed, (nodes, arcs, range)) in (0..12).zip(sizes.into_iter().cycle()) {
        let (mut rng, mut supplies) = (Rng::with_seed(seed), vec![0; nodes]);
        // Each arc pays (price·x + curve·x²)/7.
        let mut draw = |_| {
            let (from, to, upper) = (rng.usize(..nodes), rng.usize(..nodes), rng.i64(1..=range));
            let (flow, curve) = (rng.i64(0..=upper), rng.i64(0..=seed as i64 / 4));
            supplies[from] += flow;
            supplies[to] -= flow;
            (from, to, upper, rng.i64(-range..=4 * range), curve)
        };
        let arcs: Vec<_> = (0..arcs).map(&mut draw).collect();
        let costs: Vec<_> =
            arcs.iter().map(|arc| format!("({}*x + {}*x^2)/7", arc.3, arc.4)).collect();
        let stated: Vec<(usize, usize, Terms)> = (arcs.iter().zip(&costs))
            .map(|(arc, cost)| (arc.0, arc.1, (0, Some(arc.2), &**cost)))
            .collect();
        let outcome = cheapest(network(&supplies, &stated));

        let (mut edges, mut sum) = (Vec::new(), 0);
        for (&(from, to, upper, price, curve), &flow) in
            arcs.iter().zip(&outcome.solutions[0].flows)
        {
            let cost = |flow: i64| i128::from(flow) * i128::from(price + curve * flow);
            assert!((0..=upper).contains(&flow), "seed {seed}");
            edges.extend((flow < upper).then(|| (from, to, cost(flow + 1) - cost(flow))));
            edges.extend((flow > 0).then(|| (to, from, cost(flow - 1) - cost(flow))));
            supplies[from] -= flow;
            supplies[to] += flow;
            sum += cost(flow);
        }
        assert!(supplies.iter().all(|&left| left == 0), "seed {seed}");
        assert!(!has_negative_cycle(nodes, &edges), "seed {seed}");
        let sum = if sum % 7 == 0 { (sum / 7).to_string() } else { format!("{sum}/7") };
        assert_eq!(outcome.solutions[0].total_cost, sum, "seed {seed}");
    }
}

#[test]
fn totals_neither_wrap_nor_round() {
    let size = 10i64.pow(18);
    let lanes = ["1e30 + 1/3", "1e30"].map(|price| format!("({price})*x"));
    let arcs = [(0, 1, (0, Some(size), &*lanes[0])), (0, 1, (0, Some(size - 1), &*lanes[1]))];
    let outcome = cheapest(network(&[size, -size], &arcs));
    assert_eq!(outcome.solutions[0].flows, [1, size - 1]);
    assert_eq!(outcome.solutions[0].total_cost, format!("3{}1/3", "0".repeat(47)));
}

#[test]
fn a_total_that_falls_without_end_is_refused() {
    let model = network(&[0, 0], &[(0, 1, (0, None, "2")), (1, 0, (0, None, "-3"))]);
    let Err(Error::Invalid(faults)) = solve(model, total(), &patient()) else { panic!() };
    assert!(faults[0].message.contains("p1"), "{faults:?}");
}

#[test]
fn without_goals_an_assignment_gets_its_least_cost() {
    const SIZE: usize = 30;
    let mut rng = Rng::with_seed(1);
    let prices: Vec<String> = (0..SIZE * SIZE).map(|_| rng.u32(1..1000).to_string()).collect();
    let arcs: Vec<(usize, usize, Terms)> = (prices.iter().enumerate())
        .map(|(at, price)| (at / SIZE, SIZE + at % SIZE, (0, Some(1), &**price)))
        .collect();
    let model = network(&[[1; SIZE], [-1; SIZE]].concat(), &arcs);
    let least = cheapest(model.clone()).solutions.remove(0).total_cost;
    for method in [Method::Decoupled, Method::Maximal] {
        let mut options = OptionsSpec::default();
        options.method = Some(method);
        let outcome = solve(model.clone(), options, &patient()).unwrap();
        assert_eq!(outcome.solutions[0].total_cost, least, "{method:?}");
        assert_eq!(outcome.least_total_cost.as_ref(), Some(&least), "{method:?}");
    }
}

#[test]
fn a_gap_ends_the_search_and_a_start_is_never_made_worse() {
    let model = Contested::new(1, 1, 100, 500);
    let within = |gap: &str, start: Vec<i64>| {
        let mut options = OptionsSpec::default();
        (options.method, options.gap, options.start) = (Some(Method::Maximal), gap.into(), start);
        let outcome = solve(model.network(), options, &patient()).unwrap();
        assert_eq!(outcome.limit.as_ref().unwrap().kind, LimitKind::Gap);
        outcome
    };
    let close = within("12%", Vec::new());
    assert!(100 * close.satisfied_bound.unwrap() <= 112 * close.satisfied_count);
    assert!(within("500%", Vec::new()).satisfied_count < close.satisfied_count);
    let started = within("500%", close.solutions[0].flows.clone());
    assert!(started.satisfied_count >= close.satisfied_count);
}

fn pallets(size: i64, price: i64) -> String {
    format!("if(x == {size}*floor(x/{size}), {price}*x, inf)")
}

#[test]
fn whole_pallets_on_a_cycle_without_capacities_are_solved() {
    let costs =
        [(4, 3), (6, 2), (10, 5), (15, 1), (9, 7)].map(|(size, price)| pallets(size, price));
    let ends = [(0, 1), (0, 1), (1, 0), (0, 1), (1, 0)];
    let arcs: Vec<_> =
        ends.iter().zip(&costs).map(|(&(from, to), cost)| (from, to, (0, None, &**cost))).collect();
    // No pallets add up to 11. Sending 15 and 6 out, and 10 back, is the cheapest way round that.
    assert_eq!(cheapest(network(&[11, -11], &arcs)).solutions[0].total_cost, "77");
}

#[test]
fn carriers_with_pallets_of_their_own_get_a_first_flow() {
    for (seed, nodes) in [(1, 10), (2, 20), (3, 40)] {
        let (mut rng, mut supplies) = (Rng::with_seed(seed), vec![0; nodes]);
        let draw = |_| {
            let (from, to, size) = (rng.usize(..nodes), rng.usize(..nodes), rng.i64(2..9));
            let flow = size * rng.i64(0..8);
            supplies[from] += flow;
            supplies[to] -= flow;
            (from, to, size, pallets(size, rng.i64(1..20)))
        };
        let lanes: Vec<_> = (0..4 * nodes).map(draw).collect();
        let arcs: Vec<_> =
            lanes.iter().map(|(from, to, _, cost)| (*from, *to, (0, Some(80), &**cost))).collect();
        let mut options = total();
        options.gap = "100%".to_owned();
        let flows = solve(network(&supplies, &arcs), options, &patient())
            .unwrap()
            .solutions
            .remove(0)
            .flows;
        for (&(from, to, size, _), flow) in lanes.iter().zip(flows) {
            assert!(flow % size == 0 && (0..=80).contains(&flow));
            supplies[from] -= flow;
            supplies[to] += flow;
        }
        assert!(supplies.iter().all(|&left| left == 0));
    }
}
