//! What a column can hold, and the names that people give to each. A new role is one more entry here.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use crate::quoted;

/// What the cells of a role's column may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    /// The name of a node or a lane.
    Name,
    /// Any text. Several columns may have the role.
    Label,
    /// An amount of the goods.
    Quantity,
    /// An amount of money, or a formula for one.
    Money,
    /// A number that is neither, such as a size.
    Factor,
    /// The same text in every row of every table. The remedy is for a column that has more.
    OneValue { remedy: &'static str },
    /// Only blanks and zeros, since a model has no such field.
    Nothing { remedy: &'static str },
}

/// How well a column's name fits a role, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// A flag gives it the role.
    Chosen,
    #[default]
    Own,
    Synonym,
    /// A word within a longer name gives it away.
    Clue,
    /// It counts only if the table needs the role, and no other column has it.
    LastResort,
}

/// Each list has spaces between its names, and a name of several words is joined.
pub(crate) struct Spec {
    /// As `--column` and recipes write it.
    pub(crate) name: &'static str,
    pub(crate) holds: Holds,
    pub(crate) own: &'static str,
    pub(crate) synonyms: &'static str,
    pub(crate) clues: &'static str,
    pub(crate) last_resorts: &'static str,
}

const PLAIN: Spec =
    Spec { name: "", holds: Holds::Label, own: "", synonyms: "", clues: "", last_resorts: "" };

