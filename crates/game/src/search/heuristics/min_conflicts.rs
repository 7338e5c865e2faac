//! Annealing on the number of a network's arcs whose wishes are unmet.
//!
//! A move takes one arc to a flow that it wants, round the cycle that displeases the fewest
//! others. The loss that a move may cause is drawn first, which bounds the search for that cycle.
//!
//! The flow stays feasible throughout. A move scans O(√m) edges.
//!
//! Source: the min-conflicts heuristic of Minton, Johnston, Philips and Laird (1992).

use std::sync::Arc;

use super::cooling::{Plan, anneal};
use super::{Built, Entry, Phase};
use crate::balance::network::Network;
use crate::base::index::ColumnId;
use crate::base::meter::Meter;
use crate::search::context::Context;
use crate::search::local::Wishes;
use crate::search::local::annealing::{Moves, Walk};
use crate::search::local::path::{Effort, PathSearch, Residual};

pub(super) const NAME: &str = "min-conflicts";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[], build };

/// How often, at full heat, a move may leave one more wish unmet.
const UPHILL_CHANCE: f64 = 0.08;
/// How often a move starts from any arc, even one that has its wish.
const SIDEWAYS_CHANCE: f64 = 0.03;
/// How often a move goes only part of the way.
const PARTIAL_CHANCE: f64 = 0.03;
/// How many edges the search for a cycle scans at most, and after a first find, in units of the
/// square root of the number of arcs. That is how soon two random searches meet.
const SCAN: usize = 30;
const FURTHER_SCAN: usize = 4;

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let task = context.task;
    let Some(network) = task.balance.as_network() else { return Ok(None) };
    if !task.is_counting() || !task.rows.is_empty() {
        return Ok(None);
    }
    // One cycle seldom crosses a hole, so neighbourhoods are then searched too.
    let share = if task.is_plain() { 1.0 } else { 0.5 };
    let plan = Plan { name: NAME, share, cycle_work: 2_000, restarts: false };
    Ok(Some(anneal(MinConflicts::new(network, &context.wishes()), plan, context)))
}

pub(crate) struct MinConflicts {
    residual: Residual,
    search: PathSearch,
    unmet: Vec<ColumnId>,
    /// Each arc's position in `unmet`, if it is there.
    position: Vec<Option<u32>>,
}

impl Moves for MinConflicts {
    fn restart(&mut self, flows: &[i64]) {
        for (arc, &flow) in ColumnId::all(flows.len()).zip(flows) {
            self.set(arc, flow);
        }
    }

    fn try_move(&mut self, walk: &mut Walk, heat: f64) -> usize {
        let Some((arc, change)) = self.propose(&mut walk.rng) else { return 0 };
        let Some(own_loss) = self.residual.loss(arc, change) else { return 0 };
        if self.residual.network.ends[arc].is_loop() {
            self.shift(walk, arc, change);
            walk.end_move(own_loss.into());
            return 0;
        }
        let uphill = i32::from(walk.rng.f64() < heat * UPHILL_CHANCE);
        let root = walk.flows().len().isqrt();
        let effort = Effort {
            tolerated: uphill - own_loss,
            content: (-own_loss - 1).max(0),
            edges: SCAN * root,
            further_edges: FURTHER_SCAN * root,
        };
        if !self.search.find(&self.residual, arc, change, effort, &mut walk.rng) {
            return self.search.scanned;
        }
        let before = self.unmet.len();
        self.shift(walk, arc, change);
        for step in 0..self.search.path.len() {
            let (other, change) = self.search.path[step];
            self.shift(walk, other, change);
        }
        walk.end_move(self.unmet.len() as f64 - before as f64);
        self.search.scanned + 12 * self.search.path.len()
    }

    fn is_done(&self) -> bool {
        self.unmet.is_empty()
    }
}

impl MinConflicts {
    pub fn new(network: &Arc<Network>, wishes: &Arc<Wishes>) -> Self {
        Self {
            residual: Residual::new(network, wishes),
            search: PathSearch::new(network.node_count()),
            unmet: Vec::new(),
            position: vec![None; network.arc_count()],
        }
    }

    pub fn unmet(&self) -> &[ColumnId] {
        &self.unmet
    }

    /// An arc and a change in its flow.
    fn propose(&self, rng: &mut fastrand::Rng) -> Option<(ColumnId, i64)> {
        let Residual { wishes, flows, .. } = &self.residual;
        let kind = rng.f64();
        let arc = match kind < SIDEWAYS_CHANCE {
            true => ColumnId::new(rng.usize(..flows.len())),
            false => self.unmet[rng.usize(..self.unmet.len())],
        };
        let wanted = &wishes.wanted[arc];
        let anywhere = wanted.nearest(rng.i64(wanted.hull().iter()));
        let goes_near = self.position[arc].is_some() && rng.bool();
        let target = if goes_near { wanted.nearest(flows[arc]) } else { anywhere };
        let change = target.checked_sub(flows[arc])?;
        if change == 0 || change == i64::MIN {
            return None;
        }
        // Part of the way may open a cycle that is too narrow for all of it.
        let is_partial = 1.0 - kind < PARTIAL_CHANCE;
        Some((arc, if is_partial { change.signum() * rng.i64(1..=change.abs()) } else { change }))
    }

    fn shift(&mut self, walk: &mut Walk, arc: ColumnId, change: i64) {
        let flow = self.residual.flows[arc] + change;
        walk.set(arc, flow);
        self.set(arc, flow);
    }

    fn set(&mut self, arc: ColumnId, flow: i64) {
        self.residual.set(arc, flow);
        match (self.residual.wishes.wanted[arc].contains(flow), self.position[arc]) {
            (true, Some(at)) => {
                self.unmet.swap_remove(at as usize);
                self.position[arc] = None;
                if let Some(&moved) = self.unmet.get(at as usize) {
                    self.position[moved] = Some(at);
                }
            }
            (false, None) => {
                self.position[arc] = Some(self.unmet.len() as u32);
                self.unmet.push(arc);
            }
            _ => {}
        }
    }
}
