//! One row of a plan.

use compact_str::CompactString;

use super::quantity::Quantity;

/// One flow. A name that the file does not give is empty.
pub(crate) struct Entry {
    pub(crate) id: CompactString,
    pub(crate) ends: [CompactString; 2],
    /// Its kind, its product, its period and its group, if it gives any.
    pub(crate) labels: Option<Box<[CompactString; 4]>>,
    pub(crate) amount: Quantity,
    /// Its row in a table, or 0.
    pub(crate) place: usize,
}
