//! The inner loop of F4: eight rows, modulo one prime, against a matrix's reducers and its new
//! rows.
//!
//! The rows share most of their reducers, so each reducer is read once for all eight and added in
//! vector lanes.

use std::array::from_fn;

use super::matrix::{Matrix, Mixture};
use crate::budget::Pace;
use crate::error::Result;
use crate::general::echelon::{Echelon, SparseRow};
use crate::modular::{Field, LANES, Lanes, Prime, Simd, Wide, accumulate};

pub(super) struct Sweep<'a, 'm> {
    pub matrix: &'a Matrix,
    pub registers: &'a [Vec<u32>],
    pub echelon: &'a Echelon<'m, Prime>,
    pub prime: Prime,
}

impl Sweep<'_, '_> {
    /// Leaves what remains of the rows in the sums of the free columns, and returns the number of
    /// reducers' entries that it read. The sums start as zero.
    #[inline(always)]
    pub fn apply_reducers<S: Simd>(
        &self,
        simd: S,
        rows: &[Mixture],
        sums: &mut [Wide],
        pace: &mut Pace,
    ) -> Result<usize> {
        for (lane, mixture) in rows.iter().enumerate() {
            for &(row, weight) in mixture {
                pace.tick(row.columns.len())?;
                for (&column, &value) in row.columns.iter().zip(&self.registers[row.register]) {
                    let sum = sums[column as usize].lane_mut(lane);
                    *sum = accumulate(*sum, u64::from(value) * u64::from(weight), self.prime.get());
                }
            }
        }
        pace.tick(sums.len())?;
        let mut read = 0;
        for (column, reducer) in self.matrix.reducers.iter().enumerate() {
            if let Some(values) = self.take(&mut sums[column]) {
                pace.tick(reducer.columns.len())?;
                read += reducer.columns.len();
                self.eliminate(
                    simd,
                    sums,
                    &reducer.columns,
                    &self.registers[reducer.register],
                    values,
                );
            }
        }
        Ok(read)
    }

    /// What the new rows leave of the sums of the free columns, which end as zero.
    #[inline(always)]
    pub fn apply_echelon<S: Simd>(
        &self,
        simd: S,
        sums: &mut [Wide],
        pace: &mut Pace,
    ) -> Result<[SparseRow<u32>; LANES]> {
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
