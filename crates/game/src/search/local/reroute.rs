//! Simulated annealing on a network with any costs.
//!
//! A move takes one arc to a corner of its cost, such as an empty lane or a full truck, and sends
//! the difference along the cheapest path that a short search from both ends finds. The path is
//! priced at the true change in each arc's cost, so it closes lanes and opens others as it goes.
//! The flow stays feasible throughout, and a move scans a bounded number of arcs.
//!
//! Sources: Kirkpatrick, Gelatt and Vecchi (1983); Ghamlouche, Crainic and Gendreau (2003).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::estimate::Estimate;
use crate::balance::network::Network;
use crate::base::index::{NodeId, PlayerId, PlayerSet};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::reroute::{SCAN, TEMPERATURE};

#[derive(Clone, Copy)]
struct Label {
    /// `stamp + side` once the latest search has settled the node.
    mark: u64,
    cost: f64,
    reached_by: PlayerId,
}

/// A node that one side could reach next: the bits of its cost in an order, the node, and the arc.
type Reach = Reverse<(i64, NodeId, PlayerId)>;

fn ordered(cost: f64) -> i64 {
    let bits = cost.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

pub(super) struct Rerouter {
    network: Arc<Network>,
    estimates: Arc<[Estimate]>,
    pub flows: Vec<i64>,
    costs: Vec<f64>,
    pub best: Vec<i64>,
    /// How much dearer the flow is than the best, and the arcs at which the two may differ.
    excess: f64,
    changed: PlayerSet,
    /// The running mean of the logarithm of a rise in cost.
    log_rise: f64,
    rises: f64,
    rng: fastrand::Rng,
    labels: Vec<Label>,
    stamp: u64,
    heaps: [BinaryHeap<Reach>; 2],
}

impl Rerouter {
    pub fn new(network: &Arc<Network>, estimates: &Arc<[Estimate]>, seed: u64) -> Self {
        Self {
            labels: vec![
                Label { mark: 0, cost: 0.0, reached_by: PlayerId::new(0) };
                network.node_count()
            ],
            changed: PlayerSet::new(network.arc_count()),
            network: Arc::clone(network),
            estimates: Arc::clone(estimates),
            flows: Vec::new(),
            costs: Vec::new(),
            best: Vec::new(),
            excess: 0.0,
            log_rise: 0.0,
            rises: 0.0,
            rng: fastrand::Rng::with_seed(seed),
            stamp: 0,
            heaps: Default::default(),
        }
    }

    pub fn restart(&mut self, flows: &[i64]) {
        (self.flows, self.best, self.excess) = (flows.to_vec(), flows.to_vec(), 0.0);
        self.costs =
            self.estimates.iter().zip(flows).map(|(estimate, &flow)| estimate.at(flow)).collect();
    }

    /// Makes moves for about `work`. `heat` goes from 1 down to 0, at which no move loses.
    pub fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent() + work;
        while meter.spent() < end {
            let scanned =
                self.propose().map_or(0, |(arc, change)| self.try_move(arc, change, heat));
            meter.spend(work::MOVE + work::STEP * scanned)?;
        }
        Ok(())
    }

    /// An arc and a change in its flow.
    fn propose(&mut self) -> Option<(PlayerId, i64)> {
        let (rng, flows) = (&mut self.rng, &self.flows);
        let is_used = |arc: PlayerId| flows[arc] > self.estimates[arc].hull.low;
        let (tries, mut arcs) = (
            if rng.u8(..4) == 0 { 1 } else { 20 },
            std::iter::repeat_with(|| PlayerId::new(rng.usize(..flows.len()))),
        );
        let arc =
            (1..=tries).zip(&mut arcs).find(|&(tried, arc)| tried == tries || is_used(arc))?.1;
        let (estimate, flow, ends) = (&self.estimates[arc], flows[arc], self.network.ends[arc]);
        let change = match rng.u8(..10) {
            _ if !is_used(arc) && rng.bool() => {
                // It takes over from another arc at one of its ends.
                let links = self.network.links(if rng.bool() { ends.head } else { ends.tail });
                let other = (0..8)
                    .filter_map(|_| rng.choice(links))
                    .map(|link| link.arc)
                    .find(|&other| is_used(other))?;
                flows[other] - self.estimates[other].hull.low
            }
            0..3 if is_used(arc) => estimate.hull.low - flow,
            0..6 if is_used(arc) => estimate.next_corner(flow, false)? - flow,
            0..8 => estimate.next_corner(flow, true)? - flow,
            _ => {
                let reach = (estimate.hull.width()
                    >> rng.u32(..=estimate.hull.width().max(1).ilog2()))
                .max(1);
                rng.i64(1..=reach as i64) * if rng.bool() { 1 } else { -1 }
            }
        };
        Some((arc, change))
    }

    /// Returns how many links it scanned.
    fn try_move(&mut self, arc: PlayerId, change: i64, heat: f64) -> usize {
        let own = self.estimates[arc].at(self.flows[arc] + change) - self.costs[arc];
        let ends = self.network.ends[arc];
        if !own.is_finite() || ends.is_loop() {
            return 0;
        }
        let tolerated = if self.rises < 20.0 {
            0.0
        } else {
            -heat * TEMPERATURE * self.log_rise.exp() * self.rng.f64().max(1e-9).ln()
        };
        let (scanned, found) = self.find_path(arc, change);
        let Some((cost, crossing, meeting)) = found else { return scanned };
        let rise = own + cost;
        if rise > 1e-9 * own.abs() {
            self.rises = (self.rises + 1.0).min(2000.0);
            self.log_rise += (rise.ln() - self.log_rise) / self.rises;
        }
        if rise <= tolerated + 1e-12 * own.abs() {
            self.apply(arc, change);
            self.send(crossing, meeting[1], change);
            for (mut node, start, amount) in
                [(meeting[0], ends.head, change), (meeting[1], ends.tail, -change)]
            {
                while node != start {
                    let arc = self.labels[node].reached_by;
                    self.send(arc, node, amount);
                    node = self.network.ends[arc].opposite(node);
                }
            }
            self.excess += rise;
            if self.excess < 0.0 {
                self.excess = 0.0;
                while let Some(arc) = self.changed.pop() {
                    self.best[arc] = self.flows[arc];
                }
            }
        }
        scanned
    }

    /// Looks for a path that carries `change` from the arc's head back to its tail. Gives the links
    /// scanned, and the path's cost, the arc at which the two searches met, and its node on each side.
    fn find_path(
        &mut self,
        barred: PlayerId,
        change: i64,
    ) -> (usize, Option<(f64, PlayerId, [NodeId; 2])>) {
        let ends = self.network.ends[barred];
        self.stamp += 2;
        for (heap, start) in self.heaps.iter_mut().zip([ends.head, ends.tail]) {
            heap.clear();
            heap.push(Reverse((0, start, barred)));
        }
        let (mut scanned, mut limit, mut best) =
            ([0; 2], SCAN.0, None::<(f64, PlayerId, [NodeId; 2])>);
        while scanned[0] + scanned[1] < limit || scanned[1] == 0 {
            let side = usize::from(
                self.heaps[0].is_empty() || scanned[1] < scanned[0] && !self.heaps[1].is_empty(),
            );
            let Some(Reverse((bits, node, reached_by))) = self.heaps[side].pop() else { break };
            if self.labels[node].mark >= self.stamp {
                continue;
            }
            let (own, cost) = (
                self.stamp + side as u64,
                f64::from_bits(ordered(f64::from_bits(bits as u64)) as u64),
            );
            self.labels[node] = Label { mark: own, cost, reached_by };
            let (links, amount) =
                (self.network.links(node), if side == 0 { change } else { -change });
            scanned[side] += links.len() + 2;
            for link in links {
                let label = self.labels[link.neighbour];
                if label.mark == own || link.arc == barred {
                    continue;
                }
                let flow = self.flows[link.arc] + if link.outward { amount } else { -amount };
                let total = cost + self.estimates[link.arc].at(flow) - self.costs[link.arc];
                if !total.is_finite() {
                } else if label.mark != own ^ 1 {
                    self.heaps[side].push(Reverse((ordered(total), link.neighbour, link.arc)));
                } else if best.is_none_or(|best| total + label.cost < best.0) {
                    limit = limit.min(SCAN.1 * (scanned[0] + scanned[1]));
                    best = Some((
                        total + label.cost,
                        link.arc,
                        if side == 0 { [node, link.neighbour] } else { [link.neighbour, node] },
                    ));
                }
            }
        }
        (scanned[0] + scanned[1], best)
    }

    /// Sends `amount` more along an arc to the node `to`.
    fn send(&mut self, arc: PlayerId, to: NodeId, amount: i64) {
        self.apply(arc, if self.network.ends[arc].head == to { amount } else { -amount });
    }

    fn apply(&mut self, arc: PlayerId, change: i64) {
        self.flows[arc] += change;
        self.costs[arc] = self.estimates[arc].at(self.flows[arc]);
        self.changed.insert(arc);
    }
}
