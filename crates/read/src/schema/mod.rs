//! Declares each kind of table once: its keys, its roles, their names, and what their cells may hold.

mod choice;
mod currency;
mod name;
mod role;
mod stake;
mod units;
mod words;

use serde::{Deserialize, Serialize};

pub use self::choice::ColumnChoice;
pub(crate) use self::{
    choice::Choices,
    currency::{Currency, without_currency},
    name::Name,
    role::{BALANCES, Fit, Holds, ROLES, Role},
    stake::Stake,
    units::Measure,
};

/// The kinds of table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Lanes,
    Nodes,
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
        Stock,
        HoldingCost,
        ShortageCost,
    ]
};

impl Kind {
    fn schema(self) -> Schema {
        use Role::*;
        match self {
            // A row of lanes that has no `to` describes a node.
            Self::Lanes => Schema {
                keys: &[From, To, Id],
                values: &[TERMS, &BALANCES, &[TwoWay]],
                required: &[&[From], &[To], &[Cost, FixedCost]],
            },
            Self::Nodes => Schema {
                keys: &[Node],
                values: &[TERMS, &BALANCES],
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
                        Stock,
                        Discount,
                        HoldingCost,
                        ShortageCost,
                    ],
                ],
            },
            Self::Flows => Schema {
                keys: &[Id, From, To],
                values: &[&[Flow]],
                required: &[&[Id, From], &[Id, To], &[Flow]],
            },
            Self::Amounts => Schema { keys: &[], values: &[&[Flow]], required: &[&[Flow]] },
            Self::Unused => Schema { keys: &[], values: &[], required: &[] },
        }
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
