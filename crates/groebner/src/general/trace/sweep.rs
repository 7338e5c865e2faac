//! The inner loop of a replay: one row, modulo eight primes, against a matrix's reducers.

use super::Registers;
use crate::budget::Pace;
use crate::error::Result;
use crate::general::f4::{Matrix, Row};
use crate::modular::{Arithmetic, Batch, Field, Lanes, Simd, Wide, dispatch};

/// Reduces one row at a time by a matrix's reducers. The sums start as zero modulo their primes,
/// and those of the reducers' columns end so.
pub(super) struct Sweep<'a> {
    pub batch: Batch,
    pub matrix: &'a Matrix,
    pub registers: &'a Registers,
}

impl Sweep<'_> {
    /// Reduces a combination of targets, and notes which reducers that uses.
    pub fn explore(
        &self,
        sums: &mut [Wide],
        rows: &[(&Row, Lanes)],
        used: &mut [u64],
        pace: &mut Pace,
    ) -> Result<()> {
        dispatch!(self.batch.isa, |simd| {
            let field = self.batch.with(simd);
            for &(row, weight) in rows {
                pace.tick(row.columns.len())?;
                field.add_multiple(sums, &row.columns, &self.registers[row.register], weight);
            }
            for index in 0..self.matrix.reducers.len() {
                if !sums[index].is_zero() && field.reduce(sums[index]) != Lanes::ZERO {
                    self.eliminate(field, sums, index, pace)?;
                    used[index / 64] |= 1 << (index % 64);
                }
            }
            Ok(())
        })
    }

    /// Reduces a target, given which reducers that uses.
    #[inline(always)]
    pub fn retrace<S: Simd>(
        &self,
        field: Arithmetic<S>,
        sums: &mut [Wide],
        target: &Row,
        used: &[u64],
        pace: &mut Pace,
    ) -> Result<()> {
        field.add_multiple(
            sums,
            &target.columns,
            &self.registers[target.register],
            self.batch.one(),
        );
        for (word, mut bits) in used.iter().copied().enumerate() {
            while bits != 0 {
                self.eliminate(field, sums, 64 * word + bits.trailing_zeros() as usize, pace)?;
                bits &= bits - 1;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn eliminate<S: Simd>(
        &self,
        field: Arithmetic<S>,
        sums: &mut [Wide],
        column: usize,
        pace: &mut Pace,
    ) -> Result<()> {
        let Row { register, columns } = &self.matrix.reducers[column];
        let factor = field.subtract(Lanes::ZERO, field.reduce(std::mem::take(&mut sums[column])));
        field.add_multiple(sums, &columns[1..], &self.registers[*register][1..], factor);
        pace.tick(columns.len())
    }
}
