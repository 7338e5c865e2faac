//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

pub mod system {
    /// How often one variable's bound may tighten. Without a cap, two equations can lower each
    /// other's bounds one step at a time.
    pub const TIGHTENINGS: u8 = 4;
    /// The work of bounding by linear programs the variables that propagation leaves.
    pub const SIMPLEX_WORK: u64 = 20_000_000;
    /// How many pivots in a row may make no progress before Bland's rule takes over.
    pub const PATIENCE: usize = 8;
}
