//! The method of Das Gupta and Pavel, stage by stage.

pub(crate) mod basis;
pub(crate) mod blocks;
mod explanation;
pub(crate) mod filter;
mod penalty;
