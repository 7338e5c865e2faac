//! Dense polynomials in one variable modulo a prime below 2^31.
//!
//! Short operands take the schoolbook methods, in vector lanes. Long products go through
//! number-theoretic transforms (`ntt`), and long quotients through Newton's iteration on power
//! series, so both cost O(d log d) for degree d. Greatest common divisors (`gcd`) and roots
//! (`roots`) are built on them.

mod gcd;
mod ntt;
mod roots;

use dashu_int::IBig;

use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::modular::{Field, Isa, Prime, dispatch};
pub(crate) use gcd::Recurrence;
use ntt::Convolver;
pub(crate) use roots::Roots;

/// Coefficients from the constant up, with no leading zero.
pub(crate) type Dense = Vec<u32>;

/// A product by a factor with at most this many terms is cheapest term by term.
const SHORT_FACTOR: usize = 48;

/// The same for a division whose quotient or divisor has at most this many terms.
const SHORT_DIVISION: usize = 192;

pub(crate) struct Univariate<'m> {
    pub prime: Prime,
    isa: Isa,
    convolver: Option<Convolver>,
    meter: &'m Meter<'m>,
    pace: Pace<'m>,
}

/// A polynomial that is not zero, prepared to divide others of up to twice its degree.
pub(crate) struct Modulus<'a> {
    polynomial: &'a [u32],
    reciprocal: Dense,
}

pub(crate) fn trimmed(mut polynomial: Vec<u32>) -> Dense {
    polynomial.truncate(polynomial.iter().rposition(|&c| c != 0).map_or(0, |last| last + 1));
    polynomial
}

/// The quotient by x^count.
pub(crate) fn shifted(polynomial: &[u32], count: usize) -> &[u32] {
    polynomial.get(count..).unwrap_or(&[])
}

impl<'m> Univariate<'m> {
    pub fn new(prime: Prime, meter: &'m Meter) -> Self {
        Self { prime, isa: meter.isa(), convolver: None, meter, pace: meter.pace() }
    }

    pub fn image(&self, coefficients: &[IBig]) -> Dense {
        trimmed(coefficients.iter().map(|c| self.prime.residue(c)).collect())
    }

    pub fn evaluate(&mut self, polynomial: &[u32], at: u32) -> Result<u32> {
        self.pace.tick(polynomial.len())?;
        Ok(polynomial.iter().rfold(0, |value, &c| self.prime.add_product(c, value, at)))
    }

    pub fn derivative(&self, polynomial: &[u32]) -> Dense {
        let terms = (0..).zip(polynomial).skip(1);
        trimmed(terms.map(|(exponent, &c)| self.prime.multiply(exponent, c)).collect())
    }

    pub fn monic(&self, mut polynomial: Dense) -> Dense {
        let inverse = self.invert_lead(&polynomial);
        self.prime.scale(&mut polynomial, inverse);
        polynomial
    }

    fn invert_lead(&self, polynomial: &[u32]) -> u32 {
        let inverse = polynomial.last().and_then(|&lead| self.prime.invert(lead));
        inverse.expect("the polynomial is not zero")
    }

    pub fn multiply(&mut self, left: &[u32], right: &[u32]) -> Result<Dense> {
        self.plus_product(Vec::new(), left, right)
    }

    /// `sum + left·right`.
    fn plus_product(&mut self, mut sum: Dense, left: &[u32], right: &[u32]) -> Result<Dense> {
        let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
        if short.len() > SHORT_FACTOR {
            let convolver = self.convolver.get_or_insert_with(|| Convolver::new(self.isa));
            let product = convolver.multiply(left, right, self.prime, self.meter)?;
            return self.plus_product(product, &[1], &sum);
        }
        sum.resize(sum.len().max(left.len() + right.len()), 0);
        for (shift, &factor) in short.iter().enumerate() {
            self.add_multiple(&mut sum[shift..], long, factor)?;
        }
        Ok(trimmed(sum))
    }

