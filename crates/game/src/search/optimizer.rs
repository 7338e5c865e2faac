//! The one optimizer: from a solution of a task, or from none, to the best, with a bound on the way.
//!
//! A network with convex terms is one minimum-cost flow. Any other task is split into components
//! that do not affect each other, and each gets a [`Schedule`]. They work in rounds, so that the
//! caller can watch and stop them. The problem is NP-hard, and no time is promised for a proof.

use std::cmp::Reverse;
use std::time::Duration;

use dashu_ratio::RBig;

use super::bounds::convex::{self, ConvexFlow};
use super::incumbent::{Findings, GIVEN};
use super::schedule::{Round, Schedule};
use super::task::{Sense, Task};
use crate::api::log::ModelSize;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::FlowSet;
use crate::base::tally::Role;
use crate::base::{exact, parallel};

/// A search has stalled while its gap narrows by less than one part in this many.
const STALL_GAIN: u32 = 1_000;

struct Component {
    members: Vec<ColumnId>,
    schedule: Schedule,
    /// Its best value after the previous round.
    known: Option<RBig>,
}

impl Component {
    fn new(members: Vec<ColumnId>, schedule: Schedule) -> Self {
        Self { members, known: schedule.findings.best.value().cloned(), schedule }
    }

    fn findings(&self) -> &Findings {
        &self.schedule.findings
    }
}

pub(crate) struct Optimizer<'a> {
    task: &'a Task,
    /// The best solution, apart from what the components have found since, or else a hint.
    flows: Vec<i64>,
    began_with_solution: bool,
    /// The value of the columns outside the components. Once the task is presolved, it is optimal.
    rest: RBig,
    is_presolved: bool,
    components: Vec<Component>,
    convex: Option<ConvexFlow<'a>>,
    finder: &'static str,
}

impl<'a> Optimizer<'a> {
    /// `flows` must solve the task.
    pub fn new(task: &'a Task, flows: Vec<i64>) -> Self {
        debug_assert!(task.admits(&flows));
        let rest = task.value(&flows);
        Self { rest, began_with_solution: true, ..Self::from_hint(task, flows) }
    }

    /// Looks for a first solution near `hint`. Until there is one, its flows and value mean nothing.
    pub fn from_hint(task: &'a Task, hint: Vec<i64>) -> Self {
        Self {
            task,
            flows: hint,
            began_with_solution: false,
            rest: RBig::ZERO,
            is_presolved: false,
            components: Vec::new(),
            convex: None,
            finder: GIVEN,
        }
    }

    pub fn task(&self) -> &Task {
        self.task
    }

    pub fn has_solution(&self) -> bool {
        self.began_with_solution || self.components.iter().any(|own| own.known.is_some())
    }

    pub fn flows(&self) -> Vec<i64> {
        let mut flows = self.flows.clone();
        for component in &self.components {
            let own = component.findings().best.flows().unwrap_or_default();
            for (&member, &flow) in component.members.iter().zip(own) {
                flows[member] = flow;
            }
        }
        flows
    }

    pub fn value(&self) -> RBig {
        let values = self.components.iter().filter_map(|own| own.findings().best.value().cloned());
        exact::sum(values) + &self.rest
    }

    /// No solution has a lower value. It holds only for a task that asks for the least sum.
    pub fn bound(&self) -> RBig {
        if !self.is_presolved {
            return self.task.floor();
        }
        exact::sum(self.components.iter().map(|own| own.findings().bound.clone())) + &self.rest
    }

    pub fn is_proved(&self) -> bool {
        self.is_presolved && self.components.iter().all(|own| own.findings().is_proved)
    }

