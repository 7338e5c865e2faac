//! A cost's value in machine words, which is far quicker than in fractions where it applies.

use super::expr::{Expr, Function, Test, overlapping};
use super::poly::Poly;
use super::value::Value;
use crate::base::sets::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Word {
    Finite(i64),
    Infinite,
}

impl From<Word> for Value {
    fn from(word: Word) -> Self {
        match word {
            Word::Finite(value) => Self::Finite(value.into()),
            Word::Infinite => Self::Infinite,
        }
    }
}

/// `None` unless the value, and each step on the way to it, is a whole number that fits.
pub(super) fn value(expr: &Expr, flow: i64) -> Option<Word> {
    let fold = |parts: &[Expr], start, join: fn(i64, i64) -> Option<i64>| {
        let next = |so_far, part| join(so_far, finite(part, flow)?);
        parts.iter().try_fold(start, next).map(Word::Finite)
    };
    match expr {
        Expr::Poly(poly) if poly.denominator().is_one() => {
            poly.word_numerator_at(flow).map(Word::Finite)
        }
        Expr::Infinite => Some(Word::Infinite),
        Expr::Sum(terms) => fold(terms, 0, i64::checked_add),
        Expr::Product(factors) => fold(factors, 1, i64::checked_mul),
        Expr::Min(parts) => fold(parts, i64::MAX, |a, b| Some(a.min(b))),
        Expr::Max(parts) => fold(parts, i64::MIN, |a, b| Some(a.max(b))),
        Expr::Apply(Function::Floor, inner) => floor(inner.as_poly()?, flow).map(Word::Finite),
        Expr::Apply(Function::Abs, inner) => finite(inner, flow)?.checked_abs().map(Word::Finite),
        Expr::If(test, branches) => value(&branches[usize::from(!holds(test, flow)?)], flow),
        Expr::Pieces(pieces) => match overlapping(pieces, Span::point(flow)).first() {
            Some((_, piece)) => value(piece, flow),
            None => Some(Word::Infinite),
        },
        _ => None,
    }
}

fn finite(expr: &Expr, flow: i64) -> Option<i64> {
    if let Word::Finite(value) = value(expr, flow)? { Some(value) } else { None }
}

fn floor(poly: &Poly, flow: i64) -> Option<i64> {
    Some(poly.word_numerator_at(flow)?.div_euclid(poly.denominator().try_into().ok()?))
}

fn holds(test: &Test, flow: i64) -> Option<bool> {
    let Test::Chain(first, rest) = test else { return None };
    let mut left = value(first, flow)?;
    for (comparison, operand) in rest {
        let right = value(operand, flow)?;
        if !comparison.holds(left.cmp(&right)) {
            return Some(false);
        }
        left = right;
    }
    Some(true)
}

#[cfg(test)]
mod tests;
