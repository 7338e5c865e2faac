//! The search of one task that does not fall apart: a bound from below, and local search from above.
//!
//! Two lanes work in rounds of counted work, and share what they found between rounds. So the
//! result is the same whether they run side by side or in turn. Further threads run helpers, whose
//! flows count only once the clock has a say in the answer anyway.

use dashu_ratio::RBig;
use rayon::prelude::*;

use super::convex::ConvexFlow;
use super::envelope;
use super::local::{Improver, SoftDomains, repaired, reweighted_flow};
use super::milp::Incumbent;
use super::prover::{Proof, Prover};
use super::task::{Task, Term};
use super::tuning::portfolio::{
    COOLING_SHARE, LEAST_IMPROVING_WORK, REWEIGHTING_ROUNDS, SMALL_TASK,
};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;

/// What one round may use.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub work: u64,
    /// The share of the search's time that is left.
    pub time_left: f64,
    pub helpers: usize,
}

pub(super) struct Portfolio {
    pub task: Task,
    pub best: Incumbent,
    hint: Vec<i64>,
    /// No solution has a lower value.
    pub bound: RBig,
    /// Whether no solution is better than `best`, if there is any.
    pub is_proved: bool,
    /// Sets within which the optimal solutions are exactly those that balance, if that is known.
    pub optimal_sets: Option<Vec<FlowSet>>,
    /// Whether the search has come to depend on the clock.
    pub is_clocked: bool,
    prover: Option<Prover>,
    overdrawn: u64,
    /// The second lane, the rest of the first, and then the helpers.
    improvers: Vec<Improver>,
}

impl Portfolio {
    /// `flows` is a solution, or else just a hint.
    pub fn new(mut task: Task, flows: Vec<i64>, meter: &mut Meter) -> Metered<Self> {
        let mut best = Incumbent::default();
        if task.admits(&flows) {
            best.offer(&task, flows.clone());
        }
        let is_possible = task.tighten(meter)?;
        let (lowest, bound) = task.separate_minima(meter)?;
        let optimal_sets = (best.value.as_ref() == Some(&bound)).then_some(lowest);
        let is_proved = optimal_sets.is_some() || !is_possible;
        Ok(Self {
            task,
            best,
            hint: flows,
            bound,
            is_proved,
            optimal_sets,
            is_clocked: false,
            prover: None,
            overdrawn: 0,
            improvers: Vec::new(),
        })
    }

    /// One round. The two lanes' work is charged to `meter` at its end.
    pub fn advance(&mut self, round: Round, meter: &mut Meter) -> Metered<()> {
        meter.check()?;
        let result = self.run_lanes(round, meter);
        let meter = &mut meter.without_deadline();
        for improver in &self.improvers
            [..self.improvers.len().min(if self.is_clocked { usize::MAX } else { 2 })]
        {
            improver
                .best
                .flows
                .iter()
                .try_for_each(|flows| self.best.merge(&self.task, flows, meter).map(drop))?;
        }
        match self.prover.as_ref().map(Prover::proof) {
            Some(Proof::AtLeast(bound)) if bound > self.bound => self.bound = bound,
            Some(Proof::None) => self.is_proved = true,
            _ => {}
        }
        if let Some(value) =
            self.best.value.as_ref().filter(|&value| self.is_proved || *value <= self.bound)
        {
            self.is_proved = true;
            self.bound = value.clone();
        }
        result
    }

    /// At the time limit, takes the best of every thread.
    pub fn collect_helpers(&mut self, meter: &Meter) -> Metered<()> {
        let mut flows = self.improvers.iter().filter_map(|improver| improver.best.flows.as_ref());
        flows.try_for_each(|flows| {
            self.best.merge(&self.task, flows, &mut meter.without_deadline()).map(drop)
        })
    }

