//! A model as a file states it, before any check. Its parts are those of the JSON form.
//!
//! `Q` is the type of a quantity. Callers get whole steps.

use std::collections::BTreeMap;

use compact_str::CompactString;

/// Nodes, and the arcs between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Network<Q = i64> {
    /// In the order in which the files name them.
    pub nodes: Vec<Node<Q>>,
    /// In model order.
    pub arcs: Vec<Arc<Q>>,
    /// In the order in which they may name each other.
    pub sums: Vec<Sum<Q>>,
    /// In the file's order. Only JSON states them.
    pub parties: Vec<Party>,
    /// The ids of the parts that only serve to state the model, and are nobody's limits.
    pub auxiliary: Vec<CompactString>,
}

/// Texts that say what a node, an arc or a sum stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels(Vec<(CompactString, CompactString)>);

impl Labels {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|own| own.0 == key).map(|own| own.1)
    }

    /// Each key with its text.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, text)| (&**key, &**text))
    }
}

impl<K: Into<CompactString>, T: Into<CompactString>> FromIterator<(K, T)> for Labels {
    fn from_iter<I: IntoIterator<Item = (K, T)>>(pairs: I) -> Self {
        let mut pairs: Vec<_> =
            pairs.into_iter().map(|(key, text)| (key.into(), text.into())).collect();
        pairs.shrink_to_fit();
        Self(pairs)
    }
}

/// A place where flows meet.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node<Q = i64> {
    /// The name by which arcs refer to it.
    pub id: CompactString,
    /// Outflow minus inflow.
    pub supply: Q,
    /// The least that this may be, if it is not `supply`.
    pub supply_min: Option<Q>,
    /// The most that it may be, likewise.
    pub supply_max: Option<Q>,
    /// The most that may enter, and the most that may leave.
    pub capacity: Option<Q>,
    /// Makes the node a player.
    pub cost: Option<CompactString>,
    /// Empty means none.
    pub group: CompactString,
    /// What it stands for.
    pub labels: Labels,
}

impl Node {
    /// The least and the most that its outflow minus its inflow may be.
    pub(crate) fn supply_range(&self) -> [i64; 2] {
        [self.supply_min, self.supply_max].map(|end| end.unwrap_or(self.supply))
    }
}

impl<Q: Default> Node<Q> {
    pub(crate) fn new(id: CompactString, supply: Q) -> Self {
        Self { id, supply, ..Self::default() }
    }
}

/// A player who controls the flow from one node to another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arc<Q = i64> {
    /// The id of the node that it leaves.
    pub from: CompactString,
    /// The id of the node that it enters.
    pub to: CompactString,
    /// Its name, bounds and cost.
    pub player: Player<Q>,
    /// What it stands for.
    pub labels: Labels,
}

/// An arc or a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Player<Q = i64> {
    /// Its name.
    pub id: CompactString,
    /// The least flow.
    pub lower: Q,
    /// The greatest flow, if there is one.
    pub upper: Option<Q>,
    /// A price, or a formula in the language of costs.
    pub cost: CompactString,
    /// Empty means none.
    pub group: CompactString,
}

/// Players bound by linear constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct System<Q = i64> {
    /// In model order.
    pub variables: Vec<Player<Q>>,
    /// In the file's order.
    pub equations: Vec<Equation<Q>>,
    /// In the order in which they may name each other.
    pub sums: Vec<Sum<Q>>,
    /// In the file's order. Only JSON states them.
    pub parties: Vec<Party>,
}

/// Something that involves several flows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sum<Q = i64> {
    /// Its name.
    pub id: CompactString,
    /// What it adds up.
    pub kind: Choice,
    /// The id and the coefficient of each term.
    pub terms: Vec<(CompactString, i64)>,
    /// The least raw value, if there is one.
    pub lower: Option<Q>,
    /// The greatest raw value, likewise.
    pub upper: Option<Q>,
    /// What the raw value is divided by.
    pub scale: Option<i64>,
    /// Makes the sum a player.
    pub cost: Option<CompactString>,
    /// Empty means none.
    pub group: CompactString,
    /// What it stands for.
    pub labels: Labels,
}

pub(crate) const USED_SUM: Choice = Some("SUM_KIND_USED");
pub(crate) const COST_SUM: Choice = Some("SUM_KIND_COST");

impl<Q> Sum<Q> {
    pub(crate) fn is_of_flows(&self) -> bool {
        self.kind != USED_SUM && self.kind != COST_SUM
    }
}

/// A company, whose players are those of one group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Party {
    /// The group.
    pub id: String,
    /// What it pays today.
    pub reference: Option<String>,
}

/// A linear constraint.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Equation<Q = i64> {
    /// Empty means none.
    pub id: CompactString,
    /// The coefficient of each variable, by its id.
    pub terms: BTreeMap<String, i64>,
    /// How the left side relates to the right.
    pub relation: Choice,
    /// The right-hand side.
    pub rhs: Q,
}

/// A value of one of the API's enums by its full name, such as `METHOD_MAXIMAL`, if one is given.
pub type Choice = Option<&'static str>;

/// How to solve. Each field is the API's of the same name, which says what it means.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub struct Options {
    pub method: Choice,
    pub fallback: Choice,
    pub basis: Vec<String>,
    pub penalty: Option<Penalty>,
    pub max_solutions: Option<u32>,
    /// In nanoseconds.
    pub time_limit: Option<i64>,
    pub explain: bool,
    pub engine: Choice,
    pub goals: Vec<Goal>,
    pub gap: String,
    pub start: Vec<i64>,
    pub references: Option<References>,
    pub marginals: bool,
    pub marginal_steps: BTreeMap<String, i64>,
}

/// The API's `References`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub struct References {
    pub alone: bool,
    pub flows: Vec<i64>,
}

/// The API's `Goal`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub struct Goal {
    pub kind: Choice,
    pub group: String,
    pub slack: String,
}

pub(crate) const TOTAL: &str = "GOAL_KIND_TOTAL";

impl Goal {
    pub(crate) fn of(kind: &'static str) -> Self {
        Self { kind: Some(kind), group: String::new(), slack: String::new() }
    }
}

/// The API's `Penalty`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub struct Penalty {
    pub measure: Choice,
    pub power: Option<u32>,
    pub weight: String,
    pub weights: BTreeMap<String, String>,
    pub soften_all: bool,
}
