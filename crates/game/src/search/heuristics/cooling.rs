//! Runs annealing as a heuristic: in slices of one temperature, and in cycles of growing length.

use super::{Heuristic, Turn};
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::local::annealing::{Annealer, Moves};

/// The work at one temperature.
const SLICE_WORK: u64 = 100_000;

#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub name: &'static str,
    /// See [`Heuristic::share`].
    pub share: f64,
    /// The length of the first cycle, for each column. Its finds are handed in at its end.
    pub cycle_work: u64,
    /// Whether each cycle starts hot from the incumbent, and cools. Otherwise the walk goes its own
    /// way, at full heat until the deadline is near.
    pub restarts: bool,
}

struct Cooling<M> {
    annealer: Annealer<M>,
    plan: Plan,
    /// The work done in the present cycle, and its length.
    done: u64,
    length: u64,
}

/// The context must have a solution.
pub(super) fn anneal(
    moves: impl Moves + 'static,
    plan: Plan,
    context: &Context,
) -> Box<dyn Heuristic> {
    let flows = context.best.flows().expect("annealing starts from a solution");
    let annealer = Annealer::new(moves, flows, context.seed);
    Box::new(Cooling {
        annealer,
        plan,
        done: 0,
        length: plan.cycle_work * flows.len().max(1) as u64,
    })
}

impl<M: Moves> Heuristic for Cooling<M> {
    fn share(&self, _: &Turn) -> f64 {
        self.plan.share
    }

    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let Plan { name, restarts, .. } = self.plan;
        let mut left = turn.work;
        while left > 0 {
            if restarts && self.done == 0 {
                self.annealer.restart(best.flows().expect("annealing starts from a solution"));
            }
            let cooled = 1.0 - self.done as f64 / self.length as f64;
            let heat = if restarts { cooled } else { turn.heat.unwrap_or(1.0) };
            let slice = left.min(SLICE_WORK).min(self.length - self.done);
            let ran = self.annealer.run(slice, heat, meter);
            left -= slice;
            self.done += slice;
            if self.done == self.length {
                self.done = 0;
                self.length += self.length / 2;
            }
            if left == 0 || self.done == 0 || ran.is_err() {
                // What was found must not be lost to the clock.
                let meter = &mut meter.without_deadline();
                best.merge(turn.task, self.annealer.walk.best(), name, meter)?;
                if restarts {
                    best.merge(turn.task, self.annealer.walk.flows(), name, meter)?;
                }
            }
            ran?;
        }
        Ok(())
    }
}
