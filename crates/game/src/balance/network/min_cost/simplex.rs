//! The network simplex method, for linear costs.
//!
//! A spanning tree holds the edges whose flows may lie between their bounds, and gives the
//! potentials. It starts as a star of dear artificial edges round an extra root. Each pivot brings
//! in the best edge of a block, and keeps the tree *strongly feasible*: every node can send flow to
//! the root. That rules out cycling. A pivot takes O(n) time, and about O(m) of them are usual.
//!
//! Sources: Cunningham (1976) for the tree, and Grigoriadis (1986) for the blocks.

use super::{Edge, Number};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

const NONE: u32 = u32::MAX;

/// What the search for an entering edge reads.
struct Priced<N> {
    tail: u32,
    head: u32,
    cost: N,
}

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// The edge to the parent, and whether it points there.
    edge: u32,
    upward: bool,
    depth: u32,
    first_child: u32,
    /// The neighbours in the parent's list of children.
    previous: u32,
    next: u32,
}

struct Simplex<N> {
    /// Each edge is held in the direction in which it has room: turned round when it is full.
    priced: Vec<Priced<N>>,
    turned: Vec<bool>,
    capacities: Vec<i64>,
    flows: Vec<i64>,
    tree: Vec<Node>,
    potentials: Vec<N>,
}

/// The flows and the potentials. The capacities must add up within a word.
pub(super) fn minimize<N: Number>(
    nodes: usize,
    edges: &[Edge<N>],
    meter: &mut Meter,
) -> Metered<(Vec<i64>, Vec<N>)> {
    // Files list a node's edges together. Blocks that mix them find better pivots.
    let stride = (edges.len() / nodes.max(1)).max(1).min(edges.len().isqrt() + 1);
    let order = (0..stride).flat_map(|first| (first..edges.len()).step_by(stride));
    let order: Vec<usize> =
        order.filter(|&at| edges[at].capacity > 0 && !edges[at].ends.is_loop()).collect();
    let mut simplex = Simplex::new(nodes, order.iter().map(|&at| &edges[at]));
    let (block, weight) =
        (order.len().isqrt().max(10), simplex.potentials.iter().map(N::weight).max().unwrap_or(1));
    let (mut next, mut fruitless) = (0, 0);
    while fruitless < order.len() {
        let end = order.len().min(next + block);
        let entering = simplex.best_edge(next..end);
        fruitless = if entering.is_some() { 0 } else { fruitless + end - next };
        next = end % order.len();
        let moved = entering.map_or(0, |edge| simplex.pivot(edge));
        meter.spend(weight * (block / 2 + work::READ * moved))?;
    }
    let mut flows: Vec<i64> = edges.iter().map(|edge| edge.flow).collect();
    for (edge, &at) in order.iter().enumerate() {
        let flow = simplex.flows[edge];
        flows[at] = if simplex.turned[edge] { simplex.capacities[edge] - flow } else { flow };
    }
    simplex.potentials.truncate(nodes);
    Ok((flows, simplex.potentials))
}

