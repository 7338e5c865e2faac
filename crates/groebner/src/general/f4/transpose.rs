//! A matrix's reducers stored by column, for targets that use most of them.
//!
//! What is left of a target in a column is its own entry, less the column's entries times the
//! multiples of their reducers. Those multiples are the values left in earlier columns. So a sum
//! stays in registers while it gathers, where subtracting reducers one by one would scatter to
//! memory. That is about twice as fast for each entry, but it cannot skip an unused reducer.

use super::matrix::{Matrix, Mixture};
use crate::budget::{Lease, Meter};
use crate::error::Result;
use crate::modular::{Batch, Field, LANES, Lanes, Prime, Wide, dispatch};

/// A column's values in each row of a block of targets.
pub(super) type Block = [Lanes; 2];

/// How many targets are reduced together.
pub(super) const BLOCK_ROWS: usize = 2 * LANES;

/// A reducer, and its coefficient in some column, in Montgomery form.
type Entry = (u32, u32);

pub(super) struct Transpose<'m> {
    prime: Prime,
    /// The prime in every lane.
    batch: Batch,
    /// Where each column ends among the entries.
    ends: Vec<usize>,
    /// The reducers' tails, by column and then by reducer.
    entries: Vec<Entry>,
    meter: &'m Meter<'m>,
    _lease: Lease<'m>,
}

impl<'m> Transpose<'m> {
    /// The prime is odd. `None` if the memory budget has no room for this copy.
    pub fn new(
        matrix: &Matrix,
        registers: &[Vec<u32>],
        prime: Prime,
        meter: &'m Meter,
    ) -> Option<Self> {
        let _lease = meter.lease(matrix.entries() * size_of::<Entry>()).ok()?;
        let mut ends = vec![0; matrix.width()];
        for row in &matrix.reducers {
            row.columns[1..].iter().for_each(|&column| ends[column as usize] += 1);
        }
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let batch = Batch::new(Lanes::splat(prime.get()), meter.isa());
        let radix = batch.one().0[0];
        let mut entries = vec![(0, 0); total];
        for (reducer, row) in (0..).zip(&matrix.reducers) {
            for (&column, &value) in row.columns.iter().zip(&registers[row.register]).skip(1) {
                let end = &mut ends[column as usize];
                entries[*end] = (reducer, prime.multiply(value, radix));
                *end += 1;
            }
        }
        Some(Self { prime, batch, ends, entries, meter, _lease })
    }

    /// Fills each column with what the reducers leave of the targets there.
    pub fn reduce(
        &self,
        targets: &[Mixture],
        registers: &[Vec<u32>],
        values: &mut [Block],
    ) -> Result<()> {
        values.fill(Block::default());
        let mut pace = self.meter.pace();
        for (lane, mixture) in targets.iter().enumerate() {
            for &(row, weight) in mixture {
                pace.tick(row.columns.len())?;
                for (&column, &value) in row.columns.iter().zip(&registers[row.register]) {
                    let sum = &mut values[column as usize][lane / LANES].0[lane % LANES];
                    *sum = self.prime.add_product(*sum, value, weight);
                }
            }
        }
        let first = values.iter().position(|value| *value != Block::default()).unwrap_or(0);
        dispatch!(self.batch.isa, |simd| {
            let field = self.batch.with(simd);
            for column in first + 1..values.len() {
                let entries = &self.entries[self.ends[column - 1]..self.ends[column]];
                let unused = entries.iter().take_while(|entry| (entry.0 as usize) < first).count();
                let (pairs, odd) = entries[unused..].as_chunks();
                pace.tick(1 + pairs.len())?;
                let [mut low, mut high] = [Wide::default(); 2];
                for &[(one, factor), (other, other_factor)] in pairs {
                    let (one, other) = (&values[one as usize], &values[other as usize]);
                    let factors = [Lanes::splat(factor), Lanes::splat(other_factor)];
                    low = field.add_products(low, [one[0], other[0]], factors);
                    high = field.add_products(high, [one[1], other[1]], factors);
                }
                for &(one, factor) in odd {
                    low = field.add_product(low, values[one as usize][0], Lanes::splat(factor));
                    high = field.add_product(high, values[one as usize][1], Lanes::splat(factor));
                }
                let own = &mut values[column];
                *own = [
                    field.subtract(own[0], field.reduce(low)),
                    field.subtract(own[1], field.reduce(high)),
                ];
            }
            Ok(())
        })
    }
}
