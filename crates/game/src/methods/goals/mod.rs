//! The goals method, and the maximal method, which is the one goal `satisfied`.
//!
//! Each goal in turn minimizes over the flows that the earlier ones kept. No goal minds if a player
//! pays less, so a flow that dominates one that was kept is kept too. The answer can therefore be
//! made Pareto optimal last, without loss to any goal.
//!
//! Unless a limit is reported, only counted work has shaped the answer, so it repeats exactly.

mod pursue;
mod standing;

use std::time::Instant;

use super::least::LEAST;
use super::tuning::goals::{
    ALARM_PER_PLAYER, CLOSING_PER_PLAYER, EXHAUSTIVE_PLAYERS, EXHAUSTIVE_TIE_WORK, FEW_PLAYERS,
    IDEALS_SHARE, OFFER_INTERVAL, OPEN_ENDED_WORK, PARETO_PASSES, PARETO_SHARES, START_SHARE,
    TIE_SHARE, TIE_WORK,
};
use crate::api::budget::{Budget, Stage};
use crate::api::cutoff::Cutoff;
use crate::api::error::{Error, Halt};
use crate::api::options::GoalKind;
use crate::api::outcome::{Outcome, Status};
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::saturate;
use crate::model::{Game, Goal};
use crate::search::ideals::IdealFlows;
use crate::search::local::{SoftDomains, reweighted_flow};
use crate::search::pareto;
use crate::search::task::Task;
use standing::{Reporter, Standing};

const CYCLES: &str = "the flow was cleared of dominating cycles";

impl Game {
    /// Finds the Pareto optimal flow that is best for the goals of the options. At the deadline it
    /// gives its best flow, and a bound for each goal.
    pub fn goals(self, budget: &Budget) -> Result<Outcome, Halt> {
        let goals = self.aims.goals.clone();
        self.pursue(Stage::Goals, goals, None, budget)
    }

    /// Finds a feasible, Pareto optimal flow that satisfies as many players as any feasible flow
    /// does. At the deadline it gives its best flow, and a bound on that number.
    pub fn maximal(self, budget: &Budget) -> Result<Outcome, Halt> {
        self.maximal_from(None, budget)
    }

    /// The same, from a feasible flow if one is known.
    pub(crate) fn maximal_from(
        self,
        known: Option<&[i64]>,
        budget: &Budget,
    ) -> Result<Outcome, Halt> {
        self.pursue(Stage::Maximal, vec![Goal::new(GoalKind::Satisfied)], known, budget)
    }

    fn pursue(
        self,
        stage: Stage,
        goals: Vec<Goal>,
        known: Option<&[i64]>,
        budget: &Budget,
    ) -> Result<Outcome, Halt> {
        let mut meter = budget.begin(stage);
        let start = self.aims.start.as_ref().map(|start| {
            self.model.with_hidden(start).into_iter().map(saturate).collect::<Vec<_>>()
        });
        let found = self.region(start.as_deref(), &mut meter).and_then(|region| {
            let given =
                [start.as_deref(), known].into_iter().flatten().find(|flows| region.admits(flows));
            let found = match given {
                Some(flows) => Ok(flows.to_vec()),
                None => bounded(&mut meter, |meter| {
                    self.feasible_flow(&region, start.as_deref(), meter)
                })?,
            };
            Ok((region, found))
        });
        let (region, flows) = match found {
            Ok((region, Ok(flows))) => (region, flows),
            Ok((_, Err(certificate))) => return Ok(self.infeasible(&certificate)),
            Err(stop) => return Err(self.outcome().cut_short(stop, "a feasible flow was found")),
        };
        let standings = goals.into_iter().map(|goal| Standing::new(goal, &self)).collect();
        let reporter = Reporter::new(budget, stage, standings);
        let ideals = IdealFlows::new(&self.curves);
        let cutoff = Cutoff::default();
        Ok(Run { game: self, kept: None, region, flows, ideals, reporter, cutoff }.solve(&meter)?)
    }
}

/// Runs a search that may have no end of its own. Without a deadline, counted work ends it.
fn bounded<T>(meter: &mut Meter, search: impl FnOnce(&mut Meter) -> Metered<T>) -> Metered<T> {
    let work = if meter.time_left().is_some() { u64::MAX } else { OPEN_ENDED_WORK };
    meter.attempt(work, search)?.ok_or(Stop::Work)
}

