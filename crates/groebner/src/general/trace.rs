//! A run of F4 kept as a straight-line program, to be replayed modulo eight other primes at a time.
//!
//! A replay skips all the work on monomials, and every row that reduced to zero. That is sound only if
//! the prime of the run was not special, so a first batch, the *witness*, follows the run matrix by
//! matrix. It must find the same terms, and a random combination of all the rows must reduce to zero.
//! After that, any batch in which no leading coefficient vanishes gives the image of the same result.

use rayon::prelude::*;

use super::echelon::{Echelon, SparseRow};
use super::f4::{Matrix, Reduction, Row, WORK_WORTH_THREADS};
use super::{Attempt, Expanded, Halt, Problem};
use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::modular::{Arithmetic, Batch, Field, Lanes, Simd, Wide, dispatch};

type Registers = Vec<Vec<Lanes>>;

/// A matrix with only its useful targets, and only the reducers that those use.
struct Step {
    matrix: Matrix,
    /// For each target, one bit for each reducer that it uses.
    uses: Vec<Vec<u64>>,
    /// The number of terms in each new row.
    lengths: Vec<usize>,
    /// The registers that no later step reads.
    released: Vec<usize>,
}

pub(super) struct Trace<'m> {
    problem: Problem<'m>,
    steps: Vec<Step>,
    lease: Lease<'m>,
}

pub(super) struct Recorder<'m> {
    trace: Trace<'m>,
    witness: Batch,
    registers: Registers,
    register_lease: Lease<'m>,
    weights: fastrand::Rng,
}

fn load(generators: &[Expanded], batch: &Batch, meter: &Meter) -> Result<Registers> {
    let mut pace = meter.pace();
    let mut element = |value: &dashu_int::IBig| {
        pace.tick(value.as_sign_words().1.len()).map(|()| batch.element(value))
    };
    generators
        .iter()
        .map(|generator| generator.coefficients.iter().map(&mut element).collect())
        .collect()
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

    pub fn record(&mut self, mut matrix: Matrix, reduction: &Reduction) -> Attempt<()> {
        let (meter, batch, registers) = (self.trace.problem.meter, self.witness, &self.registers);
        let _lease =
            meter.lease(rayon::current_num_threads() * matrix.width() * size_of::<Wide>())?;
        let mut weight = || Lanes(batch.primes.0.map(|p| self.weights.u32(..p)));
        let mixture: Vec<_> = matrix.targets.iter().map(|row| (row, weight())).collect();
        let mut jobs: Vec<_> = reduction
            .useful
            .iter()
            .map(|&index| vec![(&matrix.targets[index], batch.one())])
            .collect();
        jobs.extend((reduction.useful.len() < matrix.targets.len()).then_some(mixture));

        let space = || Sweep::new(batch, matrix.width(), meter);
        let explore = |sweep: &mut Sweep, job: &Vec<_>| sweep.explore(&matrix, registers, job);
        let explored: Vec<_> = if matrix.entries().saturating_mul(jobs.len()) < WORK_WORTH_THREADS {
            let sweep = &mut space();
            jobs.iter().map(|job| explore(sweep, job)).collect::<Result<_>>()?
        } else {
            jobs.par_iter().map_init(space, explore).collect::<Result<_>>()?
        };
        let (mut echelon, mut uses) =
            (Echelon::new(batch, matrix.free_columns, meter)?, Vec::new());
        for (row, used) in explored {
            let remainder = echelon.remainder(row)?;
            if uses.len() < reduction.useful.len() {
                echelon.push(remainder)?;
                uses.push(used);
            } else if !remainder.columns.is_empty() {
                return Err(Halt::Unlucky);
            }
        }
        let rows = echelon.into_reduced()?;
        if !rows.iter().map(|row| &row.columns).eq(reduction.rows.iter().map(|row| &row.columns)) {
            return Err(Halt::Unlucky);
        }
        if rows.is_empty() {
            return Ok(());
        }

        matrix.targets = reduction
            .useful
            .iter()
            .map(|&index| std::mem::take(&mut matrix.targets[index]))
            .collect();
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

    /// The trace that fills the registers wanted, and the witness's own registers.
    pub fn finish(mut self, wanted: &[usize]) -> (Trace<'m>, Registers) {
        let mut needed = vec![false; self.registers.len()];
        wanted.iter().for_each(|&register| needed[register] = true);
        let mut end = self.registers.len();
        for step in self.trace.steps.iter_mut().rev() {
            let written = end - step.lengths.len()..end;
            end = written.start;
            step.released.extend(written.filter(|&register| !needed[register]));
            for row in step
                .matrix
                .reducers
                .iter()
                .chain(&step.matrix.targets)
                .filter(|row| !row.columns.is_empty())
            {
                if !std::mem::replace(&mut needed[row.register], true) {
                    step.released.push(row.register);
                }
            }
        }
        (self.trace, self.registers)
    }
}

impl Trace<'_> {
    /// The number of matrix entries that a replay reads at least.
    pub fn size(&self) -> usize {
        self.steps.iter().map(|step| step.matrix.entries()).sum()
    }

    pub fn replay(&self, batch: Batch) -> Attempt<Registers> {
        let meter = self.problem.meter;
        let width = self.steps.iter().map(|step| step.matrix.width()).max().unwrap_or(0);
        let (mut bytes, mut lease) =
            (width * size_of::<Wide>(), meter.lease(width * size_of::<Wide>())?);
        let (mut registers, mut sweep) =
            (load(self.problem.generators, &batch, meter)?, Sweep::new(batch, width, meter));
        bytes += registers.iter().map(|values| size_of_val(&values[..])).sum::<usize>();
        for Step { matrix, uses, lengths, released } in &self.steps {
            let mut echelon = Echelon::new(batch, matrix.free_columns, meter)?;
            for (target, used) in matrix.targets.iter().zip(uses) {
                let remainder =
                    echelon.remainder(sweep.retrace(matrix, &registers, target, used)?)?;
                echelon.push(remainder)?;
            }
            let rows = echelon.into_reduced()?;
            if !rows.iter().map(|row| row.values.len()).eq(lengths.iter().copied()) {
                return Err(Halt::Unlucky);
            }
            registers.extend(rows.into_iter().map(|row| row.values));
            bytes += lengths.iter().sum::<usize>() * size_of::<Lanes>();
            lease.resize(bytes)?;
            bytes -= released
                .iter()
                .map(|&index| size_of_val(&std::mem::take(&mut registers[index])[..]))
                .sum::<usize>();
        }
        Ok(registers)
    }
}

