//! The search of one task that does not fall apart: bounds from below, and heuristics from above.
//!
//! It opens with the steps that often end a search at once. Then two workers take rounds of counted
//! work, and share what they found between rounds. One runs heuristics. The other runs the bounds,
//! and heuristics for the rest of its round. So the result is the same whether they run side by side
//! or in turn. Further threads run helpers, whose flows count only once the clock has a say in the
//! answer anyway.

use rayon::prelude::*;

use super::account::Account;
use super::bounds::{BOUNDS, Bound, Phase as BoundPhase};
use super::context::{Context, Views};
use super::heuristics::{Phase, Turn};
use super::incumbent::{Findings, GIVEN, Incumbent};
use super::pace::Pace;
use super::prices::Prices;
use super::programs::extended::Statuses;
use super::task::{Sense, Task};
use super::worker::Worker;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::tally::Role;
use crate::base::work;

/// The workers whose flows always count. The rest are helpers.
const MAIN_WORKERS: usize = 2;
/// The share of the time, at the end, in which annealing cools down.
const COOLING_SHARE: f64 = 0.5;

/// While a system waits for its first relaxation, heuristics get one part in this many of a round.
const WAITING_SHARE: u64 = 16;
/// While heuristics gain more than the bounds, those get one part in this many of their worker.
const YIELDING_SHARE: u64 = 4;

/// What one round may use.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub work: u64,
    /// The caller's cap on the work, to which a head start keeps.
    pub work_left: u64,
    /// The share of the search's time that is left.
    pub time_left: f64,
    pub helpers: usize,
}

pub(super) struct Schedule {
    pub task: Task,
    pub findings: Findings,
    /// Whether the search has come to depend on the clock.
    pub is_clocked: bool,
    /// Whether a bound had to be given up, since it did not fit the memory budget.
    pub lacks_memory: bool,
    hint: Vec<i64>,
    views: Views,
    has_opened: bool,
    pace: Pace,
    bounds: Vec<Slot>,
    workers: Vec<Worker>,
}

struct Slot {
    name: &'static str,
    bound: Box<dyn Bound>,
    account: Account,
    /// Whether it ran out of memory.
    is_lost: bool,
}

/// How one thread's part of a round ended, and its work.
struct Shift {
    result: Metered<()>,
    spent: u64,
}

impl Shift {
    fn run(meter: &Meter, work: impl FnOnce(&mut Meter) -> Metered<()>) -> Self {
        let mut own = meter.apart();
        let result = work(&mut own);
        Self { result, spent: own.spent() - meter.spent() }
    }
}

impl Schedule {
    /// `flows` is a solution, or else just a hint.
    pub fn new(mut task: Task, flows: Vec<i64>, meter: &mut Meter) -> Metered<Self> {
        let mut best = Incumbent::default();
        if task.admits(&flows) {
            best.offer(&task, flows.clone(), GIVEN);
        }
        let is_possible = task.tighten(meter)?;
        let (lowest, bound) = task.separate_minima(meter)?;
        let optimal_sets = (best.value() == Some(&bound)).then_some(lowest);
        let is_proved = optimal_sets.is_some() || !is_possible;
        Ok(Self {
            task,
            findings: Findings { best, bound, is_proved, optimal_sets },
            is_clocked: false,
            lacks_memory: false,
            hint: flows,
            views: Views::default(),
            has_opened: false,
            pace: Pace::default(),
            bounds: Vec::new(),
            workers: Vec::new(),
        })
    }

    /// Hands on what was found before the search began.
    pub fn knowing(mut self, prices: Option<Prices>, statuses: Option<Statuses>) -> Self {
        if let Some(prices) = &prices {
            self.findings.raise(Some(prices.bound.clone()));
        }
        self.views.prices = prices;
        self.views.statuses = statuses;
        self
    }

    /// The basis of its relaxation, or else the one that it was handed.
    pub fn statuses(&self) -> Option<Statuses> {
        let own = self.bounds.iter().find_map(|slot| slot.bound.statuses());
        own.or_else(|| self.views.statuses.clone())
    }

    /// One round. The main workers' work is charged to `meter` at its end.
    pub fn advance(&mut self, round: Round, meter: &mut Meter) -> Metered<()> {
        meter.check()?;
        if !std::mem::replace(&mut self.has_opened, true) {
            self.open(round.work_left, meter)?;
        }
        if self.findings.is_proved {
            return Ok(());
        }
        if self.heuristic_work(round.work, meter) > 0 {
            self.hire(MAIN_WORKERS + round.helpers, meter)?;
        }
        let ran = self.run_round(round, meter);
        self.lacks_memory |= self.bounds.iter().any(|slot| slot.is_lost);
        self.bounds.retain(|slot| !slot.is_lost);
        self.collect(if self.is_clocked { usize::MAX } else { MAIN_WORKERS }, meter)?;
        let value = self.findings.best.value().filter(|_| self.task.sense == Sense::LeastSum);
        self.pace.record(round.work, &self.findings.bound, value);
        ran
    }

