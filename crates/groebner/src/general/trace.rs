//! A run of F4 kept as a straight-line program, to be replayed modulo eight other primes at a time.
//!
//! A replay skips all the work on monomials, and every row that reduced to zero. That is sound only if
//! the prime of the run was not special, so a first batch, the *witness*, follows the run matrix by
//! matrix. It must find the same terms, and a random combination of all the rows must reduce to zero.
//! After that, any batch in which no leading coefficient vanishes gives the image of the same result.

use super::echelon::{Echelon, SparseRow};
use super::f4::{Matrix, Reduction, Row};
use super::{Attempt, Expanded, Halt, Problem};
use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::modular::{Arithmetic, Batch, Field, Lanes, Simd, Wide, dispatch};
use crate::parallel::{Crew, Scratch};

/// How many rows each thread reduces before all the threads learn of the new rows.
const ROWS_PER_TURN: usize = 16;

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

    pub fn record(&mut self, reduction: Reduction) -> Attempt<()> {
        let mut matrix = reduction.matrix;
        let (meter, batch, registers) = (self.trace.problem.meter, self.witness, &self.registers);
        // The useful rows go first, and then the mixture, which must add nothing to them.
        let mut weight = || Lanes(batch.primes.0.map(|p| self.weights.u32(..p)));
        let mixture = matrix.targets.iter().map(|row| (row, weight())).collect();
        let mut jobs: Vec<_> = reduction
            .useful
            .iter()
            .map(|&index| vec![(&matrix.targets[index], batch.one())])
            .collect();
        jobs.extend((reduction.useful.len() < matrix.targets.len()).then_some(mixture));
        let mut uses = vec![vec![0; matrix.reducers.len().div_ceil(64)]; jobs.len()];

        let scratch = Scratch::new(matrix.width(), meter)?;
        let mut echelon =
            Echelon::new(batch, matrix.free_columns, Crew::new(matrix.is_large(), meter))?;
        let useful = echelon.extend(
            jobs.iter().zip(&mut uses),
            ROWS_PER_TURN,
            |echelon, (rows, used)| {
                let sweep = Sweep { batch, matrix: &matrix, registers };
                scratch.with(|sums| {
                    sweep.explore(sums, rows, used, &mut meter.pace())?;
                    Ok([echelon.remainder_of_sums(&mut sums[matrix.reducers.len()..])?])
                })
            },
        )?;
        let rows = echelon.into_reduced()?;
        let same_terms = rows.iter().map(|row| &row.columns).eq(&reduction.columns);
        if !same_terms || !useful.into_iter().eq(0..rows.len()) {
            return Err(Halt::Unlucky);
        }
        uses.truncate(rows.len());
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

    /// The registers of the run modulo a batch. If that is `alone` at work, it uses all the threads.
    pub fn replay(&self, batch: Batch, alone: bool) -> Attempt<Registers> {
        let meter = self.problem.meter;
        let scratch = Scratch::new(
            self.steps.iter().map(|step| step.matrix.width()).max().unwrap_or(0),
            meter,
        )?;
        let (mut registers, mut lease) =
            (load(self.problem.generators, &batch, meter)?, meter.lease(0)?);
        let mut bytes: usize = registers.iter().map(|values| size_of_val(&values[..])).sum();
        for Step { matrix, uses, lengths, released } in &self.steps {
            let mut echelon = Echelon::new(
                batch,
                matrix.free_columns,
                Crew::new(alone && matrix.is_large(), meter),
            )?;
            echelon.extend(
                matrix.targets.iter().zip(uses),
                ROWS_PER_TURN,
                |echelon, (target, used)| {
                    let (sweep, pace) =
                        (Sweep { batch, matrix, registers: &registers }, &mut meter.pace());
                    scratch.with(|sums| {
                        dispatch!(batch.isa, |simd| sweep.retrace(
                            batch.with(simd),
                            sums,
                            target,
                            used,
                            pace
                        ))?;
                        Ok([echelon
                            .remainder_of_sums(&mut sums[matrix.reducers.len()..matrix.width()])?])
                    })
                },
            )?;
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

/// Reduces one row at a time by a matrix's reducers. The sums start as zero modulo their primes, and
/// those of the reducers' columns end so.
struct Sweep<'a> {
    batch: Batch,
    matrix: &'a Matrix,
    registers: &'a Registers,
}

impl Sweep<'_> {
    /// Reduces a combination of targets, and notes which reducers that uses.
    fn explore(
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
    fn retrace<S: Simd>(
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
