//! Finds the way back for a cycle that displeases the fewest arcs.
//!
//! The whole amount takes one path. An arc on it loses 1 if it leaves its wish, and gains 1 if it
//! arrives there. The search grows from both ends over the arcs that lose nothing, and crosses a
//! losing arc only to join the two sides, or when it may lose more.

use std::sync::Arc;

use super::wishes::Wishes;
use crate::balance::network::Network;
use crate::base::index::{ColumnId, NodeId};
use crate::base::sets::{FlowSet, Span};

/// The bit of a window that stands for the present flow.
const CENTRE: u32 = 32;

/// A link, with what its arc allows and wants near its present flow. Bit `CENTRE + d` stands for
/// sending `d` more steps to the neighbour. Scanning a node then reads one run of memory.
#[derive(Clone, Copy)]
struct Edge {
    neighbour: NodeId,
    arc: ColumnId,
    allowed: u64,
    wanted: u64,
}

/// A flow, laid out for the search.
pub(in crate::search) struct Residual {
    pub network: Arc<Network>,
    pub wishes: Arc<Wishes>,
    pub flows: Vec<i64>,
    edges: Vec<Edge>,
    /// The positions of each arc's edges: at its tail, and at its head.
    edges_of: Vec<[u32; 2]>,
}

fn window(set: &FlowSet, flow: i64) -> u64 {
    let near = Span { low: flow.saturating_sub(31), high: flow.saturating_add(31) };
    let bits =
        |span: Span| (u64::MAX >> (63 - span.width())) << (span.low - flow + i64::from(CENTRE));
    match set.is_interval() {
        true => set.hull().intersect(near).map_or(0, bits),
        false => set.stretches_within(near).map(bits).sum(),
    }
}

impl Residual {
    /// Every flow must be [`set`](Self::set) before a search.
    pub fn new(network: &Arc<Network>, wishes: &Arc<Wishes>) -> Self {
        let mut edges = Vec::new();
        let mut edges_of = vec![[0; 2]; network.arc_count()];
        for link in network.nodes().flat_map(|node| network.links(node)) {
            edges_of[link.arc][usize::from(!link.outward)] = edges.len() as u32;
            edges.push(Edge { neighbour: link.neighbour, arc: link.arc, allowed: 0, wanted: 0 });
        }
        let flows = vec![0; network.arc_count()];
        Self { network: Arc::clone(network), wishes: Arc::clone(wishes), flows, edges, edges_of }
    }

    pub fn set(&mut self, arc: ColumnId, flow: i64) {
        self.flows[arc] = flow;
        if self.network.ends[arc].is_loop() {
            return;
        }
        let allowed = window(&self.wishes.allowed[arc], flow);
        let wanted = window(&self.wishes.wanted[arc], flow);
        let [at_tail, at_head] = self.edges_of[arc].map(|at| at as usize);
        self.edges[at_tail] = Edge { allowed, wanted, ..self.edges[at_tail] };
        let allowed = allowed.reverse_bits() << 1;
        let wanted = wanted.reverse_bits() << 1;
        self.edges[at_head] = Edge { allowed, wanted, ..self.edges[at_head] };
    }

    /// What an arc loses if its flow changes so, or `None` if that is not allowed.
    pub fn loss(&self, arc: ColumnId, change: i64) -> Option<i32> {
        let flow = self.flows[arc]
            .checked_add(change)
            .filter(|&flow| self.wishes.allowed[arc].contains(flow))?;
        let wanted = &self.wishes.wanted[arc];
        Some(i32::from(wanted.contains(self.flows[arc])) - i32::from(wanted.contains(flow)))
    }

    /// The same for sending `amount` more along an edge.
    #[inline]
    fn edge_loss(&self, edge: &Edge, amount: i64) -> Option<i32> {
        if amount.unsigned_abs() >= CENTRE.into() {
            return self.loss(edge.arc, self.change(edge.arc, edge.neighbour, amount));
        }
        let bit = (i64::from(CENTRE) + amount) as u32;
        (edge.allowed >> bit & 1 == 1)
            .then(|| (edge.wanted >> CENTRE & 1) as i32 - (edge.wanted >> bit & 1) as i32)
    }

    /// How an arc's flow changes when it carries `amount` more to the node `to`.
    fn change(&self, arc: ColumnId, to: NodeId, amount: i64) -> i64 {
        if self.network.ends[arc].head == to { amount } else { -amount }
    }
}

#[derive(Clone, Copy)]
struct Label {
    /// `stamp + side` if the latest search reached the node.
    mark: u32,
    loss: i32,
    reached_by: ColumnId,
}

/// An edge from a node that one side has reached.
#[derive(Clone, Copy)]
struct Crossing {
    side: usize,
    node: NodeId,
    neighbour: NodeId,
    arc: ColumnId,
}

/// How hard one search tries.
#[derive(Clone, Copy)]
pub(in crate::search) struct Effort {
    /// The most that the path may lose.
    pub tolerated: i32,
    /// The search ends at once with a path that loses this much or less.
    pub content: i32,
    /// The most edges to scan, and the most to scan once a tolerable path is known.
    pub edges: usize,
    pub further_edges: usize,
}

