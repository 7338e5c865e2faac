//! The residual network of a flow: each edge is two halves, one for each direction.

use std::ops::Range;

use super::{Edge, Number};

#[derive(Clone)]
pub(super) struct Half<N> {
    /// The cost of the next step. It means nothing while there is no room.
    pub cost: N,
    pub room: i64,
    pub head: u32,
    pub reverse: u32,
}

pub(super) struct Residual<N> {
    pub halves: Vec<Half<N>>,
    starts: Vec<u32>,
    edges: Vec<Edge<N>>,
    /// The forward half of each edge. A self-loop has none.
    forward: Vec<Option<u32>>,
    /// The edge of each half. Empty if every cost is linear.
    edge_of: Vec<u32>,
}

impl<N: Number> Residual<N> {
    pub fn new(nodes: usize, edges: Vec<Edge<N>>) -> Self {
        let proper = || (0u32..).zip(&edges).filter(|(_, edge)| !edge.ends.is_loop());
        let mut starts = vec![0u32; nodes + 1];
        for (_, edge) in proper() {
            starts[edge.ends.tail.index() + 1] += 1;
            starts[edge.ends.head.index() + 1] += 1;
        }
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (count, mut next) = (starts[nodes] as usize, starts.clone());
        let mut halves = vec![Half { cost: N::from(0), room: 0, head: 0, reverse: 0 }; count];
        let mut forward = vec![None; edges.len()];
        let mut edge_of =
            vec![0; if edges.iter().any(|edge| !edge.bend.is_empty()) { count } else { 0 }];
        for (position, edge) in proper() {
            let [tail, head] = [edge.ends.tail, edge.ends.head].map(|node| node.index());
            let (along, against) = (next[tail], next[head]);
            (next[tail], next[head]) = (along + 1, against + 1);
            let (up, down) = edge.steps(edge.flow);
            halves[along as usize] = Half {
                cost: up,
                room: edge.capacity - edge.flow,
                head: head as u32,
                reverse: against,
            };
            halves[against as usize] =
                Half { cost: down, room: edge.flow, head: tail as u32, reverse: along };
            forward[position as usize] = Some(along);
            if !edge_of.is_empty() {
                (edge_of[along as usize], edge_of[against as usize]) = (position, position);
            }
        }
        Self { halves, starts, edges, forward, edge_of }
    }

    #[inline]
    pub fn range(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// The edge of a half and its forward half, if its cost is curved.
    #[inline]
    fn curved(&self, half: usize) -> Option<(&Edge<N>, usize)> {
        let edge = *self.edge_of.get(half)? as usize;
        let forward = self.forward[edge].filter(|_| !self.edges[edge].bend.is_empty())?;
        Some((&self.edges[edge], forward as usize))
    }

    /// How many steps along a half cost less than `rise`, given that the first does.
    #[inline]
    pub fn reach(&self, half: usize, rise: N) -> i64 {
        let Half { room, reverse, .. } = self.halves[half];
        match self.curved(half) {
            None => room,
            Some((edge, forward)) if forward == half => {
                edge.flow_at(rise) - self.halves[reverse as usize].room
            }
            Some((edge, _)) => room - edge.flow_at(N::from(1) - rise),
        }
    }

    #[inline]
    pub fn push(&mut self, half: usize, amount: i64) {
        let reverse = self.halves[half].reverse as usize;
        self.halves[half].room -= amount;
        self.halves[reverse].room += amount;
        if let Some((edge, forward)) = self.curved(half) {
            let backward = half + reverse - forward;
            (self.halves[forward].cost, self.halves[backward].cost) =
                edge.steps(self.halves[backward].room);
        }
    }

    pub fn flows(&self) -> Vec<i64> {
        let flow = |(edge, forward): (&Edge<N>, &Option<u32>)| {
            forward.map_or(edge.flow, |half| edge.capacity - self.halves[half as usize].room)
        };
        self.edges.iter().zip(&self.forward).map(flow).collect()
    }
}

impl<N: Number> Edge<N> {
    /// The costs of a step up and of a step down from `flow`.
    fn steps(&self, flow: i64) -> (N, N) {
        (self.marginal(flow), -self.marginal((flow - 1).max(0)))
    }
}
