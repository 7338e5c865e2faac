//! The constants that tune this layer. Work is in the units of [`work`](crate::base::work).

pub mod optimizer {
    /// The work of the first round, and of the longest, over all components.
    pub const ROUND_WORK: (u64, u64) = (20_000, 10_000_000);
    /// Without a deadline, a search ends after this much work in which its gap has not narrowed by
    /// one part in this many.
    pub const STALL_WORK: u64 = 2_000_000_000;
    pub const STALL_GAIN: u32 = 1_000;
}

pub mod portfolio {
    /// The reweighed minimum-cost flows that give a count of players its start.
    pub const REWEIGHTING_ROUNDS: std::ops::Range<usize> = 1..3;
    /// The share of the time, at the end, in which annealing cools down.
    pub const COOLING_SHARE: f64 = 0.5;
    /// Shorter rounds have no local search, since most small tasks are proved by then.
    pub const LEAST_IMPROVING_WORK: u64 = 150_000;
    /// Up to this many players, the proof gets a lane to itself.
    pub const SMALL_TASK: usize = 1_500;
}

pub mod prover {
    use crate::search::milp::Effort;

    /// The most options for which a projected program gets a tree.
    pub const MAX_TREE_OPTIONS: usize = 400;
    /// A larger task gets an extended program only to find its first solution.
    pub const MAX_PROGRAM_PLAYERS: usize = 30_000;
    pub const PROJECTED_EFFORT: Effort =
        Effort { root_rounds: 60, stalls: 60, node_rounds: 1, dives: false };
    pub const EXTENDED_EFFORT: Effort =
        Effort { root_rounds: 100, stalls: 4, node_rounds: 0, dives: true };
    /// About the most single steps of convex curves that a program writes out.
    pub const DETAILED_STEPS: u64 = 60_000;
    /// The radius to which a wide range is first cut.
    pub const FIRST_WINDOW: u64 = 256;
}

pub mod convex {
    /// The longest common denominator of the costs in a minimum-cost flow.
    pub const MAX_DENOMINATOR_BITS: usize = 4_096;
    /// A wider range takes several edges.
    pub const MAX_EDGE_WIDTH: u64 = 1 << 62;
    /// A count is convex only if it has at most this many pieces.
    pub const MISS_PIECES: usize = 3;
    /// The precision of an envelope's slopes, and the width up to which its curves are exact.
    pub const ENVELOPE_BITS: isize = 28;
    pub const ENVELOPE_DETAIL: u64 = 32;
}

pub mod leximax {
    /// One in this many splits of a shortage is at the median need.
    pub const HALVING_DEPTH: u32 = 6;
}

pub mod presolve {
    /// How often, on average, each equation may narrow its players.
    pub const PASSES: usize = 8;
    /// How many flows at an end of a set are tried for the right remainder.
    pub const REMAINDER_TRIES: usize = 64;
}

pub mod extended {
    /// The widest range in a program: doubles still tell its flows apart.
    pub const MAX_WIDTH: u64 = 1 << 50;
    /// The most bits of a cost, and of a coefficient in a side row.
    pub const COST_BITS: usize = 56;
    pub const ROW_BITS: usize = 44;
    /// What a column takes, with its share of the rows and of the relaxation.
    pub const COLUMN_BYTES: usize = 600;
    /// A set with more intervals keeps only the holes at its focus.
    pub const MAX_STRETCHES: usize = 24;
    /// A term of no known form is written out if it has fewer flows than this.
    pub const SCANNED_FLOWS: u64 = 256;
    /// A long curve is cut into this many even parts, before the focus adds more.
    pub const EVEN_KNOTS: i128 = 8;
    /// The most flows of a player at which a program is kept exact.
    pub const MAX_FOCUS: usize = 32;
}

pub mod cuts {
    /// How many divisors a rounding tries, and the least remainder that is worth it.
    pub const DIVISORS: usize = 6;
    pub const LEAST_FRACTION: f64 = 1e-4;
    /// The most rows in a sum, and the most cuts from one series of sums.
    pub const LONGEST_SUM: usize = 24;
    pub const CUTS_PER_SEED: usize = 2;
    /// The work of a round at the root, for each entry of the equations.
    pub const WORK_PER_ENTRY: usize = 10_000;
    /// The most rows of the tableau in a round, and the most terms in a cut from one.
    pub const GOMORY_CUTS: usize = 50;
    pub const GOMORY_TERMS: usize = 150;
}

