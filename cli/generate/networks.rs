//! Sample networks. Each is built around a hidden flow, so that a feasible flow exists.

use std::ops::RangeInclusive;

use clap::Subcommand;
use fastrand::Rng;
use paretoflow::v1;
use paretoflow_game::limits::MAX_PLAYERS;

const REGION: Shape = Shape { nodes: 12, arcs: 99 };
const REGION_TIES: u32 = 8;
const DEPOTS_PER_STORE: u32 = 3;

#[derive(Subcommand)]
pub enum Family {
    /// Plants ship through depots to stores, on lanes with tariffs of many shapes
    Transport { seed: u64, plants: u32, depots: u32, stores: u32 },
    /// Carriers whose wishes clash: the case for the maximal method
    Contested { seed: u64, nodes: u32, arcs: u32 },
    /// One region, with a basis, in which TIES free players have several minimizers
    Tied { seed: u64, nodes: u32, arcs: u32, ties: u32 },
    /// COUNT tied regions of 100 arcs each, joined by bridges
    Regions { seed: u64, count: u32 },
}

#[derive(Clone, Copy)]
struct Shape {
    nodes: u32,
    arcs: u32,
}

impl Family {
    pub fn generate(&self) -> Result<v1::SolveRequest, String> {
        let (Self::Transport { seed, .. }
        | Self::Contested { seed, .. }
        | Self::Tied { seed, .. }
        | Self::Regions { seed, .. }) = *self;
        let mut builder = Builder {
            random: Rng::with_seed(seed),
            network: v1::Network::default(),
            basis: Vec::new(),
        };
        match *self {
            Self::Transport { plants, depots, stores, .. } => {
                let lanes = u64::from(plants) * u64::from(depots);
                check_size(lanes.saturating_add(u64::from(stores) * u64::from(DEPOTS_PER_STORE)))?;
                require(
                    plants.min(depots).min(stores) >= 1,
                    "there must be a plant, a depot and a store",
                )?;
                builder.transport(plants, depots, stores);
            }
            Self::Contested { nodes, arcs, .. } => {
                builder.contested(Shape { nodes, arcs }.checked()?)
            }
            Self::Tied { nodes, arcs, ties, .. } => {
                let shape = Shape { nodes, arcs }.checked()?;
                require(
                    ties <= arcs - (nodes - 1),
                    "TIES may be at most ARCS - NODES + 1, the number of free players",
                )?;
                builder.tied_region(shape, ties);
            }
            Self::Regions { count, .. } => {
                check_size(u64::from(count) * u64::from(REGION.arcs + 1))?;
                require(count >= 1, "there must be a region")?;
                builder.regions(count);
            }
        }
        let mut request = v1::SolveRequest::default();
        request.network = Some(builder.network);
        if !builder.basis.is_empty() {
            request.options.get_or_insert_default().basis = builder.basis;
        }
        Ok(request)
    }
}

impl Shape {
    fn checked(self) -> Result<Self, String> {
        check_size(self.arcs.into())?;
        require(self.nodes >= 2, "there must be at least 2 nodes")?;
        require(
            self.arcs >= self.nodes - 1,
            "ARCS must be at least NODES - 1, to connect the nodes",
        )?;
        Ok(self)
    }
}

fn check_size(arcs: u64) -> Result<(), String> {
    require(
        arcs <= MAX_PLAYERS as u64,
        &format!("{arcs} arcs are past the limit of {MAX_PLAYERS} players"),
    )
}

fn require(holds: bool, rule: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(rule.to_owned()) }
}

struct Builder {
    random: Rng,
    network: v1::Network,
    basis: Vec<String>,
}

impl Builder {
    fn transport(&mut self, plants: u32, depots: u32, stores: u32) {
        let (plant, depot, store) =
            (self.nodes("plant", plants), self.nodes("depot", depots), self.nodes("store", stores));
        let mut throughput = vec![0; depots as usize];
        for to in store..store + stores {
            let nearest = self.random.u32(..depots);
            for from in (nearest..nearest + DEPOTS_PER_STORE.min(depots)).map(|from| from % depots)
            {
                let flow = self.draw(0..=12);
                throughput[from as usize] += flow;
                self.loaded_lane((depot + from, to), flow);
            }
        }
        for (to, mut wanted) in (depot..).zip(throughput) {
            for from in 0..plants {
                let share = wanted / i64::from(plants - from);
                wanted -= share;
                self.loaded_lane((plant + from, to), share);
            }
        }
    }

    fn loaded_lane(&mut self, ends: (u32, u32), flow: i64) {
        let capacity = flow + flow / 2 + self.draw(4..=12);
        let cost = self.tariff(capacity);
        self.arc(ends, capacity, cost, flow);
    }

