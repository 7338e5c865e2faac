//! Branch and cut on an integer program that relaxes a task.
//!
//! A [`Formulation`] states the [`Program`], finds cuts for it, and turns its points into flows.
//! The `lp` works in doubles and is never trusted: rows and cuts are whole numbers, and each bound is
//! computed from them exactly. So rounding can weaken a claim, but never falsify it.

mod branching;
mod diving;
mod domain;
mod lp;
mod pool;
mod program;
#[path = "separators/rounding.rs"]
mod rounding;
mod tree;

pub(super) use lp::Lp;
pub(super) use program::{Column, Kind, Program, Row, to_double};
pub(super) use rounding::Rounding;
pub(super) use tree::{Effort, Incumbent, Tree};

use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;

/// The relaxation at a node, as a separator sees it.
pub(super) struct Relaxed<'a> {
    pub lp: &'a mut Lp,
    pub values: &'a [f64],
    /// The program's rows, and then the cuts.
    pub rows: &'a [Row],
    /// Bounds on the columns that hold at every node.
    pub bounds: &'a [Span],
    pub is_root: bool,
}

/// What came of a whole point of the program.
#[derive(Default)]
pub(super) struct Realized {
    /// A solution of the task.
    pub flows: Option<Vec<i64>>,
    pub cuts: Vec<Row>,
    /// The point was not settled, and should be tried again.
    pub unfinished: bool,
    /// The program is too coarse here, and a finer one should follow.
    pub coarse: bool,
}

/// For each solution of the task, the program has a point that costs no more. Once every column
/// that is not [`Kind::Implied`] is fixed, `realize` finds the best solution with that point.
pub(super) trait Formulation: Send {
    fn program(&self) -> &Program;
    /// Cuts that hold for every point within the bounds.
    fn separate(&mut self, relaxed: Relaxed, meter: &mut Meter) -> Metered<Vec<Row>>;
    fn realize(
        &mut self,
        point: &[i64],
        best: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Realized>;
}
