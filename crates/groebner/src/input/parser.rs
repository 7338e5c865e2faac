//! Reads a generator's text by recursive descent, in time linear in its length.
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = factor (("*" | "/") factor)*
//! factor  = ("+" | "-")* atom (("^" | "**") factor)?
//! atom    = number | name | "(" sum ")"
//! ```
//!
//! Constants are folded as they are read, so that a divisor or an exponent can be checked on the
//! spot. Multiplication is never implied: a forgotten comma must not join two generators.

use dashu_ratio::RBig;

use super::generator::{Product, Sum};
use super::number::{Scalars, bits};
use super::ring::Ring;
use super::tokens::{Literal, name_length};
use crate::error::{Limit, ParseError};
use crate::limits::{MAX_DEGREE, MAX_DIGITS, MAX_NAME_LENGTH, MAX_NESTING, MAX_POWER_BITS};
use crate::monomial::Monomial;

type Parsed<T> = Result<T, ParseError>;

pub(super) fn parse(ring: &Ring, text: &str) -> Parsed<Sum> {
    let spare_bits = 16 * (MAX_POWER_BITS + text.len());
    let mut parser = Parser { ring, text, at: 0, depth: 0, scalars: ring.scalars(), spare_bits };
    let sum = parser.sum()?;
    match parser.peek() {
        None => Ok(sum),
        Some(')') => Err(fault(parser.at, "this `)` closes no bracket")),
        Some(_) => Err(parser.expected_operator()),
    }
}

fn fault(offset: usize, message: impl Into<String>) -> ParseError {
    ParseError { offset, message: message.into(), limit: None }
}

fn past(offset: usize, limit: Limit) -> ParseError {
    ParseError { offset, message: limit.to_string(), limit: Some(limit) }
}

enum Piece {
    Constant(RBig),
    Variable(u32, u32),
    Bracket(Sum, u32),
}

struct Parser<'a> {
    ring: &'a Ring,
    text: &'a str,
    at: usize,
    depth: usize,
    scalars: Scalars,
    /// How many more bits folding may produce. It keeps a short text from making much work.
    spare_bits: usize,
}

