//! Tells from a formula's structure whether it is convex or concave on a span of flows.
//!
//! Each function is known to bend one way and to rise or fall, wherever its argument keeps one sign.
//! Sums, maxima and compositions then follow by rules. The rules say nothing of some convex formulas,
//! but they never err. For a part that is evaluated in doubles, they speak of the function before
//! rounding.
//!
//! Source: disciplined convex programming, from Grant, Boyd and Ye (2006).

use dashu_ratio::RBig;

use super::enclose::{Encloser, Truth};
use super::expr::{Expr, Function, overlapping};
use super::poly::Poly;
use super::tuning::NODE_WORK;
use super::value::to_f64;
use super::with_stack;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;

/// More than the relative error of a few operations on doubles.
const PADDING: f64 = 1e-12;
/// Values stay this far from both ends of the doubles, or else nothing is said.
const LARGEST: f64 = 1e290;

/// What is known of an expression that is finite on a whole span. A line is both convex and concave,
/// and a constant both rises and falls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curvature {
    pub is_convex: bool,
    pub is_concave: bool,
    pub rises: bool,
    pub falls: bool,
    /// Bounds on the values.
    low: f64,
    high: f64,
}

/// `None` if the expression may be infinite somewhere, or nothing is known of it.
type Found = Metered<Option<Curvature>>;

impl Curvature {
    /// A function of one argument, between its values `a` and `b` at the argument's ends.
    fn monotone(a: f64, b: f64, rises: bool, is_convex: bool) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        Self { is_convex, is_concave: !is_convex, rises, falls: !rises, low, high }
    }

    fn is_constant(self) -> bool {
        self.rises && self.falls
    }

    fn is_line(self) -> bool {
        self.is_convex && self.is_concave
    }

    fn padded(self) -> Option<Self> {
        let low = self.low - PADDING * self.low.abs();
        let high = self.high + PADDING * self.high.abs();
        (-LARGEST < low && high < LARGEST).then_some(Self { low, high, ..self })
    }

    pub(super) fn negated(self) -> Self {
        Self {
            is_convex: self.is_concave,
            is_concave: self.is_convex,
            rises: self.falls,
            falls: self.rises,
            low: -self.high,
            high: -self.low,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            is_convex: self.is_convex && other.is_convex,
            is_concave: self.is_concave && other.is_concave,
            rises: self.rises && other.rises,
            falls: self.falls && other.falls,
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }

    fn greater(self, other: Self) -> Self {
        let (low, high) = (self.low.max(other.low), self.high.max(other.high));
        Self { is_concave: false, low, high, ..self.plus(other) }
    }

    fn times(self, other: Self) -> Self {
        if self.low < 0.0 && self.high <= 0.0 {
            return self.negated().times(other).negated();
        } else if other.low < 0.0 && other.high <= 0.0 {
            return self.times(other.negated()).negated();
        }
        let corners = [self.low, self.high].map(|own| [own * other.low, own * other.high]);
        let corners = corners.as_flattened().iter().copied();
        let low = corners.clone().fold(f64::INFINITY, f64::min);
        let high = corners.fold(f64::NEG_INFINITY, f64::max);
        if self.is_constant() && self.low >= 0.0 {
            return Self { low, high, ..other };
        } else if other.is_constant() && other.low >= 0.0 {
            return Self { low, high, ..self };
        }
        let are_positive = self.low >= 0.0 && other.low >= 0.0;
        let both = self.plus(other);
        let go_apart = self.rises && other.falls || self.falls && other.rises;
        Self {
            is_convex: are_positive && both.is_convex && (both.rises || both.falls),
            is_concave: are_positive && both.is_concave && go_apart,
            rises: are_positive && both.rises,
            falls: are_positive && both.falls,
            low,
            high,
        }
    }

    /// This function of `inner`.
    fn of(self, inner: Self) -> Self {
        if inner.is_constant() {
            return Self { low: self.low, high: self.high, ..inner };
        }
        let keeps_bend = |bends: bool, opposes: bool| {
            inner.is_line() || self.rises && bends || self.falls && opposes
        };
        Self {
            is_convex: self.is_convex && keeps_bend(inner.is_convex, inner.is_concave),
            is_concave: self.is_concave && keeps_bend(inner.is_concave, inner.is_convex),
            rises: self.rises && inner.rises || self.falls && inner.falls,
            falls: self.rises && inner.falls || self.falls && inner.rises,
            ..self
        }
    }

    fn abs(self) -> Self {
        if self.low >= 0.0 {
            return self;
        }
        if self.high <= 0.0 {
            return self.negated();
        }
        Self { low: 0.0, ..self.greater(self.negated()) }
    }

    /// To a constant power. A base below zero needs a whole one.
    fn power(self, exponent: f64) -> Option<Self> {
        if self.low < 0.0 {
            return match exponent.rem_euclid(2.0) {
                0.0 => self.abs().power(exponent),
                1.0 if self.high <= 0.0 => Some(self.negated().power(exponent)?.negated()),
                _ => None,
            };
        }
        let [a, b] = [self.low, self.high].map(|end| end.powf(exponent));
        let is_convex = !(0.0..1.0).contains(&exponent);
        (exponent != 0.0).then(|| Self::monotone(a, b, exponent > 0.0, is_convex).of(self))
    }

    fn exp(self) -> Self {
        Self::monotone(self.low.exp(), self.high.exp(), true, true).of(self)
    }

    fn log(self) -> Option<Self> {
        let outer = Self::monotone(self.low.ln(), self.high.ln(), true, false);
        (self.low > 0.0).then(|| outer.of(self))
    }
}

