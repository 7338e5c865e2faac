//! One row of a table of rules.

use compact_str::CompactString;

use crate::{place::Origin, quantity::Quantity, schema::Role};

#[derive(Clone, PartialEq)]
pub(crate) enum Condition {
    Any,
    /// There is one rule for every value that occurs.
    Each,
    /// A lane's id or group, or the name of a node or of a group of nodes.
    Named(CompactString),
    /// The position of a product or a period.
    At(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Flow,
    Cost,
    /// How many distinct values of this role carry any of the flow.
    Count(Role),
}

impl Measure {
    pub(crate) const ALL: [(&str, Self); 5] = [
        ("flow", Self::Flow),
        ("cost", Self::Cost),
        ("lanes", Self::Count(Role::Id)),
        ("groups", Self::Count(Role::Group)),
        ("origins", Self::Count(Role::From)),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL.iter().find(|(_, own)| *own == self).map_or("", |(name, _)| name)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Amount(Quantity),
    /// A numerator and a denominator.
    Share(i64, i64),
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) name: CompactString,
    /// One for each of [`Rule::KEYS`]. In a tender, more follow.
    pub(crate) conditions: Vec<Condition>,
    /// The conditions without which its load is the whole that a percentage is a share of. Nothing if
    /// it can have no percentage.
    pub(crate) share_of: Option<Vec<usize>>,
    pub(crate) measure: Measure,
    pub(crate) min: Option<Limit>,
    pub(crate) max: Option<Limit>,
    pub(crate) cost: Option<CompactString>,
    pub(crate) place: Origin,
}

impl Rule {
    pub(crate) const KEYS: [Role; 6] =
        [Role::Id, Role::From, Role::To, Role::Group, Role::Product, Role::Period];

    /// The position of a tender's condition on the incumbent.
    pub(crate) const INCUMBENT: usize = Self::KEYS.len();

    pub(crate) fn position(key: Role) -> usize {
        Self::KEYS.iter().position(|&own| own == key).expect("the role is a rule's key")
    }

    pub(crate) fn condition(&self, key: Role) -> &Condition {
        &self.conditions[Self::position(key)]
    }
}
