//! The maximal method: a feasible, Pareto optimal flow that satisfies as many players as any can.
//!
//! The model is split into [`Component`]s whose flows change independently. Each finds its players'
//! ideals, then takes turns at local search and at a proof, and last makes its best flow Pareto
//! optimal. That never raises a cost, so it keeps every satisfied player satisfied.
//!
//! A part's own search is driven by counted work alone, so a run that ends with a proof repeats
//! exactly. Spare threads run more local searches, whose flows count only at the time limit.

mod component;

use std::time::{Duration, Instant};

use crate::api::budget::{Budget, Progress, Stage};
use crate::api::cutoff::Cutoff;
use crate::api::error::{Error, Halt};
use crate::api::outcome::{Outcome, Status};
use crate::base::index::PlayerId;
use crate::base::meter::Stop;
use crate::base::meter::{Meter, Metered};
use crate::base::parallel;
use crate::methods::tuning::goals::STALL_WORK;
use crate::methods::tuning::goals::{
    IDEALS_SHARE, OFFER_INTERVAL, OFFER_SHARE, PARETO_PASSES, PARETO_SHARES, ROUND_WORK,
    START_SHARE,
};
use crate::model::Game;
use crate::search::ideals::IdealFlows;

use component::Component;

impl Game {
    /// Finds a feasible, Pareto optimal flow that satisfies as many players as any feasible flow
    /// does. At the deadline it gives its best flow, and a bound on that number.
    pub fn maximal(self, budget: &Budget) -> Result<Outcome, Halt> {
        self.maximal_from(None, budget)
    }

    /// The same, from a feasible flow if one is known.
    pub(crate) fn maximal_from(
        &self,
        known: Option<&[i64]>,
        budget: &Budget,
    ) -> Result<Outcome, Halt> {
        let mut meter = budget.begin(Stage::Maximal);
        let flows = match known {
            Some(flows) => flows.to_vec(),
            None => match self.feasible_search(None, &mut meter) {
                Ok(Ok(search)) => search.flows().to_vec(),
                Ok(Err(certificate)) => return Ok(self.infeasible(&certificate)),
                Err(stop) => {
                    return Err(self.outcome().cut_short(stop, "a feasible flow was found"));
                }
            },
        };
        let movable = |player: PlayerId| !self.curves[player].usable.is_single();
        let groups = self.balance.independent_groups(movable, &mut meter).map_err(|stop| {
            self.answer(std::slice::from_ref(&flows)).cut_short(stop, "the search began")
        })?;
        let parts = parallel::map(groups, flows.len(), &meter, |members, _| {
            Component::new(self, members, &flows)
        });
        let next_offer =
            Instant::now() + if flows.len() < 1000 { OFFER_INTERVAL / 5 } else { Duration::ZERO };
        Ok(Run {
            game: self,
            budget,
            flows,
            parts,
            cutoff: Cutoff::default(),
            next_offer,
            offered: 0,
        }
        .solve(&meter)?)
    }
}

struct Run<'a> {
    game: &'a Game,
    budget: &'a Budget,
    /// A feasible flow. Outside the parts it is the only one.
    flows: Vec<i64>,
    parts: Vec<Component>,
    cutoff: Cutoff,
    next_offer: Instant,
    /// How many players the latest incumbent satisfied, plus 1.
    offered: usize,
}

