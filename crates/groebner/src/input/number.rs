//! Exact coefficients of either kind of field, held as rationals.

use dashu_int::ops::{BitTest, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::budget::{Lease, Pace};
use crate::error::Result;
use crate::modular::{Field, Prime};

/// The field of coefficients. Modulo a prime, a normal value is an integer from 0 to p − 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scalars {
    Rational,
    Modular(Prime),
}

impl Scalars {
    /// The normal form of the sum, difference or product of normal values.
    pub fn normalize(self, value: RBig) -> RBig {
        match self {
            Self::Rational => value,
            Self::Modular(prime) => prime.residue(value.numerator()).into(),
        }
    }

    /// The inverse of a normal value, unless that is zero.
    pub fn invert(self, value: &RBig) -> Option<RBig> {
        match self {
            Self::Rational => (!value.is_zero()).then(|| RBig::ONE / value),
            Self::Modular(prime) => prime.invert(prime.residue(value.numerator())).map(RBig::from),
        }
    }

    pub fn power(self, base: &RBig, exponent: u32) -> RBig {
        match self {
            Self::Rational => base.pow(exponent as _),
            Self::Modular(prime) => prime.power(prime.residue(base.numerator()), exponent).into(),
        }
    }
}

/// The size of a rational: the bits of its numerator or its denominator, whichever is longer.
pub(crate) fn bits(value: &RBig) -> usize {
    value.numerator().bit_len().max(value.denominator().bit_len())
}

pub(crate) fn parts(value: &RBig) -> (&IBig, &UBig) {
    (value.numerator(), value.denominator())
}

/// Fractions in lowest terms, times their least common denominator.
pub(crate) fn clear_denominators<'a>(
    fractions: impl Iterator<Item = (&'a IBig, &'a UBig)> + Clone,
    lease: &mut Lease,
    pace: &mut Pace,
) -> Result<Vec<IBig>> {
    let mut common = UBig::ONE;
    for (_, denominator) in fractions.clone().filter(|(_, denominator)| !denominator.is_one()) {
        pace.tick(common.as_words().len() * denominator.as_words().len())?;
        common *= denominator / denominator.gcd(&common);
    }
    let scaled = fractions.map(|(numerator, denominator)| {
        pace.tick(common.as_words().len() * (1 + numerator.bit_len() / 64))?;
        let integer = numerator * (&common / denominator);
        lease.grow(size_of::<IBig>() + integer.bit_len() / 8)?;
        Ok(integer)
    });
    scaled.collect()
}
