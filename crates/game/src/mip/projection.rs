//! What the author of a projected program knows beyond its rows, and tells the separators.

use std::ops::Range;

use crate::base::sets::Span;

/// A program whose columns are *options*, each 0 or 1. An option that is taken keeps a variable
/// within a span. The variables must meet equations, but are projected out of the program.
pub(crate) struct Projection {
    pub variables: Vec<Projected>,
    /// Each option's span.
    pub spans: Vec<Span>,
    pub equations: Vec<Equation>,
    /// Whether each variable that is in any equation is in two, with the factors 1 and −1.
    pub is_network: bool,
}

pub(crate) struct Projected {
    pub range: Span,
    /// At most one of these is taken.
    pub options: Range<usize>,
}

/// Σ factor · variable = rhs.
pub(crate) struct Equation {
    pub links: Vec<Link>,
    pub rhs: i128,
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub variable: usize,
    pub factor: i64,
    /// In a network, the variable's other equation.
    pub neighbour: usize,
}