macro_rules! roles {
    ($($role:ident { $($field:ident: $value:expr,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Role { $($role),* }

        pub(crate) const ROLES: &[Role] = &[$(Role::$role),*];
        #[allow(clippy::needless_update)]
        const SPECS: &[Spec] = &[$(Spec { $($field: $value,)* ..PLAIN }),*];
    };
}

roles! {
    From {
        name: "from",
        holds: Holds::Name,
        own: "from",
        synonyms: "origin source src orig start tail fromnode fromid",
        clues: "from origin source",
        last_resorts: "startnode initnode tailnode node1 nodea u i",
    }
    To {
        name: "to",
        holds: Holds::Name,
        own: "to",
        synonyms: "destination dest dst target sink end head tonode toid",
        clues: "to destination dest target",
        last_resorts: "endnode termnode headnode sinknode node2 nodeb v j",
    }
    Cost {
        name: "cost",
        holds: Holds::Money,
        own: "cost",
        synonyms: "costs rate price tariff unitcost unitprice freight",
        clues: "cost costs rate price tariff",
        last_resorts: "weight",
    }
    Id {
        name: "id",
        holds: Holds::Name,
        own: "id",
        synonyms: "laneid arcid routeid linkid edgeid lanename lane arc player name",
    }
    Lower {
        name: "lower",
        holds: Holds::Quantity,
        own: "lower",
        synonyms: "min minimum lb low lowerbound minflow minload mincapacity minimumcapacity",
        clues: "min minimum lower",
    }
    Upper {
        name: "upper",
        holds: Holds::Quantity,
        own: "upper capacity",
        synonyms: "max maximum cap ub limit upperbound maxflow maxload maxcapacity",
        clues: "upper capacity max maximum cap throughput",
    }
    Supply {
        name: "supply",
        holds: Holds::Quantity,
        own: "supply",
        synonyms: "netsupply balance supplies",
        clues: "supply",
        last_resorts: "available availability stock",
    }
    Demand {
        name: "demand",
        holds: Holds::Quantity,
        own: "demand",
        synonyms: "netdemand demands",
        clues: "demand",
        last_resorts: "requirement requirements required need needs ordered",
    }
    MinSupply {
        name: "min-supply",
        holds: Holds::Quantity,
        own: "minsupply supplymin",
        synonyms: "minproduction minoutput",
    }
    MaxSupply {
        name: "max-supply",
        holds: Holds::Quantity,
        own: "maxsupply supplymax",
        synonyms: "supplycapacity supplylimit productioncapacity maxproduction maxoutput",
    }
    MinDemand {
        name: "min-demand",
        holds: Holds::Quantity,
        own: "mindemand demandmin",
    }
    MaxDemand {
        name: "max-demand",
        holds: Holds::Quantity,
        own: "maxdemand demandmax",
        synonyms: "demandlimit",
    }
    FixedCost {
        name: "fixed-cost",
        holds: Holds::Money,
        own: "fixedcost",
        synonyms: "fixedcosts fixedcharge fixed setup",
    }
    MinCharge {
        name: "min-charge",
        holds: Holds::Money,
        own: "mincharge",
        synonyms: "minimumcharge",
    }
    Group {
        name: "group",
        holds: Holds::Label,
        own: "group",
        synonyms: "carrier owner class priority carriername priorityclass",
    }
    Currency {
        name: "currency",
        holds: Holds::Label,
        own: "currency",
        synonyms: "ccy currencycode",
    }
    Product {
        name: "product",
        holds: Holds::Label,
        own: "product",
        synonyms: "products commodity item material goods good article sku itemid itemcode materialid",
        clues: "product commodity sku",
    }
    Period {
        name: "period",
        holds: Holds::Label,
        own: "period",
        synonyms: "week month quarter year day date timeperiod timestep periodid weekno weeknumber season planningweek planningmonth planningperiod calendarweek fiscalyear fiscalmonth fiscalperiod weekstart weekending deliveryweek deliverymonth deliverydate shipdate duedate",
    }
    Unit {
        name: "unit",
        holds: Holds::OneValue {
            remedy: "Convert all quantities to one unit. If the column is about something else",
        },
        own: "unit",
        synonyms: "uom unitofmeasure",
    }
    Surcharge {
        name: "surcharge",
        holds: Holds::Nothing {
            remedy: "A lane has one cost and one fixed cost. Add this charge to one of them. To leave it out",
        },
        own: "surcharge",
        synonyms: "toll tolls duty fuelsurcharge",
    }
    Discount {
        name: "discount",
        holds: Holds::Nothing {
            remedy: "A cost is what is paid in the end. Take this off it, or write it as a formula in x. To leave it out",
        },
        own: "discount",
        clues: "discount discounts rebate rebates refund",
    }
    Loss {
        name: "loss",
        holds: Holds::Nothing {
            remedy: "A lane delivers all that enters it. For gains and losses, write a system of equations in JSON. To leave them out",
        },
        own: "loss",
        synonyms: "losses lossrate lossfactor gain gainfactor yield",
    }
    TwoWay {
        name: "two-way",
        holds: Holds::Name,
        own: "twoway",
        synonyms: "bidirectional undirected bothways bothdirections",
    }
    LeadTime {
        name: "lead-time",
        holds: Holds::Factor,
        own: "leadtime",
        synonyms: "lead leadtimes lag transit transittime traveltime",
        clues: "lead transit",
    }
    Size {
        name: "size",
        holds: Holds::Factor,
        own: "size",
        synonyms: "unitsize productsize itemsize loadfactor",
    }
    InitialStock {
        name: "initial-stock",
        holds: Holds::Quantity,
        own: "initialstock",
        synonyms: "onhand stockonhand openingstock startingstock initialinventory openinginventory startinginventory beginninginventory",
    }
    MinStock {
        name: "min-stock",
        holds: Holds::Quantity,
        own: "minstock",
        synonyms: "minimumstock mininventory safetystock",
    }
    MaxStock {
        name: "max-stock",
        holds: Holds::Quantity,
        own: "maxstock",
        synonyms: "maximumstock maxinventory maxstorage stocklimit inventorylimit storagelimit",
    }
    HoldingCost {
        name: "holding-cost",
        holds: Holds::Money,
        own: "holdingcost",
        synonyms: "holding",
    }
    ShortageCost {
        name: "shortage-cost",
        holds: Holds::Nothing {
            remedy: "A node pays its cost on what it gets. To price what it lacks, add a lane at this price from a spare source. To leave it out",
        },
        own: "shortagecost",
    }
    Node {
        name: "node",
        holds: Holds::Name,
        own: "node",
        synonyms: "nodeid nodename id name location site place city facility from",
        clues: "node location site",
    }
    Rule {
        name: "rule",
        holds: Holds::Name,
        own: "rule",
        synonyms: "rules rulename ruleid constraint constraintname",
    }
    Measure {
        name: "measure",
        holds: Holds::Name,
        own: "measure",
        synonyms: "metric",
    }
    Volume {
        name: "volume",
        holds: Holds::Quantity,
        own: "volume",
    }
    CurrentRate {
        name: "current-rate",
        holds: Holds::Money,
        own: "currentrate",
    }
    Incumbent {
        name: "incumbent",
        holds: Holds::Name,
        own: "incumbent",
        synonyms: "incumbents incumbentcarrier incumbentscac currentcarrier currentscac isincumbent",
    }
    MinAward {
        name: "minimum-award",
        holds: Holds::Quantity,
        own: "minimumaward minaward",
        synonyms: "minimumawardvolume minawardvolume",
    }
    Target {
        name: "target",
        holds: Holds::Quantity,
        own: "target",
        synonyms: "targetvolume volumetarget targetloads targetaward",
    }
    MinVolume {
        name: "min-volume",
        holds: Holds::Quantity,
        own: "minvolume",
        synonyms: "minimumvolume min minimum minloads minimumloads threshold tierthreshold \
            volumethreshold rebatethreshold fromvolume volumefrom",
    }
    Rebate {
        name: "rebate",
        holds: Holds::Factor,
        own: "rebate",
        synonyms: "rebates discount rebatepercent rebatepct rebatepercentage rebaterate \
            discountpercent discountpct volumerebate volumediscount",
    }
    Attribute {
        name: "attribute",
        holds: Holds::Label,
    }
    Kind {
        name: "kind",
        holds: Holds::Name,
        own: "kind",
    }
    Flow {
        name: "flow",
        holds: Holds::Quantity,
        own: "flow",
        synonyms: "flows amount quantity volume",
        last_resorts: "shipped shipment qty x loads award awarded awardedvolume awardedloads",
    }
}

/// The roles that say what a node supplies or takes.
pub(crate) const BALANCES: [Role; 6] = {
    use Role::*;
    [Supply, Demand, MinSupply, MaxSupply, MinDemand, MaxDemand]
};

/// The roles by which a node may keep stock.
pub(crate) const STOCKS: [Role; 4] = {
    use Role::*;
    [InitialStock, MinStock, MaxStock, HoldingCost]
};

impl Role {
    pub(crate) fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    pub(crate) fn holds(self) -> Holds {
        self.spec().holds
    }

    /// What a message calls a value of this role.
    pub(crate) fn noun(self) -> String {
        match self {
            Self::Lower => "lower bound".to_owned(),
            Self::Upper => "capacity".to_owned(),
            _ => self.spec().name.replace('-', " "),
        }
    }

    pub(crate) fn is_numeric(self) -> bool {
        matches!(self.holds(), Holds::Quantity | Holds::Money | Holds::Factor)
    }

    /// Whether no more than one column may have it.
    pub(crate) fn is_single(self) -> bool {
        self.is_numeric() || self.holds() == Holds::Name
    }

    pub(crate) fn is_demand(self) -> bool {
        matches!(self, Self::Demand | Self::MinDemand | Self::MaxDemand)
    }

    pub(crate) fn is_bound(self) -> bool {
        use Role::*;
        matches!(self, Lower | MinSupply | MinDemand | MinStock) || self.is_maximum()
    }

    pub(crate) fn is_maximum(self) -> bool {
        matches!(self, Self::Upper | Self::MaxSupply | Self::MaxDemand | Self::MaxStock)
    }

    /// A sentence that lists them all.
    pub(crate) fn all() -> String {
        format!("the roles are {}", Vec::from_iter(SPECS.iter().map(|spec| spec.name)).join(", "))
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.spec().name)
    }
}

impl Serialize for Role {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.spec().name)
    }
}

impl<'de> Deserialize<'de> for Role {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let role = ROLES.iter().copied().find(|role| role.spec().name == name);
        role.ok_or_else(|| Error::custom(format!("{} is no role; {}", quoted(&name), Self::all())))
    }
}
