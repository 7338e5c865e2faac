//! Branches until the relaxation puts every column on a member of its set.
//!
//! A column that sits in a hole must go below it or above it. Each dead end names the columns
//! that caused it, so the search jumps back over choices that played no part. The problem is
//! NP-complete, so the time can be exponential in the number of columns with holes.
//!
//! Source: conflict-directed backjumping, from Prosser (1993).

use super::rows::Breach;
use super::{Mark, Search, Split, divisibility};
use crate::balance::Balance;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;

/// How many branchings come before the first test of divisibility.
const PATIENCE: usize = 32;

struct Choice {
    column: ColumnId,
    mark: Mark,
    untried: Option<FlowSet>,
    /// What ruled out the side that was tried first.
    conflict: Vec<ColumnId>,
    /// The bytes that this choice and those before it hold.
    bytes: usize,
}

impl Search {
    /// Narrows a set and brings the relaxation within its hull. On failure, sets the conflict.
    pub(super) fn tighten(
        &mut self,
        column: ColumnId,
        subset: FlowSet,
        meter: &mut Meter,
    ) -> Metered<bool> {
        meter.spend(work::VISIT)?;
        let position = self.relaxation.position(column);
        let hull = subset.hull();
        let outside = !hull.contains(position.low) || !hull.contains(position.high);
        if outside && !self.shift(column, hull.clamp(position.low), meter)? {
            self.conflict = self.relaxation.blockers();
            self.conflict.sort_unstable();
            meter.spend(work::STEP * self.conflict.len())?;
            return Ok(false);
        }
        self.trail.push((column, std::mem::replace(&mut self.sets[column], subset)));
        self.suspects.insert(column);
        Ok(true)
    }

    /// A column outside its set, with the two parts of that set, the nearer first.
    fn violated_set(&mut self) -> Option<Split> {
        while let Some(column) = self.suspects.last() {
            let set = &self.sets[column];
            let position = self.relaxation.position(column);
            // Branching on a slack's fraction would only shift it, a step at a time.
            let fits = match &self.balance {
                _ if position.is_point() => set.contains(position.low),
                Balance::System(system) => system.is_whole_by_the_others(column),
                Balance::Network(_) => false,
            };
            if !fits
                && let Some(below) = set.clip(Span::up_to(position.low))
                && let Some(above) = set.clip(Span::starting_at(position.high))
            {
                // On a tie, staying near the latest solution keeps a search from drifting.
                let distance =
                    |end: i64, from: i64| (end.abs_diff(from), end.abs_diff(self.flows[column]));
                let down = distance(below.hull().high, position.low)
                    <= distance(above.hull().low, position.high);
                let (first, second) = if down { (below, above) } else { (above, below) };
                return Some(Split { column, first, second });
            }
            self.suspects.pop();
        }
        None
    }

    /// On success the relaxation is a solution. Either way, the trail keeps the choices made.
    pub(super) fn repair(&mut self, meter: &mut Meter) -> Metered<bool> {
        let mut choices = Vec::<Choice>::new();
        let mut branchings = 0usize;
        let mut clashed = false;
        loop {
            let breach = match self.violated_set() {
                Some(split) => Breach::Split(split),
                None => match self.breach(meter)? {
                    Some(breach) => breach,
                    None => return Ok(true),
                },
            };
            let bytes = choices.last().map_or(0, |last| last.bytes) + 4 * size_of::<Choice>();
            meter.fits(bytes)?;
            meter.spend(work::MOVE)?;
            branchings += 1;
            // The test is too dear for every branching, until it has once been of use.
            let mut clash = None;
            if let Breach::Split(split) = &breach
                && (clashed || branchings >= PATIENCE && branchings.is_power_of_two())
            {
                meter.spend(work::STEP * self.sets.len())?;
                clash = divisibility::clash(&self.balance, &self.sets, split.column);
                clashed |= clash.is_some();
            }
            let mut fits = false;
            match clash.map_or(breach, Breach::Hopeless) {
                Breach::Hopeless(columns) => self.conflict = columns,
                Breach::Split(Split { column, first, second }) => {
                    let mark = self.mark();
                    choices.push(Choice {
                        column,
                        mark,
                        untried: Some(second),
                        conflict: Vec::new(),
                        bytes,
                    });
                    fits = self.tighten(column, first, meter)?;
                }
            }
            while !fits {
                let Some(choice) = choices.last_mut() else { return Ok(false) };
                self.undo(choice.mark);
                let to_blame = self.conflict.binary_search(&choice.column).is_ok();
                if let Some(side) = choice.untried.take().filter(|_| to_blame) {
                    choice.bytes += size_of_val(&self.conflict[..]);
                    choice.conflict = std::mem::take(&mut self.conflict);
                    fits = self.tighten(choice.column, side, meter)?;
                    continue;
                }
                if to_blame {
                    self.conflict.append(&mut choice.conflict);
                    self.conflict.sort();
                    self.conflict.dedup();
                    meter.spend(work::READ * self.conflict.len())?;
                }
                choices.pop();
            }
        }
    }
}
