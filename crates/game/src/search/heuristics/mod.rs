//! The heuristics: searches that look for better solutions, and prove nothing. Each has a file, and a
//! line in [`HEURISTICS`]. `cooling` makes a heuristic of any moves for annealing.

mod cooling;
mod eject;
mod flip;
mod hold;
mod lns;
pub(crate) mod min_conflicts;
pub(super) mod repair;
mod reroute;
pub(crate) mod reweight;
mod rins;

use super::context::Context;
use super::incumbent::Incumbent;
use super::task::Task;
use crate::base::meter::{Meter, Metered};

/// Every heuristic, in the order in which they are built and run.
pub(super) const HEURISTICS: [Entry; 9] = [
    repair::ENTRY,
    hold::ENTRY,
    reweight::ENTRY,
    flip::ENTRY,
    min_conflicts::ENTRY,
    reroute::ENTRY,
    eject::ENTRY,
    rins::ENTRY,
    lns::ENTRY,
];

/// One worker's copy of a heuristic. Given the same turns, it must do the same, so it looks at
/// counted work and never at the clock.
pub(super) trait Heuristic: Send {
    /// Offers solutions to `best` for about the turn's work, and keeps what it found if it is stopped.
    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()>;

    /// Its share of the work that the heuristics before it in the list have left.
    fn share(&self, _: &Turn) -> f64 {
        1.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Turn<'a> {
    pub task: &'a Task,
    /// Each column's flow in a relaxation, if one has been solved.
    pub guide: Option<&'a [f64]>,
    pub work: u64,
    /// It falls from 1 to 0 at the deadline, and is set only if the answer depends on the clock anyway.
    pub heat: Option<f64>,
}

/// `None` if the heuristic does not suit the task.
type Built = Metered<Option<Box<dyn Heuristic>>>;

pub(super) struct Entry {
    pub name: &'static str,
    pub phase: Phase,
    /// It is left out where one of these, earlier in the list, is in use.
    pub yields_to: &'static [&'static str],
    pub build: fn(&mut Context, &mut Meter) -> Built,
}

/// When a heuristic runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// In each round, while there is no solution.
    Finding,
    /// Once, from the solution that the search was given. It must limit its own work.
    Opening,
    /// In each round, once there is a solution.
    Improving,
}
