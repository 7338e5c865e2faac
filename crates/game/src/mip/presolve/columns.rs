//! The reductions that look at one column: dominance, substitution, and what kind it is.

use super::postsolve::Substitution;
use super::{Constraint, Draft};
use crate::base::sets::Span;
use crate::mip::program::{Kind, steps_within, to_double};
use crate::mip::transpose::Transpose;

/// No substitution may add more than this to a coefficient or a cost, or to the reach of a row.
const LARGEST_COEFFICIENT: f64 = 1e17;
const LARGEST_REACH: f64 = 1e28;

/// Which of a column's bounds follow from its rows.
#[derive(Clone, Copy, Default)]
struct Implied {
    low: bool,
    high: bool,
}

impl Draft {
    fn transpose(&self) -> Transpose {
        Transpose::new(self.rows.iter().map(|row| &row.terms[..]), self.bounds.len())
    }

    /// The rows must just have been reduced.
    pub(super) fn reduce_columns(&mut self) {
        let matrix = self.transpose();
        for column in 0..self.bounds.len() {
            let entries = matrix.column(column);
            if self.is_exact && self.is_open(column) {
                self.narrow_by_dominance(column, entries);
            }
        }
        for row in &mut self.rows {
            row.measure(&self.bounds);
        }
        // A substitution changes the entries of its row's other columns.
        let mut is_stale = vec![false; self.bounds.len()];
        for takes_slacks in [true, false] {
            for column in 0..self.bounds.len() {
                let entries = matrix.column(column);
                if self.is_open(column) && !is_stale[column] && takes_slacks == (entries.len() == 1)
                {
                    self.try_substitution(column, entries, &mut is_stale);
                }
            }
        }
    }

    /// A column that costs something need not go beyond the value at which no row wants more of it.
    fn narrow_by_dominance(&mut self, column: usize, entries: &[(u32, i128)]) {
        let span = self.bounds[column];
        let wanted = |direction: i128| {
            let need = |&(row, factor): &(u32, i128)| {
                let Constraint { low, high, least, most, .. } = self.rows[row as usize];
                let lack = match direction * factor > 0 {
                    true => low.map_or(0, |low| low - least),
                    false => high.map_or(0, |high| most - high),
                };
                steps_within(lack + factor.abs() - 1, factor, span)
            };
            entries.iter().map(need).max().unwrap_or(0)
        };
        let cost = self.costs[column];
        if cost >= 0 {
            self.bounds[column].high = span.low + wanted(1);
        }
        if cost <= 0 && self.bounds[column] == span {
            self.bounds[column].low = span.high - wanted(-1);
        }
    }

    fn implied_bounds(&self, column: usize, entries: &[(u32, i128)]) -> Implied {
        let width = i128::from(self.bounds[column].width());
        let mut implied = Implied::default();
        for &(row, factor) in entries {
            let row = &self.rows[row as usize];
            // A bound that rounding gave counts too, since all points are whole.
            let binds = |room: i128| !row.is_dirty && room < factor.abs() * (width + 1);
            let caps_rise = row.high.is_some_and(|high| binds(high - row.least));
            let caps_fall = row.low.is_some_and(|low| binds(row.most - low));
            implied.high |= if factor > 0 { caps_rise } else { caps_fall };
            implied.low |= if factor > 0 { caps_fall } else { caps_rise };
        }
        implied
    }