impl<N: Number> Simplex<N> {
    fn new<'a>(nodes: usize, edges: impl Iterator<Item = &'a Edge<N>>) -> Self
    where
        N: 'a,
    {
        let (mut priced, mut capacities, mut supply) = (Vec::new(), Vec::new(), vec![0; nodes]);
        let mut greatest = N::from(0);
        for edge in edges {
            let [tail, head] = [edge.ends.tail, edge.ends.head].map(|node| node.index());
            supply[tail] += edge.flow;
            supply[head] -= edge.flow;
            greatest = greatest.max(edge.price.clone()).max(-edge.price.clone());
            priced.push(Priced { tail: tail as u32, head: head as u32, cost: edge.price.clone() });
            capacities.push(edge.capacity);
        }
        let (root, dear) = (nodes as u32, (greatest + N::from(1)) * N::from(nodes as i64 + 1));
        let alone = Node {
            parent: NONE,
            edge: NONE,
            upward: true,
            depth: 0,
            first_child: NONE,
            previous: NONE,
            next: NONE,
        };
        let mut simplex = Self {
            flows: vec![0; priced.len()],
            turned: vec![false; priced.len() + nodes],
            priced,
            capacities,
            tree: vec![alone; nodes + 1],
            potentials: vec![N::from(0); nodes + 1],
        };
        for (node, supply) in (0..root).zip(supply) {
            let (tail, head, cost) =
                if supply >= 0 { (node, root, N::from(0)) } else { (root, node, dear.clone()) };
            simplex.attach(node, root, simplex.priced.len() as u32, supply >= 0);
            simplex.tree[node as usize].depth = 1;
            simplex.potentials[node as usize] = cost.clone();
            simplex.priced.push(Priced { tail, head, cost });
            simplex.capacities.push(i64::MAX);
            simplex.flows.push(supply.abs());
        }
        simplex
    }

    #[inline]
    fn reduced_cost(&self, edge: &Priced<N>) -> N {
        edge.cost.clone() + self.potentials[edge.tail as usize].clone()
            - self.potentials[edge.head as usize].clone()
    }

    fn best_edge(&self, block: std::ops::Range<usize>) -> Option<usize> {
        let (mut best, mut least) = (None, N::from(0));
        for (at, edge) in block.clone().zip(&self.priced[block]) {
            let reduced = self.reduced_cost(edge);
            if reduced < least {
                (best, least) = (Some(at), reduced);
            }
        }
        best
    }

    /// Sends flow round the cycle of `entering`. Returns how many nodes it touched.
    fn pivot(&mut self, entering: usize) -> usize {
        let ends = [self.priced[entering].tail, self.priced[entering].head];
        // Flow goes down from the apex to the tail, and up from the head to the apex. Of the edges
        // that block it, the last on that way leaves.
        let (mut at, mut touched) = (ends, 0);
        let (mut rooms, mut blocked) = ([i64::MAX; 2], [NONE; 2]);
        while at[0] != at[1] {
            let side =
                usize::from(self.tree[at[1] as usize].depth > self.tree[at[0] as usize].depth);
            let node = self.tree[at[side] as usize];
            let flow = self.flows[node.edge as usize];
            let room = if node.upward == (side == 1) {
                self.capacities[node.edge as usize] - flow
            } else {
                flow
            };
            if room < rooms[side] || side == 1 && room == rooms[side] {
                (rooms[side], blocked[side]) = (room, at[side]);
            }
            (at[side], touched) = (node.parent, touched + 1);
        }
        let amount = self.capacities[entering].min(rooms[0]).min(rooms[1]);
        for side in (0..2).filter(|_| amount > 0) {
            let mut node = ends[side];
            while node != at[0] {
                let Node { parent, edge, upward, .. } = self.tree[node as usize];
                self.flows[edge as usize] += if upward == (side == 1) { amount } else { -amount };
                node = parent;
            }
        }
        self.flows[entering] = amount;
        let side = usize::from(rooms[1] == amount);
        if side == 0 && amount == self.capacities[entering] {
            self.turn(entering);
            return touched;
        }
        let leaving = self.tree[blocked[side] as usize].edge as usize;
        if self.flows[leaving] > 0 {
            self.turn(leaving);
        }
        let reduced = self.reduced_cost(&self.priced[entering]);
        let (mut node, mut link) = (ends[side], (ends[1 - side], entering as u32, side == 0));
        loop {
            let old = self.detach(node);
            self.attach(node, link.0, link.1, link.2);
            if node == blocked[side] {
                return touched
                    + self.shift(ends[side], if side == 0 { -reduced } else { reduced });
            }
            (link, node) = ((node, old.edge, !old.upward), old.parent);
        }
    }

    /// Turns a full edge round, which makes it empty.
    fn turn(&mut self, edge: usize) {
        let Priced { tail, head, cost } = &self.priced[edge];
        self.priced[edge] = Priced { tail: *head, head: *tail, cost: -cost.clone() };
        (self.flows[edge], self.turned[edge]) = (0, !self.turned[edge]);
    }

    fn detach(&mut self, node: u32) -> Node {
        let old = self.tree[node as usize];
        match old.previous {
            NONE => self.tree[old.parent as usize].first_child = old.next,
            previous => self.tree[previous as usize].next = old.next,
        }
        if old.next != NONE {
            self.tree[old.next as usize].previous = old.previous;
        }
        old
    }

    fn attach(&mut self, node: u32, parent: u32, edge: u32, upward: bool) {
        let next = std::mem::replace(&mut self.tree[parent as usize].first_child, node);
        if next != NONE {
            self.tree[next as usize].previous = node;
        }
        self.tree[node as usize] =
            Node { parent, edge, upward, previous: NONE, next, ..self.tree[node as usize] };
    }

    /// Adds to the potentials of a subtree, and mends its depths. Returns its size.
    fn shift(&mut self, top: u32, change: N) -> usize {
        let (mut node, mut size) = (top, 0);
        let mut depth = self.tree[self.tree[top as usize].parent as usize].depth + 1;
        loop {
            self.tree[node as usize].depth = depth;
            self.potentials[node as usize] =
                self.potentials[node as usize].clone() + change.clone();
            size += 1;
            if self.tree[node as usize].first_child != NONE {
                (node, depth) = (self.tree[node as usize].first_child, depth + 1);
                continue;
            }
            while node != top && self.tree[node as usize].next == NONE {
                (node, depth) = (self.tree[node as usize].parent, depth - 1);
            }
            if node == top {
                return size;
            }
            node = self.tree[node as usize].next;
        }
    }
}
