//! Finds out whether the general engine would answer quickly, by a run of F4 modulo one prime whose
//! work is counted. The outcome chooses between engines, and is never part of an answer.

use super::{Goal, Halt, Problem, degree, expand, f4, route};
use crate::budget::Meter;
use crate::error::{Error, Result};
use crate::input::{Extent, Generator, Ring};
use crate::modular::{Prime, Primes};
use crate::monomial::Order;

/// The work counted for one product of two terms in exact arithmetic.
const PRODUCT_WORK: f64 = 16.0;

/// What the grevlex basis of a zero-dimensional ideal shows.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    /// `u64::MAX` if it is too large to count.
    pub degree: u64,
    /// Whether it is the lex basis too.
    pub is_lex: bool,
}

/// `None` if the basis takes more work, in steps of about ten nanoseconds, or is past a limit.
pub(crate) fn probe(
    ring: &Ring,
    generators: &[Generator],
    work: u64,
    meter: &Meter,
) -> Result<Option<Outlook>> {
    let products =
        generators.iter().map(|own| Extent::of(&own.factors, &|_| f64::INFINITY).products);
    if PRODUCT_WORK * products.sum::<f64>() > work as f64 {
        return Ok(None);
    }
    let mut lease = meter.lease(0)?;
    let outlook = expand(ring, generators, &mut lease, meter).and_then(|generators| {
        let problem =
            Problem { ring, generators: &generators, goal: Goal::basis(Order::Grevlex), meter };
        problem.persist(Primes::seeded(&generators), |field_bits, primes| {
            let mut engine = f4::Engine::new(problem, Prime::new(primes.draw()), None)?;
            engine.spare_work = work;
            let support = match route::follow(problem, field_bits, &mut engine) {
                Err(Halt::Spent) => return Ok(None),
                route => route?.support,
            };
            let degree = degree(ring, support.leads(), meter).unwrap_or(u64::MAX);
            Ok(Some(Outlook { degree, is_lex: support.is_lex() }))
        })
    });
    match outlook {
        Err(Error::Limit(_)) => Ok(None),
        outlook => outlook,
    }
}
