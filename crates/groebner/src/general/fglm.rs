//! From the grevlex basis of a zero-dimensional ideal to its lex basis, after Faugère, Gianni,
//! Lazard and Mora.
//!
//! Monomials are taken in ascending lex order. One whose normal form depends on those of the
//! standard monomials before it leads a basis element, which the dependence gives. That costs O(D³)
//! for degree D, and far less while the normal forms stay sparse. Once they fill in, Wiedemann's
//! method (`wiedemann`) is tried, which succeeds if the ideal is in shape position.

use std::rc::Rc;

use super::echelon::{Echelon, SparseRow};
use super::odometer::Odometer;
use super::quotient::{Action, Quotient};
use super::wiedemann::{self, Eliminant};
use super::{Attempt, Coefficients, Support, image};
use crate::budget::Meter;
use crate::modular::Field;
use crate::monomial::Monomial;
use crate::parallel::Crew;

/// Up to this degree for each of a field's primes, elimination is cheapest even if it is dense.
const SMALL_DEGREE: usize = 32;

/// Elimination counts as sparse while its rows hold at most this many entries on average.
const SPARSE_ROW: usize = 8;

type Lex<F> = (Support, Coefficients<F>);

pub(super) fn change_order<F: Field>(
    quotient: &Quotient,
    field: F,
    grevlex: &Coefficients<F>,
    progress: impl Fn(usize),
    meter: &Meter,
) -> Attempt<Lex<F>> {
    if let Some(lex) = if_cheap(quotient, field, grevlex, &progress, meter)? {
        return Ok(lex);
    }
    if let Some(lex) = in_shape_position(quotient, field, grevlex, &progress, meter)? {
        return Ok(lex);
    }
    let lex = eliminate(quotient, field, grevlex, usize::MAX, &progress, meter)?;
    Ok(lex.expect("the entries were not limited"))
}

/// The lex basis, if the degree is small or the elimination stays sparse.
pub(crate) fn if_cheap<F: Field>(
    quotient: &Quotient,
    field: F,
    grevlex: &Coefficients<F>,
    progress: &impl Fn(usize),
    meter: &Meter,
) -> Attempt<Option<Lex<F>>> {
    let is_small = quotient.degree <= SMALL_DEGREE * field.primes().len();
    let most_entries = if is_small { usize::MAX } else { SPARSE_ROW * quotient.degree };
    eliminate(quotient, field, grevlex, most_entries, progress, meter)
}

fn in_shape_position<F: Field>(
    quotient: &Quotient,
    field: F,
    grevlex: &Coefficients<F>,
    progress: &impl Fn(usize),
    meter: &Meter,
) -> Attempt<Option<Lex<F>>> {
    let (width, degree, last) =
        (quotient.products.len(), quotient.degree, quotient.last_variable());
    // By prime and then by variable: the tail of the polynomial that the variable leads, negated.
    let mut tails = Vec::new();
    for (position, prime) in field.primes().into_iter().enumerate() {
        let image = image(field, grevlex, position);
        let Eliminant { polynomial, coordinates: Some(mut own), .. } =
            wiedemann::eliminant(quotient, prime, &image, progress, meter)?
        else {
            return Ok(None);
        };
        own[last] = polynomial[..degree].iter().map(|&c| prime.negate(c)).collect();
        tails.push(own);
    }
    let powers = (0..degree as u32).map(|exponent| Monomial::power(last as u32, exponent));
    let mut support = Support { monomials: powers.collect(), polynomials: Vec::new() };
    let mut coefficients = Vec::new();
    for variable in (0..width).rev() {
        meter.check()?;
        let (mut positions, mut values) = (vec![support.monomials.len() as u32], vec![field.one()]);
        let lead = if variable == last { degree as u32 } else { 1 };
        support.monomials.push(Monomial::power(variable as u32, lead));
        for exponent in (0..degree).rev() {
            let residue = |at: usize| tails[at][variable].get(exponent).copied().unwrap_or(0);
            let value = field.negate(field.with_residues(residue));
            if value != F::Element::default() {
                positions.push(exponent as u32);
                values.push(value);
            }
        }
        support.polynomials.push(positions);
        coefficients.push(values);
    }
    Ok(Some((support, coefficients)))
}

