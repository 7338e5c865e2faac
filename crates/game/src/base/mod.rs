//! The lowest layer: ids, sets of flows, union-find, and the meter that counts work.

pub(crate) mod clock;
pub(crate) mod exact;
pub(crate) mod index;
pub(crate) mod meter;
pub(crate) mod parallel;
pub(crate) mod sets;
pub(crate) mod settings;
pub(crate) mod tally;
pub(crate) mod text;
mod tuning;
pub(crate) mod work;
