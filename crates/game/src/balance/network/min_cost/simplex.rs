//! The network simplex method, for linear costs.
//!
//! A spanning tree holds the edges whose flows may lie between their bounds, and gives the
//! potentials. It starts as a star of dear artificial edges round an extra root. Each pivot brings
//! in the best edge of a block, and keeps the tree *strongly feasible*: every node can send flow to
//! the root. That rules out cycling. A pivot takes O(n) time, and about O(m) of them are usual.
//!
//! Sources: Cunningham (1976) for the tree, and Grigoriadis (1986) for the blocks.

use std::borrow::Cow;

use super::tree::{DOWN, NONE, Node, Tree, UP};
use super::{Edge, Number};
use crate::balance::tuning::min_cost::DRIFT;
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// What the search for an entering edge reads. An edge outside the tree is held in the direction
/// in which it has room, and so is turned round when it is full.
struct Priced<N> {
    tail: u32,
    head: u32,
    cost: N,
}

struct Simplex<'a, N: Clone> {
    edges: Cow<'a, [Edge<N>]>,
    /// The position in `edges` of each of the `priced`.
    order: Vec<u32>,
    priced: Vec<Priced<N>>,
    tree: Tree,
    potentials: Vec<N>,
    /// The cost of an artificial edge from the root.
    dear: N,
}

/// The flows and the potentials. The capacities must add up within a word.
pub(super) fn minimize<N: Number>(
    nodes: usize,
    edges: &[Edge<N>],
    meter: &mut Meter,
) -> Metered<(Vec<i64>, Vec<N>)> {
    let mut simplex = Simplex::new(edges.into(), vec![0; nodes], N::from(0));
    simplex.run(meter)?;
    let flows = simplex.flows();
    simplex.potentials.truncate(nodes);
    Ok((flows, simplex.potentials))
}

