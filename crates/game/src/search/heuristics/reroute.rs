//! Simulated annealing on a network with any costs.
//!
//! A move takes one arc to a corner of its cost, such as an empty lane or a full truck, and sends
//! the difference along the cheapest path that a short search from both ends finds. The path is
//! priced at the true change in each arc's cost, so it closes lanes and opens others as it goes.
//! Where a lane runs both ways, a step of the path may empty one direction and send the rest by the
//! other, which lets a move turn a whole branch round.
//! The flow stays feasible throughout, and a move scans a bounded number of arcs.
//!
//! Sources: Kirkpatrick, Gelatt and Vecchi (1983); Ghamlouche, Crainic and Gendreau (2003).

use std::sync::Arc;

use foldhash::HashMap;

use super::cycle::CycleSearch;
use super::estimate::Estimate;
use crate::balance::network::Network;
use crate::base::index::{ColumnId, ColumnSet};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::reroute::{SCAN, TEMPERATURE};

pub(super) struct Rerouter {
    network: Arc<Network>,
    estimates: Arc<[Estimate]>,
    /// For each arc, one that runs the other way between its ends.
    reverses: Vec<Option<ColumnId>>,
    pub flows: Vec<i64>,
    costs: Vec<f64>,
    pub best: Vec<i64>,
    /// How much dearer the flow is than the best, and the arcs at which the two may differ.
    excess: f64,
    changed: ColumnSet,
    /// The running mean of the logarithm of a rise in cost.
    log_rise: f64,
    rises: f64,
    rng: fastrand::Rng,
    search: CycleSearch,
}

impl Rerouter {
    pub fn new(network: &Arc<Network>, estimates: &Arc<[Estimate]>, seed: u64) -> Self {
        let ends = network.ends.iter().map(|ends| (ends.tail, ends.head));
        let between: HashMap<_, _> = ends.clone().zip(network.arcs()).collect();
        Self {
            reverses: ends.map(|(tail, head)| between.get(&(head, tail)).copied()).collect(),
            search: CycleSearch::new(network, SCAN),
            changed: ColumnSet::new(network.arc_count()),
            network: Arc::clone(network),
            estimates: Arc::clone(estimates),
            flows: Vec::new(),
            costs: Vec::new(),
            best: Vec::new(),
            excess: 0.0,
            log_rise: 0.0,
            rises: 0.0,
            rng: fastrand::Rng::with_seed(seed),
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
    fn propose(&mut self) -> Option<(ColumnId, i64)> {
        let rng = &mut self.rng;
        let flows = &self.flows;
        let is_used = |arc: ColumnId| flows[arc] > self.estimates[arc].hull.low;
        let tries = if rng.u8(..4) == 0 { 1 } else { 20 };
        let mut arcs = std::iter::repeat_with(|| ColumnId::new(rng.usize(..flows.len())));
        let arc =
            (1..=tries).zip(&mut arcs).find(|&(tried, arc)| tried == tries || is_used(arc))?.1;
        let estimate = &self.estimates[arc];
        let flow = flows[arc];
        let ends = self.network.ends[arc];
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

    fn price(&self, arc: ColumnId, change: i64) -> f64 {
        self.estimates[arc].at(self.flows[arc] + change) - self.costs[arc]
    }

    /// The price of one step of a path that balances a change in `moved`. If it is cheaper to empty
    /// the reverse arc first, also that arc and its load.
    #[inline]
    fn step(&self, moved: ColumnId, arc: ColumnId, change: i64) -> (f64, Option<(ColumnId, i64)>) {
        let whole = self.price(arc, change);
        if let Some(reverse) =
            self.reverses[arc].filter(|&reverse| arc != moved && reverse != moved)
            && let load = self.flows[reverse] - self.estimates[reverse].hull.low
            && (1..change).contains(&load)
            && let split = self.price(reverse, -load) + self.price(arc, change - load)
            && split < whole
        {
            return (split, Some((reverse, load)));
        }
        (whole, None)
    }

    fn shift(&mut self, arc: ColumnId, change: i64) {
        self.flows[arc] += change;
        self.costs[arc] = self.estimates[arc].at(self.flows[arc]);
        self.changed.insert(arc);
    }

    /// Returns how many links it scanned.
    fn try_move(&mut self, moved: ColumnId, change: i64, heat: f64) -> usize {
        let mut search = std::mem::take(&mut self.search);
        let price = |arc, change| self.step(moved, arc, change).0;
        let rise = search.find(&self.network, moved, change, price);
        self.search = search;
        let (size, Some(rise)) = (self.price(moved, change).abs(), rise) else {
            return self.search.scanned;
        };
        let tolerated = if self.rises < 20.0 {
            0.0
        } else {
            -heat * TEMPERATURE * self.log_rise.exp() * self.rng.f64().max(1e-9).ln()
        };
        if rise > 1e-9 * size {
            self.rises = (self.rises + 1.0).min(2000.0);
            self.log_rise += (rise.ln() - self.log_rise) / self.rises;
        }
        if rise <= tolerated + 1e-12 * size {
            while let Some((arc, mut change)) = self.search.cycle.pop() {
                if let (_, Some((reverse, load))) = self.step(moved, arc, change) {
                    self.shift(reverse, -load);
                    change -= load;
                }
                self.shift(arc, change);
            }
            self.excess += rise;
            if self.excess < 0.0 {
                self.excess = 0.0;
                while let Some(arc) = self.changed.pop() {
                    self.best[arc] = self.flows[arc];
                }
            }
        }
        self.search.scanned
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::budget::Budget;
    use crate::balance::network::Ends;
    use crate::base::index::NodeId;
    use crate::base::sets::{FlowSet, Span};
    use crate::search::task::Term;

    #[test]
    fn one_move_turns_a_branch_round() {
        // Node 0 feeds the branch 1, 2, 3 at its first node, and could feed it at its last.
        let arcs = [(0, 1), (1, 2), (2, 3), (0, 3), (3, 2), (2, 1)]
            .map(|(tail, head)| Ends { tail: NodeId::new(tail), head: NodeId::new(head) });
        let network = Arc::new(Network::new(arcs.to_vec(), vec![3, -1, -1, -1]));
        let set = Span { low: 0, high: 3 }.into();
        let meter = &mut Budget::default().meter();
        let charge = |_| Estimate::new(&Term::Miss(FlowSet::only(0)), &set, meter).unwrap();
        let mut rerouter = Rerouter::new(&network, &arcs.iter().map(charge).collect(), 0);
        rerouter.restart(&[3, 2, 1, 0, 0, 0]);
        rerouter.try_move(ColumnId::new(0), -3, 0.0);
        assert_eq!(rerouter.flows, [0, 0, 0, 3, 2, 1]);
    }
}
