//! Upper estimates of what multiplying out would give and cost, so that it can be refused
//! beforehand.

use super::generator::{Factor, Range, Sum};
use super::number::bits;

/// Estimates are floats, which run to infinity rather than overflow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub degree: f64,
    pub terms: f64,
    /// The size of a coefficient.
    pub bits: f64,
    /// The number of products of two terms.
    pub products: f64,
}

impl Extent {
    const ONE: Self = Self { degree: 0.0, terms: 1.0, bits: 0.0, products: 0.0 };

    /// The extent of a product of factors, if no polynomial of degree d has over `room(d)` terms.
    pub fn of<'a>(
        factors: impl IntoIterator<Item = &'a Factor>,
        room: &impl Fn(f64) -> f64,
    ) -> Self {
        factors.into_iter().fold(Self::ONE, |so_far, factor| match factor {
            Factor::Power(sum, exponent) => {
                so_far.times(Self::of_sum(sum, room), f64::from(*exponent), room)
            }
            Factor::Range(range) => {
                so_far.times(Self::of_linear(range), range.count() as f64, room)
            }
        })
    }

    pub fn of_sum(sum: &Sum, room: &impl Fn(f64) -> f64) -> Self {
        let mut total = Self { terms: 0.0, ..Self::ONE };
        for product in &sum.0 {
            let bits = (bits(&product.coefficient) - 1) as f64;
            let term = Self { degree: product.monomial.degree() as f64, bits, ..Self::ONE };
            let part = product.brackets.iter().fold(term, |so_far, (sum, exponent)| {
                so_far.times(Self::of_sum(sum, room), f64::from(*exponent), room)
            });
            total = Self {
                degree: total.degree.max(part.degree),
                terms: total.terms + part.terms,
                bits: total.bits.max(part.bits),
                products: total.products + part.products,
            };
        }
        Self {
            terms: total.terms.max(1.0),
            bits: total.bits + total.terms.max(1.0).log2(),
            ..total
        }
    }

    fn of_linear(range: &Range) -> Self {
        let constant = (range.first as f64).abs().max((range.last as f64).abs());
        let norm = range.form.iter().map(|&(_, c)| (c as f64).abs()).sum::<f64>() + constant + 1.0;
        Self { degree: 1.0, terms: range.form.len() as f64 + 1.0, bits: norm.log2(), products: 0.0 }
    }

    /// Multiplies by `count` factors that have the extent and the monomials of `factor`.
    fn times(self, factor: Self, count: f64, room: &impl Fn(f64) -> f64) -> Self {
        let degree = self.degree + count * factor.degree;
        let terms = (self.terms * Self::choose(count, factor.terms - 1.0)).min(room(degree));
        // Taking the first factor over as it is costs nothing.
        let steps = if self.degree == 0.0 { count - 1.0 } else { count };
        let operand = if count == 1.0 { self.terms } else { terms };
        let products = self.products + factor.products + steps * operand * factor.terms;
        Self { degree, terms, bits: self.bits + count * factor.bits, products }
    }

    /// The binomial coefficient (a + b choose a): the monomials of degree at most a in b variables.
    pub fn choose(a: f64, b: f64) -> f64 {
        // With both above this, the result is infinite as a float.
        let factors = a.min(b).min(1100.0) as u32;
        (1..=factors).map(|k| (a.max(b) + f64::from(k)) / f64::from(k)).product()
    }
}
