//! Reduces a matrix modulo one prime, eight target rows at a time.
//!
//! The rows of a block share most of their reducers, so each reducer is read once for all eight and
//! added in vector lanes. Blocks run in parallel, and the outcome does not depend on how.

use std::array::from_fn;

use super::matrix::{Matrix, Row};
use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::general::Attempt;
use crate::general::echelon::{Echelon, SparseRow};
use crate::modular::{Field, LANES, Lanes, Prime, Simd, Wide, dispatch};
use crate::parallel::{Crew, Scratch};

/// How many blocks each thread reduces before all the threads learn of the new rows.
const BLOCKS_PER_TURN: usize = 8;

/// The positions of the targets that did not reduce to zero after those before them, and the
/// reduced echelon form of what was left of them, over the free columns.
pub(super) fn reduce(
    matrix: &Matrix,
    registers: &[Vec<u32>],
    prime: Prime,
    meter: &Meter,
) -> Attempt<(Vec<usize>, Vec<SparseRow<u32>>)> {
    let (crew, scratch) =
        (Crew::new(matrix.is_large(), meter), Scratch::new(matrix.width(), meter)?);
    let mut echelon = Echelon::new(prime, matrix.free_columns, crew)?;
    let useful =
        echelon.extend(matrix.targets.chunks(LANES), BLOCKS_PER_TURN, |echelon, block| {
            let (sweep, pace) = (Sweep { matrix, registers, echelon, prime }, &mut meter.pace());
            scratch.with(|sums| dispatch!(meter.isa(), |simd| sweep.block(simd, block, sums, pace)))
        })?;
    Ok((useful, echelon.into_reduced()?))
}

struct Sweep<'a, 'm> {
    matrix: &'a Matrix,
    registers: &'a [Vec<u32>],
    echelon: &'a Echelon<'m, Prime>,
    prime: Prime,
}

impl Sweep<'_, '_> {
    /// What is left of each row over the free columns. The sums are zero before and after.
    #[inline(always)]
    fn block<S: Simd>(
        &self,
        simd: S,
        block: &[Row],
        sums: &mut [Wide],
        pace: &mut Pace,
    ) -> Result<[SparseRow<u32>; LANES]> {
        for (lane, row) in block.iter().enumerate() {
            for (&column, &value) in row.columns.iter().zip(&self.registers[row.register]) {
                *sums[column as usize].lane_mut(lane) = value.into();
            }
        }
        pace.tick(sums.len())?;
        for (column, reducer) in self.matrix.reducers.iter().enumerate() {
            if let Some(values) = self.take(&mut sums[column]) {
                pace.tick(reducer.columns.len())?;
                self.eliminate(
                    simd,
                    sums,
                    &reducer.columns,
                    &self.registers[reducer.register],
                    values,
                );
            }
        }
        let (sums, mut remainders) =
            (&mut sums[self.matrix.reducers.len()..], <[SparseRow<u32>; LANES]>::default());
        for column in 0..sums.len() {
            let Some(values) = self.take(&mut sums[column]) else { continue };
            if let Some(row) = self.echelon.led_by(column) {
                pace.tick(row.columns.len())?;
                self.eliminate(simd, sums, &row.columns, &row.values, values);
            } else {
                let nonzero = remainders.iter_mut().zip(values.0).filter(|&(_, value)| value != 0);
                nonzero.for_each(|(remainder, value)| remainder.push(column, value));
            }
        }
        Ok(remainders)
    }

    #[inline(always)]
    fn take(&self, sum: &mut Wide) -> Option<Lanes> {
        if sum.is_zero() {
            return None;
        }
        let sum = std::mem::take(sum);
        Some(Lanes(from_fn(|lane| self.prime.reduce(sum.lane(lane)))))
            .filter(|&values| values != Lanes::ZERO)
    }

    /// Subtracts the tail of a monic row, times each lane's value in the row's leading column.
    #[inline(always)]
    fn eliminate<S: Simd>(
        &self,
        simd: S,
        sums: &mut [Wide],
        columns: &[u32],
        coefficients: &[u32],
        values: Lanes,
    ) {
        let p = Lanes::splat(self.prime.get());
        let factors = Lanes(values.0.map(|value| self.prime.negate(value)));
        for (&column, &coefficient) in columns[1..].iter().zip(&coefficients[1..]) {
            let sum = &mut sums[column as usize];
            *sum = simd.accumulate(*sum, simd.product(factors, Lanes::splat(coefficient)), p);
        }
    }
}
