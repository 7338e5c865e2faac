//! The tree of a cost, and its value at one flow.
//!
//! Sums and products are flat lists, so the depth of a tree is bounded by the nesting of its text.

use std::cmp::Ordering;

use dashu_base::{Abs, Inverse};
use dashu_ratio::RBig;

use super::poly::Poly;
use super::value::{Value, from_f64, is_oversized, real_power, to_f64, whole_power};
use crate::base::sets::Span;

#[derive(Clone, Debug)]
pub(super) enum Expr {
    Poly(Poly),
    Infinite,
    Sum(Vec<Expr>),
    Product(Vec<Expr>),
    /// A base and an exponent that is always a whole number. It is exact.
    WholePower(Box<[Expr; 2]>),
    /// A base and an exponent, evaluated in doubles.
    RealPower(Box<[Expr; 2]>),
    Apply(Function, Box<Expr>),
    Min(Vec<Expr>),
    Max(Vec<Expr>),
    If(Box<Test>, Box<[Expr; 2]>),
    /// A cost on each of some ascending, disjoint spans, and infinity elsewhere.
    Pieces(Vec<(Span, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Abs,
    Floor,
    Reciprocal,
    Sqrt,
    Exp,
    Log,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    /// Each operand is compared with the one before it, as in `1 <= x < 5`.
    Chain(Expr, Vec<(Comparison, Expr)>),
    All(Vec<Test>),
    Any(Vec<Test>),
    Not(Box<Test>),
}

/// How large an expression is, and what it is made of.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub parts: usize,
    pub is_piecewise_polynomial: bool,
}

/// The orderings under which a comparison holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Comparison {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Comparison {
    pub fn holds(self, ordering: Ordering) -> bool {
        match ordering {
            Ordering::Less => self.less,
            Ordering::Equal => self.equal,
            Ordering::Greater => self.greater,
        }
    }
}

impl Function {
    /// `None` where it is undefined.
    pub fn apply(self, argument: RBig) -> Option<RBig> {
        match self {
            Self::Abs => Some(argument.abs()),
            Self::Floor => Some(argument.floor().into()),
            Self::Reciprocal => (!argument.is_zero()).then(|| argument.inv()),
            Self::Sqrt if argument < RBig::ZERO => None,
            Self::Sqrt => from_f64(to_f64(&argument).sqrt()),
            Self::Exp => from_f64(to_f64(&argument).exp()),
            Self::Log => from_f64(to_f64(&argument).ln()),
        }
    }
}

impl Expr {
    pub fn constant(value: RBig) -> Self {
        Self::Poly(Poly::constant(value))
    }

    pub fn as_poly(&self) -> Option<&Poly> {
        if let Self::Poly(poly) = self { Some(poly) } else { None }
    }

    /// The value, if the expression plainly does not depend on the flow.
    pub fn as_constant(&self) -> Option<Value> {
        match self {
            Self::Infinite => Some(Value::Infinite),
            _ => self.as_poly()?.as_constant().map(Value::Finite),
        }
    }

    /// Whether every finite value is plainly a whole number.
    pub fn is_whole(&self) -> bool {
        match self {
            Self::Poly(poly) => poly.denominator().is_one(),
            Self::Infinite | Self::Apply(Function::Floor, _) => true,
            Self::Apply(Function::Abs, inner) => inner.is_whole(),
            Self::Sum(parts) | Self::Product(parts) | Self::Min(parts) | Self::Max(parts) => {
                parts.iter().all(Self::is_whole)
            }
            Self::If(_, branches) => branches.iter().all(Self::is_whole),
            Self::Pieces(pieces) => pieces.iter().all(|(_, piece)| piece.is_whole()),
            Self::WholePower(operands) => {
                let natural = |exponent| exponent >= Value::Finite(RBig::ZERO);
                operands[0].is_whole() && operands[1].as_constant().is_some_and(natural)
            }
            Self::RealPower(_) | Self::Apply(..) => false,
        }
    }

