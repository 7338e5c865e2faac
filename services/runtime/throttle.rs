//! Keeps a fault that repeats from flooding the log.

use std::{
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

const INTERVAL: Duration = Duration::from_secs(10);

/// When the last line was written, and how many faults have come since.
#[derive(Debug, Default)]
pub(crate) struct Throttle(Mutex<(Option<Instant>, u64)>);

impl Throttle {
    /// Logs a warning, unless one was logged lately. `count` says how many faults it stands for.
    pub(crate) fn warn(&self, what: &str, cause: &dyn std::fmt::Display) {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        state.1 += 1;
        if state.0.is_none_or(|last| last.elapsed() >= INTERVAL) {
            let (_, count) = std::mem::replace(&mut *state, (Some(Instant::now()), 0));
            tracing::warn!(%cause, count, "{what}");
        }
    }
}
