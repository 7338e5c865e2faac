//! Augmenting cycles: moves one arc's flow, and keeps all flows balanced and within their bounds.
//!
//! Each cycle closes by a shortest path in the residual network, searched from both ends at once.
//! That touches few nodes when there is a path, and only the smaller side of the cut when there is
//! none. A move takes O(nm) cycles of O(m) each at worst, and usually a few short ones.
//!
//! Source: Edmonds and Karp (1972).

use std::sync::Arc;

use super::{Ends, Link, Network};
use crate::base::index::{ColumnId, NodeId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;

/// The search from the start of the way back is side 0, and that from its end is side 1.
const FORWARD: usize = 0;

#[derive(Clone)]
pub(crate) struct Augmenter {
    network: Arc<Network>,
    pub flows: Vec<i64>,
    /// `stamp + side` at the nodes that the latest search reached.
    marks: Vec<u64>,
    stamp: u64,
    reached_by: Vec<ColumnId>,
    reached: [Vec<NodeId>; 2],
    /// The side that ran out of nodes in the latest failed search.
    stuck_side: usize,
    /// Whether the search keeps to arcs whose sets are intervals.
    avoiding_holes: bool,
    /// The arcs of the latest cycle, and whether each one's flow rises.
    cycle: Vec<(ColumnId, bool)>,
}

impl Augmenter {
    pub fn new(network: Arc<Network>, flows: Vec<i64>) -> Self {
        let nodes = network.node_count();
        Self {
            network,
            flows,
            marks: vec![0; nodes],
            stamp: 0,
            reached_by: vec![ColumnId::new(0); nodes],
            reached: Default::default(),
            stuck_side: FORWARD,
            avoiding_holes: false,
            cycle: Vec::new(),
        }
    }

    #[inline]
    fn room(&self, arc: ColumnId, rises: bool, sets: &[FlowSet]) -> u64 {
        let hull = sets[arc].hull();
        self.flows[arc].abs_diff(if rises { hull.high } else { hull.low })
    }

    /// Moves `arc` as near to `target` as the hulls of the other sets allow. True if it arrives.
    pub fn shift(
        &mut self,
        arc: ColumnId,
        target: i64,
        sets: &[FlowSet],
        mut moved: impl FnMut(ColumnId),
        meter: &mut Meter,
    ) -> Metered<bool> {
        // An arc that steps out of a hole should not push another into one, if that can be helped.
        self.avoiding_holes = !sets[arc].is_interval();
        while self.flows[arc] != target {
            let rises = target > self.flows[arc];
            while !self.find_path(arc, rises, sets, meter)? {
                if !std::mem::take(&mut self.avoiding_holes) {
                    return Ok(false);
                }
            }
            let rooms = self.cycle.iter().map(|&(other, rises)| self.room(other, rises, sets));
            let amount = rooms.fold(target.abs_diff(self.flows[arc]), u64::min);
            self.cycle.push((arc, rises));
            meter.spend(work::STEP * self.cycle.len())?;
            for &(arc, rises) in &self.cycle {
                let flow = &mut self.flows[arc];
                *flow = if rises {
                    flow.saturating_add_unsigned(amount)
                } else {
                    flow.saturating_sub_unsigned(amount)
                };
                moved(arc);
            }
        }
        Ok(true)
    }

    /// The arcs across the cut that stopped the latest shift.
    pub fn blockers(&self) -> impl Iterator<Item = ColumnId> {
        let inside = self.stamp + self.stuck_side as u64;
        let links = self.reached[self.stuck_side].iter().flat_map(|&node| self.network.links(node));
        links.filter(move |link| self.marks[link.neighbour] != inside).map(|link| link.arc)
    }

    fn find_path(
        &mut self,
        arc: ColumnId,
        rises: bool,
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<bool> {
        self.cycle.clear();
        let Ends { tail, head } = self.network.ends[arc];
        if tail == head {
            return Ok(true);
        }
        self.stamp += 2;
        for (side, node) in if rises { [head, tail] } else { [tail, head] }.into_iter().enumerate()
        {
            self.marks[node] = self.stamp + side as u64;
            self.reached[side].clear();
            self.reached[side].push(node);
        }
        let mut next = [0; 2];
        let mut scanned = [0; 2];
        loop {
            // Counting the links about to be scanned spares a hub while the other side is cheap.
            let mut effort = [0; 2];
            for side in 0..2 {
                let Some(&node) = self.reached[side].get(next[side]) else {
                    self.stuck_side = side;
                    return Ok(false);
                };
                effort[side] = scanned[side] + self.network.links(node).len();
            }
            let side = usize::from(effort[1] < effort[0]);
            let node = self.reached[side][next[side]];
            meter.spend(work::STEP + effort[side] - scanned[side])?;
            next[side] += 1;
            scanned[side] = effort[side];
            if let Some(link) = self.expand(node, side, arc, sets) {
                self.cycle.push((link.arc, link.outward == (side == FORWARD)));
                self.trace(node, side);
                self.trace(link.neighbour, 1 - side);
                return Ok(true);
            }
        }
    }

    /// Reaches the neighbours of `node`. Returns a link to the other side if there is one.
    fn expand(
        &mut self,
        node: NodeId,
        side: usize,
        barred: ColumnId,
        sets: &[FlowSet],
    ) -> Option<Link> {
        let own = self.stamp + side as u64;
        for link in self.network.links(node) {
            let mark = self.marks[link.neighbour];
            if mark == own
                || link.arc == barred
                || self.avoiding_holes && !sets[link.arc].is_interval()
                || self.room(link.arc, link.outward == (side == FORWARD), sets) == 0
            {
                continue;
            }
            if mark == own ^ 1 {
                return Some(*link);
            }
            self.marks[link.neighbour] = own;
            self.reached_by[link.neighbour] = link.arc;
            self.reached[side].push(link.neighbour);
        }
        None
    }

    fn trace(&mut self, mut node: NodeId, side: usize) {
        while node != self.reached[side][0] {
            let arc = self.reached_by[node];
            let ends = self.network.ends[arc];
            self.cycle.push((arc, (ends.head == node) == (side == FORWARD)));
            node = ends.opposite(node);
        }
    }
}
