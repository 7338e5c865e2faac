//! Draws a flow towards the players' wishes by a series of minimum-cost flows.
//!
//! Each arc pays for its distance from the flows that it wants. The first round treats all arcs
//! alike. Later rounds weigh an arc by 1/(1 + distance), so that the near ones arrive and the far
//! ones take up what is left. Each round is solved by cost scaling, on convex costs of three pieces.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::Wishes;
use crate::budget::{Meter, Metered};
use crate::index::{NodeId, PlayerId};
use crate::model::Balance;
use crate::network::{Link, Network};
use crate::search::Search;
use crate::sets::{FlowSet, Span, saturate};

/// The weight of an arc that has its wish.
const FULL_WEIGHT: i64 = 4096;

/// How far from optimal each pass may leave an arc's reduced cost.
const TOLERANCES: [i64; 3] = [1024, 128, 16];

/// The price of a step among wanted flows. It is just enough to rule out idle circulation.
const IDLE_PRICE: i64 = 17;

/// The work of stepping out of the holes in allowed flows, for each arc.
const REPAIR_WORK: u64 = 20_000;

/// The most work of one round, for each arc. Cost scaling is slow on very long paths.
const ROUND_WORK: u64 = 30_000;

/// Runs the given rounds, and replaces the feasible `flows` whenever one meets more wishes.
pub(crate) fn attract(
    network: &Arc<Network>,
    wishes: &Wishes,
    flows: &mut Vec<i64>,
    rounds: Range<usize>,
    meter: &mut Meter,
) -> Metered<()> {
    let mut fewest = wishes.unmet(flows).count();
    let mut scaling = Scaling {
        network,
        arcs: Vec::new(),
        excess: Vec::new(),
        price: vec![0; network.node_count()],
    };
    let mut current = flows.clone();
    for round in rounds {
        if fewest == 0 {
            break;
        }
        meter.spend(20 * current.len())?;
        scaling.arcs = aim(wishes, &current, round > 0);
        let passes = |meter: &mut Meter| {
            TOLERANCES.into_iter().try_for_each(|tolerance| scaling.refine(tolerance, meter))
        };
        if meter.attempt(ROUND_WORK * current.len() as u64, passes)?.is_none() {
            break;
        }
        current = scaling.arcs.iter().map(|arc| arc.flow).collect();
        let Some(feasible) = repaired(network, wishes, &current, meter)? else { continue };
        let unmet = wishes.unmet(&feasible).count();
        if unmet < fewest {
            (fewest, *flows) = (unmet, feasible);
        }
    }
    Ok(())
}

fn repaired(
    network: &Arc<Network>,
    wishes: &Wishes,
    flows: &[i64],
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    if wishes.allowed.iter().all(FlowSet::is_interval) {
        return Ok(Some(flows.to_vec()));
    }
    let balance = Balance::Network(Arc::clone(network));
    let start = |meter: &mut Meter| Search::start(&balance, wishes.allowed.clone(), flows, meter);
    let found = meter.attempt(REPAIR_WORK * flows.len() as u64, start)?;
    Ok(found.and_then(Result::ok).map(|search| search.flows().to_vec()))
}

#[derive(Clone, Copy)]
struct Pull {
    flow: i64,
    bounds: Span,
    target: Span,
    weight: i64,
}

fn aim(wishes: &Wishes, flows: &[i64], reweigh: bool) -> Vec<Pull> {
    let distances: Vec<u64> =
        wishes.wanted.iter().zip(flows).map(|(wanted, &flow)| wanted.distance(flow)).collect();
    let total: i128 = distances.iter().map(|&distance| i128::from(distance)).sum();
    // The unit of distance follows the model, so that a finer scale changes nothing.
    let unit = (total as f64
        / distances.iter().filter(|&&distance| distance > 0).count().max(1) as f64
        / 8.0)
        .max(1.0);
    let pull = |arc: PlayerId| {
        let (flow, wanted, hull) = (flows[arc], &wishes.wanted[arc], wishes.allowed[arc].hull());
        let window = Span {
            low: saturate(i128::from(flow) - total),
            high: saturate(i128::from(flow) + total),
        };
        let bounds = hull.intersect(window).unwrap_or(hull);
        let (target, weight) = match reweigh {
            true => (
                wanted.stretch(wanted.nearest(flow)),
                FULL_WEIGHT as f64 / (1.0 + distances[arc] as f64 / unit),
            ),
            false => (wanted.hull(), FULL_WEIGHT as f64),
        };
        let target = Span { low: bounds.clamp(target.low), high: bounds.clamp(target.high) };
        Pull { flow, bounds, target, weight: (weight as i64).max(4 * IDLE_PRICE) }
    };
    PlayerId::all(flows.len()).map(pull).collect()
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
struct Scaling<'a> {
    network: &'a Network,
    arcs: Vec<Pull>,
    excess: Vec<i128>,
    price: Vec<i64>,
}

impl Scaling<'_> {
    /// Gives a balanced flow in which no step's reduced cost is below `-tolerance`.
    fn refine(&mut self, tolerance: i64, meter: &mut Meter) -> Metered<()> {
        meter.spend(8 * self.arcs.len())?;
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
        while let Some(node) = active.pop_front() {
            while self.excess[node] > 0 {
                meter.spend(4 + 2 * self.network.links(node).len())?;
                let mut least_reduced = i64::MAX;
                for link in self.network.links(node) {
                    least_reduced = least_reduced.min(self.push(node, link, &mut active));
                    if self.excess[node] == 0 {
                        break;
                    }
                }
                if self.excess[node] > 0 {
                    self.price[node] -= least_reduced + tolerance;
                }
            }
        }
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
