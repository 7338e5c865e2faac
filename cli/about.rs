//! What a part of a model is called in the planner's terms, as its labels say.

use std::collections::BTreeMap;

use paretoflow::v1;
use paretoflow_read::label::{self, kind};

pub type Labels = BTreeMap<String, String>;

/// Each is empty where the labels say nothing.
#[derive(Clone, Copy, Default)]
pub struct About<'a> {
    /// That of its rule, its lane or its node, or else its id.
    pub name: &'a str,
    pub kind: &'a str,
    pub product: &'a str,
    pub period: &'a str,
}

pub fn text<'a>(labels: &'a Labels, key: &str) -> &'a str {
    labels.get(key).map_or("", String::as_str)
}

impl<'a> About<'a> {
    pub fn of(id: &'a str, labels: &'a Labels) -> Self {
        if labels.is_empty() {
            return Self { name: id, ..Self::default() };
        }
        let named =
            [label::RULE, label::LANE, label::NODE].into_iter().find_map(|key| labels.get(key));
        let [kind, product, period] =
            [label::KIND, label::PRODUCT, label::PERIOD].map(|key| text(labels, key));
        Self { name: named.map_or(id, String::as_str), kind, product, period }
    }

    pub fn of_node(node: &'a v1::Node) -> Self {
        Self::of(&node.id, &node.labels)
    }

    /// Whether it is an arc that stays at one place, and so is no lane.
    pub fn is_at_a_node(self) -> bool {
        [kind::STOCK, kind::INITIAL_STOCK, kind::SUPPLY].contains(&self.kind)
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