/// Reduces one row at a time by a matrix's reducers.
struct Sweep<'m> {
    batch: Batch,
    /// Between rows, every sum is zero modulo its prime.
    sums: Vec<Wide>,
    pace: Pace<'m>,
}

impl<'m> Sweep<'m> {
    fn new(batch: Batch, width: usize, meter: &'m Meter) -> Self {
        Self { batch, sums: vec![Wide::default(); width], pace: meter.pace() }
    }

    /// What is left of a combination of targets over the free columns, and which reducers it used.
    fn explore(
        &mut self,
        matrix: &Matrix,
        registers: &Registers,
        rows: &[(&Row, Lanes)],
    ) -> Result<(SparseRow<Lanes>, Vec<u64>)> {
        for &(row, weight) in rows {
            self.pace.tick(row.columns.len())?;
            self.batch.add_multiple(&mut self.sums, &row.columns, &registers[row.register], weight);
        }
        let (mut used, mut next) = (vec![0; matrix.reducers.len().div_ceil(64)], 0);
        while let Some((skipped, value)) =
            self.batch.take_first(&mut self.sums[next..matrix.reducers.len()])
        {
            let (index, Row { register, columns }) =
                (next + skipped, &matrix.reducers[next + skipped]);
            self.pace.tick(columns.len() + skipped)?;
            self.batch.add_multiple(
                &mut self.sums,
                &columns[1..],
                &registers[*register][1..],
                self.batch.negate(value),
            );
            used[index / 64] |= 1 << (index % 64);
            next = index + 1;
        }
        Ok((self.gather(matrix)?, used))
    }

    /// What is left of a target over the free columns, given which reducers it uses.
    fn retrace(
        &mut self,
        matrix: &Matrix,
        registers: &Registers,
        target: &Row,
        used: &[u64],
    ) -> Result<SparseRow<Lanes>> {
        let batch = self.batch;
        batch.add_multiple(
            &mut self.sums,
            &target.columns,
            &registers[target.register],
            batch.one(),
        );
        dispatch!(batch.isa, |simd| self.eliminate(batch.with(simd), matrix, registers, used))?;
        self.gather(matrix)
    }

    #[inline(always)]
    fn eliminate<S: Simd>(
        &mut self,
        field: Arithmetic<S>,
        matrix: &Matrix,
        registers: &Registers,
        used: &[u64],
    ) -> Result<()> {
        for (word, mut bits) in used.iter().copied().enumerate() {
            while bits != 0 {
                let index = 64 * word + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                let Row { register, columns } = &matrix.reducers[index];
                self.pace.tick(columns.len())?;
                let factor = field
                    .subtract(Lanes::ZERO, field.reduce(std::mem::take(&mut self.sums[index])));
                field.add_multiple(
                    &mut self.sums,
                    &columns[1..],
                    &registers[*register][1..],
                    factor,
                );
            }
        }
        Ok(())
    }

    fn gather(&mut self, matrix: &Matrix) -> Result<SparseRow<Lanes>> {
        self.pace.tick(matrix.free_columns)?;
        Ok(SparseRow::gather(&self.batch, &mut self.sums[matrix.reducers.len()..matrix.width()]))
    }
}
