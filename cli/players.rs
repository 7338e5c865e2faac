//! The players of a request in model order, and what a plan moves at each node.

use std::borrow::Cow;

use foldhash::HashMap;
use paretoflow::v1;
use paretoflow_read::label;

use crate::about::{About, Labels, text};

/// A player as the request states it.
#[derive(Clone)]
pub struct Player<'a> {
    pub id: &'a str,
    pub about: About<'a>,
    /// The names of a lane's two nodes.
    pub ends: Option<[&'a str; 2]>,
    pub part: Part,
    pub is_customer: bool,
    pub group: &'a str,
    /// Only a sum can lack it.
    pub lower: Option<i64>,
    pub upper: Option<i64>,
    /// The number of steps in a real unit. A sum may have finer ones than the model.
    pub scale: i64,
    /// A customer's is that of its unmet demand.
    pub cost: Cow<'a, str>,
}

/// What a player is, with its position among the nodes or the sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Arc,
    Variable,
    Node(usize),
    Sum(usize),
}

impl<'a> Player<'a> {
    /// What a table calls its kind.
    pub fn kind(&self) -> &'a str {
        match self.part {
            _ if !self.about.kind.is_empty() => self.about.kind,
            Part::Arc => "lane",
            Part::Variable => "variable",
            Part::Node(_) => "node",
            Part::Sum(_) => "sum",
        }
    }

    /// Whether it is a node with a cost of its own. One that only a sum needs as a player costs 0.
    pub fn is_paying_node(&self) -> bool {
        matches!(self.part, Part::Node(_)) && !self.is_customer && self.cost != "0"
    }

    /// Whether it moves goods on a lane, or is a variable.
    pub fn is_flow(&self) -> bool {
        self.part == Part::Variable
            || self.part == Part::Arc && !self.about.is_at_a_node() && !self.about.is_auxiliary()
    }
}

/// The least and the most that a node's outflow minus inflow may be.
pub fn supply_range(node: &v1::Node) -> [i64; 2] {
    [node.supply_min, node.supply_max].map(|end| end.unwrap_or(node.supply))
}

/// Whether a node may go short of its demand, at no cost in money.
pub fn is_customer(node: &v1::Node) -> bool {
    let [least, most] = supply_range(node);
    node.cost.is_none() && least < most && most <= 0
}

pub fn has_customers(request: &v1::SolveRequest) -> bool {
    request.network.iter().flat_map(|network| &network.nodes).any(is_customer)
}

fn node_player(position: usize, node: &v1::Node, scale: i64) -> Option<Player<'_>> {
    let [least, most] = supply_range(node);
    let cost = match &node.cost {
        Some(cost) => cost.into(),
        None if is_customer(node) => {
            format!("{} - x", paretoflow_text::real_units(-i128::from(least), scale.unsigned_abs()))
                .into()
        }
        None => return None,
    };
    let (lower, upper) = match (least, most) {
        (0, 0) => (0, node.capacity),
        (_, ..=0) => (most.saturating_neg(), Some(least.saturating_neg())),
        _ => (least, Some(most)),
    };
    let (is_customer, group) = (node.cost.is_none(), &node.group);
    Some(Player {
        id: &node.id,
        about: About::of_node(node),
        ends: None,
        part: Part::Node(position),
        is_customer,
        group,
        lower: Some(lower),
        upper,
        scale,
        cost,
    })
}

