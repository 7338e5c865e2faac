//! The parts from which the heuristics are built. They keep a flow feasible, and prove nothing.

pub(crate) mod annealing;
pub(super) mod ball;
pub(super) mod cycle;
mod estimate;
pub(super) mod neighbourhood;
pub(super) mod path;
mod wishes;

pub(crate) use estimate::Estimate;
pub(crate) use wishes::Wishes;