impl Run<'_> {
    fn solve(mut self, meter: &Meter) -> Result<Outcome, Error> {
        self.report();
        self.each(&meter.share(START_SHARE), "the search had ended", Component::start)?;
        let began = Instant::now();
        self.each(meter, "the flow was cleared of dominating cycles", Component::secure)?;
        // Securing a flow, and the answer itself, will take about as long again.
        let closing = began.elapsed();
        let [least, most] =
            PARETO_SHARES.map(|share| meter.time_left().unwrap_or_default().mul_f64(share));
        let searching = meter.reserving(3 * closing + (PARETO_PASSES * closing).clamp(least, most));
        self.report();

        self.each(
            &searching.share(IDEALS_SHARE),
            "every player's ideal was known",
            Component::find_ideals,
        )?;
        self.search(&searching)?;

        self.each(meter, "the flow was cleared of dominating cycles", Component::secure)?;
        let proving = meter.reserving(closing * 3 / 2);
        let optimal =
            self.each(&proving, "Pareto optimality was proved", Component::make_pareto_optimal)?;
        if !optimal {
            self.each(meter, "the flow was cleared of dominating cycles", Component::secure)?;
        }
        let outcome = self.outcome(Component::final_flows);
        let status = if optimal { Status::ParetoOptimal } else { Status::Feasible };
        Ok(Outcome { status, limit: self.cutoff.limit(), ..outcome })
    }

    /// Runs a step on every part. False if some were cut short `before` its end.
    fn each(
        &mut self,
        meter: &Meter,
        before: &'static str,
        step: fn(&mut Component, &mut Meter) -> Metered<()>,
    ) -> Result<bool, Error> {
        let results = parallel::map(self.parts.iter_mut().collect(), self.flows.len(), meter, step);
        let worst = results.into_iter().filter_map(Result::err).max();
        worst.map_or(Ok(true), |stop| self.cutoff.record(stop, before).map(|()| false))
    }

    /// Rounds of local search and proof, until every part is proved or the time is up.
    fn search(&mut self, meter: &Meter) -> Result<(), Error> {
        let (duration, mut work) = (meter.time_left(), ROUND_WORK.0);
        let (mut gap, mut stalled) = (usize::MAX, 0);
        loop {
            let mut open: Vec<&mut Component> =
                self.parts.iter_mut().filter(|part| !part.is_proved()).collect();
            let (players, count) = (open.iter().map(|part| part.len()).sum::<usize>(), open.len());
            let left = meter
                .time_left()
                .zip(duration)
                .map_or(1.0, |(left, all)| left.div_duration_f64(all));
            // Rounds too short to be worth a second thread have no helpers.
            let spare = if work < ROUND_WORK.1 / 16 {
                0
            } else {
                rayon::current_num_threads().saturating_sub(count)
            };
            open.sort_by_key(|part| std::cmp::Reverse(part.len()));
            let tasks =
                open.into_iter().zip(std::iter::once(spare).chain(std::iter::repeat(0))).collect();
            let results =
                parallel::map(tasks, (work / 1000) as usize, meter, |(part, helpers), meter| {
                    let share = (work * part.len() as u64 / players as u64).max(ROUND_WORK.0);
                    part.advance(share, left, helpers, meter)
                });
            let left = self.parts.iter().map(|part| part.leader().0 - part.least_unmet()).sum();
            stalled = if left < std::mem::replace(&mut gap, left) { 0 } else { stalled + work };
            let ended = (duration.is_none() && stalled > STALL_WORK).then_some(Stop::Work);
            if let Some(stop) = results.into_iter().filter_map(Result::err).max().or(ended) {
                self.parts.iter_mut().for_each(Component::collect_helpers);
                return self
                    .cutoff
                    .record(stop, "the number of satisfied players was proved to be the greatest");
            } else if count == 0 {
                return Ok(());
            }
            self.report();
            work = (2 * work).min(ROUND_WORK.1);
        }
    }

    /// Tells the caller the count and the bound and, now and then, the flow.
    fn report(&mut self) {
        let Some(report) = &self.budget.progress else { return };
        let players = self.game.model.ids.len();
        let satisfied = players - self.parts.iter().map(|part| part.leader().0).sum::<usize>();
        let now = Instant::now();
        if satisfied >= self.offered && now >= self.next_offer {
            self.budget.offer(Stage::Maximal, || self.outcome(|part| part.leader().1));
            self.next_offer = now + OFFER_INTERVAL.max(now.elapsed().div_f64(OFFER_SHARE));
            self.offered = satisfied + 1;
        } else {
            let (satisfied_count, satisfied_bound) = (Some(satisfied), Some(self.bound()));
            report(Progress {
                stage: Stage::Maximal,
                satisfied_count,
                satisfied_bound,
                incumbent: None,
            });
        }
    }

    fn bound(&self) -> usize {
        self.game.model.ids.len() - self.parts.iter().map(Component::least_unmet).sum::<usize>()
    }

    fn outcome(&self, flows_of: fn(&Component) -> &[i64]) -> Outcome {
        let mut flows = self.flows.clone();
        let mut ideals = IdealFlows::fixed_at(&flows);
        for part in &self.parts {
            part.members
                .iter()
                .zip(flows_of(part))
                .for_each(|(&member, &flow)| flows[member] = flow);
            ideals.include(&part.members, &part.ideals);
        }
        let outcome = self.game.answer_with(&[flows], &ideals);
        Outcome { satisfied_bound: Some(self.bound()), ..outcome }
    }
}
