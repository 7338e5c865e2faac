//! What a bound or a heuristic is built from.

use std::sync::Arc;

use super::incumbent::Incumbent;
use super::local::ball::Balls;
use super::local::{Estimate, Wishes};
use super::prices::Prices;
use super::programs::extended::Statuses;
use super::task::Task;
use crate::balance::system::System;
use crate::base::meter::{Meter, Metered};

/// Views of a task that take time to make, so that all its workers share them.
#[derive(Default)]
pub(super) struct Views {
    equations: Option<Arc<System>>,
    balls: Option<Arc<Balls>>,
    estimates: Option<Arc<[Estimate]>>,
    wishes: Option<Arc<Wishes>>,
    /// Each is set if it was found before the search began.
    pub prices: Option<Prices>,
    pub statuses: Option<Statuses>,
}

pub(super) struct Context<'a> {
    pub task: &'a Task,
    pub best: &'a Incumbent,
    /// A flow for each column, round which to look while there is no solution.
    pub hint: &'a [i64],
    /// It differs from worker to worker.
    pub seed: u64,
    pub views: &'a mut Views,
}

impl Context<'_> {
    pub fn equations(&mut self) -> Arc<System> {
        Arc::clone(self.views.equations.get_or_insert_with(|| self.task.balance.equations()))
    }

    pub fn balls(&mut self) -> Arc<Balls> {
        let equations = self.equations();
        Arc::clone(self.views.balls.get_or_insert_with(|| Arc::new(Balls::new(equations))))
    }

    /// The objective's terms in doubles. No flow may reach 2^60.
    pub fn estimates(&mut self, meter: &mut Meter) -> Metered<Arc<[Estimate]>> {
        let estimates = match &mut self.views.estimates {
            Some(estimates) => estimates,
            none => none.insert(Estimate::all(self.task, meter)?.into()),
        };
        Ok(Arc::clone(estimates))
    }

    /// The task must count unmet wishes.
    pub fn wishes(&mut self) -> Arc<Wishes> {
        Arc::clone(self.views.wishes.get_or_insert_with(|| Arc::new(Wishes::of(self.task))))
    }
}
