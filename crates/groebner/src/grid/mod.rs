//! The fast path for grid ideals.
//!
//! If each variable has a generator in it alone whose roots are distinct integers, the ideal is
//! radical and its points lie on a finite grid. So the ideal is that of its points, and nothing
//! need be multiplied out: the generators become constraints (`recognize`, `factor`), a search
//! lists the points (`search`), their arrangement gives the standard monomials (`staircase`), and
//! each basis element is a monomial minus its interpolant (`interpolate`, `basis`).

mod basis;
mod evaluate;
mod factor;
mod interpolate;
mod recognize;
mod search;
mod shape;
mod staircase;
mod values;

pub(crate) use basis::basis;
use values::Values;

use crate::budget::{Lease, Meter};
use crate::error::Result;
use crate::input::{Factor, Generator, Range};

/// A grid ideal as a constraint problem over the integers.
pub(crate) struct Grid<'a> {
    /// The values that each variable may take. None is empty.
    domains: Vec<Values>,
    constraints: Vec<Constraint>,
    /// The other generators, each with its last variable, in that order. They can only be
    /// evaluated.
    checks: Vec<(usize, &'a Generator)>,
    /// Whether every domain was written as linear factors.
    was_factored: bool,
}

/// A linear form must take one of some values. Over the domains it stays far inside `i128`.
struct Constraint {
    form: Vec<(u32, i128)>,
    values: Values,
}

pub(crate) enum Outcome<'m> {
    Listed(Points<'m>),
    TooManyPoints,
    TooMuchWork,
}

/// Points one after another, ascending.
pub(crate) struct Points<'m> {
    pub width: usize,
    pub coordinates: Vec<i64>,
    lease: Lease<'m>,
}

impl Points<'_> {
    pub fn count(&self) -> usize {
        self.coordinates.len() / self.width
    }
}

impl Grid<'_> {
    /// The points, or [`Outcome::TooMuchWork`] if the general engine should take over. That can use
    /// generators that the search can only evaluate, and solve many linear equations together.
    ///
    /// Domains that are written as linear factors ask for the search. Others say nothing of which
    /// engine suits, so the search takes turns with `rival`, each time with more work. `rival`
    /// tells whether the general engine would answer within some work.
    pub fn points_unless_beaten<'m>(
        &self,
        most_points: usize,
        mut rival: impl FnMut(u64) -> Result<bool>,
        meter: &'m Meter,
    ) -> Result<Outcome<'m>> {
        if self.was_factored {
            return self.points(
                most_points,
                if self.checks.is_empty() { u64::MAX } else { 1 << 28 },
                meter,
            );
        }
        // A step of search takes several times longer when it evaluates generators exactly.
        let (mut work, rival_halves) = (1_u64 << 18, if self.checks.is_empty() { 1 } else { 8 });
        loop {
            match self.points(most_points, work, meter)? {
                Outcome::TooMuchWork if !rival((work / 2).saturating_mul(rival_halves))? => {
                    work = work.saturating_mul(4)
                }
                outcome => return Ok(outcome),
            }
        }
    }

    /// Generators of the same ideal in which long ranges keep only the factors that can vanish.
    /// Dropping the others loses no point and leaves a grid ideal, which its points determine.
    pub fn clip(&self, generators: &[Generator], meter: &Meter) -> Result<Vec<Generator>> {
        const LONG: u128 = 32;
        let bounds = self.bounds(meter)?;
        let clip = |generator: &Generator| {
            let Some(bounds) = &bounds else { return generator.with_factors(Vec::new()) };
            let length =
                |factor: &Factor| if let Factor::Range(range) = factor { range.count() } else { 0 };
            if generator.factors.iter().map(length).sum::<u128>() <= LONG {
                return generator.clone();
            }
            let factors = generator.factors.iter().filter_map(|factor| match factor {
                Factor::Range(range) => clip_range(range, bounds).map(Factor::Range),
                Factor::Power(..) => Some(factor.clone()),
            });
            generator.with_factors(factors.collect())
        };
        Ok(generators.iter().map(clip).collect())
    }
}

fn clip_range(range: &Range, bounds: &[(i64, i64)]) -> Option<Range> {
    let (low, high) = range.form.iter().fold((0, 0), |(low, high), &(variable, coefficient)| {
        let (least, most) = search::span(coefficient.into(), bounds[variable as usize]);
        (low + least, high + most)
    });
    let values = Values::new(vec![values::Run::of(range)]);
    let (first, last) = (values.at_least(low)? as i64, values.at_most(high)? as i64);
    (first <= last).then(|| Range { first, last, ..range.clone() })
}
