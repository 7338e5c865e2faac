//! The goals method, and the maximal method, which is the one goal `satisfied`.
//!
//! Each goal in turn minimizes over the flows that the earlier ones kept. No goal minds if a side
//! pays less, so a flow that dominates one that was kept is kept too. The answer can therefore be
//! made Pareto optimal last, without loss to any goal.
//!
//! Unless a limit is reported, only counted work has shaped the answer, so it repeats exactly.

mod pursue;
mod standing;

use super::tuning::goals::{
    ALARM_PER_PLAYER, CLOSING_PER_PLAYER, EXHAUSTIVE_PLAYERS, EXHAUSTIVE_TIE_WORK, FEW_PLAYERS,
    FEW_PLAYERS_IDEALS_SHARE, IDEALS_SHARE, OFFER_INTERVAL, PARETO_PASSES, PARETO_SHARES,
    START_SHARE, TIE_SHARE, TIE_WORK_CAP, TIE_WORK_CAP_PER_PLAYER, TIE_WORK_PER_PLAYER,
};
use crate::answer;
use crate::api::budget::{Budget, Stage};
use crate::api::cutoff::Cutoff;
use crate::api::error::{Error, Halt};
use crate::api::options::{GoalKind, Method};
use crate::api::outcome::{Outcome, Status};
use crate::base::meter::Meter;
use crate::base::sets::saturate;
use crate::model::{Game, Goal};
use crate::queries::feasible::feasible_flow;
use crate::queries::ideals::IdealFlows;
use crate::queries::least::{self, LEAST};
use crate::queries::pareto;
use crate::queries::region::region;
use crate::search::heuristics::reweight::reweighted_flow;
use crate::search::local::Wishes;
use crate::search::task::Task;
use standing::{Reporter, Standing};

const CYCLES: &str = "the flow was cleared of dominating cycles";

/// Pursues the goals of the options, or else the usual ones.
pub(crate) fn goals(game: Game, budget: &Budget) -> Result<Outcome, Halt> {
    let goals = match &game.aims.goals[..] {
        [] => Goal::usual(&game.model),
        named => named.to_vec(),
    };
    run(Game { method: Method::Goals, ..game }, Stage::Goals, goals, None, budget)
}

/// Satisfies as many sides as can be, from a feasible flow if one is `known`.
pub(crate) fn maximal(game: Game, known: Option<&[i64]>, budget: &Budget) -> Result<Outcome, Halt> {
    let goals = vec![Goal::new(GoalKind::Satisfied)];
    run(Game { method: Method::Maximal, ..game }, Stage::Maximal, goals, known, budget)
}

