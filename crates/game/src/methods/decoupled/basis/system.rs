//! Checks or chooses the basis of a system.
//!
//! Independent columns need not extend to a basis whose tableau is whole, so a flow with few
//! players off their minimizers is only a guide. Small systems try every basis.

use super::unimodular::{find_among_all, fractions, make_whole, preferring};
use super::{CHOICE, Choice, EXHAUSTIVE_PLAYERS, TIME_SHARE};
use crate::answer;
use crate::api::error::{Error, Fault, Halt};
use crate::api::limits::MAX_FAULTS;
use crate::balance::system::{System, Tableau};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::methods::tuning::basis::{
    BRIEF_WALK_WORK, GREEDY_WORK, TRIAL_RANK, TRIAL_WORK, WALK_WORK_PER_ENTRY,
};
use crate::queries::feasible::{Cause, any_feasible_flow, preferred_flows};
use crate::search::exact::{Certificate, Search};

impl Choice<'_> {
    /// A complete tableau whose entries and right sides are whole, with every slack and sum basic.
    pub(super) fn tableau(&mut self, system: &System, meter: &mut Meter) -> Result<Tableau, Halt> {
        let game = self.game;
        let tableau = match &game.options.basis {
            Some(given) => {
                self.check(system, given, meter).map_err(|stop| self.cut_short(stop))??
            }
            None => self.choose(system, meter)?,
        };
        match tableau.unsolvable_row() {
            Some(row) => Err(answer::infeasible(game, &Certificate::NoIntegers(row).into()).into()),
            None => Ok(tableau),
        }
    }

    fn cut_short(&self, stop: Stop) -> Halt {
        let flows = self.feasibility.as_ref().and_then(|found| found.as_ref().ok());
        answer::of(self.game, flows.map_or(&[], std::slice::from_ref))
            .cut_short(stop, "a basis was found")
    }

    fn slacks_admitted(&self, system: &System, meter: &mut Meter) -> Metered<Tableau> {
        let mut tableau = Tableau::new(system);
        for slack in ColumnId::all(system.columns.len()).skip(self.game.model.chooser_count()) {
            tableau.admit(slack, meter)?;
        }
        Ok(tableau)
    }

    fn check(
        &self,
        system: &System,
        given: &[ColumnId],
        meter: &mut Meter,
    ) -> Metered<Result<Tableau, Error>> {
        let model = &self.game.model;
        let mut tableau = self.slacks_admitted(system, meter)?;
        let mut faults = Vec::new();
        for (position, &player) in given.iter().enumerate() {
            if model.is_chooser(player)
                && !tableau.admit(player, meter)?
                && faults.len() < MAX_FAULTS
            {
                let message = format!(
                    "the column of {} depends on those before it in the basis, or on slacks, \
                     which are always basic",
                    model.describe(player)
                );
                faults.push(Fault::new(format!("options.basis[{position}]"), message));
            }
        }
        let uncovered =
            tableau.rows.iter().filter(|row| row.basic.is_none()).find_map(|row| row.terms.first());
        if let Some(&(player, _)) = uncovered {
            let message = format!(
                "the basis is too small: the column of {} is independent of it",
                model.describe(player)
            );
            faults.push(Fault::new("options.basis", message));
        } else if let Some((_, basic, free, entry)) =
            fractions(&tableau).next().filter(|_| faults.is_empty())
        {
            let message = format!(
                "the basis is not unimodular: one step of {} changes {} by {}, which is not whole",
                model.describe(free),
                model.describe(basic),
                -entry,
            );
            faults.push(Fault::new("options.basis", message));
        }
        Ok(if faults.is_empty() { Ok(tableau) } else { Err(Error::Invalid(faults)) })
    }

    fn choose(&mut self, system: &System, meter: &mut Meter) -> Result<Tableau, Halt> {
        let mut patient = meter.share(TIME_SHARE);
        if self.lacks_a_basis(system, meter).map_err(|stop| self.cut_short(stop))? {
            let found =
                meter.attempt(TRIAL_WORK / 10, |meter| any_feasible_flow(self.game, None, meter));
            self.feasibility =
                found.map_err(|stop| self.cut_short(stop))?.and_then(Result::err).map(Err);
            return Err(self.refusal());
        }
        match self.game.balance.as_network() {
            Some(network) => self.find_candidate(network, &mut patient)?,
            None => {
                if let Some(mut flows) = self.first_flow(&mut patient)? {
                    let satisfied = patient
                        .attempt(GREEDY_WORK, |meter| self.satisfy_greedily(&mut flows, meter));
                    self.cutoff.absorb(satisfied, CHOICE)?;
                    self.adopt(flows);
                }
            }
        }
        let off_minimum: Vec<bool> = match &self.feasibility {
            Some(Err(cause @ Cause::Balance(Certificate::NoIntegers(_)))) => {
                return Err(answer::infeasible(self.game, cause).into());
            }
            Some(Ok(flows)) => self
                .game
                .curves
                .iter()
                .zip(flows)
                .map(|(curve, &flow)| !curve.minimizers.contains(flow))
                .collect(),
            _ => vec![false; system.columns.len()],
        };
        let feasible = matches!(self.feasibility, Some(Ok(_)));
        let ranking = self.ranking();
        let (whole, rank) = self
            .walk(system, &ranking, &off_minimum, meter)
            .map_err(|stop| self.cut_short(stop))?;
        let covers = |tableau: &Tableau| {
            off_minimum.iter().zip(&tableau.row_of).all(|(&off, row)| !off || row.is_some())
        };
        if !whole.as_ref().is_some_and(covers) && rank <= TRIAL_RANK {
            let trial = self.try_in_turn(system, &ranking, rank, feasible, &mut patient);
            if let Some(tableau) = self.cutoff.absorb(trial, CHOICE)?.flatten() {
                return Ok(tableau);
            }
        }
        whole.ok_or_else(|| self.refusal())
    }

    /// True only for a system small enough to try every basis. A feasible flow may be far harder
    /// to find than this, and would be of no use.
    fn lacks_a_basis(&mut self, system: &System, meter: &mut Meter) -> Metered<bool> {
        if self.game.model.chooser_count() > EXHAUSTIVE_PLAYERS {
            return Ok(false);
        }
        let ranking = self.ranking();
        let (whole, rank) = self.walk(system, &ranking, &vec![false; ranking.len()], meter)?;
        Ok(whole.is_none() && self.try_in_turn(system, &ranking, rank, false, meter)?.is_none())
    }

    fn satisfy_greedily(&self, flows: &mut [i64], meter: &mut Meter) -> Metered<()> {
        let curves = &self.game.curves;
        let mut search = Search::at(
            &self.game.balance,
            curves.iter().map(|curve| curve.usable.clone()).collect(),
            flows,
            meter,
        )?;
        // Players with one minimizer go first, as they are the ones best left free. Among those, the
        // ones who would pay the most for a step away from it go first.
        let mut players: Vec<ColumnId> = self
            .ranking()
            .into_iter()
            .rev()
            .filter(|&player| self.game.model.is_chooser(player))
            .collect();
        players.sort_by_cached_key(|&player| {
            let curve = &curves[player];
            let hull = curves[player].minimizers.hull();
            let beside = [
                curve.usable.at_or_below(hull.low.saturating_sub(1)),
                curve.usable.at_or_above(hull.high.saturating_add(1)),
            ];
            let rise = beside
                .into_iter()
                .flatten()
                .map(|flow| curve.finite_at(flow) - curve.finite_at(hull.low))
                .min();
            (!hull.is_point(), std::cmp::Reverse(rise))
        });
        for player in players {
            meter.attempt(GREEDY_WORK / 100, |meter| {
                search.narrow(player, curves[player].minimizers.clone(), meter)
            })?;
            meter.spend(flows.len() / 16)?;
            flows.copy_from_slice(search.flows());
        }
        Ok(())
    }

    /// A whole tableau near to the ranking, if the walk finds one, and the rank without slacks and sums.
    fn walk(
        &self,
        system: &System,
        ranking: &[ColumnId],
        off_minimum: &[bool],
        meter: &mut Meter,
    ) -> Metered<(Option<Tableau>, usize)> {
        let model = &self.game.model;
        let mut tableau = preferring(system, ranking, meter)?;
        let rank = tableau.row_of[..model.chooser_count()].iter().flatten().count();
        let small = model.chooser_count() <= EXHAUSTIVE_PLAYERS;
        let work = if small {
            BRIEF_WALK_WORK
        } else {
            WALK_WORK_PER_ENTRY * tableau.entries().clamp(1, 10_000) as u64
        };
        let is_chooser = |variable| model.is_chooser(variable);
        let done = meter.attempt(work, |meter| {
            make_whole(&mut tableau, is_chooser, |player| off_minimum[player], meter)
        })?;
        Ok((done.map(|()| tableau), rank))
    }

    /// The first whole basis that has candidates or, failing that, the first whole basis.
    fn try_in_turn(
        &mut self,
        system: &System,
        ranking: &[ColumnId],
        rank: usize,
        feasible: bool,
        meter: &mut Meter,
    ) -> Metered<Option<Tableau>> {
        let game = self.game;
        let hint = preferred_flows(self.game);
        let mut first = None;
        let mut witness = None;
        let mut has_candidates = |tableau: &Tableau, meter: &mut Meter| {
            first.get_or_insert_with(|| tableau.clone());
            if !feasible {
                return Ok(true);
            }
            let curves = game.curves.iter().zip(&tableau.row_of);
            let sets = curves
                .map(|(curve, row)| if row.is_some() { &curve.usable } else { &curve.minimizers });
            let found = Search::start(&game.balance, sets.cloned().collect(), &hint, meter)?;
            witness = found.ok().map(|search| search.flows().to_vec());
            Ok(witness.is_some())
        };
        let players = &ranking[ranking.len() - game.model.chooser_count()..];
        let work = if players.len() <= EXHAUSTIVE_PLAYERS { u64::MAX } else { TRIAL_WORK };
        let found = meter.attempt(work, |meter| {
            find_among_all(
                &self.slacks_admitted(system, meter)?,
                players,
                rank,
                &mut has_candidates,
                meter,
            )
        })?;
        if let Some(flows) = witness {
            self.adopt(flows);
        }
        Ok(found.flatten().or(first))
    }

    fn refusal(&self) -> Halt {
        if let Some(Err(cause)) = &self.feasibility {
            return answer::infeasible(self.game, cause).into();
        }
        if self.cutoff.limit().is_some() {
            return self.cut_short(Stop::Time);
        }
        let verdict = match self.game.model.chooser_count() <= EXHAUSTIVE_PLAYERS {
            true => "the system has no unimodular basis",
            false => "no unimodular basis was found",
        };
        let message = format!(
            "{verdict}: in every basis tried, a whole step of a free player changes a basic flow by a \
             fraction; use the maximal method, which needs no basis"
        );
        Error::invalid("system.equations", message).into()
    }
}
