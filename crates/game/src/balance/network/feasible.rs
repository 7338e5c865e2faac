//! Push and relabel: balances a flow within bounds, or finds a cut that is too narrow.
//!
//! Flows always keep to their bounds, and a node's height is never more than its distance to a
//! deficit in the residual network. Active nodes wait in a queue, and a breadth-first search makes
//! the heights exact now and then. It takes O(n³) time at worst, and nearly linear time in practice.
//!
//! Source: Goldberg and Tarjan (1988).

use std::collections::VecDeque;

use super::{Link, Network};
use crate::base::index::NodeId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;

/// The height of a node that cannot reach a deficit.
const STRANDED: u32 = u32::MAX;

impl Network {
    /// Changes `flows`, within the hulls of `sets`, until they balance. If they cannot, gives a
    /// set of nodes whose supply cannot all leave it. Every component's supplies must add up to 0.
    pub fn balance(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Result<(), Vec<NodeId>>> {
        Ok(Preflow::maximum(self, flows, sets, meter)?.narrow_cut().map_or(Ok(()), Err))
    }

    /// Moves as much excess to deficits as the hulls of `sets` allow. Gives, for each node, whether
    /// it could still send more to a deficit.
    pub fn reaches_deficit(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Vec<bool>> {
        Ok(Preflow::maximum(self, flows, sets, meter)?
            .height
            .iter()
            .map(|&height| height != STRANDED)
            .collect())
    }

    /// The same, but gives the smallest connected regions that keep an excess if `sign` is 1, or a
    /// deficit if it is −1.
    pub fn stranded(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        sign: i128,
        meter: &mut Meter,
    ) -> Metered<Vec<Stranded>> {
        let preflow = Preflow::maximum(self, flows, sets, meter)?;
        let (mut inside, mut seen) =
            (vec![false; self.node_count()], vec![false; self.node_count()]);
        let starts = || self.nodes().filter(|&node| sign * preflow.excess[node] > 0);
        for start in starts() {
            self.flood(start, &mut inside, |link| preflow.room(link, sign > 0) > 0);
        }
        let regions =
            starts().map(|start| self.flood(start, &mut seen, |link| inside[link.neighbour]));
        let stranded = |nodes: Vec<NodeId>| Stranded {
            amount: nodes.iter().map(|&node| sign * preflow.excess[node]).sum(),
            nodes,
        };
        Ok(regions.filter(|nodes| !nodes.is_empty()).map(stranded).collect())
    }
}

/// Nodes across whose border `amount` more would have to flow.
pub(crate) struct Stranded {
    pub nodes: Vec<NodeId>,
    pub amount: i128,
}

struct Preflow<'a> {
    network: &'a Network,
    flows: &'a mut [i64],
    sets: &'a [FlowSet],
    excess: Vec<i128>,
    /// At most the number of links on a way to a deficit.
    height: Vec<u32>,
}

impl<'a> Preflow<'a> {
    fn maximum(
        network: &'a Network,
        flows: &'a mut [i64],
        sets: &'a [FlowSet],
        meter: &mut Meter,
    ) -> Metered<Self> {
        let excess = network.excess(flows.iter().copied());
        let mut preflow = Self { network, flows, sets, excess, height: Vec::new() };
        loop {
            let active = preflow.measure_heights(meter)?;
            if active.is_empty() {
                return Ok(preflow);
            }
            preflow.discharge(active, meter)?;
        }
    }

    /// How much more can go along the link, or against it.
    fn room(&self, link: &Link, along: bool) -> u64 {
        let hull = self.sets[link.arc].hull();
        self.flows[link.arc].abs_diff(if link.outward == along { hull.high } else { hull.low })
    }

    /// Makes the heights exact. Returns the nodes whose excess can move, the highest first.
    fn measure_heights(&mut self, meter: &mut Meter) -> Metered<VecDeque<NodeId>> {
        self.height =
            self.excess.iter().map(|&excess| if excess < 0 { 0 } else { STRANDED }).collect();
        let mut reached: Vec<NodeId> =
            self.network.nodes().filter(|&node| self.excess[node] < 0).collect();
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            meter.spend(work::READ + self.network.links(node).len())?;
            for link in self.network.links(node) {
                if self.height[link.neighbour] == STRANDED && self.room(link, false) > 0 {
                    self.height[link.neighbour] = self.height[node] + 1;
                    reached.push(link.neighbour);
                }
            }
        }
        Ok(reached.into_iter().rev().filter(|&node| self.excess[node] > 0).collect())
    }

    /// Pushes excess downhill until the heights are worth measuring again.
    fn discharge(&mut self, mut active: VecDeque<NodeId>, meter: &mut Meter) -> Metered<()> {
        let mut allowance = 2 * (self.network.node_count() + self.network.arc_count());
        while let Some(node) = active.pop_front() {
            let links = self.network.links(node);
            meter.spend(work::READ + work::READ * links.len())?;
            let mut lowest = STRANDED;
            for link in links {
                let (room, height) = (self.room(link, true), self.height[link.neighbour]);
                if room == 0 || self.excess[node] == 0 {
                    continue;
                }
                if height >= self.height[node] {
                    lowest = lowest.min(height);
                    continue;
                }
                let amount = self.excess[node].min(room.into());
                let flow =
                    i128::from(self.flows[link.arc]) + if link.outward { amount } else { -amount };
                self.flows[link.arc] = flow as i64;
                self.excess[node] -= amount;
                self.excess[link.neighbour] += amount;
                if (1..=amount).contains(&self.excess[link.neighbour]) {
                    active.push_back(link.neighbour);
                }
            }
            if self.excess[node] > 0 {
                self.height[node] = lowest.saturating_add(1);
                if lowest != STRANDED {
                    active.push_back(node);
                }
                let Some(left) = allowance.checked_sub(links.len()) else { break };
                allowance = left;
            }
        }
        Ok(())
    }

    /// The sending side of a narrow cut. The cut is drawn round an excess or round a deficit,
    /// whichever encloses fewer nodes, since that is the easier to read.
    fn narrow_cut(&self) -> Option<Vec<NodeId>> {
        let around = |sign: i128| {
            let start = self.network.nodes().max_by_key(|&node| sign * self.excess[node])?;
            let mut inside = vec![false; self.network.node_count()];
            let size =
                self.network.flood(start, &mut inside, |link| self.room(link, sign > 0) > 0).len();
            (self.excess[start] != 0).then_some((size, inside))
        };
        let ((senders, sending), (receivers, receiving)) = (around(1)?, around(-1)?);
        let sends =
            |node: &NodeId| if senders <= receivers { sending[*node] } else { !receiving[*node] };
        Some(self.network.nodes().filter(sends).collect())
    }
}
