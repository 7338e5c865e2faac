//! A task as an integer program, and branch and cut on it.

pub(super) mod decomposition;
pub(super) mod extended;
pub(super) mod projected;

use std::sync::Arc;

use super::incumbent::Incumbent;
use super::task::Task;
use crate::base::meter::{Meter, Metered};
use crate::mip::{Basis, Effort, Program, Realized, Solver};

/// For each solution of the task, the program has a point that costs no more.
pub(super) trait Formulation: Send {
    fn program(&self) -> &Arc<Program>;

    /// Turns a whole point into a solution, if it can. `best` is the best so far.
    fn decode(
        &mut self,
        point: &[i64],
        best: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Decoded>;

    /// Offers the solution of a whole point to `best`, in the name of `finder`.
    fn realize(
        &mut self,
        point: &[i64],
        task: &Task,
        best: &mut Incumbent,
        finder: &'static str,
        meter: &mut Meter,
    ) -> Metered<Realized> {
        let Decoded { flows, mut realized } = self.decode(point, best.flows(), meter)?;
        if flows.is_some_and(|flows| best.offer(task, flows, finder)) {
            realized.better = best.value().cloned();
        }
        Ok(realized)
    }
}

pub(super) struct Decoded {
    pub flows: Option<Vec<i64>>,
    /// What else the tree must know of the point.
    pub realized: Realized,
}

pub(super) struct BranchAndCut<F> {
    pub formulation: F,
    pub solver: Solver,
}

impl<F: Formulation> BranchAndCut<F> {
    pub fn new(
        formulation: F,
        start: Option<Basis>,
        effort: Effort,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let solver = Solver::new(Arc::clone(formulation.program()), start, effort, meter)?;
        Ok(Self { formulation, solver })
    }

    /// Improves `best` for about `work`, in the name of `owner`.
    pub fn advance(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        owner: &'static str,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        if let Some(value) = best.value() {
            self.solver.cut_off(value);
        }
        let mut realize = |point: &[i64], finder: Option<&'static str>, meter: &mut Meter| {
            self.formulation.realize(point, task, best, finder.unwrap_or(owner), meter)
        };
        self.solver.advance(work, &mut realize, meter)
    }
}
