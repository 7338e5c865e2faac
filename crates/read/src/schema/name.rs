//! What the words of a header say of its column.

use super::{
    currency::Currency,
    role::{Fit, Role},
    units,
    words::{is_in, words},
};

/// Words that may stand beside `min` or `max` in the name of a bound. With any other, as in
/// `Max transit days`, the column bounds something else.
const QUANTITY_WORDS: &str = "capacity cap load flow volume quantity qty bound limit units tons tonnes t kg pallets teu \
                              lane allowed per day week month year daily weekly monthly annual supply demand throughput \
    shipment shipments shipped amount loads trucks containers cases";
pub(super) const LEAST_WORDS: &str = "min minimum lower";
pub(super) const MOST_WORDS: &str = "max maximum upper";
const MONEY_WORDS: &str = "cost costs charge charges fee fees";
pub(super) const EXTRA_WORDS: &str =
    "handling loading unloading toll fuel duty customs storage insurance extra";
/// With one of these, a price is earned and not paid.
const INCOME_WORDS: &str = "selling sales sale retail";
const HOLDING_WORDS: &str = "holding carrying inventory stock";
const STOCK_WORDS: &str = "stock inventory";
const FLOW_WORDS: &str = "flow shipped shipment shipments quantity qty volume units amount tons tonnes loads plan planned x";
const SHORTAGE_WORDS: &str = "shortage shortfall stockout backorder backlog unmet lost penalty";
/// With one of these, `from` and `to` are the ends of a span, and not of a lane.
const SPAN_WORDS: &str =
    "valid validity effective date dates time weight qty quantity distance days km miles";
/// What tables call the places of a supply chain.
const PLACE_WORDS: &str = "plant plants factory factories supplier suppliers warehouse warehouses depot depots dc hub \
    customer customers store stores shop market markets retailer client facility";
/// Longer cells are remarks, and not names of columns.
const LONGEST_NAME: usize = 200;

/// The name of a column, taken apart.
pub(crate) struct Name<'a> {
    text: &'a str,
    /// Without a unit in brackets: `Max. Load (t)` is `max`, `load`. Brackets that say which bound
    /// is meant do count: `Load (min)` is `min`, `load`.
    words: Vec<String>,
    pub(crate) joined: String,
    bracketed: &'a str,
    /// A role whose name holds that of another, as `fixed cost` does.
    special: Option<Role>,
}

impl<'a> Name<'a> {
    pub(crate) fn of(text: &'a str) -> Self {
        let text = if text.len() > LONGEST_NAME { "" } else { text };
        let (bare, bracketed) =
            text.split_once(['(', '[']).filter(|(bare, _)| !bare.is_empty()).unwrap_or((text, ""));
        let bare = words(bare);
        let is_quantity = bare.iter().all(|word| is_in(word, QUANTITY_WORDS));
        let bound = words(bracketed).into_iter().find(|word| is_quantity && is_bound(word));
        let words: Vec<_> = bound.into_iter().chain(bare).collect();
        let mut name = Self { text, joined: words.concat(), words, bracketed, special: None };
        name.special = name.special_role();
        name
    }

    pub(crate) fn is(&self, names: &str) -> bool {
        is_in(&self.joined, names)
    }