impl Parser<'_> {
    fn sum(&mut self) -> Parsed<Sum> {
        let mut products = Vec::new();
        loop {
            products.extend(Some(self.product()?).filter(|product| !product.coefficient.is_zero()));
            // The sign is left for the next factor to read.
            if !matches!(self.peek(), Some('+' | '-')) {
                return Ok(Sum(products));
            }
        }
    }

    fn product(&mut self) -> Parsed<Product> {
        let (mut coefficient, mut powers, mut brackets) = (RBig::ONE, Vec::new(), Vec::new());
        let (mut degree, mut divides) = (0, false);
        loop {
            let start = self.next_offset();
            let (negated, piece) = self.factor()?;
            match piece {
                Piece::Constant(mut value) => {
                    if divides {
                        value = self.invert(&value, start)?;
                    }
                    coefficient = if coefficient.is_one() {
                        value
                    } else {
                        self.fold(coefficient * value, start)?
                    };
                }
                _ if divides => {
                    return Err(fault(start, "a polynomial can be divided only by a constant"));
                }
                Piece::Variable(variable, exponent) => {
                    degree += exponent;
                    if degree > MAX_DEGREE {
                        return Err(past(start, Limit::Degree));
                    }
                    powers.push((variable, exponent));
                }
                Piece::Bracket(sum, exponent) => brackets.push((sum, exponent)),
            }
            if negated {
                coefficient = self.scalars.normalize(-coefficient);
            }
            divides = self.eat("/");
            if !divides && !self.eat("*") {
                return Ok(Product {
                    coefficient,
                    monomial: Monomial::from_powers(powers),
                    brackets,
                });
            }
        }
    }

    /// A factor, and whether its signs negate it.
    fn factor(&mut self) -> Parsed<(bool, Piece)> {
        let mut negated = false;
        while let Some(sign @ ('+' | '-')) = self.peek() {
            negated ^= sign == '-';
            self.at += 1;
        }
        let start = self.at;
        let base = self.atom()?;
        if !self.eat("^") && !self.eat("**") {
            return Ok((negated, base));
        }
        let exponent_start = self.next_offset();
        let (inverted, exponent) = self.exponent()?;
        let piece = match base {
            _ if exponent == 0 => Piece::Constant(RBig::ONE),
            Piece::Constant(value) => {
                Piece::Constant(self.power(value, inverted, exponent, start)?)
            }
            _ if inverted => {
                return Err(fault(exponent_start, "only a constant can have a negative exponent"));
            }
            Piece::Variable(variable, _) => Piece::Variable(variable, exponent),
            Piece::Bracket(sum, _) => Piece::Bracket(sum, exponent),
        };
        Ok((negated, piece))
    }

    /// Whether an exponent is negative, and its size. It is an integer whatever the field.
    fn exponent(&mut self) -> Parsed<(bool, u32)> {
        let start = self.next_offset();
        let scalars = std::mem::replace(&mut self.scalars, Scalars::Rational);
        let factor = self.nested(Self::factor)?;
        self.scalars = scalars;
        match factor {
            (negated, Piece::Constant(value)) if value.is_int() => {
                let (sign, size) = value.into_parts().0.into_parts();
                let size = u32::try_from(size).ok().filter(|&size| size <= MAX_DEGREE);
                Ok((
                    negated != (sign == dashu_int::Sign::Negative),
                    size.ok_or_else(|| past(start, Limit::Degree))?,
                ))
            }
            _ => Err(fault(start, "an exponent must be a whole number")),
        }
    }

    fn atom(&mut self) -> Parsed<Piece> {
        match self.peek() {
            Some('(') => self.bracket(),
            Some('0'..='9' | '.') => self.number().map(Piece::Constant),
            Some(c) if c.is_alphabetic() || c == '_' => self.variable(),
            Some(c) => Err(fault(
                self.at,
                format!("expected a number, a variable or `(`, but found {c:?}"),
            )),
            None => Err(fault(
                self.text.trim_end().len(),
                "expected a number, a variable or `(`, but the text ends",
            )),
        }
    }

    fn bracket(&mut self) -> Parsed<Piece> {
        let start = self.at;
        self.at += 1;
        let sum = self.nested(Self::sum)?;
        if !self.eat(")") {
            let unclosed = self.peek().is_none();
            return Err(if unclosed {
                fault(start, "this `(` is never closed")
            } else {
                self.expected_operator()
            });
        }
        if !sum.0.iter().all(Product::is_constant) {
            return Ok(Piece::Bracket(sum, 1));
        }
        let total = sum
            .0
            .into_iter()
            .try_fold(RBig::ZERO, |total, term| self.fold(total + term.coefficient, start));
        total.map(Piece::Constant)
    }

    fn variable(&mut self) -> Parsed<Piece> {
        let start = self.at;
        self.at += name_length(&self.text[start..]);
        let name = &self.text[start..self.at];
        self.ring.index_of(name).map(|variable| Piece::Variable(variable, 1)).ok_or_else(|| {
            let name = &name[..name.floor_char_boundary(MAX_NAME_LENGTH)];
            let hint =
                self.ring.nearest_name(name).map(|known| format!("; did you mean `{known}`?"));
            fault(
                start,
                format!("the variable `{name}` is not declared{}", hint.unwrap_or_default()),
            )
        })
    }

    fn number(&mut self) -> Parsed<RBig> {
        let start = self.at;
        let literal = Literal::at_start_of(&self.text[start..])
            .ok_or_else(|| past(start, Limit::NumberSize))?;
        self.at += literal.length;
        let digits = literal.digits.ok_or_else(|| fault(start, "a number needs a digit"))?;
        if literal.shift == 0 {
            return Ok(self.scalars.normalize(digits.into()));
        }
        // Lowest terms come first, since 0.5 exists modulo 5 although 5/10 does not.
        let scalars = std::mem::replace(&mut self.scalars, Scalars::Rational);
        let scale =
            self.power(10.into(), literal.shift < 0, literal.shift.unsigned_abs() as u32, start)?;
        let (numerator, denominator) = self.fold(RBig::from(digits) * scale, start)?.into_parts();
        self.scalars = scalars;
        let inverse = self.invert(&scalars.normalize(denominator.into()), start)?;
        Ok(scalars.normalize(inverse * numerator))
    }

    fn power(&mut self, base: RBig, inverted: bool, exponent: u32, start: usize) -> Parsed<RBig> {
        let base = if inverted { self.invert(&base, start)? } else { base };
        if matches!(self.scalars, Scalars::Modular(_)) {
            return Ok(self.scalars.power(&base, exponent));
        }
        // The first test spares computing a power that is certainly too large.
        let power = ((bits(&base) - 1).saturating_mul(exponent as usize) < MAX_POWER_BITS)
            .then(|| self.scalars.power(&base, exponent))
            .filter(|power| bits(power) <= MAX_POWER_BITS);
        self.fold(power.ok_or_else(|| past(start, Limit::NumberSize))?, start)
    }

    fn invert(&self, value: &RBig, start: usize) -> Parsed<RBig> {
        self.scalars.invert(value).ok_or_else(|| match self.scalars {
            Scalars::Rational => fault(start, "division by zero"),
            Scalars::Modular(_) => {
                fault(start, format!("division by zero modulo {}", self.ring.characteristic()))
            }
        })
    }

    /// Accounts for a constant that was computed rather than written.
    fn fold(&mut self, value: RBig, start: usize) -> Parsed<RBig> {
        let value = self.scalars.normalize(value);
        let spare = self.spare_bits.checked_sub(bits(&value).saturating_sub(u128::BITS as usize));
        self.spare_bits = spare
            .filter(|_| bits(&value) <= 4 * MAX_DIGITS)
            .ok_or_else(|| past(start, Limit::NumberSize))?;
        Ok(value)
    }

    fn nested<T>(&mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(past(self.at - 1, Limit::Nesting));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    fn expected_operator(&mut self) -> ParseError {
        let found = self.peek().unwrap_or_default();
        let starts_factor = found.is_alphanumeric() || matches!(found, '(' | '_');
        let hint = if starts_factor { "; is a `*` or a comma missing?" } else { "" };
        fault(self.at, format!("expected an operator, but found {found:?}{hint}"))
    }

    fn next_offset(&mut self) -> usize {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        self.at
    }

    fn peek(&mut self) -> Option<char> {
        self.text[self.next_offset()..].chars().next()
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.text[self.next_offset()..].starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }
}
