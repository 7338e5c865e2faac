//! What a column can hold, and the names that people give to each.

use std::{fmt, str::FromStr};

use super::{
    currency::Currency,
    units,
    words::{is_in, words},
};
use crate::Hints;

/// Words that may stand beside `min` or `max` in the name of a bound. With any other, as in
/// `Max transit days`, the column bounds something else.
const QUANTITY_WORDS: &str = "capacity cap load flow volume quantity qty bound limit units tons tonnes t kg pallets teu \
                              lane allowed per day week month year daily weekly monthly annual supply demand throughput";
const LEAST_WORDS: &str = "min minimum lower";
const MOST_WORDS: &str = "max maximum upper";
const MONEY_WORDS: &str = "cost costs charge charges fee fees";
const EXTRA_WORDS: &str =
    "handling loading unloading toll fuel duty customs holding storage insurance extra";
/// What tables call the places of a supply chain.
pub(super) const PLACE_WORDS: &str = "plant plants factory factories supplier suppliers warehouse warehouses depot depots dc hub \
                                      customer customers store stores shop market markets retailer client";
/// Longer cells are remarks, and not names of columns.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    From,
    To,
    Cost,
    Id,
    Lower,
    Upper,
    Supply,
    Demand,
    MinSupply,
    MaxSupply,
    MinDemand,
    MaxDemand,
    FixedCost,
    MinCharge,
    Group,
    Currency,
    Product,
    Period,
    Unit,
    Surcharge,
    Loss,
    TwoWay,
    Node,
    Flow,
}

pub(super) const ROLES: [Role; 24] = {
    use Role::*;
    [
        From, To, Cost, Id, Lower, Upper, Supply, Demand, MinSupply, MaxSupply, MinDemand,
        MaxDemand, FixedCost, MinCharge, Group, Currency, Product, Period, Unit, Surcharge, Loss,
        TwoWay, Node, Flow,
    ]
};

/// The roles that say what a node supplies or takes.
pub(super) const BALANCES: [Role; 6] = {
    use Role::*;
    [Supply, Demand, MinSupply, MaxSupply, MinDemand, MaxDemand]
};

/// How well a column's name fits a role, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    #[default]
    Own,
    Synonym,
    /// A word within a longer name gives it away.
    Clue,
    /// It counts only if the table needs the role, and no other column has it.
    LastResort,
}

impl Role {
    /// The names of each [`Fit`]. Those of several words are joined.
    pub(super) fn vocabulary(self) -> [&'static str; 4] {
        match self {
            Self::From => [
                "from",
                "origin source src orig start tail fromnode fromid",
                "from origin source",
                "startnode initnode tailnode node1 nodea u i",
            ],
            Self::To => [
                "to",
                "destination dest dst target sink end head tonode toid",
                "to destination dest target",
                "endnode termnode headnode sinknode node2 nodeb v j",
            ],
            Self::Cost => [
                "cost",
                "costs rate price tariff unitcost unitprice freight",
                "cost costs rate price tariff",
                "weight",
            ],
            Self::Id => {
                ["id", "laneid arcid routeid linkid edgeid lanename lane arc player name", "", ""]
            }
            Self::Lower => [
                "lower",
                "min minimum lb low lowerbound minflow minload mincapacity minimumcapacity",
                LEAST_WORDS,
                "",
            ],
            Self::Upper => [
                "upper capacity",
                "max maximum cap ub limit upperbound maxflow maxload maxcapacity",
                "upper capacity max maximum cap throughput",
                "",
            ],
            Self::Supply => {
                ["supply", "netsupply balance supplies", "supply", "available availability stock"]
            }
            Self::Demand => [
                "demand",
                "netdemand demands",
                "demand",
                "requirement requirements required need needs ordered",
            ],
            Self::MinSupply => ["minsupply supplymin", "minproduction minoutput", "", ""],
            Self::MaxSupply => [
                "maxsupply supplymax",
                "supplycapacity supplylimit productioncapacity maxproduction maxoutput",
                "",
                "",
            ],
            Self::MinDemand => ["mindemand demandmin", "", "", ""],
            Self::MaxDemand => ["maxdemand demandmax", "demandlimit", "", ""],
            Self::FixedCost => ["fixedcost", "fixedcosts fixedcharge fixed setup", "", ""],
            Self::MinCharge => ["mincharge", "minimumcharge", "", ""],
            Self::Group => {
                ["group", "carrier owner class priority carriername priorityclass", "", ""]
            }
            Self::Currency => ["currency", "ccy currencycode", "", ""],
            Self::Product => [
                "product",
                "products commodity item material goods good article sku itemid itemcode materialid",
                "product commodity sku",
                "",
            ],
            Self::Period => [
                "period",
                "week month quarter year day date timeperiod timestep periodid weekno weeknumber deliveryweek deliverymonth deliverydate shipdate duedate",
                "",
                "",
            ],
            Self::Unit => ["unit", "uom unitofmeasure", "", ""],
            Self::Surcharge => ["surcharge", "toll tolls duty fuelsurcharge", "", ""],
            Self::Loss => ["loss", "losses lossrate lossfactor gain gainfactor yield", "", ""],
            Self::TwoWay => ["twoway", "bidirectional undirected bothways", "", ""],
            Self::Node => [
                "node",
                "nodeid nodename id name location site place city facility from",
                "node location site",
                "",
            ],
            Self::Flow => ["flow", "flows amount quantity volume", "", "shipped shipment qty x"],
        }
    }

