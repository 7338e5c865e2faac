//! Finds the faults for which a solve would refuse a model, without solving it.

use crate::api::budget::Budget;
use crate::api::error::Halt;
use crate::api::options::Method;
use crate::model::Problem;

impl Problem {
    /// Finds the faults that only show after validation: a player with no allowed flow, a cost that
    /// falls without end or needs too long numbers, and a stated basis that does not fit a system.
    pub fn check(&self, budget: &Budget) -> Result<(), Halt> {
        let states_basis = self.method == Method::Decoupled && self.options.basis.is_some();
        if states_basis && self.model.balance.as_network().is_none() {
            return self.minimizers(budget)?.basis(budget).map(drop);
        }
        self.check_costs(budget)
    }
}