/// A network that is solved again and again under other prices, each time from its last tree.
pub(crate) struct Spanning(Simplex<'static, i64>);

impl Spanning {
    /// The edges' flows and prices must be 0, and no price will be larger than `greatest`. The
    /// capacities and the supplies must add up within a word.
    pub fn new(edges: Vec<Edge<i64>>, supplies: Vec<i64>, greatest: i64) -> Self {
        Self(Simplex::new(edges.into(), supplies, greatest))
    }

    /// The cheapest flows. They do not balance if none do.
    pub fn minimize(&mut self, prices: Vec<i64>, meter: &mut Meter) -> Metered<Vec<i64>> {
        meter.spend(work::STEP * prices.len())?;
        self.0.reprice(&prices);
        self.0.run(meter)?;
        Ok(self.0.flows())
    }

    pub fn tree_edges(&self) -> impl Iterator<Item = usize> {
        let real = self.0.tree.nodes.iter().filter(|node| node.edge != NONE);
        real.map(|node| self.0.order[node.edge as usize] as usize)
    }
}

impl<'a, N: Number> Simplex<'a, N> {
    fn run(&mut self, meter: &mut Meter) -> Metered<()> {
        let count = self.priced.len();
        let block = count.isqrt().max(10);
        let weight = self.dear.weight();
        let mut next = 0;
        let mut fruitless = 0;
        while fruitless < count {
            let end = count.min(next + block);
            let entering = self.best_edge(next..end);
            fruitless = if entering.is_some() { 0 } else { fruitless + end - next };
            next = if end == count { 0 } else { end };
            let moved = entering.map_or(0, |edge| self.pivot(edge));
            meter.spend(weight * (block / 2 + work::READ * moved))?;
        }
        Ok(())
    }

    /// Gives the edges new prices, and the nodes the potentials that the tree then has.
    fn reprice(&mut self, prices: &[N]) {
        for (priced, &at) in self.priced.iter_mut().zip(&self.order) {
            let is_turned = self.edges[at as usize].ends.tail.index() != priced.tail as usize;
            let price = prices[at as usize].clone();
            priced.cost = if is_turned { -price } else { price };
        }
        let root = self.potentials.len() - 1;
        let shift = self.potentials[root].clone();
        self.potentials[root] = N::from(0);
        for node in self.tree.preorder() {
            let Node { parent, edge, .. } = self.tree.nodes[node];
            let above = self.potentials[parent as usize].clone();
            self.potentials[node] = match self.priced.get(edge as usize) {
                None => self.potentials[node].clone() - shift.clone(),
                Some(edge) if edge.tail == parent => above + edge.cost.clone(),
                Some(edge) => above - edge.cost.clone(),
            };
        }
    }

    /// `supply` is what each node must send beyond what the edges' flows carry away. The artificial
    /// edges are dearer than any path whose prices are at most `greatest`, or the edges' own.
    fn new(edges: Cow<'a, [Edge<N>]>, mut supply: Vec<i64>, mut greatest: N) -> Self {
        let nodes = supply.len();
        // Files list a node's edges together. Blocks that mix them find better pivots.
        let stride = (edges.len() / nodes.max(1)).max(1).min(edges.len().isqrt() + 1);
        let mut order = Vec::with_capacity(edges.len());
        let mut priced = Vec::with_capacity(edges.len());
        for at in (0..stride).flat_map(|first| (first..edges.len()).step_by(stride)) {
            let edge = &edges[at];
            if edge.capacity == 0 || edge.ends.is_loop() {
                continue;
            }
            let [tail, head] = [edge.ends.tail, edge.ends.head].map(|node| node.index() as u32);
            // An edge that pays for its use starts full.
            let (start, held) = match edge.price < N::from(0) {
                true => {
                    (edge.capacity, Priced { tail: head, head: tail, cost: -edge.price.clone() })
                }
                false => (0, Priced { tail, head, cost: edge.price.clone() }),
            };
            supply[tail as usize] += edge.flow - start;
            supply[head as usize] -= edge.flow - start;
            greatest = greatest.max(held.cost.clone());
            order.push(at as u32);
            priced.push(held);
        }
        let dear = (greatest + N::from(1)) * N::from(nodes as i64 + 1);
        let rooms = |&supply: &i64| match supply {
            0.. => [supply, i64::MAX - supply],
            _ => [i64::MAX + supply, -supply],
        };
        let potential = |&supply: &i64| if supply < 0 { dear.clone() } else { N::from(0) };
        let potentials = supply.iter().chain(&[0]).map(potential).collect();
        Self { edges, order, priced, tree: Tree::star(supply.iter().map(rooms)), potentials, dear }
    }

    fn flows(&self) -> Vec<i64> {
        let mut flows: Vec<i64> = self.edges.iter().map(|edge| edge.flow).collect();
        for (&at, priced) in self.order.iter().zip(&self.priced) {
            let edge = &self.edges[at as usize];
            flows[at as usize] =
                if edge.ends.tail.index() == priced.tail as usize { 0 } else { edge.capacity };
        }
        for (node, own) in self.tree.nodes.iter().enumerate().filter(|(_, own)| own.edge != NONE) {
            let at = self.order[own.edge as usize] as usize;
            flows[at] = own.rooms[if self.edges[at].ends.tail.index() == node { DOWN } else { UP }];
        }
        flows
    }

    #[inline]
    fn reduced_cost(&self, edge: &Priced<N>) -> N {
        edge.cost.clone() + self.potentials[edge.tail as usize].clone()
            - self.potentials[edge.head as usize].clone()
    }

    fn best_edge(&self, block: std::ops::Range<usize>) -> Option<usize> {
        let mut best = None;
        let mut least = N::from(0);
        for (at, edge) in block.clone().zip(&self.priced[block]) {
            let reduced = self.reduced_cost(edge);
            if reduced < least {
                best = Some(at);
                least = reduced;
            }
        }
        best
    }

    /// Sends flow round the cycle of `entering`. Returns how many nodes it touched.
    fn pivot(&mut self, entering: usize) -> usize {
        let ends = [self.priced[entering].tail, self.priced[entering].head];
        let capacity = self.edges[self.order[entering] as usize].capacity;
        // Flow goes down from the apex to the tail, and up from the head to the apex. Of the edges
        // that block it, the last on that way leaves.
        let nodes = &mut self.tree.nodes[..];
        let mut touched = 0;
        let [mut tail, mut head] = ends;
        let mut rooms = [i64::MAX; 2];
        let mut blocked = [NONE; 2];
        while tail != head {
            let down = &nodes[tail as usize];
            let up = &nodes[head as usize];
            if down.size < up.size {
                if down.rooms[DOWN] < rooms[DOWN] {
                    rooms[DOWN] = down.rooms[DOWN];
                    blocked[DOWN] = tail;
                }
                tail = down.parent;
            } else {
                if up.rooms[UP] <= rooms[UP] {
                    rooms[UP] = up.rooms[UP];
                    blocked[UP] = head;
                }
                head = up.parent;
            }
            touched += 1;
        }
        let apex = tail;
        let amount = capacity.min(rooms[DOWN]).min(rooms[UP]);
        for side in [DOWN, UP].into_iter().filter(|_| amount > 0) {
            let mut node = ends[side];
            while node != apex {
                let own = &mut nodes[node as usize];
                own.rooms[side] -= amount;
                own.rooms[1 - side] += amount;
                node = own.parent;
            }
        }
        let side = if rooms[UP] == amount { UP } else { DOWN };
        if side == DOWN && amount == capacity {
            self.turn(entering);
            return touched;
        }
        let cut = blocked[side];
        let top = ends[side];
        let Node { edge: leaving, size, .. } = nodes[cut as usize];
        // An artificial edge that leaves never comes back.
        if leaving != NONE && (self.priced[leaving as usize].tail == cut) == (side == UP) {
            self.turn(leaving as usize);
        }
        let reduced = self.reduced_cost(&self.priced[entering]);
        let (change, rooms) = match side {
            DOWN => (-reduced, [amount, capacity - amount]),
            _ => (reduced, [capacity - amount, amount]),
        };
        self.tree.regraft([cut, top, ends[1 - side], apex], (entering as u32, rooms));
        touched + self.shift(top, size as usize, change)
    }

    /// Turns a full edge round, which makes it empty.
    fn turn(&mut self, edge: usize) {
        let Priced { tail, head, cost } = &self.priced[edge];
        self.priced[edge] = Priced { tail: *head, head: *tail, cost: -cost.clone() };
    }

    /// Raises a subtree's potentials against all others. Returns how many it had to change.
    fn shift(&mut self, top: u32, size: usize, change: N) -> usize {
        let potentials = &mut self.potentials[..];
        let rest = potentials.len() - size;
        // Lowering the rest moves the root's potential, which must not drift toward an overflow.
        let root = potentials[potentials.len() - 1].clone() - change.clone();
        let reach = self.dear.clone() * N::from(DRIFT);
        let inside = size <= rest || root > reach || -root > reach;
        let change = if inside { change } else { -change };
        self.tree.visit(top, inside, |node| {
            potentials[node] = potentials[node].clone() + change.clone()
        });
        if inside { size } else { rest }
    }
}