pub mod projected {
    /// A player who wants more intervals than this has their hull as its only option.
    pub const MAX_OPTIONS: usize = 4;
    /// The least distance by which a cut must cut the point off.
    pub const LEAST_DEPTH: f64 = 0.02;
    /// How many divisors the rounding tries.
    pub const DIVISORS: usize = 8;
    /// Losses are capped at this, so that rounding fits 64 bits.
    pub const LARGEST_ENTRY: i128 = 1 << 60;
    /// The most nodes whose equations are summed for one cut.
    pub const LARGEST_SET: usize = 6;
    /// The first work of finding a flow for a whole point.
    pub const REALIZING_WORK: u64 = 2_000_000;
    /// The work of one try at an unmet wish, when the answer is not needed.
    pub const TRY_WORK: u64 = 100_000;
}

pub mod volume {
    /// How often cuts are added, and how many steps follow each time.
    pub const ROUNDS: usize = 14;
    pub const STEPS: usize = 40;
    /// The weight of the latest choice in the average.
    pub const NOVELTY: f64 = 0.1;
    /// The work of looking for cores among the incumbent's unmet wishes.
    pub const CORE_WORK: u64 = 20_000_000;
}

pub mod program {
    /// The most bits of a cut's coefficient, and the share of the largest effect below which a
    /// term is dropped.
    pub const CUT_BITS: u32 = 24;
    pub const NEGLIGIBLE: f64 = 1e-6;
    /// How often, on average, one propagation may visit each row.
    pub const PROPAGATION_PASSES: usize = 4;
    /// A range is narrowed only if it loses at least one part in this many.
    pub const WORTHWHILE_SHRINK: i128 = 50;
}

pub mod tree {
    /// A value this near to a whole number counts as whole.
    pub const WHOLE: f64 = 1e-6;
    pub const PIVOTS_PER_STEP: usize = 200;
    /// The most cuts that enter at once, beyond the root's extra, and the most that wait outside.
    pub const CUTS_PER_ROUND: usize = 30;
    pub const POOL_SIZE: usize = 1_000;
    /// The least distance by which a cut must cut the point off, and the most cosine between two.
    pub const LEAST_EFFICACY: f64 = 1e-4;
    pub const MOST_PARALLEL: f64 = 0.95;
    /// Rounds of cuts have stalled when they gain less than this share of what all have gained.
    pub const STALLED_GAIN: f64 = 0.01;
    /// A cut leaves after this many nodes at which it was slack.
    pub const SLACK_AGE: usize = 20;
    /// Pseudocosts are trusted after this many branchings. Until then, a node probes this many
    /// columns, and stops after this many that are no better.
    pub const RELIABLE: f64 = 2.0;
    pub const PROBES: usize = 10;
    pub const PROBE_LOOKAHEAD: usize = 5;
    /// Probing takes at most one part in this many of the work.
    pub const PROBE_SHARE: u64 = 3;
    /// A node nearby is next if its bound is within one part in this many of the gap.
    pub const DIVE_REACH: i128 = 3;
    /// The work of the first dive: a floor, and a multiple of the root's.
    pub const DIVE_WORK: (u64, u64) = (2_000_000, 4);
    /// A dive rounds one in this many of the fractional columns at once.
    pub const DIVE_BATCH: usize = 10;
    /// Open nodes may take one part in this many of the memory budget, and at most this many bytes.
    pub const NODE_BYTES: (usize, usize) = (4, 128 << 20);
}

pub mod lp {
    pub const PRIMAL_TOLERANCE: f64 = 1e-8;
    pub const DUAL_TOLERANCE: f64 = 1e-9;
    /// A smaller number counts as zero, a smaller entry cannot be a pivot, and a basis whose pivot
    /// is smaller is singular.
    pub const ZERO: f64 = 1e-14;
    pub const PIVOTABLE: f64 = 1e-9;
    pub const SINGULAR: f64 = 1e-11;
    /// A pivot of the factorization is at least this share of its column's largest entry.
    pub const PIVOT_THRESHOLD: f64 = 0.1;
    pub const MOST_UPDATES: usize = 60;
    pub const SCALING_PASSES: usize = 3;
    /// What the changes to all costs can add up to, in units of the cost.
    pub const PERTURBATION: f64 = 0.02;
    pub const PROBE_PIVOTS: usize = 15;
    /// A solve is given up after this many pivots for each variable.
    pub const STUCK_PIVOTS: usize = 10;
}

