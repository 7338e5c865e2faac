//! Rewrites a generator in one variable, such as `x^2 - x`, as a product of linear factors.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::budget::Meter;
use crate::error::{Error, Limit, Result};
use crate::general::{Expanded, expand};
use crate::input::{Factor, Generator, Range, Ring};
use crate::variety::rational_roots;

/// `None` unless each factor that is not a range has only simple roots, all 64-bit integers.
pub(super) fn over_integers(
    ring: &Ring,
    generator: &Generator,
    variable: u32,
    meter: &Meter,
) -> Result<Option<Generator>> {
    let mut factors = Vec::new();
    for factor in &generator.factors {
        if let Factor::Range(_) = factor {
            factors.push(factor.clone());
            continue;
        }
        let alone = [generator.with_factors(vec![factor.clone()])];
        let roots = match expand(ring, &alone, &mut meter.lease(0)?, meter).as_deref() {
            Ok([polynomial]) => integer_roots(polynomial, meter)?,
            // Another generator may yet reduce this one, or give the variable its values.
            Ok(_) | Err(Error::Limit(Limit::Expansion | Limit::Degree)) => None,
            Err(error) => return Err(error.clone()),
        };
        let Some(roots) = roots else { return Ok(None) };
        let linear = |root| Range { form: vec![(variable, 1)], first: root, last: root, stride: 1 };
        factors.extend(roots.into_iter().map(linear).map(Factor::Range));
    }
    Ok(Some(generator.with_factors(factors)))
}

fn integer_roots(polynomial: &Expanded, meter: &Meter) -> Result<Option<Vec<i64>>> {
    // All but three distinct integers are at least 2 in size, and a coefficient has their product.
    let degree = polynomial.degree() as usize;
    if polynomial.coefficients.iter().all(|c| c.bit_len() + 3 < degree) {
        return Ok(None);
    }
    let mut coefficients = vec![IBig::ZERO; degree + 1];
    for (monomial, coefficient) in polynomial.monomials.iter().zip(&polynomial.coefficients) {
        coefficients[monomial.degree() as usize] = coefficient.clone();
    }
    let roots = rational_roots(coefficients, meter)?.values;
    let integers = roots.iter().filter(|root| root.is_int());
    let integers: Vec<i64> = integers.filter_map(|root| root.numerator().try_into().ok()).collect();
    Ok((integers.len() == degree).then_some(integers))
}
