//! Draws a flow towards the players' wishes by a series of minimum-cost flows.
//!
//! Each arc pays for its distance from the flows that it wants. The first round treats all arcs
//! alike. Later rounds weigh an arc by 1/(1 + distance), so that the near ones arrive and the far
//! ones take up what is left.
//!
//! Source: the reweighted ℓ1 minimization of Candès, Wakin and Boyd (2008).

use std::ops::Range;
use std::sync::Arc;

use super::SoftDomains;
use super::scaling::{IDLE_PRICE, Pull, Scaling};
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span, saturate};
use crate::base::work;
use crate::search::exact::Search;
use crate::search::tuning::reweight::{FULL_WEIGHT, REPAIR_WORK, ROUND_WORK, TOLERANCES};

/// Runs the given rounds, and replaces the feasible `flows` whenever one meets more wishes.
pub(crate) fn reweighted_flow(
    network: &Arc<Network>,
    domains: &SoftDomains,
    flows: &mut Vec<i64>,
    rounds: Range<usize>,
    meter: &mut Meter,
) -> Metered<()> {
    let mut fewest = domains.unmet(flows).count();
    let mut scaling = Scaling::new(network);
    let mut current = flows.clone();
    // Every pass ends with a balanced flow, so there is something to keep if time runs out.
    let mut run_round = |round: usize, meter: &mut Meter| {
        scaling.arcs = aim(domains, &current, round > 0);
        for tolerance in TOLERANCES {
            if fewest == 0 {
                break;
            }
            meter.spend(work::LOOKUP * current.len())?;
            scaling.refine(tolerance, meter)?;
            current = scaling.arcs.iter().map(|arc| arc.flow).collect();
            let Some(feasible) = repaired(network, domains, &current, meter)? else { continue };
            let unmet = domains.unmet(&feasible).count();
            if unmet < fewest {
                (fewest, *flows) = (unmet, feasible);
            }
        }
        Ok(())
    };
    let work = ROUND_WORK * (rounds.len() * network.arc_count()) as u64;
    meter
        .attempt(work, |meter| rounds.into_iter().try_for_each(|round| run_round(round, meter)))
        .map(drop)
}

fn repaired(
    network: &Arc<Network>,
    domains: &SoftDomains,
    flows: &[i64],
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    if domains.allowed.iter().all(FlowSet::is_interval) {
        return Ok(Some(flows.to_vec()));
    }
    let balance = Balance::Network(Arc::clone(network));
    let start = |meter: &mut Meter| Search::start(&balance, domains.allowed.clone(), flows, meter);
    let found = meter.attempt(REPAIR_WORK * flows.len() as u64, start)?;
    Ok(found.and_then(Result::ok).map(|search| search.flows().to_vec()))
}

fn aim(domains: &SoftDomains, flows: &[i64], reweigh: bool) -> Vec<Pull> {
    let distances: Vec<u64> =
        domains.wanted.iter().zip(flows).map(|(wanted, &flow)| wanted.distance(flow)).collect();
    let total: i128 = distances.iter().map(|&distance| i128::from(distance)).sum();
    // The unit of distance follows the model, so that a finer scale changes nothing.
    let unit = (total as f64
        / distances.iter().filter(|&&distance| distance > 0).count().max(1) as f64
        / 8.0)
        .max(1.0);
    let pull = |arc: PlayerId| {
        let (flow, wanted, hull) = (flows[arc], &domains.wanted[arc], domains.allowed[arc].hull());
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
