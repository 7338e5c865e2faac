//! A cost in doubles, for a search that looks at very many of its values. Nothing rests on them.

use super::expr::{Expr, Function};
use super::poly::Poly;
use super::value::to_f64;
use super::{Cost, with_stack};

/// A deeper part is evaluated exactly, which guards its own stack.
const MAX_DEPTH: usize = 16;

/// The cost as a polynomial, and the rest. Keeping them apart spares a slope the digits that a large
/// price would cost it.
pub(crate) struct Sketch<'a> {
    trend: Box<[f64]>,
    rest: Vec<(Node<'a>, &'a Expr)>,
}

enum Node<'a> {
    /// The coefficients, constant first.
    Poly(Box<[f64]>),
    Sum(Vec<Node<'a>>),
    Product(Vec<Node<'a>>),
    Max(Vec<Node<'a>>),
    Power(Box<[Node<'a>; 2]>),
    Apply(fn(f64) -> f64, Box<Node<'a>>),
    Exact(&'a Expr),
}

/// A flow, and the rest of a sketch there.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub flow: i64,
    rest: f64,
}

fn coefficients(poly: &Poly) -> Box<[f64]> {
    (0..=poly.degree()).map(|power| to_f64(&poly.coefficient(power))).collect()
}

fn horner(coefficients: &[f64], at: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * at + coefficient)
}

impl<'a> Sketch<'a> {
    pub fn new(cost: &'a Cost) -> Self {
        let terms = match &cost.expr {
            Expr::Sum(terms) => &terms[..],
            other => std::slice::from_ref(other),
        };
        let (trend, rest) = match terms {
            [Expr::Poly(poly), rest @ ..] => (coefficients(poly), rest),
            _ => (Box::default(), terms),
        };
        Self { trend, rest: rest.iter().map(|term| (Node::new(term, 0), term)).collect() }
    }

    pub fn sample(&self, flow: i64) -> Sample {
        // Rounding can take an argument just outside its function's domain.
        let at = |(node, expr): &(Node, &Expr)| match node.at(flow) {
            value if value.is_finite() => value,
            _ => Node::Exact(expr).at(flow),
        };
        Sample { flow, rest: self.rest.iter().map(at).sum() }
    }

    pub fn at(&self, flow: i64) -> f64 {
        horner(&self.trend, flow as f64) + self.sample(flow).rest
    }

    /// The slope of the chord between two samples at different flows.
    pub fn slope(&self, from: Sample, to: Sample) -> f64 {
        // Dividing the trend by (x − from) leaves a polynomial whose value at `to` is its slope.
        let mut quotient = 0.0;
        let mut slope = 0.0;
        for coefficient in self.trend.iter().skip(1).rev() {
            quotient = quotient * from.flow as f64 + coefficient;
            slope = slope * to.flow as f64 + quotient;
        }
        slope + (to.rest - from.rest) / (to.flow as f64 - from.flow as f64)
    }
}

impl<'a> Node<'a> {
    fn new(expr: &'a Expr, depth: usize) -> Self {
        let inner = |expr| Self::new(expr, depth + 1);
        match expr {
            _ if depth > MAX_DEPTH => Self::Exact(expr),
            Expr::Poly(poly) => Self::Poly(coefficients(poly)),
            Expr::Sum(terms) => Self::Sum(terms.iter().map(inner).collect()),
            Expr::Product(factors) => Self::Product(factors.iter().map(inner).collect()),
            Expr::Max(parts) => Self::Max(parts.iter().map(inner).collect()),
            Expr::WholePower(operands) | Expr::RealPower(operands) => {
                Self::Power(Box::new(operands.each_ref().map(inner)))
            }
            Expr::Apply(function, argument) => {
                let function = match function {
                    Function::Abs => f64::abs,
                    Function::Reciprocal => f64::recip,
                    Function::Sqrt => f64::sqrt,
                    Function::Exp => f64::exp,
                    Function::Log => f64::ln,
                    // The least error could move it by a whole step.
                    Function::Floor => return Self::Exact(expr),
                };
                Self::Apply(function, Box::new(inner(argument)))
            }
            _ => Self::Exact(expr),
        }
    }

    fn at(&self, flow: i64) -> f64 {
        let at = |node: &Self| node.at(flow);
        match self {
            Self::Poly(coefficients) => horner(coefficients, flow as f64),
            Self::Sum(terms) => terms.iter().map(at).sum(),
            Self::Product(factors) => factors.iter().map(at).product(),
            Self::Max(parts) => parts.iter().map(at).fold(f64::NEG_INFINITY, f64::max),
            Self::Power(operands) => at(&operands[0]).powf(at(&operands[1])),
            Self::Apply(function, argument) => function(at(argument)),
            Self::Exact(expr) => {
                with_stack(|| expr.at(flow)).finite().map_or(f64::INFINITY, to_f64)
            }
        }
    }
}
