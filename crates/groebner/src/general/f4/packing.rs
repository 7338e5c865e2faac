//! Monomials packed into machine words, so that a product is a sum and a comparison is nearly one
//! of words.
//!
//! A monomial is a run of equal fields, most significant first: in grevlex the degree and then the
//! variables from last to first, and in lex the variables from first to last and then the degree.
//! To eliminate the first variables, their total degree goes before the fields of grevlex.
//! The top bit of every field is a guard that stays clear. So sums never carry between fields, and
//! a set guard shows an overflow.

use std::cmp::Ordering;

use crate::general::{Attempt, Halt};
use crate::monomial::{Monomial, Order};

#[derive(Clone, Copy, Debug)]
pub(in crate::general) struct Packing {
    /// The number of words in a monomial.
    pub words: usize,
    pub variables: usize,
    order: Order,
    /// How many variables the order eliminates before it follows grevlex.
    eliminated: usize,
    /// The width of a field: 8, 16 or 32.
    bits: u32,
    /// The lowest bit of every field.
    ones: u64,
    /// The word that holds the degree, and the field's shift there.
    degree_at: (usize, u32),
}

impl Packing {
    pub fn new(variables: usize, order: Order, bits: u32) -> Self {
        Self::laid_out(variables, order, 0, bits)
    }

    /// Bayer and Stillman's order: the degree in the first variables decides, and then grevlex.
    pub fn eliminating(variables: usize, eliminated: usize, bits: u32) -> Self {
        Self::laid_out(variables, Order::Grevlex, eliminated, bits)
    }

    fn laid_out(variables: usize, order: Order, eliminated: usize, bits: u32) -> Self {
        let extra = usize::from(eliminated > 0);
        let words = ((variables + 1 + extra) * bits as usize).div_ceil(64);
        let ones = u64::MAX / ((1 << bits) - 1);
        let packing = Self { words, variables, order, eliminated, bits, ones, degree_at: (0, 0) };
        let degree_at = packing.place(if order == Order::Lex { variables } else { extra });
        Self { degree_at, ..packing }
    }

    fn place(&self, field: usize) -> (usize, u32) {
        let offset = field * self.bits as usize;
        (offset / 64, 64 - self.bits - (offset % 64) as u32)
    }

    fn place_of(&self, variable: usize) -> (usize, u32) {
        self.place(match self.order {
            Order::Lex => variable,
            Order::Grevlex => self.variables - variable + usize::from(self.eliminated > 0),
        })
    }

    #[inline(always)]
    fn field_mask(&self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    #[inline(always)]
    fn guards(&self) -> u64 {
        self.ones << (self.bits - 1)
    }

    pub fn pack<'a>(&self, monomials: impl IntoIterator<Item = &'a Monomial>) -> Attempt<Vec<u64>> {
        let mut all = Vec::new();
        for monomial in monomials {
            if monomial.degree() >> (self.bits - 1) != 0 {
                return Err(Halt::Overflow);
            }
            let start = all.len();
            all.resize(start + self.words, 0);
            let fields =
                monomial.powers().iter().map(|&(v, e)| (self.place_of(v as usize), u64::from(e)));
            for ((word, shift), value) in fields.chain([(self.degree_at, monomial.degree())]) {
                all[start + word] |= value << shift;
            }
            all[start] |= monomial.degree_in_first(self.eliminated) << (64 - self.bits);
        }
        Ok(all)
    }

    pub fn unpack(&self, monomial: &[u64]) -> Monomial {
        let places = (0..self.variables).map(|variable| self.place_of(variable));
        Monomial::from_exponents(
            places.map(|(word, shift)| (monomial[word] >> shift & self.field_mask()) as u32),
        )
    }

    #[inline]
    pub fn degree(&self, monomial: &[u64]) -> u32 {
        (monomial[self.degree_at.0] >> self.degree_at.1 & self.field_mask()) as u32
    }

