//! The cheapest flow of a network under its terms' convex envelopes: a bound, and a start.
//!
//! An envelope is the lower hull of the ends of a term's pieces. Its slopes are rounded down to a
//! common grain, which keeps it convex and below the term. Holes and side rows are ignored. The
//! time is that of one minimum-cost flow, so this serves where a linear program would be too slow.

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::convex::ConvexFlow;
use super::extended::{Choice, Choices, Grid};
use super::task::Task;
use super::tuning::convex::{ENVELOPE_BITS, ENVELOPE_DETAIL};
use crate::balance::network::Network;
use crate::base::exact;
use crate::base::meter::{Meter, Metered};

/// Replaces `flows`, which balance within the sets' hulls, and returns the bound. The task must not
/// be wide.
pub(super) fn minimize(
    task: &Task,
    network: &Network,
    flows: &mut [i64],
    meter: &mut Meter,
) -> Metered<RBig> {
    let mut firsts = Vec::with_capacity(task.len());
    let mut slopes = Vec::with_capacity(task.len());
    for (term, set) in task.objective.iter().zip(&task.sets) {
        let grid = Grid::of(set);
        let choices = Choices::new(term, set, &[], ENVELOPE_DETAIL, meter)?.list;
        let corners =
            choices.iter().flat_map(corners).filter(|corner| (0..=grid.last).contains(&corner.0));
        let (first, runs) = lower_hull(corners.map(|(z, value)| (grid.flow(z), value)).collect());
        firsts.push(first);
        slopes.push(runs);
    }
    let log = |slope: &RBig| {
        slope.numerator().bit_len() as isize - slope.denominator().bit_len() as isize
    };
    let grain = RBig::from(2)
        .pow(slopes.iter().flatten().map(|run| log(&run.1)).max().unwrap_or(0) - ENVELOPE_BITS);
    let mut problem = ConvexFlow::new(network);
    for (runs, set) in slopes.iter_mut().zip(&task.sets) {
        problem.begin_arc(set.hull().low);
        for (count, slope) in runs {
            *slope = RBig::from((&*slope / &grain).floor()) * &grain;
            problem.add_steps(*count, slope.clone());
        }
    }
    if !problem.minimize(flows, meter)? {
        return Ok(task.separate_minima(meter)?.1);
    }
    let rises = slopes.iter().zip(&task.sets).zip(&*flows).flat_map(|((runs, set), flow)| {
        runs.iter().scan(flow.abs_diff(set.hull().low), |left, (count, slope)| {
            let steps = (*left).min(*count);
            *left -= steps;
            (steps > 0).then(|| slope * RBig::from(steps))
        })
    });
    Ok(exact::sum(firsts.into_iter().chain(rises)))
}

/// The points of a choice that can be on a lower hull.
fn corners(choice: &Choice) -> Vec<(i64, RBig)> {
    let mut corners = vec![(choice.first, choice.value.clone())];
    for (count, slope) in &choice.steps {
        let (z, value) = &corners[corners.len() - 1];
        corners.push((z + count, value + slope * RBig::from(*count)));
    }
    let Some(stairs) = &choice.stairs else { return corners };
    let slope = choice.steps.first().map_or(RBig::ZERO, |step| step.1.clone());
    let counts = [0, 1, stairs.count - 1, stairs.count]
        .into_iter()
        .filter(|count| (0..=stairs.count).contains(count));
    let ends = counts.flat_map(|count| {
        let first = choice.first + count * stairs.period;
        let low = first.max(stairs.within.low);
        let high = (first + choice.width()).min(stairs.within.high);
        [low, high].into_iter().filter(move |_| low <= high).map(move |z| (count, z, z - first))
    });
    ends.map(|(count, z, steps)| {
        (z, &choice.value + &stairs.rise * RBig::from(count) + &slope * RBig::from(steps))
    })
    .collect()
}

/// The value at the first point, and runs of steps with their slopes. It is Andrew's monotone chain.
fn lower_hull(mut points: Vec<(i64, RBig)>) -> (RBig, Vec<(u64, RBig)>) {
    points.sort();
    points.dedup_by_key(|point| point.0);
    let mut runs: Vec<(u64, RBig)> = Vec::new();
    for pair in points.windows(2) {
        let mut count = pair[1].0.abs_diff(pair[0].0);
        let mut rise = &pair[1].1 - &pair[0].1;
        while let Some((steps, slope)) = runs.pop_if(|last| &last.1 * RBig::from(count) >= rise) {
            count = count + steps;
            rise = rise + slope * RBig::from(steps);
        }
        runs.push((count, rise / RBig::from(count)));
    }
    (points.swap_remove(0).1, runs)
}
