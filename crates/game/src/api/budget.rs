//! What a solve may spend, and the meter that every long loop consults.
//!
//! Work is counted in units of a few nanoseconds: about one visit to an arc. Decisions that
//! shape an answer depend on counted work only, so they repeat exactly. The clock can only cut
//! a search short, and the outcome then says so.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::api::outcome::{Limit, LimitKind, Outcome};

/// The time and memory that a solve may use, and its link to the caller. Start from
/// [`Default`], which sets no deadline.
#[derive(Clone)]
#[non_exhaustive]
pub struct Budget {
    /// When to stop and answer with the best flow so far.
    pub deadline: Option<Instant>,
    /// Raise it to end the solve with [`Error::Cancelled`](crate::Error::Cancelled).
    pub cancelled: Arc<AtomicBool>,
    /// A cap, in bytes, on each structure that can outgrow the model. The default is 2 GiB.
    pub memory: usize,
    /// Told of each stage, and of better flows and bounds. It may be called from any thread.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self { deadline: None, cancelled: Arc::default(), memory: 2 << 30, progress: None }
    }
}

/// Where a solve stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that is running.
    pub stage: Stage,
    /// How many players the best flow so far satisfies.
    pub satisfied_count: Option<usize>,
    /// The best bound so far on that number.
    pub satisfied_bound: Option<usize>,
    /// The answer to use if the caller stops now. Set only when it has changed.
    pub incumbent: Option<Outcome>,
}

/// A part of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Checking the model and the options.
    Validate,
    /// Minimizing each player's cost.
    Minimizers,
    /// Checking or choosing the basis.
    Basis,
    /// Grouping the tied players.
    Blocks,
    /// The sequential filter.
    Filter,
    /// The penalty fallback.
    Penalty,
    /// The maximal method.
    Maximal,
}

impl Budget {
    pub(crate) fn meter(&self) -> Meter {
        Meter {
            deadline: self.deadline,
            cancelled: Arc::clone(&self.cancelled),
            memory: self.memory,
            spent: 0,
            next_check: CHECK_INTERVAL,
            cap: u64::MAX,
        }
    }

    /// Announces a stage, and gives the meter for it.
    pub(crate) fn begin(&self, stage: Stage) -> Meter {
        if let Some(report) = &self.progress {
            report(Progress {
                stage,
                satisfied_count: None,
                satisfied_bound: None,
                incumbent: None,
            });
        }
        self.meter()
    }

    /// Reports the answer to use if the caller stops now. It is built only if someone listens.
    pub(crate) fn offer(&self, stage: Stage, incumbent: impl FnOnce() -> Outcome) {
        let Some(report) = &self.progress else { return };
        let mut outcome = incumbent();
        let message = "the search was interrupted; this is the best flow so far".to_owned();
        outcome.limit = Some(Limit { kind: LimitKind::Interrupted, message, player: None });
        report(Progress {
            stage,
            satisfied_count: Some(outcome.satisfied_count),
            satisfied_bound: outcome.satisfied_bound,
            incumbent: Some(outcome),
        });
    }
}

/// Why a search stopped before its end, from the mildest reason to the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stop {
    Work,
    Memory,
    Time,
    Cancelled,
}

/// The result of a computation that a [`Meter`] may cut short.
pub(crate) type Metered<T> = Result<T, Stop>;

impl Stop {
    /// The limit to report, where `before` completes "the time limit came before".
    pub fn limit(self, before: &str) -> Limit {
        let (kind, cause) = match self {
            Self::Work => (LimitKind::Work, "the budget of work ran out"),
            Self::Memory => (LimitKind::Memory, "the memory budget ran out"),
            Self::Time => (LimitKind::Time, "the time limit came"),
            Self::Cancelled => (LimitKind::Interrupted, "the solve was cancelled"),
        };
        Limit { kind, message: format!("{cause} before {before}"), player: None }
    }
}

/// The work between looks at the clock: about a tenth of a millisecond.
const CHECK_INTERVAL: u64 = 20_000;

/// Counts one thread's work, and watches the deadline and the cancellation flag.
#[derive(Clone)]
pub(crate) struct Meter {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    memory: usize,
    spent: u64,
    next_check: u64,
    cap: u64,
}

impl Meter {
    #[inline]
    pub fn spend(&mut self, work: usize) -> Metered<()> {
        self.spent += work as u64;
        if self.spent > self.cap {
            return Err(Stop::Work);
        }
        if self.spent >= self.next_check {
            self.check()?;
            self.next_check = self.spent + CHECK_INTERVAL;
        }
        Ok(())
    }

    /// Looks at the clock and the cancellation flag now.
    pub fn check(&self) -> Metered<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Whether a structure of this size fits the memory budget.
    pub fn fits(&self, bytes: usize) -> Metered<()> {
        if bytes <= self.memory { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Runs `task` with at most `work` units. `None` means that they ran out.
    pub fn attempt<T>(
        &mut self,
        work: u64,
        task: impl FnOnce(&mut Self) -> Metered<T>,
    ) -> Metered<Option<T>> {
        let outer = self.cap;
        self.cap = outer.min(self.spent.saturating_add(work));
        let result = task(self);
        self.cap = outer;
        match result {
            Err(Stop::Work) if self.spent <= outer => Ok(None),
            other => other.map(Some),
        }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// A meter whose deadline comes after this share of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        self.reserving(self.time_left().unwrap_or_default().mul_f64(1.0 - share))
    }

    /// A meter whose deadline comes this much earlier.
    pub fn reserving(&self, reserve: Duration) -> Self {
        let earlier =
            |deadline: Instant| deadline.checked_sub(reserve).unwrap_or_else(Instant::now);
        Self { deadline: self.deadline.map(earlier), ..self.clone() }
    }
}
