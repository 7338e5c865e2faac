//! The roots of a polynomial in one variable modulo a prime, after Cantor and Zassenhaus.
//!
//! gcd(f, x^p − x) has just the distinct roots. Whether x + a is a square then splits them in two.

use dashu_int::IBig;

use crate::budget::Pace;
use crate::error::Result;
use crate::modular::{Field, Prime};

/// Coefficients from the constant up, with no leading zero.
type Dense = Vec<u32>;

pub(super) struct Univariate<'a, 'm> {
    pub prime: Prime,
    pub pace: &'a mut Pace<'m>,
}

fn trimmed(mut polynomial: Dense) -> Dense {
    polynomial.truncate(polynomial.iter().rposition(|&c| c != 0).map_or(0, |last| last + 1));
    polynomial
}

impl Univariate<'_, '_> {
    pub fn image(&self, coefficients: &[IBig]) -> Dense {
        trimmed(coefficients.iter().map(|c| self.prime.residue(c)).collect())
    }

    /// The distinct roots of a polynomial that is not zero.
    pub fn roots(&mut self, polynomial: Dense) -> Result<Vec<u32>> {
        let prime = self.prime;
        if prime.get() == 2 {
            let values = [polynomial[0], polynomial.iter().fold(0, |sum, c| sum ^ c)];
            return Ok((0..2).filter(|&x| values[x as usize] == 0).collect());
        }
        let mut pending = vec![if polynomial.len() > 2 {
            self.gcd_with(polynomial, 0, prime.get(), 1)?
        } else {
            polynomial
        }];
        let (mut roots, mut shifts) = (Vec::new(), fastrand::Rng::with_seed(0));
        while let Some(factor) = pending.pop() {
            match factor[..] {
                [] | [_] => {}
                [constant, lead] => roots
                    .extend(prime.invert(lead).map(|i| prime.multiply(prime.negate(constant), i))),
                _ => {
                    let half = self.gcd_with(
                        factor.clone(),
                        shifts.u32(..prime.get()),
                        prime.get() / 2,
                        0,
                    )?;
                    pending.extend([self.divide(factor, &half)?.0, half]);
                }
            }
        }
        Ok(roots)
    }

    pub fn gcd(&mut self, mut left: Dense, mut right: Dense) -> Result<Dense> {
        while !right.is_empty() {
            let remainder = self.divide(left, &right)?.1;
            (left, right) = (right, remainder);
        }
        Ok(left)
    }

    /// The gcd of a polynomial and (x + shift)^exponent − x^degree.
    fn gcd_with(
        &mut self,
        polynomial: Dense,
        shift: u32,
        exponent: u32,
        degree: usize,
    ) -> Result<Dense> {
        let mut power = vec![1];
        for bit in (0..=exponent.ilog2()).rev() {
            power = self.multiply(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.multiply(&[shift, 1], &power)?;
            }
            power = self.divide(power, &polynomial)?.1;
        }
        power.resize(power.len().max(degree + 1), 0);
        power[degree] = self.prime.add_product(power[degree], 1, self.prime.negate(1));
        self.gcd(polynomial, trimmed(power))
    }

    fn multiply(&mut self, left: &[u32], right: &[u32]) -> Result<Dense> {
        let mut product = vec![0; left.len() + right.len()];
        for (shift, &factor) in left.iter().enumerate() {
            self.add_multiple(&mut product[shift..], right, factor)?;
        }
        Ok(trimmed(product))
    }

    /// The quotient and the remainder by a divisor that is not zero.
    fn divide(&mut self, mut rest: Dense, divisor: &[u32]) -> Result<(Dense, Dense)> {
        let degree = divisor.len() - 1;
        let inverse =
            self.prime.invert(divisor[degree]).expect("a leading coefficient is not zero");
        let mut quotient = vec![0; rest.len().saturating_sub(degree)];
        for shift in (0..quotient.len()).rev() {
            quotient[shift] = self.prime.multiply(rest[shift + degree], inverse);
            self.add_multiple(&mut rest[shift..], divisor, self.prime.negate(quotient[shift]))?;
        }
        Ok((quotient, trimmed(rest)))
    }

    fn add_multiple(&mut self, sums: &mut [u32], values: &[u32], factor: u32) -> Result<()> {
        if factor == 0 {
            return self.pace.tick(1);
        }
        sums.iter_mut()
            .zip(values)
            .for_each(|(sum, &value)| *sum = self.prime.add_product(*sum, value, factor));
        self.pace.tick(values.len())
    }
}
