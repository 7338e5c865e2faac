//! What a caller can ask for: the decoupled method, the maximal method, and a verdict on a flow.

pub(crate) mod decoupled;
mod goals;
pub(crate) mod verify;
