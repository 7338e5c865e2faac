//! Brackets for powers, reciprocals, roots, exponentials and logarithms.
//!
//! Each is monotone, and convex or concave, wherever its argument keeps one sign. On a wide range
//! its end values bracket it. On a narrow one a tangent does better: the error then shrinks with
//! the square of the width, which is what lets a search close in on a smooth minimum.

use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::enclose::{Bracket, Encloser};
use super::enclosure::{Enclosure, Interval, Period, either};
use super::expr::{Expr, Function};
use super::poly::{MAX_DEGREE, Poly};
use super::value::{from_f64, real_power, to_f64, whole_power};

/// A function of one argument, as the evaluator computes it.
#[derive(Clone, Copy)]
enum Curve<'a> {
    Named(Function),
    WholePower(&'a IBig),
    RealPower(&'a RBig),
}

impl Curve<'_> {
    fn at(self, argument: &RBig) -> Option<RBig> {
        match self {
            Self::Named(function) => function.apply(argument.clone()),
            Self::WholePower(exponent) => whole_power(argument, exponent),
            Self::RealPower(exponent) => real_power(argument, exponent),
        }
    }

    /// The derivative at `argument`, which is not zero, given the `value` there.
    fn slope(self, argument: &RBig, value: &RBig) -> RBig {
        match self {
            Self::Named(Function::Exp) => value.clone(),
            Self::Named(Function::Log) => RBig::ONE / argument,
            Self::Named(Function::Sqrt) => value / argument / RBig::from(2),
            Self::Named(_) => -value / argument,
            Self::WholePower(exponent) => value / argument * RBig::from(exponent.clone()),
            Self::RealPower(exponent) => value / argument * exponent,
        }
    }

    fn is_exact(self) -> bool {
        matches!(self, Self::WholePower(_) | Self::Named(Function::Reciprocal))
    }

    fn is_exp(self) -> bool {
        matches!(self, Self::Named(Function::Exp))
    }
}

/// More than the rounding error of a double of this size.
fn rounding(size: RBig) -> RBig {
    from_f64(to_f64(&size.abs()) * 4.0 * f64::EPSILON + 1e-320).unwrap_or(RBig::ONE)
}

impl Encloser<'_> {
    pub fn smooth(&mut self, function: Function, argument: &Enclosure) -> Bracket {
        self.curve(Curve::Named(function), argument)
    }

    pub fn power(&mut self, operands: &[Expr; 2], whole: bool) -> Bracket {
        let (Some(base), Some(exponent)) =
            (self.enclose(&operands[0])?, self.enclose(&operands[1])?)
        else {
            return Ok(None);
        };
        let Some(fixed) = exponent.trend.as_constant().filter(|_| exponent.is_exact()) else {
            return self.varying_power(&base, &exponent, whole);
        };
        let base = Enclosure { gaps: either(base.gaps, exponent.gaps), ..base };
        if !whole {
            return self.curve(Curve::RealPower(&fixed), &base);
        }
        match usize::try_from(fixed.numerator()) {
            Ok(0) => Ok(Some(Enclosure {
                gaps: base.gaps,
                ..Enclosure::exactly(Poly::constant(RBig::ONE))
            })),
            Ok(times @ ..=MAX_DEGREE)
                if base.is_exact() && base.trend.degree() * times <= MAX_DEGREE =>
            {
                let power = Enclosure { trend: base.trend.pow(times), ..base };
                Ok(Some(if power.is_too_long() { Enclosure::unknown() } else { power }))
            }
            _ => self.curve(Curve::WholePower(fixed.numerator()), &base),
        }
    }

    /// For a positive base, a power is monotone in each operand.
    fn varying_power(&mut self, base: &Enclosure, exponent: &Enclosure, whole: bool) -> Bracket {
        let period = base.value_period().and(exponent.value_period());
        let unbounded = Enclosure::flat(None, period, Some(period));
        let (Some(bases), Some(exponents)) = (self.range(base)?, self.range(exponent)?) else {
            return Ok(Some(unbounded));
        };
        if bases.low <= RBig::ZERO {
            return Ok(Some(unbounded));
        }
        let mut corners = Vec::new();
        for base in [&bases.low, &bases.high] {
            corners.extend(match whole {
                true => {
                    [exponents.low.floor(), exponents.high.ceil()].map(|e| whole_power(base, &e))
                }
                false => [&exponents.low, &exponents.high].map(|e| real_power(base, e)),
            });
        }
        if !whole && bases.low >= RBig::ONE && corners.iter().all(Option::is_none) {
            return Ok(None);
        }
        let Some(corners) = corners.into_iter().collect::<Option<Vec<_>>>() else {
            return Ok(Some(unbounded));
        };
        let gaps = either(base.gaps, exponent.gaps);
        Ok(Some(Enclosure::flat(Interval::around(corners), period, gaps)))
    }

    fn curve(&mut self, curve: Curve, argument: &Enclosure) -> Bracket {
        let period = argument.value_period();
        let unbounded = Enclosure::flat(None, period, Some(period));
        let Some(range) = self.range(argument)? else { return Ok(Some(unbounded)) };
        let mut points = vec![range.low.clone(), range.high.clone()];
        let crosses_zero = range.low < RBig::ZERO && range.high > RBig::ZERO && !curve.is_exp();
        if crosses_zero {
            points.push(RBig::ZERO);
        }
        let values: Vec<Option<RBig>> = points.iter().map(|point| curve.at(point)).collect();
        let Some(values) = values.iter().cloned().collect::<Option<Vec<_>>>() else {
            self.propose_crossing(argument, &RBig::ZERO)?;
            let one_sided = range.low > RBig::ZERO || range.high < RBig::ZERO || range.is_point();
            let undefined = (one_sided || curve.is_exp()) && values.iter().all(Option::is_none);
            return Ok((!undefined || matches!(curve, Curve::WholePower(_)) && !range.is_point())
                .then_some(unbounded));
        };
        let width = &range.high - &range.low;
        let reach = if curve.is_exp() { RBig::ONE } else { range.low.clone().abs() };
        let narrow = width * RBig::from(4) < reach && values[0] != values[1];
        let tangent = (narrow && argument.trend.degree() > 0)
            .then(|| along_tangent(curve, argument, &range, &values))
            .flatten();
        Ok(tangent
            .or_else(|| Some(Enclosure::flat(Interval::around(values), period, argument.gaps))))
    }
}

/// What a convex or concave curve adds to its tangent is extreme at the ends and where they touch.
fn along_tangent(
    curve: Curve,
    argument: &Enclosure,
    range: &Interval,
    ends: &[RBig],
) -> Option<Enclosure> {
    let middle =
        Some((&range.low + &range.high) / RBig::from(2)).filter(|middle| !middle.is_zero())?;
    let value = curve.at(&middle)?;
    let slope = curve.slope(&middle, &value);
    let excess = |point: &RBig, value: &RBig| value - &slope * point;
    let excesses =
        [excess(&range.low, &ends[0]), excess(&range.high, &ends[1]), excess(&middle, &value)];
    let mut rest = Interval::around(excesses)?;
    if !curve.is_exact() {
        let largest = ends[0].clone().abs().max(ends[1].clone().abs());
        let amplified =
            (&slope * &middle).abs() * (&largest / value.abs().max(rounding(RBig::ZERO)));
        rest = rest.widened(&(rounding(largest) + rounding(amplified)));
    }
    let tangent = argument.scaled(&slope).plus(&Enclosure::flat(Some(rest), Period::UNKNOWN, None));
    (!tangent.is_too_long()).then_some(tangent)
}
