//! The optimizer: exact search, bounds and cuts, local search, and Pareto improvement.

mod bound;
pub(crate) mod exact;
mod feasible;
pub(crate) mod ideals;
pub(crate) mod local;
pub(crate) mod pareto;
pub(crate) mod portfolio;
mod tuning;
