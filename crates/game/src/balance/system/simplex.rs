//! Moves one variable of a system while the equations hold and the others stay in bounds.
//!
//! This is the primal simplex method in exact arithmetic. A free variable may rest anywhere
//! between its bounds, so any solution of the equations can be put back without a pivot. When
//! pivots stall, the lowest index enters and leaves, which rules out cycling (Bland's rule).
//!
//! The equations hold after every pivot, and a variable that is within its bounds stays so. A pivot
//! takes time in proportion to the entries that it changes, and their number can be exponential.
//!
//! Source: Bland (1977).

use std::cmp::Reverse;

use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::Tableau;
use crate::balance::tuning::system::PATIENCE;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;

#[derive(Clone)]
pub(crate) struct Simplex {
    tableau: Tableau,
    values: Vec<RBig>,
    /// The row that stopped the latest failed shift.
    stuck_row: Option<RowId>,
}

impl Simplex {
    /// Starts from the free variables' part of `flows`. Basic variables may be out of bounds.
    pub fn new(tableau: Tableau, flows: &[i64]) -> Self {
        let mut values: Vec<RBig> = flows.iter().map(|&flow| flow.into()).collect();
        for row in &tableau.rows {
            let Some(basic) = row.basic else { continue };
            values[basic] =
                row.free_terms().fold(row.rhs.clone(), |rest, (free, h)| rest - h * &values[*free]);
        }
        Self { tableau, values, stuck_row: None }
    }

    /// Brings every variable within the hull of its set. False if that cannot be done.
    pub fn enter(&mut self, sets: &[FlowSet], meter: &mut Meter) -> Metered<bool> {
        for column in ColumnId::all(sets.len()) {
            let hull = sets[column].hull();
            let target = match &self.values[column] {
                value if *value < hull.low.into() => hull.low,
                value if *value > hull.high.into() => hull.high,
                _ => continue,
            };
            if !self.shift(column, target, sets, |_| {}, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The integers on either side of a variable's value: one point if it is whole.
    pub fn position(&self, column: ColumnId) -> Span {
        let within_bounds =
            |whole: IBig| i64::try_from(whole).expect("a value keeps to its bounds");
        Span {
            low: within_bounds(self.values[column].floor()),
            high: within_bounds(self.values[column].ceil()),
        }
    }

    pub fn place(&mut self, column: ColumnId, flow: i64) {
        self.values[column] = flow.into();
    }

    /// The variables whose bounds stopped the latest shift.
    pub fn blockers(&self) -> impl Iterator<Item = ColumnId> {
        self.stuck_row
            .iter()
            .flat_map(|&row| self.tableau.rows[row].terms.iter().map(|term| term.0))
    }

    /// How far a variable can go before its bound. `None` if it is past that bound already.
    fn room(&self, column: ColumnId, rises: bool, sets: &[FlowSet]) -> Option<RBig> {
        let hull = sets[column].hull();
        let value = &self.values[column];
        let room = if rises { RBig::from(hull.high) - value } else { value - RBig::from(hull.low) };
        (room >= RBig::ZERO).then_some(room)
    }

    /// Moves `column` as near to `target` as the hulls of the other sets allow. True if it
    /// arrives.
    pub fn shift(
        &mut self,
        column: ColumnId,
        target: i64,
        sets: &[FlowSet],
        mut moved: impl FnMut(ColumnId),
        meter: &mut Meter,
    ) -> Metered<bool> {
        let mut stalls = 0;
        loop {
            let gap = RBig::from(target) - &self.values[column];
            if gap.is_zero() {
                return Ok(true);
            }
            let Some((entering, rises, mut step)) =
                self.entering(column, gap, stalls > PATIENCE, sets, meter)?
            else {
                self.stuck_row = self.tableau.row_of[column];
                return Ok(false);
            };
            // Each basic variable with its change for one step of the entering one.
            let mut changes = Vec::new();
            let mut leaving = None::<(ColumnId, RowId)>;
            for id in self.tableau.rows_with(entering) {
                meter.spend(3 * work::LOOKUP)?;
                let row = &self.tableau.rows[id];
                let (Some(basic), Some(h)) = (row.basic, row.coefficient(entering)) else {
                    continue;
                };
                let rate = if rises { -h } else { h.clone() };
                if let Some(room) =
                    self.room(basic, rate > RBig::ZERO, sets).filter(|_| basic != column)
                {
                    let reach = room / rate.clone().abs();
                    if reach < step
                        || reach == step && leaving.is_some_and(|(other, _)| basic < other)
                    {
                        step = reach;
                        leaving = Some((basic, id));
                    }
                }
                changes.push((basic, rate));
            }
            stalls = if step.is_zero() { stalls + 1 } else { 0 };
            changes.push((entering, if rises { RBig::ONE } else { RBig::NEG_ONE }));
            for (variable, rate) in changes.into_iter().filter(|_| !step.is_zero()) {
                self.values[variable] += rate * &step;
                moved(variable);
            }
            if let Some((_, row)) = leaving {
                self.tableau.pivot(row, entering, meter)?;
            }
        }
    }

    /// A free variable that can close the `gap` of `column`, its direction, and its longest step:
    /// the one that can close most of it, without holes if possible, or, if `careful`, the first.
    fn entering(
        &self,
        column: ColumnId,
        gap: RBig,
        careful: bool,
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Option<(ColumnId, bool, RBig)>> {
        let wanted_up = gap > RBig::ZERO;
        let Some(row) = self.tableau.row_of[column] else {
            return Ok(Some((column, wanted_up, gap.abs())));
        };
        let gap = gap.abs();
        let mut best = None;
        for (free, h) in self.tableau.rows[row].free_terms() {
            meter.spend(2 * work::LOOKUP)?;
            let rises = wanted_up == (*h < RBig::ZERO);
            let Some(room) = self.room(*free, rises, sets).filter(|room| !room.is_zero()) else {
                continue;
            };
            // Among those that can close all of it, a rare variable meets the fewest other bounds.
            let rarity = Reverse(self.tableau.mention_count(*free));
            let merit = (sets[*free].is_interval(), (room * h).abs().min(gap.clone()), rarity);
            if best.as_ref().is_none_or(|(known, _)| merit > *known) {
                best = Some((merit, (*free, rises, h)));
            }
            if careful {
                break;
            }
        }
        Ok(best.map(|((_, closed, _), (free, rises, h))| (free, rises, (closed / h).abs())))
    }
}
