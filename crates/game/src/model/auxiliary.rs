//! The parts that only serve to state a model. Their bounds hold, but are nobody's limits.

use std::sync::Arc;

use foldhash::HashSet;

use super::Model;
use super::faults::Faults;
use crate::base::text::quoted;

/// Their ids. Changed copies of a model share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Auxiliary(Arc<HashSet<String>>);

impl Auxiliary {
    pub(super) fn read(ids: Vec<String>, model: &Model, faults: &mut Faults) -> Self {
        if ids.is_empty() {
            return Self::default();
        }
        let nodes = model.nodes.stated.iter().map(|node| &node.id);
        let sums = model.sums.list.iter().map(|sum| &sum.id);
        let known: HashSet<&String> = model.ids.iter().chain(nodes).chain(sums).collect();
        for (position, id) in ids.iter().enumerate().filter(|(_, id)| !known.contains(id)) {
            faults.invalid(format_args!("{}.auxiliary[{position}]", model.form()), || {
                format!("there is no player, node or sum {}", quoted(id))
            });
        }
        Self(Arc::new(ids.into_iter().collect()))
    }

    pub fn contains(&self, id: &str) -> bool {
        self.0.contains(id)
    }
}
