//! Both services together, against a search of every flow of small seeded networks.

use std::collections::BTreeSet;

use fastrand::Rng;
use paretoflow::{Server, Settings, v1};
use serde_json::{Value, json};

use crate::support::{comparable, generated, message};

type Flow = Vec<i64>;

/// The first `nodes - 1` arcs form a spanning tree.
struct Network {
    supplies: Vec<i64>,
    ends: Vec<(usize, usize)>,
    /// Each arc's cost at flow 0, 1, ...; `None` forbids the flow.
    costs: Vec<Vec<Option<u8>>>,
}

impl Network {
    fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let nodes = random.usize(2..=4);
        let mut network = Self { supplies: vec![0; nodes], ends: Vec::new(), costs: Vec::new() };
        for arc in 1..nodes + random.usize(1..=4) {
            let ends = if arc < nodes {
                (arc, random.usize(..arc))
            } else {
                (random.usize(..nodes), random.usize(..nodes))
            };
            let (from, to) = if random.bool() { ends } else { (ends.1, ends.0) };
            let mut costs: Vec<_> = (0..random.usize(1..=3))
                .map(|_| Some(random.u8(..4)).filter(|&cost| cost < 3))
                .collect();
            costs.push(Some(random.u8(..3)));
            let flow = random.i64(0..costs.len() as i64);
            network.supplies[from] += flow;
            network.supplies[to] -= flow;
            network.ends.push((from, to));
            network.costs.push(costs);
        }
        network
    }

    fn request(&self, options: Value) -> v1::SolveRequest {
        let nodes = self
            .supplies
            .iter()
            .enumerate()
            .map(|(id, supply)| json!({"id": id.to_string(), "supply": supply}));
        let arcs = self.ends.iter().zip(&self.costs).enumerate().map(|(id, ((from, to), costs))| {
            let entries: Vec<_> = costs.iter().map(|cost| cost.map_or("inf".to_owned(), |cost| cost.to_string())).collect();
            let cost = format!("table({})", entries.join(", "));
            json!({"id": id.to_string(), "from": from.to_string(), "to": to.to_string(), "upper": costs.len() - 1, "cost": cost})
        });
        message(
            json!({"network": {"nodes": Vec::from_iter(nodes), "arcs": Vec::from_iter(arcs)}, "options": options}),
        )
    }

    /// Every feasible flow, ascending.
    fn feasible(&self) -> Vec<Flow> {
        let mut flows = vec![Vec::new()];
        for costs in &self.costs {
            let allowed =
                || (0..).zip(costs).filter(|(_, cost)| cost.is_some()).map(|(flow, _)| flow);
            flows = flows
                .iter()
                .flat_map(|start: &Flow| allowed().map(|flow| [&start[..], &[flow]].concat()))
                .collect();
        }
        flows.retain(|flow| {
            let mut left = self.supplies.clone();
            for (&(from, to), amount) in self.ends.iter().zip(flow) {
                left[from] -= amount;
                left[to] += amount;
            }
            left.iter().all(|&rest| rest == 0)
        });
        flows
    }

    fn cost(&self, flow: &Flow, arc: usize) -> u8 {
        self.costs[arc][flow[arc] as usize].unwrap()
    }

    fn dominates(&self, better: &Flow, worse: &Flow) -> bool {
        let pairs =
            || (0..self.ends.len()).map(|arc| (self.cost(better, arc), self.cost(worse, arc)));
        pairs().all(|(new, old)| new <= old) && pairs().any(|(new, old)| new < old)
    }

    fn satisfied(&self, flow: &Flow, feasible: &[Flow]) -> Vec<bool> {
        (0..self.ends.len())
            .map(|arc| feasible.iter().all(|other| self.cost(flow, arc) <= self.cost(other, arc)))
            .collect()
    }

    /// The number of candidates under the spanning tree, and those that survive the filter.
    fn decoupled(&self, mut flows: Vec<Flow>) -> (usize, Vec<Flow>) {
        let tree = self.supplies.len() - 1;
        let is_cheapest = |flow: &Flow, arc: usize| {
            self.costs[arc].iter().flatten().all(|&cost| self.cost(flow, arc) <= cost)
        };
        flows.retain(|flow| (tree..self.ends.len()).all(|arc| is_cheapest(flow, arc)));
        let candidates = flows.len();
        let mut order = Vec::from_iter(0..tree);
        order.sort_by_key(|&arc| {
            std::cmp::Reverse(flows.iter().map(|flow| flow[arc]).collect::<BTreeSet<_>>().len())
        });
        for arc in order {
            let least = flows.iter().map(|flow| self.cost(flow, arc)).min();
            flows.retain(|flow| Some(self.cost(flow, arc)) == least);
        }
        (candidates, flows)
    }
}

