//! Draws a flow towards the columns' wishes by a series of minimum-cost flows.
//!
//! Each arc pays for its distance from the flows that it wants. The first round treats all arcs
//! alike. Later rounds weigh an arc by 1/(1 + distance), so that the near ones arrive and the far
//! ones take up what is left.
//!
//! Source: the reweighted ℓ1 minimization of Candès, Wakin and Boyd (2008).

use std::ops::Range;
use std::sync::Arc;

use super::{Mender, SoftDomains};
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::search::convex::ConvexFlow;

use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span, saturate};
use crate::base::work;
use crate::search::tuning::reweight::{FULL_WEIGHT, IDLE_PRICE, REPAIR_WORK, ROUND_WORK};

/// Runs the given rounds, and replaces the feasible `flows` whenever one meets more wishes.
pub(crate) fn reweighted_flow(
    network: &Arc<Network>,
    domains: &SoftDomains,
    flows: &mut Vec<i64>,
    rounds: Range<usize>,
    meter: &mut Meter,
) -> Metered<()> {
    let mut fewest = domains.unmet(flows).count();
    let mut current = flows.clone();
    let mut run_round = |round: usize, meter: &mut Meter| {
        if fewest == 0 {
            return Ok(());
        }
        meter.spend(work::COPY * current.len())?;
        aim(network, domains, &current, round > 0).minimize(&mut current, meter)?;
        let Some(feasible) = repaired(network, &domains.allowed, &current, meter)? else {
            return Ok(());
        };
        let unmet = domains.unmet(&feasible).count();
        if unmet < fewest {
            fewest = unmet;
            *flows = feasible;
        }
        Ok(())
    };
    let work = ROUND_WORK * (rounds.len() * network.arc_count()) as u64;
    meter
        .attempt(work, |meter| rounds.into_iter().try_for_each(|round| run_round(round, meter)))
        .map(drop)
}

/// A flow near `flows` that steps out of the holes in `sets`, if one is soon found.
pub(crate) fn repaired(
    network: &Arc<Network>,
    sets: &[FlowSet],
    flows: &[i64],
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    if sets.iter().all(FlowSet::is_interval) {
        return Ok(Some(flows.to_vec()));
    }
    let mender = Mender::new(&Balance::Network(Arc::clone(network)), sets, flows, meter)?;
    Ok(mender
        .map(|mut mender| mender.run(REPAIR_WORK * flows.len() as u64, meter))
        .transpose()?
        .flatten())
}

fn aim<'a>(
    network: &'a Network,
    domains: &SoftDomains,
    flows: &[i64],
    reweigh: bool,
) -> ConvexFlow<'a> {
    let distances: Vec<u64> =
        domains.wanted.iter().zip(flows).map(|(wanted, &flow)| wanted.distance(flow)).collect();
    let total: i128 = distances.iter().map(|&distance| i128::from(distance)).sum();
    // The unit of distance follows the model, so that a finer scale changes nothing.
    let unit = (total as f64
        / distances.iter().filter(|&&distance| distance > 0).count().max(1) as f64
        / 8.0)
        .max(1.0);
    let mut problem = ConvexFlow::new(network);
    for arc in network.arcs() {
        let flow = flows[arc];
        let wanted = &domains.wanted[arc];
        let hull = domains.allowed[arc].hull();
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
