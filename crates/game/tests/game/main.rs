//! The crate through its public interface, against exhaustive search on seeded models.

mod awkward;
mod contested;
mod costs;
mod decoupled;
mod front_door;
mod goals;
mod large;

mod maximal;
mod oracle;
mod ranges;
mod support;
mod totals;
mod validation;
mod verdicts;
