//! The best solution of a task so far, and what is proved of it.

use dashu_ratio::RBig;

use super::task::Task;
use crate::base::exact;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;

/// The finder of a solution that the search was given.
pub(super) const GIVEN: &str = "start";

#[derive(Clone)]
pub(super) struct Solution {
    pub flows: Vec<i64>,
    pub value: RBig,
    /// The name of the heuristic or bound that last improved it.
    pub finder: &'static str,
}

#[derive(Clone, Default)]
pub(super) struct Incumbent {
    pub solution: Option<Solution>,
}

impl Incumbent {
    /// `flows` must solve the task.
    pub fn new(task: &Task, flows: Vec<i64>, finder: &'static str) -> Self {
        debug_assert!(task.admits(&flows));
        Self { solution: Some(Solution { value: task.value(&flows), flows, finder }) }
    }

    pub fn flows(&self) -> Option<&[i64]> {
        self.solution.as_ref().map(|solution| &solution.flows[..])
    }

    pub fn value(&self) -> Option<&RBig> {
        self.solution.as_ref().map(|solution| &solution.value)
    }

    /// Keeps a solution of the task if it is better. True if it was.
    pub fn offer(&mut self, task: &Task, flows: Vec<i64>, finder: &'static str) -> bool {
        let offered = Self::new(task, flows, finder);
        let is_better = self.solution.is_none() || offered.value() < self.value();
        if is_better {
            *self = offered;
        }
        is_better
    }

    /// Takes in whatever is better in `other`, which balances.
    ///
    /// The columns in which the two differ fall into groups that no equation links. Each group can
    /// take either one's flows, so the best of all the mixtures is found in linear time. This is the
    /// partition crossover of Whitley, Hains and Howe (2009).
    pub fn merge(
        &mut self,
        task: &Task,
        other: &[i64],
        finder: &'static str,
        meter: &mut Meter,
    ) -> Metered<()> {
        if let Some(own) = &mut self.solution {
            meter.spend(other.len() / 4)?;
            let Some(mixed) = crossover(task, own, other, meter)? else { return Ok(()) };
            if task.rows.is_empty() || task.admits(&mixed.flows) {
                *own = Solution { finder, ..mixed };
                return Ok(());
            }
        }
        if task.admits(other) {
            self.offer(task, other.to_vec(), finder);
        }
        Ok(())
    }

    /// The same for the solution of another incumbent, if it has one.
    pub fn absorb(&mut self, task: &Task, other: &Self, meter: &mut Meter) -> Metered<()> {
        let Some(Solution { flows, finder, .. }) = &other.solution else { return Ok(()) };
        self.merge(task, flows, finder, meter)
    }
}

/// The best mixture, if it is better than `own`. It may break side rows.
fn crossover(
    task: &Task,
    own: &Solution,
    other: &[i64],
    meter: &mut Meter,
) -> Metered<Option<Solution>> {
    if own.flows == other {
        return Ok(None);
    }
    let mut mixed = own.clone();
    let differs = |column| own.flows[column] != other[column];
    for group in task.balance.independent_groups(differs, meter)? {
        meter.spend(work::BUILD * group.len())?;
        if !group.iter().all(|&column| task.sets[column].contains(other[column])) {
            continue;
        }
        let saving = exact::sum(group.iter().map(|&column| {
            let term = &task.objective[column];
            term.at(own.flows[column]) - term.at(other[column])
        }));
        if saving > RBig::ZERO {
            for &column in &group {
                mixed.flows[column] = other[column];
            }
            mixed.value -= saving;
        }
    }
    Ok((mixed.value < own.value).then_some(mixed))
}

/// What the search of a task has found out.
pub(super) struct Findings {
    pub best: Incumbent,
    /// No solution has a lower value, unless an undominated one has ended the search.
    pub bound: RBig,
    /// Whether `best` is a solution that will do, or else there is no solution.
    pub is_proved: bool,
    /// Sets within which the optimal solutions are exactly those that balance, if that is known.
    pub optimal_sets: Option<Vec<FlowSet>>,
}

impl Findings {
    /// Takes a bound on the solutions that are better than the best. `None` if there are none.
    pub fn raise(&mut self, bound: Option<RBig>) {
        match bound {
            Some(bound) if bound > self.bound => self.bound = bound,
            Some(_) => {}
            None => self.is_proved = true,
        }
        self.close_gap();
    }

    /// Ends the search if the best value has met the bound.
    pub fn close_gap(&mut self) {
        if let Some(value) = self.best.value()
            && (self.is_proved || *value <= self.bound)
        {
            self.is_proved = true;
            self.bound = value.clone();
        }
    }
}
