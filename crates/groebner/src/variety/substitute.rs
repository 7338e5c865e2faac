//! The points of a zero-dimensional ideal, by back-substitution through its elimination ideals.
//!
//! The polynomials of a lex basis that lack the first k variables generate the k-th elimination
//! ideal. At a point of it, the least polynomial in one more variable whose leading coefficient
//! does not vanish has exactly the roots that extend the point (Gianni and Kalkbrener).

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Found, rational_roots};
use crate::budget::{Meter, Pace, Stage};
use crate::error::{Limit, Result};
use crate::general;
use crate::input::{Ring, Scalars, bits, clear_denominators, parts};
use crate::limits::{MAX_DEGREE, MAX_IDEAL_DEGREE};
use crate::output::{Basis, Polynomial};
use crate::univariate::{Roots, Univariate};

pub(super) fn solve(ring: &Ring, lex: &Basis, meter: &Meter) -> Result<Found> {
    let (scalars, pace) = (ring.scalars(), &mut meter.pace());
    let degree =
        general::degree(ring, lex.polynomials().iter().map(Polynomial::leading_monomial), meter)?;
    let mut has_others = false;

    // Coordinates are found, and kept, from the last variable back.
    let mut points = if degree == 0 { Vec::new() } else { vec![Vec::new()] };
    let first_variable =
        |p: &Polynomial| p.leading_monomial().powers().first().map(|&(variable, _)| variable);
    let mut lease = meter.lease(lex.size_in_bytes())?;
    for polynomials in lex.polynomials().chunk_by(|a, b| first_variable(a) == first_variable(b)) {
        if points.is_empty() {
            break;
        }
        // Sums of integers spare a gcd of long numbers at every term.
        let scaled = polynomials
            .iter()
            .map(|polynomial| Ok((polynomial, polynomial.integers(&mut lease, pace)?)));
        let polynomials = &scaled.collect::<Result<Vec<_>>>()?;
        for mut point in std::mem::take(&mut points) {
            let found = roots(&specialize(polynomials, &point, scalars, pace)?, scalars, meter)?;
            has_others |= found.has_others;
            let mut roots = found.values;
            if points.len() + roots.len() > MAX_IDEAL_DEGREE {
                return Err(Limit::IdealDegree.into());
            }
            lease.grow(roots.iter().map(|root| size_of::<RBig>() + bits(root) / 4).sum())?;
            let Some(last) = roots.pop() else { continue };
            lease.grow(roots.len() * size_of_val(&point[..]))?;
            points.extend(roots.into_iter().map(|root| [&point[..], &[root]].concat()));
            point.push(last);
            points.push(point);
        }
        meter.report(Stage::Enumerating, points.len(), Some(degree as usize));
    }
    points.iter_mut().for_each(|point| point.reverse());
    Ok(Found { points, has_others, degree, certainty: lex.certainty() })
}

/// The coefficients, constant first, of the first polynomial that keeps its degree in its first
/// variable when the later ones take the values in `reversed`.
fn specialize(
    polynomials: &[(&Polynomial, Vec<IBig>)],
    reversed: &[RBig],
    scalars: Scalars,
    pace: &mut Pace,
) -> Result<Vec<RBig>> {
    'polynomials: for (polynomial, integers) in polynomials {
        let (variable, degree) = polynomial.leading_monomial().powers()[0];
        if degree > MAX_DEGREE {
            return Err(Limit::Degree.into());
        }
        let mut coefficients = vec![RBig::ZERO; degree as usize + 1];
        for (term, integer) in polynomial.terms().zip(integers) {
            let exponent = term.monomial.exponent(variable);
            if exponent < degree && coefficients[degree as usize].is_zero() {
                continue 'polynomials;
            }
            let mut value = RBig::from(integer.clone());
            for &(later, power) in
                term.monomial.powers().iter().filter(|&&(other, _)| other != variable)
            {
                let coordinate = &reversed[reversed.len() - (later - variable) as usize];
                value = scalars.normalize(value * scalars.power(coordinate, power));
            }
            pace.tick(16 + bits(&value))?;
            coefficients[exponent as usize] =
                scalars.normalize(value + &coefficients[exponent as usize]);
        }
        if !coefficients[degree as usize].is_zero() {
            return Ok(coefficients);
        }
    }
    unreachable!("the last polynomial leads with a power of the variable alone")
}

pub(super) fn roots(coefficients: &[RBig], scalars: Scalars, meter: &Meter) -> Result<Roots<RBig>> {
    let (mut lease, pace) = (meter.lease(0)?, &mut meter.pace());
    let integers = clear_denominators(coefficients.iter().map(parts), &mut lease, pace)?;
    let Scalars::Modular(prime) = scalars else { return rational_roots(integers, meter) };
    let mut ring = Univariate::new(prime, meter);
    let Roots { values, has_others } = ring.roots(ring.image(&integers))?;
    Ok(Roots { values: values.into_iter().map(RBig::from).collect(), has_others })
}
