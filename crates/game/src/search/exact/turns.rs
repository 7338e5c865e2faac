//! Lets each of some columns in turn pay as little as the others' sets allow, and holds it to that.
//!
//! Sets only shrink, so no column can gain after its turn, and one pass is enough. It takes one
//! exact minimization for each column: polynomial in a network whose sets have no holes, and NP-hard
//! otherwise. Economists call the rule serial dictatorship.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Search;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::cost::Curve;

/// A turn that runs out of work is tried again with this many times as much.
const GROWTH: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// No column passes a flow that costs it more. In a network this takes polynomial time, and
    /// afterwards no cycle of unit moves dominates the flow.
    Nearby,
    /// Afterwards no flow dominates it.
    Anywhere,
}

impl Reach {
    /// The members of `set` that a column at `flow` may go to.
    pub fn within(self, set: FlowSet, flow: i64) -> FlowSet {
        if self == Self::Nearby { set.stretch(flow).into() } else { set }
    }
}

pub(crate) struct Payer {
    pub column: ColumnId,
    pub curve: Arc<Curve>,
}

pub(crate) struct Turns {
    search: Search,
    reach: Reach,
    /// Those who have their turns with this much work, and those who need more.
    work: u64,
    waiting: VecDeque<Payer>,
    postponed: VecDeque<Payer>,
    /// The columns whose holes are to be probed before the next turn.
    probes: std::ops::Range<usize>,
    may_probe: bool,
}

impl Turns {
    /// Each payer's set must be the flows that cost it no more than it pays now, within a span.
    pub fn new(search: Search, payers: Vec<Payer>, reach: Reach, meter: &Meter) -> Self {
        Self {
            search,
            reach,
            work: meter.settings().first_turn_work,
            // Probing pays only if several turns gain from it.
            may_probe: payers.len() > 1,
            waiting: payers.into(),
            postponed: VecDeque::new(),
            probes: 0..0,
        }
    }

    /// A solution in which no payer pays more than at first, even after a stop.
    pub fn flows(&self) -> &[i64] {
        self.search.flows()
    }

    pub fn is_finished(&self) -> bool {
        self.waiting.is_empty()
    }

    /// About the most work of the next step.
    pub fn next_step(&self) -> u64 {
        if self.probes.is_empty() { self.work } else { self.work / GROWTH }
    }

    pub fn step(&mut self, meter: &mut Meter) -> Metered<()> {
        if let Some(column) = self.probes.next() {
            return self.search.drop_unreachable(ColumnId::new(column), self.work / GROWTH, meter);
        }
        let Some(Payer { column, curve }) = self.waiting.front() else { return Ok(()) };
        let column = *column;
        let search = &mut self.search;
        let cheapest = meter.attempt(self.work, |meter| search.minimize(column, curve, meter))?;
        let payer = self.waiting.pop_front();
        match cheapest {
            Some(set) => search.replace(column, self.reach.within(set, search.flows()[column])),
            None => self.postponed.extend(payer),
        }
        if self.waiting.is_empty() {
            std::mem::swap(&mut self.waiting, &mut self.postponed);
            self.work = self.work.saturating_mul(GROWTH);
            self.probes = 0..if self.may_probe { search.sets().len() } else { 0 };
        }
        Ok(())
    }
}