    /// The quotient and the remainder by a divisor that is not zero.
    pub fn divide(&mut self, dividend: Dense, divisor: &[u32]) -> Result<(Dense, Dense)> {
        let terms = (dividend.len() + 1).saturating_sub(divisor.len());
        let reciprocal = self.reciprocal(divisor, terms)?;
        self.divide_with(dividend, divisor, &reciprocal)
    }

    pub fn modulus<'a>(&mut self, polynomial: &'a [u32]) -> Result<Modulus<'a>> {
        Ok(Modulus { polynomial, reciprocal: self.reciprocal(polynomial, polynomial.len())? })
    }

    pub fn remainder(&mut self, dividend: Dense, modulus: &Modulus) -> Result<Dense> {
        Ok(self.divide_with(dividend, modulus.polynomial, &modulus.reciprocal)?.1)
    }

    /// The leading terms of 1/divisor as a series in 1/x, enough for a quotient of `terms` terms.
    /// A short division needs only the first.
    fn reciprocal(&mut self, divisor: &[u32], terms: usize) -> Result<Dense> {
        let mut reciprocal = vec![self.invert_lead(divisor)];
        if terms.min(divisor.len()) <= SHORT_DIVISION {
            return Ok(reciprocal);
        }
        for halvings in (0..=terms.ilog2()).rev() {
            // Newton's step r ← 2r − r·r·divisor keeps the known terms and doubles their number.
            let (known, wanted) = (reciprocal.len(), terms.div_ceil(1 << halvings));
            let square = self.multiply(&reciprocal, &reciprocal)?;
            let product = self.multiply(&square, leading(divisor, wanted))?;
            let fresh = leading(&product, wanted);
            let padding = std::iter::repeat_n(0, wanted - fresh.len());
            let lower = padding.chain(fresh.iter().map(|&c| self.prime.negate(c)));
            reciprocal = lower.take(wanted - known).chain(reciprocal).collect();
        }
        Ok(reciprocal)
    }

    fn divide_with(
        &mut self,
        mut rest: Dense,
        divisor: &[u32],
        reciprocal: &[u32],
    ) -> Result<(Dense, Dense)> {
        let degree = divisor.len() - 1;
        let terms = rest.len().saturating_sub(degree);
        if terms.min(divisor.len()) > SHORT_DIVISION {
            let product = self.multiply(&rest[degree..], leading(reciprocal, terms))?;
            let quotient = leading(&product, terms).to_vec();
            let multiple = self.multiply(&quotient[..terms.min(degree)], &divisor[..degree])?;
            rest.truncate(degree);
            self.add_multiple(&mut rest, &multiple, self.prime.negate(1))?;
            return Ok((quotient, trimmed(rest)));
        }
        let (mut quotient, inverse) = (vec![0; terms], reciprocal[reciprocal.len() - 1]);
        for shift in (0..terms).rev() {
            quotient[shift] = self.prime.multiply(rest[shift + degree], inverse);
            self.add_multiple(&mut rest[shift..], divisor, self.prime.negate(quotient[shift]))?;
        }
        Ok((quotient, trimmed(rest)))
    }

    /// Shoup's product by a fixed factor, which the compiler turns into vector code.
    fn add_multiple(&mut self, sums: &mut [u32], values: &[u32], factor: u32) -> Result<()> {
        if factor == 0 {
            return self.pace.tick(1);
        }
        let p = self.prime.get();
        let scaled = ((u64::from(factor) << 32) / u64::from(p)) as u32;
        let trim = |value: u32| value.min(value.wrapping_sub(p));
        dispatch!(self.isa, |_simd| {
            for (sum, &value) in sums.iter_mut().zip(values) {
                let quotient = ((u64::from(value) * u64::from(scaled)) >> 32) as u32;
                let product = value.wrapping_mul(factor).wrapping_sub(quotient.wrapping_mul(p));
                *sum = trim(sum.wrapping_add(trim(product)));
            }
        });
        self.pace.tick(1 + values.len() / 8)
    }
}

/// The `count` highest terms, or all if there are fewer.
fn leading(polynomial: &[u32], count: usize) -> &[u32] {
    &polynomial[polynomial.len().saturating_sub(count)..]
}

#[cfg(test)]
mod tests;
