//! A list of rationals that stores each distinct denominator once.

use dashu_int::{IBig, Sign, UBig};
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

/// Rationals in lowest terms. The coefficients of one polynomial share few denominators.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fractions {
    pub numerators: Vec<IBig>,
    /// For each numerator, the position of its denominator.
    pub over: Vec<u32>,
    pub denominators: Vec<UBig>,
}

impl Fractions {
    pub fn of_integers(integers: impl IntoIterator<Item = IBig>) -> Self {
        let numerators: Vec<_> = integers.into_iter().collect();
        Self { over: vec![0; numerators.len()], numerators, denominators: vec![UBig::ONE] }
    }

    pub fn get(&self, index: usize) -> (&IBig, &UBig) {
        (&self.numerators[index], &self.denominators[self.over[index] as usize])
    }

    pub fn bytes(&self) -> usize {
        let numerators = self.numerators.iter().map(|n| n.as_sign_words().1);
        let words = numerators.chain(self.denominators.iter().map(UBig::as_words));
        words.map(|words| size_of::<IBig>() + size_of::<u32>() + size_of_val(words)).sum()
    }
}

/// The public form of a fraction that is in lowest terms.
pub(super) fn to_public((numerator, denominator): (&IBig, &UBig)) -> BigRational {
    let convert = |size: &UBig| BigInt::from(BigUint::from_bytes_le(&size.to_le_bytes()));
    let (sign, size) = numerator.clone().into_parts();
    BigRational::new_raw(
        if sign == Sign::Negative { -convert(&size) } else { convert(&size) },
        convert(denominator),
    )
}