pub(super) fn curvature(expr: &Expr, span: Span, meter: &mut Meter) -> Found {
    meter.spend(NODE_WORK)?;
    Ok(with_stack(|| node(expr, span, meter))?.and_then(Curvature::padded))
}

fn node(expr: &Expr, span: Span, meter: &mut Meter) -> Found {
    let mut inner = |expr: &Expr| curvature(expr, span, meter);
    Ok(match expr {
        Expr::Poly(poly) => Some(polynomial(poly, span, meter)?),
        Expr::Infinite | Expr::Apply(Function::Floor, _) => None,
        Expr::Sum(terms) => join(terms, Curvature::plus, span, meter)?,
        Expr::Product(factors) => match entropy(factors, span, meter)? {
            None => join(factors, Curvature::times, span, meter)?,
            found => found,
        },
        Expr::Max(parts) => join(parts, Curvature::greater, span, meter)?,
        Expr::Min(parts) => {
            join(parts, |a, b| a.negated().greater(b.negated()).negated(), span, meter)?
        }
        Expr::Apply(Function::Abs, argument) => inner(argument)?.map(Curvature::abs),
        Expr::Apply(Function::Exp, argument) => inner(argument)?.map(Curvature::exp),
        Expr::Apply(Function::Log, argument) => inner(argument)?.and_then(Curvature::log),
        Expr::Apply(Function::Sqrt, argument) => inner(argument)?.and_then(|own| own.power(0.5)),
        Expr::Apply(Function::Reciprocal, own) => inner(own)?.and_then(|own| own.power(-1.0)),
        Expr::WholePower(operands) | Expr::RealPower(operands) => {
            let is_whole = matches!(expr, Expr::WholePower(_));
            match operands.each_ref().map(|own| own.as_poly()?.as_constant()) {
                [_, Some(exponent)] => {
                    let base = inner(&operands[0])?.filter(|base| is_whole || base.low >= 0.0);
                    let exponent = Some(to_f64(&exponent)).filter(|own| own.abs() < 1e9);
                    base.zip(exponent).and_then(|(base, exponent)| base.power(exponent))
                }
                [Some(base), _] if base > RBig::ZERO => {
                    let rate = constant((to_f64(&(base - RBig::ONE))).ln_1p());
                    inner(&operands[1])?
                        .and_then(|own| own.times(rate).padded())
                        .map(Curvature::exp)
                }
                _ => None,
            }
        }
        Expr::If(_, _) if span.is_point() => None,
        Expr::If(test, branches) => match Encloser::new(span, meter).decide(test)? {
            Truth::Always(holds) => curvature(&branches[usize::from(!holds)], span, meter)?,
            Truth::Varies(_) => None,
        },
        Expr::Pieces(pieces) => match overlapping(pieces, span) {
            [(own, only)] if own.intersect(span) == Some(span) => inner(only)?,
            pieces => lines(pieces, span, meter)?,
        },
    })
}

fn constant(value: f64) -> Curvature {
    Curvature {
        is_convex: true,
        is_concave: true,
        rises: true,
        falls: true,
        low: value,
        high: value,
    }
}

