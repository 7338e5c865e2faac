//! Minimum-cost flow by cost scaling, on convex costs of three pieces.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::balance::network::{Link, Network};
use crate::base::index::NodeId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::tuning::scaling::RELABELS_PER_NODE;

/// The price of a step within a target. It is just enough to rule out idle circulation.
pub(super) const IDLE_PRICE: i64 = 17;

/// An arc that pays `weight` for each step between its flow and its target.
#[derive(Clone, Copy)]
pub(super) struct Pull {
    pub flow: i64,
    pub bounds: Span,
    pub target: Span,
    pub weight: i64,
}

impl Pull {
    /// The price of a step up or down, and the flow at which that price ends. `None` at a bound.
    #[inline]
    fn step(&self, up: bool) -> Option<(i64, i64)> {
        let Self { flow, bounds, target, weight } = *self;
        let idle = if target.low >= 0 { IDLE_PRICE } else { 0 };
        match up {
            true if flow < target.low => Some((-weight, target.low)),
            true if flow < target.high => Some((idle, target.high)),
            true => (flow < bounds.high).then_some((weight, bounds.high)),
            false if flow > target.high => Some((-weight, target.high)),
            false if flow > target.low => Some((-idle, target.low)),
            false => (flow > bounds.low).then_some((weight, bounds.low)),
        }
    }
}

/// A step from one node to another has the reduced cost: its price + price(from) − price(to).
pub(super) struct Scaling<'a> {
    network: &'a Network,
    pub arcs: Vec<Pull>,
    excess: Vec<i128>,
    price: Vec<i64>,
}

impl<'a> Scaling<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, arcs: Vec::new(), excess: Vec::new(), price: vec![0; network.node_count()] }
    }

    /// Gives a balanced flow in which no step's reduced cost is below `-tolerance`.
    pub fn refine(&mut self, tolerance: i64, meter: &mut Meter) -> Metered<()> {
        meter.spend(2 * work::STEP * self.arcs.len())?;
        for (arc, ends) in self.arcs.iter_mut().zip(&self.network.ends) {
            let rise = self.price[ends.tail] - self.price[ends.head];
            for (up, rise) in [(true, rise), (false, -rise)] {
                while let Some((_, end)) =
                    arc.step(up).filter(|(price, _)| price + rise < -tolerance)
                {
                    arc.flow = end;
                }
            }
        }
        self.excess = self.network.excess(self.arcs.iter().map(|arc| arc.flow));
        let mut active: VecDeque<NodeId> =
            self.network.nodes().filter(|&node| self.excess[node] > 0).collect();
        let mut relabels = 0;
        while let Some(node) = active.pop_front() {
            if relabels > RELABELS_PER_NODE * self.network.node_count() {
                self.slope_towards_deficits(tolerance, active.len() + 1, meter)?;
                relabels = 0;
            }
            while self.excess[node] > 0 {
                meter.spend(work::STEP + work::READ * self.network.links(node).len())?;
                let mut least_reduced = i64::MAX;
                for link in self.network.links(node) {
                    least_reduced = least_reduced.min(self.push(node, link, &mut active));
                    if self.excess[node] == 0 {
                        break;
                    }
                }
                if self.excess[node] > 0 {
                    self.price[node] -= least_reduced + tolerance;
                    relabels += 1;
                }
            }
        }
        Ok(())
    }

    /// Lowers all prices at once, so that each of the `waiting` nodes with excess gets a path of
    /// gains to a deficit. Without this, excess wanders for long on networks such as grids.
    fn slope_towards_deficits(
        &mut self,
        tolerance: i64,
        mut waiting: usize,
        meter: &mut Meter,
    ) -> Metered<()> {
        let mut drops: Vec<i64> =
            self.excess.iter().map(|&excess| if excess < 0 { 0 } else { i64::MAX }).collect();
        let mut level: Vec<NodeId> =
            self.network.nodes().filter(|&node| self.excess[node] < 0).collect();
        let (mut later, mut reached) = (BinaryHeap::new(), 0);
        while waiting > 0 {
            let Some((Reverse(drop), node)) =
                level.pop().map(|node| (Reverse(reached), node)).or_else(|| later.pop())
            else {
                break;
            };
            if drop > drops[node] {
                continue;
            }
            reached = drop;
            waiting -= usize::from(self.excess[node] > 0);
            meter.spend(15 + 3 * self.network.links(node).len())?;
            for link in self.network.links(node) {
                let Some((price, _)) = self.arcs[link.arc]
                    .step(!link.outward)
                    .filter(|_| drops[link.neighbour] > drop)
                else {
                    continue;
                };
                let theirs = drop
                    + (price + self.price[link.neighbour] - self.price[node] + tolerance)
                        / tolerance;
                if theirs < drops[link.neighbour] {
                    drops[link.neighbour] = theirs;
                    if theirs == drop {
                        level.push(link.neighbour)
                    } else {
                        later.push((Reverse(theirs), link.neighbour))
                    }
                }
            }
        }
        self.price
            .iter_mut()
            .zip(drops)
            .for_each(|(price, drop)| *price -= tolerance * drop.min(reached));
        Ok(())
    }

    /// Pushes excess along a link while that is a gain. Returns the reduced cost of its next step.
    #[inline]
    fn push(&mut self, node: NodeId, link: &Link, active: &mut VecDeque<NodeId>) -> i64 {
        let (arc, rise) = (&mut self.arcs[link.arc], self.price[node] - self.price[link.neighbour]);
        while let Some((price, end)) = arc.step(link.outward) {
            if price + rise >= 0 || self.excess[node] == 0 {
                return price + rise;
            }
            let amount = self.excess[node].min(end.abs_diff(arc.flow).into());
            arc.flow = (i128::from(arc.flow) + if link.outward { amount } else { -amount }) as i64;
            self.excess[node] -= amount;
            self.excess[link.neighbour] += amount;
            if (1..=amount).contains(&self.excess[link.neighbour]) {
                active.push_back(link.neighbour);
            }
        }
        i64::MAX
    }
}
