//! Reduces a matrix modulo one prime, eight target rows at a time.
//!
//! The rows of a block share most of their reducers, so each reducer is read once for all eight and
//! added in vector lanes. Blocks run in parallel, and the outcome does not depend on how.

use std::array::from_fn;

use rayon::prelude::*;

use super::matrix::{Matrix, Row};
use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::general::Attempt;
use crate::general::echelon::{Echelon, SparseRow};
use crate::modular::{Field, LANES, Lanes, Prime, Simd, Wide, dispatch};

/// Below this many entries times targets, threads cost more than they save.
pub(in crate::general) const WORK_WORTH_THREADS: usize = 500_000;

/// How many blocks each thread reduces before all the threads learn of the new rows.
const BLOCKS_PER_TURN: usize = 4;

pub(in crate::general) struct Reduction {
    /// The targets that did not reduce to zero after those before them.
    pub useful: Vec<usize>,
    /// The reduced echelon form of what was left, over the free columns.
    pub rows: Vec<SparseRow<u32>>,
}

pub(super) fn reduce(
    matrix: &Matrix,
    registers: &[Vec<u32>],
    prime: Prime,
    meter: &Meter,
) -> Attempt<Reduction> {
    let parallel = matrix.entries().saturating_mul(matrix.targets.len()) >= WORK_WORTH_THREADS;
    let threads = if parallel {
        rayon::current_num_threads().min(matrix.targets.len().div_ceil(LANES))
    } else {
        1
    };
    let _lease = meter.lease(threads * matrix.width() * size_of::<Wide>())?;
    let mut spaces = vec![vec![Wide::default(); matrix.width()]; threads];
    let (mut echelon, mut useful, mut index) =
        (Echelon::new(prime, matrix.free_columns, meter)?, Vec::new(), 0);

    for turn in
        matrix.targets.chunks(if threads == 1 { LANES } else { LANES * BLOCKS_PER_TURN * threads })
    {
        let sweep = Sweep { matrix, registers, echelon: &echelon, prime };
        let run = |(share, sums): (&[Row], &mut Vec<Wide>)| {
            let (mut pace, mut remainders) = (meter.pace(), Vec::new());
            for block in share.chunks(LANES) {
                let rows =
                    dispatch!(meter.isa(), |simd| sweep.block(simd, block, sums, &mut pace))?;
                remainders.extend(rows.into_iter().take(block.len()));
            }
            Result::<_>::Ok(remainders)
        };
        let shares = if threads == 1 {
            vec![run((turn, &mut spaces[0]))?]
        } else {
            let share = turn.len().div_ceil(threads).next_multiple_of(LANES);
            turn.par_chunks(share).zip(&mut spaces).map(run).collect::<Result<_>>()?
        };
        for row in shares.into_iter().flatten() {
            let remainder = echelon.remainder(row)?;
            if !remainder.columns.is_empty() {
                echelon.push(remainder)?;
                useful.push(index);
            }
            index += 1;
        }
    }
    Ok(Reduction { useful, rows: echelon.into_reduced()? })
}

struct Sweep<'a> {
    matrix: &'a Matrix,
    registers: &'a [Vec<u32>],
    echelon: &'a Echelon<'a, Prime>,
    prime: Prime,
}

impl Sweep<'_> {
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
