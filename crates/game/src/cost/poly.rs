//! Polynomials in the flow, with rational coefficients, and their shape on a range of integers.

use std::cmp::Ordering;

use dashu_base::{BitTest, EstimatedLog2, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use smallvec::{SmallVec, smallvec};

use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;

/// Products of a higher degree are kept as products.
pub(super) const MAX_DEGREE: usize = 32;

/// Integer coefficients, constant first, over one denominator. In lowest terms, and the last
/// coefficient is not zero unless it is the only one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Poly {
    coefficients: SmallVec<[IBig; 2]>,
    denominator: UBig,
}

impl Poly {
    pub fn constant(value: RBig) -> Self {
        let (numerator, denominator) = value.into_parts();
        Self { coefficients: smallvec![numerator], denominator }
    }

    pub fn zero() -> Self {
        Self::constant(RBig::ZERO)
    }

    /// The real flow, steps/scale.
    pub fn flow(scale: i64) -> Self {
        let denominator = scale.unsigned_abs().into();
        Self { coefficients: smallvec![IBig::ZERO, IBig::ONE], denominator }
    }

    fn reduced(mut coefficients: SmallVec<[IBig; 2]>, mut denominator: UBig) -> Self {
        while coefficients.len() > 1 && coefficients.last().is_some_and(IBig::is_zero) {
            coefficients.pop();
        }
        let mut common = denominator.clone();
        for coefficient in coefficients.iter().filter(|c| !c.is_zero()) {
            if common.is_one() {
                break;
            }
            common = common.gcd(coefficient.unsigned_abs());
        }
        if !common.is_one() {
            coefficients.iter_mut().for_each(|coefficient| *coefficient /= &common);
            denominator /= common;
        }
        Self { coefficients, denominator }
    }

    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    pub fn denominator(&self) -> &UBig {
        &self.denominator
    }

    pub fn as_constant(&self) -> Option<RBig> {
        (self.degree() == 0).then(|| self.at(0))
    }

    /// The constant and the slope, if there is no more to it and both are words.
    pub fn as_whole_line(&self) -> Option<[i64; 2]> {
        let word =
            |power| self.coefficients.get(power).map_or(Some(0), |c: &IBig| c.try_into().ok());
        (self.degree() <= 1 && self.denominator.is_one()).then_some([word(0)?, word(1)?])
    }

    pub fn slope(&self) -> Option<Ordering> {
        match &self.coefficients[..] {
            [_] => Some(Ordering::Equal),
            [_, slope] => Some(slope.cmp(&IBig::ZERO)),
            _ => None,
        }
    }

    /// The length of the longest number in it.
    pub fn bits(&self) -> usize {
        self.coefficients.iter().map(BitTest::bit_len).fold(self.denominator.bit_len(), usize::max)
    }

    /// At least the logarithm of the sum of the integer coefficients' sizes.
    pub fn numerator_log2(&self) -> f64 {
        let sum: UBig = self.coefficients.iter().map(UnsignedAbs::unsigned_abs).sum();
        if sum <= UBig::ONE { 0.0 } else { sum.log2_bounds().1.into() }
    }

    /// The work of one evaluation.
    pub fn work(&self) -> usize {
        4 * self.coefficients.len() * (1 + self.degree() / 4 + self.bits() / 256)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (long, short) =
            if self.degree() < other.degree() { (other, self) } else { (self, other) };
        let mut sum: SmallVec<_> =
            long.coefficients.iter().map(|c| c * &short.denominator).collect();
        for (total, coefficient) in sum.iter_mut().zip(&short.coefficients) {
            if !coefficient.is_zero() {
                *total += coefficient * &long.denominator;
            }
        }
        Self::reduced(sum, &long.denominator * &short.denominator)
    }

    pub fn negated(&self) -> Self {
        let coefficients = self.coefficients.iter().map(|coefficient| -coefficient).collect();
        Self { coefficients, denominator: self.denominator.clone() }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = smallvec![IBig::ZERO; self.degree() + other.degree() + 1];
        for (i, a) in self.terms() {
            for (j, b) in other.terms() {
                product[i + j] += a * b;
            }
        }
        Self::reduced(product, &self.denominator * &other.denominator)
    }

    pub fn scaled(&self, factor: &RBig) -> Self {
        self.times(&Self::constant(factor.clone()))
    }

    pub fn pow(&self, exponent: usize) -> Self {
        if let [(degree, coefficient)] = self.terms().collect::<SmallVec<[_; 2]>>()[..] {
            let mut coefficients = smallvec![IBig::ZERO; degree * exponent];
            coefficients.push(coefficient.pow(exponent));
            return Self { coefficients, denominator: self.denominator.pow(exponent) };
        }
        (0..exponent).fold(Self::constant(RBig::ONE), |power, _| power.times(self))
    }

    /// The quotient and the remainder by a divisor that is not constant.
    pub fn divided(&self, divisor: &Self) -> (Self, Self) {
        let leading = |poly: &Self| {
            RBig::from_parts(poly.coefficients[poly.degree()].clone(), poly.denominator.clone())
        };
        let mut quotient = Self::zero();
        let mut remainder = self.clone();
        while let Some(shift) = remainder.degree().checked_sub(divisor.degree()) {
            let term = Self::flow(1).pow(shift).scaled(&(leading(&remainder) / leading(divisor)));
            quotient = quotient.plus(&term);
            remainder = remainder.minus(&term.times(divisor));
        }
        (quotient, remainder)
    }

