//! Brackets an expression on a span of flows, node by node.
//!
//! A node that cannot be decided on the whole span, such as an `if` whose test changes, gives a
//! loose bracket and proposes the flow at which to split the span.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::enclosure::{Enclosure, Gaps, Interval, Period, either};
use super::expr::{Comparison, Expr, Function, Test, overlapping};
use super::poly::{MAX_DEGREE, Poly};
use super::with_stack;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::cost::tuning::NODE_WORK;

/// `None` means infinite on the whole span.
pub(super) type Bracket = Metered<Option<Enclosure>>;

/// What is known of a test on a span.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Truth {
    Always(bool),
    Varies(Period),
}

pub(super) struct Encloser<'a> {
    pub span: Span,
    /// The last flow of the lower part, in the most even split that was proposed.
    pub split: Option<i64>,
    pub meter: &'a mut Meter,
}

impl<'a> Encloser<'a> {
    pub fn new(span: Span, meter: &'a mut Meter) -> Self {
        Self { span, split: None, meter }
    }

    pub fn enclose(&mut self, expr: &Expr) -> Bracket {
        self.meter.spend(NODE_WORK)?;
        with_stack(|| self.node(expr))
    }

    fn node(&mut self, expr: &Expr) -> Bracket {
        match expr {
            Expr::Poly(poly) => Ok(Some(Enclosure::exactly(poly.clone()))),
            Expr::Infinite => Ok(None),
            Expr::Sum(terms) => self.combine(terms, |_, a, b| Ok(a.plus(&b))),
            Expr::Product(factors) => self.combine(factors, |this, a, b| this.product(&a, &b)),
            Expr::Min(parts) => self.least(parts),
            Expr::Max(parts) => self.combine(parts, Self::greater),
            Expr::If(test, branches) => self.choice(test, branches),
            Expr::Pieces(pieces) => self.pieces(pieces),
            Expr::WholePower(operands) => self.power(operands, true),
            Expr::RealPower(operands) => self.power(operands, false),
            Expr::Apply(function, argument) => match (function, self.enclose(argument)?) {
                (_, None) => Ok(None),
                (Function::Abs, Some(inner)) => self.greater(inner.negated(), inner).map(Some),
                (Function::Floor, Some(inner)) => self.floor(inner).map(Some),
                (_, Some(inner)) => self.smooth(*function, &inner),
            },
        }
    }

    /// Bounds on the finite values.
    pub fn range(&mut self, enclosure: &Enclosure) -> Metered<Option<Interval>> {
        let Some(rest) = &enclosure.rest else { return Ok(None) };
        Ok(Some(self.trend_range(enclosure)?.plus(rest)))
    }

    fn trend_range(&mut self, enclosure: &Enclosure) -> Metered<Interval> {
        self.meter.spend(NODE_WORK + 8 * enclosure.trend.work())?;
        let (low, high) = enclosure.trend.extremes(self.span, self.meter)?;
        Ok(Interval { low, high })
    }

    fn propose(&mut self, last: i64) {
        let imbalance = |last: i64| last.abs_diff(self.span.middle());
        if self.split.is_none_or(|best| imbalance(last) < imbalance(best)) {
            self.split = Some(last);
        }
    }

    /// Proposes to split where a polynomial meets `level`.
    pub fn propose_crossing(&mut self, enclosure: &Enclosure, level: &RBig) -> Metered<()> {
        if enclosure.is_exact() {
            let pieces = enclosure.trend.signs(level, self.span, self.meter)?;
            pieces[..pieces.len() - 1].iter().for_each(|(piece, _)| self.propose(piece.high));
        }
        Ok(())
    }

    /// Folds parts of which any infinite one makes the whole infinite.
    fn combine(
        &mut self,
        parts: &[Expr],
        join: fn(&mut Self, Enclosure, Enclosure) -> Metered<Enclosure>,
    ) -> Bracket {
        let mut whole = None;
        for part in parts {
            let Some(part) = self.enclose(part)? else { return Ok(None) };
            let joined = match whole {
                Some(whole) => join(self, whole, part)?,
                None => part,
            };
            let too_long = joined.is_too_long();
            whole = Some(if too_long {
                Enclosure::flat(None, Period::UNKNOWN, joined.gaps)
            } else {
                joined
            });
        }
        Ok(whole)
    }