    /// The name of what last improved the solution.
    pub fn finder(&self) -> &'static str {
        self.finder
    }

    /// What is left to search after presolve, once that has run.
    pub fn presolved_size(&self) -> Option<ModelSize> {
        if self.convex.is_some() {
            return Some(self.task.open_size());
        }
        let mut size = ModelSize::default();
        for component in &self.components {
            let own = component.schedule.task.open_size();
            size.rows += own.rows;
            size.columns += own.columns;
            size.components += own.components;
        }
        self.is_presolved.then_some(size)
    }

    /// Searches until the best solution is proved, or `watch` or the meter stops it. Without a
    /// deadline, a search for the least sum also stops once it has stalled. What it has found stays
    /// either way.
    pub fn run(
        &mut self,
        meter: &mut Meter,
        mut watch: impl FnMut(&Self) -> Metered<()>,
    ) -> Metered<()> {
        self.presolve(meter)?;
        let settings = meter.settings();
        let duration = meter.time_left();
        let may_stall =
            duration.is_none() && self.began_with_solution && self.task.sense == Sense::LeastSum;
        let mut work = settings.first_round_work;
        let mut gap = self.value() - self.bound();
        let mut narrowed_at = meter.spent();
        while !self.is_proved() {
            watch(self)?;
            self.round(work, duration, meter)?;
            let left = self.value() - self.bound();
            if (&gap - &left) * RBig::from(STALL_GAIN) > gap {
                gap = left;
                narrowed_at = meter.spent();
            }
            if may_stall && meter.spent() - narrowed_at > settings.stall_work && !self.is_proved() {
                return Err(Stop::Work);
            }
            work = (2 * work).min(settings.longest_round_work);
        }
        let is_clocked = self.components.iter().any(|own| own.schedule.is_clocked);
        if is_clocked { Err(Stop::Time) } else { Ok(()) }
    }

    /// The same, for a caller who does not watch.
    pub fn solve(&mut self, meter: &mut Meter) -> Metered<()> {
        self.run(meter, |_| Ok(()))
    }

    fn presolve(&mut self, meter: &mut Meter) -> Metered<()> {
        let task = self.task;
        if !self.began_with_solution {
            // Only a solution says what the other components leave for each.
            let schedule = Schedule::new(task.clone(), self.flows.clone(), meter)?;
            self.components = vec![Component::new(task.columns().collect(), schedule)];
        } else if task.sense == Sense::Undominated || !self.solve_convex(meter)? {
            let flows = &self.flows;
            let room = task.room(flows);
            let groups = task.components(meter)?;
            self.components = parallel::charged(groups, task.len(), meter, |members, meter| {
                let own = members.iter().map(|&member| flows[member]).collect();
                let schedule = Schedule::new(task.restricted(&members, flows, &room), own, meter)?;
                Ok(Component::new(members, schedule))
            })?;
            self.rest -= exact::sum(self.components.iter().filter_map(|own| own.known.clone()));
        }
        self.is_presolved = true;
        Ok(())
    }

    /// Solves the whole task as one minimum-cost flow if it is one, which spares it the splitting.
    fn solve_convex(&mut self, meter: &mut Meter) -> Metered<bool> {
        let since = meter.spent();
        let mut flows = self.flows.clone();
        self.convex = ConvexFlow::solve(self.task, &mut flows, meter)?;
        if self.convex.is_none() {
            return Ok(false);
        }
        meter.tally(Role::Bound, convex::NAME, since, 1);
        let value = self.task.value(&flows);
        if value < self.rest {
            self.flows = flows;
            self.rest = value;
            self.finder = convex::NAME;
        }
        Ok(true)
    }

    /// One round of every component that is open. `duration` is the whole search's time.
    fn round(&mut self, work: u64, duration: Option<Duration>, meter: &mut Meter) -> Metered<()> {
        let settings = meter.settings();
        let time_left = match (meter.time_left(), duration) {
            (Some(left), Some(all)) => left.div_duration_f64(all),
            _ => 1.0,
        };
        let wants_helpers = self.has_solution() && work >= settings.longest_round_work / 16;
        let schedules = self.components.iter_mut().map(|own| &mut own.schedule);
        let mut open: Vec<&mut Schedule> =
            schedules.filter(|own| !own.findings.is_proved).collect();
        open.sort_by_key(|schedule| Reverse(schedule.task.len()));
        let columns: usize = open.iter().map(|schedule| schedule.task.len()).sum();
        // The largest component gets the spare threads, unless the round is too short for them.
        let spare = rayon::current_num_threads().saturating_sub(2 * open.len());
        let mut helpers = if wants_helpers { spare } else { 0 };
        let mut turns = Vec::with_capacity(open.len());
        for schedule in open {
            let share = work * schedule.task.len() as u64 / columns.max(1) as u64;
            let round = Round {
                work: share.max(work / 32).max(settings.first_round_work),
                work_left: meter.work_left(),
                time_left,
                helpers: std::mem::take(&mut helpers),
            };
            turns.push((schedule, round));
        }
        let size = columns.max((work / 1000) as usize);
        let ran = parallel::charged(turns, size, meter, |(schedule, round), meter| {
            schedule.advance(round, meter)
        });

        for component in &mut self.components {
            if matches!(ran, Err(Stop::Time)) {
                component.schedule.collect_helpers(meter)?;
            }
            if let Some(best) = &component.schedule.findings.best.solution
                && component.known.as_ref() != Some(&best.value)
            {
                component.known = Some(best.value.clone());
                self.finder = best.finder;
            }
        }
        ran.map(drop)
    }

    /// The task's solutions that are within `slack` of the best one found, with no objective.
    pub fn keep(&self, slack: &RBig) -> Task {
        let mut kept = Task::new(self.task.balance.clone(), self.task.sets.clone());
        kept.rows = self.task.rows.clone();
        if !slack.is_zero() || !self.is_presolved {
            kept.rows.push(self.task.objective_row(self.task.columns(), self.value() + slack));
            return kept;
        }
        if let Some(convex) = &self.convex {
            kept.sets = convex.optimal_sets();
            return kept;
        }
        // Outside the components, no flow can change.
        kept.sets = self.flows.iter().map(|&flow| FlowSet::only(flow)).collect();
        for Component { members, schedule, .. } in &self.components {
            let Findings { best, optimal_sets, .. } = &schedule.findings;
            let sets = optimal_sets.as_ref().unwrap_or(&schedule.task.sets);
            for (&member, set) in members.iter().zip(sets) {
                kept.sets[member] = set.clone();
            }
            if let (None, Some(value)) = (optimal_sets, best.value()) {
                kept.rows.push(schedule.task.objective_row(members.iter().copied(), value.clone()));
            }
        }
        kept
    }
}
