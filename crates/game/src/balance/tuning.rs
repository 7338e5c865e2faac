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

pub mod min_cost {
    /// The network simplex method takes networks with at most this many nodes, or with at least
    /// this many edges for each node.
    pub const SIMPLEX_NODES: usize = 30_000;
    pub const SIMPLEX_DENSITY: usize = 24;
    /// It also takes deep networks, such as grids and periods, up to this many nodes. Cost scaling
    /// is slow to move flow along their long paths, and yet wins on larger ones.
    pub const SIMPLEX_DEEP_NODES: usize = 250_000;
    /// A network is deep from this depth on. Random ones stay far below it.
    pub const DEEP: usize = 40;
    /// Beyond this many times the square root of the nodes, a network is a mere strip, whose pivots
    /// are too long.
    pub const STRIP: usize = 4;
    /// How far the potential of the simplex tree's root may be from zero, in costs of an artificial
    /// edge. Numbers are held in words only if 16 such costs fit.
    pub const DRIFT: i64 = 8;
    /// Each phase of cost scaling divides the tolerance by this.
    pub const SCALING_FACTOR: i64 = 16;
    /// A phase starts with the edges whose reduced costs are within this many tolerances of zero.
    pub const REACH: i64 = 128;
    /// The factor by which that grows when it was far too few.
    pub const REACH_GROWTH: i64 = 16;
    /// The longest path that one augmentation follows.
    pub const PATH_LENGTH: usize = 4;
    /// How many relabellings, for each node, come between two updates of all potentials.
    pub const RELABELS_PER_NODE: usize = 2;
    /// How many scans of each edge a try at an early proof of optimality may take.
    pub const PROOF_SCANS: u64 = 3;
}
