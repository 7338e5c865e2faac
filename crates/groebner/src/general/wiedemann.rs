//! Sparse FGLM, after Faugère and Mou: the minimal polynomial of the last variable y by Wiedemann's
//! method and, in shape position, every variable as a polynomial in y.
//!
//! For a linear form ℓ, the sequence ℓ(yⁱ) has a minimal polynomial f that divides that of y. If f
//! has the ideal's degree D, the powers of y span the quotient. A variable x is then the ratio of
//! the numerators of ℓ(x·yⁱ) and ℓ(yⁱ) modulo f. Otherwise more forms are drawn, until the least
//! common multiple of their polynomials is seen to vanish at y. So chance affects only the time,
//! which is O(t·D²) if t products of y and a standard monomial are not standard.

use super::Coefficients;
use super::echelon::SparseRow;
use super::multiplication::Multiplication;
use super::quotient::{Action, Quotient};
use crate::budget::Meter;
use crate::error::Result;
use crate::modular::Prime;
use crate::univariate::{Dense, Recurrence, Univariate, shifted};

/// A recurrence that also predicts this many further terms is worth checking.
const SPARE_TERMS: usize = 32;

/// A polynomial of the ideal in one variable. Its roots are the values that the variable takes.
pub(crate) struct Eliminant {
    pub variable: usize,
    pub polynomial: Dense,
    /// Each variable as a polynomial in this one, if the ideal was seen to be in shape position.
    pub coordinates: Option<Vec<Dense>>,
}

pub(crate) fn eliminant(
    quotient: &Quotient,
    prime: Prime,
    grevlex: &Coefficients<Prime>,
    progress: &impl Fn(usize),
    meter: &Meter,
) -> Result<Eliminant> {
    let (width, degree, variable) =
        (quotient.products.len(), quotient.degree, quotient.last_variable());
    let (mut action, mut ring) =
        (Action::new(quotient, prime, grevlex, meter)?, Univariate::new(prime, meter));
    let mut matrix = Multiplication::new(quotient, &mut action, variable, prime, meter)?;
    let variables = (0..width).map(|other| matrix.row(action.product(other, 0)?));
    let variables = variables.collect::<Result<Vec<_>>>()?;
    let _lease = meter.lease(2 * width * degree * size_of::<u32>())?;

    let (mut multiple, mut rng) = (vec![1], fastrand::Rng::with_seed(0));
    loop {
        let (mut sequence, mut others) = (Vec::new(), vec![Vec::new(); width]);
        matrix.draw_form(&mut rng);
        // Doubling the length lets a polynomial of low degree end the sequence early.
        let mut length = degree.min(2 * SPARE_TERMS);
        while length < 2 * degree {
            length = if 4 * length > degree { 2 * degree } else { 2 * length };
            while sequence.len() < length {
                if sequence.len() < degree {
                    others
                        .iter_mut()
                        .zip(&variables)
                        .for_each(|(own, row)| own.push(matrix.at(row)));
                }
                sequence.push(matrix.at_one());
                matrix.advance()?;
                progress(sequence.len() / 2);
            }
            let recurrence = ring.recurrence(&sequence)?;
            let (found, is_whole) = (&recurrence.denominator, length == 2 * degree);
            if found.len() > degree {
                let coordinates = Some(coordinates(&mut ring, &recurrence, others)?);
                return Ok(Eliminant {
                    variable,
                    polynomial: ring.monic(recurrence.denominator),
                    coordinates,
                });
            }
            let candidate = ring.lcm(&multiple, found)?;
            if (is_whole || 2 * candidate.len() + SPARE_TERMS <= length)
                && vanishes(&candidate, variable, &mut action, prime)?
            {
                return Ok(Eliminant {
                    variable,
                    polynomial: ring.monic(candidate),
                    coordinates: None,
                });
            }
            // Only the whole sequence is sure to give a divisor of the minimal polynomial.
            if is_whole {
                multiple = candidate;
            }
        }
    }
}

fn coordinates(
    ring: &mut Univariate,
    Recurrence { denominator, inverse_numerator }: &Recurrence,
    sequences: Vec<Vec<u32>>,
) -> Result<Vec<Dense>> {
    let modulus = ring.modulus(denominator)?;
    let ratio = |mut sequence: Vec<u32>| {
        sequence.reverse();
        let series = ring.multiply(denominator, &sequence)?;
        let product = ring.multiply(shifted(&series, sequence.len()), inverse_numerator)?;
        ring.remainder(product, &modulus)
    };
    sequences.into_iter().map(ratio).collect()
}

/// Whether a polynomial in a variable lies in the ideal, by Horner's rule on normal forms.
fn vanishes(
    polynomial: &[u32],
    variable: usize,
    action: &mut Action<Prime>,
    prime: Prime,
) -> Result<bool> {
    let mut form = SparseRow::default();
    for &coefficient in polynomial.iter().rev() {
        form = action.multiply(variable, &form)?;
        match form.columns.iter().position(|&column| column == 0) {
            Some(at) => form.values[at] = prime.add_product(form.values[at], coefficient, 1),
            None => form.push(0, coefficient),
        }
    }
    Ok(form.values.iter().all(|&value| value == 0))
}
