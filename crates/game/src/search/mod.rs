//! One optimizer for every goal, and the searches that are built on it.
//!
//! Every goal is a [`task::Task`]. The [`optimizer`] solves it as one minimum-cost flow if it is
//! `convex`. Otherwise a `portfolio` runs `local` search against a `prover`, which is branch and cut
//! (`milp`) on an `extended` or a `projected` program. The `exact` search answers the small question
//! of whether one more player can have its way. `feasible`, `ideals`, `leximax` and `pareto` ask
//! series of such questions.

#[path = "bounds/convex.rs"]
mod convex;
#[path = "bounds/envelope.rs"]
mod envelope;
pub(crate) mod exact;
#[path = "programs/extended/mod.rs"]
mod extended;
#[path = "../queries/feasible.rs"]
mod feasible;
#[path = "../queries/ideals.rs"]
pub(crate) mod ideals;
#[path = "../queries/leximax/mod.rs"]
pub(crate) mod leximax;
pub(crate) mod local;
#[path = "../mip/mod.rs"]
mod milp;
pub(crate) mod optimizer;
#[path = "../queries/pareto.rs"]
pub(crate) mod pareto;
#[path = "schedule.rs"]
mod portfolio;
#[path = "../mip/presolve.rs"]
mod presolve;
#[path = "bounds/projected.rs"]
mod projected;
#[path = "bounds/extended.rs"]
mod prover;
pub(crate) mod task;
mod tuning;
