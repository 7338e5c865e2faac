//! The columns of a plan, in CSV and in a workbook. New ones go last.

pub const COLUMNS: [&str; 16] = [
    "id",
    "from",
    "to",
    "flow",
    "lower",
    "upper",
    "cost",
    "ideal_flow",
    "ideal_cost",
    "satisfied",
    "broken_bound",
    "group",
    "kind",
    "product",
    "period",
    "binds",
];
/// A model without products, periods, stock and sums has no use for the others.
pub const PLAIN_COLUMNS: usize = 12;
