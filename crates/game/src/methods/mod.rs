//! What a caller can ask for: the decoupled method, the maximal method, and a verdict on a flow.

mod check;
pub(crate) mod decoupled;
mod goals;
mod tuning;
pub(crate) mod verify;
