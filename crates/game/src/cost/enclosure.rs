//! A bracket on an expression over a range of flows: a polynomial plus a bounded rest.
//!
//! Wherever the expression is finite, it equals `trend(flow) + r` with `r` in `rest`. Keeping the
//! trend exact lets `25*ceil(x/5) - 4*x` come out as `x + [0, 20]` on any range, where plain
//! intervals would grow with the range. Periods record what repeats, so that one period can
//! stand for all.

use dashu_base::Gcd;
use dashu_ratio::RBig;

use super::poly::Poly;
use super::value::bits;
use crate::api::limits::MAX_NUMBER_BITS;

/// A closed interval of rationals.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub low: RBig,
    pub high: RBig,
}

impl Interval {
    pub const ZERO: Self = Self { low: RBig::ZERO, high: RBig::ZERO };

    pub fn point(value: RBig) -> Self {
        Self { low: value.clone(), high: value }
    }

    /// The least interval that holds all the values.
    pub fn around(values: impl IntoIterator<Item = RBig>) -> Option<Self> {
        values.into_iter().map(Self::point).reduce(|a, b| a.hull(&b))
    }

    pub fn is_point(&self) -> bool {
        self.low == self.high
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            low: (&self.low).min(&other.low).clone(),
            high: (&self.high).max(&other.high).clone(),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { low: &self.low + &other.low, high: &self.high + &other.high }
    }

    pub fn scaled(&self, factor: &RBig) -> Self {
        let a = &self.low * factor;
        let b = &self.high * factor;
        if *factor < RBig::ZERO { Self { low: b, high: a } } else { Self { low: a, high: b } }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.scaled(&other.low).hull(&self.scaled(&other.high))
    }

    pub fn widened(&self, margin: &RBig) -> Self {
        Self { low: &self.low - margin, high: &self.high + margin }
    }

    pub fn is_too_long(&self) -> bool {
        bits(&self.low).max(bits(&self.high)) > 2 * MAX_NUMBER_BITS
    }
}

/// After how many steps something repeats, if it is known to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Period(pub Option<i64>);

impl Period {
    pub const CONSTANT: Self = Self(Some(1));
    pub const UNKNOWN: Self = Self(None);

    /// A period of both.
    pub fn and(self, other: Self) -> Self {
        let common =
            |(a, b): (i64, i64)| a.checked_mul(b / a.unsigned_abs().gcd(b.unsigned_abs()) as i64);
        Self(self.0.zip(other.0).and_then(common))
    }
}

/// Where an expression may be infinite: `None` for nowhere, or else the period of those flows.
pub(super) type Gaps = Option<Period>;

pub(super) fn either(a: Gaps, b: Gaps) -> Gaps {
    a.into_iter().chain(b).reduce(Period::and)
}

#[derive(Clone, Debug)]
pub(super) struct Enclosure {
    pub trend: Poly,
    /// `None` if no bound is known.
    pub rest: Option<Interval>,
    /// The period of the rest, wherever the expression is finite.
    pub period: Period,
    pub gaps: Gaps,
}

impl Enclosure {
    pub fn exactly(trend: Poly) -> Self {
        Self { trend, rest: Some(Interval::ZERO), period: Period::CONSTANT, gaps: None }
    }

    /// An expression with no trend.
    pub fn flat(rest: Option<Interval>, period: Period, gaps: Gaps) -> Self {
        match rest {
            Some(rest) if rest.is_point() => {
                Self { gaps, ..Self::exactly(Poly::constant(rest.low)) }
            }
            _ => Self { trend: Poly::zero(), rest, period, gaps },
        }
    }

    pub fn unknown() -> Self {
        Self::flat(None, Period::UNKNOWN, Some(Period::UNKNOWN))
    }

    /// Whether the expression equals its trend wherever it is finite.
    pub fn is_exact(&self) -> bool {
        self.rest.as_ref().is_some_and(|rest| rest.low.is_zero() && rest.high.is_zero())
    }

    /// The period of the values themselves, infinite ones included.
    pub fn value_period(&self) -> Period {
        let finite = if self.trend.degree() == 0 { self.period } else { Period::UNKNOWN };
        self.gaps.map_or(finite, |gaps| gaps.and(finite))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            trend: self.trend.plus(&other.trend),
            rest: self.rest.as_ref().zip(other.rest.as_ref()).map(|(a, b)| a.plus(b)),
            period: self.period.and(other.period),
            gaps: either(self.gaps, other.gaps),
        }
    }

    pub fn scaled(&self, factor: &RBig) -> Self {
        if factor.is_zero() {
            return Self { gaps: self.gaps, ..Self::exactly(Poly::zero()) };
        }
        let rest = self.rest.as_ref().map(|rest| rest.scaled(factor));
        Self { trend: self.trend.scaled(factor), rest, ..*self }
    }

    pub fn negated(&self) -> Self {
        self.scaled(&RBig::NEG_ONE)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn is_too_long(&self) -> bool {
        self.trend.bits() > 2 * MAX_NUMBER_BITS
            || self.rest.as_ref().is_some_and(Interval::is_too_long)
    }
}
