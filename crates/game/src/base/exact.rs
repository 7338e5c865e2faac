//! Sums of many exact numbers.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use foldhash::HashMap;

/// Adding fractions one by one takes quadratic time when their denominators differ. This adds
/// those that share one first, and then the rest in pairs.
pub(crate) fn sum(values: impl IntoIterator<Item = RBig>) -> RBig {
    let mut whole = IBig::ZERO;
    let mut by_denominator = HashMap::<UBig, IBig>::default();
    for (numerator, denominator) in values.into_iter().map(RBig::into_parts) {
        if numerator.is_zero() {
            continue;
        }
        *if denominator.is_one() {
            &mut whole
        } else {
            by_denominator.entry(denominator).or_default()
        } += numerator;
    }
    let mut parts: Vec<RBig> = by_denominator
        .into_iter()
        .map(|(denominator, numerator)| RBig::from_parts(numerator, denominator))
        .collect();
    while parts.len() > 1 {
        parts = parts
            .chunks(2)
            .map(|pair| pair.iter().fold(RBig::ZERO, |sum, part| sum + part))
            .collect();
    }
    parts.into_iter().fold(whole.into(), |sum, part| sum + part)
}

/// A short fraction that is no less than `value`, and very near it.
pub(crate) fn rounded_up(value: &RBig) -> RBig {
    const BITS: isize = 40;
    let size = value.numerator().bit_len() as isize - value.denominator().bit_len() as isize;
    let grain = RBig::from(2).pow(size - BITS);
    RBig::from((value / &grain).ceil()) * grain
}
