//! A generator as it was written: a product of factors, each a power of a sum or a range.
//!
//! Sums nest no deeper than `MAX_NESTING`, so recursion over them is safe. A generator is kept only
//! up to a nonzero constant factor, which does not change an ideal.

use dashu_ratio::RBig;

use super::ring::Ring;
use crate::error::{Error, Result};
use crate::limits::MAX_DEGREE;
use crate::monomial::Monomial;

/// One generator of an ideal, not multiplied out.
/// It comes from [`Ring::parse`], [`Ring::range`] or [`Ring::product`].
#[derive(Clone, Debug)]
pub struct Generator {
    ring: Ring,
    pub(crate) factors: Vec<Factor>,
}

#[derive(Clone, Debug)]
pub(crate) enum Factor {
    /// The exponent is positive.
    Power(Sum, u32),
    Range(Range),
}

/// The product of `form - value` over the values from `first` to `last` in steps of `stride`.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    /// Nonzero coefficients by ascending variable.
    pub form: Vec<(u32, i64)>,
    pub first: i64,
    pub last: i64,
    pub stride: u64,
}

/// A sum of products, in which equal monomials may repeat.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sum(pub Vec<Product>);

/// A nonzero coefficient, times a monomial, times positive powers of sums that are not plain
/// constants.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub coefficient: RBig,
    pub monomial: Monomial,
    pub brackets: Vec<(Sum, u32)>,
}

impl Generator {
    pub(crate) fn of_factors(ring: &Ring, factors: Vec<Factor>) -> Self {
        Self { ring: ring.clone(), factors }
    }

    pub(super) fn of_sum(ring: &Ring, sum: Sum) -> Self {
        let mut factors = Vec::new();
        split(sum, 1, &mut factors);
        Self::of_factors(ring, factors)
    }

    /// A generator of the same ring.
    pub(crate) fn with_factors(&self, factors: Vec<Factor>) -> Self {
        Self::of_factors(&self.ring, factors)
    }

    pub(crate) fn has_powers(&self) -> bool {
        self.factors.iter().any(|factor| matches!(factor, Factor::Power(_, 2..)))
    }

    /// The product of the same factors, each taken once. It has the same zeros.
    pub(crate) fn without_powers(&self) -> Self {
        let once = |factor: &Factor| match factor {
            Factor::Power(sum, _) => Factor::Power(sum.clone(), 1),
            Factor::Range(_) => factor.clone(),
        };
        self.with_factors(self.factors.iter().map(once).collect())
    }

    pub(crate) fn check_ring(&self, ring: &Ring) -> Result<()> {
        if self.ring == *ring {
            Ok(())
        } else {
            Err(Error::Invalid("a generator belongs to another ring".into()))
        }
    }

    /// The variables that are written in it, ascending.
    pub(crate) fn variables(&self) -> Vec<u32> {
        let mut variables = Vec::new();
        for factor in &self.factors {
            match factor {
                Factor::Power(sum, _) => sum.collect_variables(&mut variables),
                Factor::Range(range) => {
                    variables.extend(range.form.iter().map(|&(variable, _)| variable))
                }
            }
        }
        variables.sort_unstable();
        variables.dedup();
        variables
    }
}

/// Appends the factors that `sum^exponent` is written as.
fn split(mut sum: Sum, exponent: u32, factors: &mut Vec<Factor>) {
    // An exponent that saturates is past the limit, and is refused if it is ever multiplied out.
    let raised = |inner: u32| inner.saturating_mul(exponent).min(MAX_DEGREE + 1);
    let Some(product) = (sum.0.len() == 1).then(|| sum.0.remove(0)) else {
        return factors.push(Factor::Power(sum, exponent));
    };
    for &(variable, inner) in product.monomial.powers() {
        factors.push(Factor::Power(
            Sum(vec![Product::term(RBig::ONE, Monomial::power(variable, 1))]),
            raised(inner),
        ));
    }
    for (sum, inner) in product.brackets {
        split(sum, raised(inner), factors);
    }
}

impl Range {
    pub fn count(&self) -> u128 {
        u128::from(self.last.abs_diff(self.first) / self.stride) + 1
    }

    pub fn contains(&self, value: i128) -> bool {
        let first = i128::from(self.first);
        (first..=self.last.into()).contains(&value)
            && (value - first) % i128::from(self.stride) == 0
    }
}

impl Product {
    pub fn term(coefficient: RBig, monomial: Monomial) -> Self {
        Self { coefficient, monomial, brackets: Vec::new() }
    }

    pub fn is_constant(&self) -> bool {
        self.monomial.is_one() && self.brackets.is_empty()
    }
}

impl Sum {
    fn collect_variables(&self, variables: &mut Vec<u32>) {
        for product in &self.0 {
            variables.extend(product.monomial.powers().iter().map(|&(variable, _)| variable));
            product.brackets.iter().for_each(|(sum, _)| sum.collect_variables(variables));
        }
    }

    /// The number of products, at every depth.
    pub fn size(&self) -> usize {
        self.0.len()
            + self
                .0
                .iter()
                .flat_map(|product| &product.brackets)
                .map(|(sum, _)| sum.size())
                .sum::<usize>()
    }

    /// The value at an integer point, in characteristic 0.
    pub fn evaluate(&self, point: &[i64]) -> RBig {
        let values = self.0.iter().map(|product| {
            let powers =
                product.monomial.powers().iter().map(|&(v, e)| (RBig::from(point[v as usize]), e));
            let brackets = product.brackets.iter().map(|(sum, e)| (sum.evaluate(point), *e));
            powers
                .chain(brackets)
                .fold(product.coefficient.clone(), |value, (base, e)| value * base.pow(e as _))
        });
        values.fold(RBig::ZERO, |total, value| total + value)
    }
}
