//! The crate through its public interface, against exhaustive search on seeded models.

mod awkward;
mod budgets;
mod costs;
mod decoupled;
mod large;
mod maximal;
mod oracle;
mod ranges;
mod support;
mod validation;
mod verdicts;
