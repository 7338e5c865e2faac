//! A tender in the shipper's terms. `table` reads one, and `expand` writes it as a network with sums.

use compact_str::CompactString;

use crate::{Currencies, Places, chain::Rule, place::Origin, quantity::Quantity};

/// What a cell says to call a bid the incumbent's, and to say that it is not.
pub(crate) const YES: &str = "yes";
pub(crate) const NO: &str = "no";

#[derive(Clone)]
pub(crate) struct Tender {
    pub(crate) lanes: Vec<Lane>,
    /// By their lanes, and then by their carriers.
    pub(crate) bids: Vec<Bid>,
    pub(crate) carriers: Vec<Carrier>,
    /// The headers of the user's own columns that rules are about.
    pub(crate) attributes: Vec<CompactString>,
    /// Beyond the usual keys, each has a condition on the incumbent, and then one on each attribute.
    pub(crate) rules: Vec<Rule>,
    pub(crate) places: Places,
    pub(crate) currencies: Currencies,
    pub(crate) unit: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Lane {
    pub(crate) id: CompactString,
    /// They are empty if no table names them.
    pub(crate) ends: [CompactString; 2],
    pub(crate) volume: Quantity,
    pub(crate) current_rate: Option<Quantity>,
    pub(crate) place: Origin,
}

#[derive(Clone)]
pub(crate) struct Bid {
    pub(crate) lane: usize,
    pub(crate) carrier: usize,
    pub(crate) rate: Quantity,
    pub(crate) lower: Option<Quantity>,
    pub(crate) capacity: Option<Quantity>,
    pub(crate) is_incumbent: bool,
    /// One for each of the tender's, which is empty for a blank.
    pub(crate) attributes: Vec<CompactString>,
    pub(crate) place: Origin,
}

#[derive(Clone, Default)]
pub(crate) struct Carrier {
    pub(crate) name: CompactString,
    pub(crate) capacity: Option<Quantity>,
    /// It wins nothing, or at least this.
    pub(crate) minimum_award: Option<Quantity>,
    pub(crate) target: Option<Quantity>,
    /// By ascending volume.
    pub(crate) tiers: Vec<Tier>,
    pub(crate) place: Origin,
}

/// From this volume on and up to that of the next tier, all of a carrier's spend earns the rebate.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tier {
    pub(crate) min_volume: Quantity,
    pub(crate) percent: Quantity,
    pub(crate) place: Origin,
}

impl Tender {
    /// What a bid is called, in a model and in a change.
    pub(crate) fn bid_name(&self, bid: &Bid) -> String {
        format!("{} [{}]", self.lanes[bid.lane].id, self.carriers[bid.carrier].name)
    }
}