fn run(
    game: Game,
    stage: Stage,
    goals: Vec<Goal>,
    known: Option<&[i64]>,
    budget: &Budget,
) -> Result<Outcome, Halt> {
    let mut meter = budget.begin(stage);
    let cut_short = |stop| answer::blank(&game).cut_short(stop, "a feasible flow was found");
    let with_hidden =
        |start: &Vec<i64>| game.model.with_hidden(start).into_iter().map(saturate).collect();
    let start: Option<Vec<i64>> = game.aims.start.as_ref().map(with_hidden);
    let start = start.as_deref();
    let region = region(&game, start, &mut meter).map_err(cut_short)?;
    let found = match [start, known].into_iter().flatten().find(|flows| region.admits(flows)) {
        Some(flows) => Ok(flows.to_vec()),
        None => {
            meter.bounded(|meter| feasible_flow(&game, &region, start, meter)).map_err(cut_short)?
        }
    };
    let flows = match found {
        Ok(flows) => flows,
        Err(cause) => return Ok(answer::infeasible(&game, &cause)),
    };
    budget.remark(|| "a feasible flow is known".to_owned());
    let standings = goals.into_iter().map(|goal| Standing::new(goal, &game)).collect();
    let run = Run {
        reporter: Reporter::new(budget, stage, standings),
        ideals: IdealFlows::new(&game),
        cutoff: Cutoff::default(),
        kept: None,
        game,
        region,
        flows,
    };
    Ok(run.solve(&meter)?)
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
            let at = meter.now() + OFFER_INTERVAL + ALARM_PER_PLAYER * self.flows.len() as u32;
            meter = meter.with_alarm(at, self.reporter.later_offer(&self.game, &self.flows));
        }
        let cheapest = self.find_least(&goals, &mut meter.share(START_SHARE))?;
        if goals[0].kind == GoalKind::Satisfied && self.game.aims.start.is_none() {
            self.approach_minimizers(&mut meter.share(START_SHARE))?;
        }

        // Clearing the answer of cycles, and building it, will take about as long as this pass.
        let began = meter.now();
        let mut secured = if counts_satisfied || !self.region.is_plain() {
            self.clear_cycles(&meter)?
        } else {
            None
        };
        let closing = (meter.now() - began).max(CLOSING_PER_PLAYER * self.flows.len() as u32);
        let [least, most] =
            PARETO_SHARES.map(|share| meter.time_left().unwrap_or_default().mul_f64(share));
        let searching = meter.reserving(3 * closing + (PARETO_PASSES * closing).clamp(least, most));

        if counts_satisfied {
            let share = if self.flows.len() <= FEW_PLAYERS {
                FEW_PLAYERS_IDEALS_SHARE
            } else {
                IDEALS_SHARE
            };
            self.find_ideals(
                &goals,
                cheapest.as_deref(),
                &mut searching.share(share / goals.len() as f64),
            )?;
        }
        let mut covered = vec![false; self.game.model.sides().len()];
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
            let proved = meter.reserving(closing * 3 / 2).bounded(|meter| {
                pareto::make_optimal(&self.game, &self.region, &mut self.flows, meter)
            });
            optimal = self.cutoff.absorb(proved, "Pareto optimality was proved")?.is_some();
        }
        let verdict = if optimal { "proved" } else { "not proved" };
        self.reporter.budget.remark(|| format!("Pareto optimality is {verdict}"));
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
                least::find_unmet(&mut self.game, &self.region, &self.flows, meter),
                "the least unmet demand was known",
            )?;
        }
        if leads(GoalKind::Total) || !least::is_priced(&self.game) {
            return Ok(None);
        }
        self.cutoff
            .absorb(least::find_total(&mut self.game, &self.region, &self.flows, meter), LEAST)
    }

    /// Moves to a flow that is good enough to stop at, and that leaves few ideals unknown.
    fn approach_minimizers(&mut self, meter: &mut Meter) -> Result<(), Error> {
        let Some(network) = self.region.as_bare_network() else { return Ok(()) };
        let task = self.ideals.counting(self.region.clone(), self.game.model.sides().all());
        self.cutoff.absorb(
            reweighted_flow(network, &Wishes::of(&task), &mut self.flows, 0..1, meter),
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
        let sides = self.game.model.sides();
        let mut wanted = vec![false; sides.len()];
        for goal in goals.iter().filter(|goal| goal.kind == GoalKind::Satisfied) {
            for side in goal.members(&self.game.model) {
                wanted[side] = true;
            }
        }
        if let Some(flows) = cheapest {
            self.ideals.observe(flows);
        }
        let found = meter.bounded(|meter| {
            self.ideals.search(&self.game, &self.region, |side| wanted[side], &self.flows, meter)
        });
        let known = sides.len() - self.ideals.unknown_count();
        self.reporter.budget.remark(|| format!("{known} of {} ideals are known", sides.len()));
        self.cutoff.absorb(found, "every player's ideal was known").map(drop)
    }

    /// In a network without side rows, clears the flow of dominating cycles. Returns it if that came to an end.
    fn clear_cycles(&mut self, meter: &Meter) -> Result<Option<Vec<i64>>, Error> {
        if self.region.as_bare_network().is_none() {
            return Ok(None);
        }
        let cleared = meter.check().and_then(|()| {
            pareto::clear_cycles(&self.game, &self.region, &mut self.flows, &mut meter.clone())
        });
        Ok(self.cutoff.absorb(cleared, CYCLES)?.map(|()| self.flows.clone()))
    }

    /// Whether a goal, once proved, would leave no side that could gain for free.
    fn covers(&self, goal: &Goal, covered: &[bool]) -> bool {
        let mut covered = covered.to_vec();
        self.cover(goal, true, &mut covered);
        !covered.contains(&false)
    }

    /// A goal that minds every gain of a side, and is at its best, shows that it has none to make.
    fn cover(&self, goal: &Goal, proved: bool, covered: &mut [bool]) {
        if proved && goal.kind != GoalKind::Satisfied && goal.slack.is_zero() {
            for side in goal.members(&self.game.model) {
                covered[side] = true;
            }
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
                let cap = TIE_WORK_CAP.max(TIE_WORK_CAP_PER_PLAYER * players as u64);
                cap.min(TIE_WORK_PER_PLAYER * players as u64)
            }
        };
        for goal in [GoalKind::Total, GoalKind::Served].map(Goal::new) {
            let was_asked = goals
                .iter()
                .any(|own| own.kind == goal.kind && own.group.is_empty() && own.slack.is_zero());
            if !was_asked && goal.members(&self.game.model).any(|side| !covered[side]) {
                proved &= self.break_tie(&goal, work, meter)?;
                self.cover(&goal, proved, covered);
            }
        }
        Ok(())
    }
}
