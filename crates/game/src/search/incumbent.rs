//! Takes the best parts of two solutions.
//!
//! The columns in which they differ fall into groups that no equation links. Each group can take
//! either solution's flows, so the best of all the mixtures is found in linear time.
//!
//! Source: partition crossover, from Whitley, Hains and Howe (2009).

use dashu_ratio::RBig;

use crate::base::exact;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::milp::Incumbent;
use crate::search::task::Task;

impl Incumbent {
    /// Takes in whatever is better in `other`, which balances. True if anything was.
    pub fn merge(&mut self, task: &Task, other: &[i64], meter: &mut Meter) -> Metered<bool> {
        let (Some(own), Some(value)) = (&mut self.flows, &mut self.value) else {
            return Ok(task.admits(other) && self.offer(task, other.to_vec()));
        };
        meter.spend(own.len() / 4)?;
        if own == other {
            return Ok(false);
        }
        let mut mixed = own.clone();
        let mut gain = RBig::ZERO;
        for group in
            task.balance.independent_groups(|column| own[column] != other[column], meter)?
        {
            meter.spend(work::BUILD * group.len())?;
            if group.iter().all(|&column| task.sets[column].contains(other[column])) {
                let saving =
                    exact::sum(group.iter().map(|&at| {
                        task.objective[at].at(own[at]) - task.objective[at].at(other[at])
                    }));
                if saving > RBig::ZERO {
                    group.iter().for_each(|&column| mixed[column] = other[column]);
                    gain += saving;
                }
            }
        }
        if gain.is_zero() {
            return Ok(false);
        } else if !task.rows.is_empty() && !task.admits(&mixed) {
            return Ok(task.admits(other) && self.offer(task, other.to_vec()));
        }
        *own = mixed;
        *value -= gain;
        Ok(true)
    }
}
