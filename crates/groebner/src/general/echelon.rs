//! Incremental Gaussian elimination on sparse rows, through a dense row of lazy sums.

use std::ops::Range;

use super::{Attempt, Halt};
use crate::budget::Lease;
use crate::error::Result;
use crate::modular::Field;
use crate::parallel::{Crew, Scratch};

/// Nonzero values by ascending column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SparseRow<E> {
    pub columns: Vec<u32>,
    pub values: Vec<E>,
}

impl<E> SparseRow<E> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { columns: Vec::with_capacity(capacity), values: Vec::with_capacity(capacity) }
    }

    #[inline(always)]
    pub fn push(&mut self, column: usize, value: E) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.columns.len() * (size_of::<u32>() + size_of::<E>())
    }
}

/// Monic rows with distinct leading columns.
pub(crate) struct Echelon<'m, F: Field> {
    field: F,
    rows: Vec<SparseRow<F::Element>>,
    /// For each column, the row that it leads, or a position past the rows.
    leaders: Vec<u32>,
    most_rank: usize,
    scratch: Scratch<'m, F::Sum>,
    crew: Crew<'m>,
    lease: Lease<'m>,
}

impl<'m, F: Field> Echelon<'m, F> {
    pub fn new(field: F, width: usize, crew: Crew<'m>) -> Result<Self> {
        let (scratch, lease) =
            (Scratch::new(width, crew.meter)?, crew.meter.lease(width * size_of::<u32>())?);
        let leaders = vec![u32::MAX; width];
        Ok(Self { field, rows: Vec::new(), leaders, most_rank: width, scratch, crew, lease })
    }

    /// Lets [`Self::extend`] stop at a rank that its rows are known not to exceed.
    pub fn with_most_rank(self, most_rank: usize) -> Self {
        Self { most_rank, ..self }
    }

    #[inline(always)]
    pub fn led_by(&self, column: usize) -> Option<&SparseRow<F::Element>> {
        self.rows.get(self.leaders[column] as usize)
    }

    /// Adds the rows that some jobs give, and returns the positions of those that were independent.
    ///
    /// The jobs of one turn run in parallel. Each should reduce its rows by the echelon that it is
    /// shown, so that only the rows of the same turn remain to be subtracted on one thread.
    pub fn extend<J: Send, R: IntoIterator<Item = SparseRow<F::Element>> + Send>(
        &mut self,
        jobs: impl IntoIterator<Item = J>,
        jobs_per_turn: usize,
        work: impl Fn(&Self, J) -> Result<R> + Sync,
    ) -> Attempt<Vec<usize>> {
        let (mut jobs, mut independent, mut position) =
            (jobs.into_iter().peekable(), Vec::new(), 0);
        while self.rows.len() < self.most_rank && jobs.peek().is_some() {
            let turn = jobs.by_ref().take(self.crew.turn(jobs_per_turn));
            for row in self.crew.map(turn, |job| work(self, job))?.into_iter().flatten() {
                let remainder = self.remainder(row)?;
                if !remainder.columns.is_empty() {
                    self.push(remainder)?;
                    independent.push(position);
                }
                position += 1;
            }
        }
        Ok(independent)
    }

    /// What is left of a row once no row here can reduce it.
    pub fn remainder(&self, row: SparseRow<F::Element>) -> Result<SparseRow<F::Element>> {
        Ok(self.reduced_from(&row, 0)?.unwrap_or(row))
    }

    /// The same for a dense row, which is left zero.
    pub fn remainder_of_sums(&self, sums: &mut [F::Sum]) -> Result<SparseRow<F::Element>> {
        self.sweep(sums, 0..sums.len(), SparseRow::default())
    }

    /// Adds a nonzero remainder.
    pub fn push(&mut self, mut remainder: SparseRow<F::Element>) -> Attempt<()> {
        let inverse = self.field.invert(remainder.values[0]).ok_or(Halt::Unlucky)?;
        self.field.scale(&mut remainder.values, inverse);
        self.lease.grow(remainder.bytes())?;
        self.leaders[remainder.columns[0] as usize] = self.rows.len() as u32;
        self.rows.push(remainder);
        Ok(())
    }

    /// The reduced row echelon form, by ascending leading column.
    pub fn into_reduced(mut self) -> Result<Vec<SparseRow<F::Element>>> {
        let leaders = self.leaders.iter().map(|&row| row as usize);
        let order: Vec<usize> = leaders.filter(|&row| row < self.rows.len()).collect();
        for turn in order.rchunks(self.crew.turn(8)) {
            for (&index, reduced) in
                turn.iter().zip(self.crew.map(turn, |&row| self.reduced_from(&self.rows[row], 1))?)
            {
                if let Some(reduced) = reduced {
                    self.rows[index] = reduced;
                }
                self.rows[index].values.shrink_to_fit();
            }
        }
        Ok(order.into_iter().map(|index| std::mem::take(&mut self.rows[index])).collect())
    }

    /// Reduces all but the first `kept` entries. `None` if there is nothing to reduce.
    fn reduced_from(
        &self,
        row: &SparseRow<F::Element>,
        kept: usize,
    ) -> Result<Option<SparseRow<F::Element>>> {
        let SparseRow { columns, values } = row;
        let Some(first) =
            (kept..columns.len()).find(|&at| self.led_by(columns[at] as usize).is_some())
        else {
            return Ok(None);
        };
        let mut reduced = SparseRow::with_capacity(columns.len());
        reduced.columns.extend_from_slice(&columns[..first]);
        reduced.values.extend_from_slice(&values[..first]);
        self.scratch.with(|sums| {
            self.field.add_multiple(sums, &columns[first..], &values[first..], self.field.one());
            self.sweep(
                sums,
                columns[first] as usize..columns[columns.len() - 1] as usize + 1,
                reduced,
            )
            .map(Some)
        })
    }

    /// Appends to `row` the remainder of sums that are zero outside `span`.
    fn sweep(
        &self,
        sums: &mut [F::Sum],
        mut span: Range<usize>,
        mut row: SparseRow<F::Element>,
    ) -> Result<SparseRow<F::Element>> {
        let mut pace = self.crew.meter.pace();
        pace.tick(span.len())?;
        loop {
            let mut found = None;
            self.field.drain(&mut sums[span.clone()], |offset, value| {
                let column = span.start + offset;
                found = self.led_by(column).map(|pivot| (column, pivot, value));
                if found.is_none() {
                    row.push(column, value);
                }
                found.is_none()
            });
            let Some((column, SparseRow { columns, values }, value)) = found else {
                return Ok(row);
            };
            pace.tick(columns.len())?;
            self.field.add_multiple(sums, &columns[1..], &values[1..], self.field.negate(value));
            span = column + 1..span.end.max(columns[columns.len() - 1] as usize + 1);
        }
    }
}
