//! A system under Gauss–Jordan elimination, sparse and exact.
//!
//! A row with a basic variable has the coefficient 1 for it, and no other row mentions it. Once
//! [`Tableau::complete`] has run, every other row is empty.
//!
//! A pivot takes time in proportion to the entries that it changes, and fill can make the tableau
//! dense. The choice of pivots follows Markowitz (1957).

use dashu_base::{Abs, BitTest, Gcd, Inverse};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::System;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

#[derive(Clone, Default)]
pub(crate) struct TableauRow {
    pub basic: Option<ColumnId>,
    /// Ascending, and none is zero.
    pub terms: Vec<(ColumnId, RBig)>,
    pub rhs: RBig,
}

impl TableauRow {
    pub fn coefficient(&self, column: ColumnId) -> Option<&RBig> {
        let at = self.terms.binary_search_by_key(&column, |term| term.0).ok()?;
        Some(&self.terms[at].1)
    }

    pub fn free_terms(&self) -> impl Iterator<Item = &(ColumnId, RBig)> {
        self.terms.iter().filter(|term| Some(term.0) != self.basic)
    }
}

#[derive(Clone)]
pub(crate) struct Tableau {
    pub rows: Vec<TableauRow>,
    /// The row of each basic variable.
    pub row_of: Vec<Option<RowId>>,
    /// The rows that mention each variable, and perhaps some that no longer do.
    mentions: Vec<Vec<RowId>>,
    entries: usize,
}

impl Tableau {
    /// A tableau with no basic variable yet.
    pub fn new(system: &System) -> Self {
        let rows: Vec<TableauRow> = (system.rows.iter())
            .map(|row| TableauRow {
                basic: None,
                terms: row.terms.iter().map(|&(column, value)| (column, value.into())).collect(),
                rhs: row.rhs.into(),
            })
            .collect();
        Self {
            row_of: vec![None; system.columns.len()],
            mentions: system
                .columns
                .iter()
                .map(|entries| entries.iter().map(|entry| entry.0).collect())
                .collect(),
            entries: rows.iter().map(|row| row.terms.len()).sum(),
            rows,
        }
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    /// At least the number of rows that mention `column`.
    pub fn mention_count(&self, column: ColumnId) -> usize {
        self.mentions[column].len()
    }

    /// The rows that mention `column`, ascending.
    pub fn rows_with(&mut self, column: ColumnId) -> Vec<RowId> {
        let mentions = &mut self.mentions[column];
        mentions.sort_unstable();
        mentions.dedup();
        mentions.retain(|&row| self.rows[row].coefficient(column).is_some());
        mentions.clone()
    }

    /// Makes `column` basic in a row that has no basic variable. False if its column depends on
    /// those that are basic.
    pub fn admit(&mut self, column: ColumnId, meter: &mut Meter) -> Metered<bool> {
        let rows = self.rows_with(column);
        meter.spend(work::LOOKUP * (1 + rows.len()))?;
        let open = rows.into_iter().filter(|&row| self.rows[row].basic.is_none());
        let Some(row) = open.min_by_key(|&row| self.rows[row].terms.len()) else {
            return Ok(false);
        };
        self.pivot(row, column, meter).map(|()| true)
    }

    /// Gives every row that is not empty a basic variable. The smallest coefficient of a row is
    /// the likeliest to divide the others, and the rarest variable causes the least fill.
    pub fn complete(&mut self, meter: &mut Meter) -> Metered<()> {
        for id in RowId::all(self.rows.len()) {
            let row = &self.rows[id];
            let merit = |(column, value): &&(ColumnId, RBig)| {
                (value.clone().abs(), self.mentions[*column].len())
            };
            if let Some(&(column, _)) =
                row.terms.iter().min_by_key(merit).filter(|_| row.basic.is_none())
            {
                self.pivot(id, column, meter)?;
            }
        }
        Ok(())
    }

    /// A row that no integers meet: its right side is no multiple of what its left side moves by.
    pub fn unsolvable_row(&self) -> Option<RowId> {
        let unsolvable = |row: &TableauRow| {
            let grain = row.terms.iter().fold(UBig::ONE, |grain, (_, value)| {
                value.denominator() / (&grain).gcd(value.denominator()) * grain
            });
            !(grain % row.rhs.denominator()).is_zero() || row.terms.is_empty() && !row.rhs.is_zero()
        };
        self.rows.iter().position(unsolvable).map(RowId::new)
    }

    /// Makes `column`, which the row mentions, its basic variable. If this is cut short, the
    /// tableau stays as it was.
    pub fn pivot(&mut self, id: RowId, column: ColumnId, meter: &mut Meter) -> Metered<()> {
        let row = &self.rows[id];
        let scale = row.coefficient(column).expect("a pivot is not zero").clone().inv();
        let terms = row.terms.iter().map(|(other, value)| (*other, value * &scale)).collect();
        let pivot = TableauRow { basic: Some(column), terms, rhs: &row.rhs * &scale };
        meter.spend(work::LOOKUP * pivot.terms.len())?;

        let mut updated = Vec::new();
        let mut entries = self.entries;
        for other in self.rows_with(column).into_iter().filter(|&other| other != id) {
            let reduced = eliminate(&self.rows[other], &pivot, column, meter)?;
            entries += reduced.terms.len();
            meter.fits(entries * (size_of::<(ColumnId, RBig)>() + size_of::<RowId>()))?;
            updated.push((other, reduced));
        }
        for (other, reduced) in updated {
            let old = std::mem::replace(&mut self.rows[other], reduced);
            self.entries = self.entries + self.rows[other].terms.len() - old.terms.len();
            for &(fresh, _) in pivot.terms.iter().filter(|term| old.coefficient(term.0).is_none()) {
                self.mentions[fresh].push(other);
                if self.mentions[fresh].len() > 2 * self.rows.len() {
                    self.rows_with(fresh);
                }
            }
        }
        if let Some(leaving) = std::mem::replace(&mut self.rows[id], pivot).basic {
            self.row_of[leaving] = None;
        }
        self.row_of[column] = Some(id);
        Ok(())
    }
}

/// `row`, less the multiple of `pivot` that removes `column` from it.
fn eliminate(
    row: &TableauRow,
    pivot: &TableauRow,
    column: ColumnId,
    meter: &mut Meter,
) -> Metered<TableauRow> {
    let factor = row.coefficient(column).expect("the row mentions the column").clone();
    let words = 1 + factor.numerator().bit_len().max(factor.denominator().bit_len()) / 64;
    meter.spend(work::LOOKUP * words * words * pivot.terms.len() + work::READ * row.terms.len())?;
    let mut terms = Vec::with_capacity(row.terms.len() + pivot.terms.len());
    let mut own = row.terms.iter().peekable();
    for (other, value) in &pivot.terms {
        terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *other)).cloned());
        let removed = value * &factor;
        let value = match own.next_if(|term| term.0 == *other) {
            Some((_, value)) => value - removed,
            None => -removed,
        };
        if !value.is_zero() {
            terms.push((*other, value));
        }
    }
    terms.extend(own.cloned());
    Ok(TableauRow { basic: row.basic, terms, rhs: &row.rhs - &pivot.rhs * &factor })
}
