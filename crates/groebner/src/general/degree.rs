//! The degree of a zero-dimensional ideal: the number of its standard monomials.
//!
//! They are counted in boxes, never listed. Between two exponents that the first variable has in
//! the leading monomials, the same monomials in the other variables are standard. So the time
//! depends on the number of boxes, and not on their size.

use crate::budget::Meter;
use crate::error::{Error, Limit, Result};
use crate::input::Ring;
use crate::limits::MAX_IDEAL_DEGREE;
use crate::monomial::Monomial;

type Powers<'a> = &'a [(u32, u32)];

/// The last variable that has no power among the leading monomials. If there is none, the ideal is
/// zero-dimensional.
pub(crate) fn unconfined_variable<'a>(
    width: usize,
    leads: impl Iterator<Item = &'a Monomial>,
) -> Option<usize> {
    let mut confined = vec![false; width];
    for lead in leads {
        match lead.powers() {
            [] => return None,
            &[(variable, _)] => confined[variable as usize] = true,
            _ => {}
        }
    }
    confined.iter().rposition(|confined| !confined)
}

/// The degree, from the leading monomials of a reduced basis. It must fit in 64 bits, and take no
/// more boxes than the limit on degrees.
pub(crate) fn degree<'a>(
    ring: &Ring,
    leads: impl Iterator<Item = &'a Monomial> + Clone,
    meter: &Meter,
) -> Result<u64> {
    if let Some(variable) = unconfined_variable(ring.width(), leads.clone()) {
        return Err(Error::InfinitelyManyPoints { variable: ring.variables()[variable].clone() });
    }
    if leads.clone().any(Monomial::is_one) {
        return Ok(0);
    }
    let leads: Vec<Powers> = leads.filter(|lead| lead.degree() > 1).map(Monomial::powers).collect();
    // Each slab has its leading monomials, the exponent that its first variable starts from, and
    // its thickness in the earlier variables.
    let (mut slabs, mut pace) = (vec![(leads, 0, 1_u64)], meter.pace());
    let (mut degree, mut boxes) = (0_u64, 0);
    while let Some((leads, start, thickness)) = slabs.pop() {
        pace.tick(1 + leads.len())?;
        let Some(variable) = leads.iter().map(|lead| lead[0].0).min() else {
            boxes += 1;
            let total = degree.checked_add(thickness).filter(|_| boxes <= MAX_IDEAL_DEGREE);
            degree = total.ok_or(Limit::IdealDegree)?;
            continue;
        };
        let split = |lead: &Powers<'a>| match *lead {
            [(first, exponent), rest @ ..] if *first == variable => (*exponent, rest),
            whole => (0, whole),
        };
        let reached = leads.iter().map(split).filter(|&(exponent, _)| exponent <= start);
        let section: Vec<Powers> = reached.map(|(_, rest)| rest).collect();
        if section.iter().any(|rest| rest.is_empty()) {
            continue;
        }
        let later = leads.iter().map(|lead| split(lead).0).filter(|&exponent| exponent > start);
        let end = later.min().expect("a power of the variable leads a polynomial");
        let thicker = thickness.checked_mul((end - start).into()).ok_or(Limit::IdealDegree)?;
        slabs.extend([(leads, end, thickness), (section, 0, thicker)]);
    }
    Ok(degree)
}