async fn server(threads: usize) -> Server {
    let mut settings = Settings::default();
    settings.threads = Some(threads);
    Server::start(settings).await.unwrap()
}

async fn solve(server: &Server, request: v1::SolveRequest) -> v1::SolveResponse {
    comparable(server.connection().orchestrator().solve(request).await.unwrap().into_inner())
}

#[tokio::test]
async fn the_decoupled_method_matches_the_search_on_both_engines() {
    let server = server(2).await;
    let mut statuses = BTreeSet::new();
    for seed in 0..300 {
        let network = Network::random(seed);
        let feasible = network.feasible();
        let (candidates, expected) = network.decoupled(feasible.clone());
        let basis: Vec<_> = (0..network.supplies.len() - 1).map(|arc| arc.to_string()).collect();
        let request = |engine| {
            network.request(json!({"basis": basis, "maxSolutions": 1000, "engine": engine}))
        };

        let response = solve(&server, request("ENGINE_AUTO")).await;
        assert_eq!(response, solve(&server, request("ENGINE_GENERAL")).await, "seed {seed}");
        assert_eq!(response.candidate_count, candidates.to_string(), "seed {seed}");
        assert_eq!(response.feasible_flow_exists, Some(!feasible.is_empty()), "seed {seed}");
        if candidates == 0 {
            assert_eq!(response.status(), v1::Status::Penalized, "seed {seed}");
        } else {
            let flows: Vec<_> =
                response.solutions.iter().map(|solution| solution.flows.clone()).collect();
            assert_eq!(flows, expected, "seed {seed}");
            assert!(
                !feasible.iter().any(|other| network.dominates(other, &flows[0])),
                "seed {seed}"
            );
        }
        statuses.insert(response.status());
    }
    assert_eq!(statuses.len(), 2, "the seeds must cover both outcomes");
}

#[tokio::test]
async fn the_maximal_method_and_verify_match_the_search() {
    let server = server(2).await;
    for seed in 1000..1300 {
        let network = Network::random(seed);
        let feasible = network.feasible();
        let request = network.request(json!({"method": "METHOD_MAXIMAL"}));
        let response = solve(&server, request.clone()).await;
        let count =
            |flow| network.satisfied(flow, &feasible).iter().filter(|&&is| is).count() as u32;
        let Some(most) = feasible.iter().map(count).max() else {
            assert_eq!(response.status(), v1::Status::Infeasible, "seed {seed}");
            continue;
        };
        let solution = &response.solutions[0];
        assert!(feasible.contains(&solution.flows), "seed {seed}");
        assert!(
            !feasible.iter().any(|other| network.dominates(other, &solution.flows)),
            "seed {seed}"
        );
        assert_eq!(
            solution.satisfied,
            network.satisfied(&solution.flows, &feasible),
            "seed {seed}"
        );
        assert_eq!(
            (response.satisfied_count, response.satisfied_bound),
            (most, Some(most)),
            "seed {seed}"
        );

        let given = &feasible[seed as usize % feasible.len()];
        let verdict = server
            .connection()
            .orchestrator()
            .verify(request.into_verify(given.clone()))
            .await
            .unwrap()
            .into_inner();
        let is_optimal = !feasible.iter().any(|other| network.dominates(other, given));
        assert_eq!(
            (verdict.feasible, verdict.pareto_optimal),
            (Some(true), Some(is_optimal)),
            "seed {seed}"
        );
        let proof = verdict.dominating.filter(|better| {
            feasible.contains(&better.flows) && network.dominates(&better.flows, given)
        });
        assert_eq!(proof.is_none(), is_optimal, "seed {seed}");
    }
}

#[tokio::test]
async fn the_number_of_threads_does_not_change_an_answer() {
    let (one, four) = (server(1).await, server(4).await);
    for family in ["regions 3 25", "tied 5 8 40 10", "transport 2 2 3 6"] {
        let response = solve(&one, generated(family)).await;
        assert_eq!(response.limit, None, "{family}");
        assert_eq!(response, solve(&four, generated(family)).await, "{family}");
    }
}
