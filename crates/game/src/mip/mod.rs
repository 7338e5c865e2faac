//! Branch and cut on an integer [`Program`]. This layer knows rows and columns, and nothing else.
//!
//! The `lp` works in doubles and is never trusted: rows and cuts are whole numbers, and each bound is
//! computed from them exactly. So rounding can weaken a claim, but never falsify it.
//!
//! A program may only relax its owner's problem. So the [`Tree`] hands each whole point to the owner,
//! who says what came of it.

mod branching;
mod diving;
mod domain;
mod lp;
mod pool;
pub(crate) mod presolve;
mod program;
pub(crate) mod separators;
mod structure;
#[cfg(test)]
mod testing;
mod tree;

pub(crate) use program::{Column, Kind, Program, Row, to_double};
pub(crate) use structure::{Equation, Link, Linking, Projected, Projection, Structure};
pub(crate) use tree::{Effort, Realized, Tree};

/// A value this near to a whole number counts as whole.
const WHOLE: f64 = 1e-6;
/// The least distance by which a cut must cut a point off.
const LEAST_EFFICACY: f64 = 1e-4;