    /// As `--column` takes it.
    fn name(self) -> &'static str {
        match self {
            Self::MinSupply => "min-supply",
            Self::MaxSupply => "max-supply",
            Self::MinDemand => "min-demand",
            Self::MaxDemand => "max-demand",
            Self::FixedCost => "fixed-cost",
            Self::MinCharge => "min-charge",
            Self::TwoWay => "two-way",
            _ => self.vocabulary()[0].split(' ').next().unwrap_or_default(),
        }
    }

    /// What a message calls a value of this role.
    pub(super) fn noun(self) -> String {
        match self {
            Self::Lower => "lower bound".to_owned(),
            Self::Upper => "capacity".to_owned(),
            _ => self.name().replace('-', " "),
        }
    }

    /// Whether its values are amounts of the goods.
    pub(super) fn is_quantity(self) -> bool {
        matches!(self, Self::Lower | Self::Upper) || BALANCES.contains(&self)
    }

    fn fit(self, name: &Name) -> Option<Fit> {
        let [own, synonyms, clues, last_resorts] = self.vocabulary();
        let by_name =
            [(own, Fit::Own), (synonyms, Fit::Synonym)].into_iter().find(|list| name.is(list.0));
        let by_name = by_name.map(|(_, fit)| fit);
        if let Some(special) = name.special {
            return (special == self).then(|| by_name.unwrap_or(Fit::Clue));
        }
        let fit = (by_name.or(name.has(clues).then_some(Fit::Clue)))
            .or(name.is(last_resorts).then_some(Fit::LastResort))?;
        let is_bound = matches!(self, Self::Lower | Self::Upper) && fit != Fit::Own;
        (!is_bound || name.bounds_flow(fit)).then_some(fit)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The name of a column, taken apart.
pub(super) struct Name<'a> {
    text: &'a str,
    /// Without a unit in brackets: `Max. Load (t)` is `max`, `load`. Brackets that say which bound
    /// is meant do count: `Load (min)` is `min`, `load`.
    words: Vec<String>,
    pub(super) joined: String,
    bracketed: &'a str,
    /// A role whose name holds that of another, as `fixed cost` does.
    special: Option<Role>,
}

impl<'a> Name<'a> {
    pub(super) fn of(text: &'a str) -> Self {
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

    pub(super) fn is(&self, names: &str) -> bool {
        is_in(&self.joined, names)
    }

    pub(super) fn has(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_in(word, words))
    }

    fn special_role(&self) -> Option<Role> {
        let is_money = self.has(MONEY_WORDS);
        let ranges = [
            (LEAST_WORDS, "supply", Role::MinSupply),
            (MOST_WORDS, "supply", Role::MaxSupply),
            (LEAST_WORDS, "demand", Role::MinDemand),
            (MOST_WORDS, "demand", Role::MaxDemand),
        ];
        if !is_money {
            let range = ranges.into_iter().find(|range| self.has(range.0) && self.has(range.1));
            let is_floor = self.is(LEAST_WORDS) && Currency::within(self.text).is_some();
            return range.map(|range| range.2).or(is_floor.then_some(Role::MinCharge));
        }
        let kinds = [
            ("fixed setup opening flat", Role::FixedCost),
            ("min minimum", Role::MinCharge),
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
    pub(super) fn could_be_cost(&self) -> bool {
        self.has(Role::Cost.vocabulary()[2])
    }

    /// How well the name fits a role. A flag overrides that.
    pub(super) fn fit(&self, role: Role, hints: &Hints) -> Option<Fit> {
        let is_named = |choice: &ColumnChoice| {
            !choice.header.is_empty() && choice.header == self.text.to_lowercase()
        };
        match hints.choice(role) {
            Some(choice) => is_named(choice).then_some(Fit::Own),
            None if hints.columns.iter().any(is_named) => None,
            None => role.fit(self),
        }
    }
}

fn is_bound(word: &str) -> bool {
    is_in(word, LEAST_WORDS) || is_in(word, MOST_WORDS)
}

/// `--column ROLE=HEADER`. An empty header says that no column has the role.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    pub(super) role: Role,
    pub(super) header: String,
}

impl Hints {
    pub(super) fn choice(&self, role: Role) -> Option<&ColumnChoice> {
        self.columns.iter().rfind(|choice| choice.role == role)
    }
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, header) =
            text.split_once('=').ok_or("write it as ROLE=HEADER, as in cost=Rate")?;
        let role = ROLES.into_iter().find(|role| role.fit(&Name::of(name)) == Some(Fit::Own));
        let role =
            role.ok_or_else(|| format!("the roles are {}", ROLES.map(Role::name).join(", ")))?;
        Ok(Self { role, header: header.trim().to_lowercase() })
    }
}
