//! Declares each kind of table once: its keys, its roles, their names, and what their cells may hold.

mod choice;
mod currency;
mod name;
mod period;
mod role;
mod stake;
mod tender;
mod units;
mod words;

use serde::{Deserialize, Serialize};

pub use self::choice::{ColumnChoice, RoleName};
pub(crate) use self::{
    choice::Choices,
    currency::{Currency, without_currency},
    name::Name,
    period::{PeriodName, Span},
    role::{BALANCES, Fit, Holds, ROLES, Role, STOCKS},
    stake::Stake,
    units::Measure,
    words::{is_in, sounds_like_a_total, words},
};

/// The kinds of table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Lanes,
    Nodes,
    Products,
    /// Each row is a product of its own, with an origin and a destination.
    Shipments,
    Rules,
    /// The lanes of a tender.
    Volumes,
    /// A row may also repeat the columns of its lane.
    Bids,
    Carriers,
    Rebates,
    /// The rules of a tender.
    AwardRules,
    /// It is no part of the model.
    #[default]
    Unused,
    /// A plan, which is no part of a recipe.
    #[serde(skip)]
    Flows,
    /// A plan without names, in the order of the lanes.
    #[serde(skip)]
    Amounts,
}

struct Schema {
    /// The roles that say what a row is about.
    keys: &'static [Role],
    /// The other roles, in families.
    values: &'static [&'static [Role]],
    /// A table must have one role of each of these groups.
    required: &'static [&'static [Role]],
}

/// What both a lane and a node may have.
const TERMS: &[Role] = {
    use Role::*;
    &[
        Cost,
        Lower,
        Upper,
        FixedCost,
        MinCharge,
        Group,
        Currency,
        Product,
        Period,
        Unit,
        Surcharge,
        Discount,
        Loss,
        ShortageCost,
    ]
};

/// What a lane of a tender may have.
const VOLUME: &[Role] = {
    use Role::*;
    &[Volume, CurrentRate, Incumbent, Attribute, Currency, Unit]
};

/// What a rule may ask for.
const LIMITS: &[Role] = {
    use Role::*;
    &[Measure, Lower, Upper, Cost, FixedCost, MinCharge, Currency]
};

impl Kind {
    fn schema(self) -> Schema {
        use Role::*;
        match self {
            // A row of lanes that has no `to` describes a node.
            Self::Lanes => Schema {
                keys: &[From, To, Id],
                values: &[TERMS, &BALANCES, &STOCKS, &[TwoWay, LeadTime]],
                required: &[&[From], &[To], &[Cost, FixedCost]],
            },
            Self::Nodes => Schema {
                keys: &[Node],
                values: &[TERMS, &BALANCES, &STOCKS],
                required: &[
                    &[Node],
                    &[
                        Supply,
                        Demand,
                        MinSupply,
                        MaxSupply,
                        MinDemand,
                        MaxDemand,
                        Upper,
                        Cost,
                        FixedCost,
                        Group,
                        InitialStock,
                        MinStock,
                        MaxStock,
                        Discount,
                        HoldingCost,
                        ShortageCost,
                    ],
                ],
            },
            Self::Products => {
                Schema { keys: &[Product], values: &[&[Size]], required: &[&[Product], &[Size]] }
            }
            Self::Shipments => Schema {
                keys: &[From, To, Id, Product, Period],
                values: &[&[Demand, Size, Group, Unit]],
                required: &[&[From], &[To], &[Demand]],
            },
            Self::Rules => Schema {
                keys: &[Rule],
                values: &[&[Id, From, To, Group, Product, Period], LIMITS],
                required: &[&[Rule], &[Upper, Lower, Cost]],
            },
            Self::Volumes => Schema {
                keys: &[Id, From, To],
                values: &[VOLUME],
                required: &[&[Id, From], &[Id, To]],
            },
            // A wide table has its carriers and their rates elsewhere than in columns.
            Self::Bids => Schema {
                keys: &[Id, From, To, Group],
                values: &[VOLUME, &[Cost, Lower, Upper]],
                required: &[&[Id, From], &[Id, To]],
            },
            Self::Carriers => Schema {
                keys: &[Group],
                values: &[&[Upper, MinAward, Target, MinVolume, Rebate]],
                required: &[&[Group]],
            },
            Self::Rebates => Schema {
                keys: &[Group],
                values: &[&[MinVolume, Rebate]],
                required: &[&[Group], &[Rebate]],
            },
            Self::AwardRules => Schema {
                keys: &[Rule],
                values: &[&[Id, From, To, Group, Incumbent, Attribute], LIMITS],
                required: &[&[Rule], &[Upper, Lower, Cost]],
            },
            Self::Flows => Schema {
                keys: &[Id, From, To, Group, Product, Period, Role::Kind],
                values: &[&[Flow]],
                required: &[&[Id, From], &[Id, To], &[Flow]],
            },
            Self::Amounts => Schema { keys: &[], values: &[&[Flow]], required: &[&[Flow]] },
            Self::Unused => Schema { keys: &[], values: &[], required: &[] },
        }
    }

    /// As recipes and `inspect` write it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lanes => "lanes",
            Self::Nodes => "nodes",
            Self::Products => "products",
            Self::Shipments => "shipments",
            Self::Rules | Self::AwardRules => "rules",
            Self::Volumes => "volumes",
            Self::Bids => "bids",
            Self::Carriers => "carriers",
            Self::Rebates => "rebates",
            Self::Flows | Self::Amounts => "flows",
            Self::Unused => "unused",
        }
    }

    /// The same as [`missing`](Self::missing), for a table that may lean on another. One of lanes
    /// then needs no cost, and its ids may stand for its ends.
    pub(crate) fn lacking(self, has: impl Fn(Role) -> bool) -> Vec<Role> {
        let is_lent = |role| match role {
            Role::Cost => true,
            Role::From | Role::To => has(Role::Id) && !has(Role::From) && !has(Role::To),
            _ => false,
        };
        self.missing(|role| has(role) || self == Self::Lanes && is_lent(role))
    }

    pub(crate) fn is_of_a_tender(self) -> bool {
        matches!(
            self,
            Self::Volumes | Self::Bids | Self::Carriers | Self::Rebates | Self::AwardRules
        )
    }

    pub(crate) fn has(self, role: Role) -> bool {
        let schema = self.schema();
        schema.keys.contains(&role) || schema.values.iter().any(|family| family.contains(&role))
    }

    pub(crate) fn roles(self) -> impl Iterator<Item = Role> + Clone {
        ROLES.iter().copied().filter(move |&role| self.has(role))
    }

    /// The first role of each required group that a table lacks.
    pub(crate) fn missing(self, has: impl Fn(Role) -> bool) -> Vec<Role> {
        let groups = self.schema().required.iter();
        let lacking = groups.filter(|group| !group.iter().any(|&role| has(role)));
        let mut missing: Vec<_> = lacking.map(|group| group[0]).collect();
        missing.dedup();
        missing
    }
}
