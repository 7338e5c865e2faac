//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

/// How many names one validation may compare in search of suggestions.
pub const SUGGESTION_COMPARISONS: usize = 200_000;

/// The work that the analysis of one cost may take: some tens of seconds.
pub const CURVE_WORK: u64 = 4_000_000_000;

/// Weights enter doubles when a search prunes, so they must be far from both ends of their range.
pub const WEIGHT_DIGITS: isize = 100;

/// The work for all the looks at whether players have an allowed flow, in a faulty request.
pub const ALLOWED_FLOW_WORK: u64 = 20_000_000;
/// The work of parsing a cost that turns out to be past a limit.
pub const REFUSAL_WORK: usize = 100_000;

/// The work of finding where one cost ends.
pub const END_WORK: u64 = 1_000_000;

/// How often the equations and the sums take turns at bounding the flows without a capacity.
pub const PROPAGATION_PASSES: usize = 2;
