//! One row of a plan.

use compact_str::CompactString;

use super::quantity::Quantity;

/// One flow. A name that the file does not give is empty.
pub(super) struct Entry {
    pub(super) id: CompactString,
    pub(super) ends: [CompactString; 2],
    pub(super) amount: Quantity,
    /// Its row in a table, or 0.
    pub(super) place: usize,
}
