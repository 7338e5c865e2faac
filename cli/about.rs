//! What a part of a model is called in the planner's terms, as its labels say.

use std::collections::BTreeMap;

use paretoflow::v1;
use paretoflow_read::label::{self, kind};

pub type Labels = BTreeMap<String, String>;

/// Each is empty where the labels say nothing.
#[derive(Clone, Copy, Default)]
pub struct About<'a> {
    /// That of its rule, its lane, its node or its carrier, or else its id. A bid's is its id.
    pub name: &'a str,
    pub kind: &'a str,
    pub product: &'a str,
    pub period: &'a str,
    /// Only the parts of a tender have these.
    pub lane: &'a str,
    pub carrier: &'a str,
}

pub fn text<'a>(labels: &'a Labels, key: &str) -> &'a str {
    labels.get(key).map_or("", String::as_str)
}

/// The values that tell a rule's sum from the others of that rule, each with the key of its label.
pub fn conditions(labels: &Labels) -> impl Iterator<Item = (&'static str, &str)> {
    let keys = [label::LANE, label::FROM, label::TO, label::GROUP, label::WHERE].into_iter();
    keys.filter(|_| labels.contains_key(label::RULE))
        .filter_map(|key| Some((key, labels.get(key)?.as_str())))
}

/// The name of a rule with those values, as in `regional share (Alder, region = East)`.
pub fn rule_name(name: &str, labels: &Labels) -> String {
    match Vec::from_iter(conditions(labels).map(|(_, value)| value))[..] {
        [] => name.to_owned(),
        ref values => format!("{name} ({})", values.join(", ")),
    }
}

impl<'a> About<'a> {
    pub fn of(id: &'a str, labels: &'a Labels) -> Self {
        if labels.is_empty() {
            return Self { name: id, ..Self::default() };
        }
        let [kind, product, period, lane, carrier] =
            [label::KIND, label::PRODUCT, label::PERIOD, label::LANE, label::CARRIER]
                .map(|key| text(labels, key));
        let mut keys = [label::RULE, label::LANE, label::NODE, label::CARRIER].into_iter();
        let named = keys.find_map(|key| labels.get(key)).filter(|_| kind != kind::BID);
        Self { name: named.map_or(id, String::as_str), kind, product, period, lane, carrier }
    }

    pub fn of_node(node: &'a v1::Node) -> Self {
        Self::of(&node.id, &node.labels)
    }

    /// Whether it is an arc that stays at one place, and so is no lane.
    pub fn is_at_a_node(self) -> bool {
        [kind::STOCK, kind::INITIAL_STOCK, kind::SUPPLY].contains(&self.kind)
    }

    /// Whether it only serves to state a tender, and follows from the bids.
    pub fn is_auxiliary(self) -> bool {
        !self.carrier.is_empty()
            && [kind::REBATE, kind::TIER, kind::TARGET, kind::PART].contains(&self.kind)
    }

    /// Its product and its period as two cells.
    pub fn scope(self) -> [String; 2] {
        [self.product, self.period].map(str::to_owned)
    }
}

/// The products and the periods that the nodes have, in their order.
pub fn axes(request: &v1::SolveRequest) -> [Vec<&str>; 2] {
    [label::PRODUCT, label::PERIOD].map(|key| {
        let nodes = request.network.iter().flat_map(|network| &network.nodes);
        let mut seen = foldhash::HashSet::default();
        nodes
            .map(|node| text(&node.labels, key))
            .filter(|name| !name.is_empty() && seen.insert(*name))
            .collect()
    })
}
