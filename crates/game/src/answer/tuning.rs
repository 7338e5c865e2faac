//! The constants that tune this layer.

/// How many names a message spells out. The lists beside it are complete.
pub const NAMES_SHOWN: usize = 6;
/// The same for the places that must go short, which are what a reader has to act on.
pub const SHORT_NAMES_SHOWN: usize = 500;
