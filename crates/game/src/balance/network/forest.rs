//! A spanning forest, rooted: the basis of a network.
//!
//! The matrix H is never formed. Its columns are the forest's fundamental cycles, and one pass
//! from the leaves gives every basic flow.
//!
//! Building it takes O(n + m) time, and a cycle takes time in proportion to its length.

use std::sync::Arc;

use super::{Ends, Network};
use crate::base::index::{ColumnId, NodeId};

pub(crate) struct Forest {
    network: Arc<Network>,
    /// The arc to each node's parent. A root has none.
    parent_arc: Vec<Option<ColumnId>>,
    depth: Vec<u32>,
    /// Parents come before their children.
    order: Vec<NodeId>,
}

impl Forest {
    /// The arcs marked `basic` must hold no cycle.
    pub fn new(network: Arc<Network>, basic: &[bool]) -> Self {
        let nodes = network.node_count();
        let mut parent_arc = vec![None; nodes];
        let mut depth = vec![0; nodes];
        let mut order = Vec::with_capacity(nodes);
        let mut seen = vec![false; nodes];
        for root in network.nodes() {
            order.extend(network.flood(root, &mut seen, |link| basic[link.arc]));
        }
        for &node in &order {
            for link in network.links(node) {
                if basic[link.arc] && parent_arc[node] != Some(link.arc) {
                    parent_arc[link.neighbour] = Some(link.arc);
                    depth[link.neighbour] = depth[node] + 1;
                }
            }
        }
        Self { network, parent_arc, depth, order }
    }

    /// The basic arcs' flows, given all `flows` with zero in place of those.
    pub fn basic_flows(&self, flows: &[i64]) -> Vec<(ColumnId, i128)> {
        let mut excess = self.network.excess(flows.iter().copied());
        let settle = |&node: &NodeId| {
            let arc = self.parent_arc[node]?;
            let ends = self.network.ends[arc];
            let amount = excess[node];
            excess[ends.opposite(node)] += amount;
            Some((arc, if ends.tail == node { amount } else { -amount }))
        };
        self.order.iter().rev().filter_map(settle).collect()
    }

    /// How each basic arc on the cycle of a free `arc` changes when that carries one step more.
    pub fn cycle(&self, arc: ColumnId) -> Vec<(ColumnId, i64)> {
        let Ends { tail: mut to, head: mut from } = self.network.ends[arc];
        let mut changes = Vec::new();
        while from != to {
            let (node, sign) =
                if self.depth[from] >= self.depth[to] { (&mut from, 1) } else { (&mut to, -1) };
            let Some(arc) = self.parent_arc[*node] else { break };
            let ends = self.network.ends[arc];
            changes.push((arc, if ends.tail == *node { sign } else { -sign }));
            *node = ends.opposite(*node);
        }
        changes
    }
}