pub(in crate::search) struct PathSearch {
    labels: Vec<Label>,
    stamp: u32,
    reached: [Vec<NodeId>; 2],
    /// The losing edges out of each side.
    border: [Vec<Crossing>; 2],
    /// The arcs of the path found, with the changes in their flows.
    pub path: Vec<(ColumnId, i64)>,
    /// How many edges the latest search scanned.
    pub scanned: usize,
}

impl PathSearch {
    pub fn new(nodes: usize) -> Self {
        let blank = Label { mark: 0, loss: 0, reached_by: ColumnId::new(0) };
        Self {
            labels: vec![blank; nodes],
            stamp: 0,
            reached: Default::default(),
            border: Default::default(),
            path: Vec::new(),
            scanned: 0,
        }
    }

    /// Looks for a path that balances a `change` in the flow of `arc`, which is no self-loop.
    pub fn find(
        &mut self,
        residual: &Residual,
        arc: ColumnId,
        change: i64,
        effort: Effort,
        rng: &mut fastrand::Rng,
    ) -> bool {
        let ends = residual.network.ends[arc];
        self.reset([ends.head, ends.tail]);
        let amounts = [change, -change];
        let mut next = [0; 2];
        let mut limit = effort.edges;
        let mut spare_losses = effort.tolerated - 1;
        let mut least = effort.tolerated;
        let mut ties = 0;
        let mut best = None;
        while self.scanned < limit && (best.is_none() || least > effort.content) {
            let open = [0, 1].map(|side| next[side] < self.reached[side].len());
            if open != [true; 2] && spare_losses > 0 && best.is_none() {
                spare_losses -= 1;
                self.cross_border(usize::from(open[0]));
                continue;
            } else if open == [false; 2] {
                break;
            }
            let side = if open == [true; 2] {
                usize::from(next[1] < next[0])
            } else {
                usize::from(open[1])
            };
            let node = self.reached[side][next[side]];
            next[side] += 1;
            let own = self.stamp + side as u32;
            let so_far = self.labels[node].loss;
            let edges = &residual.edges[residual.network.link_range(node)];
            self.scanned += edges.len() + 2;
            for edge in edges {
                let Some(loss) = residual.edge_loss(edge, amounts[side]) else { continue };
                if loss > 0 && effort.tolerated <= 0 {
                    continue;
                }
                let label = self.labels[edge.neighbour];
                let crossing = Crossing { side, node, neighbour: edge.neighbour, arc: edge.arc };
                if label.mark == own ^ 1 {
                    let total = so_far + loss + label.loss;
                    if total <= least && edge.arc != arc {
                        ties = if total < least { 1 } else { ties + 1 };
                        limit = limit.min(self.scanned + effort.further_edges);
                        least = total;
                        best = if rng.u32(..ties) == 0 { Some(crossing) } else { best };
                    }
                } else if label.mark != own && loss <= 0 {
                    self.reach(crossing, so_far + loss);
                } else if spare_losses > 0 && label.mark != own {
                    self.border[side].push(crossing);
                }
            }
        }
        let Some(crossing) = best else { return false };
        self.trace(residual, crossing, amounts);
        true
    }

    fn reset(&mut self, starts: [NodeId; 2]) {
        if self.stamp >= u32::MAX - 3 {
            *self = Self::new(self.labels.len());
        }
        self.stamp += 2;
        self.scanned = 0;
        for (side, node) in starts.into_iter().enumerate() {
            self.labels[node] =
                Label { mark: self.stamp + side as u32, loss: 0, ..self.labels[node] };
            self.reached[side].clear();
            self.reached[side].push(node);
            self.border[side].clear();
        }
    }

    #[inline]
    fn reach(&mut self, Crossing { side, neighbour, arc, .. }: Crossing, loss: i32) {
        self.labels[neighbour] = Label { mark: self.stamp + side as u32, loss, reached_by: arc };
        self.reached[side].push(neighbour);
    }

    /// Lets a side that is stuck go on over its losing edges.
    fn cross_border(&mut self, side: usize) {
        while let Some(crossing) = self.border[side].pop() {
            if self.labels[crossing.neighbour].mark < self.stamp {
                self.reach(crossing, self.labels[crossing.node].loss + 1);
            }
        }
    }

    fn trace(
        &mut self,
        residual: &Residual,
        Crossing { side, node, neighbour, arc }: Crossing,
        amounts: [i64; 2],
    ) {
        self.path.clear();
        self.path.push((arc, residual.change(arc, neighbour, amounts[side])));
        for (side, mut node) in [(side, node), (1 - side, neighbour)] {
            while node != self.reached[side][0] {
                let arc = self.labels[node].reached_by;
                self.path.push((arc, residual.change(arc, node, amounts[side])));
                node = residual.network.ends[arc].opposite(node);
            }
        }
    }
}
