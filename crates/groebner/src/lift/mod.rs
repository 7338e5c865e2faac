//! From residues modulo many primes back to rationals.
//!
//! A fraction n/d is accepted only if |n|·d is smaller than the modulus by [`MARGIN`] bits. So
//! about two of the primes play no part in finding it, and serve to confirm it.

mod crt;
mod lifter;
mod lowest_terms;
mod rational;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};

pub(crate) use crt::Crt;
pub(crate) use lifter::Lifter;
pub(crate) use lowest_terms::lowest_terms;
use rational::is_small;
pub(crate) use rational::reconstruct;

use crate::budget::Pace;
use crate::error::Result;
use crate::modular::{Batch, Lanes, Wide, dispatch};
use crate::output::Fractions;

pub(crate) const MARGIN: usize = 60;

/// A list of numbers modulo each batch of a [`Crt`]: `images[batch][number]`.
pub(crate) type Images = [Vec<Lanes>];

/// Most of the numbers' common denominator, or `None` if there are too few primes to tell.
///
/// It reconstructs one random combination of them. A `hint` that shares most of its factors with
/// the answer nearly halves the primes that this takes.
pub(crate) fn probe(
    crt: &Crt,
    images: &Images,
    hint: &UBig,
    pace: &mut Pace,
) -> Result<Option<UBig>> {
    let combine = |(batch, image): (&Batch, &Vec<Lanes>)| {
        let mut weights = fastrand::Rng::with_seed(0);
        let sum = dispatch!(batch.isa, |simd| {
            let (arithmetic, mut sum) = (batch.with(simd), Wide::default());
            for &value in image {
                sum = arithmetic.add_product(sum, value, Lanes::splat(weights.u8(1..).into()));
            }
            arithmetic.reduce(sum)
        });
        // The weights were plain integers, so the reduction has left Montgomery form.
        batch.encode(sum)
    };
    let combination: Vec<Lanes> = crt.batches().iter().zip(images).map(combine).collect();
    // A hint that is mostly wrong costs more primes than it saves, unless it is small.
    let hint_is_large = 8 * hint.bit_len() > crt.modulus().bit_len();
    for guess in [Some(hint), hint_is_large.then_some(&UBig::ONE)].into_iter().flatten() {
        let value = crt.integer(|batch| combination[batch], &crt.multipliers(guess, pace)?);
        if let Some((numerator, factor)) = reconstruct(&value, crt.modulus(), pace)? {
            let denominator = guess * factor;
            return Ok(Some(&denominator / numerator.unsigned_abs().gcd(&denominator)));
        }
    }
    Ok(None)
}

/// The numbers as fractions, not in lowest terms, or `None` if there are too few primes.
/// The denominators start from the one given, and each divides the next.
pub(crate) fn fractions(
    crt: &Crt,
    images: &Images,
    mut denominator: UBig,
    pace: &mut Pace,
) -> Result<Option<Fractions>> {
    let count = images[0].len();
    let mut multipliers = crt.multipliers(&denominator, pace)?;
    let mut fractions = Fractions {
        numerators: Vec::with_capacity(count),
        over: Vec::with_capacity(count),
        denominators: Vec::new(),
    };
    for index in 0..count {
        pace.tick(images.len() * images.len())?;
        let mut numerator = crt.integer(|batch| images[batch][index], &multipliers);
        if !is_small(&numerator, crt.modulus()) {
            let Some((smaller, factor)) = reconstruct(&numerator, crt.modulus(), pace)? else {
                return Ok(None);
            };
            let larger = &denominator * factor;
            fractions.denominators.push(std::mem::replace(&mut denominator, larger));
            (numerator, multipliers) = (smaller, crt.multipliers(&denominator, pace)?);
        }
        fractions.numerators.push(numerator);
        fractions.over.push(fractions.denominators.len() as u32);
    }
    fractions.denominators.push(denominator);
    Ok(Some(fractions))
}
