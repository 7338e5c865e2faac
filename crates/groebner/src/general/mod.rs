//! The general engine: any ideal, in either order, over either kind of field.
//!
//! The generators are multiplied out (`expand`). Modulo one prime, F4 (`f4`) and a change of order
//! (`route`, `fglm`) give the basis. Over the rationals that run is recorded (`trace`), replayed
//! modulo more primes and lifted (`rational`). A small result is then proved (`proof`).

mod echelon;
mod expand;
mod f4;
mod fglm;
mod odometer;
mod proof;
mod quotient;
mod rational;
mod route;
mod trace;

use dashu_int::IBig;

pub(crate) use expand::Expanded;
pub(crate) use odometer::{standard_monomials, unconfined_variable};

use crate::budget::Meter;
use crate::error::{Error, Limit, Result};
use crate::input::{Generator, Ring, Scalars};
use crate::modular::{Prime, Primes};
use crate::monomial::{Monomial, Order};
use crate::output::{Basis, Certainty, Fractions, MonomialTable, Polynomial};

/// Why an attempt ended early.
#[derive(Debug)]
enum Halt {
    Failed(Error),
    /// A degree outgrew the packed monomials. The next attempt uses wider ones.
    Overflow,
    /// The primes disagreed on what is zero. The next attempt uses other ones.
    Unlucky,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Attempt<T> = Result<T, Halt>;

/// What the engine is asked.
#[derive(Clone, Copy)]
struct Problem<'a> {
    ring: &'a Ring,
    generators: &'a [Expanded],
    order: Order,
    meter: &'a Meter<'a>,
}

/// A basis without its coefficients: for each polynomial, descending positions among the monomials.
#[derive(PartialEq)]
struct Support {
    monomials: Vec<Monomial>,
    polynomials: Vec<Vec<u32>>,
}

impl Support {
    fn fill(
        self,
        ring: &Ring,
        coefficients: impl IntoIterator<Item = Fractions>,
        certainty: Certainty,
    ) -> Basis {
        let table = MonomialTable::new(ring, self.monomials);
        let pairs = self.polynomials.into_iter().zip(coefficients);
        Basis::new(
            pairs.map(|(monomials, values)| Polynomial::new(&table, monomials, values)).collect(),
            certainty,
        )
    }
}

pub(crate) fn basis(
    ring: &Ring,
    generators: &[Generator],
    order: Order,
    meter: &Meter,
) -> Result<Basis> {
    let mut lease = meter.lease(0)?;
    basis_of_expanded(ring, &expand::expand(ring, generators, &mut lease, meter)?, order, meter)
}

/// No generator is zero.
pub(crate) fn basis_of_expanded(
    ring: &Ring,
    generators: &[Expanded],
    order: Order,
    meter: &Meter,
) -> Result<Basis> {
    if generators.is_empty() {
        return Ok(Basis::new(Vec::new(), Certainty::Certified));
    }
    if generators.iter().any(|generator| generator.monomials.iter().all(Monomial::is_one)) {
        return Ok(Basis::unit(ring));
    }
    let problem = Problem { ring, generators, order, meter };
    let mut primes = Primes::seeded(generators);
    let mut field_bits = 8;
    loop {
        let attempt = match ring.scalars() {
            Scalars::Rational => rational::basis(problem, field_bits, &mut primes)
                .and_then(|basis| prove(problem, basis)),
            Scalars::Modular(prime) => modular_basis(problem, field_bits, prime),
        };
        match attempt {
            Ok(basis) => return Ok(basis),
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Overflow) if field_bits == 32 => return Err(Limit::Degree.into()),
            Err(Halt::Overflow) => field_bits *= 2,
            Err(Halt::Unlucky) => meter.check()?,
        }
    }
}

fn prove(problem: Problem, basis: Basis) -> Attempt<Basis> {
    match proof::verdict(problem, &basis) {
        Some(true) => Ok(basis.certified()),
        Some(false) => Err(Halt::Unlucky),
        None => Ok(basis),
    }
}

fn modular_basis(problem: Problem, field_bits: u32, prime: Prime) -> Attempt<Basis> {
    let mut engine = f4::Engine::new(problem, prime, None)?;
    let route = route::follow(problem, field_bits, &mut engine)?;
    let (support, values) = route.finish(prime, engine.into_registers(), problem.meter)?;
    let support = support.unwrap_or(route.support);
    let _lease = problem
        .meter
        .lease(values.iter().map(Vec::len).sum::<usize>() * size_of::<(IBig, u64)>())?;
    let coefficients =
        values.into_iter().map(|values| Fractions::of_integers(values.into_iter().map(IBig::from)));
    Ok(support.fill(problem.ring, coefficients, Certainty::Certified))
}
