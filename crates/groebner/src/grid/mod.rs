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
    /// Whether every domain was written as linear factors, which asks for the search.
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
    /// How long to search before trying the general engine, which can use generators that the
    /// search can only evaluate, and can solve many linear equations together.
    pub fn worthwhile_work(&self) -> u64 {
        let is_equation = |c: &&Constraint| c.values.ends().is_some_and(|(low, high)| low == high);
        let equations = self.constraints.iter().filter(is_equation).count();
        let has_rival =
            !self.checks.is_empty() || (!self.was_factored && 2 * equations >= self.domains.len());
        if has_rival { 1 << 28 } else { u64::MAX }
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
