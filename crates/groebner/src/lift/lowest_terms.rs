//! Brings fractions over shared denominators to lowest terms.

use dashu_int::UBig;
use dashu_int::ops::Gcd;
use rustc_hash::FxHashMap;

use crate::budget::Pace;
use crate::error::Result;
use crate::output::Fractions;

pub(crate) fn lowest_terms(mut fractions: Fractions, pace: &mut Pace) -> Result<Fractions> {
    let shared = std::mem::take(&mut fractions.denominators);
    let mut positions = FxHashMap::<(u32, UBig), u32>::default();
    for (numerator, over) in fractions.numerators.iter_mut().zip(&mut fractions.over) {
        let denominator = &shared[*over as usize];
        pace.tick(denominator.as_words().len().pow(2))?;
        let divisor = (&*numerator).gcd(denominator);
        if !divisor.is_one() {
            *numerator /= &divisor;
        }
        *over = *positions.entry((*over, divisor)).or_insert_with_key(|(_, divisor)| {
            fractions.denominators.push(denominator / divisor);
            fractions.denominators.len() as u32 - 1
        });
    }
    Ok(fractions)
}