    /// Solves an equation for the column, if that takes a row away or leaves the matrix no larger.
    fn try_substitution(&mut self, column: usize, entries: &[(u32, i128)], is_stale: &mut [bool]) {
        let defines = |&&(row, factor): &&(u32, i128)| {
            let row = &self.rows[row as usize];
            factor.abs() == 1 && row.is_equation() && !row.is_dirty
        };
        let length = |&&(row, _): &&(u32, i128)| self.rows[row as usize].terms.len();
        let Some(&(pivot, sign)) = entries.iter().filter(defines).min_by_key(length) else {
            return;
        };
        let terms = &self.rows[pivot as usize].terms;
        let fill = (entries.len() - 1) * (terms.len() - 1);
        if fill > entries.len() + terms.len() - 1 {
            return;
        }
        let implied = self.implied_bounds(column, entries);
        let drops_row = implied.low && implied.high || terms.len() == 2;
        // Choices stay out of the rows that balance flows, where the separators would miss them.
        let has_choice = || terms.iter().any(|&(other, _)| self.kinds[other] == Kind::Choice);
        let keeps_choices = self.kinds[column] != Kind::Choice
            && (entries.len() == 1 || terms.len() == 2 || !has_choice());
        if (entries.len() == 1 || drops_row)
            && keeps_choices
            && self.stays_small(column, pivot, entries)
        {
            for &(other, _) in terms.iter().filter(|_| entries.len() > 1) {
                is_stale[other] = true;
            }
            self.substitute(column, (pivot as usize, sign), entries, implied);
        }
    }

    fn stays_small(&self, column: usize, pivot: u32, entries: &[(u32, i128)]) -> bool {
        let others = entries.iter().filter(|entry| entry.0 != pivot).map(|entry| entry.1.abs());
        let multiple = to_double(others.fold(self.costs[column].abs(), i128::max));
        self.rows[pivot as usize].terms.iter().all(|&(other, factor)| {
            let coefficient = multiple * to_double(factor).abs();
            coefficient < LARGEST_COEFFICIENT
                && coefficient * (self.bounds[other].high as f64) < LARGEST_REACH
        })
    }

    /// The pivot's row then keeps its other terms within the column's bounds.
    fn substitute(
        &mut self,
        column: usize,
        (pivot, sign): (usize, i128),
        entries: &[(u32, i128)],
        implied: Implied,
    ) {
        let row = &mut self.rows[pivot];
        let rhs = row.low.expect("it is an equation");
        row.terms.retain(|&(other, _)| other != column);
        let terms: Vec<_> = row.terms.iter().map(|&(other, own)| (other, -sign * own)).collect();
        let constant = sign * rhs;
        let Span { low, high } = self.bounds[column];
        let side =
            |bound: i64, is_implied: bool| (!is_implied).then_some(rhs - sign * i128::from(bound));
        let sides = [side(high, implied.high), side(low, implied.low)];
        [row.low, row.high] = if sign > 0 { sides } else { [sides[1], sides[0]] };
        row.is_dirty = true;
        if row.is_dropped() {
            row.discard();
        }

        for &(other, multiple) in entries.iter().filter(|entry| entry.0 as usize != pivot) {
            let row = &mut self.rows[other as usize];
            row.terms.push((column, -multiple));
            row.terms.extend(terms.iter().map(|&(other, factor)| (other, multiple * factor)));
            row.shift(multiple * constant);
            row.is_dirty = true;
        }
        let cost = std::mem::take(&mut self.costs[column]);
        self.constant += cost * constant;
        // The column is whole only if the others are, so they must be branched on as it would be.
        let kind = self.kinds[column];
        for &(other, factor) in &terms {
            self.costs[other] += cost * factor;
            self.kinds[other] = self.kinds[other].max(kind);
        }
        self.is_substituted[column] = true;
        self.substitutions.push(Substitution { column, row: pivot, constant, terms });
    }

    /// Finds the choices that the author wrote as flows: a column of 0 or 1 that switches a wider one.
    pub(super) fn classify_columns(&mut self) {
        for row in &self.rows {
            let is_wide = |&(column, _): &(usize, i128)| self.bounds[column].width() > 1;
            if row.is_equation() || !row.terms.iter().any(is_wide) {
                continue;
            }
            let largest = row.terms.iter().filter(|term| is_wide(term)).map(|term| term.1.abs());
            let largest = largest.max().unwrap_or(0);
            let mut switches =
                row.terms.iter().filter(|term| !is_wide(term) && term.1.abs() > largest);
            if let (Some(&(switch, _)), None) = (switches.next(), switches.next())
                && self.kinds[switch] == Kind::Flow
            {
                self.kinds[switch] = Kind::Choice;
            }
        }
    }
}
