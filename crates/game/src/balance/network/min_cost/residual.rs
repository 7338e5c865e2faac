//! The residual network of a flow: each edge is two halves, one for each direction.

use std::ops::Range;

use super::{Edge, Number};

#[derive(Clone)]
pub(super) struct Half<N> {
    /// The cost of the next step. It means nothing while there is no room.
    pub cost: N,
    pub room: i64,
    /// The room of the reverse half, which lies far away in memory.
    back: i64,
    pub head: u32,
    reverse: u32,
}

pub(super) struct Residual<'a, N> {
    pub halves: Vec<Half<N>>,
    starts: Vec<u32>,
    edges: &'a [Edge<N>],
    /// The forward half of each edge that is held.
    forward: Vec<u32>,
    /// The edge of each half, and whether the half goes its way. Empty if every cost is linear.
    edge_of: Vec<(u32, bool)>,
}

impl<'a, N: Number> Residual<'a, N> {
    /// Holds the edges at the positions `held`, none of which is a self-loop.
    pub fn new(nodes: usize, edges: &'a [Edge<N>], held: &[u32]) -> Self {
        let mut starts = vec![0u32; nodes + 1];
        let mut is_curved = false;
        for edge in held.iter().map(|&at| &edges[at as usize]) {
            starts[edge.ends.tail.index() + 1] += 1;
            starts[edge.ends.head.index() + 1] += 1;
            is_curved |= !edge.bend.is_empty();
        }
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let count = starts[nodes] as usize;
        let mut next = starts.clone();
        let mut halves =
            vec![Half { cost: N::from(0), room: 0, back: 0, head: 0, reverse: 0 }; count];
        let mut forward = Vec::with_capacity(held.len());
        let mut edge_of = vec![(0, false); if is_curved { count } else { 0 }];
        for &at in held {
            let edge = &edges[at as usize];
            let [tail, head] = [edge.ends.tail, edge.ends.head].map(|node| node.index());
            let along = next[tail];
            let against = next[head];
            (next[tail], next[head]) = (along + 1, against + 1);
            let (up, down) = edge.steps(edge.flow);
            let flow = edge.flow;
            let room = edge.capacity - edge.flow;
            halves[along as usize] =
                Half { cost: up, room, back: flow, head: head as u32, reverse: against };
            halves[against as usize] =
                Half { cost: down, room: flow, back: room, head: tail as u32, reverse: along };
            forward.push(along);
            if is_curved {
                (edge_of[along as usize], edge_of[against as usize]) = ((at, true), (at, false));
            }
        }
        Self { halves, starts, edges, forward, edge_of }
    }

    #[inline]
    pub fn range(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// The edge of a half and whether the half goes its way, if its cost is curved.
    #[inline]
    fn curved(&self, half: usize) -> Option<(&'a Edge<N>, bool)> {
        let &(edge, is_forward) = self.edge_of.get(half)?;
        Some((&self.edges[edge as usize], is_forward)).filter(|(edge, _)| !edge.bend.is_empty())
    }

    /// The cost of a step against a half, if there is room for one.
    #[inline]
    pub fn cost_against(&self, half: &Half<N>) -> Option<N> {
        (half.back > 0).then(|| match self.edge_of.is_empty() {
            true => -half.cost.clone(),
            false => self.halves[half.reverse as usize].cost.clone(),
        })
    }

    /// How many steps along a half cost less than `rise`, given that the first does.
    #[inline]
    pub fn reach(&self, half: usize, rise: N) -> i64 {
        let Half { room, back, .. } = self.halves[half];
        match self.curved(half) {
            None => room,
            Some((edge, true)) => edge.flow_at(rise) - back,
            Some((edge, false)) => room - edge.flow_at(N::from(1) - rise),
        }
    }

    #[inline]
    pub fn push(&mut self, half: usize, amount: i64) {
        let own = &mut self.halves[half];
        let room = own.room - amount;
        let back = own.back + amount;
        let reverse = own.reverse as usize;
        own.room = room;
        own.back = back;
        (self.halves[reverse].room, self.halves[reverse].back) = (back, room);
        if let Some((edge, is_forward)) = self.curved(half) {
            let (forward, backward, flow) =
                if is_forward { (half, reverse, back) } else { (reverse, half, room) };
            (self.halves[forward].cost, self.halves[backward].cost) = edge.steps(flow);
        }
    }

    /// The flows of the edges that are held.
    pub fn flows(&self) -> Vec<i64> {
        self.forward.iter().map(|&half| self.halves[half as usize].back).collect()
    }
}

impl<N: Number> Edge<N> {
    /// The costs of a step up and of a step down from `flow`.
    #[inline]
    pub(super) fn steps(&self, flow: i64) -> (N, N) {
        (self.marginal(flow), -self.marginal((flow - 1).max(0)))
    }
}