pub mod improver {
    /// The share of the work for annealing, where neighbourhoods are searched too.
    pub const ANNEALING_SHARE: f64 = 0.5;
    /// The length of the first cycle of cooling, for each player, and the work at one temperature.
    pub const FIRST_CYCLE_WORK: u64 = 2_000;
    pub const SLICE_WORK: u64 = 100_000;
    /// The share and the first cycle for rerouting, whose moves are longer and gain more.
    pub const REROUTING: (f64, u64) = (0.7, 8_000);
}

pub mod neighbourhood {
    use crate::search::milp::Effort;

    pub const FIRST_SIZE: f64 = 30.0;
    /// The fewest players that a long equation gives to a neighbourhood.
    pub const ROW_SAMPLE: usize = 12;
    /// The work of one try, before failures raise it.
    pub const TRY_WORK: u64 = 1_500_000;
    pub const EFFORT: Effort = Effort { root_rounds: 5, stalls: 2, node_rounds: 0, dives: false };
    /// The width up to which convex curves are exact.
    pub const DETAIL: u64 = 24;
}

pub mod mend {
    /// How often a move aims at any flow of a set, and not at the nearest on one side.
    pub const FAR_CHANCE: f64 = 0.7;
    /// What a fault's weight gains with each move that fails to mend it.
    pub const WEIGHT_GAIN: f64 = 0.15;
    /// The most that chance adds to the price of an arc, so that equal paths take turns.
    pub const NOISE: f64 = 0.01;
    /// As in [`reroute`](super::reroute::SCAN). Here many moves count for more than cheap ones.
    pub const SCAN: (usize, usize) = (600, 2);
}

pub mod reroute {
    /// The temperature at full heat, as a share of a usual rise in cost.
    pub const TEMPERATURE: f64 = 0.25;
    /// How many links a search for a path scans at most, and how many times as many as it took to
    /// find the first.
    pub const SCAN: (usize, usize) = (3_000, 4);
    /// A term with more pieces, or of no known form, is sampled at this many flows.
    pub const MOST_PIECES: usize = 256;
    pub const SAMPLES: u32 = 64;
}

pub mod eject {
    /// The temperature at full heat, as a share of a usual rise in cost.
    pub const TEMPERATURE: f64 = 0.15;
    /// How often a move takes any player a step or to any flow, and not to what it wants.
    pub const STEP_CHANCE: f64 = 0.2;
    /// The most players who give way in one move, and the most of an equation that it looks at.
    pub const LONGEST_CHAIN: usize = 10;
    pub const ROW_SAMPLE: usize = 24;
    /// The most that chance adds to the price of giving way, as a share of it.
    pub const NOISE: f64 = 0.5;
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
    /// The price of a step within a target. It is just enough to rule out idle circulation.
    pub const IDLE_PRICE: i64 = 17;
    /// The work of stepping out of the holes in allowed flows, for each arc.
    pub const REPAIR_WORK: u64 = 40_000;
    /// The most work of one round, for each arc. Cost scaling is slow on very long paths.
    pub const ROUND_WORK: u64 = 15_000;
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
    /// The work of the first turn of each search, and of the exact search's last.
    pub const FIRST_WORK: u64 = 1_000_000;
    pub const MOST_EXACT_WORK: u64 = 16_000_000;
    /// A turn of local search is as long as this many of the others, and this much more for each player.
    pub const MENDING_TURNS: u64 = 4;
    pub const MENDING_WORK: u64 = 10_000;
    /// Up to this many variables, the exact search has the first turn.
    pub const SMALL_TASK: usize = 20;
    /// The least work for restating a proof of infeasibility in the bounds that the model states.
    pub const RESTATING_WORK: u64 = 20_000_000;
}

pub mod ideals {
    /// Up to this many variables, the exact search has the first try in any model.
    pub const SMALL_TASK: usize = 20;
    /// The work, for each player, of looking for a flow that shows many ideals.
    pub const REVEALING_WORK: u64 = 20_000;
    /// The work of the first try at a player's ideal. Each later try has eight times as much.
    pub const FIRST_TRY_WORK: u64 = 500_000;
}

pub mod pareto {
    /// The work of the first try at a proof, for each player.
    pub const FIRST_PROOF_WORK: u64 = 5_000;
    /// The work of a player's first turn. One that needs more waits until the others have had theirs,
    /// which leaves it less to search, and then gets eight times as much.
    pub const FIRST_TURN_WORK: u64 = 20_000;
}
