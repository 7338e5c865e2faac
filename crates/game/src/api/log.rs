//! The log of a solve's searches.

use std::sync::Arc;

use crate::base::tally::{Tallies, Tally};

/// Hears what the searches of one solve do, and counts the work of their parts.
#[derive(Clone)]
pub struct SearchLog {
    listener: Arc<dyn Fn(LogEntry) + Send + Sync>,
    pub(crate) tallies: Arc<Tallies>,
}

impl SearchLog {
    /// `listener` may be called from any thread.
    pub fn new(listener: impl Fn(LogEntry) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(listener), tallies: Arc::default() }
    }

    /// What each bound, heuristic and separator has done so far.
    pub fn tallies(&self) -> Vec<Tally> {
        self.tallies.list()
    }

    pub(crate) fn write(&self, entry: LogEntry) {
        (self.listener)(entry);
    }
}

/// One line of a [`SearchLog`]. Its words are for people, and may change in any release.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum LogEntry {
    /// A search begins. The steps that follow are its own.
    #[non_exhaustive]
    Search {
        /// What it looks for.
        subject: String,
        /// The size of its model.
        stated: ModelSize,
        /// What presolve left of that, if it ran.
        presolved: Option<ModelSize>,
    },
    /// The search has a better flow or a better bound, or has ended.
    #[non_exhaustive]
    Step {
        /// The value of the best flow, as exact text.
        best: String,
        /// No flow does better than this.
        bound: String,
        /// The distance between the two, as a share of the best value's magnitude.
        gap: f64,
        /// What found the best flow, if it is new.
        found_by: Option<&'static str>,
    },
    /// What came of a search that has no value.
    Remark(String),
}

/// How large a model is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelSize {
    /// Its equations, and the rows that earlier goals left.
    pub rows: usize,
    /// Its flows.
    pub columns: usize,
    /// The number of parts that are searched apart from each other.
    pub components: usize,
}