    /// Whether a sum of two monomials is a monomial.
    #[inline]
    pub fn check(&self, product: &[u64]) -> Attempt<()> {
        // No exponent is above the degree.
        if product[self.degree_at.0] & self.guards() == 0 { Ok(()) } else { Err(Halt::Overflow) }
    }

    #[inline]
    pub fn compare(&self, left: &[u64], right: &[u64]) -> Ordering {
        match self.order {
            Order::Lex => left.cmp(right),
            Order::Grevlex => {
                let degrees = |monomial: &[u64]| monomial[0] >> self.degree_at.1;
                degrees(left).cmp(&degrees(right)).then_with(|| right.cmp(left))
            }
        }
    }

    #[inline(always)]
    pub fn divides(&self, divisor: &[u64], multiple: &[u64]) -> bool {
        let guards = self.guards();
        divisor
            .iter()
            .zip(multiple)
            .all(|(&low, &high)| (high | guards).wrapping_sub(low) & guards == guards)
    }

    /// The first of some monomials, listed one after another, that divides `multiple`.
    #[inline]
    pub fn find_divisor(&self, divisors: &[u64], multiple: &[u64]) -> Option<usize> {
        let guards = self.guards();
        match *multiple {
            [a] => divisors.iter().position(|&x| (a | guards).wrapping_sub(x) & guards == guards),
            [a, b] => (divisors.as_chunks().0.iter()).position(|&[x, y]| {
                (a | guards).wrapping_sub(x) & (b | guards).wrapping_sub(y) & guards == guards
            }),
            _ => divisors
                .chunks_exact(self.words)
                .position(|divisor| self.divides(divisor, multiple)),
        }
    }

    /// One bit for each variable that occurs. Beyond 64 variables, several share a bit.
    pub fn mask(&self, monomial: &[u64]) -> u64 {
        let mut mask = 0;
        for (index, &word) in monomial.iter().enumerate() {
            let degree =
                if index == self.degree_at.0 { self.field_mask() << self.degree_at.1 } else { 0 };
            let mut occupied =
                ((word & !degree) | self.guards()).wrapping_sub(self.ones) & self.guards();
            while occupied != 0 {
                mask |= 1
                    << ((64 * index + occupied.trailing_zeros() as usize) / self.bits as usize
                        % 64);
                occupied &= occupied - 1;
            }
        }
        mask
    }

    /// Writes lcm(monomial, other)/other, and returns its degree.
    #[inline]
    pub fn excess(&self, monomial: &[u64], other: &[u64], excess: &mut [u64]) -> u32 {
        let guards = self.guards();
        for ((excess, &high), &low) in excess.iter_mut().zip(monomial).zip(other) {
            let difference = (high | guards).wrapping_sub(low);
            let not_below = difference & guards;
            *excess = difference & not_below.wrapping_sub(not_below >> (self.bits - 1));
        }
        let (word, shift) = self.degree_at;
        excess[word] &= !(self.field_mask() << shift);
        if self.eliminated == 0 {
            let degree = self.sum_of_fields(excess);
            excess[word] |= degree << shift;
            return degree as u32;
        }
        excess[0] &= u64::MAX >> self.bits;
        let (degree, (first, lowest)) =
            (self.sum_of_fields(excess), self.place_of(self.eliminated - 1));
        let partial = excess[first] & u64::MAX >> (64 - self.bits - lowest);
        let weight = self.sum_of_fields(&[partial]) + self.sum_of_fields(&excess[first + 1..]);
        excess[0] |= weight << (64 - self.bits) | degree << shift;
        degree as u32
    }

    #[inline(always)]
    fn sum_of_fields(&self, words: &[u64]) -> u64 {
        // The product gathers the sum of all the fields in the top one.
        let sum = words.iter().fold(0, |sum: u64, &word| sum.wrapping_add(word));
        sum.wrapping_mul(self.ones) >> (64 - self.bits)
    }
}