fn join(
    parts: &[Expr],
    join: impl Fn(Curvature, Curvature) -> Curvature,
    span: Span,
    meter: &mut Meter,
) -> Found {
    let mut whole = None;
    for part in parts {
        let Some(part) = curvature(part, span, meter)? else { return Ok(None) };
        whole = Some(whole.map_or(part, |whole| join(whole, part)));
    }
    Ok(whole)
}

fn polynomial(poly: &Poly, span: Span, meter: &mut Meter) -> Metered<Curvature> {
    let (low, high) = poly.extremes(span, meter)?;
    // A value that is too small for a double must keep its sign.
    let estimate = |value: &RBig| match to_f64(value) {
        0.0 if !value.is_zero() => f64::NAN,
        double => double,
    };
    let mut found = Curvature { low: estimate(&low), high: estimate(&high), ..constant(0.0) };
    if let Some(slope) = poly.slope() {
        return Ok(Curvature { rises: slope.is_ge(), falls: slope.is_le(), ..found });
    }
    let marginal = poly.marginal();
    if span.width() > 0 {
        let (low, high) = marginal.extremes(Span { high: span.high - 1, ..span }, meter)?;
        found.rises = low >= RBig::ZERO;
        found.falls = high <= RBig::ZERO;
    }
    if span.width() > 1 {
        let inner = Span { high: span.high - 2, ..span };
        let (low, high) = marginal.marginal().extremes(inner, meter)?;
        found.is_convex = low >= RBig::ZERO;
        found.is_concave = high <= RBig::ZERO;
    }
    Ok(found)
}

/// A line times the logarithm of a line. It is convex if both rise, and the first is not negative and
/// has its zero no further left than the second's, as in x·log(x) and x·log(x + 1).
fn entropy(factors: &[Expr], span: Span, meter: &mut Meter) -> Found {
    let [Expr::Poly(weight), Expr::Apply(Function::Log, argument)] = factors else {
        return Ok(None);
    };
    let rises = |line: &&Poly| line.slope().is_some_and(|slope| slope.is_gt());
    let Some(argument) = argument.as_poly().filter(rises).filter(|_| weight.degree() == 1) else {
        return Ok(None);
    };
    let Some(product) = join(factors, Curvature::times, span, meter)? else { return Ok(None) };
    // With zeros at a and b, the second derivative has the sign of x + a − 2b, times the weight's slope.
    let zero = |line: &Poly| -line.coefficient(0) / line.coefficient(1);
    let holds = RBig::from(span.low) + zero(weight) >= zero(argument) * RBig::from(2);
    let is_convex = rises(&weight);
    Ok(holds.then_some(Curvature { is_convex, is_concave: !is_convex, ..product }))
}

/// A table or a `pwl`, by the slopes between its corners.
fn lines(pieces: &[(Span, Expr)], span: Span, meter: &mut Meter) -> Found {
    let mut found: Option<Curvature> = None;
    let mut last: Option<(i64, RBig)> = None;
    let mut last_slope: Option<RBig> = None;
    let mut next = span.low;
    for (own, piece) in pieces {
        meter.spend(NODE_WORK)?;
        let line = piece.as_poly().filter(|line| line.degree() <= 1 && own.low <= next);
        let (Some(line), Some(own)) = (line, own.intersect(span)) else { return Ok(None) };
        next = own.high.saturating_add(1);
        for flow in [own.low, own.high].into_iter().take(1 + usize::from(!own.is_point())) {
            let value = line.at(flow);
            let here = constant(to_f64(&value));
            let whole = found.get_or_insert(here);
            (whole.low, whole.high) = (whole.low.min(here.low), whole.high.max(here.high));
            let Some((before, earlier)) = last.replace((flow, value.clone())) else { continue };
            let slope = (value - earlier) / RBig::from(flow.abs_diff(before));
            whole.rises &= slope >= RBig::ZERO;
            whole.falls &= slope <= RBig::ZERO;
            if let Some(earlier) = last_slope.replace(slope.clone()) {
                whole.is_convex &= earlier <= slope;
                whole.is_concave &= earlier >= slope;
            }
            if !(whole.is_convex || whole.is_concave || whole.rises || whole.falls) {
                return Ok(None);
            }
        }
    }
    Ok(found.filter(|_| last.is_some_and(|(flow, _)| flow == span.high)))
}

#[cfg(test)]
mod tests;
