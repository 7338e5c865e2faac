//! Rational reconstruction: the fraction that a huge quotient in Euclid's algorithm gives away.
//!
//! Each remainder r is t·x modulo M for its cofactor t, and |r·t| is at most M over the next
//! quotient. Unlike the textbook bound, this lets the numerator and denominator differ in size.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::MARGIN;
use crate::budget::Pace;
use crate::error::Result;

pub(super) fn is_small(value: &IBig, modulus: &UBig) -> bool {
    value.bit_len() + MARGIN <= modulus.bit_len()
}

/// A numerator and a denominator, far smaller together than the modulus, whose ratio is `value`.
pub(crate) fn reconstruct(
    value: &IBig,
    modulus: &UBig,
    pace: &mut Pace,
) -> Result<Option<(IBig, UBig)>> {
    if is_small(value, modulus) {
        return Ok(Some((value.clone(), UBig::ONE)));
    }
    let mut remainders = [IBig::from(modulus.clone()), value.unsigned_abs().into()];
    // Most attempts fail, so the steps are only noted until one succeeds.
    let mut steps = Vec::new();
    while !remainders[1].is_zero() && remainders[0].bit_len() > MARGIN {
        pace.tick(modulus.as_words().len())?;
        if remainders[1].bit_len() + MARGIN <= remainders[0].bit_len() {
            let mut cofactors = [IBig::ZERO, value.signum()];
            for step in steps {
                pace.tick(modulus.as_words().len())?;
                cofactors = apply(step, &cofactors);
            }
            let ([_, remainder], [_, cofactor]) = (remainders, cofactors);
            let (sign, denominator) = cofactor.into_parts();
            return Ok(Some((remainder * sign, denominator)));
        }
        let quotient =
            || i64::try_from(&remainders[0] / &remainders[1]).expect("it is within the margin");
        let step = lehmer_steps(&remainders).unwrap_or_else(|| [[0, 1], [1, -quotient()]]);
        remainders = apply(step, &remainders);
        steps.push(step);
    }
    Ok(None)
}

type Matrix = [[i64; 2]; 2];

fn apply(matrix: Matrix, [first, second]: &[IBig; 2]) -> [IBig; 2] {
    matrix.map(|[a, b]| first * a + second * b)
}

/// The Euclidean steps that the leading bits settle, as one matrix. They never hide a huge
/// quotient.
fn lehmer_steps(remainders: &[IBig; 2]) -> Option<Matrix> {
    let shift = remainders[0].bit_len().saturating_sub(62);
    let (mut x, mut y) = (
        i64::try_from(&remainders[0] >> shift).ok()?,
        i64::try_from(&remainders[1] >> shift).ok()?,
    );
    let [[mut a, mut b], [mut c, mut d]] = [[1, 0], [0, 1]];
    while y + c > 0 && y + d > 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        (a, b, c, d) = (c, d, a - quotient * c, b - quotient * d);
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([[a, b], [c, d]])
}
