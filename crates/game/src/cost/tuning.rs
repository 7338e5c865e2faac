//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

/// A range narrower than this is scanned once, and its flows are ranked by cost.
pub const RANKED_WIDTH: u64 = 64;
/// On an endless range, a minimizer beyond this is taken to be the end of an endless fall.
pub const ENDLESS_FLOW: i64 = 1 << 62;
/// So is one that the cost reaches by a step outside this range: doubles underflow or overflow.
pub const ORDINARY_FALL: std::ops::Range<f64> = 1e-290..1e290;
/// The work for finding the forbidden flows beyond an implied bound. Only the penalty asks.
pub const BEYOND_WORK: u64 = 100_000;

/// The work of one node, beyond that on its polynomials.
pub const NODE_WORK: usize = 150;

/// About a third of a second. The longest cost of ordinary numbers needs well under it.
pub const MAX_EFFORT: usize = 60_000_000;

/// Spans narrower than this are scanned.
pub const SCAN_WIDTH: u64 = 24;
/// A rest that repeats within this many steps is measured, not estimated.
pub const MEASURED_PERIOD: i64 = 128;
/// The most separate intervals or patterns in a set, and the most spans that await a split.
pub const MAX_PIECES: usize = 1 << 20;

/// How often a span may be split to show that a costly branch is not taken on most of it.
pub const MAX_SPLITS: usize = 64;

/// The most pieces in the shape of a cost, and in one period of it.
pub const SHAPE_PIECES: usize = 2_048;
pub const PERIOD_PIECES: usize = 6;
/// A part of a cost with no known form is scanned if it is narrower than this.
pub const SHAPE_SCAN_WIDTH: u64 = 256;
/// The work of finding one cost's shape. What is left then has no known form.
pub const SHAPE_WORK: u64 = 50_000_000;
/// A formula of more parts is not cut into pieces if its structure shows it convex or concave.
pub const FEW_PARTS: usize = 32;
/// A cost is scanned if it has at most this many flows for each part of its formula.
pub const FLOWS_PER_PART: u128 = 4;
/// A convex or concave stretch that is made of at most this many lines is stated by them.
pub const FEW_LINES: usize = 8;
/// More than the rounding error of a cost in doubles, as a share of the sizes of its terms.
pub const NOISE: f64 = 1e-13;
