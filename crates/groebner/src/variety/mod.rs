//! The points of a zero-dimensional ideal that lie in its field.
//!
//! The textbook route is back-substitution through the lex basis (`substitute`). That basis is
//! costly, so it is used only where it comes cheaply. Otherwise the points modulo a prime come from
//! the grevlex basis (`modular`), and those over the rationals are lifted from them (`rational`).
//!
//! Where neither can tell the points apart, it *splits* the ideal: it finds the values of one
//! variable, and solves the ideal again with the variable fixed at each. That lowers the degree,
//! and sheds multiplicity in that variable.

mod circuit;
mod eliminant;
mod hensel;
mod modular;
mod rational;
mod rational_roots;
mod substitute;

use dashu_ratio::RBig;

pub(crate) use rational_roots::rational_roots;

use crate::budget::{Meter, Stage};
use crate::error::{Limit, Result};
use crate::general::{self, Expanded, Goal, Problem, expand};
use crate::input::{Extent, Generator, Ring, Scalars, bits};
use crate::limits::{MAX_DEGREE, MAX_IDEAL_DEGREE};
use crate::modular::Primes;
use crate::monomial::Order;
use crate::output::{Basis, Certainty, Variety};

/// Distinct points in any order, and what is known of the ideal.
struct Found {
    points: Vec<Vec<RBig>>,
    /// Whether there are points outside the field.
    has_others: bool,
    degree: u64,
    certainty: Certainty,
}

enum Step {
    Solved(Found),
    Split(Split),
}

/// An ideal whose points all have one of some values in a variable.
struct Split {
    generators: Vec<Expanded>,
    variable: usize,
    values: Vec<RBig>,
    /// The answer but for the points, and but for those outside the field that have such a value.
    outline: Found,
}

pub(crate) fn of_lex_basis(ring: &Ring, lex: &Basis, meter: &Meter) -> Result<Variety> {
    substitute::solve(ring, lex, meter)?.into_variety(ring, meter)
}

pub(crate) fn solve(ring: &Ring, generators: &[Generator], meter: &Meter) -> Result<Variety> {
    // Powers matter to the degree alone.
    let (plain, mut lease): (Vec<_>, _) =
        (generators.iter().map(Generator::without_powers).collect(), meter.lease(0)?);
    let expanded = &expand(ring, &plain, &mut lease, meter)?;
    let goal = Goal { is_optional: true, ..Goal::basis(Order::Lex) };
    let mut found =
        find(Problem { ring, generators: expanded, goal, meter }, Primes::seeded(expanded))?;
    if found.degree > 0 && generators.iter().any(Generator::has_powers) {
        // If the degree is Bézout's number, no point lies at infinity, and powers put none there.
        if generators.len() == ring.width() && bezout(&plain) == Ok(found.degree) {
            found.degree = bezout(generators)?;
        } else {
            let generators = &expand(ring, generators, &mut lease, meter)?;
            let (degree, certainty) =
                measure(Problem { ring, generators, goal: Goal::basis(Order::Grevlex), meter })?;
            (found.degree, found.certainty) = (degree, weaker(certainty, found.certainty));
        }
    }
    found.into_variety(ring, meter)
}

/// The product of the degrees that the generators are written with.
fn bezout(generators: &[Generator]) -> Result<u64, Limit> {
    generators.iter().try_fold(1_u64, |product, generator| {
        let degree = Extent::of(&generator.factors, &|_| 1.0).degree;
        if degree > f64::from(MAX_DEGREE) {
            return Err(Limit::Degree);
        }
        product.checked_mul(degree as u64).ok_or(Limit::IdealDegree)
    })
}

/// The degree of an ideal that has points, and finitely many.
fn measure(problem: Problem) -> Result<(u64, Certainty)> {
    let Problem { ring, generators, meter, .. } = problem;
    if matches!(ring.scalars(), Scalars::Rational) {
        return problem.persist(Primes::seeded(generators), |field_bits, primes| {
            rational::measure(&general::Run::new(problem, field_bits, primes)?)
        });
    }
    let basis = problem.basis()?;
    let leads = basis.polynomials().iter().map(|polynomial| polynomial.leading_monomial());
    Ok((general::degree(ring, leads, meter)?, basis.certainty()))
}

fn find(problem: Problem, primes: Primes) -> Result<Found> {
    if let Some(basis) = problem.trivial_basis() {
        return substitute::solve(problem.ring, &basis, problem.meter);
    }
    let step = problem.persist(primes, |field_bits, primes| match problem.ring.scalars() {
        Scalars::Rational => {
            rational::step(general::Run::new(problem, field_bits, primes)?, primes)
        }
        Scalars::Modular(prime) => {
            let (route, basis) = problem.run_modulo(prime, field_bits)?;
            modular::step(problem, prime, &route, basis)
        }
    })?;
    step.finish(problem)
}

impl Step {
    fn finish(self, problem: Problem) -> Result<Found> {
        let Split { mut generators, variable, values, outline: mut found } = match self {
            Self::Solved(found) => return Ok(found),
            Self::Split(split) => split,
        };
        let monomials = generators.iter().flat_map(|generator| &generator.monomials);
        let mut lease = problem.meter.lease(monomials.map(|m| 2 * m.bytes()).sum())?;
        for value in values {
            let (numerator, denominator) = value.into_parts();
            generators
                .push(Expanded::univariate(variable as u32, [-numerator, denominator.into()]));
            let fibre =
                find(Problem { generators: &generators, ..problem }, Primes::seeded(&generators))?;
            generators.pop();
            lease.grow(
                fibre.points.iter().flatten().map(|c| size_of::<RBig>() + bits(c) / 4).sum(),
            )?;
            found.points.extend(fibre.points);
            found.has_others |= fibre.has_others;
            found.certainty = weaker(found.certainty, fibre.certainty);
            if found.points.len() > MAX_IDEAL_DEGREE {
                return Err(Limit::IdealDegree.into());
            }
            problem.meter.report(
                Stage::Enumerating,
                found.points.len(),
                Some(found.degree as usize),
            );
        }
        Ok(found)
    }
}

impl Found {
    fn into_variety(self, ring: &Ring, meter: &Meter) -> Result<Variety> {
        let Self { mut points, has_others, degree, certainty } = self;
        if points.len() > meter.max_points() {
            return Err(Limit::Points(meter.max_points()).into());
        }
        points.sort_unstable();
        let coordinates = points.into_iter().flatten().collect();
        Ok(Variety::of_rationals(ring.width(), coordinates, degree, has_others, certainty))
    }
}

fn weaker(left: Certainty, right: Certainty) -> Certainty {
    if left == Certainty::Certified { right } else { left }
}
