//! The program for a task that only counts players, with the flows projected away.
//!
//! Its columns are *options*: "this player's flow lies in this interval of the flows it wants". At
//! most one option of a player holds, and the aim is to make as many hold as can. Every equation,
//! and every sum of a network's equations over a set of nodes, limits which options go together.
//! `cuts` rounds those limits into strong inequalities, and `cores` adds sets of wishes that the
//! exact search found to clash. No range enters the program, so ranges may be of any size.
//!
//! Source: logic-based Benders decomposition, from Hooker and Ottosson (2003).

#[path = "../programs/projected/cores.rs"]
mod cores;
#[path = "../../mip/separators/knapsack.rs"]
mod cuts;
#[path = "../programs/projected/mod.rs"]
mod options;
#[path = "volume.rs"]
mod volume;

pub(super) use volume::Volume;

use super::milp::{Formulation, Program, Realized, Relaxed, Row};
use super::task::Task;
use super::tuning::projected::{LARGEST_SET, REALIZING_WORK};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use cuts::Separator;
use options::Options;

pub(super) struct Projected {
    options: Options,
    /// A solution, from which the exact search starts.
    flows: Vec<i64>,
    /// The work of realizing a point. It grows each time that it runs out.
    patience: u64,
}

impl Projected {
    /// The task must count players and have no side rows, and `flows` must solve it.
    pub fn new(task: &Task, flows: &[i64]) -> Self {
        Self { options: Options::new(task), flows: flows.to_vec(), patience: REALIZING_WORK }
    }

    pub fn option_count(&self) -> usize {
        self.options.spans.len()
    }
}

impl Formulation for Projected {
    fn program(&self) -> &Program {
        &self.options.program
    }

    fn separate(
        &mut self,
        Relaxed { values, bounds, .. }: Relaxed,
        meter: &mut Meter,
    ) -> Metered<Vec<Row>> {
        let mut separator = Separator { model: &self.options, values, bounds, found: Vec::new() };
        separator.separate(LARGEST_SET, meter)?;
        Ok(separator.found)
    }

    fn realize(
        &mut self,
        point: &[i64],
        best: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Realized> {
        let options = &self.options;
        let chosen: Vec<ColumnId> = options
            .players()
            .filter(|&player| point[options.options(player)].contains(&1))
            .collect();
        let found = meter.attempt(self.patience, |meter| {
            options.realize(&chosen, best.unwrap_or(&self.flows), meter)
        })?;
        Ok(match found {
            Some((flows, cuts)) => Realized { flows: Some(flows), cuts, ..Realized::default() },
            None => {
                self.patience = self.patience.saturating_mul(2);
                Realized { unfinished: true, ..Realized::default() }
            }
        })
    }
}
