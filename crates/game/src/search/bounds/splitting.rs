//! Branch and bound on the envelopes of a network whose ranges are too wide for a program.
//!
//! Quantities with many decimals make such ranges. A node narrows some arcs' sets, and its bound is
//! their cheapest flow under the envelopes. It is split at the arc whose cost is furthest above its
//! envelope. All of that is exact on any range, but there are no cuts, so the tree grows quickly.
//!
//! Source: Falk and Soland (1969).

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::convex::ConvexFlow;
use super::envelope::Envelopes;
use super::{Bound, Built, Entry, Phase, USUAL_WEIGHT};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::context::Context;
use crate::search::incumbent::{Findings, Incumbent};
use crate::search::task::Task;

const NAME: &str = "splitting";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Relaxing, yields_to: &[], build };

/// The precision of the slopes, in bits. One step may cost as much as 2^60 others.
const SLOPE_BITS: isize = 100;

/// The narrowings on the way from the root.
type Node = Vec<(ColumnId, Span)>;

struct Splitting {
    root: Task,
    /// By their bounds, and then by their numbers.
    open: BTreeMap<(RBig, usize), Node>,
    nodes: usize,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let task = context.task;
    if task.as_bare_network().is_none() || task.is_counting() || context.best.solution.is_none() {
        return Ok(None);
    }
    let Some(root) = task.too_wide(context.best.value(), meter)? else { return Ok(None) };
    let open = BTreeMap::from([((task.floor(), 0), Node::new())]);
    Ok(Some(Box::new(Splitting { root, open, nodes: 1 })))
}

impl Splitting {
    /// The bound of a node and its two parts, unless it holds nothing better than `best`.
    fn visit(
        &self,
        node: &Node,
        best: &mut Incumbent,
        meter: &mut Meter,
    ) -> Metered<Option<(RBig, ColumnId, [Span; 2])>> {
        meter.spend(work::BUILD * self.root.len())?;
        let mut part = self.root.clone();
        for &(column, span) in node {
            part.sets[column] = part.sets[column].clip(span).expect("each part has a member");
        }
        let network = self.root.balance.as_network().expect("it was built on a network");
        let known = best.flows().expect("it was built on a solution").iter().zip(&part.sets);
        let mut flows: Vec<i64> = known.map(|(&flow, set)| set.nearest(flow)).collect();
        if network.balance(&mut flows, &part.sets, meter)?.is_err() {
            return Ok(None);
        }
        if ConvexFlow::solve(&part, &mut flows, meter)?.is_some() {
            best.offer(&part, flows, NAME);
            return Ok(None);
        }
        let envelopes = Envelopes::new(&part, SLOPE_BITS, meter)?;
        let bound = envelopes.minimize(&part, network, &mut flows, meter)?;
        if part.admits(&flows) {
            best.offer(&part, flows.clone(), NAME);
        }
        if best.value().is_some_and(|value| *value <= bound) {
            return Ok(None);
        }
        // A flow in a hole goes first, and an arc of several pieces before one that was only rounded.
        let excess = |&column: &ColumnId| {
            let flow = flows[column];
            let cost = part.sets[column].contains(flow).then(|| part.objective[column].at(flow));
            let excess = cost.map(|cost| cost - envelopes.at(column, flow));
            (excess.is_none(), envelopes.is_loose(column), excess)
        };
        let open = part.columns().filter(|&column| !part.sets[column].is_single());
        let Some(column) = open.max_by_key(excess) else { return Ok(None) };
        let hull = part.sets[column].hull();
        let last = envelopes.nearest_break(column, flows[column]).unwrap_or(flows[column]);
        Ok(Some((bound, column, hull.split_after(last.clamp(hull.low, hull.high - 1)))))
    }
}

impl Bound for Splitting {
    fn advance(
        &mut self,
        _: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while !findings.is_proved && meter.spent() < end {
            let Some(((known, _), node)) = self.open.pop_first() else { break };
            if let Some((bound, column, spans)) = self.visit(&node, &mut findings.best, meter)? {
                let bound = bound.max(known);
                for span in spans {
                    self.nodes += 1;
                    let child = [&node[..], &[(column, span)]].concat();
                    self.open.insert((bound.clone(), self.nodes), child);
                }
                meter.fits(self.open.len() * (100 + size_of_val(&node[..])))?;
            }
            findings.raise(self.open.keys().next().map(|(bound, _)| bound.clone()));
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        true
    }

    fn weight(&self) -> u64 {
        // Beside it, a program sees only a window.
        4 * USUAL_WEIGHT
    }
}
