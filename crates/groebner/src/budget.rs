//! What a call may spend, and the meter that holds it to that.
//!
//! Every long loop checks the meter, directly or through a [`Pace`]. Every structure that can
//! outgrow the input holds a [`Lease`] for its bytes.

use std::cmp::Ordering;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use crate::error::{Error, Limit, Result};
use crate::modular::Isa;

/// What a computation may spend, and who hears of its progress. The default sets no bound.
#[derive(Clone, Default)]
#[must_use]
pub struct Budget {
    deadline: Option<Instant>,
    cancelled: Option<Arc<AtomicBool>>,
    memory: Option<usize>,
    points: Option<usize>,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    checkpoint: Option<Arc<dyn Fn() -> ControlFlow<()> + Send + Sync>>,
    portable: bool,
}

impl Budget {
    /// Stops with [`Error::Deadline`] soon after this instant.
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Stops with [`Error::Cancelled`] soon after the flag becomes true.
    pub fn with_cancellation(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Some(flag), ..self }
    }

    /// Stops with [`Limit::Memory`] when the large structures of one call need more bytes than
    /// this.
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Stops with [`Limit::Points`] rather than list more points than this.
    pub fn with_max_points(self, points: usize) -> Self {
        Self { points: Some(points), ..self }
    }

    /// Reports progress. The callback runs on computing threads, often, so it should return
    /// quickly.
    pub fn with_progress(self, callback: Arc<dyn Fn(Progress) + Send + Sync>) -> Self {
        Self { progress: Some(callback), ..self }
    }

    /// Has every computing thread call `checkpoint` several times a millisecond. It may block, so
    /// that computations can take turns. If it breaks, the call ends as if it were cancelled.
    pub fn with_checkpoint(
        self,
        checkpoint: Arc<dyn Fn() -> ControlFlow<()> + Send + Sync>,
    ) -> Self {
        Self { checkpoint: Some(checkpoint), ..self }
    }

    /// Uses the portable arithmetic even where the processor has AVX2. The answers are the same.
    pub fn without_vector_instructions(self) -> Self {
        Self { portable: true, ..self }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("deadline", &self.deadline)
            .field("memory", &self.memory)
            .field("points", &self.points)
            .finish_non_exhaustive()
    }
}

/// How far a stage has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// How much is done, in the stage's unit.
    pub done: u64,
    /// How much there is in all, if that is known.
    pub total: Option<u64>,
}

/// A stage of a computation. It displays as a few words for a person to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Listing points; counts them.
    Enumerating,
    /// Interpolating the basis of a grid ideal; counts polynomials.
    Interpolating,
    /// Multiplying generators out; counts them.
    Expanding,
    /// Running F4; counts critical pairs.
    Reducing,
    /// Changing from grevlex to lex; counts standard monomials.
    ChangingOrder,
    /// Lifting to the rationals; counts polynomials.
    Lifting,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Enumerating => "listing points",
            Self::Interpolating => "interpolating the basis",
            Self::Expanding => "multiplying out",
            Self::Reducing => "reducing pairs",
            Self::ChangingOrder => "changing order",
            Self::Lifting => "lifting to the rationals",
        })
    }
}

/// One call's view of its budget.
pub(crate) struct Meter<'a> {
    budget: &'a Budget,
    leased: AtomicUsize,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, leased: AtomicUsize::new(0) }
    }

    pub fn check(&self) -> Result<()> {
        let is_broken =
            self.budget.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint().is_break());
        if is_broken || self.budget.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            Err(Error::Cancelled)
        } else if self.budget.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::Deadline)
        } else {
            Ok(())
        }
    }

    pub fn report(&self, stage: Stage, done: usize, total: Option<usize>) {
        if let Some(callback) = &self.budget.progress {
            callback(Progress { stage, done: done as u64, total: total.map(|total| total as u64) });
        }
    }

    pub fn max_points(&self) -> usize {
        self.budget.points.unwrap_or(usize::MAX)
    }

    pub fn isa(&self) -> Isa {
        if self.budget.portable { Isa::Portable } else { Isa::detect() }
    }

    pub fn pace(&self) -> Pace<'_> {
        Pace { meter: self, work: 0 }
    }

    pub fn lease(&self, bytes: usize) -> Result<Lease<'_>> {
        let mut lease = Lease { meter: self, bytes: 0 };
        lease.grow(bytes)?;
        Ok(lease)
    }
}

/// Checks the meter once in many small steps, since reading the clock costs more than a step.
pub(crate) struct Pace<'a> {
    meter: &'a Meter<'a>,
    work: usize,
}

impl Pace<'_> {
    /// Steps take from a nanosecond to a microsecond, so checks are at most some milliseconds
    /// apart.
    const STEPS_PER_CHECK: usize = 1 << 13;

    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<()> {
        self.work = self.work.saturating_add(steps);
        if self.work < Self::STEPS_PER_CHECK {
            return Ok(());
        }
        self.work = 0;
        self.meter.check()
    }

    /// An unstable sort that halves a long slice at its median first, checking the meter in
    /// between.
    pub fn sort<T>(
        &mut self,
        items: &mut [T],
        compare: &impl Fn(&T, &T) -> Ordering,
    ) -> Result<()> {
        self.tick(items.len())?;
        if items.len() <= 1 << 16 {
            items.sort_unstable_by(compare);
            return Ok(());
        }
        let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, compare);
        self.sort(lower, compare)?;
        self.sort(upper, compare)
    }
}

/// Bytes counted against the memory budget until this is dropped.
pub(crate) struct Lease<'a> {
    meter: &'a Meter<'a>,
    bytes: usize,
}

impl Lease<'_> {
    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        let Some(allowed) = self.meter.budget.memory else { return Ok(()) };
        let fits = |leased: usize| leased.checked_add(bytes).filter(|&total| total <= allowed);
        self.meter
            .leased
            .fetch_update(Relaxed, Relaxed, fits)
            .map_err(|_| Limit::Memory(allowed))?;
        self.bytes += bytes;
        Ok(())
    }

    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.bytes {
            return self.grow(bytes - self.bytes);
        }
        self.meter.leased.fetch_sub(self.bytes - bytes, Relaxed);
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.meter.leased.fetch_sub(self.bytes, Relaxed);
    }
}
