//! Symbolic preprocessing: the matrix in which some rows can be reduced completely.
//!
//! A row holds no coefficients. It names the register of the polynomial that it is a multiple of,
//! so one matrix serves every prime.

use super::pairs::Basis;
use super::{Polynomial, Table};
use crate::budget::{Lease, Meter, Pace};
use crate::general::Attempt;
use crate::parallel::Crew;

/// Rows that take fewer bytes than this are renumbered on one thread.
const BYTES_WORTH_THREADS: usize = 1 << 20;

/// A sum of targets, each with its weight.
pub(super) type Mixture<'a> = Vec<(&'a Row, u32)>;

#[derive(Default)]
pub(in crate::general) struct Row {
    pub register: usize,
    /// The column of each of the register's coefficients.
    pub columns: Vec<u32>,
}

/// Reducer i is monic and leads column i. The *free* columns, which no reducer leads, come after
/// those. Within each group the monomials descend.
pub(in crate::general) struct Matrix {
    pub reducers: Vec<Row>,
    /// The rows to reduce.
    pub targets: Vec<Row>,
    pub free_columns: usize,
}

impl Matrix {
    pub fn width(&self) -> usize {
        self.reducers.len() + self.free_columns
    }

    /// Whether threads would save more than they cost.
    pub fn is_large(&self) -> bool {
        self.entries().saturating_mul(self.targets.len()) >= 1_000_000
    }

    /// Roughly the time to build and reduce it, in steps of ten nanoseconds.
    pub fn work(&self) -> u64 {
        (self.entries() * (2 + self.targets.len() / 64) + 16 * self.width()) as u64
    }

    pub fn entries(&self) -> usize {
        self.reducers.iter().chain(&self.targets).map(|row| row.columns.len()).sum()
    }
}

/// A matrix in the making. Its columns are still numbers in the table.
pub(super) struct Builder<'a, 'm> {
    basis: &'a Basis,
    table: Table,
    reducers: Vec<Row>,
    targets: Vec<Row>,
    /// The monomials that need no search for a reducer.
    settled: Vec<bool>,
    row_bytes: usize,
    lease: Lease<'m>,
    pace: Pace<'m>,
    meter: &'m Meter<'m>,
}

impl<'a, 'm> Builder<'a, 'm> {
    pub fn new(basis: &'a Basis, meter: &'m Meter) -> Attempt<Self> {
        Ok(Self {
            basis,
            table: Table::new(basis.packing),
            reducers: Vec::new(),
            targets: Vec::new(),
            settled: Vec::new(),
            row_bytes: 0,
            lease: meter.lease(0)?,
            pace: meter.pace(),
            meter,
        })
    }

    /// Adds a polynomial to reduce, whose terms may come in any order.
    pub fn add_target(&mut self, polynomial: &Polynomial) -> Attempt<()> {
        let row = self.row(polynomial, &polynomial.monomials[..self.basis.packing.words])?;
        self.targets.push(row);
        Ok(())
    }

    /// Adds a polynomial of which only the tail is to be reduced.
    pub fn add_tail(&mut self, polynomial: &Polynomial) -> Attempt<()> {
        self.add_target(polynomial)?;
        self.settled[self.targets[self.targets.len() - 1].columns[0] as usize] = true;
        Ok(())
    }

    /// Adds the multiple of a polynomial that has a given leading monomial: as the reducer for that
    /// monomial if it is the first such, and otherwise as a target.
    pub fn add_multiple(&mut self, polynomial: &Polynomial, lead: &[u64]) -> Attempt<()> {
        let row = self.row(polynomial, lead)?;
        let settled = std::mem::replace(&mut self.settled[row.columns[0] as usize], true);
        if settled { &mut self.targets } else { &mut self.reducers }.push(row);
        Ok(())
    }

    /// The bytes that the rows take so far.
    pub fn row_bytes(&self) -> usize {
        self.row_bytes
    }

    fn row(&mut self, polynomial: &Polynomial, lead: &[u64]) -> Attempt<Row> {
        let multiplier: Vec<u64> =
            lead.iter().zip(&polynomial.monomials).map(|(high, low)| high - low).collect();
        let columns = self.table.number(&polynomial.monomials, &multiplier)?;
        self.settled.resize(self.table.len(), false);
        self.row_bytes += size_of::<Row>() + size_of_val(&columns[..]);
        self.lease.resize(self.row_bytes + 2 * self.table.bytes())?;
        self.pace.tick(polynomial.monomials.len())?;
        Ok(Row { register: polynomial.register, columns })
    }

    /// The matrix, the monomials of its free columns, and the lease on their memory.
    pub fn finish(mut self) -> Attempt<(Matrix, Vec<u64>, Lease<'m>)> {
        let (mut number, mut monomial) = (0, Vec::new());
        while number < self.table.len() {
            self.pace.tick(self.basis.minimal.len())?;
            if !self.settled[number]
                && let Some(reducer) = self.basis.reducer(self.table.get(number))
            {
                self.table.get(number).clone_into(&mut monomial);
                self.add_multiple(reducer, &monomial)?;
            }
            number += 1;
        }

        let Self {
            basis, table, mut reducers, mut targets, row_bytes, mut pace, lease, meter, ..
        } = self;
        let mut free = vec![true; table.len()];
        reducers.iter().for_each(|row| free[row.columns[0] as usize] = false);
        let mut order: Vec<usize> = (0..table.len()).collect();
        let descending = |a: usize, b: usize| basis.packing.compare(table.get(b), table.get(a));
        pace.sort(&mut order, &|&a, &b| free[a].cmp(&free[b]).then_with(|| descending(a, b)))?;
        let mut column_of = vec![0; table.len()];
        order.iter().zip(0..).for_each(|(&number, column)| column_of[number] = column);
        let mut rows: Vec<&mut Row> = reducers.iter_mut().chain(&mut targets).collect();
        Crew::new(row_bytes > BYTES_WORTH_THREADS, meter).map(rows.chunks_mut(256), |rows| {
            let numbers = rows.iter_mut().flat_map(|row| &mut row.columns);
            numbers.for_each(|number| *number = column_of[*number as usize]);
            Attempt::Ok(())
        })?;
        pace.sort(&mut reducers, &|a, b| a.columns[0].cmp(&b.columns[0]))?;
        // Of rows that depend on each other the earlier ones are kept, so the cheapest go first.
        targets.sort_by_key(|row| (std::cmp::Reverse(row.columns[0]), row.columns.len()));
        let monomials =
            order[reducers.len()..].iter().flat_map(|&number| table.get(number)).copied().collect();
        Ok((
            Matrix { free_columns: order.len() - reducers.len(), reducers, targets },
            monomials,
            lease,
        ))
    }
}
