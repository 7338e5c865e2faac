//! Systems of linear equations, and exact linear algebra on them. Nothing here knows of costs.

mod embedded;
mod implied;
mod simplex;
mod tableau;

use dashu_base::Gcd;
use foldhash::{HashMap, HashMapExt};

pub(crate) use simplex::Simplex;
pub(crate) use tableau::Tableau;

use crate::base::index::{ColumnId, Partition, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// A variable and its coefficient.
pub(crate) type Coefficient = (ColumnId, i64);

/// The sum of the terms at `flows`.
pub(crate) fn activity(terms: &[Coefficient], flows: &[i64]) -> i128 {
    terms.iter().map(|&(column, factor)| i128::from(factor) * i128::from(flows[column])).sum()
}

/// Σ coefficient · flow = rhs. The terms ascend, and none is zero. Their coefficients' sizes add
/// up to at most 2^63, so the left side always fits 128 bits.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub terms: Vec<Coefficient>,
    pub rhs: i128,
}

impl Row {
    /// The greatest common divisor of the coefficients: zero if there are none.
    pub fn divisor(&self) -> u64 {
        self.terms.iter().map(|term| term.1.unsigned_abs()).reduce(Gcd::gcd).unwrap_or(0)
    }
}

#[derive(Debug)]
pub(crate) struct System {
    pub rows: Vec<Row>,
    /// Each variable's coefficients.
    pub columns: Vec<Vec<(RowId, i64)>>,
}

impl System {
    pub fn new(variables: usize, rows: Vec<Row>) -> Self {
        let mut columns = vec![Vec::new(); variables];
        for (id, row) in RowId::all(rows.len()).zip(&rows) {
            row.terms
                .iter()
                .for_each(|&(column, coefficient)| columns[column].push((id, coefficient)));
        }
        Self { rows, columns }
    }

    /// Whether a variable is whole as soon as all others are, as a slack is.
    pub fn is_whole_by_the_others(&self, column: ColumnId) -> bool {
        let [(row, 1 | -1)] = self.columns[column][..] else { return false };
        self.rows[row].terms.last().is_some_and(|last| last.0 == column)
    }

    /// An equation whose coefficients have a divisor that its right side lacks.
    pub fn indivisible_row(&self) -> Option<RowId> {
        let fails = |row: &Row| row.rhs.checked_rem(row.divisor().into()).unwrap_or(row.rhs) != 0;
        self.rows.iter().position(fails).map(RowId::new)
    }

    /// The system of `columns` alone, with the right sides that their `flows` meet.
    pub fn restricted(&self, columns: &[ColumnId], flows: &[i64]) -> Self {
        let mut renumbered = HashMap::new();
        let mut rows = Vec::new();
        for (local, &column) in ColumnId::all(columns.len()).zip(columns) {
            for &(row, coefficient) in &self.columns[column] {
                let row = *renumbered.entry(row).or_insert_with(|| {
                    rows.push(Row { terms: Vec::new(), rhs: 0 });
                    rows.len() - 1
                });
                rows[row].terms.push((local, coefficient));
                rows[row].rhs += i128::from(coefficient) * i128::from(flows[column]);
            }
        }
        Self::new(columns.len(), rows)
    }

    /// Groups the included variables that equations link. Each group ascends, and so do the groups.
    pub fn connected_groups(
        &self,
        included: impl Fn(ColumnId) -> bool,
        meter: &mut Meter,
    ) -> Metered<Vec<Vec<ColumnId>>> {
        let mut linked = Partition::new(self.columns.len());
        for row in &self.rows {
            meter.spend(work::STEP * row.terms.len())?;
            let columns = row.terms.iter().map(|term| term.0).filter(|&column| included(column));
            columns.reduce(|first, other| {
                linked.merge(other.index(), first.index());
                first
            });
        }
        Ok(linked.groups(ColumnId::all(self.columns.len()).filter(|&column| included(column))))
    }
}
