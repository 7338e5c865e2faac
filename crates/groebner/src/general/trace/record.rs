//! Records a run of F4, checking each matrix modulo the witness and keeping only what a replay
//! needs.

use super::{ROWS_PER_TURN, Registers, Step, Sweep, Trace, load};
use crate::budget::Lease;
use crate::error::Result;
use crate::general::echelon::{Echelon, SparseRow};
use crate::general::f4::{Record, Reduction, Row};
use crate::general::{Attempt, Halt, Problem};
use crate::modular::{Batch, Field, Lanes};
use crate::parallel::{Crew, Scratch};

/// For each of some targets, one bit for each reducer that it uses.
type Uses = Vec<Vec<u64>>;

pub(in crate::general) struct Recorder<'m> {
    trace: Trace<'m>,
    witness: Batch,
    registers: Registers,
    register_lease: Lease<'m>,
    weights: fastrand::Rng,
}

impl Record for Recorder<'_> {
    fn record(&mut self, reduction: Reduction) -> Attempt<()> {
        let (rows, uses) = self.follow(&reduction)?;
        if rows.is_empty() {
            return Ok(());
        }
        let Reduction { mut matrix, useful, .. } = reduction;
        let mut targets = std::mem::take(&mut matrix.targets);
        matrix.targets.extend(useful.into_iter().map(|index| std::mem::take(&mut targets[index])));
        for (index, reducer) in matrix.reducers.iter_mut().enumerate() {
            if uses.iter().all(|used| used[index / 64] >> (index % 64) & 1 == 0) {
                reducer.columns = Vec::new();
            }
        }
        let overhead = matrix.reducers.len() * (size_of::<Row>() + uses.len() / 8);
        self.trace.lease.grow(matrix.entries() * size_of::<u32>() + overhead)?;
        self.register_lease.grow(rows.iter().map(SparseRow::bytes).sum())?;
        let lengths = rows.iter().map(|row| row.values.len()).collect();
        self.trace.steps.push(Step { matrix, uses, lengths, released: Vec::new() });
        self.registers.extend(rows.into_iter().map(|row| row.values));
        Ok(())
    }
}

impl<'m> Recorder<'m> {
    pub fn new(problem: Problem<'m>, witness: Batch) -> Result<Self> {
        Ok(Self {
            trace: Trace { problem, steps: Vec::new(), lease: problem.meter.lease(0)? },
            registers: load(problem.generators, &witness, problem.meter)?,
            register_lease: problem.meter.lease(0)?,
            weights: fastrand::Rng::with_seed(witness.primes.0[0].into()),
            witness,
        })
    }

    /// The witness's new rows, and which reducers the useful targets use.
    fn follow(&mut self, reduction: &Reduction) -> Attempt<(Vec<SparseRow<Lanes>>, Uses)> {
        let Reduction { matrix, useful, columns, .. } = reduction;
        let (meter, batch) = (self.trace.problem.meter, self.witness);

        // The useful rows go first, and then the mixture, which must add nothing to them.
        let alone = |&index: &usize| vec![(&matrix.targets[index], batch.one())];
        let mut jobs: Vec<_> = useful.iter().map(alone).collect();
        if useful.len() < matrix.targets.len() {
            let mut weight = || Lanes(batch.primes.0.map(|p| self.weights.u32(..p)));
            jobs.push(matrix.targets.iter().map(|row| (row, weight())).collect());
        }
        let mut uses = vec![vec![0; matrix.reducers.len().div_ceil(64)]; jobs.len()];

        let (crew, scratch) =
            (Crew::new(matrix.is_large(), meter), Scratch::new(matrix.width(), meter)?);
        let sweep = Sweep { batch, matrix, registers: &self.registers };
        let mut echelon = Echelon::new(batch, matrix.free_columns, crew)?;
        let jobs = jobs.iter().zip(&mut uses);
        let independent = echelon.extend(jobs, ROWS_PER_TURN, |echelon, (rows, used)| {
            scratch.with(|sums| {
                sweep.explore(sums, rows, used, &mut meter.pace())?;
                Ok([echelon.remainder_of_sums(&mut sums[matrix.reducers.len()..])?])
            })
        })?;
        let rows = echelon.into_reduced()?;
        let same_terms = rows.iter().map(|row| &row.columns).eq(columns);
        if !same_terms || !independent.into_iter().eq(0..useful.len()) {
            return Err(Halt::Unlucky);
        }
        uses.truncate(useful.len());
        Ok((rows, uses))
    }

    /// The trace that fills the registers wanted, and the witness's own registers.
    pub fn finish(mut self, wanted: &[usize]) -> (Trace<'m>, Registers) {
        let mut needed = vec![false; self.registers.len()];
        wanted.iter().for_each(|&register| needed[register] = true);
        let mut end = self.registers.len();
        for step in self.trace.steps.iter_mut().rev() {
            let written = end - step.lengths.len()..end;
            end = written.start;
            step.released.extend(written.filter(|&register| !needed[register]));
            let rows = step.matrix.reducers.iter().chain(&step.matrix.targets);
            for row in rows.filter(|row| !row.columns.is_empty()) {
                if !std::mem::replace(&mut needed[row.register], true) {
                    step.released.push(row.register);
                }
            }
        }
        (self.trace, self.registers)
    }
}
