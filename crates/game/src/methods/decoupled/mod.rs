//! The decoupled method, stage by stage.
//!
//! A `basis` splits the players into basic and free ones. Each free player takes a minimizer, and
//! the tied ones form independent `blocks`. The `filter` lets each basic player in turn keep its
//! cheapest candidates. Without candidates, the `penalty` lets basic players break their bounds.
//!
//! Source: Das Gupta and Pavel, "On seeking efficient Pareto optimal points in multi-player minimum
//! cost flow problems with application to transportation systems" (2019).

pub(crate) mod basis;
pub(crate) mod blocks;
mod explanation;
pub(crate) mod filter;
mod penalty;

use crate::api::budget::Budget;
use crate::api::error::Halt;
use crate::api::options::Fallback;
use crate::api::outcome::Outcome;
use crate::model::Game;
use filter::Filtered;

impl Game {
    /// Every stage from the basis on, with no help from an algebra system.
    pub(crate) fn decoupled(self, budget: &Budget) -> Result<Outcome, Halt> {
        let fallback = self.options.fallback;
        let mut blocks = self.basis(budget)?.blocks(budget)?;
        let points = blocks.list_points(&budget.meter())?;
        match (blocks.filter(points, budget)?, fallback) {
            (Filtered::Solved(outcome), _) => Ok(*outcome),
            (Filtered::NoCandidate(shortfall), Fallback::Penalty) => shortfall.penalty(budget),
            (Filtered::NoCandidate(shortfall), Fallback::Maximal) => shortfall.maximal(budget),
            (Filtered::NoCandidate(shortfall), Fallback::None) => shortfall.give_up(budget),
        }
    }
}
