//! Exact values of costs, and the operations on them that can be undefined.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::api::limits::MAX_NUMBER_BITS;

/// A cost. Infinity, which forbids a flow, is the greatest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Finite(RBig),
    Infinite,
}

impl From<Option<RBig>> for Value {
    fn from(number: Option<RBig>) -> Self {
        number.map_or(Self::Infinite, Self::Finite)
    }
}

impl Value {
    pub fn finite(&self) -> Option<&RBig> {
        match self {
            Self::Finite(number) => Some(number),
            Self::Infinite => None,
        }
    }

    pub fn into_finite(self) -> Option<RBig> {
        match self {
            Self::Finite(number) => Some(number),
            Self::Infinite => None,
        }
    }

    pub fn text(&self, approximate: bool) -> String {
        let Self::Finite(number) = self else { return "inf".to_owned() };
        match approximate.then(|| to_f64(number)).filter(|double| double.is_finite()) {
            Some(double) if double == 0.0 || (1e-6..1e16).contains(&double.abs()) => {
                double.to_string()
            }
            Some(double) => format!("{double:e}"),
            None => match i64::try_from(number.numerator()) {
                // Far quicker than the general case, and by far the most common.
                Ok(whole) if number.is_int() => whole.to_string(),
                _ => number.to_string(),
            },
        }
    }
}

pub(crate) fn to_f64(number: &RBig) -> f64 {
    number.to_f64().value()
}

/// The exact value of a double, unless it is infinite or undefined.
pub(super) fn from_f64(double: f64) -> Option<RBig> {
    RBig::try_from(double).ok()
}

/// The length of the longer of the numerator and the denominator.
pub(super) fn bits(number: &RBig) -> usize {
    number.numerator().bit_len().max(number.denominator().bit_len())
}

/// Whether a number is so far past the limit that no cost that was accepted can give it.
pub(super) fn is_oversized(number: &RBig) -> bool {
    bits(number) > 64 * MAX_NUMBER_BITS
}

/// Whether `base^exponent` is past the limit on numbers.
pub(super) fn power_is_too_large(base: &RBig, exponent: &IBig) -> bool {
    let largest = base.numerator().unsigned_abs().max(base.denominator().clone());
    let log = dashu_base::EstimatedLog2::log2_bounds(&largest).0;
    !largest.is_one() && f64::from(log) * exponent.to_f64().value().abs() > MAX_NUMBER_BITS as f64
}

/// `base^exponent`, unless it is undefined or past the limit on numbers.
pub(super) fn whole_power(base: &RBig, exponent: &IBig) -> Option<RBig> {
    if base.is_zero() && *exponent < IBig::ZERO || power_is_too_large(base, exponent) {
        return None;
    }
    // Only 0, 1 and -1 get here with a huge exponent, of which they see just the parity.
    let small = i32::try_from(exponent).unwrap_or_else(|_| 2 + i32::from(exponent.bit(0)));
    Some(base.pow(small as isize))
}

/// `base^exponent` in doubles.
pub(super) fn real_power(base: &RBig, exponent: &RBig) -> Option<RBig> {
    from_f64(to_f64(base).powf(to_f64(exponent)))
}
