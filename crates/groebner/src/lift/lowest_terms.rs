//! Brings fractions over shared denominators to lowest terms.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use crate::budget::Pace;
use crate::error::Result;
use crate::output::Fractions;

/// From this many words on, a gcd costs several times as much as a product and a remainder.
const LONG: usize = 24;

/// The fractions over one denominator are consecutive.
pub(crate) fn lowest_terms(mut fractions: Fractions, pace: &mut Pace) -> Result<Fractions> {
    let mut start = 0;
    for (index, denominator) in (0..).zip(std::mem::take(&mut fractions.denominators)) {
        let span = start
            ..start + fractions.over[start..].iter().take_while(|&&over| over == index).count();
        start = span.end;
        let numerators = &mut fractions.numerators[span.clone()];
        let (shared, mut positions) =
            (shared_part(numerators, &denominator, pace)?, FxHashMap::<UBig, u32>::default());
        for (numerator, over) in numerators.iter_mut().zip(&mut fractions.over[span]) {
            pace.tick(denominator.as_words().len() * shared.as_words().len())?;
            let divisor = if is_unit(numerator, &denominator) {
                denominator.clone()
            } else {
                (&*numerator).gcd(&shared)
            };
            if !divisor.is_one() {
                *numerator /= &divisor;
            }
            *over = *positions.entry(divisor).or_insert_with_key(|divisor| {
                fractions.denominators.push(&denominator / divisor);
                fractions.denominators.len() as u32 - 1
            });
        }
    }
    Ok(fractions)
}

/// A divisor of the denominator that has the same gcd with each numerator but those of ±1, and is
/// usually far shorter.
fn shared_part(numerators: &[IBig], denominator: &UBig, pace: &mut Pace) -> Result<UBig> {
    if denominator.as_words().len() < LONG {
        return Ok(denominator.clone());
    }
    let (modulus, mut product) = (ConstDivisor::new(denominator.clone()), UBig::ONE);
    // A monic polynomial's leading coefficient would make the product zero.
    for numerator in numerators.iter().filter(|&numerator| !is_unit(numerator, denominator)) {
        pace.tick(denominator.as_words().len().pow(2))?;
        product = product * numerator.unsigned_abs() % &modulus;
    }
    Ok(product.gcd(denominator))
}

fn is_unit(numerator: &IBig, denominator: &UBig) -> bool {
    numerator.as_sign_words().1 == denominator.as_words()
}
