//! Writes the course of one search to the caller's log. It only watches, and counts no work.

use std::time::Instant;

use dashu_base::Abs;
use dashu_ratio::RBig;

use super::optimizer::Optimizer;
use crate::api::budget::Budget;
use crate::api::log::{LogEntry, ModelSize, SearchLog};
use crate::base::clock::Clock;
use crate::cost::{Value, to_f64};

/// After a step, the search must run this share of its time so far before the next is written. So
/// the steps grow only with the logarithm of the time. A better bound alone waits longer.
const PAUSE: f64 = 0.05;
const BOUND_PAUSE: f64 = 0.25;

/// A search's best value and bound, in the terms of its goal.
#[derive(Clone, PartialEq)]
pub(crate) struct Step {
    pub best: RBig,
    pub bound: RBig,
}

pub(crate) struct Log {
    log: Option<SearchLog>,
    clock: Clock,
    /// Set until the heading has been written.
    subject: Option<String>,
    approximate: bool,
    began: Instant,
    written_at: Instant,
    written: Option<Step>,
}

impl Log {
    /// With `approximate`, the values are written as decimals.
    pub fn new(budget: &Budget, subject: &str, approximate: bool) -> Self {
        let began = budget.clock.now();
        Self {
            log: budget.log.clone(),
            clock: budget.clock.clone(),
            subject: budget.log.as_ref().map(|_| subject.to_owned()),
            approximate,
            began,
            written_at: began,
            written: None,
        }
    }

    /// Writes where an optimizer stands. `step` is called only if someone listens.
    pub fn follow(&mut self, optimizer: &Optimizer, step: impl FnOnce() -> Step, is_last: bool) {
        if self.subject.is_some() {
            self.begin(optimizer.task().size(), optimizer.presolved_size());
        }
        self.step(step, optimizer.finder(), is_last);
    }

    pub fn begin(&mut self, stated: ModelSize, presolved: Option<ModelSize>) {
        if let (Some(log), Some(subject)) = (&self.log, self.subject.take()) {
            log.write(LogEntry::Search { subject, stated, presolved });
        }
    }

    pub fn step(&mut self, step: impl FnOnce() -> Step, finder: &'static str, is_last: bool) {
        let Some(log) = &self.log else { return };
        let step = step();
        let now = self.clock.now();
        let is_better = self.written.as_ref().is_none_or(|written| written.best != step.best);
        let pause =
            (self.written_at - self.began).mul_f64(if is_better { PAUSE } else { BOUND_PAUSE });
        if self.written.as_ref() == Some(&step) || !is_last && now < self.written_at + pause {
            return;
        }
        let text = |number: &RBig| Value::Finite(number.clone()).text(self.approximate);
        log.write(LogEntry::Step {
            best: text(&step.best),
            bound: text(&step.bound),
            gap: step.gap(),
            found_by: is_better.then_some(finder),
        });
        self.written = Some(step);
        self.written_at = now;
    }
}

impl Step {
    /// For an optimizer whose value is the goal's.
    pub fn of(optimizer: &Optimizer) -> Self {
        Self { best: optimizer.value(), bound: optimizer.bound() }
    }

    fn gap(&self) -> f64 {
        let apart = (&self.best - &self.bound).abs();
        match (apart.is_zero(), self.best.is_zero()) {
            (true, _) => 0.0,
            (false, true) => f64::INFINITY,
            (false, false) => to_f64(&(apart / self.best.clone().abs())),
        }
    }
}
