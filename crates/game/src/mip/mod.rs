//! Branch and cut on an integer [`Program`]. This layer knows rows and columns, and nothing else.
//!
//! The `lp` works in doubles and is never trusted: rows and cuts are whole numbers, and each bound is
//! computed from them exactly. So rounding can weaken a claim, but never falsify it.
//!
//! A program may only relax its owner's problem. So the [`Solver`] hands each whole point to the owner,
//! who says what came of it.

mod blocks;
mod branching;
mod cycles;
mod diving;
mod domain;
mod dual_bound;
mod flips;
mod lp;
mod margins;
mod nodes;
mod pool;
pub(crate) mod presolve;
mod program;
mod projection;
mod pump;
mod relaxation;
mod rounding;
pub(crate) mod separators;
mod solver;
mod subset_sums;
#[cfg(test)]
mod testing;
mod transpose;
mod tree;

use dashu_ratio::RBig;

pub(crate) use blocks::{Blocks, OUTSIDE};
pub(crate) use flips::Flips;
pub(crate) use program::{Basis, Column, Kind, Program, Row, to_double};
pub(crate) use projection::{Equation, Link, Projected, Projection};
pub(crate) use relaxation::{refute, relax};
pub(crate) use solver::Solver;

use crate::base::meter::{Meter, Metered};

/// A value this near to a whole number counts as whole.
const WHOLE: f64 = 1e-6;
/// The least distance by which a cut must cut a point off.
const LEAST_EFFICACY: f64 = 1e-4;
/// A choice is *wide* if it shuts more columns than this, as a carrier's tier shuts its bids.
pub(crate) const LEAST_SHUT: usize = 24;
/// The cutoff while there is no solution.
const NO_CUTOFF: i128 = i128::MAX / 2;

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Whether the program is presolved. The owner then cannot give cuts.
    pub presolves: bool,
    /// How many rounds of cuts the root gets, and how many of those may gain next to nothing.
    pub root_rounds: usize,
    pub stalls: usize,
    /// How many rounds every other node gets.
    pub node_rounds: usize,
    /// The work of a round's search for sums of rows, for each entry of the program.
    pub cut_work: usize,
    pub dives: bool,
    /// Whether it also searches cores. The owner then cannot give cuts.
    pub cores: bool,
    pub starter: Option<Starter>,
}

/// Finds a start for a relaxation that has none.
pub(crate) type Starter = fn(&Program, &mut Meter) -> Metered<Option<Start>>;

/// Where a relaxation begins.
pub(crate) struct Start {
    pub basis: Basis,
    /// For each row.
    pub multipliers: Vec<f64>,
}

/// What the owner of a program made of a whole point. Once every column that is not
/// [`Implied`](Kind::Implied) is fixed, it must find the best solution with that point.
#[derive(Default)]
pub(crate) struct Realized {
    /// The value of a solution that is better than any before.
    pub better: Option<RBig>,
    /// Rows that every solution meets.
    pub cuts: Vec<Row>,
    /// The point was not settled, and should be tried again.
    pub unfinished: bool,
    /// The program is too coarse here, and a finer one should follow.
    pub coarse: bool,
}

/// Takes a whole point, and the name of the heuristic that found it if one did.
type Realize<'a> = dyn FnMut(&[i64], Option<&'static str>, &mut Meter) -> Metered<Realized> + 'a;

/// `value` must not be negative.
#[inline]
fn is_fractional(value: f64) -> bool {
    (WHOLE..1.0 - WHOLE).contains(&(value - (value as i64) as f64))
}
