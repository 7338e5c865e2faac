//! The general engine: any ideal, in either order, over either kind of field.
//!
//! The generators are multiplied out (`expand`). Modulo one prime, F4 (`f4`) and a change of order
//! (`route`, `fglm`) give the basis. Over the rationals that run is recorded (`trace`), replayed
//! modulo more primes and lifted (`rational`). A small result is then proved (`proof`).

mod degree;
mod echelon;
mod expand;
mod f4;
pub(crate) mod fglm;
mod multiplication;
mod odometer;
mod probe;
mod proof;
mod quotient;
mod rational;
mod route;
mod support;
mod trace;
pub(crate) mod wiedemann;

pub(crate) use degree::{degree, unconfined_variable};
pub(crate) use echelon::{Echelon, SparseRow};
pub(crate) use expand::{Expanded, expand};
pub(crate) use probe::{Outlook, probe};
pub(crate) use proof::staircase_verdict;
pub(crate) use rational::Run;
pub(crate) use route::{Remaining, Route};
pub(crate) use support::{Coefficients, Support, image};

use crate::budget::Meter;
use crate::error::{Error, Limit, Result};
use crate::input::{Generator, Ring, Scalars};
use crate::modular::{Prime, Primes};
use crate::monomial::{Monomial, Order};
use crate::output::{Basis, Certainty};

/// Why an attempt ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    Failed(Error),
    /// A degree outgrew the packed monomials. The next attempt uses wider ones.
    Overflow,
    /// The primes disagreed on what is zero. The next attempt uses other ones.
    Unlucky,
    /// A probe used up its work.
    Spent,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Attempt<T> = Result<T, Halt>;

/// What the engine is asked. No generator is zero.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub ring: &'a Ring,
    pub generators: &'a [Expanded],
    pub goal: Goal,
    pub meter: &'a Meter<'a>,
}

/// The basis that is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub order: Order,
    /// The basis is that of the polynomials which are free of this many first variables.
    pub eliminated: usize,
    /// The grevlex basis will do if lex would take a second run of F4.
    pub is_optional: bool,
}

impl Goal {
    pub fn basis(order: Order) -> Self {
        Self { order, eliminated: 0, is_optional: false }
    }
}

pub(crate) fn basis(
    ring: &Ring,
    generators: &[Generator],
    goal: Goal,
    meter: &Meter,
) -> Result<Basis> {
    let mut lease = meter.lease(0)?;
    Problem { ring, generators: &expand(ring, generators, &mut lease, meter)?, goal, meter }.basis()
}

impl<'a> Problem<'a> {
    pub fn basis(self) -> Result<Basis> {
        if let Some(basis) = self.trivial_basis() {
            return Ok(basis);
        }
        self.persist(Primes::seeded(self.generators), |field_bits, primes| {
            let Scalars::Modular(prime) = self.ring.scalars() else {
                return Run::new(self, field_bits, primes)?.into_basis(primes);
            };
            let (route, values) = self.run_modulo(prime, field_bits)?;
            let (support, values) = route.finish(prime, values, self.meter)?;
            Ok(support.unwrap_or(route.support).with_residues(self.ring, values, self.meter)?)
        })
    }

    /// The basis of the zero ideal, or of one that has a constant generator.
    pub fn trivial_basis(self) -> Option<Basis> {
        if self.generators.is_empty() {
            return Some(Basis::new(Vec::new(), Certainty::Certified));
        }
        let is_constant = |generator: &Expanded| generator.monomials.iter().all(Monomial::is_one);
        self.generators.iter().any(is_constant).then(|| Basis::unit(self.ring))
    }

    /// Repeats an attempt until its primes are lucky and its packed exponents have bits enough.
    pub fn persist<T>(
        self,
        mut primes: Primes,
        attempt: impl Fn(u32, &mut Primes) -> Attempt<T>,
    ) -> Result<T> {
        let mut field_bits = 8;
        loop {
            match attempt(field_bits, &mut primes) {
                Ok(answer) => return Ok(answer),
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Overflow) if field_bits == 32 => return Err(Limit::Degree.into()),
                Err(Halt::Overflow) => field_bits *= 2,
                Err(Halt::Spent) => {
                    unreachable!("only a probe limits its work, and it expects this")
                }
                Err(Halt::Unlucky) => self.meter.check()?,
            }
        }
    }

    /// Runs F4 modulo the ring's own prime. It gives the route and the coefficients of its basis.
    pub fn run_modulo(
        self,
        prime: Prime,
        field_bits: u32,
    ) -> Attempt<(Route<'a>, Coefficients<Prime>)> {
        let mut engine = f4::Engine::new(self, prime, None)?;
        let route = route::follow(self, field_bits, &mut engine)?;
        let values = route.select(engine.into_registers());
        Ok((route, values))
    }
}