pub fn players(request: &v1::SolveRequest) -> Vec<Player<'_>> {
    let scale = request.scale.unwrap_or(1).max(1);
    let nodes = request.network.iter().flat_map(|network| network.nodes.iter().enumerate());
    let labelled = nodes.clone().filter(|(_, node)| !node.labels.is_empty());
    let places: HashMap<_, _> =
        labelled.map(|(_, node)| (&node.id, About::of_node(node).name)).collect();
    let arcs = request.network.iter().flat_map(|network| &network.arcs).map(|arc| {
        let about = About::of(&arc.id, &arc.labels);
        Player {
            id: &arc.id,
            about,
            ends: match about.kind {
                label::kind::BID => stated_ends(&arc.labels),
                _ if about.is_at_a_node() || about.is_auxiliary() => None,
                _ => Some([&arc.from, &arc.to].map(|id| places.get(id).copied().unwrap_or(id))),
            },
            part: Part::Arc,
            is_customer: false,
            group: &arc.group,
            lower: Some(arc.lower),
            upper: arc.upper,
            scale,
            cost: (&arc.cost).into(),
        }
    });
    let variables =
        request.system.iter().flat_map(|system| &system.variables).map(|variable| Player {
            id: &variable.id,
            about: About { name: &variable.id, ..About::default() },
            ends: None,
            part: Part::Variable,
            is_customer: false,
            group: &variable.group,
            lower: Some(variable.lower),
            upper: variable.upper,
            scale,
            cost: (&variable.cost).into(),
        });
    let nodes = nodes.filter_map(|(at, node)| node_player(at, node, scale));
    let priced = sums(request).iter().enumerate().filter(|(_, sum)| sum.cost.is_some());
    arcs.chain(nodes)
        .chain(variables)
        .chain(priced.map(|(at, sum)| as_player(at, sum, scale)))
        .collect()
}

/// The origin and the destination that labels name, if they name either.
pub fn stated_ends(labels: &Labels) -> Option<[&str; 2]> {
    Some([label::FROM, label::TO].map(|key| text(labels, key))).filter(|ends| *ends != [""; 2])
}

/// A sum in the form of a player, which it is if it has a cost.
pub fn as_player(position: usize, sum: &v1::Sum, scale: i64) -> Player<'_> {
    let is_of_flows = !matches!(sum.kind(), v1::SumKind::Used | v1::SumKind::Cost);
    Player {
        id: &sum.id,
        about: About::of(&sum.id, &sum.labels),
        ends: stated_ends(&sum.labels),
        part: Part::Sum(position),
        is_customer: false,
        group: &sum.group,
        lower: sum.lower,
        upper: sum.upper,
        scale: sum.scale.unwrap_or(1).max(1).saturating_mul(if is_of_flows { scale } else { 1 }),
        cost: sum.cost.as_deref().unwrap_or_default().into(),
    }
}

pub fn sums(request: &v1::SolveRequest) -> &[v1::Sum] {
    match (&request.network, &request.system) {
        (Some(network), _) => &network.sums,
        (None, Some(system)) => &system.sums,
        (None, None) => &[],
    }
}

/// What enters a node and what leaves it.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub entering: i128,
    pub leaving: i128,
}

/// The positions of each arc's two nodes. A name that is no node's is left to the service to refuse.
pub fn arc_ends(network: &v1::Network) -> impl Iterator<Item = Option<[usize; 2]>> {
    let positions: HashMap<_, _> = network.nodes.iter().map(|node| &node.id).zip(0..).collect();
    network.arcs.iter().map(move |arc| Some([*positions.get(&arc.from)?, *positions.get(&arc.to)?]))
}

impl Traffic {
    pub fn at_nodes(network: &v1::Network, flows: &[i64]) -> Vec<Self> {
        let mut traffic = vec![Self::default(); network.nodes.len()];
        for (ends, &flow) in arc_ends(network).zip(flows) {
            let Some([from, to]) = ends else { continue };
            traffic[from].leaving += i128::from(flow);
            traffic[to].entering += i128::from(flow);
        }
        traffic
    }

    pub fn supply(self) -> i128 {
        self.leaving - self.entering
    }

    /// What a capacity limits.
    pub fn load(self) -> i128 {
        self.entering.max(self.leaving)
    }

    /// The flow of a node that is a player.
    pub fn own_flow(self, node: &v1::Node) -> i128 {
        match supply_range(node) {
            [0, 0] => self.entering,
            [_, ..=0] => -self.supply(),
            _ => self.supply(),
        }
    }
}
