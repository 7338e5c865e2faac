//! Eight 32-bit lanes, with portable and AVX2 forms of the few operations that the kernels use.
//!
//! Code that is generic over [`Simd`] gets vector instructions only if it is inlined into
//! [`dispatch!`], hence `#[inline(always)]` on all of it.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Lanes(pub [u32; LANES]);

/// Eight 64-bit values: the even lanes and then the odd ones, as widening multiplies give them.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Wide([u64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0; LANES]);

    #[inline(always)]
    pub fn splat(value: u32) -> Self {
        Self([value; LANES])
    }
}

impl Wide {
    #[inline(always)]
    pub fn from_fn(lane: impl Fn(usize) -> u64) -> Self {
        Self(from_fn(|at| lane(at % 4 * 2 + at / 4)))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> u64 {
        self.0[lane / 2 + lane % 2 * 4]
    }

    #[inline(always)]
    pub fn lane_mut(&mut self, lane: usize) -> &mut u64 {
        &mut self.0[lane / 2 + lane % 2 * 4]
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |any, value| any | value) == 0
    }
}

/// The instruction set, chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
}

impl Isa {
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = pulp::x86::V3::try_new() {
            return Self::Avx2(token);
        }
        Self::Portable
    }
}

/// The bound makes the closure `FnOnce` itself. Any other kind is called through a shim that is not
/// inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn with_avx2<R>(token: pulp::x86::V3, body: impl FnOnce() -> R) -> R {
    token.vectorize(body)
}

