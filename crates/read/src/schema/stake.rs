//! The headers that say that a column bears on the answer, although they fit no role.

use super::name::{LEAST_WORDS, MOST_WORDS, Name};

const QUANTITIES: &str = "volume volumes quantity quantities qty amount tons tonnes tonnage pallets loads shipments \
    orders units forecast production output consumption requirement requirements required need needs ordered \
    available availability stock inventory sales demand supply";
const MOST: &str = "limit limits cap capacity capacities ceiling most quota";
const LEAST: &str = "least commitment committed moq";
const CHARGES: &str = "fee fees charge charges surcharge surcharges tax taxes penalty toll tolls duty \
    discount discounts rebate rebates";
/// With one of these, a column records or labels something, and asks for nothing.
const RECORDS: &str = "old previous prior last current actual historical baseline budget average avg center \
    centre code id no number type class rank share index used";
const SUMS: &str = "total extended sum";

/// What a column would add to a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stake {
    Quantity,
    Least,
    Most,
    /// A cost beside the one that is read.
    Cost,
    Charge,
}

impl Stake {
    pub(crate) fn of(header: &str) -> Option<Self> {
        let name = Name::of(header);
        if Self::is_record(&name) {
            return None;
        }
        let is_derived = name.has(SUMS) || name.measures_no_goods();
        if name.has(CHARGES) || name.is_markup() {
            (!is_derived).then_some(Self::Charge)
        } else if name.has("cost costs") {
            // The same cost may stand in several currencies.
            (!is_derived && !name.has_currency()).then_some(Self::Cost)
        } else if name.measures_no_goods() {
            None
        } else if name.has(MOST_WORDS) || name.has(MOST) {
            Some(Self::Most)
        } else if name.has(LEAST_WORDS) || name.has(LEAST) {
            Some(Self::Least)
        } else {
            name.has(QUANTITIES).then_some(Self::Quantity)
        }
    }

    pub(crate) fn is_record(name: &Name) -> bool {
        name.has(RECORDS) || name.has("history past actuals")
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Quantity => "a quantity",
            Self::Least | Self::Most => "a bound",
            Self::Cost | Self::Charge => "a price",
        }
    }
}
