//! Builds expressions, and works out their constant and polynomial parts at once.
//!
//! Hostile text can ask for any amount of arithmetic, so each step is checked against the limit
//! on numbers before it is taken, and all steps together against a budget of effort.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::diagnostic::CostError;
use super::expr::{Expr, Function};
use super::poly::{MAX_DEGREE, Poly};
use super::value::{Value, power_is_too_large, real_power, whole_power};
use crate::api::limits::MAX_NUMBER_BITS;
use crate::cost::tuning::MAX_EFFORT;

pub(super) type Folded<T = Expr> = Result<T, CostError>;

/// `at`, in every method, is the byte offset to blame.
pub(super) struct Folder {
    pub scale: i64,
    pub approximate: bool,
    pub effort: usize,
}

impl From<Value> for Expr {
    fn from(value: Value) -> Self {
        value.into_finite().map_or(Self::Infinite, Self::constant)
    }
}

pub(super) fn too_large(at: usize) -> CostError {
    let message =
        format!("this needs numbers of more than {MAX_NUMBER_BITS} bits, which is the limit");
    CostError::past_limit(at, message)
}

impl Folder {
    /// Charges for the arithmetic that gave `poly`.
    pub fn checked(&mut self, poly: Poly, at: usize) -> Folded<Poly> {
        let bits = poly.bits();
        self.effort += (poly.degree() + 1) * (8 + (bits / 64).pow(2) / 2);
        if bits > MAX_NUMBER_BITS {
            Err(too_large(at))
        } else if self.effort > MAX_EFFORT {
            Err(CostError::past_limit(at, "the cost needs too much arithmetic on long numbers"))
        } else {
            Ok(poly)
        }
    }

    /// Adds `term` to `sum`. A flat sum keeps its polynomial part first.
    pub fn add(&mut self, sum: Expr, term: Expr, at: usize) -> Folded {
        Ok(match (sum, term) {
            (Expr::Infinite, _) | (_, Expr::Infinite) => Expr::Infinite,
            (Expr::Poly(a), Expr::Poly(b)) => Expr::Poly(self.checked(a.plus(&b), at)?),
            (Expr::Sum(mut terms), term) => {
                match (&mut terms[0], term) {
                    (Expr::Poly(a), Expr::Poly(b)) => *a = self.checked(a.plus(&b), at)?,
                    (_, term) => push_poly_first(&mut terms, term),
                }
                Expr::Sum(terms)
            }
            (first, term) => Expr::Sum(pair(first, term)),
        })
    }

    /// Multiplies `product` by `factor`. A zero does not absorb a factor that may be infinite.
    pub fn multiply(&mut self, product: Expr, factor: Expr, at: usize) -> Folded {
        let fits = |a: &Poly, b: &Poly| a.degree() + b.degree() <= MAX_DEGREE;
        Ok(match (product, factor) {
            (Expr::Infinite, _) | (_, Expr::Infinite) => Expr::Infinite,
            (Expr::Poly(a), Expr::Poly(b)) if fits(&a, &b) => {
                Expr::Poly(self.checked(a.times(&b), at)?)
            }
            (Expr::Product(mut factors), factor) => {
                match (&mut factors[0], factor) {
                    (Expr::Poly(a), Expr::Poly(b)) if fits(a, &b) => {
                        *a = self.checked(a.times(&b), at)?
                    }
                    (_, factor) => push_poly_first(&mut factors, factor),
                }
                Expr::Product(factors)
            }
            (first, factor) => Expr::Product(pair(first, factor)),
        })
    }

    /// A quotient of polynomials becomes a polynomial plus a proper fraction. The two parts of
    /// `x/(x + 1)` nearly cancel in a bracket, and those of `1 - 1/(x + 1)` do not.
    pub fn divide(&mut self, dividend: Expr, divisor: Expr, at: usize) -> Folded {
        let short = |poly: &&Poly| poly.bits() <= 128 && (1..=4).contains(&poly.degree());
        let parts = dividend
            .as_poly()
            .filter(short)
            .zip(divisor.as_poly().filter(short))
            .map(|(a, b)| a.divided(b));
        let reciprocal = self.apply(Function::Reciprocal, divisor);
        let Some((quotient, remainder)) = parts else {
            return self.multiply(dividend, reciprocal, at);
        };
        let fraction = self.multiply(Expr::Poly(remainder), reciprocal, at)?;
        self.add(Expr::Poly(quotient), fraction, at)
    }

    pub fn negate(&mut self, operand: Expr, at: usize) -> Folded {
        match operand {
            Expr::Poly(poly) => Ok(Expr::Poly(poly.negated())),
            _ => self.multiply(operand, Expr::constant(RBig::NEG_ONE), at),
        }
    }

    pub fn apply(&mut self, function: Function, argument: Expr) -> Expr {
        self.approximate |= matches!(function, Function::Sqrt | Function::Exp | Function::Log);
        match argument.as_constant() {
            Some(value) => Value::from(value.into_finite().and_then(|v| function.apply(v))).into(),
            None => Expr::Apply(function, Box::new(argument)),
        }
    }

    pub fn power(&mut self, base: Expr, exponent: Expr, at: usize) -> Folded {
        let whole = exponent.is_whole();
        self.approximate |= !whole;
        match (base.as_constant(), exponent.as_constant()) {
            (Some(Value::Infinite), _) | (_, Some(Value::Infinite)) => Ok(Expr::Infinite),
            (Some(Value::Finite(base)), Some(Value::Finite(exponent))) => {
                if whole && power_is_too_large(&base, exponent.numerator()) {
                    return Err(too_large(at));
                }
                let power = match whole {
                    true => whole_power(&base, exponent.numerator()),
                    false => real_power(&base, &exponent),
                };
                let Some(power) = power else { return Ok(Expr::Infinite) };
                Ok(Expr::Poly(self.checked(Poly::constant(power), at)?))
            }
            (None, Some(Value::Finite(exponent))) if whole => {
                self.raise(base, exponent.numerator(), at)
            }
            _ if whole => Ok(Expr::WholePower(Box::new([base, exponent]))),
            _ => Ok(Expr::RealPower(Box::new([base, exponent]))),
        }
    }

    /// A base that depends on the flow, to a constant whole power.
    fn raise(&mut self, base: Expr, exponent: &IBig, at: usize) -> Folded {
        if power_is_too_large(&RBig::from(2), exponent) {
            return Err(too_large(at));
        }
        match (base.as_poly(), usize::try_from(exponent)) {
            (Some(poly), Ok(times)) if poly.degree() * times <= MAX_DEGREE => {
                if (poly.bits() - 1) * times > MAX_NUMBER_BITS {
                    return Err(too_large(at));
                }
                Ok(Expr::Poly(self.checked(poly.pow(times), at)?))
            }
            _ => Ok(Expr::WholePower(Box::new([base, Expr::constant(exponent.clone().into())]))),
        }
    }
}

fn pair(first: Expr, second: Expr) -> Vec<Expr> {
    let mut parts = vec![first];
    push_poly_first(&mut parts, second);
    parts
}

fn push_poly_first(parts: &mut Vec<Expr>, part: Expr) {
    let last = parts.len();
    parts.push(part);
    if parts[last].as_poly().is_some() {
        parts.swap(0, last);
    }
}
