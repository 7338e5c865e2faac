//! The one optimizer: from a solution of a task to the best, with a bound on the way.
//!
//! A network with convex terms is one minimum-cost flow. Any other task is split into components
//! that do not affect each other, and each gets a [`Portfolio`]. They work in rounds, so that the
//! caller can watch and stop them. The problem is NP-hard, and no time is promised for a proof.

use dashu_ratio::RBig;

use super::convex::ConvexFlow;
use super::portfolio::{Portfolio, Round};
use super::task::Task;
use super::tuning::optimizer::{ROUND_WORK, STALL_GAIN, STALL_WORK};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::FlowSet;
use crate::base::{exact, parallel};

struct Component {
    members: Vec<ColumnId>,
    portfolio: Portfolio,
}

pub(crate) struct Optimizer<'a> {
    task: &'a Task,
    /// The best solution, apart from what the components have found since.
    flows: Vec<i64>,
    /// The value and the bound of the columns outside the components.
    rest: (RBig, Option<RBig>),
    components: Vec<Component>,
    convex: Option<ConvexFlow<'a>>,
}

impl<'a> Optimizer<'a> {
    /// `flows` must solve the task.
    pub fn new(task: &'a Task, flows: Vec<i64>) -> Self {
        debug_assert!(task.admits(&flows));
        Self { task, rest: (task.value(&flows), None), flows, components: Vec::new(), convex: None }
    }

    pub fn flows(&self) -> Vec<i64> {
        let mut flows = self.flows.clone();
        for Component { members, portfolio } in &self.components {
            members
                .iter()
                .zip(portfolio.best.flows.iter().flatten())
                .for_each(|(&member, &flow)| flows[member] = flow);
        }
        flows
    }

    pub fn value(&self) -> RBig {
        exact::sum(
            self.components.iter().filter_map(|component| component.portfolio.best.value.clone()),
        ) + &self.rest.0
    }

    /// No solution has a lower value.
    pub fn bound(&self) -> RBig {
        let own = self.components.iter().map(|component| component.portfolio.bound.clone());
        self.rest.1.as_ref().map_or_else(|| self.task.floor(), |rest| exact::sum(own) + rest)
    }

    pub fn is_proved(&self) -> bool {
        self.rest.1.is_some()
            && self.components.iter().all(|component| component.portfolio.is_proved)
    }

    /// Searches until the best solution is proved, or `watch` or the meter stops it. Without a
    /// deadline, it also stops once it has stalled. What it has found stays either way.
    pub fn run(
        &mut self,
        meter: &mut Meter,
        mut watch: impl FnMut(&Self) -> Metered<()>,
    ) -> Metered<()> {
        self.begin(meter)?;
        let duration = meter.time_left();
        let mut work = ROUND_WORK.0;
        let mut gap = self.value() - self.bound();
        let mut since = meter.spent();
        while !self.is_proved() {
            watch(self)?;
            let time_left = meter
                .time_left()
                .zip(duration)
                .map_or(1.0, |(left, all)| left.div_duration_f64(all));
            if let Err(stop) = self.round(work, time_left, meter) {
                if stop == Stop::Time {
                    self.components
                        .iter_mut()
                        .try_for_each(|component| component.portfolio.collect_helpers(meter))?;
                }
                return Err(stop);
            }
            let left = self.value() - self.bound();
            if (&gap - &left) * RBig::from(STALL_GAIN) > gap {
                gap = left;
                since = meter.spent();
            } else if duration.is_none() && meter.spent() - since > STALL_WORK && !self.is_proved()
            {
                return Err(Stop::Work);
            }
            work = (2 * work).min(ROUND_WORK.1);
        }
        if self.components.iter().any(|component| component.portfolio.is_clocked) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    fn begin(&mut self, meter: &mut Meter) -> Metered<()> {
        let task = self.task;
        let mut flows = self.flows.clone();
        if let Some(mut convex) = ConvexFlow::of(task, meter)?
            && convex.minimize(&mut flows, meter)?
        {
            let value = task.value(&flows);
            if value < self.rest.0 {
                self.flows = flows;
            }
            self.rest = (value.clone(), Some(value));
            self.convex = Some(convex);
            return Ok(());
        }
        let room = task.room(&flows);
        let components =
            parallel::charged(task.components(meter)?, task.len(), meter, |members, meter| {
                let own = members.iter().map(|&member| flows[member]).collect();
                Ok(Component {
                    portfolio: Portfolio::new(
                        task.restricted(&members, &flows, &room),
                        own,
                        meter,
                    )?,
                    members,
                })
            })?;
        let values =
            components.iter().filter_map(|component| component.portfolio.best.value.clone());
        let rest = &self.rest.0 - exact::sum(values);
        self.rest = (rest.clone(), Some(rest));
        self.components = components;
        Ok(())
    }

    fn round(&mut self, work: u64, time_left: f64, meter: &mut Meter) -> Metered<()> {
        let mut open: Vec<&mut Portfolio> = self
            .components
            .iter_mut()
            .map(|own| &mut own.portfolio)
            .filter(|own| !own.is_proved)
            .collect();
        open.sort_by_key(|portfolio| std::cmp::Reverse(portfolio.task.len()));
        let columns: usize = open.iter().map(|portfolio| portfolio.task.len()).sum();
        // Rounds too short to be worth another thread have no helpers.
        let spare = if work < ROUND_WORK.1 / 16 {
            0
        } else {
            rayon::current_num_threads().saturating_sub(2 * open.len())
        };
        let tasks =
            open.into_iter().zip(std::iter::once(spare).chain(std::iter::repeat(0))).collect();
        let advanced = parallel::charged(
            tasks,
            columns.max((work / 1000) as usize),
            meter,
            |(portfolio, helpers), meter| {
                let work = (work * portfolio.task.len() as u64 / columns as u64)
                    .max(work / 32)
                    .max(ROUND_WORK.0);
                portfolio.advance(Round { work, time_left, helpers }, meter)
            },
        );
        advanced.map(drop)
    }

    /// The task's solutions that are within `slack` of the best one found, with no objective.
    pub fn keep(&self, slack: &RBig) -> Task {
        let mut kept = Task {
            rows: self.task.rows.clone(),
            ..Task::new(self.task.balance.clone(), self.task.sets.clone())
        };
        match &self.convex {
            _ if !slack.is_zero() || self.rest.1.is_none() => {
                kept.rows.push(self.task.objective_row(self.task.columns(), self.value() + slack))
            }
            Some(convex) => kept.sets = convex.optimal_sets(),
            None => {
                // Outside the components, no flow can change.
                kept.sets = self.flows.iter().map(|&flow| FlowSet::only(flow)).collect();
                for Component { members, portfolio: Portfolio { task, best, optimal_sets, .. } } in
                    &self.components
                {
                    members
                        .iter()
                        .zip(optimal_sets.as_ref().unwrap_or(&task.sets))
                        .for_each(|(&member, set)| kept.sets[member] = set.clone());
                    let value = best.value.clone().filter(|_| optimal_sets.is_none());
                    kept.rows.extend(
                        value.map(|value| task.objective_row(members.iter().copied(), value)),
                    );
                }
            }
        }
        kept
    }
}
