//! Collects what is wrong with a request, and looks names up.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::hash_table::{Entry, HashTable};

use super::labels::Labels;
use crate::api::error::{Error, Fault};
use crate::api::limits::MAX_FAULTS;
use crate::base::index::NodeId;
use crate::base::meter::{Meter, Metered};
use crate::base::text::{did_you_mean, quoted};
use crate::base::work;
use crate::model::tuning::SUGGESTION_COMPARISONS;

#[derive(Default)]
pub(super) struct Faults {
    invalid: Vec<Fault>,
    too_large: Vec<Fault>,
    comparisons: usize,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.invalid.is_empty() && self.too_large.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.invalid.len() + self.too_large.len() >= MAX_FAULTS
    }

    pub fn add(&mut self, past_limit: bool, fault: impl FnOnce() -> Fault) {
        if !self.is_full() {
            if past_limit { &mut self.too_large } else { &mut self.invalid }.push(fault());
        }
    }

    pub fn invalid(&mut self, field: impl ToString, message: impl FnOnce() -> String) {
        self.add(false, || Fault::new(field.to_string(), message()));
    }

    /// Whether `count` is within `limit`. If not, that is a fault.
    pub fn within(&mut self, field: &str, things: &str, count: usize, limit: usize) -> bool {
        if count > limit {
            self.add(true, || {
                Fault::new(field, format!("there are {count} {things}; the limit is {limit}"))
            });
        }
        count <= limit
    }

    /// Advice on an `id` that is in none of the directories, as long as the search for it is cheap.
    pub fn suggestion(&mut self, id: &str, directories: &[&Directory]) -> String {
        let affordable = SUGGESTION_COMPARISONS.saturating_sub(self.comparisons);
        self.comparisons += directories.iter().map(|directory| directory.len()).sum::<usize>();
        let known = directories.iter().flat_map(|directory| directory.ids);
        did_you_mean(id, known.take(affordable).map(String::as_str))
    }

    pub fn into_error(mut self) -> Error {
        if self.invalid.is_empty() {
            return Error::TooLarge(self.too_large);
        }
        self.invalid.append(&mut self.too_large);
        Error::Invalid(self.invalid)
    }
}

/// The ids of one list of the request.
pub(super) struct Directory<'a> {
    /// What the list holds: `node`, `arc`, `variable` or `sum`.
    pub noun: &'static str,
    list: &'static str,
    labels: &'a Labels,
    appended: Option<NodePlayers<'a>>,
    ids: &'a [String],
    /// It holds no keys of its own, and so takes a fifth of the memory of a map.
    positions: HashTable<u32>,
    hasher: RandomState,
}

/// The nodes whose ids follow those of the arcs, and the labels of all nodes.
#[derive(Clone, Copy)]
pub(super) struct NodePlayers<'a> {
    pub nodes: &'a [NodeId],
    pub labels: &'a Labels,
}

impl<'a> Directory<'a> {
    /// Indexes the list at the path `list`, and reports missing and repeated ids.
    pub fn new(
        list: &'static str,
        noun: &'static str,
        ids: &'a [String],
        labels: &'a Labels,
        appended: Option<NodePlayers<'a>>,
        faults: &mut Faults,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let nodes = appended.map_or(&[][..], |appended| appended.nodes);
        let (mut positions, hasher) = (HashTable::with_capacity(ids.len()), RandomState::default());
        let hash = |&at: &u32| hasher.hash_one(ids[at as usize].as_str());
        for (position, id) in ids.iter().enumerate() {
            meter.spend(work::LOOKUP)?;
            let field = format_args!("{list}[{position}].id");
            let listed = ids.len() - nodes.len();
            match positions.entry(hasher.hash_one(id.as_str()), |&at| ids[at as usize] == *id, hash)
            {
                Entry::Occupied(first)
                    if position >= listed && (*first.get() as usize) < listed =>
                {
                    let node = nodes[position - listed].index();
                    faults.invalid(format_args!("network.nodes[{node}].id"), || {
                        format!(
                            "node {} is a player, so its id must differ from that of {list}[{}]",
                            quoted(id),
                            first.get()
                        )
                    });
                }
                // The list of nodes reports its own faults.
                Entry::Occupied(_) if position >= listed => {}
                _ if id.is_empty() && position < listed => {
                    faults.invalid(field, || format!("every {noun} needs an id"))
                }
                Entry::Occupied(first) => faults.invalid(field, || {
                    format!("the id {} is repeated: {list}[{}] has it too", quoted(id), first.get())
                }),
                Entry::Vacant(slot) => _ = slot.insert(position as u32),
            }
        }
        Ok(Self { noun, list, labels, appended, ids, positions, hasher })
    }

    /// The node that an entry is, with the nodes' labels, if it is one of those that are appended.
    fn node(&self, position: usize) -> Option<(NodeId, &Labels)> {
        let NodePlayers { nodes, labels } = self.appended?;
        Some((nodes[(position + nodes.len()).checked_sub(self.ids.len())?], labels))
    }

    /// The path of an entry in the request.
    pub fn field(&self, position: usize) -> String {
        match self.node(position) {
            Some((node, _)) => format!("network.nodes[{}]", node.index()),
            None => format!("{}[{position}]", self.list),
        }
    }

    /// An entry as messages name it.
    pub fn describe(&self, position: usize) -> String {
        let id = &self.ids[position];
        match self.node(position) {
            Some((node, labels)) => labels.name(node.index(), "node", id).to_string(),
            None => self.labels.name(position, self.noun, id).to_string(),
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn position(&self, id: &str) -> Option<usize> {
        let found =
            self.positions.find(self.hasher.hash_one(id), |&at| self.ids[at as usize] == id);
        found.map(|&position| position as usize)
    }

    /// The position of `id`. If there is none, that is a fault, whose message starts with `owner`.
    pub fn find(
        &self,
        id: &str,
        field: std::fmt::Arguments,
        owner: impl FnOnce() -> String,
        faults: &mut Faults,
    ) -> Option<usize> {
        let position = self.position(id);
        if position.is_none() && !faults.is_full() {
            let advice = faults.suggestion(id, &[self]);
            faults.invalid(field, || match id {
                "" => format!("{}the {} is missing", owner(), self.noun),
                _ => format!("{}there is no {} {}{advice}", owner(), self.noun, quoted(id)),
            });
        }
        position
    }
}