struct Run {
    game: Game,
    /// All feasible flows, and those that the goals so far have kept, if any has been pursued.
    region: Task,
    kept: Option<Task>,
    flows: Vec<i64>,
    ideals: IdealFlows,
    reporter: Reporter,
    cutoff: Cutoff,
}

impl Run {
    fn solve(mut self, meter: &Meter) -> Result<Outcome, Error> {
        let goals: Vec<Goal> =
            self.reporter.standings.iter().map(|standing| standing.goal.clone()).collect();
        let counts_satisfied = goals.iter().any(|goal| goal.kind == GoalKind::Satisfied);
        let mut meter = meter.clone();
        if counts_satisfied {
            self.reporter.offer(&self.game, &self.ideals, || self.flows.clone());
        } else {
            // A convex goal has no flow to show until it ends, which is usually soon.
            let at = Instant::now() + OFFER_INTERVAL + ALARM_PER_PLAYER * self.flows.len() as u32;
            meter = meter.with_alarm(at, self.reporter.later_offer(&self.game, &self.flows));
        }
        let cheapest = self.find_least(&goals, &mut meter.share(START_SHARE))?;
        if goals[0].kind == GoalKind::Satisfied && self.game.aims.start.is_none() {
            self.approach_minimizers(&mut meter.share(START_SHARE))?;
        }

        // Clearing the answer of cycles, and building it, will take about as long as this pass.
        let began = Instant::now();
        let mut secured = if counts_satisfied || !self.region.is_plain() {
            self.clear_cycles(&meter)?
        } else {
            None
        };
        let closing = began.elapsed().max(CLOSING_PER_PLAYER * self.flows.len() as u32);
        let [least, most] =
            PARETO_SHARES.map(|share| meter.time_left().unwrap_or_default().mul_f64(share));
        let searching = meter.reserving(3 * closing + (PARETO_PASSES * closing).clamp(least, most));

        if counts_satisfied {
            let share =
                if self.flows.len() <= FEW_PLAYERS.0 { FEW_PLAYERS.1 } else { IDEALS_SHARE };
            self.find_ideals(
                &goals,
                cheapest.as_deref(),
                &mut searching.share(share / goals.len() as f64),
            )?;
        }
        let mut covered = vec![false; self.game.model.ids.len()];
        for (index, goal) in goals.iter().enumerate() {
            // A goal may take twice its even share, since later ones are often settled at once.
            let share = (1.0 - TIE_SHARE) * 2.0 / (goals.len() - index + 1) as f64;
            let is_last = index + 1 == goals.len();
            self.pursue(
                index,
                cheapest.as_deref(),
                is_last && self.covers(goal, &covered),
                &mut searching.share(share),
            )?;
            self.cover(
                goal,
                self.reporter.standings[..=index].iter().all(|standing| standing.proved),
                &mut covered,
            );
        }
        self.break_ties(&goals, &mut covered, &mut searching.clone())?;

        let mut optimal = !covered.contains(&false);
        if !optimal {
            secured = self
                .clear_cycles(&meter)?
                .or(secured.filter(|_| self.reporter.stage == Stage::Maximal));
            let region = &self.region;
            let curves = &self.game.curves;
            let proved = bounded(&mut meter.reserving(closing * 3 / 2), |meter| {
                pareto::make_optimal(region, curves, &mut self.flows, meter)
            });
            optimal = self.cutoff.absorb(proved, "Pareto optimality was proved")?.is_some();
        }
        if !optimal && secured.as_ref() != Some(&self.flows) {
            self.flows = self.clear_cycles(&meter)?.or(secured).unwrap_or(self.flows);
        }
        self.ideals.observe(&self.flows);
        let outcome = self.reporter.outcome(&self.game, &self.ideals, self.flows);
        Ok(Outcome {
            status: if optimal { Status::ParetoOptimal } else { Status::Feasible },
            limit: self.cutoff.limit(),
            ..outcome
        })
    }

