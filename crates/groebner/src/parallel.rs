//! Work that may be shared among the threads of the current rayon pool. Results never depend on
//! how.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::budget::{Lease, Meter};
use crate::error::{Error, Result};

/// How many threads a piece of work is worth.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'m> {
    pub threads: usize,
    pub meter: &'m Meter<'m>,
}

impl<'m> Crew<'m> {
    /// The whole pool if the work is large, and otherwise this thread, without touching rayon.
    pub fn new(large: bool, meter: &'m Meter) -> Self {
        Self { threads: if large { rayon::current_num_threads() } else { 1 }, meter }
    }

    /// How many jobs to hand out at once, for work that is cheapest when done one job at a time.
    pub fn turn(self, jobs_per_thread: usize) -> usize {
        if self.threads == 1 { 1 } else { self.threads * jobs_per_thread }
    }

    pub fn map<T: Send, U: Send, E: Send + From<Error>>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<U, E> + Send + Sync,
    ) -> Result<Vec<U>, E> {
        let checked = |job| {
            self.meter.check()?;
            work(job)
        };
        if self.threads == 1 {
            return jobs.into_iter().map(checked).collect();
        }
        Vec::from_iter(jobs).into_par_iter().with_max_len(1).map(checked).collect()
    }
}

/// Zeroed buffers that jobs borrow in turn, so that there is at most one for each thread.
pub(crate) struct Scratch<'m, T> {
    length: usize,
    idle: Mutex<(Vec<Vec<T>>, Lease<'m>)>,
}

impl<'m, T: Clone + Default> Scratch<'m, T> {
    pub fn new(length: usize, meter: &'m Meter) -> Result<Self> {
        Ok(Self { length, idle: Mutex::new((Vec::new(), meter.lease(0)?)) })
    }

    /// If the work succeeds, it must leave the buffer fit for the next job.
    pub fn with<U>(&self, work: impl FnOnce(&mut [T]) -> Result<U>) -> Result<U> {
        let idle = lock(&self.idle).0.pop();
        if idle.is_none() {
            lock(&self.idle).1.grow(self.length * size_of::<T>())?;
        }
        let mut buffer = idle.unwrap_or_else(|| vec![T::default(); self.length]);
        let outcome = work(&mut buffer)?;
        lock(&self.idle).0.push(buffer);
        Ok(outcome)
    }
}

/// A panic elsewhere reaches the caller through rayon, so poisoning adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
