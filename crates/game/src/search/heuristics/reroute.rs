//! Annealing on a network with any costs.
//!
//! A move takes one arc to a corner of its cost, such as an empty lane or a full truck, and sends
//! the difference along the cheapest path that a short search from both ends finds. The path is
//! priced at the true change in each arc's cost, so it closes lanes and opens others as it goes.
//! Where a lane runs both ways, a step of the path may empty one direction and send the rest by the
//! other, which lets a move turn a whole branch round.
//! The flow stays feasible throughout, and a move scans a bounded number of arcs.
//!
//! Source: Ghamlouche, Crainic and Gendreau (2003).

use std::sync::Arc;

use foldhash::HashMap;

use super::cooling::{Plan, anneal};
use super::{Built, Entry, Phase, min_conflicts};
use crate::balance::network::Network;
use crate::base::index::ColumnId;
use crate::base::meter::Meter;
use crate::base::work;
use crate::search::context::Context;
use crate::search::local::Estimate;
use crate::search::local::annealing::{Moves, Walk};
use crate::search::local::cycle::{CycleSearch, Scan};

const NAME: &str = "reroute";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[min_conflicts::NAME], build };

const PLAN: Plan = Plan { name: NAME, share: 0.7, cycle_work: 8_000, restarts: true };
/// The temperature at full heat, as a share of a usual rise in cost.
const TEMPERATURE: f64 = 0.15;
const SCAN: Scan = Scan { most: 3_000, after_first: 4 };

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let task = context.task;
    let Some(network) = task.balance.as_network() else { return Ok(None) };
    if !task.rows.is_empty() || task.sets.iter().any(|set| set.hull().magnitude() >= 1 << 60) {
        return Ok(None);
    }
    Ok(Some(anneal(Rerouter::new(network, context.estimates(meter)?), PLAN, context)))
}

struct Rerouter {
    prices: Prices,
    search: CycleSearch,
}

/// What a change in each arc's flow would cost now.
struct Prices {
    network: Arc<Network>,
    estimates: Arc<[Estimate]>,
    /// For each arc, one that runs the other way between its ends.
    reverses: Vec<Option<ColumnId>>,
    costs: Vec<f64>,
}

/// One step of a path.
struct Step {
    price: f64,
    /// The reverse arc and its load, if it is cheaper to empty that first.
    emptied: Option<(ColumnId, i64)>,
}

impl Prices {
    /// What an arc carries beyond its least flow.
    #[inline]
    fn load(&self, flows: &[i64], arc: ColumnId) -> i64 {
        flows[arc] - self.estimates[arc].hull.low
    }

    #[inline]
    fn price(&self, flows: &[i64], arc: ColumnId, change: i64) -> f64 {
        self.estimates[arc].at(flows[arc] + change) - self.costs[arc]
    }

    /// A step of a path that balances a change in `moved`.
    #[inline]
    fn step(&self, flows: &[i64], moved: ColumnId, arc: ColumnId, change: i64) -> Step {
        let whole = self.price(flows, arc, change);
        if let Some(reverse) =
            self.reverses[arc].filter(|&reverse| arc != moved && reverse != moved)
        {
            let load = self.load(flows, reverse);
            if (1..change).contains(&load) {
                let price =
                    self.price(flows, reverse, -load) + self.price(flows, arc, change - load);
                if price < whole {
                    return Step { price, emptied: Some((reverse, load)) };
                }
            }
        }
        Step { price: whole, emptied: None }
    }

    fn shift(&mut self, walk: &mut Walk, arc: ColumnId, change: i64) {
        let flow = walk.flows()[arc] + change;
        walk.set(arc, flow);
        self.costs[arc] = self.estimates[arc].at(flow);
    }
}

impl Moves for Rerouter {
    fn restart(&mut self, flows: &[i64]) {
        let estimates = self.prices.estimates.iter().zip(flows);
        self.prices.costs = estimates.map(|(estimate, &flow)| estimate.at(flow)).collect();
    }

