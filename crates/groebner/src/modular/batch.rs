//! Eight odd primes side by side. Elements are in Montgomery form: x is held as x·2^32 modulo p.

use std::array::from_fn;
use std::hint::select_unpredictable;

use dashu_int::{IBig, Sign};

use super::Field;
use super::prime::{Prime, Primes};
use super::simd::{Isa, Lanes, Simd, Wide, dispatch};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch {
    pub primes: Lanes,
    pub isa: Isa,
    /// −1/p modulo 2^32.
    negated_inverse: Lanes,
    /// The element 1.
    one: Lanes,
    /// The element 2^32.
    radix: Lanes,
}

impl Batch {
    pub fn draw(primes: &mut Primes, isa: Isa) -> Self {
        Self::new(Lanes(from_fn(|_| primes.draw())), isa)
    }

    pub fn new(primes: Lanes, isa: Isa) -> Self {
        // An odd p is its own inverse modulo 8, and each Newton step doubles the correct bits.
        let inverse =
            |p: u32| (0..4).fold(p, |x, _| x.wrapping_mul(2_u32.wrapping_sub(p.wrapping_mul(x))));
        Self {
            primes,
            isa,
            negated_inverse: Lanes(primes.0.map(|p| inverse(p).wrapping_neg())),
            one: Lanes(primes.0.map(|p| u32::MAX % p + 1)),
            radix: Lanes(primes.0.map(|p| (u64::MAX % u64::from(p)) as u32 + 1)),
        }
    }

    #[inline(always)]
    pub fn with<S: Simd>(&self, simd: S) -> Arithmetic<S> {
        Arithmetic { simd, primes: self.primes, negated_inverse: self.negated_inverse }
    }

    /// The element with these residues, which may be any 32-bit values.
    pub fn encode(&self, residues: Lanes) -> Lanes {
        self.multiply(residues, self.radix)
    }

    /// The residues of an element.
    pub fn decode(&self, element: Lanes) -> Lanes {
        self.multiply(element, Lanes::splat(1))
    }

    pub fn element(&self, value: &IBig) -> Lanes {
        let (sign, words) = value.as_sign_words();
        let size = self.element_of_words(words);
        if sign == Sign::Negative { self.negate(size) } else { size }
    }

    /// The element for a natural number, least significant word first.
    pub fn element_of_words(&self, words: &[u64]) -> Lanes {
        dispatch!(self.isa, |simd| {
            let (arithmetic, mut value) = (self.with(simd), Lanes::ZERO);
            for &word in words.iter().rev() {
                for digit in [(word >> 32) as u32, word as u32] {
                    let digit = arithmetic.multiply(Lanes::splat(digit), self.radix);
                    value = arithmetic.add(arithmetic.multiply(value, self.radix), digit);
                }
            }
            value
        })
    }

    /// Inverts every value with one inversion. `None` if any is zero modulo any of the primes.
    pub fn invert_all(&self, values: &mut [Lanes]) -> Option<()> {
        let mut products = vec![self.one];
        values
            .iter()
            .for_each(|&value| products.push(self.multiply(products[products.len() - 1], value)));
        let mut inverse = self.invert(products.pop()?)?;
        for (value, before) in values.iter_mut().zip(products).rev() {
            (*value, inverse) = (self.multiply(inverse, before), self.multiply(inverse, *value));
        }
        Some(())
    }
}

impl Field for Batch {
    type Element = Lanes;
    type Sum = Wide;

    fn primes(&self) -> Vec<Prime> {
        self.primes.0.map(Prime::new).to_vec()
    }

    fn residue_at(&self, value: Lanes, position: usize) -> u32 {
        self.decode(value).0[position]
    }

    fn with_residues(&self, residue: impl Fn(usize) -> u32) -> Lanes {
        self.encode(Lanes(from_fn(residue)))
    }

    fn one(&self) -> Lanes {
        self.one
    }

    #[inline(always)]
    fn negate(&self, value: Lanes) -> Lanes {
        ().subtract(Lanes::ZERO, value, self.primes)
    }

