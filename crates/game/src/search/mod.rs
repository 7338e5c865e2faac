//! One optimizer for every goal, and the searches that are built on it.
//!
//! Every goal is a [`task::Task`]. The [`optimizer`] solves it as one minimum-cost flow if it is
//! `convex`. Otherwise a `portfolio` runs `local` search against a `prover`, which is branch and cut
//! (`milp`) on an `extended` or a `projected` program. The `exact` search answers the small question
//! of whether one more player can have its way. `feasible`, `ideals`, `leximax` and `pareto` ask
//! series of such questions.

mod convex;
mod envelope;
pub(crate) mod exact;
mod extended;
mod feasible;
pub(crate) mod ideals;
pub(crate) mod leximax;
pub(crate) mod local;
mod milp;
pub(crate) mod optimizer;
pub(crate) mod pareto;
mod portfolio;
mod presolve;
mod projected;
mod prover;
pub(crate) mod task;
mod tuning;