    /// Finds what the answer is shown beside, unless the first goal will. Returns a cheapest flow.
    fn find_least(&mut self, goals: &[Goal], meter: &mut Meter) -> Result<Option<Vec<i64>>, Error> {
        let leads = |kind| goals[0].kind == kind && goals[0].group.is_empty();
        if !leads(GoalKind::Served) && self.game.least_unmet.is_none() {
            self.cutoff.absorb(
                self.game.find_least_unmet(&self.region, &self.flows, meter),
                "the least unmet demand was known",
            )?;
        }
        if leads(GoalKind::Total) || !self.game.is_priced() {
            return Ok(None);
        }
        self.cutoff.absorb(self.game.find_least_total(&self.region, &self.flows, meter), LEAST)
    }

    /// Moves to a flow that is good enough to stop at, and that leaves few ideals unknown.
    fn approach_minimizers(&mut self, meter: &mut Meter) -> Result<(), Error> {
        let Some(network) = self.region.balance.as_network() else { return Ok(()) };
        let wanted = self
            .ideals
            .sets
            .iter()
            .zip(&self.region.sets)
            .map(|(ideal, set)| ideal.meet(set).unwrap_or_else(|| set.clone()));
        let domains = SoftDomains { wanted: wanted.collect(), allowed: self.region.sets.clone() };
        self.cutoff.absorb(
            reweighted_flow(network, &domains, &mut self.flows, 0..1, meter),
            "the search had ended",
        )?;
        self.reporter.offer(&self.game, &self.ideals, || self.flows.clone());
        Ok(())
    }

    fn find_ideals(
        &mut self,
        goals: &[Goal],
        cheapest: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let mut wanted = vec![false; self.flows.len()];
        let counted = goals
            .iter()
            .filter(|goal| goal.kind == GoalKind::Satisfied)
            .flat_map(|goal| goal.members(&self.game.model));
        counted.for_each(|player| wanted[player] = true);
        cheapest.into_iter().for_each(|flows| self.ideals.observe(flows));
        let found = bounded(meter, |meter| {
            self.ideals.search(
                &self.region,
                &self.game.curves,
                |player| wanted[player],
                &self.flows,
                meter,
            )
        });
        self.cutoff.absorb(found, "every player's ideal was known").map(drop)
    }

    /// In a network, clears the flow of dominating cycles. Returns it if that came to an end.
    fn clear_cycles(&mut self, meter: &Meter) -> Result<Option<Vec<i64>>, Error> {
        if self.region.balance.as_network().is_none() {
            return Ok(None);
        }
        let cleared = meter.check().and_then(|()| {
            pareto::clear_cycles(
                &self.region,
                &self.game.curves,
                &mut self.flows,
                &mut meter.clone(),
            )
        });
        Ok(self.cutoff.absorb(cleared, CYCLES)?.map(|()| self.flows.clone()))
    }

    /// Whether a goal, once proved, would leave no player who could gain for free.
    fn covers(&self, goal: &Goal, covered: &[bool]) -> bool {
        let mut covered = covered.to_vec();
        self.cover(goal, true, &mut covered);
        !covered.contains(&false)
    }

    /// A goal that minds every gain of a player, and is at its best, shows that it has none to make.
    fn cover(&self, goal: &Goal, proved: bool, covered: &mut [bool]) {
        if proved && goal.kind != GoalKind::Satisfied && goal.slack.is_zero() {
            goal.members(&self.game.model).for_each(|player| covered[player] = true);
        }
    }

    /// Among the flows that remain, prefers a low total and then little unmet demand.
    fn break_ties(
        &mut self,
        goals: &[Goal],
        covered: &mut [bool],
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let mut proved = self.reporter.standings.iter().all(|standing| standing.proved);
        let work = match covered.len() {
            ..=EXHAUSTIVE_PLAYERS => EXHAUSTIVE_TIE_WORK,
            players => {
                (TIE_WORK.0 * players as u64).min(TIE_WORK.1.max(TIE_WORK.2 * players as u64))
            }
        };
        for goal in [GoalKind::Total, GoalKind::Served].map(Goal::new) {
            let was_asked = goals
                .iter()
                .any(|own| own.kind == goal.kind && own.group.is_empty() && own.slack.is_zero());
            if !was_asked && goal.members(&self.game.model).any(|player| !covered[player]) {
                proved &= self.break_tie(&goal, work, meter)?;
                self.cover(&goal, proved, covered);
            }
        }
        Ok(())
    }
}
