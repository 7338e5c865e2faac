//! Narrows a task's sets before a search, without losing a solution that matters.

use std::collections::VecDeque;

use dashu_ratio::RBig;

use super::task::{MAX_WIDTH, Task, Term};
use crate::base::exact;
use crate::base::index::RowId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::presolve::Equation;

/// How often, on average, each equation may narrow its columns.
const PASSES: usize = 8;

impl Task {
    /// Keeps each flow to what its equations leave, by bounds, remainders and sums. False if that
    /// leaves none.
    pub fn tighten(&mut self, meter: &mut Meter) -> Metered<bool> {
        let system = self.balance.equations();
        let mut pending: VecDeque<RowId> = RowId::all(system.rows.len()).collect();
        let mut queued = vec![true; system.rows.len()];
        let mut changed = Vec::new();
        for _ in 0..PASSES * (system.rows.len() + 10) {
            let Some(id) = pending.pop_front() else { break };
            queued[id] = false;
            let row = &system.rows[id];
            meter.spend(work::LOOKUP * row.terms.len())?;
            let equation = Equation { terms: &row.terms, rhs: row.rhs };
            if !equation.narrow(&mut self.sets, &mut changed) {
                return Ok(false);
            }
            for column in changed.drain(..) {
                for &(other, _) in &system.columns[column] {
                    if !std::mem::replace(&mut queued[other], true) {
                        pending.push_back(other);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Narrows the wide ranges, and keeps a solution of the least value if that is at most `value`.
    pub fn cap_wide_ranges(&mut self, value: Option<&RBig>, meter: &mut Meter) -> Metered<()> {
        self.cap_by_costs(value, meter)?;
        // Sets that leave no flow are left as wide as they were, for the search to find that out.
        let mut capped = self.clone();
        if capped.tighten(meter)? {
            capped.cap_by_rays(meter)?;
            if capped.tighten(meter)? {
                *self = capped;
            }
        }
        Ok(())
    }

    /// The task with its [capped](Self::cap_wide_ranges) ranges, if some are still too wide for a
    /// program, and all are far from the ends of a word.
    pub fn too_wide(&self, value: Option<&RBig>, meter: &mut Meter) -> Metered<Option<Self>> {
        if !self.is_wide() {
            return Ok(None);
        }
        let mut capped = self.clone();
        capped.cap_wide_ranges(value, meter)?;
        let has_room = capped.sets.iter().all(|set| set.hull().magnitude() < 1 << 61);
        Ok((has_room && capped.is_wide()).then_some(capped))
    }

    /// Keeps each wide range to the flows at which its cost alone breaks no side row, and leaves the
    /// objective at most `value`.
    fn cap_by_costs(&mut self, value: Option<&RBig>, meter: &mut Meter) -> Metered<()> {
        let objective = value.map(|value| self.objective_row(self.columns(), value.clone()));
        for row in self.rows.iter().chain(&objective) {
            let mut least = Vec::with_capacity(row.parts.len());
            for part in &row.parts {
                least.push(part.least(&self.sets[part.column], meter)?);
            }
            let room = &row.limit - exact::sum(least.iter().cloned());
            for (part, least) in row.parts.iter().zip(least) {
                let set = &mut self.sets[part.column];
                // Only the ends move, since a row's term may have other holes than the column's cost.
                if matches!(part.term, Term::Cost(_))
                    && set.hull().width() > MAX_WIDTH
                    && let Some(under) = part.under(&(least + &room), set.hull(), meter)?
                    && let Some(capped) = set.clip(under.hull())
                {
                    *set = capped;
                }
            }
        }
        Ok(())
    }
}
