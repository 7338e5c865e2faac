//! Finds a cheap cycle through one arc, under any prices for a change in each arc's flow.
//!
//! The whole amount takes one path. Dijkstra's method grows from both ends of the arc, and stops soon
//! after the two sides meet. Prices may be negative, so the cycle need not be the cheapest. A search
//! scans a bounded number of links.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::balance::network::Network;
use crate::base::index::{ColumnId, NodeId};

#[derive(Clone, Copy)]
struct Label {
    /// `stamp + side` once the latest search has settled the node.
    mark: u64,
    cost: f64,
    reached_by: ColumnId,
}

/// A node that one side could reach next: the bits of its cost in an order, the node, and the arc.
type Reach = Reverse<(i64, NodeId, ColumnId)>;

fn ordered(cost: f64) -> i64 {
    let bits = cost.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// The most links that a search scans, and how many times as many as it took to find a first path.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Scan {
    pub most: usize,
    pub after_first: usize,
}

/// Where the two sides of a search met.
#[derive(Clone, Copy)]
struct Meeting {
    price: f64,
    arc: ColumnId,
    /// The arc's node on each side.
    nodes: [NodeId; 2],
}

#[derive(Default)]
pub(in crate::search) struct CycleSearch {
    labels: Vec<Label>,
    stamp: u64,
    scan: Scan,
    heaps: [BinaryHeap<Reach>; 2],
    /// The latest cycle: each arc, with the change in its flow.
    pub cycle: Vec<(ColumnId, i64)>,
    /// How many links the latest search scanned.
    pub scanned: usize,
}

impl CycleSearch {
    pub fn new(network: &Network, scan: Scan) -> Self {
        let labels =
            vec![Label { mark: 0, cost: 0.0, reached_by: ColumnId::new(0) }; network.node_count()];
        Self { labels, scan, ..Self::default() }
    }

    /// The price of a cycle that changes the flow of `arc` so, if one is found. `price` is infinite
    /// for a change that is not allowed.
    pub fn find(
        &mut self,
        network: &Network,
        arc: ColumnId,
        change: i64,
        price: impl Fn(ColumnId, i64) -> f64,
    ) -> Option<f64> {
        let own = price(arc, change);
        let ends = network.ends[arc];
        self.cycle.clear();
        self.cycle.push((arc, change));
        self.scanned = 0;
        if !own.is_finite() || ends.is_loop() {
            return own.is_finite().then_some(own);
        }
        let meeting = self.meet(network, arc, change, price)?;
        let towards = |arc: ColumnId, to: NodeId, amount: i64| {
            (arc, if network.ends[arc].head == to { amount } else { -amount })
        };
        self.cycle.push(towards(meeting.arc, meeting.nodes[1], change));
        for (mut node, start, amount) in
            [(meeting.nodes[0], ends.head, change), (meeting.nodes[1], ends.tail, -change)]
        {
            while node != start {
                let arc = self.labels[node].reached_by;
                self.cycle.push(towards(arc, node, amount));
                node = network.ends[arc].opposite(node);
            }
        }
        Some(own + meeting.price)
    }

    /// Looks for a path that carries `change` from the arc's head back to its tail.
    fn meet(
        &mut self,
        network: &Network,
        barred: ColumnId,
        change: i64,
        price: impl Fn(ColumnId, i64) -> f64,
    ) -> Option<Meeting> {
        let ends = network.ends[barred];
        self.stamp += 2;
        for (heap, start) in self.heaps.iter_mut().zip([ends.head, ends.tail]) {
            heap.clear();
            heap.push(Reverse((0, start, barred)));
        }
        let mut scanned = [0; 2];
        let mut limit = self.scan.most;
        let mut best: Option<Meeting> = None;
        while scanned[0] + scanned[1] < limit || scanned[1] == 0 {
            let side = usize::from(
                self.heaps[0].is_empty() || scanned[1] < scanned[0] && !self.heaps[1].is_empty(),
            );
            let Some(Reverse((bits, node, reached_by))) = self.heaps[side].pop() else { break };
            if self.labels[node].mark >= self.stamp {
                continue;
            }
            let own = self.stamp + side as u64;
            let cost = f64::from_bits(ordered(f64::from_bits(bits as u64)) as u64);
            self.labels[node] = Label { mark: own, cost, reached_by };
            let links = network.links(node);
            let amount = if side == 0 { change } else { -change };
            scanned[side] += links.len() + 2;
            for link in links {
                let label = self.labels[link.neighbour];
                if label.mark == own || link.arc == barred {
                    continue;
                }
                let total = cost + price(link.arc, if link.outward { amount } else { -amount });
                if !total.is_finite() {
                    continue;
                }
                if label.mark != own ^ 1 {
                    self.heaps[side].push(Reverse((ordered(total), link.neighbour, link.arc)));
                } else if best.is_none_or(|best| total + label.cost < best.price) {
                    limit = limit.min(self.scan.after_first * (scanned[0] + scanned[1]));
                    let nodes =
                        if side == 0 { [node, link.neighbour] } else { [link.neighbour, node] };
                    best = Some(Meeting { price: total + label.cost, arc: link.arc, nodes });
                }
            }
        }
        self.scanned = scanned[0] + scanned[1];
        best
    }
}
