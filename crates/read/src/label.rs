//! The labels by which an expanded model says what each of its parts stands for.
//!
//! An arc without a [`KIND`] is a flow on a lane, and a node without one is a place in the tables.

/// What the part is: one of [`kind`].
pub const KIND: &str = "kind";
/// The id of the lane.
pub const LANE: &str = "lane";
/// The name of the place.
pub const NODE: &str = "node";
/// The name of the rule.
pub const RULE: &str = "rule";
/// Only a model with several products has it.
pub const PRODUCT: &str = "product";
/// Only a model with several periods has it.
pub const PERIOD: &str = "period";
/// The origin of a shared lane, or that which a rule is about.
pub const FROM: &str = "from";
/// The destination, likewise.
pub const TO: &str = "to";
/// The group that a rule is about.
pub const GROUP: &str = "group";
/// What a rule counts.
pub const MEASURE: &str = "measure";

/// What else a rule of a tender is about, as in `region = East`.
pub const WHERE: &str = "where";
/// The load that a rule's percentage is a share of, where that is fixed.
pub const WHOLE: &str = "whole";
/// The carrier in a tender.
pub const CARRIER: &str = "carrier";
/// It is `yes` on the bid of a lane's incumbent.
pub const INCUMBENT: &str = "incumbent";
/// What a load costs today, on the origin of a tender's lane.
pub const CURRENT_RATE: &str = "current rate";
/// The volume at which a tier or a minimum award begins.
pub const MIN_VOLUME: &str = "min volume";
/// The percentage of a tier.
pub const PERCENT: &str = "percent";

/// The group of the customers that stand for the carriers' targets.
pub const TARGETS: &str = "targets";

/// The values of [`KIND`].
pub mod kind {
    /// An arc for what a node keeps at the end of a period, or the sum of those over the products.
    pub const STOCK: &str = "stock";
    /// An arc for what a node has at the start.
    pub const INITIAL_STOCK: &str = "initial stock";
    /// The node from which the initial stock comes, and to which the last stock goes.
    pub const OUTSIDE: &str = "outside";
    /// A node and an arc that keep a supply apart from a demand at the same place, or a sum of supplies.
    pub const SUPPLY: &str = "supply";
    /// The sum of what a node receives.
    pub const RECEIPTS: &str = "receipts";
    /// The sum of what arrives at a node on lanes.
    pub const ARRIVALS: &str = "arrivals";
    /// The sum of what leaves a node on lanes.
    pub const DEPARTURES: &str = "departures";
    /// The sum of what a lane carries.
    pub const LOAD: &str = "load";
    /// The sum that a rule bounds or prices.
    pub const RULE: &str = "rule";
    /// A rule's percentage. Its two terms are a load, and with a negative sign the whole that it is a share of.
    /// A fixed whole is no term, but a label.
    pub const SHARE: &str = "share";
    /// A sum, a node or an arc that only serves others.
    pub const PART: &str = "part";
    /// The node that supplies the volume of a tender's lane.
    pub const ORIGIN: &str = "origin";
    /// The node that takes it.
    pub const DESTINATION: &str = "destination";
    /// An arc for a carrier's bid on a lane, which costs its rate before any rebate.
    pub const BID: &str = "bid";
    /// An arc that carries a bid's volume on at one tier, and earns its rebate. Also the node that it leaves.
    pub const REBATE: &str = "rebate";
    /// The sum of a carrier's arcs of one tier.
    pub const TIER: &str = "tier";
    /// The sum of a carrier's bids, where that is limited.
    pub const CAPACITY: &str = "capacity";
    /// The sum that keeps a carrier's volume at 0, or else at its minimum award or more.
    pub const MINIMUM_AWARD: &str = "minimum award";
    /// The customer whose demand is a carrier's target.
    pub const TARGET: &str = "target";
}
