//! Incremental Gaussian elimination on sparse rows, through a dense row of lazy sums.

use super::{Attempt, Halt};
use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::modular::Field;

/// Nonzero values by ascending column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct SparseRow<E> {
    pub columns: Vec<u32>,
    pub values: Vec<E>,
}

impl<E: Default> SparseRow<E> {
    /// Empties a dense row into a sparse one.
    pub fn gather<F: Field<Element = E>>(field: &F, sums: &mut [F::Sum]) -> Self {
        let (mut row, mut next) = (Self::default(), 0);
        while let Some((skipped, value)) = field.take_first(&mut sums[next..]) {
            row.push(next + skipped, value);
            next += skipped + 1;
        }
        row
    }

    pub fn push(&mut self, column: usize, value: E) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.columns.len() * (size_of::<u32>() + size_of::<E>())
    }
}

/// Monic rows with distinct leading columns.
pub(super) struct Echelon<'m, F: Field> {
    field: F,
    rows: Vec<SparseRow<F::Element>>,
    /// For each column, the row that it leads, or a position past the rows.
    leaders: Vec<u32>,
    /// All zero between calls.
    sums: Vec<F::Sum>,
    pace: Pace<'m>,
    lease: Lease<'m>,
}

impl<'m, F: Field> Echelon<'m, F> {
    pub fn new(field: F, width: usize, meter: &'m Meter) -> Result<Self> {
        let lease = meter.lease(width * (size_of::<u32>() + size_of::<F::Sum>()))?;
        let (leaders, sums) = (vec![u32::MAX; width], vec![F::Sum::default(); width]);
        Ok(Self { field, rows: Vec::new(), leaders, sums, pace: meter.pace(), lease })
    }

    #[inline(always)]
    pub fn led_by(&self, column: usize) -> Option<&SparseRow<F::Element>> {
        self.rows.get(self.leaders[column] as usize)
    }

    /// What is left of a row once no row here can reduce it.
    pub fn remainder(&mut self, row: SparseRow<F::Element>) -> Result<SparseRow<F::Element>> {
        self.reduce_from(row, 0)
    }

    /// Adds a nonzero remainder.
    pub fn push(&mut self, mut remainder: SparseRow<F::Element>) -> Attempt<()> {
        let inverse = remainder
            .values
            .first()
            .and_then(|&lead| self.field.invert(lead))
            .ok_or(Halt::Unlucky)?;
        remainder.values.iter_mut().for_each(|value| *value = self.field.multiply(*value, inverse));
        self.lease.grow(remainder.bytes())?;
        self.leaders[remainder.columns[0] as usize] = self.rows.len() as u32;
        self.rows.push(remainder);
        Ok(())
    }

    /// The reduced row echelon form, by ascending leading column.
    pub fn into_reduced(mut self) -> Result<Vec<SparseRow<F::Element>>> {
        let order: Vec<usize> = self
            .leaders
            .iter()
            .map(|&row| row as usize)
            .filter(|&row| row < self.rows.len())
            .collect();
        for &index in order.iter().rev() {
            let row = std::mem::take(&mut self.rows[index]);
            let mut reduced = self.reduce_from(row, 1)?;
            reduced.values.shrink_to_fit();
            self.rows[index] = reduced;
        }
        Ok(order.into_iter().map(|index| std::mem::take(&mut self.rows[index])).collect())
    }

    /// Reduces all but the first `kept` entries.
    fn reduce_from(
        &mut self,
        mut row: SparseRow<F::Element>,
        kept: usize,
    ) -> Result<SparseRow<F::Element>> {
        let reducible =
            row.columns[kept..].iter().position(|&column| self.led_by(column as usize).is_some());
        let Some(first) = reducible.map(|position| position + kept) else { return Ok(row) };
        let (mut next, mut end) =
            (row.columns[first] as usize, row.columns[row.columns.len() - 1] as usize + 1);
        for (column, value) in row.columns.drain(first..).zip(row.values.drain(first..)) {
            self.sums[column as usize] = self.field.widen(value);
        }
        self.pace.tick(end - next)?;
        while let Some((skipped, value)) = self.field.take_first(&mut self.sums[next..end]) {
            next += skipped + 1;
            if let Some(SparseRow { columns, values }) =
                self.rows.get(self.leaders[next - 1] as usize)
            {
                self.pace.tick(columns.len())?;
                self.field.add_multiple(
                    &mut self.sums,
                    &columns[1..],
                    &values[1..],
                    self.field.negate(value),
                );
                end = end.max(columns[columns.len() - 1] as usize + 1);
            } else {
                row.push(next - 1, value);
            }
        }
        Ok(row)
    }
}
