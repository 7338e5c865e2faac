//! Bounds the length of the numbers that a cost needs on a span of flows.
//!
//! Once a cost passes, evaluating it there cannot fail or take long, so no caller has to check.

use dashu_base::{Abs, BitTest};
use dashu_int::UBig;

use super::enclose::{Encloser, Truth};
use super::expr::{Expr, Function, Test, overlapping};
use super::value::to_f64;
use super::with_stack;
use crate::api::limits::MAX_NUMBER_BITS;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::cost::tuning::MAX_SPLITS;

/// The work of evaluating `expr` once, or `None` if its numbers may pass the limit on `span`.
pub(super) fn evaluation_work(
    expr: &Expr,
    span: Span,
    meter: &mut Meter,
) -> Metered<Option<usize>> {
    let mut pending = vec![span];
    let mut work = 0;
    for attempt in 0..=2 * MAX_SPLITS {
        let Some(span) = pending.pop() else { return Ok(Some(work)) };
        let encloser = Encloser::new(span, meter);
        let mut sizer = Sizer { encloser, follow_tests: attempt > 0, longest: 0.0, work: 0.0 };
        sizer.size(expr)?;
        if sizer.longest <= MAX_NUMBER_BITS as f64 {
            work = work.max(sizer.work as usize);
        } else if attempt == 0 {
            pending.push(span);
        } else if span.is_point() {
            break;
        } else {
            pending.extend(span.split_after(sizer.encloser.split.unwrap_or(span.middle())));
        }
    }
    Ok(None)
}

/// The bits of a value. The three parts together bound its numerator and its denominator.
#[derive(Clone, Copy, Default)]
struct Size {
    magnitude: f64,
    /// The part of the denominator that comes from constants, which terms tend to share.
    fixed: f64,
    /// The part of the denominator that depends on the flow.
    varying: f64,
}

impl Size {
    const DOUBLE: Self = Self { magnitude: 0.0, fixed: 1075.0, varying: 0.0 };

    fn bits(self) -> f64 {
        self.magnitude + self.fixed + self.varying
    }

    fn either(self, other: Self) -> Self {
        Self {
            magnitude: self.magnitude.max(other.magnitude),
            fixed: self.fixed.max(other.fixed),
            varying: self.varying.max(other.varying),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self { varying: self.varying + other.varying, ..self.either(other) }
    }

    fn times(self, other: Self) -> Self {
        Self {
            magnitude: self.magnitude + other.magnitude,
            fixed: self.fixed + other.fixed,
            varying: self.varying + other.varying,
        }
    }
}

struct Sizer<'a> {
    encloser: Encloser<'a>,
    /// Whether to leave out branches that are not taken, which is slow to find out.
    follow_tests: bool,
    longest: f64,
    work: f64,
}

impl Sizer<'_> {
    fn size(&mut self, expr: &Expr) -> Metered<Size> {
        self.encloser.meter.spend(work::STEP)?;
        let size = match expr {
            Expr::Poly(poly) => {
                self.work += poly.work() as f64;
                let flow = (self.encloser.span.magnitude() as f64).max(1.0).log2();
                let magnitude = poly.numerator_log2() + flow * poly.degree() as f64;
                let fixed = (poly.denominator() - UBig::ONE).bit_len() as f64;
                Size { magnitude, fixed, varying: 0.0 }
            }
            Expr::Infinite => Size::default(),
            Expr::Sum(terms) => {
                let carry = Size { magnitude: (terms.len() as f64).log2(), ..Size::default() };
                self.fold(terms, Size::plus)?.times(carry)
            }
            Expr::Product(factors) => self.fold(factors, Size::times)?,
            Expr::Min(parts) | Expr::Max(parts) => self.fold(parts, Size::either)?,
            Expr::WholePower(operands) => self.power(operands)?,
            Expr::RealPower(operands) => self.fold(&operands[..], |_, _| Size::DOUBLE)?,
            Expr::Apply(function, argument) => match (function, self.size(argument)?) {
                (Function::Abs, inner) => inner,
                (Function::Floor, inner) => {
                    Size { magnitude: inner.bits() + 1.0, ..Size::default() }
                }
                (Function::Reciprocal, inner) => Size { varying: inner.bits(), ..Size::default() },
                _ => Size::DOUBLE,
            },
            Expr::If(test, branches) => self.choice(test, branches)?,
            Expr::Pieces(pieces) => {
                let before = self.work;
                let mut most = self.work;
                let mut size = Size::default();
                for (_, piece) in overlapping(pieces, self.encloser.span) {
                    size = size.either(self.size(piece)?);
                    most = most.max(std::mem::replace(&mut self.work, before));
                }
                self.work = most;
                size
            }
        };
        self.longest = self.longest.max(size.bits());
        self.work += 20.0 + (size.bits() / 128.0).powi(2);
        Ok(size)
    }

    fn fold(&mut self, parts: &[Expr], join: fn(Size, Size) -> Size) -> Metered<Size> {
        parts
            .iter()
            .try_fold(Size::default(), |size, part| Ok(join(size, with_stack(|| self.size(part))?)))
    }

    fn power(&mut self, [base, exponent]: &[Expr; 2]) -> Metered<Size> {
        let bits = self.size(base)?.bits();
        self.size(exponent)?;
        let Some(exponent) = self.encloser.enclose(exponent)? else { return Ok(Size::default()) };
        let times = match self.encloser.range(&exponent)? {
            Some(range) => to_f64(&range.low.abs().max(range.high.abs())),
            None => f64::INFINITY,
        };
        Ok(Size { varying: if bits > 0.0 { bits * times } else { 0.0 }, ..Size::default() })
    }

    fn choice(&mut self, test: &Test, branches: &[Expr; 2]) -> Metered<Size> {
        self.test(test)?;
        if self.follow_tests
            && let Truth::Always(holds) = self.encloser.decide(test)?
        {
            return self.size(&branches[usize::from(!holds)]);
        }
        self.fold(branches, Size::either)
    }

    fn test(&mut self, test: &Test) -> Metered<()> {
        match test {
            Test::Chain(first, rest) => {
                self.size(first)?;
                rest.iter().try_for_each(|(_, operand)| self.size(operand).map(drop))
            }
            Test::All(tests) | Test::Any(tests) => {
                tests.iter().try_for_each(|test| self.test(test))
            }
            Test::Not(inner) => self.test(inner),
        }
    }
}