    fn run_lanes(
        &mut self,
        Round { work, time_left, helpers }: Round,
        meter: &mut Meter,
    ) -> Metered<()> {
        if self.prover.is_none() {
            self.begin(meter)?;
            if self.is_proved || self.best.value.as_ref().is_some_and(|value| *value <= self.bound)
            {
                return Ok(());
            }
            self.prover = Some(Prover::new(&self.task, &self.best, &self.hint, meter)?);
        }
        let (task, Some(prover)) = (&self.task, &mut self.prover) else { return Ok(()) };
        if work >= LEAST_IMPROVING_WORK && self.best.flows.is_some() {
            if self.improvers.is_empty() {
                self.improvers.push(Improver::new(task, meter)?);
            }
            while self.improvers.len() < 2 + helpers {
                self.improvers.push(self.improvers[0].sibling(task, self.improvers.len() as u64));
            }
        }
        // With no proof in sight, cooling by the clock is worth more than a search that repeats.
        let heat = (time_left / COOLING_SHARE).min(1.0);
        self.is_clocked |= heat < 1.0 && !prover.is_exhaustive();
        for (at, improver) in self.improvers.iter_mut().enumerate() {
            match &self.best.flows {
                Some(flows) if at >= 2 => {
                    _ = improver.best.merge(task, flows, &mut meter.apart())?
                }
                _ => improver.best = self.best.clone(),
            }
        }
        let share = if !prover.has_more_to_do() {
            0
        } else if task.len() <= SMALL_TASK && prover.is_exhaustive() {
            work
        } else {
            work / 2
        };
        let proving = share.saturating_sub(self.overdrawn);
        self.overdrawn = self.overdrawn.saturating_sub(share);

        let guide = prover.guide();
        let shared = meter.apart();
        let own_heat = self.is_clocked.then_some(heat);
        let improve = |improver: Option<&mut Improver>, work: u64, heat: Option<f64>| {
            let mut meter = shared.clone();
            (
                improver
                    .map_or(Ok(()), |improver| improver.run(task, &guide, work, heat, &mut meter)),
                meter.spent() - shared.spent(),
            )
        };
        let mut improvers = self.improvers.iter_mut();
        let second = improvers.next();
        let first = improvers.next();
        let is_shared = second.is_some();
        let helping = improvers.take(helpers).collect::<Vec<_>>();
        let prove = || {
            let mut meter = shared.clone();
            let proved = prover.advance(task, &mut self.best, proving, &mut meter);
            let spent = meter.spent() - shared.spent();
            self.overdrawn += spent.saturating_sub(proving);
            let (improved, more) = improve(first, work.saturating_sub(spent), own_heat);
            (proved.and(improved), spent + more)
        };
        let others = || {
            let help = || {
                helping
                    .into_par_iter()
                    .try_for_each(|helper| improve(Some(helper), work, Some(heat)).0)
            };
            let ((improved, spent), helped) = rayon::join(|| improve(second, work, own_heat), help);
            (improved.and(helped), spent)
        };
        let (one, other) =
            if is_shared { rayon::join(prove, others) } else { ({ prove }(), (Ok(()), 0)) };
        one.0.and(other.0).and_then(|()| meter.spend((one.1 + other.1) as usize))
    }

    /// The steps that minimum-cost flows can take at once.
    fn begin(&mut self, meter: &mut Meter) -> Metered<()> {
        let (task, Some(mut flows)) = (&self.task, self.best.flows.clone()) else { return Ok(()) };
        let Some(network) = task.balance.as_network() else { return Ok(()) };
        if let Some(mut convex) = ConvexFlow::of(task, meter)?
            && convex.minimize(&mut flows, meter)?
        {
            self.best.offer(task, flows);
            self.is_proved = true;
            self.optimal_sets = Some(convex.optimal_sets());
        } else if !task.rows.is_empty() {
            // Holding every player to its part of each side row leaves a plain network.
            let mut held = Task { rows: Vec::new(), ..task.clone() };
            for (player, term) in task.rows.iter().flat_map(|row| &row.terms) {
                let set = &held.sets[*player];
                let flow = flows[*player];
                let no_worse = match term {
                    Term::Cost(curve) => curve.no_dearer_than(flow, set.hull(), meter)?.meet(set),
                    Term::Miss(wanted) if wanted.contains(flow) => wanted.meet(set),
                    _ => None,
                };
                held.sets[*player] = no_worse.unwrap_or_else(|| set.clone());
            }
            held.sets
                .iter_mut()
                .zip(&flows)
                .for_each(|(set, &flow)| *set = set.stretch(flow).into());
            if !held.is_wide() {
                envelope::minimize(&held, network, &mut flows, meter)?;
                self.best.merge(task, &flows, meter)?;
            }
        } else if task.is_counting() {
            let reweighted = reweighted_flow(
                network,
                &SoftDomains::of(task).0,
                &mut flows,
                REWEIGHTING_ROUNDS,
                meter,
            );
            self.best.offer(task, flows);
            reweighted?;
        } else if !task.is_wide() {
            self.bound =
                envelope::minimize(task, network, &mut flows, meter)?.max(self.bound.clone());
            if let Some(flows) = repaired(network, &task.sets, &flows, meter)? {
                self.best.merge(task, &flows, meter)?;
            }
        }
        Ok(())
    }
}
