//! The bounds: searches that prove how good a solution can be, and often find one on the way.
//! Each has a file, and a line in [`BOUNDS`].

mod backjumping;
pub(super) mod convex;
mod dictatorship;
pub(super) mod envelope;
mod extended;
mod knapsack;
mod projected;
mod splitting;
mod volume;

use super::context::Context;
use super::incumbent::Findings;
use super::programs::extended::Statuses;
use super::task::Task;
use crate::base::meter::{Meter, Metered};

/// Every bound, in the order in which they are built and run.
pub(super) const BOUNDS: [Entry; 9] = [
    backjumping::ENTRY,
    dictatorship::ENTRY,
    convex::ENTRY,
    knapsack::ENTRY,
    envelope::ENTRY,
    projected::ENTRY,
    volume::ENTRY,
    splitting::ENTRY,
    extended::ENTRY,
];

/// The weight of a bound that has no reason to ask for more or less.
const USUAL_WEIGHT: u64 = 8;

pub(super) trait Bound: Send {
    /// Goes on for about `work`, which may be 0. What it has proved or found goes into `findings`,
    /// even if it is stopped. It is not called again after a stop.
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()>;

    /// Whether it would end the search, given time.
    fn is_exhaustive(&self) -> bool;

    /// Its claim on the work, beside the other bounds. It is 0 once there is nothing more to do.
    fn weight(&self) -> u64 {
        USUAL_WEIGHT
    }

    /// The work that it gets as soon as it is built.
    fn head_start(&self) -> u64 {
        0
    }

    /// The work of its next step, if that cannot be taken in parts. It may save up that much.
    fn next_step(&self) -> u64 {
        0
    }

    /// Whether it is still on the way to its first relaxation, and to the solution that comes from that.
    fn is_opening(&self) -> bool {
        false
    }

    /// The basis of its relaxation, from which the search of a changed task may start.
    fn statuses(&self) -> Option<Statuses> {
        None
    }

    /// Each column's flow in a relaxation, by which heuristics may steer.
    fn guide(&self) -> Option<Vec<f64>> {
        None
    }
}

/// `None` if the bound does not suit the task.
type Built = Metered<Option<Box<dyn Bound>>>;

pub(super) struct Entry {
    pub name: &'static str,
    pub phase: Phase,
    /// It is left out where one of these, earlier in the list, is in use.
    pub yields_to: &'static [&'static str],
    pub build: fn(&mut Context, &mut Meter) -> Built,
}

/// When a bound is built.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// Before any heuristic has run.
    Opening,
    /// After the opening heuristics, if the task is still open.
    Relaxing,
}
