//! One prime field, and the supply of primes.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use dashu_int::{IBig, Sign};

use super::Field;
use super::simd::{LANES, Wide, accumulate};

const LOW_HALF: u64 = u32::MAX as u64;

/// The integers modulo a prime below 2^31, as values from 0 to p − 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prime {
    p: u32,
    /// ⌊(2^64 − 1)/p⌋, for Barrett reduction.
    reciprocal: u64,
}

impl Prime {
    pub fn new(p: u32) -> Self {
        Self { p, reciprocal: u64::MAX / u64::from(p) }
    }

    pub fn get(self) -> u32 {
        self.p
    }

    /// The remainder of a value below 2^63.
    #[inline(always)]
    pub fn reduce(self, value: u64) -> u32 {
        let quotient = ((u128::from(value) * u128::from(self.reciprocal)) >> 64) as u64;
        let near = value.wrapping_sub(quotient.wrapping_mul(self.p.into())) as u32;
        near.min(near.wrapping_sub(self.p))
    }

    /// The remainder of the total of eight lazy sums.
    #[inline(always)]
    pub fn reduce_total(self, sums: Wide) -> u32 {
        let (mut high, mut low) = (0_u64, 0_u64);
        for sum in (0..LANES).map(|lane| sums.lane(lane)) {
            (high, low) = (high.wrapping_add(sum >> 32), low.wrapping_add(sum & LOW_HALF));
        }
        self.reduce(u64::from(self.reduce(high + (low >> 32))) << 32 | low & LOW_HALF)
    }

    pub fn residue(self, value: &IBig) -> u32 {
        let (sign, words) = value.as_sign_words();
        let digits = words.iter().rev().flat_map(|&word| [word >> 32, word & LOW_HALF]);
        let size = digits.fold(0, |rest, digit| self.reduce(u64::from(rest) << 32 | digit));
        if sign == Sign::Negative { self.negate(size) } else { size }
    }

    /// `sum + left·right`.
    #[inline(always)]
    pub fn add_product(self, sum: u32, left: u32, right: u32) -> u32 {
        self.reduce(u64::from(sum).wrapping_add(u64::from(left) * u64::from(right)))
    }

    #[inline(always)]
    pub fn sum_of_products(self, pairs: impl Iterator<Item = (u32, u32)>) -> u32 {
        let products = pairs.map(|(left, right)| u64::from(left) * u64::from(right));
        self.reduce(products.fold(0, |sum, product| accumulate(sum, product, self.p)))
    }

    pub fn power(self, base: u32, exponent: u32) -> u32 {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.multiply(power, power);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }
}

impl Field for Prime {
    type Element = u32;
    type Sum = u64;

    fn primes(&self) -> Vec<Prime> {
        vec![*self]
    }

    fn residue_at(&self, value: u32, _: usize) -> u32 {
        value
    }

    fn with_residues(&self, residue: impl Fn(usize) -> u32) -> u32 {
        residue(0)
    }

    fn one(&self) -> u32 {
        1
    }

    #[inline(always)]
    fn negate(&self, value: u32) -> u32 {
        if value == 0 { 0 } else { self.p - value }
    }

    #[inline(always)]
    fn multiply(&self, left: u32, right: u32) -> u32 {
        self.add_product(0, left, right)
    }

    fn invert(&self, value: u32) -> Option<u32> {
        let (mut remainders, mut cofactors) = ((self.p, value), (0, 1_i64));
        while let Some(quotient) = remainders.0.checked_div(remainders.1) {
            remainders = (remainders.1, remainders.0 % remainders.1);
            cofactors = (cofactors.1, cofactors.0 - i64::from(quotient) * cofactors.1);
        }
        (remainders.0 == 1).then(|| cofactors.0.rem_euclid(self.p.into()) as u32)
    }

    fn scale(&self, values: &mut [u32], factor: u32) {
        values.iter_mut().for_each(|value| *value = self.multiply(*value, factor));
    }

    fn drain(&self, sums: &mut [u64], mut visit: impl FnMut(usize, u32) -> bool) {
        let touched = sums.iter_mut().enumerate().filter(|(_, sum)| **sum != 0);
        let mut values = touched.map(|(at, sum)| (at, self.reduce(std::mem::take(sum))));
        values.all(|(at, value)| value == 0 || visit(at, value));
    }

    fn add_multiple(&self, sums: &mut [u64], columns: &[u32], values: &[u32], factor: u32) {
        for (&column, &value) in columns.iter().zip(values) {
            let sum = &mut sums[column as usize];
            *sum = accumulate(*sum, u64::from(value) * u64::from(factor), self.p);
        }
    }
}

/// The Miller–Rabin test with bases 2, 7 and 61, which is exact for n below 2^31.
pub(crate) fn is_prime(n: u32) -> bool {
    if let Some(&divisor) =
        [2, 3, 5, 7, 11, 13, 61].iter().find(|&&divisor| n.is_multiple_of(divisor))
    {
        return n == divisor;
    }
    n > 1
        && [2, 7, 61].iter().all(|&base| {
            let (ring, twos) = (Prime::new(n), (n - 1).trailing_zeros());
            let first = ring.power(base % n, (n - 1) >> twos);
            let squares =
                std::iter::successors(Some(first), |&value| Some(ring.multiply(value, value)));
            first == 1 || squares.take(twos as usize).any(|value| value == n - 1)
        })
}

/// Distinct 31-bit primes, descending. There are more than any computation has memory to use.
pub(crate) struct Primes {
    /// The last one given, or where the search starts.
    bound: u32,
}

impl Primes {
    /// The first batch is listed so that a tiny ideal pays for no search.
    const GREATEST: [u32; LANES] = [
        2147483647, 2147483629, 2147483587, 2147483579, 2147483563, 2147483549, 2147483543,
        2147483497,
    ];

    pub fn greatest() -> Self {
        Self { bound: 1 << 31 }
    }

    /// Starts at a place that depends on the whole input, so that no coefficient is unlucky in
    /// itself.
    pub fn seeded(input: impl Hash) -> Self {
        let seed = BuildHasherDefault::<DefaultHasher>::new().hash_one(input);
        Self { bound: fastrand::Rng::with_seed(seed).u32(7 << 28..1 << 31) }
    }

    pub fn draw(&mut self) -> u32 {
        let listed = Self::GREATEST.into_iter().find(|&p| p < self.bound);
        let searched = || (0..self.bound).rev().find(|&n| is_prime(n));
        self.bound = listed.or_else(searched).expect("fifty million primes are not used up");
        self.bound
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primality_agrees_with_trial_division() {
        let by_trial = |n: u32| n > 1 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        for n in (0..5000).chain([25_326_001, 1_373_653]).chain((1 << 31) - 500..1 << 31) {
            assert_eq!(is_prime(n), by_trial(n), "{n}");
        }
    }

    #[test]
    fn the_listed_primes_are_the_greatest() {
        assert!((0..1 << 31).rev().filter(|&n| is_prime(n)).take(LANES).eq(Primes::GREATEST));
    }
}
