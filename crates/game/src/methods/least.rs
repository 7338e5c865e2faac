//! The least total cost and the least unmet demand, beside which any answer is shown.

use std::sync::Arc;

use crate::api::options::GoalKind;
use crate::base::meter::{Meter, Metered};
use crate::model::{Game, Goal};
use crate::search::optimizer::Optimizer;
use crate::search::task::{Task, Term};

pub(crate) const LEAST: &str = "the least total cost was known";

impl Game {
    /// The region, with the sum of the costs that a goal counts as its objective.
    pub(crate) fn summing(&self, region: Task, goal: &Goal) -> Task {
        region.minimizing(
            goal.members(&self.model)
                .map(|player| (player, Term::Cost(Arc::clone(&self.curves[player])))),
        )
    }

    /// Whether it is a network whose costs are all prices.
    pub(crate) fn is_priced(&self) -> bool {
        self.balance.as_network().is_some()
            && self.curves.iter().all(|curve| curve.cost.slope().is_some())
    }

    /// Finds the least total cost of a priced network, from a feasible flow. Returns a flow with it.
    pub(crate) fn find_least_total(
        &mut self,
        region: &Task,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<Vec<i64>> {
        let task = self.summing(region.clone(), &Goal::new(GoalKind::Total));
        let mut optimizer = Optimizer::new(&task, flows.to_vec());
        optimizer.run(meter, |_| Ok(()))?;
        self.least_total = Some(optimizer.value());
        Ok(optimizer.flows())
    }

    /// Finds the least unmet demand, if there are customers and that takes polynomial time.
    pub(crate) fn find_least_unmet(
        &mut self,
        region: &Task,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<()> {
        if self.model.has_customers() && region.is_plain() {
            let task = self.summing(region.clone(), &Goal::new(GoalKind::Served));
            let mut optimizer = Optimizer::new(&task, flows.to_vec());
            optimizer.run(meter, |_| Ok(()))?;
            self.least_unmet = Some(optimizer.value());
        }
        Ok(())
    }
}