    #[inline]
    fn multiply(&self, left: Lanes, right: Lanes) -> Lanes {
        dispatch!(self.isa, |simd| self.with(simd).multiply(left, right))
    }

    fn invert(&self, value: Lanes) -> Option<Lanes> {
        // By Fermat's theorem the inverse is the power p − 2.
        let inverse = dispatch!(self.isa, |simd| {
            let (arithmetic, mut square, mut power) = (self.with(simd), value, self.one);
            for bit in 0..31 {
                let is_set = |lane: usize| self.primes.0[lane].wrapping_sub(2) >> bit & 1 == 1;
                let factor = Lanes(from_fn(|lane| {
                    select_unpredictable(is_set(lane), square.0[lane], self.one.0[lane])
                }));
                (power, square) =
                    (arithmetic.multiply(power, factor), arithmetic.multiply(square, square));
            }
            power
        });
        (!value.0.contains(&0)).then_some(inverse)
    }

    fn scale(&self, values: &mut [Lanes], factor: Lanes) {
        dispatch!(self.isa, |simd| {
            let arithmetic = self.with(simd);
            for value in values {
                *value = arithmetic.multiply(*value, factor);
            }
        });
    }

    fn drain(&self, sums: &mut [Wide], mut visit: impl FnMut(usize, Lanes) -> bool) {
        dispatch!(self.isa, |simd| {
            let arithmetic = self.with(simd);
            for (at, sum) in sums.iter_mut().enumerate() {
                if !sum.is_zero()
                    && let value = arithmetic.reduce(std::mem::take(sum))
                    && value != Lanes::ZERO
                    && !visit(at, value)
                {
                    break;
                }
            }
        });
    }

    fn add_multiple(&self, sums: &mut [Wide], columns: &[u32], values: &[Lanes], factor: Lanes) {
        dispatch!(self.isa, |simd| self.with(simd).add_multiple(sums, columns, values, factor));
    }
}

/// A batch's operations for one instruction set, for loops that run inside [`dispatch!`].
#[derive(Clone, Copy)]
pub(crate) struct Arithmetic<S> {
    simd: S,
    primes: Lanes,
    negated_inverse: Lanes,
}

impl<S: Simd> Arithmetic<S> {
    #[inline(always)]
    pub fn add(self, left: Lanes, right: Lanes) -> Lanes {
        self.simd.add(left, right, self.primes)
    }

    #[inline(always)]
    pub fn subtract(self, left: Lanes, right: Lanes) -> Lanes {
        self.simd.subtract(left, right, self.primes)
    }

    #[inline(always)]
    pub fn multiply(self, left: Lanes, right: Lanes) -> Lanes {
        self.reduce(self.simd.product(left, right))
    }

    #[inline(always)]
    pub fn reduce(self, sum: Wide) -> Lanes {
        self.simd.reduce(sum, self.primes, self.negated_inverse)
    }

    #[inline(always)]
    pub fn add_product(self, sum: Wide, left: Lanes, right: Lanes) -> Wide {
        self.simd.accumulate(sum, self.simd.product(left, right), self.primes)
    }

    #[inline(always)]
    pub fn add_products(self, sum: Wide, [a, b]: [Lanes; 2], [c, d]: [Lanes; 2]) -> Wide {
        self.simd.accumulate_two(sum, [a, b], [c, d], self.primes)
    }

    /// A power with a positive exponent.
    #[inline(always)]
    pub fn power(self, base: Lanes, exponent: u32) -> Lanes {
        let mut power = base;
        for bit in (0..exponent.ilog2()).rev() {
            power = self.multiply(power, power);
            if exponent >> bit & 1 == 1 {
                power = self.multiply(power, base);
            }
        }
        power
    }

    #[inline(always)]
    pub fn add_multiple(self, sums: &mut [Wide], columns: &[u32], values: &[Lanes], factor: Lanes) {
        for (&column, &value) in columns.iter().zip(values) {
            let sum = &mut sums[column as usize];
            *sum = self.add_product(*sum, value, factor);
        }
    }
}