    /// At the time limit, takes the best of every thread.
    pub fn collect_helpers(&mut self, meter: &Meter) -> Metered<()> {
        let before = self.findings.best.value().cloned();
        self.collect(usize::MAX, meter)?;
        self.is_clocked |=
            self.workers.len() > MAIN_WORKERS && self.findings.best.value() != before.as_ref();
        Ok(())
    }

    fn collect(&mut self, workers: usize, meter: &Meter) -> Metered<()> {
        // A flow that is proved undominated must stay as it is.
        if !self.findings.is_proved {
            let meter = &mut meter.without_deadline();
            for worker in self.workers.iter().take(workers) {
                self.findings.best.absorb(&self.task, &worker.best, meter)?;
            }
            self.findings.close_gap();
        }
        Ok(())
    }

    fn context(&mut self, seed: u64) -> Context<'_> {
        let Self { task, findings, hint, views, .. } = self;
        Context { task, best: &findings.best, hint, seed, views }
    }

    /// The opening bounds, then the opening heuristics, and then the building of the relaxation,
    /// which gains from a good solution.
    fn open(&mut self, work_left: u64, meter: &mut Meter) -> Metered<()> {
        self.add_bounds(BoundPhase::Opening, work_left, meter)?;
        if self.findings.is_proved {
            return Ok(());
        }
        let settings = meter.settings();
        let (phase, work) = match self.findings.best.solution {
            Some(_) => (Phase::Opening, u64::MAX),
            None if self.task.balance.as_network().is_none() => {
                return self.add_bounds(BoundPhase::Relaxing, work_left, meter);
            }
            None => {
                let extra = settings.finding_work_per_column * self.task.len() as u64;
                (Phase::Finding, work_left.min(settings.finding_work + extra))
            }
        };
        let mut worker = Worker::new(phase, &mut self.context(0), meter)?;
        let ran = worker.run(Turn { task: &self.task, guide: None, work, heat: None }, meter);
        self.findings.best = worker.best.clone();
        self.findings.close_gap();
        if phase == Phase::Finding && !worker.is_idle() {
            self.workers.push(worker);
        }
        ran?;
        self.add_bounds(BoundPhase::Relaxing, work_left, meter)
    }

    /// Builds the bounds of a phase that suit the task, and gives each its head start.
    fn add_bounds(&mut self, phase: BoundPhase, work_left: u64, meter: &mut Meter) -> Metered<()> {
        for entry in BOUNDS.iter().filter(|entry| entry.phase == phase) {
            let yields = self.bounds.iter().any(|slot| entry.yields_to.contains(&slot.name));
            if self.findings.is_proved || yields || !meter.settings().is_enabled(entry.name) {
                continue;
            }
            let bound = match (entry.build)(&mut self.context(0), meter) {
                // The rest of the search may still get somewhere.
                Err(Stop::Memory) => {
                    self.lacks_memory = true;
                    None
                }
                built => built?,
            };
            let Some(bound) = bound else { continue };
            let head_start = bound.head_start().min(work_left);
            let mut slot =
                Slot { name: entry.name, bound, account: Account::default(), is_lost: false };
            if head_start > 0 {
                slot.advance(&self.task, &mut self.findings, head_start, meter)?;
            }
            self.lacks_memory |= slot.is_lost;
            self.bounds.extend((!slot.is_lost).then_some(slot));
        }
        Ok(())
    }

    /// Brings the workers up to `count`, all for the phase that the search is in.
    fn hire(&mut self, count: usize, meter: &mut Meter) -> Metered<()> {
        let has_solution = self.findings.best.solution.is_some();
        let phase = if has_solution { Phase::Improving } else { Phase::Finding };
        self.workers.retain(|worker| worker.phase == phase);
        while self.workers.len() < count {
            let at = self.workers.len();
            // What helpers cost is not counted, since it depends on the number of threads.
            let meter = if at < MAIN_WORKERS { &mut *meter } else { &mut meter.apart() };
            meter.spend(work::COPY * self.task.len())?;
            let worker = Worker::new(phase, &mut self.context(at as u64), meter)?;
            self.workers.push(worker);
        }
        Ok(())
    }

    /// Few heuristics suit a system, and those need its relaxation to steer them.
    fn awaits_relaxation(&self) -> bool {
        self.task.balance.as_network().is_none()
            && self.bounds.iter().any(|slot| slot.bound.is_opening())
    }

    /// What a worker who only runs heuristics may spend of a round's work.
    fn heuristic_work(&self, work: u64, meter: &Meter) -> u64 {
        match self.awaits_relaxation() && !self.pace.is_past_trial(meter.settings()) {
            _ if work < meter.settings().least_heuristic_work => 0,
            true if self.task.len() > meter.settings().small_task => 0,
            true => work / WAITING_SHARE,
            false => work,
        }
    }

    /// The part of a round's work that goes to the bounds.
    fn proving_work(&self, work: u64, meter: &Meter) -> u64 {
        if !self.awaits_relaxation() && self.pace.favours_heuristics(meter.settings()) {
            return work / YIELDING_SHARE;
        }
        if self.task.balance.as_network().is_none() && self.is_exhaustive() {
            return work;
        }
        let is_small = self.task.len() <= meter.settings().small_task;
        let wants_only_a_proof = self.task.sense == Sense::Undominated;
        if self.is_exhaustive() && (is_small || wants_only_a_proof) { work } else { work / 2 }
    }

    fn is_exhaustive(&self) -> bool {
        self.bounds.iter().any(|slot| slot.bound.is_exhaustive())
    }

    fn run_round(&mut self, round: Round, meter: &mut Meter) -> Metered<()> {
        // With no proof in sight, cooling by the clock is worth more than a search that repeats.
        let heat = (round.time_left / COOLING_SHARE).min(1.0);
        self.is_clocked |= heat < 1.0 && !self.is_exhaustive();
        let proving = self.proving_work(round.work, meter);
        let improving = self.heuristic_work(round.work, meter);
        let is_exclusive = self.awaits_relaxation() && self.task.len() > meter.settings().tiny_task;
        let Self { task, findings, bounds, workers, .. } = self;
        for (at, worker) in workers.iter_mut().enumerate() {
            if at < MAIN_WORKERS {
                worker.best = findings.best.clone();
            } else {
                worker.best.absorb(task, &findings.best, &mut meter.apart())?;
            }
        }
        let guide = bounds.iter().find_map(|slot| slot.bound.guide());
        let turn = Turn {
            task,
            guide: guide.as_deref(),
            work: improving,
            heat: self.is_clocked.then_some(heat),
        };

        let mut workers = workers.iter_mut().filter(|worker| !worker.is_idle());
        let improver = workers.next();
        let prover = workers.next();
        let helpers: Vec<&mut Worker> = workers.take(round.helpers).collect();
        let shared = &*meter;
        let prove = || {
            Shift::run(shared, |meter| {
                let due = bounds.iter_mut().filter(|slot| !is_exclusive || slot.bound.is_opening());
                advance_bounds(due.collect(), task, findings, proving, meter)?;
                let work = round.work.saturating_sub(meter.spent() - shared.spent());
                match prover {
                    Some(worker) if !findings.is_proved => worker.run(Turn { work, ..turn }, meter),
                    _ => Ok(()),
                }
            })
        };
        let Some(improver) = improver else {
            let Shift { result, spent } = prove();
            result?;
            // A round in which every bound only saves up must still count toward a cap.
            return meter.spend(work::BUILD + spent as usize);
        };
        let improve = || Shift::run(shared, |meter| improver.run(turn, meter));
        let help = || {
            let turn = Turn { heat: Some(heat), ..turn };
            helpers.into_par_iter().try_for_each(|helper| helper.run(turn, &mut shared.apart()))
        };
        let (proved, (improved, helped)) = rayon::join(prove, || rayon::join(improve, help));
        proved.result?;
        improved.result?;
        helped?;
        meter.spend(work::BUILD + (proved.spent + improved.spent) as usize)
    }
}

/// Shares `work` among the bounds that have more to do, by their weights.
fn advance_bounds(
    bounds: Vec<&mut Slot>,
    task: &Task,
    findings: &mut Findings,
    work: u64,
    meter: &mut Meter,
) -> Metered<()> {
    let total: u64 = bounds.iter().map(|slot| slot.bound.weight()).sum();
    for slot in bounds {
        let weight = slot.bound.weight();
        if weight > 0 && !findings.is_proved {
            slot.advance(task, findings, work * weight / total, meter)?;
        }
    }
    Ok(())
}

impl Slot {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let since = meter.spent();
        let old_bound = findings.bound.clone();
        let old_value = findings.best.value().cloned();
        let ran = self.bound.advance(task, findings, self.account.deposit(work), meter);
        findings.close_gap();
        let has_gained = findings.is_proved
            || findings.bound != old_bound
            || findings.best.value() != old_value.as_ref();
        meter.tally(Role::Bound, self.name, since, has_gained.into());
        self.account.withdraw(meter.spent() - since, self.bound.next_step());
        self.is_lost = ran == Err(Stop::Memory);
        if self.is_lost { Ok(()) } else { ran }
    }
}
