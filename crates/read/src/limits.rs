//! The sizes past which tables are refused. They are checked before anything is multiplied out.

pub(crate) const MAX_PRODUCTS: usize = 100_000;
pub(crate) const MAX_PERIODS: usize = 10_000;
/// The most arcs, nodes and sums that products, periods and rules may come to.
pub(crate) const MAX_EXPANDED: usize = 2_000_000;
/// The most flows that all rules together may count.
pub(crate) const MAX_RULE_TERMS: usize = 10_000_000;
/// The most text in the names and costs of all of those.
pub(crate) const MAX_EXPANDED_BYTES: usize = 1 << 29;
/// The most tiers of one carrier's rebate. Each has an arc for each of its bids.
pub(crate) const MAX_TIERS: usize = 100;
