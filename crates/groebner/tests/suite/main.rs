//! The crate's behaviour through its public API, against oracles that share no code with it.

mod budgets;
mod elimination;
mod general;
mod grid;
mod oracle;
mod parsing;
mod planted;
mod support;
mod varieties;
