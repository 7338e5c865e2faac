//! The cheapest flow of a network under its terms' convex envelopes: a bound, and a start.
//!
//! An envelope is the lower hull of the ends of a term's pieces. Its slopes are rounded down to a
//! common grain, which keeps it convex and below the term. Holes and side rows are ignored. The
//! time is that of one minimum-cost flow, so this serves where a linear program would be too slow.

use std::sync::Arc;

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::convex::ConvexFlow;
use super::{Bound, Built, Entry, Phase};
use crate::balance::network::Network;
use crate::base::exact;
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::heuristics::repair::repaired;
use crate::search::incumbent::Findings;
use crate::search::programs::extended::{Choice, Choices, Grid, Steps};
use crate::search::task::Task;

const NAME: &str = "envelope";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// The precision of the slopes, in bits, and the width up to which curves are exact.
const SLOPE_BITS: isize = 28;
const DETAIL: u64 = 32;

struct Envelopes;

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let task = context.task;
    let is_network = task.balance.as_network().is_some() && task.rows.is_empty();
    let suits = is_network && !task.is_counting() && !task.is_wide();
    Ok((suits && context.best.solution.is_some()).then(|| Box::new(Envelopes) as _))
}

impl Bound for Envelopes {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        _: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let network = task.balance.as_network().expect("it was built on a network");
        let mut flows = findings.best.flows().expect("it was built on a solution").to_vec();
        findings.raise(Some(minimize(task, network, &mut flows, meter)?));
        if !findings.is_proved
            && let Some(flows) = repaired(network, &task.sets, &flows, meter)?
        {
            findings.best.merge(task, &flows, NAME, meter)?;
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        false
    }

    fn weight(&self) -> u64 {
        0
    }

    fn head_start(&self) -> u64 {
        u64::MAX
    }
}

/// Replaces `flows`, which balance within the sets' hulls, and returns the bound. The task must not
/// be wide.
pub(in crate::search) fn minimize(
    task: &Task,
    network: &Arc<Network>,
    flows: &mut [i64],
    meter: &mut Meter,
) -> Metered<RBig> {
    let mut envelopes = Vec::with_capacity(task.len());
    for (term, set) in task.objective.iter().zip(&task.sets) {
        let stride = Grid::of(set).stride;
        let mut hull = Choice::hull(&Choices::new(term, set, &[], DETAIL, meter)?.list);
        for steps in hull.steps.iter_mut().filter(|_| stride > 1) {
            steps.count *= stride as i64;
            steps.slope /= RBig::from(stride);
        }
        envelopes.push(hull);
    }
    let log = |Steps { slope, .. }: &Steps| {
        slope.numerator().bit_len() as isize - slope.denominator().bit_len() as isize
    };
    let steepest = envelopes.iter().flat_map(|envelope| &envelope.steps).map(log).max();
    let grain = RBig::from(2).pow(steepest.unwrap_or(0) - SLOPE_BITS);
    let mut problem = ConvexFlow::new(network);
    for (envelope, set) in envelopes.iter_mut().zip(&task.sets) {
        problem.begin_arc(set.hull().low);
        for Steps { count, slope } in &mut envelope.steps {
            *slope = RBig::from((&*slope / &grain).floor()) * &grain;
            problem.add_steps(*count as u64, slope.clone());
        }
    }
    if !problem.minimize(flows, meter)? {
        let (_, bound) = task.separate_minima(meter)?;
        return Ok(bound);
    }
    let mut parts = Vec::with_capacity(2 * task.len());
    for ((envelope, set), flow) in envelopes.into_iter().zip(&task.sets).zip(&*flows) {
        parts.push(envelope.value);
        let mut left = flow.abs_diff(set.hull().low);
        for Steps { count, slope } in envelope.steps {
            let steps = count as u64;
            if left == 0 {
                break;
            }
            parts.push(slope * RBig::from(steps.min(left)));
            left = left.saturating_sub(steps);
        }
    }
    Ok(exact::sum(parts))
}
