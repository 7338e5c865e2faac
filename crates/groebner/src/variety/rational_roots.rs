//! The rational roots of an integer polynomial, without factoring its coefficients.
//!
//! Modulo a prime at which the polynomial keeps its degree and is squarefree, every rational root
//! is a simple root. Newton's iteration lifts each such root until it is pinned down, and exact
//! division decides whether it is rational.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::general::{Expanded, Goal, Problem};
use crate::input::Ring;
use crate::modular::{Field, Prime, Primes};
use crate::monomial::Order;
use crate::univariate::{Roots, Univariate};

/// The coefficients run from the constant up, and the last is not zero.
pub(crate) fn rational_roots(mut polynomial: Vec<IBig>, meter: &Meter) -> Result<Roots<RBig>> {
    let zeros = polynomial.iter().take_while(|c| c.is_zero()).count();
    polynomial.drain(..zeros);
    let mut values = if zeros > 0 { vec![RBig::ZERO] } else { Vec::new() };
    let (mut primes, pace) = (Primes::seeded(&polynomial), &mut meter.pace());
    while polynomial.len() > 2 {
        let mut ring = Univariate::new(Prime::new(primes.draw()), meter);
        let image = ring.image(&polynomial);
        if image.len() < polynomial.len() {
            continue;
        }
        if ring.gcd(image.clone(), ring.derivative(&image))?.len() > 1 {
            polynomial = squarefree_part(polynomial, meter)?;
            continue;
        }
        for candidate in lift(&polynomial, &ring.roots(image)?.values, ring.prime, pace)? {
            let factor = [-candidate.numerator(), candidate.denominator().clone().into()];
            if !candidate.is_zero()
                && (&polynomial[0] % &factor[0]).is_zero()
                && let Some(quotient) = divide_exactly(&polynomial, &factor, pace)?
            {
                polynomial = quotient;
                values.push(candidate);
            }
        }
        return Ok(Roots { values, has_others: polynomial.len() > 1 });
    }
    if let [constant, lead] = &polynomial[..] {
        values.push(RBig::from_parts_signed(-constant, lead.clone()));
    }
    Ok(Roots { values, has_others: false })
}

fn derivative(polynomial: &[IBig]) -> Vec<IBig> {
    polynomial.iter().enumerate().skip(1).map(|(exponent, c)| c * exponent).collect()
}

/// The polynomial over its gcd with its derivative, which is the Gröbner basis of the two.
fn squarefree_part(polynomial: Vec<IBig>, meter: &Meter) -> Result<Vec<IBig>> {
    let generators =
        &[derivative(&polynomial), polynomial.clone()].map(|c| Expanded::univariate(0, c));
    let (ring, goal) = (&Ring::new(["x"], 0)?, Goal::basis(Order::Grevlex));
    let basis = Problem { ring, generators, goal, meter }.basis()?;
    let gcd = &basis.polynomials()[0];
    let (mut primitive, pace) =
        (vec![IBig::ZERO; gcd.leading_monomial().degree() as usize + 1], &mut meter.pace());
    for (term, integer) in gcd.terms().zip(gcd.integers(&mut meter.lease(0)?, pace)?) {
        primitive[term.monomial.degree() as usize] = integer;
    }
    // Dividing by a common factor loses no root, so this is sound even if the gcd was only
    // confirmed.
    let divides_derivative = divide_exactly(&derivative(&polynomial), &primitive, pace)?.is_some();
    Ok(divide_exactly(&polynomial, &primitive, pace)?
        .filter(|_| divides_derivative)
        .unwrap_or(polynomial))
}

/// The quotient by a primitive polynomial, if there is no remainder. By Gauss's lemma it is
/// integral.
fn divide_exactly(
    dividend: &[IBig],
    divisor: &[IBig],
    pace: &mut Pace,
) -> Result<Option<Vec<IBig>>> {
    let (mut rest, degree) = (dividend.to_vec(), divisor.len() - 1);
    let mut quotient = vec![IBig::ZERO; rest.len() - degree];
    for shift in (0..quotient.len()).rev() {
        quotient[shift] = &rest[shift + degree] / &divisor[degree];
        for (term, coefficient) in rest[shift..].iter_mut().zip(divisor) {
            pace.tick(8 + term.bit_len() / 8)?;
            *term -= coefficient * &quotient[shift];
        }
        if !rest[shift + degree].is_zero() {
            return Ok(None);
        }
    }
    Ok(rest.iter().all(IBig::is_zero).then_some(quotient))
}

/// For each simple root modulo the prime, the only rational root that could lie over it.
fn lift(polynomial: &[IBig], roots: &[u32], prime: Prime, pace: &mut Pace) -> Result<Vec<RBig>> {
    // The leading coefficient times a rational root is an integer, and Fujiwara's bound limits its
    // size.
    let lead = &polynomial[polynomial.len() - 1];
    let ratios = polynomial.iter().rev().enumerate().skip(1);
    let root_bits =
        ratios.map(|(gap, c)| (c.bit_len() + 2).saturating_sub(lead.bit_len()).div_ceil(gap)).max();
    let wanted_bits = lead.bit_len() + root_bits.unwrap_or(0) + 4;

    let slope: Vec<u32> = derivative(polynomial).iter().map(|c| prime.residue(c)).collect();
    let mut lifts = Vec::new();
    for &root in roots {
        pace.tick(slope.len())?;
        let inverse =
            prime.invert(slope.iter().rfold(0, |value, &c| prime.add_product(c, value, root)));
        lifts.push((IBig::from(root), IBig::from(inverse.expect("the root is simple"))));
    }
    let mut modulus = IBig::from(prime.get());
    while !lifts.is_empty() && modulus.bit_len() < wanted_bits {
        modulus = modulus.sqr().into();
        let reduced = polynomial.iter().map(|c| pace.tick(c.bit_len() / 8).map(|()| c % &modulus));
        let reduced: Vec<IBig> = reduced.collect::<Result<_>>()?;
        for (root, inverse) in &mut lifts {
            let (mut value, mut slope) = (IBig::ZERO, IBig::ZERO);
            for coefficient in reduced.iter().rev() {
                pace.tick(modulus.bit_len() / 8)?;
                slope = (slope * &*root + &value) % &modulus;
                value = (value * &*root + coefficient) % &modulus;
            }
            *inverse = (IBig::from(2) - slope * &*inverse) % &modulus * &*inverse % &modulus;
            *root = (&*root - value * &*inverse) % &modulus;
        }
    }
    let candidates = lifts.into_iter().map(|(root, _)| {
        pace.tick(modulus.bit_len())?;
        let scaled = root * lead % &modulus;
        let nearest = &scaled - &scaled * UBig::from(2_u8) / &modulus * &modulus;
        Ok(RBig::from_parts_signed(nearest, lead.clone()))
    });
    candidates.collect()
}