    pub(crate) fn has(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_in(word, words))
    }

    /// Whether each of its words is in one of the lists.
    pub(super) fn has_only(&self, lists: &[&str]) -> bool {
        self.words.iter().all(|word| lists.iter().any(|list| is_in(word, list)))
    }

    fn special_role(&self) -> Option<Role> {
        let is_money = self.has(MONEY_WORDS);
        let ranges = [
            (LEAST_WORDS, "supply", Role::MinSupply),
            (MOST_WORDS, "supply", Role::MaxSupply),
            (LEAST_WORDS, "demand", Role::MinDemand),
            (MOST_WORDS, "demand", Role::MaxDemand),
            ("initial opening starting beginning start", STOCK_WORDS, Role::InitialStock),
            ("min minimum safety", STOCK_WORDS, Role::MinStock),
            (MOST_WORDS, STOCK_WORDS, Role::MaxStock),
        ];
        if !is_money {
            let range = ranges.into_iter().find(|range| self.has(range.0) && self.has(range.1));
            let is_floor = self.is(LEAST_WORDS) && Currency::within(self.text).is_some();
            return range.map(|range| range.2).or(is_floor.then_some(Role::MinCharge));
        }
        let kinds = [
            ("fixed setup opening flat", Role::FixedCost),
            ("min minimum", Role::MinCharge),
            (HOLDING_WORDS, Role::HoldingCost),
            (SHORTAGE_WORDS, Role::ShortageCost),
            (EXTRA_WORDS, Role::Surcharge),
        ];
        kinds.into_iter().find(|kind| self.has(kind.0)).map(|kind| kind.1)
    }

    /// Whether a minimum or a maximum is one of the flow, and not of days, miles or money.
    fn bounds_flow(&self, fit: Fit) -> bool {
        let is_quantity = |word: &String| is_in(word, QUANTITY_WORDS) || is_bound(word);
        (fit == Fit::Synonym || self.has("capacity") || self.words.iter().all(is_quantity))
            && Currency::within(self.text).is_none()
            && (self.has("capacity") || !units::measures_no_goods(self.bracketed))
    }

    /// Whether it could stand for the cost, in a table that has no other.
    pub(crate) fn could_be_cost(&self) -> bool {
        self.has(Role::Cost.spec().clues)
    }

    /// Whether it names an amount that is moved on a lane.
    pub(crate) fn is_flow(&self) -> bool {
        self.has(FLOW_WORDS)
    }

    /// Whether it is a percentage that comes on top of a price, as `Fuel %` is.
    pub(crate) fn is_markup(&self) -> bool {
        self.has(EXTRA_WORDS) && self.text.contains('%')
    }

    /// The role that it has where there are periods, if it speaks of storage.
    pub(crate) fn of_storage(&self) -> Option<Role> {
        let is_storage = self.has("storage") || self.has(STOCK_WORDS);
        match self.has(MONEY_WORDS) {
            _ if !is_storage => None,
            true => Some(Role::HoldingCost),
            false => self.has("capacity cap").then_some(Role::MaxStock),
        }
    }

    pub(crate) fn is_place(&self) -> bool {
        self.has(PLACE_WORDS)
    }

    pub(crate) fn has_currency(&self) -> bool {
        Currency::within(&self.text.to_uppercase()).is_some()
    }

    /// Whether it is about days, miles or the like, by its words or by its unit.
    pub(crate) fn measures_no_goods(&self) -> bool {
        units::measures_no_goods(self.bracketed) || self.has(units::NO_GOODS)
    }

    pub(crate) fn fit(&self, role: Role) -> Option<Fit> {
        let spec = role.spec();
        let by_name = self.is(spec.own).then_some(Fit::Own);
        let by_name = by_name.or(self.is(spec.synonyms).then_some(Fit::Synonym));
        if let Some(special) = self.special {
            return (special == role).then(|| by_name.unwrap_or(Fit::Clue));
        }
        let by_clue = self.has(spec.clues).then_some(Fit::Clue);
        let fit = by_name.or(by_clue).or(self.is(spec.last_resorts).then_some(Fit::LastResort))?;
        let holds = match role {
            Role::Lower | Role::Upper => fit == Fit::Own || self.bounds_flow(fit),
            Role::Cost => !self.has(INCOME_WORDS),
            Role::LeadTime => !self.has(LEAST_WORDS) && !self.has(MOST_WORDS),
            Role::From | Role::To => fit != Fit::Clue || !self.has(SPAN_WORDS),
            _ => true,
        };
        holds.then_some(fit)
    }
}

fn is_bound(word: &str) -> bool {
    is_in(word, LEAST_WORDS) || is_in(word, MOST_WORDS)
}
