//! Reduces a matrix modulo one prime, a block of target rows at a time.
//!
//! A block goes reducer by reducer (`sweep`) or, once blocks use a large share of the reducers,
//! column by column (`transpose`). If the rank has a bound far below the number of targets, a few
//! random sums of them are tried first. Should they reach the bound, the rest need no reduction.
//! Blocks run in parallel. The reduced echelon form is unique, so it depends on none of this.

use std::sync::OnceLock;

use super::matrix::{Matrix, Mixture};
use super::sweep::Sweep;
use super::transpose::{BLOCK_ROWS, Block, Transpose};
use crate::budget::Meter;
use crate::error::Result;
use crate::general::Attempt;
use crate::general::echelon::{Echelon, SparseRow};
use crate::modular::{LANES, Prime, Wide, dispatch};
use crate::parallel::{Crew, Scratch};

/// How many blocks each thread reduces before all the threads learn of the new rows.
const BLOCKS_PER_TURN: usize = 4;

/// How many times faster an entry is gathered by column than scattered by row.
const GATHER_GAIN: usize = 2;

/// Transposing costs about as much as scattering every entry for this many targets.
const TRANSPOSE_COST: usize = 24;

/// The reduced echelon form of what the reducers leave of the targets, over the free columns. It
/// has at most `most_rank` rows.
///
/// If `useful` is given, it gets the positions of the targets that did not reduce to zero after
/// those before them.
pub(super) fn reduce(
    matrix: &Matrix,
    registers: &[Vec<u32>],
    prime: Prime,
    most_rank: usize,
    useful: Option<&mut Vec<usize>>,
    meter: &Meter,
) -> Attempt<Vec<SparseRow<u32>>> {
    let crew = Crew::new(matrix.is_large(), meter);
    let mut echelon = Echelon::new(prime, matrix.free_columns, crew)?.with_most_rank(most_rank);
    let reducer = Reducer {
        matrix,
        registers,
        prime,
        sums: Scratch::new(matrix.width(), meter)?,
        values: Scratch::new(matrix.width(), meter)?,
        transpose: OnceLock::new(),
        meter,
    };
    let targets: Vec<_> = matrix.targets.iter().map(|target| vec![(target, 1)]).collect();
    if useful.is_none() && reducer.mixing_pays(&echelon, &targets, most_rank)? {
        reducer.extend_by_mixtures(&mut echelon, most_rank)?;
    }
    let independent = reducer.extend(&mut echelon, &targets)?;
    if let Some(useful) = useful {
        *useful = independent;
    }
    Ok(echelon.into_reduced()?)
}

struct Reducer<'a> {
    matrix: &'a Matrix,
    registers: &'a [Vec<u32>],
    prime: Prime,
    sums: Scratch<'a, Wide>,
    values: Scratch<'a, Block>,
    /// Set once it is worth having, to `None` if there is no room for it.
    transpose: OnceLock<Option<Transpose<'a>>>,
    meter: &'a Meter<'a>,
}

impl Reducer<'_> {
    /// A mixture uses nearly every reducer. A block from the middle tells what a target uses.
    fn mixing_pays(
        &self,
        echelon: &Echelon<Prime>,
        targets: &[Mixture],
        rank: usize,
    ) -> Result<bool> {
        let Self { matrix, registers, prime, .. } = *self;
        if rank.saturating_add(LANES) >= targets.len() / 2 {
            return Ok(false);
        }
        let sample = &targets[targets.len() / 2..][..LANES];
        let (_, read) = self.by_rows(&Sweep { matrix, registers, echelon, prime }, sample)?;
        Ok(read * targets.len() > matrix.entries() * (rank + LANES))
    }

    /// Adds random sums of the targets, until no row is missing or a round finds none.
    fn extend_by_mixtures(&self, echelon: &mut Echelon<Prime>, mut missing: usize) -> Attempt<()> {
        let (targets, mut rng) = (&self.matrix.targets, fastrand::Rng::with_seed(0));
        while missing > 0 {
            let mut mixtures = vec![Mixture::new(); (missing + LANES / 2).next_multiple_of(LANES)];
            // Each target goes into two sums, so that two indispensable ones seldom hide each
            // other.
            for target in targets.iter().chain(targets) {
                let chosen = rng.usize(..mixtures.len());
                mixtures[chosen].push((target, rng.u32(1..self.prime.get())));
            }
            match self.extend(echelon, &mixtures)?.len() {
                0 => break,
                found => missing -= found,
            }
        }
        Ok(())
    }

    /// Adds what is left of some rows, and returns the positions of those that were independent.
    fn extend(&self, echelon: &mut Echelon<Prime>, rows: &[Mixture]) -> Attempt<Vec<usize>> {
        let Self { matrix, registers, prime, meter, .. } = *self;
        let entries: usize = matrix.reducers.iter().map(|row| row.columns.len()).sum();
        let blocks = rows.chunks(BLOCK_ROWS).enumerate();
        echelon.extend(blocks, BLOCKS_PER_TURN, |echelon, (index, block)| {
            let sweep = Sweep { matrix, registers, echelon, prime };
            if let Some(Some(transpose)) = self.transpose.get() {
                return self.by_columns(&sweep, transpose, block);
            }
            let (remainders, read) = self.by_rows(&sweep, block)?;
            // The targets come cheapest first, so the later ones would save at least as much.
            let later = rows.len().saturating_sub((index + 1) * BLOCK_ROWS);
            let saving = read.saturating_sub(entries / GATHER_GAIN) * later;
            if saving > TRANSPOSE_COST * entries && prime.get() != 2 {
                self.transpose.get_or_init(|| Transpose::new(matrix, registers, prime, meter));
            }
            Ok(remainders)
        })
    }

    /// The remainders, and how many entries of reducers the last eight rows took.
    fn by_rows(&self, sweep: &Sweep, block: &[Mixture]) -> Result<(Vec<SparseRow<u32>>, usize)> {
        let (mut remainders, mut read, pace) = (Vec::new(), 0, &mut self.meter.pace());
        self.sums.with(|sums| {
            for rows in block.chunks(LANES) {
                read = dispatch!(self.meter.isa(), |simd| sweep
                    .apply_reducers(simd, rows, sums, pace))?;
                remainders.extend(
                    dispatch!(self.meter.isa(), |simd| sweep.apply_echelon(simd, sums, pace))?
                );
            }
            Ok((remainders, read))
        })
    }

    fn by_columns(
        &self,
        sweep: &Sweep,
        transpose: &Transpose,
        block: &[Mixture],
    ) -> Result<Vec<SparseRow<u32>>> {
        let (mut remainders, pace) = (Vec::new(), &mut self.meter.pace());
        self.values.with(|values| {
            transpose.reduce(block, self.registers, values)?;
            self.sums.with(|sums| {
                for half in 0..block.len().div_ceil(LANES) {
                    for (sum, value) in
                        sums.iter_mut().zip(&*values).skip(self.matrix.reducers.len())
                    {
                        *sum = Wide::from_fn(|lane| value[half].0[lane].into());
                    }
                    remainders
                        .extend(dispatch!(self.meter.isa(), |simd| sweep
                            .apply_echelon(simd, sums, pace))?);
                }
                Ok(remainders)
            })
        })
    }
}
