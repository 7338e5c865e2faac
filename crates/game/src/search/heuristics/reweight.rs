//! Draws a flow towards the wishes by a series of minimum-cost flows.
//!
//! Each arc pays for its distance from the flows that it wants. The first round treats all arcs
//! alike. Later rounds weigh an arc by 1/(1 + distance), so that the near ones arrive and the far
//! ones take up what is left.
//!
//! Source: the reweighted ℓ1 minimization of Candès, Wakin and Boyd (2008).

use std::ops::Range;
use std::sync::Arc;

use super::repair::repaired;
use super::{Built, Entry, Heuristic, Phase, Turn};
use crate::balance::network::Network;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::base::work;
use crate::search::bounds::convex::ConvexFlow;
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::local::Wishes;

const NAME: &str = "reweight";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// The rounds that open a search. Its solution has usually had the first already.
const OPENING_ROUNDS: Range<usize> = 1..3;
/// The weight of an arc that has its wish.
const FULL_WEIGHT: i64 = 4096;
/// The price of a step within a target. It is just enough to rule out idle circulation.
const IDLE_PRICE: i64 = 17;
/// The most work of one round, for each arc. Cost scaling is slow on very long paths.
const ROUND_WORK: u64 = 15_000;

struct Reweighting {
    network: Arc<Network>,
    wishes: Arc<Wishes>,
}

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let task = context.task;
    let Some(network) = task.balance.as_network() else { return Ok(None) };
    if !task.is_counting() || !task.rows.is_empty() {
        return Ok(None);
    }
    Ok(Some(Box::new(Reweighting { network: Arc::clone(network), wishes: context.wishes() })))
}

impl Heuristic for Reweighting {
    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let mut flows = best.flows().expect("the opening has a solution").to_vec();
        let ran = reweighted_flow(&self.network, &self.wishes, &mut flows, OPENING_ROUNDS, meter);
        best.offer(turn.task, flows, NAME);
        ran
    }
}

/// Runs the given rounds, and replaces the feasible `flows` whenever one meets more wishes.
pub(crate) fn reweighted_flow(
    network: &Arc<Network>,
    wishes: &Wishes,
    flows: &mut Vec<i64>,
    rounds: Range<usize>,
    meter: &mut Meter,
) -> Metered<()> {
    let mut fewest = wishes.unmet(flows).count();
    let mut current = flows.clone();
    let work = ROUND_WORK * (rounds.len() * network.arc_count()) as u64;
    meter.attempt(work, |meter| {
        for round in rounds {
            if fewest == 0 {
                break;
            }
            meter.spend(work::COPY * current.len())?;
            aim(network, wishes, &current, round > 0).minimize(&mut current, meter)?;
            let Some(feasible) = repaired(network, &wishes.allowed, &current, meter)? else {
                continue;
            };
            let unmet = wishes.unmet(&feasible).count();
            if unmet < fewest {
                fewest = unmet;
                *flows = feasible;
            }
        }
        Ok(())
    })?;
    Ok(())
}

fn aim(network: &Arc<Network>, wishes: &Wishes, flows: &[i64], reweigh: bool) -> ConvexFlow {
    let distances: Vec<u64> =
        wishes.wanted.iter().zip(flows).map(|(wanted, &flow)| wanted.distance(flow)).collect();
    let total: i128 = distances.iter().map(|&distance| i128::from(distance)).sum();
    // The unit of distance follows the model, so that a finer scale changes nothing.
    let off = distances.iter().filter(|&&distance| distance > 0).count().max(1);
    let unit = (total as f64 / off as f64 / 8.0).max(1.0);
    let mut problem = ConvexFlow::new(network);
    for arc in network.arcs() {
        let flow = flows[arc];
        let wanted = &wishes.wanted[arc];
        let hull = wishes.allowed[arc].hull();
        let window = Span {
            low: saturate(i128::from(flow) - total),
            high: saturate(i128::from(flow) + total),
        };
        let bounds = hull.intersect(window).expect("the flow is allowed");
        let (target, weight) = match reweigh {
            true => (
                wanted.stretch(wanted.nearest(flow)),
                FULL_WEIGHT as f64 / (1.0 + distances[arc] as f64 / unit),
            ),
            false => (wanted.hull(), FULL_WEIGHT as f64),
        };
        let target = Span { low: bounds.clamp(target.low), high: bounds.clamp(target.high) };
        let weight = (weight as i64).max(4 * IDLE_PRICE);
        problem.begin_arc(bounds.low);
        problem.add_steps(target.low.abs_diff(bounds.low), (-weight).into());
        problem.add_steps(target.width(), if target.low >= 0 { IDLE_PRICE } else { 0 }.into());
        problem.add_steps(bounds.high.abs_diff(target.high), weight.into());
    }
    problem
}