    fn terms(&self) -> impl Iterator<Item = (usize, &IBig)> {
        self.coefficients.iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero())
    }

    pub fn at(&self, flow: i64) -> RBig {
        match self.numerator_at(flow) {
            whole if self.denominator.is_one() => whole.into(),
            numerator => RBig::from_parts(numerator, self.denominator.clone()),
        }
    }

    /// The value times the denominator.
    pub fn numerator_at(&self, flow: i64) -> IBig {
        self.word_numerator_at(flow).map(IBig::from).unwrap_or_else(|| {
            let flow = IBig::from(flow);
            self.coefficients.iter().rev().fold(IBig::ZERO, |value, c| value * &flow + c)
        })
    }

    /// The same, if it is found without leaving a word.
    pub fn word_numerator_at(&self, flow: i64) -> Option<i64> {
        self.coefficients.iter().rev().try_fold(0i64, |value, coefficient| {
            value.checked_mul(flow)?.checked_add(i64::try_from(coefficient).ok()?)
        })
    }

    /// A positive multiple of p(x + 1) − p(x).
    fn difference(&self) -> Self {
        let mut shifted = self.coefficients.clone();
        for start in 0..self.degree() {
            for at in (start..self.degree()).rev() {
                let next = shifted[at + 1].clone();
                shifted[at] += next;
            }
        }
        shifted.iter_mut().zip(&self.coefficients).for_each(|(after, before)| *after -= before);
        Self::reduced(shifted, UBig::ONE)
    }

    /// p(x + 1) − p(x): the cost of one more step.
    pub fn marginal(&self) -> Self {
        Self::reduced(self.difference().coefficients, self.denominator.clone())
    }

    /// p(origin + stride·x).
    pub fn on_grid(&self, origin: i64, stride: u64) -> Self {
        let mut coefficients = self.coefficients.clone();
        for start in (0..self.degree()).filter(|_| origin != 0) {
            for at in (start..self.degree()).rev() {
                let next = &coefficients[at + 1] * origin;
                coefficients[at] += next;
            }
        }
        for (power, coefficient) in coefficients.iter_mut().enumerate().filter(|_| stride != 1) {
            *coefficient *= UBig::from(stride).pow(power);
        }
        Self::reduced(coefficients, self.denominator.clone())
    }

    /// The line with this slope that has the `value` at `flow`.
    pub fn line(flow: i64, value: RBig, slope: &RBig) -> Self {
        Self::flow(1).scaled(slope).plus(&Self::constant(value - slope * RBig::from(flow)))
    }

    /// The coefficient of a power of the flow.
    pub fn coefficient(&self, power: usize) -> RBig {
        let numerator = self.coefficients.get(power).cloned().unwrap_or(IBig::ZERO);
        if self.denominator.is_one() {
            numerator.into()
        } else {
            RBig::from_parts(numerator, self.denominator.clone())
        }
    }

    /// Ascending flows, the ends of `span` among them, between which the values are monotone.
    ///
    /// The difference is monotone between its own turns, so it changes sign at most once there.
    pub fn turns(&self, span: Span, meter: &mut Meter) -> Metered<SmallVec<[i64; 4]>> {
        let mut turns: SmallVec<[i64; 4]> = smallvec![span.low];
        if self.degree() > 1 && span.width() > 1 {
            let difference = self.difference();
            let inner = difference.turns(Span { high: span.high - 1, ..span }, meter)?;
            let falls = |flow| difference.numerator_at(flow) < IBig::ZERO;
            for pair in inner.windows(2) {
                meter.spend(self.work() * (3 + span.width().ilog2() as usize))?;
                let at_first = falls(pair[0]);
                let piece = Span { low: pair[0], high: pair[1] };
                turns.extend(piece.first_where(|flow| falls(flow) != at_first));
            }
        }
        turns.push(span.high);
        Ok(turns)
    }

    /// The least and greatest values on the integers of `span`.
    pub fn extremes(&self, span: Span, meter: &mut Meter) -> Metered<(RBig, RBig)> {
        let first = self.numerator_at(span.low);
        let mut low = first.clone();
        let mut high = first;
        for &turn in &self.turns(span, meter)?[1..] {
            let value = self.numerator_at(turn);
            if value < low {
                low = value;
            } else if value > high {
                high = value;
            }
        }
        let value = |numerator| RBig::from_parts(numerator, self.denominator.clone());
        Ok((value(low), value(high)))
    }

    /// Cuts `span` into the longest intervals on which the values compare alike with `level`.
    pub fn signs(
        &self,
        level: &RBig,
        span: Span,
        meter: &mut Meter,
    ) -> Metered<Vec<(Span, Ordering)>> {
        let excess = self.minus(&Self::constant(level.clone()));
        let sign = |flow| excess.numerator_at(flow).cmp(&IBig::ZERO);
        let mut pieces = Vec::new();
        let mut low = span.low;
        let mut current = sign(span.low);
        for pair in self.turns(span, meter)?.windows(2) {
            let mut rest = Span { low: pair[0], high: pair[1] };
            while let Some(change) = rest.first_where(|flow| sign(flow) != current) {
                meter.spend(64 * excess.work())?;
                pieces.push((Span { low, high: change - 1 }, current));
                (low, current, rest.low) = (change, sign(change), change);
            }
        }
        pieces.push((Span { low, ..span }, current));
        Ok(pieces)
    }
}
