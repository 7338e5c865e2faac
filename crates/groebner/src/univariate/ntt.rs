//! Long products by number-theoretic transforms, in O(d log d) for degree d.
//!
//! The product is found over the integers, from its images modulo three primes whose product
//! exceeds any coefficient, by Garner's form of Chinese remaindering. The transform splits
//! x^2n − w² into x^n − w and x^n + w, and stops at n = 8. So every butterfly works on whole
//! vectors, and the remaining products of eight terms are taken directly.

use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::budget::Meter;
use crate::error::Result;
use crate::modular::{Arithmetic, Batch, Field, Isa, LANES, Lanes, Prime, Simd, Wide, dispatch};

/// Primes that are 1 modulo 2^23, each with a number that is not a square. They serve products of
/// up to 2^26 terms, whose coefficients stay below 2^87.
const PRIMES: [(u32, u32); 3] = [(880_803_841, 13), (897_581_057, 3), (998_244_353, 3)];

pub(super) struct Convolver([Transform; 3]);

struct Transform {
    prime: Prime,
    nonsquare: u32,
    /// The prime in every lane.
    batch: Batch,
    /// Roots of unity in bit-reversed order and Montgomery form: block k splits by the k-th.
    roots: Vec<u32>,
    inverse_roots: Vec<u32>,
}

impl Convolver {
    pub fn new(isa: Isa) -> Self {
        Self(PRIMES.map(|(p, nonsquare)| {
            let batch = Batch::new(Lanes::splat(p), isa);
            let one = vec![batch.one().0[0]];
            Transform {
                prime: Prime::new(p),
                nonsquare,
                batch,
                roots: one.clone(),
                inverse_roots: one,
            }
        }))
    }

    /// The product modulo a prime, perhaps with leading zeros.
    pub fn multiply(
        &mut self,
        left: &[u32],
        right: &[u32],
        prime: Prime,
        meter: &Meter,
    ) -> Result<Vec<u32>> {
        let terms = left.len() + right.len() - 1;
        let blocks = terms.div_ceil(LANES).next_power_of_two();
        let _lease = meter.lease(8 * blocks * size_of::<Lanes>())?;
        let mut images = <[Vec<Lanes>; 3]>::default();
        for (transform, image) in self.0.iter_mut().zip(&mut images) {
            meter.check()?;
            transform.extend_roots(blocks);
            *image = dispatch!(transform.batch.isa, |simd| {
                transform.convolve(transform.batch.with(simd), left, right, blocks)
            });
        }

        // The coefficient is a + p·b + p·q·c, with digits below the three primes p < q < r.
        let ([p, q, _], [_, second, third]) = (PRIMES.map(|(p, _)| p), &self.0);
        let (over_p, over_p_again, over_q) =
            (second.inverse(p), third.inverse(p), third.inverse(q));
        let [a, mut b, mut c] = images;
        dispatch!(second.batch.isa, |simd| {
            let (second, third) = (second.batch.with(simd), third.batch.with(simd));
            for ((&a, b), c) in a.iter().zip(&mut b).zip(&mut c).take(terms.div_ceil(LANES)) {
                *b = second.multiply(second.subtract(*b, a), over_p);
                let rest = third.multiply(third.subtract(*c, a), over_p_again);
                *c = third.multiply(third.subtract(rest, *b), over_q);
            }
        });
        let pq = prime.reduce(u64::from(p) * u64::from(q));
        let [a, b, c] = [&a, &b, &c].map(|digits| &cast_slice::<_, u32>(digits)[..terms]);
        let digits = a.iter().zip(b).zip(c);
        let value = |((&a, &b), &c): ((&u32, &u32), &u32)| {
            prime.reduce(u64::from(a) + u64::from(p) * u64::from(b) + u64::from(pq) * u64::from(c))
        };
        Ok(digits.map(value).collect())
    }
}

impl Transform {
    /// The element 1/value.
    fn inverse(&self, value: u32) -> Lanes {
        self.batch.encode(Lanes::splat(self.prime.power(value, self.prime.get() - 2)))
    }

    fn extend_roots(&mut self, count: usize) {
        let (prime, order) = (self.prime, self.prime.get() - 1);
        while self.roots.len() < count {
            let known = self.roots.len();
            let exponent = order / (4 * known as u32);
            for (table, exponent) in
                [(&mut self.roots, exponent), (&mut self.inverse_roots, order - exponent)]
            {
                table.extend_from_within(..);
                prime.scale(&mut table[known..], prime.power(self.nonsquare, exponent));
            }
        }
    }

    #[inline(always)]
    fn convolve<S: Simd>(
        &self,
        field: Arithmetic<S>,
        left: &[u32],
        right: &[u32],
        blocks: usize,
    ) -> Vec<Lanes> {
        let mut product = self.forward(field, left, blocks);
        let other = if std::ptr::eq(left, right) {
            product.clone()
        } else {
            self.forward(field, right, blocks)
        };
        // Both factors are in Montgomery form, so a plain 1/blocks also takes the product out of
        // it.
        let scale = self.batch.decode(self.inverse(blocks as u32));
        for (index, (own, &other)) in product.iter_mut().zip(&other).enumerate() {
            let wrapped = field.multiply(other, Lanes::splat(self.roots[index / 2]));
            let wrapped =
                if index % 2 == 0 { wrapped } else { field.subtract(Lanes::ZERO, wrapped) };
            let (window, mut sum) = ([wrapped, other], Wide::default());
            for (shift, &factor) in own.0.iter().enumerate() {
                let rotated = &cast_slice::<_, u32>(&window)[LANES - shift..][..LANES];
                let rotated = pod_read_unaligned(cast_slice(rotated));
                sum = field.add_product(sum, rotated, Lanes::splat(factor));
            }
            *own = field.multiply(field.reduce(sum), scale);
        }
        for half in (0..blocks.ilog2()).map(|level| 1 << level) {
            for (block, &root) in product.chunks_exact_mut(2 * half).zip(&self.inverse_roots) {
                let (low, high) = block.split_at_mut(half);
                for (low, high) in low.iter_mut().zip(high) {
                    let difference = field.subtract(*low, *high);
                    *low = field.add(*low, *high);
                    *high = field.multiply(difference, Lanes::splat(root));
                }
            }
        }
        product
    }

    #[inline(always)]
    fn forward<S: Simd>(&self, field: Arithmetic<S>, terms: &[u32], blocks: usize) -> Vec<Lanes> {
        let mut values = vec![Lanes::ZERO; blocks];
        cast_slice_mut(&mut values)[..terms.len()].copy_from_slice(terms);
        let (filled, radix) = (terms.len().div_ceil(LANES), self.batch.encode(self.batch.one()));
        for value in &mut values[..filled] {
            *value = field.multiply(*value, radix);
        }
        // While the upper halves are zero, a split only copies the lower ones.
        let span = filled.next_power_of_two();
        (span..blocks).step_by(span).for_each(|start| values.copy_within(..span, start));
        for half in (0..span.ilog2()).rev().map(|level| 1 << level) {
            for (block, &root) in values.chunks_exact_mut(2 * half).zip(&self.roots) {
                let (low, high) = block.split_at_mut(half);
                for (low, high) in low.iter_mut().zip(high) {
                    let turned = field.multiply(*high, Lanes::splat(root));
                    (*low, *high) = (field.add(*low, turned), field.subtract(*low, turned));
                }
            }
        }
        values
    }
}
