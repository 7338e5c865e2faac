//! Counts what each part of the search has cost and gained. No decision rests on these counts.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// What a part of the search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    /// It proves how good a flow can be. A success is a turn with a better bound or flow.
    Bound,
    /// It looks for flows. A success is a turn with a better flow.
    Heuristic,
    /// It cuts points off a relaxation. Each cut is a success.
    Separator,
}

/// What one part of the search has done, over all threads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// What the part is for.
    pub role: Role,
    /// Its name. The names may change in any release.
    pub name: &'static str,
    /// How often it ran.
    pub calls: u64,
    /// Its counted work, with that of the parts that it calls. A unit is a few nanoseconds.
    pub work: u64,
    /// See [`Role`].
    pub successes: u64,
}

#[derive(Default)]
pub(crate) struct Tallies(Mutex<BTreeMap<(Role, &'static str), Tally>>);

impl Tallies {
    pub fn add(&self, role: Role, name: &'static str, work: u64, successes: u64) {
        let mut tallies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let blank = Tally { role, name, calls: 0, work: 0, successes: 0 };
        let tally = tallies.entry((role, name)).or_insert(blank);
        tally.calls += 1;
        tally.work += work;
        tally.successes += successes;
    }

    /// By role, and then by name.
    pub fn list(&self) -> Vec<Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }
}
