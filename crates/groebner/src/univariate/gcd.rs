//! Euclid's algorithm by the half-gcd of Knuth and Schönhage, in O(d log² d) for degree d.
//!
//! The first half of the quotients depends only on the upper halves of the two polynomials. So the
//! steps are found by recursion on those, and gathered in a matrix of cofactors.

use super::{Dense, Univariate, shifted};
use crate::error::Result;
use crate::modular::Field;

/// Up to this many terms, single steps in vector lanes beat the recursion.
const SHORT: usize = 1536;

/// Each row gives a remainder as a combination of the two polynomials. The determinant is ±1.
type Cofactors = [[Dense; 2]; 2];

/// A linearly recurrent sequence s, as the fraction Σ sᵢ/x^(i+1) in lowest terms.
pub(crate) struct Recurrence {
    /// The sequence's minimal polynomial, not monic.
    pub denominator: Dense,
    /// The inverse of the numerator modulo the denominator.
    pub inverse_numerator: Dense,
}

impl Univariate<'_> {
    /// Not monic.
    pub fn gcd(&mut self, left: Dense, right: Dense) -> Result<Dense> {
        let mut pair = [left, right];
        while !pair[1].is_empty() {
            self.step(&mut pair)?;
            if pair[1].len() > 2 * SHORT {
                let cofactors = self.half_gcd(&pair[0], &pair[1])?;
                pair = self.apply(&cofactors, &pair[0], &pair[1])?;
            }
        }
        Ok(std::mem::take(&mut pair[0]))
    }

    /// Not monic.
    pub fn lcm(&mut self, left: &[u32], right: &[u32]) -> Result<Dense> {
        let shared = self.gcd(left.to_vec(), right.to_vec())?;
        let fresh = self.divide(right.to_vec(), &shared)?.0;
        self.multiply(left, &fresh)
    }

    /// The monic product of the distinct factors, if the degree is below the prime.
    pub fn squarefree_part(&mut self, polynomial: Dense) -> Result<Dense> {
        let repeated = self.gcd(polynomial.clone(), self.derivative(&polynomial))?;
        let distinct = self.divide(polynomial, &repeated)?.0;
        Ok(self.monic(distinct))
    }

    /// The recurrence of a sequence, which is right if its order is at most half the terms given.
    pub fn recurrence(&mut self, sequence: &[u32]) -> Result<Recurrence> {
        let mut power = vec![0; sequence.len()];
        power.push(1);
        let series = super::trimmed(sequence.iter().rev().copied().collect());
        let [[a, mut b], [c, d]] = self.half_gcd(&power, &series)?;
        // The numerator is −c, and a·d − b·c = ±1 is its own inverse.
        let (prime, constant) = (self.prime, |p: &Dense| p.first().copied().unwrap_or(0));
        let diagonal = prime.multiply(constant(&a), constant(&d));
        let determinant = prime.add_product(diagonal, prime.negate(constant(&b)), constant(&c));
        prime.scale(&mut b, determinant);
        Ok(Recurrence { denominator: d, inverse_numerator: b })
    }

    /// The steps that bring the second polynomial below half the degree of the first, which is the
    /// longer.
    fn half_gcd(&mut self, first: &[u32], second: &[u32]) -> Result<Cofactors> {
        let half = first.len() / 2;
        let mut cofactors = [[vec![1], Vec::new()], [Vec::new(), vec![1]]];
        let mut pair = [first.to_vec(), second.to_vec()];
        if first.len() <= SHORT || second.len() <= half {
            while pair[1].len() > half {
                self.tracked_step(&mut pair, &mut cofactors)?;
            }
            return Ok(cofactors);
        }
        cofactors = self.half_gcd(shifted(first, half), shifted(second, half))?;
        pair = self.apply(&cofactors, first, second)?;
        if pair[1].len() > half {
            self.tracked_step(&mut pair, &mut cofactors)?;
        }
        if pair[1].len() <= half {
            return Ok(cofactors);
        }
        let dropped = 2 * half + 1 - pair[0].len();
        let later = self.half_gcd(shifted(&pair[0], dropped), shifted(&pair[1], dropped))?;
        let [[a, b], [c, d]] = &cofactors;
        let ([a, c], [b, d]) = (self.apply(&later, a, c)?, self.apply(&later, b, d)?);
        Ok([[a, b], [c, d]])
    }

    /// One division. It returns the quotient.
    fn step(&mut self, [first, second]: &mut [Dense; 2]) -> Result<Dense> {
        let (quotient, remainder) = self.divide(std::mem::take(first), second)?;
        *first = std::mem::replace(second, remainder);
        Ok(quotient)
    }

    fn tracked_step(&mut self, pair: &mut [Dense; 2], cofactors: &mut Cofactors) -> Result<()> {
        let mut quotient = self.step(pair)?;
        quotient.iter_mut().for_each(|c| *c = self.prime.negate(*c));
        let [earlier, later] = cofactors;
        for (earlier, later) in earlier.iter_mut().zip(later) {
            let next = self.plus_product(std::mem::take(earlier), &quotient, later)?;
            *earlier = std::mem::replace(later, next);
        }
        Ok(())
    }

    fn apply(&mut self, rows: &Cofactors, first: &[u32], second: &[u32]) -> Result<[Dense; 2]> {
        let mut combine = |[a, b]: &[Dense; 2]| {
            let sum = self.multiply(a, first)?;
            self.plus_product(sum, b, second)
        };
        Ok([combine(&rows[0])?, combine(&rows[1])?])
    }
}