/// Evaluates the body with `$simd` bound to the [`Simd`] of an [`Isa`], compiled once for each.
macro_rules! dispatch {
    ($isa:expr, |$simd:ident| $body:expr) => {
        match $isa {
            $crate::modular::Isa::Portable => {
                let $simd = ();
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::modular::Isa::Avx2($simd) => $crate::modular::with_avx2(
                $simd,
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(crate) use dispatch;

/// Lane-wise operations. `p` holds each lane's prime, below 2^31.
pub(crate) trait Simd: Copy {
    fn add(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes;
    fn subtract(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes;
    fn product(self, left: Lanes, right: Lanes) -> Wide;
    /// Adds a product to a lazy sum.
    fn accumulate(self, sum: Wide, product: Wide, p: Lanes) -> Wide;
    /// Adds two products, which share the step that keeps the sum small.
    #[inline(always)]
    fn accumulate_two(self, sum: Wide, [a, b]: [Lanes; 2], [c, d]: [Lanes; 2], p: Lanes) -> Wide {
        self.accumulate(sum, self.wide_sum(self.product(a, c), self.product(b, d)), p)
    }
    fn wide_sum(self, left: Wide, right: Wide) -> Wide;
    /// Montgomery reduction: a lazy sum over 2^32, given −1/p modulo 2^32.
    fn reduce(self, sum: Wide, p: Lanes, negated_inverse: Lanes) -> Lanes;
}

/// Brings a value below 2p below p.
#[inline(always)]
fn trim(value: u32, p: u32) -> u32 {
    value.min(value.wrapping_sub(p))
}

/// Adds a product to a lazy sum modulo p.
#[inline(always)]
pub(crate) fn accumulate(sum: u64, product: u64, p: u32) -> u64 {
    let sum = sum.wrapping_add(product);
    sum.min(sum.wrapping_sub(u64::from(p) << 32))
}

/// The portable form, which needs no token.
impl Simd for () {
    #[inline(always)]
    fn add(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes {
        Lanes(from_fn(|k| trim(left.0[k].wrapping_add(right.0[k]), p.0[k])))
    }

    #[inline(always)]
    fn subtract(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes {
        Lanes(from_fn(|k| trim(left.0[k].wrapping_add(p.0[k]).wrapping_sub(right.0[k]), p.0[k])))
    }

    #[inline(always)]
    fn product(self, left: Lanes, right: Lanes) -> Wide {
        Wide::from_fn(|k| u64::from(left.0[k]) * u64::from(right.0[k]))
    }

    #[inline(always)]
    fn wide_sum(self, left: Wide, right: Wide) -> Wide {
        Wide::from_fn(|k| left.lane(k).wrapping_add(right.lane(k)))
    }

    #[inline(always)]
    fn accumulate(self, sum: Wide, product: Wide, p: Lanes) -> Wide {
        Wide::from_fn(|k| accumulate(sum.lane(k), product.lane(k), p.0[k]))
    }

    #[inline(always)]
    fn reduce(self, sum: Wide, p: Lanes, negated_inverse: Lanes) -> Lanes {
        Lanes(from_fn(|k| {
            let multiple = u64::from((sum.lane(k) as u32).wrapping_mul(negated_inverse.0[k]))
                * u64::from(p.0[k]);
            trim((sum.lane(k).wrapping_add(multiple) >> 32) as u32, p.0[k])
        }))
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::__m256i;

    use pulp::cast;
    use pulp::x86::V3;

    use super::{Lanes, Simd, Wide};

    const ODD_LANES: i32 = 0b1010_1010;

    /// Copies the odd lanes down to the even ones, which are those that a multiply reads.
    #[inline(always)]
    fn odd(simd: V3, lanes: __m256i) -> __m256i {
        simd.avx2._mm256_shuffle_epi32::<0b11_11_01_01>(lanes)
    }

    #[inline(always)]
    fn trim(simd: V3, value: __m256i, p: __m256i) -> __m256i {
        simd.avx2._mm256_min_epu32(value, simd.avx2._mm256_sub_epi32(value, p))
    }

    impl Simd for V3 {
        #[inline(always)]
        fn add(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes {
            cast(trim(self, self.avx2._mm256_add_epi32(cast(left), cast(right)), cast(p)))
        }

        #[inline(always)]
        fn subtract(self, left: Lanes, right: Lanes, p: Lanes) -> Lanes {
            let difference = self.avx2._mm256_sub_epi32(cast(left), cast(right));
            cast(
                self.avx2
                    ._mm256_min_epu32(difference, self.avx2._mm256_add_epi32(difference, cast(p))),
            )
        }

        #[inline(always)]
        fn product(self, left: Lanes, right: Lanes) -> Wide {
            let (left, right) = (cast(left), cast(right));
            let evens = self.avx2._mm256_mul_epu32(left, right);
            cast([evens, self.avx2._mm256_mul_epu32(odd(self, left), odd(self, right))])
        }

        #[inline(always)]
        fn wide_sum(self, left: Wide, right: Wide) -> Wide {
            let ([a, b], [c, d]): ([__m256i; 2], [__m256i; 2]) = (cast(left), cast(right));
            cast([self.avx2._mm256_add_epi64(a, c), self.avx2._mm256_add_epi64(b, d)])
        }

        #[inline(always)]
        fn accumulate(self, sum: Wide, product: Wide, p: Lanes) -> Wide {
            let ([a, b], [c, d]): ([__m256i; 2], [__m256i; 2]) = (cast(sum), cast(product));
            // With p in the high halves and 0 in the low ones, a 32-bit trim touches only the
            // former.
            let evens = self.avx2._mm256_slli_epi64::<32>(cast(p));
            let odds = self.avx2._mm256_blend_epi32::<ODD_LANES>(cast(Lanes::ZERO), cast(p));
            cast([
                trim(self, self.avx2._mm256_add_epi64(a, c), evens),
                trim(self, self.avx2._mm256_add_epi64(b, d), odds),
            ])
        }

        #[inline(always)]
        fn reduce(self, sum: Wide, p: Lanes, negated_inverse: Lanes) -> Lanes {
            let (avx2, p, inverse) = (self.avx2, cast(p), cast(negated_inverse));
            let [evens, odds]: [__m256i; 2] = cast(sum);
            let even_multiple = avx2._mm256_mul_epu32(avx2._mm256_mul_epu32(evens, inverse), p);
            let odd_multiple = avx2
                ._mm256_mul_epu32(avx2._mm256_mul_epu32(odds, odd(self, inverse)), odd(self, p));
            let (evens, odds) = (
                avx2._mm256_add_epi64(evens, even_multiple),
                avx2._mm256_add_epi64(odds, odd_multiple),
            );
            cast(trim(self, avx2._mm256_blend_epi32::<ODD_LANES>(odd(self, evens), odds), p))
        }
    }
}