    /// The expressions that it is made of, apart from those in a test.
    fn children(&self) -> Box<dyn Iterator<Item = &Self> + '_> {
        match self {
            Self::Poly(_) | Self::Infinite => Box::new([].into_iter()),
            Self::Sum(parts) | Self::Product(parts) | Self::Min(parts) | Self::Max(parts) => {
                Box::new(parts.iter())
            }
            Self::WholePower(pair) | Self::RealPower(pair) | Self::If(_, pair) => {
                Box::new(pair.iter())
            }
            Self::Apply(_, argument) => Box::new([&**argument].into_iter()),
            Self::Pieces(pieces) => Box::new(pieces.iter().map(|(_, piece)| piece)),
        }
    }

    pub fn outline(&self) -> Outline {
        let is_polynomial = match self {
            Self::Apply(function, _) => matches!(function, Function::Abs | Function::Floor),
            _ => !matches!(self, Self::WholePower(_) | Self::RealPower(_)),
        };
        let mut outline = Outline { parts: 1, is_piecewise_polynomial: is_polynomial };
        for child in self.children().map(Self::outline) {
            outline.parts += child.parts;
            outline.is_piecewise_polynomial &= child.is_piecewise_polynomial;
        }
        outline
    }

    /// The sum of the sizes of its terms, at a flow at which it is finite.
    pub fn size_at(&self, flow: i64) -> RBig {
        match self {
            Self::Sum(terms) => terms.iter().fold(RBig::ZERO, |sum, term| sum + term.size_at(flow)),
            _ => self.finite_at(flow).unwrap_or_default().abs(),
        }
    }

    pub fn at(&self, flow: i64) -> Value {
        self.finite_at(flow).into()
    }

    fn finite_at(&self, flow: i64) -> Option<RBig> {
        match self {
            Self::Poly(poly) => Some(poly.at(flow)),
            Self::Infinite => None,
            Self::Sum(terms) => {
                terms.iter().try_fold(RBig::ZERO, |sum, term| Some(sum + term.finite_at(flow)?))
            }
            Self::Product(factors) => factors.iter().try_fold(RBig::ONE, |product, factor| {
                Some(product * factor.finite_at(flow)?).filter(|product| !is_oversized(product))
            }),
            Self::WholePower(operands) => {
                whole_power(&operands[0].finite_at(flow)?, operands[1].finite_at(flow)?.numerator())
            }
            Self::RealPower(operands) => {
                real_power(&operands[0].finite_at(flow)?, &operands[1].finite_at(flow)?)
            }
            Self::Apply(function, argument) => function.apply(argument.finite_at(flow)?),
            Self::Min(parts) => parts.iter().map(|part| part.at(flow)).min()?.into_finite(),
            Self::Max(parts) => parts.iter().map(|part| part.at(flow)).max()?.into_finite(),
            Self::If(test, branches) => branches[usize::from(!test.holds(flow))].finite_at(flow),
            Self::Pieces(pieces) => {
                overlapping(pieces, Span::point(flow)).first()?.1.finite_at(flow)
            }
        }
    }
}

/// The pieces that meet `span`.
pub(super) fn overlapping(pieces: &[(Span, Expr)], span: Span) -> &[(Span, Expr)] {
    let start = pieces.partition_point(|(piece, _)| piece.high < span.low);
    &pieces[start..pieces.partition_point(|(piece, _)| piece.low <= span.high)]
}

impl Test {
    fn holds(&self, flow: i64) -> bool {
        match self {
            Self::Chain(first, rest) => rest
                .iter()
                .try_fold(first.at(flow), |left, (comparison, operand)| {
                    let right = operand.at(flow);
                    comparison.holds(left.cmp(&right)).then_some(right)
                })
                .is_some(),
            Self::All(tests) => tests.iter().all(|test| test.holds(flow)),
            Self::Any(tests) => tests.iter().any(|test| test.holds(flow)),
            Self::Not(test) => !test.holds(flow),
        }
    }
}
