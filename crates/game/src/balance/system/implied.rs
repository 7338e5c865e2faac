//! Upper bounds for variables without one, by propagation along single equations and then by
//! the simplex method.

use std::collections::VecDeque;

use super::{Row, Simplex, System, Tableau};
use crate::balance::tuning::system::{SIMPLEX_WORK, TIGHTENINGS};
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span, saturate};
use crate::base::work;

impl System {
    /// A bound on each variable: its own `upper`, an implied one, or `None` if none was found.
    pub fn implied_uppers(
        &self,
        lower: &[Option<i64>],
        upper: &[Option<i64>],
        meter: &mut Meter,
    ) -> Metered<Vec<Option<i64>>> {
        let mut bounds = self.propagated_uppers(lower, upper, meter)?;
        if bounds.contains(&None) {
            meter.attempt(SIMPLEX_WORK, |meter| {
                self.maximize_unbounded(lower, &mut bounds, meter)
            })?;
        }
        Ok(bounds)
    }

    /// The same, as far as single equations show.
    pub fn propagated_uppers(
        &self,
        lower: &[Option<i64>],
        upper: &[Option<i64>],
        meter: &mut Meter,
    ) -> Metered<Vec<Option<i64>>> {
        let mut bounds = upper.to_vec();
        let mut tightenings = vec![0; bounds.len()];
        let mut queue: VecDeque<RowId> = RowId::all(self.rows.len()).collect();
        let mut queued = vec![true; self.rows.len()];
        while let Some(id) = queue.pop_front() {
            queued[id] = false;
            let row = &self.rows[id];
            meter.spend(work::VISIT * row.terms.len())?;
            for sign in [1, -1] {
                let Some(spare) = spare(row, sign, lower, &bounds) else { continue };
                for &(column, coefficient) in row.terms.iter().filter(|term| sign * term.1 > 0) {
                    let least = lower[column].expect("the row has a least value");
                    let bound =
                        saturate(i128::from(least) + spare.max(0) / i128::from(coefficient.abs()));
                    let tighter = bounds[column].is_none_or(|known| bound < known);
                    if upper[column].is_none() && tighter && tightenings[column] < TIGHTENINGS {
                        bounds[column] = Some(bound);
                        tightenings[column] += 1;
                        let rows = self.columns[column].iter().map(|&(row, _)| row);
                        queue
                            .extend(rows.filter(|&row| !std::mem::replace(&mut queued[row], true)));
                    }
                }
            }
        }
        Ok(bounds)
    }

    /// Finds the bounds that only several equations together imply.
    fn maximize_unbounded(
        &self,
        stated: &[Option<i64>],
        bounds: &mut [Option<i64>],
        meter: &mut Meter,
    ) -> Metered<()> {
        let lower: &[i64] = &Vec::from_iter(stated.iter().map(|lower| lower.unwrap_or(i64::MIN)));
        let span = |(&low, bound): (&i64, &Option<i64>)| {
            Span { low, high: bound.unwrap_or(i64::MAX) }.into()
        };
        let sets: Vec<FlowSet> = lower.iter().zip(&*bounds).map(span).collect();
        let mut tableau = Tableau::new(self);
        tableau.complete(meter)?;
        let start = stated.iter().zip(&sets).map(|(lower, set)| lower.unwrap_or(set.nearest(0)));
        let start: Vec<i64> = start.collect();
        let mut simplex = Simplex::new(tableau, &start);
        let feasible = simplex.enter(&sets, meter)?;
        for column in ColumnId::all(sets.len()) {
            if bounds[column].is_none() && !feasible {
                bounds[column] = Some(start[column]);
            } else if bounds[column].is_none()
                && !simplex.shift(column, i64::MAX, &sets, |_| {}, meter)?
            {
                let endless = simplex.blockers().any(|other| {
                    let flow = simplex.position(other).low;
                    flow == i64::MAX || flow == i64::MIN && stated[other].is_none()
                });
                bounds[column] = Some(simplex.position(column).low)
                    .filter(|&most| !endless && most >= lower[column]);
            }
        }
        Ok(())
    }
}

/// How far `sign` times the left side may rise above its least value, if it has one.
fn spare(row: &Row, sign: i64, lower: &[Option<i64>], upper: &[Option<i64>]) -> Option<i128> {
    let least = |&(column, coefficient): &(ColumnId, i64)| {
        let end = if sign * coefficient > 0 { lower[column]? } else { upper[column]? };
        Some(Span::point(end).scaled(sign * coefficient).0)
    };
    Some(i128::from(sign) * row.rhs - row.terms.iter().map(least).sum::<Option<i128>>()?)
}
