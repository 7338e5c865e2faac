//! Evaluates a polynomial on a tower of points, modulo eight primes at once.
//!
//! Terms that start with the same exponents share work, and so do points that end with the same
//! coordinates.

use super::shape::Link;
use crate::budget::Pace;
use crate::error::Result;
use crate::modular::{Arithmetic, Lanes, Simd};

/// Terms in ascending order. Term t has the exponents from `t * stride` on.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub coefficients: &'a [Lanes],
    pub exponents: &'a [u32],
    pub stride: usize,
}

pub(super) struct Evaluator {
    /// For each level: whether a sum is under way there, and its value at each point.
    sums: Vec<(bool, Vec<Lanes>)>,
}

impl Evaluator {
    /// An evaluator for this tower's lower levels, or for any part of them.
    pub fn new(tower: &[Vec<Link>]) -> Self {
        let lengths = tower.iter().map(Vec::len).chain([1]);
        Self { sums: lengths.map(|length| (false, vec![Lanes::ZERO; length])).collect() }
    }

    /// The value at each point of the tower's first level, or none at all if the polynomial is
    /// zero.
    #[inline(always)]
    pub fn evaluate<S: Simd>(
        &mut self,
        field: Arithmetic<S>,
        terms: Terms,
        tower: &[Vec<Link>],
        numbers: &[Lanes],
        pace: &mut Pace,
    ) -> Result<&[Lanes]> {
        let (depth, skipped) = (tower.len(), self.sums.len() - 1 - tower.len());
        let sums = &mut self.sums[skipped..];
        let exponents = |term: usize| &terms.exponents[term * terms.stride..][..depth];
        let mut nonzero = (0..terms.coefficients.len())
            .filter(|&t| terms.coefficients[t] != Lanes::ZERO)
            .peekable();
        while let Some(term) = nonzero.next() {
            let own = exponents(term);
            // The sums below the first exponent in which the next term differs are now complete.
            let shared = nonzero.peek().map_or(0, |&next| {
                own.iter().zip(exponents(next)).take_while(|(a, b)| a == b).count()
            });
            sums[depth].1[0] = terms.coefficients[term];
            for level in (shared..depth).rev() {
                pace.tick(tower[level].len())?;
                let (upper, lower) = sums.split_at_mut(level + 1);
                let ((started, outer), (inner_started, inner)) = (&mut upper[level], &mut lower[0]);
                let (exponent, adds) = (own[level], *started);
                for (link, sum) in tower[level].iter().zip(outer) {
                    let mut value = inner[link.parent as usize];
                    if exponent > 0 {
                        value = field
                            .multiply(value, field.power(numbers[link.number as usize], exponent));
                    }
                    *sum = if adds { field.add(*sum, value) } else { value };
                }
                (*started, *inner_started) = (true, false);
            }
        }
        let count = if std::mem::take(&mut sums[0].0) { tower[0].len() } else { 0 };
        Ok(&sums[0].1[..count])
    }
}