/// `None` if the rows come to hold too many entries.
fn eliminate<F: Field>(
    quotient: &Quotient,
    field: F,
    grevlex: &Coefficients<F>,
    mut spare_entries: usize,
    progress: &impl Fn(usize),
    meter: &Meter,
) -> Attempt<Option<Lex<F>>> {
    let (width, degree, pace) = (quotient.products.len(), quotient.degree, &mut meter.pace());
    let mut action = Action::new(quotient, field, grevlex, meter)?;
    // A row is a normal form and then the combination of monomials that has it, latest first.
    let mut echelon = Echelon::new(field, 2 * degree + 1, Crew::new(false, meter))?;
    let mut odometer = Odometer::new(width);
    let (mut monomials, mut corners) = (Vec::new(), Vec::new());
    let (mut polynomials, mut coefficients) = (Vec::new(), Vec::new());

    // For each variable, the normal form of the latest standard monomial without its later
    // variables.
    let one = Rc::new(SparseRow { columns: vec![0], values: vec![field.one()] });
    let mut prefixes = vec![Rc::clone(&one); width];
    let (mut variable, mut form) = (0, one);
    loop {
        let mut row = SparseRow::clone(&form);
        row.push(2 * degree - monomials.len(), field.one());
        let remainder = echelon.remainder(row)?;
        if (remainder.columns[0] as usize) < degree {
            let Some(rest) = spare_entries.checked_sub(remainder.columns.len()) else {
                return Ok(None);
            };
            spare_entries = rest;
            echelon.push(remainder)?;
            monomials.push(odometer.current());
            prefixes[variable..].fill(form);
            progress(monomials.len());
        } else {
            let tail = remainder.columns[1..].iter().map(|&column| 2 * degree as u32 - column);
            polynomials.push([(degree + corners.len()) as u32].into_iter().chain(tail).collect());
            coefficients.push(remainder.values);
            corners.push(odometer.current());
            odometer.reject(variable);
        }
        pace.tick(width)?;
        let Some(raised) = odometer.advance(pace)? else { break };
        (variable, form) = (raised, Rc::new(action.multiply(raised, &prefixes[raised])?));
    }
    monomials.extend(corners);
    Ok(Some((Support { monomials, polynomials }, coefficients)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::general::{Goal, Problem, Remaining, expand};
    use crate::input::Ring;
    use crate::modular::Prime;
    use crate::monomial::Order;

    #[test]
    fn wiedemanns_method_agrees_with_elimination() {
        let (budget, mut compared) = (Budget::default(), 0);
        for seed in 0..80 {
            let (rng, meter) = (&mut fastrand::Rng::with_seed(seed), &Meter::new(&budget));
            let p = rng.choice([2, 5, 101, 2_147_483_647]).unwrap();
            let (ring, prime) = (&Ring::new(["x", "y", "z"], p.into()).unwrap(), Prime::new(p));
            // When z is constant, y has to serve as the last variable.
            let powers = [("x", 5), ("y", 6), ("z", rng.u32(..2) * 4 + 1)];
            let generators = powers.map(|(name, degree)| {
                let mut term = || {
                    let [a, b, c] = [(); 3].map(|()| rng.u32(..=(degree - 1) / 2));
                    format!("+{}*x^{a}*y^{}*z^{c}", rng.u32(..p), b.min(degree - 1 - a - c))
                };
                let tail: String = (0..8).map(|_| term()).collect();
                ring.parse(&format!("{name}^{degree}{tail}")).unwrap()
            });
            let generators =
                &expand(ring, &generators, &mut meter.lease(0).unwrap(), meter).unwrap();
            let problem = Problem { ring, generators, goal: Goal::basis(Order::Lex), meter };
            let (route, basis) = problem.run_modulo(prime, 8).unwrap();
            let Remaining::Fglm(quotient) = &route.remaining else { continue };
            let sparse = in_shape_position(quotient, prime, &basis, &|_| {}, meter).unwrap();
            let dense = eliminate(quotient, prime, &basis, usize::MAX, &|_| {}, meter).unwrap();
            let [sparse, dense] = [sparse, dense].map(|lex| {
                lex.map(|(support, values)| support.with_residues(ring, values, meter).unwrap())
            });
            assert!(sparse.is_none() || sparse == dense, "seed {seed}");
            compared += usize::from(sparse.is_some());
        }
        assert!(compared > 30, "{compared} in shape position");
    }
}
