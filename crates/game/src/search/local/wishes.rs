//! A task that counts unmet wishes, as two sets for each column.

use crate::base::index::ColumnId;
use crate::base::sets::FlowSet;
use crate::search::task::{Task, Term};

/// For each column, the flows that it may have, and those of them that are wanted.
pub(crate) struct Wishes {
    pub allowed: Vec<FlowSet>,
    pub wanted: Vec<FlowSet>,
    /// How many can have nothing that is wanted. They count as content anywhere.
    pub hopeless: usize,
}

impl Wishes {
    pub fn new(allowed: Vec<FlowSet>, wanted: Vec<FlowSet>) -> Self {
        Self { allowed, wanted, hopeless: 0 }
    }

    pub fn of(task: &Task) -> Self {
        let mut wishes = Self::new(task.sets.clone(), task.sets.clone());
        for (term, set) in task.objective.iter().zip(&mut wishes.wanted) {
            let Term::Miss(wanted) = term else { continue };
            match wanted.meet(set) {
                Some(wanted) => *set = wanted,
                None => wishes.hopeless += 1,
            }
        }
        wishes
    }

    pub fn unmet(&self, flows: &[i64]) -> impl Iterator<Item = ColumnId> {
        ColumnId::all(flows.len()).filter(|&column| !self.wanted[column].contains(flows[column]))
    }
}
