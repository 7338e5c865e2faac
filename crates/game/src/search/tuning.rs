//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

pub mod cores {
    /// The work of one try at an unmet wish, when the answer is not needed.
    pub const TRY_WORK: u64 = 100_000;
}

pub mod cuts {
    /// The least distance by which a cut must cut the point off.
    pub const LEAST_DEPTH: f64 = 0.02;
    /// How many divisors the rounding tries.
    pub const DIVISORS: usize = 8;
    /// Knapsacks with more than this in any entry are skipped, so that rounding fits 64 bits.
    pub const LARGEST_ENTRY: i128 = 1 << 60;
}

pub mod lagrange {
    /// How often cuts are added, and how many steps follow each time.
    pub const ROUNDS: usize = 14;
    pub const STEPS: usize = 40;
    /// The weight of the latest choice in the average.
    pub const NOVELTY: f64 = 0.1;
    /// The work of looking for cores among the incumbent's unmet wishes.
    pub const CORE_WORK: u64 = 20_000_000;
}

pub mod bound {
    /// The most options for which branch and bound is tried.
    pub const MAX_TREE_OPTIONS: usize = 400;
}

pub mod model {
    /// A player who wants more intervals than this has their hull as its only option.
    pub const MAX_OPTIONS: usize = 4;
    /// Far above the rounding error of a bound, and far below one player.
    pub const MARGIN: f64 = 1e-5;
}

pub mod simplex {
    pub const FEASIBLE: f64 = 1e-6;
    pub const PIVOTABLE: f64 = 1e-7;
    /// Rounding errors add up, so the tableau is rebuilt after this many pivots.
    pub const PIVOTS_BETWEEN_REBUILDS: usize = 3_000;
    /// The step along a ray that proves the cuts to have no solution.
    pub const RAY_LENGTH: f64 = 1e4;
}

pub mod tree {
    /// An option's value this near to 0 or 1 counts as whole.
    pub const WHOLE: f64 = 1e-4;
    /// How often the root looks for new cuts.
    pub const ROOT_ROUNDS: usize = 60;
    /// The most cuts that enter the relaxation at once, and the most that wait outside it.
    pub const CUTS_PER_ROUND: usize = 30;
    pub const POOL_SIZE: usize = 600;
    /// A cut with this much room leaves the relaxation.
    pub const LOOSE: f64 = 0.1;
    /// The most nodes whose equations are summed for one cut.
    pub const LARGEST_SET: usize = 6;
}

pub mod divisibility {
    /// The most runs of a set, and the most flows of a run, that are tried one by one.
    pub const MAX_TRIED: u64 = 256;
}

pub mod repair {
    /// How many branchings come before the first test of divisibility.
    pub const PATIENCE: usize = 32;
}

pub mod feasible {
    /// The least work for restating a proof of infeasibility in the bounds that the model states.
    pub const RESTATING_WORK: u64 = 20_000_000;
}

pub mod ideals {
    /// The work of the first try at a player's ideal. Each later try has eight times as much.
    pub const FIRST_TRY_WORK: u64 = 500_000;
}

pub mod anneal {
    /// How often, at full heat, a move may leave one more wish unmet.
    pub const UPHILL_CHANCE: f64 = 0.08;
    /// How often a move starts from any arc, even one that has its wish.
    pub const SIDEWAYS_CHANCE: f64 = 0.03;
    /// How often a move goes only part of the way.
    pub const PARTIAL_CHANCE: f64 = 0.03;
    /// How many edges the search for a cycle scans at most, and after a first find, in units of the
    /// square root of the number of arcs. That is how soon two random searches meet.
    pub const SCAN: (usize, usize) = (30, 4);
}

pub mod reweight {
    /// The weight of an arc that has its wish.
    pub const FULL_WEIGHT: i64 = 4096;
    /// How far from optimal each pass may leave an arc's reduced cost.
    pub const TOLERANCES: [i64; 3] = [1024, 128, 16];
    /// The work of stepping out of the holes in allowed flows, for each arc.
    pub const REPAIR_WORK: u64 = 2_000;
    /// The most work of one round, for each arc. Cost scaling is slow on very long paths.
    pub const ROUND_WORK: u64 = 15_000;
}

pub mod scaling {
    /// How many single changes of price come between two changes of all prices.
    pub const RELABELS_PER_NODE: usize = 2;
}

pub mod swap {
    /// The work of one try at a wish, for each player.
    pub const TRY_WORK: u64 = 20_000;
    /// How often a move at full heat may let two players go.
    pub const UPHILL_CHANCE: f64 = 0.05;
}

pub mod pareto {
    /// The work of a player's first turn. One that needs more waits until the others have had theirs,
    /// which leaves it less to search, and then gets eight times as much.
    pub const FIRST_TURN_WORK: u64 = 20_000;
}

pub mod portfolio {
    /// The reweighed minimum-cost flows that give the local search its start.
    pub const REWEIGHTING_ROUNDS: std::ops::Range<usize> = 1..3;
    /// The share of the time, at the end, in which local searches cool down.
    pub const COOLING_SHARE: f64 = 0.5;
}
