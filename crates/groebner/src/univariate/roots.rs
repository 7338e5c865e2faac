//! The roots of a polynomial modulo a prime p, after Cantor and Zassenhaus.
//!
//! gcd(f, x^p − x) has just the distinct roots. Whether x + a is a square then splits them in two.
//! Chance decides only how long that takes: O(log p) products for each level of splitting.

use super::{Dense, Univariate};
use crate::error::Result;
use crate::modular::Field;

/// The distinct roots that a polynomial has in its own field.
pub(crate) struct Roots<T> {
    pub values: Vec<T>,
    /// Whether it has others in an extension of the field.
    pub has_others: bool,
}

impl Univariate<'_> {
    /// The polynomial is not zero.
    pub fn roots(&mut self, mut polynomial: Dense) -> Result<Roots<u32>> {
        let zeros = polynomial.iter().take_while(|&&c| c == 0).count();
        polynomial.drain(..zeros);
        let linear = self.linear_part(&polynomial)?;
        let mut values = self.split(linear.clone())?;
        values.extend((zeros > 0).then_some(0));

        // Squaring the divisor removes a root of multiplicity m in about log m rounds.
        let mut divisor = linear;
        while divisor.len() > 1 {
            polynomial = self.divide(polynomial, &divisor)?.0;
            let square = self.multiply(&divisor, &divisor)?;
            divisor = self.gcd(square, polynomial.clone())?;
        }
        Ok(Roots { values, has_others: polynomial.len() > 1 })
    }

    /// The product of the distinct linear factors.
    fn linear_part(&mut self, polynomial: &[u32]) -> Result<Dense> {
        if polynomial.len() <= 2 {
            return Ok(polynomial.to_vec());
        }
        self.gcd_with(polynomial, 0, self.prime.get(), &[0, 1])
    }

    /// The roots of a product of distinct linear factors other than x. Modulo 2 there is at most
    /// one.
    fn split(&mut self, product: Dense) -> Result<Vec<u32>> {
        let (prime, mut shifts) = (self.prime, fastrand::Rng::with_seed(0));
        let (mut pending, mut roots) = (vec![product], Vec::new());
        while let Some(factor) = pending.pop() {
            if factor.len() == 2 {
                roots.push(prime.negate(self.monic(factor)[0]));
            } else if factor.len() > 2 {
                let half =
                    self.gcd_with(&factor, shifts.u32(..prime.get()), prime.get() / 2, &[1])?;
                pending.extend([self.divide(factor, &half)?.0, half]);
            }
        }
        Ok(roots)
    }

    /// The gcd of a polynomial and (x + shift)^exponent − subtrahend.
    fn gcd_with(
        &mut self,
        polynomial: &[u32],
        shift: u32,
        exponent: u32,
        subtrahend: &[u32],
    ) -> Result<Dense> {
        let (modulus, mut power) = (self.modulus(polynomial)?, vec![1]);
        for bit in (0..=exponent.ilog2()).rev() {
            power = self.multiply(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.multiply(&[shift, 1], &power)?;
            }
            power = self.remainder(power, &modulus)?;
        }
        let difference = self.plus_product(power, &[self.prime.negate(1)], subtrahend)?;
        self.gcd(polynomial.to_vec(), difference)
    }
}
