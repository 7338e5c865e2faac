//! A run of F4 kept as a straight-line program, to be replayed modulo eight other primes at a time.
//!
//! A replay skips all the work on monomials, and every row that reduced to zero. That is sound only
//! if the prime of the run was not special, so a first batch, the *witness*, follows the run matrix
//! by matrix. It must find the same terms, and a random combination of all the rows must reduce to
//! zero. After that, any batch in which no leading coefficient vanishes gives the image of the same
//! result.

mod record;
mod sweep;

pub(super) use record::Recorder;
use sweep::Sweep;

use super::echelon::Echelon;
use super::f4::Matrix;
use super::{Attempt, Expanded, Halt, Problem};
use crate::budget::{Lease, Meter};
use crate::error::Result;
use crate::modular::{Batch, Lanes, dispatch};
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

/// The first registers: the generators modulo a batch.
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

impl Trace<'_> {
    /// The number of matrix entries that a replay reads at least.
    pub fn size(&self) -> usize {
        self.steps.iter().map(|step| step.matrix.entries()).sum()
    }

    /// The registers of the run modulo a batch. If that is `alone` at work, it uses all the
    /// threads.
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