    pub fn product(&mut self, a: &Enclosure, b: &Enclosure) -> Metered<Enclosure> {
        let gaps = either(a.gaps, b.gaps);
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(constant) = factor.trend.as_constant().filter(|_| factor.is_exact()) {
                return Ok(Enclosure { gaps, ..other.scaled(&constant) });
            }
        }
        let period = a.value_period().and(b.value_period());
        let (Some(rest_a), Some(rest_b)) = (&a.rest, &b.rest) else {
            return Ok(Enclosure::flat(None, period, gaps));
        };
        let expandable = a.trend.degree() + b.trend.degree() <= MAX_DEGREE;
        if expandable && a.is_exact() && b.is_exact() {
            return Ok(Enclosure { gaps, ..Enclosure::exactly(a.trend.times(&b.trend)) });
        }
        let trend_a = self.trend_range(a)?;
        let trend_b = self.trend_range(b)?;
        if !expandable || a.trend.degree() + b.trend.degree() == 0 {
            let range = trend_a.plus(rest_a).times(&trend_b.plus(rest_b));
            return Ok(Enclosure::flat(Some(range), period, gaps));
        }
        // With each rest centred, what is left over shrinks with the square of the span.
        let centred = |enclosure: &Enclosure, trend: Interval, rest: &Interval| {
            let middle = (&rest.low + &rest.high) / RBig::from(2);
            let poly = enclosure.trend.plus(&Poly::constant(middle.clone()));
            (
                poly,
                trend.plus(&Interval::point(middle.clone())),
                rest.plus(&Interval::point(-middle)),
            )
        };
        let (poly_a, trend_a, rest_a) = centred(a, trend_a, rest_a);
        let (poly_b, trend_b, rest_b) = centred(b, trend_b, rest_b);
        let rest = trend_a.times(&rest_b).plus(&trend_b.plus(&rest_b).times(&rest_a));
        Ok(Enclosure { trend: poly_a.times(&poly_b), rest: Some(rest), period, gaps })
    }

    fn floor(&mut self, inner: Enclosure) -> Metered<Enclosure> {
        let (Some(range), Some(rest)) = (self.range(&inner)?, &inner.rest) else {
            return Ok(Enclosure::flat(None, inner.value_period(), inner.gaps));
        };
        let low = range.low.floor();
        let high = range.high.floor();
        if low == high || inner.trend.degree() == 0 {
            let range = Interval { low: low.into(), high: high.into() };
            return Ok(Enclosure::flat(Some(range), inner.value_period(), inner.gaps));
        }
        let denominator = inner.trend.denominator();
        if &high - low <= IBig::from(4) && !denominator.is_one() {
            self.propose_crossing(&inner, &high.into())?;
        }
        // A polynomial's values are multiples of 1/denominator, which limits what floor takes off.
        let grain = RBig::from_parts(IBig::from(inner.is_exact()), denominator.clone());
        let rest = Interval { low: &rest.low - RBig::ONE + grain, high: rest.high.clone() };
        let period = inner.period.and(Period(i64::try_from(denominator).ok()));
        Ok(Enclosure { rest: Some(rest), period, ..inner })
    }

    /// Where either is infinite, so is the result.
    fn greater(&mut self, a: Enclosure, b: Enclosure) -> Metered<Enclosure> {
        let gaps = either(a.gaps, b.gaps);
        let lead = a.minus(&b);
        match self.range(&lead)? {
            Some(range) if range.low >= RBig::ZERO => return Ok(Enclosure { gaps, ..a }),
            Some(range) if range.high <= RBig::ZERO => return Ok(Enclosure { gaps, ..b }),
            _ => self.propose_crossing(&lead, &RBig::ZERO)?,
        }
        self.blend(&a, &b, Period::CONSTANT, gaps, |a, b| Interval {
            low: (&a.low).max(&b.low).clone(),
            high: (&a.high).max(&b.high).clone(),
        })
    }

    fn least(&mut self, parts: &[Expr]) -> Bracket {
        let mut least: Option<Enclosure> = None;
        for part in parts {
            least = match (least, self.enclose(part)?) {
                (Some(a), Some(b)) if a.gaps.is_none() && b.gaps.is_none() => {
                    Some(self.greater(a.negated(), b.negated())?.negated())
                }
                (Some(a), Some(b)) => {
                    let switch = either(a.gaps, b.gaps).unwrap_or(Period::CONSTANT);
                    let gaps = a.gaps.and(b.gaps).map(|_| switch);
                    Some(self.blend(&a, &b, switch, gaps, Interval::hull)?)
                }
                (a, b) => a.or(b),
            };
        }
        Ok(least)
    }

    /// An expression that switches between `a` and `b`, by their values and by something with the
    /// period `switch`. It keeps their trend if they share one.
    fn blend(
        &mut self,
        a: &Enclosure,
        b: &Enclosure,
        switch: Period,
        gaps: Gaps,
        join: fn(&Interval, &Interval) -> Interval,
    ) -> Metered<Enclosure> {
        let shared = a.trend.minus(&b.trend).degree() == 0;
        let trend = Enclosure::exactly(if shared { a.trend.clone() } else { Poly::zero() });
        let a = a.minus(&trend);
        let b = b.minus(&trend);
        let rest = self.range(&a)?.zip(self.range(&b)?).map(|(a, b)| join(&a, &b));
        let period = switch.and(a.value_period()).and(b.value_period());
        Ok(Enclosure::flat(rest, period, gaps).plus(&trend))
    }

    fn choice(&mut self, test: &Test, branches: &[Expr; 2]) -> Bracket {
        let switch = match self.decide(test)? {
            Truth::Always(holds) => return self.enclose(&branches[usize::from(!holds)]),
            Truth::Varies(period) => period,
        };
        Ok(match (self.enclose(&branches[0])?, self.enclose(&branches[1])?) {
            (Some(a), Some(b)) => {
                let gaps = either(a.gaps, b.gaps).map(|gaps| gaps.and(switch));
                Some(self.blend(&a, &b, switch, gaps, Interval::hull)?)
            }
            (a, b) => {
                a.or(b).map(|only| Enclosure { gaps: either(only.gaps, Some(switch)), ..only })
            }
        })
    }

    fn pieces(&mut self, pieces: &[(Span, Expr)]) -> Bracket {
        let met = overlapping(pieces, self.span);
        let Some((middle, cost)) = met.get(met.len() / 2) else { return Ok(None) };
        if middle.low > self.span.low {
            self.propose(middle.low - 1);
        } else if middle.high < self.span.high {
            self.propose(middle.high);
        } else {
            return self.enclose(cost);
        }
        Ok(Some(Enclosure::unknown()))
    }

    pub fn decide(&mut self, test: &Test) -> Metered<Truth> {
        let mut truth = Truth::Always(true);
        match test {
            Test::Not(inner) => return Ok(self.decide(inner)?.negated()),
            Test::All(tests) => {
                for test in tests {
                    truth = truth.and(self.decide(test)?);
                }
            }
            Test::Any(tests) => {
                for test in tests {
                    truth = truth.and(self.decide(test)?.negated());
                }
                truth = truth.negated();
            }
            Test::Chain(first, rest) => {
                let mut left = self.enclose(first)?;
                for (comparison, operand) in rest {
                    let right = self.enclose(operand)?;
                    truth = truth.and(self.compare(left.as_ref(), *comparison, right.as_ref())?);
                    left = right;
                }
            }
        }
        Ok(truth)
    }

    fn compare(
        &mut self,
        a: Option<&Enclosure>,
        test: Comparison,
        b: Option<&Enclosure>,
    ) -> Metered<Truth> {
        let against_infinity = |finite: &Enclosure, ordering| {
            finite.gaps.map_or(Truth::Always(test.holds(ordering)), Truth::Varies)
        };
        let lead = match (a, b) {
            (None, None) => return Ok(Truth::Always(test.equal)),
            (Some(a), None) => return Ok(against_infinity(a, Ordering::Less)),
            (None, Some(b)) => return Ok(against_infinity(b, Ordering::Greater)),
            (Some(a), Some(b)) => a.minus(b),
        };
        if let Some(range) = self.range(&lead)?.filter(|_| lead.gaps.is_none()) {
            let low = range.low.cmp(&RBig::ZERO);
            let high = range.high.cmp(&RBig::ZERO);
            let possible = [Ordering::Less, Ordering::Equal, Ordering::Greater];
            let mut possible =
                possible.into_iter().filter(|ordering| (low..=high).contains(ordering));
            if possible.all(|ordering| test.holds(ordering) == test.holds(low)) {
                return Ok(Truth::Always(test.holds(low)));
            }
        }
        self.propose_crossing(&lead, &RBig::ZERO)?;
        Ok(Truth::Varies(lead.value_period()))
    }
}

impl Truth {
    fn negated(self) -> Self {
        if let Self::Always(holds) = self { Self::Always(!holds) } else { self }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always(false), _) | (_, Self::Always(false)) => Self::Always(false),
            (Self::Always(true), only) | (only, Self::Always(true)) => only,
            (Self::Varies(a), Self::Varies(b)) => Self::Varies(a.and(b)),
        }
    }
}
