//! The players of a request in model order, and what a plan moves at each node.

use std::borrow::Cow;

use foldhash::HashMap;
use paretoflow::v1;
use paretoflow_read::{Faults, Named, Notes, Purpose, flows::Flows, quoted};

/// A player as the request states it.
pub struct Player<'a> {
    pub id: &'a str,
    /// An arc's two nodes.
    pub ends: Option<[&'a str; 2]>,
    /// A node player's position among the nodes.
    pub node: Option<usize>,
    pub is_customer: bool,
    pub group: &'a str,
    pub lower: i64,
    pub upper: Option<i64>,
    /// A customer's is that of its unmet demand.
    pub cost: Cow<'a, str>,
}

/// The least and the most that a node's outflow minus inflow may be.
pub fn supply_range(node: &v1::Node) -> [i64; 2] {
    [node.supply_min, node.supply_max].map(|end| end.unwrap_or(node.supply))
}

fn node_player(position: usize, node: &v1::Node, scale: i64) -> Option<Player<'_>> {
    let [least, most] = supply_range(node);
    let cost = match &node.cost {
        Some(cost) => cost.into(),
        None if least < most && most <= 0 => {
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
        ends: None,
        node: Some(position),
        is_customer,
        group,
        lower,
        upper,
        cost,
    })
}

pub fn players(request: &v1::SolveRequest) -> Vec<Player<'_>> {
    let arcs = request.network.iter().flat_map(|network| &network.arcs);
    let arcs = arcs.map(|v1::Arc { id, from, to, lower, upper, cost, group, .. }| Player {
        id,
        node: None,
        is_customer: false,
        group,
        ends: Some([from, to]),
        lower: *lower,
        upper: *upper,
        cost: cost.into(),
    });
    let variables = request.system.iter().flat_map(|system| &system.variables);
    let variables = variables.map(|v1::Variable { id, lower, upper, cost, group, .. }| Player {
        id,
        node: None,
        is_customer: false,
        group,
        ends: None,
        lower: *lower,
        upper: *upper,
        cost: cost.into(),
    });
    let nodes = request.network.iter().flat_map(|network| network.nodes.iter().enumerate());
    let nodes =
        nodes.filter_map(|(at, node)| node_player(at, node, request.scale.unwrap_or(1).max(1)));
    let sums = sums(request).iter().filter_map(|sum| {
        Some(Player {
            id: &sum.id,
            node: None,
            is_customer: false,
            group: &sum.group,
            ends: None,
            lower: sum.lower.unwrap_or(i64::MIN),
            upper: sum.upper,
            cost: sum.cost.as_ref()?.into(),
        })
    });
    arcs.chain(nodes).chain(variables).chain(sums).collect()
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

/// A plan's flow for each player, in steps. That of a node which it leaves out follows from the arcs.
pub fn steps(
    flows: &Flows,
    request: &v1::SolveRequest,
    purpose: Purpose,
    notes: &mut Notes,
) -> Result<Vec<i64>, Faults> {
    let players = players(request);
    let named = players.iter().map(|player| Named {
        id: player.id,
        ends: player.ends,
        is_node: player.node.is_some(),
    });
    let scale = request.scale.unwrap_or(1).max(1);
    let given = flows.steps(&Vec::from_iter(named), scale, purpose, notes)?;
    let mut steps: Vec<i64> = given.iter().map(|flow| flow.unwrap_or(0)).collect();
    let Some(network) = request.network.as_ref().filter(|_| given.contains(&None)) else {
        return Ok(steps);
    };
    let traffic = Traffic::at_nodes(network, &steps);
    for (at, player) in players.iter().enumerate() {
        let (None, Some(node)) = (given[at], player.node) else { continue };
        steps[at] = traffic[node].own_flow(&network.nodes[node]).try_into().map_err(|_| {
            let name = quoted(player.id);
            flows.fault(format!("the flows at the node {name} add up to more than 64 bits hold"))
        })?;
    }
    Ok(steps)
}
