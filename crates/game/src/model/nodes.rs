//! Turns the nodes' limits into arcs, so that the layers above see a plain network.
//!
//! A node with a capacity, or with a cost on what passes it, is split in two or three. A range of
//! supply becomes an arc from or to one *outside* node. Some of these arcs are node players, and
//! the rest are [`Hidden`]. The hidden arcs form a forest, so they can all be basic.

use super::Hidden;
use super::faults::Faults;
use super::labels::{Labels, Name};
use crate::api::spec::{NodeSpec, PlayerSpec};
use crate::balance::network::{Ends, Network};
use crate::base::index::NodeId;
use crate::base::sets::{Span, saturate};

/// A node as the model states it. Arcs enter it at the network's node of the same number.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub id: String,
    /// What outflow minus inflow may be.
    pub supply: Span,
    pub capacity: Option<i64>,
    /// The network's node at which the supply comes in.
    pub source: NodeId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NodePlayer {
    pub node: NodeId,
    /// Set for a customer.
    pub demand: Option<i64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Nodes {
    pub stated: Vec<Node>,
    pub players: Vec<NodePlayer>,
    /// The stated node of each node that was added. The outside node has none.
    owners: Vec<Option<NodeId>>,
    pub outside: Option<NodeId>,
    pub(super) labels: Labels,
}

impl Node {
    /// The flow of the node as a player, given what enters it and what leaves it.
    pub fn flow(&self, [entering, leaving]: [i128; 2]) -> i128 {
        match self.supply {
            Span { low: 0, high: 0 } => entering,
            Span { high: ..=0, .. } => entering - leaving,
            _ => leaving - entering,
        }
    }

    fn read(spec: &NodeSpec, position: usize, labels: &Labels, faults: &mut Faults) -> Span {
        let [low, high] = [spec.supply_min, spec.supply_max].map(|end| end.unwrap_or(spec.supply));
        let mut fault = |name: &str, cause: String| {
            faults.invalid(format_args!("network.nodes[{position}].{name}"), || {
                format!("{}: {cause}", labels.name(position, "node", &spec.id))
            });
            Span::point(0)
        };
        if let Some(capacity @ ..0) = spec.capacity {
            fault("capacity", format!("the capacity {capacity} is negative"))
        } else if low > high {
            let name = if spec.supply_min.is_some() { "supplyMin" } else { "supplyMax" };
            fault(name, format!("the minimum supply {low} is above the maximum supply {high}"))
        } else if low == i64::MIN && high != low {
            fault("supplyMin", format!("the demand {} overflows int64", low.unsigned_abs()))
        } else if spec.cost.is_some() && low < 0 && high > 0 {
            fault(
                "cost",
                format!(
                    "a node with a cost either supplies or receives, but this one's supply ranges from {low} to {high}"
                ),
            )
        } else {
            Span { low, high }
        }
    }
}

impl Nodes {
    pub fn name(&self, node: NodeId) -> Name {
        self.labels.name(node.index(), "node", &self.stated[node].id)
    }

    /// The stated node that a node of the network is part of. The outside node has none.
    pub fn owner(&self, node: NodeId) -> Option<NodeId> {
        node.index().checked_sub(self.stated.len()).map_or(Some(node), |added| self.owners[added])
    }

    /// Whether any node has a range of supply, a capacity or a cost on what passes it.
    pub fn has_limits(&self) -> bool {
        !self.owners.is_empty()
    }

    /// What enters each stated node and what leaves it, when the stated `arcs` carry `flows`.
    pub fn sums(&self, arcs: &[Ends], flows: impl IntoIterator<Item = i64>) -> Vec<[i128; 2]> {
        let mut sums = vec![[0; 2]; self.stated.len()];
        for (&Ends { tail, head }, flow) in arcs.iter().zip(flows) {
            sums[head][0] += i128::from(flow);
            sums[self.owner(tail).expect("a stated arc leaves a stated node")][1] +=
                i128::from(flow);
        }
        sums
    }
}

/// The network under construction.
pub(super) struct Expansion {
    pub nodes: Nodes,
    /// The stated arcs, and then the node players.
    pub ends: Vec<Ends>,
    pub players: Vec<PlayerSpec>,
    pub hidden: Vec<(Hidden, Span)>,
    hidden_ends: Vec<Ends>,
    supply: Vec<i128>,
    node_count: usize,
}

impl Expansion {
    /// `ends` and `players` are those of the stated arcs.
    pub fn new(
        specs: Vec<NodeSpec>,
        labels: Labels,
        ends: Vec<Ends>,
        players: Vec<PlayerSpec>,
        scale: i64,
        faults: &mut Faults,
    ) -> Self {
        let arcs = ends.len();
        let node_count = specs.len();
        let mut least = vec![[0; 2]; node_count];
        for (ends, player) in ends.iter().zip(&players) {
            least[ends.head][0] += i128::from(player.lower);
            least[ends.tail][1] += i128::from(player.lower);
        }
        let nodes = Nodes { labels, ..Nodes::default() };
        let supply = vec![0; node_count];
        let mut this = Self {
            nodes,
            ends,
            players,
            hidden: Vec::new(),
            hidden_ends: Vec::new(),
            supply,
            node_count,
        };
        let mut exits = Vec::with_capacity(node_count);
        for (node, spec) in NodeId::all(node_count).zip(specs) {
            let supply = Node::read(&spec, node.index(), &this.nodes.labels, faults);
            exits.push(this.expand(node, spec, supply, least[node], scale));
        }
        this.ends[..arcs].iter_mut().for_each(|ends| ends.tail = exits[ends.tail]);
        this
    }

    fn add_node(&mut self, owner: Option<NodeId>) -> NodeId {
        self.nodes.owners.push(owner);
        self.supply.push(0);
        NodeId::new(self.node_count + self.nodes.owners.len() - 1)
    }

    fn outside(&mut self) -> NodeId {
        let outside = self.nodes.outside.unwrap_or_else(|| self.add_node(None));
        *self.nodes.outside.insert(outside)
    }

    fn hide(&mut self, kind: Hidden, tail: NodeId, head: NodeId, bounds: Span) {
        self.hidden.push((kind, bounds));
        self.hidden_ends.push(Ends { tail, head });
    }

    /// Adds one node's arcs, and returns the node that its stated arcs leave. `least` is what the
    /// arcs' lower bounds make enter it and leave it.
    fn expand(
        &mut self,
        node: NodeId,
        spec: NodeSpec,
        supply: Span,
        least: [i128; 2],
        scale: i64,
    ) -> NodeId {
        let is_customer = spec.cost.is_none() && !supply.is_point() && supply.high <= 0;
        let pays_for_passing = spec.cost.is_some() && supply == Span::point(0);
        let mut source = node;
        let mut exit = node;
        // The side that carries more bears the capacity. With a range of both signs, either may.
        if pays_for_passing {
            source = self.add_node(Some(node));
            exit = source;
        } else if let Some(capacity) = spec.capacity {
            let bounds = |least: i128| Span { low: saturate(least).min(capacity), high: capacity };
            if supply.low < 0 {
                source = self.add_node(Some(node));
                self.hide(Hidden::Entering(node), node, source, bounds(least[0]));
            }
            exit = source;
            if supply.low >= 0 || supply.high > 0 {
                exit = self.add_node(Some(node));
                self.hide(Hidden::Leaving(node), source, exit, bounds(least[1]));
            }
        }
        let received = || (supply.high.saturating_neg(), Some(supply.low.saturating_neg()));
        let (ends, (lower, upper)) = if pays_for_passing {
            (Ends { tail: node, head: exit }, (0, spec.capacity))
        } else if supply.is_point() {
            // A player whose flow is fixed touches no balance, as a self-loop does not.
            self.supply[source] = supply.low.into();
            let flow = supply.low.saturating_abs();
            (Ends { tail: source, head: source }, (flow, Some(flow)))
        } else if supply.high <= 0 {
            (Ends { tail: source, head: self.outside() }, received())
        } else {
            (Ends { tail: self.outside(), head: source }, (supply.low, Some(supply.high)))
        };
        let demand = upper.filter(|_| is_customer);
        let unmet = demand.map(|demand| format!("{demand}/{scale} - x"));
        if let Some(cost) = spec.cost.or(unmet) {
            self.nodes.players.push(NodePlayer { node, demand });
            self.ends.push(ends);
            self.players.push(PlayerSpec {
                id: spec.id.clone(),
                lower,
                upper,
                cost,
                group: spec.group,
            });
        } else if !supply.is_point() {
            self.hide(Hidden::Supply(node), ends.tail, ends.head, supply);
        }
        self.nodes.stated.push(Node { id: spec.id, supply, capacity: spec.capacity, source });
        exit
    }

    /// The columns of the sums follow the players. They touch no balance, so they are self-loops.
    pub fn network(&mut self, sum_columns: usize) -> Network {
        if sum_columns > 0 && self.supply.is_empty() {
            self.add_node(None);
        }
        let mut ends = std::mem::take(&mut self.ends);
        let anywhere = NodeId::new(0);
        ends.resize(ends.len() + sum_columns, Ends { tail: anywhere, head: anywhere });
        ends.append(&mut self.hidden_ends);
        let mut network = Network::new(ends, std::mem::take(&mut self.supply));
        if let Some(outside) = self.nodes.outside {
            network.balance_at(outside);
        }
        network
    }
}
