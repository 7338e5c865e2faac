//! From the grevlex basis of a zero-dimensional ideal to its lex basis, after Faugère, Gianni,
//! Lazard and Mora.
//!
//! Monomials are taken in ascending lex order. One whose normal form depends on those of the
//! standard monomials before it leads a basis element, which the dependence gives. It costs O(D³)
//! for degree D.

use std::rc::Rc;

use super::echelon::{Echelon, SparseRow};
use super::odometer::Odometer;
use super::quotient::{Action, Quotient};
use super::route::Coefficients;
use super::{Attempt, Support};
use crate::budget::Meter;
use crate::modular::Field;
use crate::parallel::Crew;

pub(super) fn change_order<F: Field>(
    quotient: &Quotient,
    field: F,
    grevlex: Coefficients<F>,
    progress: impl Fn(usize),
    meter: &Meter,
) -> Attempt<(Support, Coefficients<F>)> {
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
    Ok((Support { monomials, polynomials }, coefficients))
}
