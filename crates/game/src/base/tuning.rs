//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

/// The work between looks at the clock: about a tenth of a millisecond.
pub const CHECK_INTERVAL: u64 = 20_000;

/// Below this size, in columns or the like, waking another thread costs more than it saves.
pub const WORTH_SHARING: usize = 512;
