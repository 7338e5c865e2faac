//! Ways to improve a solution. They keep it feasible, and prove nothing.

#[path = "../heuristics/anneal.rs"]
mod anneal;
#[path = "../incumbent.rs"]
mod crossover;
mod cycle;
#[path = "../heuristics/eject.rs"]
mod eject;
mod estimate;
#[path = "../worker.rs"]
mod improver;
#[path = "../heuristics/repair.rs"]
mod mend;
mod neighbourhood;
mod path;
#[path = "../heuristics/reroute.rs"]
mod reroute;
#[path = "../heuristics/reweight.rs"]
mod reweight;

pub(crate) use anneal::Annealer;
pub(crate) use estimate::Estimate;
pub(crate) use improver::Improver;
pub(crate) use mend::Mender;
pub(crate) use reweight::{repaired, reweighted_flow};

use super::task::{Task, Term};
use crate::base::index::ColumnId;
use crate::base::sets::FlowSet;

/// For each column, the flows that it may have, and those of them that it wants.
pub(crate) struct SoftDomains {
    pub allowed: Vec<FlowSet>,
    pub wanted: Vec<FlowSet>,
}

impl SoftDomains {
    /// Those of a task that counts columns, and how many can have nothing that they want. These
    /// count as content anywhere.
    pub fn of(task: &Task) -> (Self, usize) {
        let mut hopeless = 0;
        let wanted = |(term, set): (&Term, &FlowSet)| {
            let Term::Miss(wanted) = term else { return set.clone() };
            let wanted = wanted.meet(set);
            hopeless += usize::from(wanted.is_none());
            wanted.unwrap_or_else(|| set.clone())
        };
        let wanted = task.objective.iter().zip(&task.sets).map(wanted).collect();
        (Self { allowed: task.sets.clone(), wanted }, hopeless)
    }

    pub fn unmet(&self, flows: &[i64]) -> impl Iterator<Item = ColumnId> {
        ColumnId::all(flows.len()).filter(|&column| !self.wanted[column].contains(flows[column]))
    }
}
