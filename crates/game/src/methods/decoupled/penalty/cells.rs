//! Finds a block's best flows without listing them, by branch and bound on the basic flows.
//!
//! Each basic flow has an interval, cut down to what the search can reach. A branch ends when
//! every interval is one flow or lies among usable flows. The penalty is then constant, however
//! many tied flows remain, and the branch is a cell.

use dashu_ratio::RBig;

use super::search::BlockSearch;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::methods::decoupled::filter::Cell;
use crate::methods::tuning::penalty::BYTES_PER_MEMBER;
use crate::search::exact::{Mark, Search};

impl BlockSearch<'_> {
    pub fn best_cells(&mut self, meter: &mut Meter) -> Metered<Vec<Cell>> {
        let mut cells = Vec::new();
        let Some(mut search) = self.blocks.start_search(self.block, |_| Span::ALL.into(), meter)?
        else {
            return Ok(cells);
        };
        let basic: Vec<ColumnId> =
            self.block.basic.iter().map(|&basic| self.block.local(basic)).collect();
        let mut open: Vec<(Mark, ColumnId, Span)> = Vec::new();
        loop {
            if let Some(penalty) = self.bound(&mut search, &basic, meter)? {
                match self.unsettled(&search, &basic) {
                    Some(at) => {
                        let parts = self.parts(at, search.sets()[basic[at]].hull());
                        open.extend(parts.into_iter().map(|part| (search.mark(), basic[at], part)));
                    }
                    None => self.record_cell(
                        Cell { search: search.clone(), penalty },
                        &basic,
                        &mut cells,
                        meter,
                    )?,
                }
            }
            loop {
                let Some((mark, player, part)) = open.pop() else { return Ok(cells) };
                search.undo(mark);
                if search.narrow(player, part.into(), meter)? {
                    break;
                }
            }
        }
    }

    /// Tightens the intervals. Returns the floor of the penalty, unless it rules the branch out.
    fn bound(
        &mut self,
        search: &mut Search,
        basic: &[ColumnId],
        meter: &mut Meter,
    ) -> Metered<Option<RBig>> {
        let mut penalty = RBig::ZERO;
        for (&player, term) in basic.iter().zip(&self.terms) {
            meter.spend(20 * term.work())?;
            let reach = search.reach(player, meter)?;
            if reach != search.sets()[player].hull() {
                search.narrow(player, reach.into(), meter)?;
            }
            penalty += term.floor(reach);
        }
        let lead_flows = self.lead.map_or(Span::ALL, |lead| search.sets()[basic[lead]].hull());
        let hopeless =
            self.lead_floor(lead_flows, meter)?.is_some_and(|cost| cost + &penalty > self.best);
        Ok((!hopeless).then_some(penalty))
    }

    /// Of the basic variables whose terms still vary, the one whose floor is the loosest.
    fn unsettled(&self, search: &Search, basic: &[ColumnId]) -> Option<usize> {
        let hull = |at: usize| search.sets()[basic[at]].hull();
        let varies = |&at: &usize| {
            let inside = self.terms[at]
                .curve
                .searchable()
                .clip(hull(at))
                .is_some_and(|set| set.is_interval() && set.hull() == hull(at));
            !hull(at).is_point() && !inside
        };
        let looseness = |&at: &usize| {
            self.terms[at].at(search.flows()[basic[at]]) - self.terms[at].floor(hull(at))
        };
        (0..basic.len()).filter(varies).max_by_key(|at| (looseness(at), hull(*at).width()))
    }

    /// Splits an interval round a stretch of usable flows, or in half. The best part comes last.
    fn parts(&self, at: usize, span: Span) -> Vec<Span> {
        let term = &self.terms[at];
        let mut parts = match self.terms[at].curve.searchable().clip(span) {
            Some(usable) => {
                let inner = usable.stretch(usable.nearest(span.middle()));
                [span.below(inner.low), span.above(inner.high), Some(inner)]
                    .into_iter()
                    .flatten()
                    .collect()
            }
            None => span.halves().to_vec(),
        };
        parts.sort_by_cached_key(|&part| std::cmp::Reverse(term.floor(part)));
        parts
    }

    fn record_cell(
        &mut self,
        mut cell: Cell,
        basic: &[ColumnId],
        cells: &mut Vec<Cell>,
        meter: &mut Meter,
    ) -> Metered<()> {
        meter.spend(work::COPY * self.block.members.len())?;
        let mut objective = cell.penalty.clone();
        if let Some(lead) = self.lead {
            objective += cell.keep_cheapest_for(basic[lead], self.terms[lead].curve, meter)?;
        }
        if objective < self.best {
            cells.clear();
            self.best_point = self
                .block
                .tied
                .iter()
                .map(|&tied| cell.search.flows()[self.block.local(tied)])
                .collect();
            self.best = objective;
        } else if objective > self.best {
            return Ok(());
        }
        cells.push(cell);
        meter.fits(cells.len() * self.block.members.len() * BYTES_PER_MEMBER)
    }
}