    fn try_move(&mut self, walk: &mut Walk, heat: f64) -> usize {
        let Some((arc, change)) = self.propose(walk) else { return 0 };
        self.reroute(walk, arc, change, heat);
        work::STEP * self.search.scanned
    }
}

impl Rerouter {
    fn new(network: &Arc<Network>, estimates: Arc<[Estimate]>) -> Self {
        let ends = network.ends.iter().map(|ends| (ends.tail, ends.head));
        let between: HashMap<_, _> = ends.clone().zip(network.arcs()).collect();
        let reverses = ends.map(|(tail, head)| between.get(&(head, tail)).copied()).collect();
        Self {
            prices: Prices { network: Arc::clone(network), estimates, reverses, costs: Vec::new() },
            search: CycleSearch::new(network, SCAN),
        }
    }

    /// An arc, mostly one in use, and a change in its flow.
    fn propose(&self, walk: &mut Walk) -> Option<(ColumnId, i64)> {
        let Prices { network, estimates, .. } = &self.prices;
        let (flows, rng) = walk.flows_and_rng();
        let load = |arc: ColumnId| self.prices.load(flows, arc);
        let tries = if rng.u8(..4) == 0 { 1 } else { 20 };
        let mut arc = ColumnId::new(rng.usize(..flows.len()));
        for _ in 1..tries {
            if load(arc) > 0 {
                break;
            }
            arc = ColumnId::new(rng.usize(..flows.len()));
        }
        let estimate = &estimates[arc];
        let is_used = load(arc) > 0;
        let change = match rng.u8(..10) {
            _ if !is_used && rng.bool() => {
                // It takes over from another arc at one of its ends.
                let ends = network.ends[arc];
                let links = network.links(if rng.bool() { ends.head } else { ends.tail });
                let others = (0..8).filter_map(|_| rng.choice(links));
                others.map(|link| load(link.arc)).find(|&load| load > 0)?
            }
            0..3 if is_used => -load(arc),
            0..6 if is_used => estimate.next_corner(flows[arc], false)? - flows[arc],
            0..8 => estimate.next_corner(flows[arc], true)? - flows[arc],
            _ => {
                let width = estimate.hull.width().max(1);
                let reach = width >> rng.u32(..=width.ilog2());
                rng.i64(1..=reach as i64) * if rng.bool() { 1 } else { -1 }
            }
        };
        Some((arc, change))
    }

    fn reroute(&mut self, walk: &mut Walk, moved: ColumnId, change: i64, heat: f64) {
        let Self { prices, search } = self;
        let flows = walk.flows();
        let price = |arc, change| prices.step(flows, moved, arc, change).price;
        let Some(rise) = search.find(&prices.network, moved, change, price) else { return };
        let size = prices.price(flows, moved, change).abs();
        if !walk.accepts(rise, size, heat * TEMPERATURE) {
            return;
        }
        while let Some((arc, mut change)) = search.cycle.pop() {
            if let Some((reverse, load)) = prices.step(walk.flows(), moved, arc, change).emptied {
                prices.shift(walk, reverse, -load);
                change -= load;
            }
            prices.shift(walk, arc, change);
        }
        walk.end_move(rise);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::budget::Budget;
    use crate::balance::network::Ends;
    use crate::base::index::NodeId;
    use crate::base::sets::{FlowSet, Span};
    use crate::search::local::annealing::Annealer;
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
        let rerouter = Rerouter::new(&network, arcs.iter().map(charge).collect());
        let Annealer { mut moves, mut walk } = Annealer::new(rerouter, &[3, 2, 1, 0, 0, 0], 0);
        moves.reroute(&mut walk, ColumnId::new(0), -3, 0.0);
        assert_eq!(walk.flows(), [0, 0, 0, 3, 2, 1]);
    }
}