    fn contested(&mut self, shape: Shape) {
        for ends in self.connected_ends(shape) {
            let capacity = self.draw(8..=30);
            let (cost, flow) = (self.tariff(capacity), self.draw(0..=capacity));
            self.arc(ends, capacity, cost, flow);
        }
    }

    fn regions(&mut self, count: u32) {
        for region in 0..count {
            self.tied_region(REGION, REGION_TIES);
            if region > 0 {
                let neighbour = self.random.u32(..region);
                let bridge = self.arc(
                    (region * REGION.nodes, neighbour * REGION.nodes),
                    10,
                    "1".to_owned(),
                    0,
                );
                self.basis.push(bridge);
            }
        }
    }

    /// The spanning tree is the basis. The hidden flow has every other player at a minimizer,
    /// so there is a candidate.
    fn tied_region(&mut self, shape: Shape, ties: u32) {
        for (index, ends) in (0..).zip(self.connected_ends(shape)) {
            let capacity = self.draw(6..=14);
            if index < shape.nodes - 1 {
                let (cost, flow) = (self.tariff(capacity), self.draw(2..=capacity - 2));
                let branch = self.arc(ends, capacity, cost, flow);
                self.basis.push(branch);
                continue;
            }
            let count = if index >= shape.arcs - ties { self.draw(2..=3) } else { 1 };
            let mut loads: Vec<_> = (0..=capacity).collect();
            let wishes: Vec<_> = (0..count)
                .map(|_| loads.swap_remove(self.random.u32(..loads.len() as u32) as usize))
                .collect();
            let factors: Vec<_> = wishes.iter().map(|wish| format!("abs(x - {wish})")).collect();
            self.arc(ends, capacity, factors.join(" * "), wishes[0]);
        }
    }

    /// New nodes, and the ends of their arcs. The first arcs form a spanning tree.
    fn connected_ends(&mut self, Shape { nodes, arcs }: Shape) -> Vec<(u32, u32)> {
        let first = self.nodes("n", nodes);
        let pair = |index: u32| {
            let (one, other) = if index + 1 < nodes {
                (index + 1, self.random.u32(..=index))
            } else {
                let one = self.random.u32(..nodes);
                (one, (one + self.random.u32(1..nodes)) % nodes)
            };
            if self.random.bool() {
                (first + one, first + other)
            } else {
                (first + other, first + one)
            }
        };
        (0..arcs).map(pair).collect()
    }

    fn tariff(&mut self, capacity: i64) -> String {
        let (wish, other, rate) =
            (self.draw(1..=capacity - 1), self.draw(0..=capacity), self.draw(1..=9));
        match self.draw(1..=6) {
            1 => format!("{rate}*(x - {wish})^2"),
            2 => format!("if(x == 0, 0, {} + {rate}*x)", self.draw(10..=50)),
            3 => format!("pwl(0,0, {wish},{}, {capacity},{})", -rate * wish, other),
            4 => format!("{rate}*max(0, abs(x - {wish}) - 1)"),
            5 => format!("min(abs(x - {wish}), abs(x - {other}))"),
            _ => {
                let load = self.draw(3..=8);
                format!("{}*ceil(x/{load}) - {rate}*x", rate * load + self.draw(-2..=1))
            }
        }
    }

    /// Adds nodes, and gives the index of the first.
    fn nodes(&mut self, kind: &str, count: u32) -> u32 {
        let first = self.network.nodes.len() as u32;
        let same_kind = self.network.nodes.last().is_some_and(|node| node.id.starts_with(kind));
        let numbered = if same_kind { first } else { 0 };
        self.network.nodes.extend((1..=count).map(|number| {
            let mut node = v1::Node::default();
            node.id = format!("{kind}{}", numbered + number);
            node
        }));
        first
    }

    /// Adds an arc that carries `flow` in the hidden flow, and gives its id.
    fn arc(&mut self, (from, to): (u32, u32), capacity: i64, cost: String, flow: i64) -> String {
        let mut arc = v1::Arc::default();
        (arc.id, arc.upper, arc.cost) =
            (format!("a{}", self.network.arcs.len() + 1), Some(capacity), cost);
        for (end, node, outflow) in [(&mut arc.from, from, flow), (&mut arc.to, to, -flow)] {
            let node = &mut self.network.nodes[node as usize];
            node.supply += outflow;
            end.clone_from(&node.id);
        }
        self.network.arcs.push_mut(arc).id.clone()
    }

    fn draw(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.random.i64(range)
    }
}
