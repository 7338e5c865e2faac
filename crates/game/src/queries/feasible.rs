//! The first solution of a task, or the proof that there is none.
//!
//! A network without holes takes one maximum flow. Anything else is NP-complete. There three
//! searches take turns: local search, which is the quickest to find a solution, the exact search, whose
//! proofs name their causes, and the optimizer, whose proofs are the stronger.

use super::local::Mender;
use super::portfolio::{Portfolio, Round};
use super::task::Task;
use super::tuning::optimizer::ROUND_WORK;
use crate::balance::Balance;
use crate::balance::system::activity;
use crate::base::index::RowId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::model::Game;
use crate::search::exact::{Certificate, Search};
use crate::search::tuning::feasible::{
    FIRST_WORK, MENDING_TURNS, MENDING_WORK, MOST_EXACT_WORK, RESTATING_WORK, SMALL_TASK,
};

/// A solution, or why there is none.
type Found = Result<Vec<i64>, Certificate>;

impl Task {
    /// Looks for any solution, with each player as near to `hint` as is easy.
    pub fn find(&self, hint: &[i64], meter: &mut Meter) -> Metered<Found> {
        let mut flows: Vec<i64> =
            self.sets.iter().zip(hint).map(|(set, &flow)| set.nearest(flow)).collect();
        if let Some(network) = self.balance.as_network() {
            if let Some(nodes) = network.unbalanced_component() {
                return Ok(Err(Certificate::Unbalanced(nodes)));
            } else if let Err(nodes) = network.balance(&mut flows, &self.sets, meter)? {
                return Ok(Err(Certificate::Cut(nodes)));
            }
        }
        if self.is_plain() || self.admits(&flows) {
            return Ok(Ok(flows));
        }
        let mut work = FIRST_WORK;
        let mut portfolio = None;
        let mut mender = None;
        loop {
            // On a small task the exact search is as quick, and ends with a proof if there is no solution.
            if work > FIRST_WORK || self.len() > SMALL_TASK {
                if mender.is_none() {
                    let mut narrow = self.clone();
                    let may_hold = self.rows.is_empty() && narrow.tighten(meter)?;
                    mender = Some(
                        may_hold
                            .then(|| Mender::new(&self.balance, &narrow.sets, &flows, meter))
                            .transpose()?
                            .flatten(),
                    );
                }
                if let Some(Some(mender)) = &mut mender
                    && let Some(flows) = mender.run(
                        work.saturating_mul(MENDING_TURNS) + MENDING_WORK * self.len() as u64,
                        meter,
                    )?
                {
                    return Ok(Ok(flows));
                }
            }
            // Beyond a point, only a task that no program can hold is worth more of the exact search.
            if work <= MOST_EXACT_WORK || self.is_wide() {
                match meter.attempt(work, |meter| {
                    Search::start(&self.balance, self.sets.clone(), &flows, meter)
                })? {
                    Some(Ok(search)) if self.admits(search.flows()) => {
                        return Ok(Ok(search.flows().to_vec()));
                    }
                    Some(Err(certificate)) => return Ok(Err(certificate)),
                    _ => {}
                }
            }
            let portfolio = match &mut portfolio {
                Some(portfolio) => portfolio,
                none => {
                    none.insert(Portfolio::new(self.clone().minimizing([]), flows.clone(), meter)?)
                }
            };
            for _ in 0..work.div_ceil(ROUND_WORK.1) {
                if !portfolio.is_proved {
                    portfolio.advance(
                        Round { work: work.min(ROUND_WORK.1), time_left: 1.0, helpers: 0 },
                        meter,
                    )?;
                }
            }
            if portfolio.is_proved {
                return Ok(portfolio
                    .best
                    .flows
                    .take()
                    .ok_or_else(|| Certificate::Conflict(self.columns().collect())));
            }
            work = work.saturating_mul(4);
        }
    }
}

impl Game {
    /// Looks for a feasible flow in the game's [`region`](Self::region).
    pub(crate) fn feasible_flow(
        &self,
        region: &Task,
        hint: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Found> {
        let plain = [|hull: Span| hull.low, |hull: Span| hull.high]
            .into_iter()
            .find_map(|end| self.all_at(end));
        let hint = plain.or(hint.map(<[i64]>::to_vec)).unwrap_or_else(|| self.preferred_flows());
        let found = region.find(&hint, meter)?.map_err(|certificate| self.as_stated(certificate));
        if found.is_ok()
            || region
                .sets
                .iter()
                .zip(self.curves.iter())
                .all(|(set, curve)| set.hull() == curve.allowed.hull())
        {
            return Ok(found);
        }
        // The proof may lean on implied bounds, which mean nothing to whoever reads it.
        let work = meter.spent().saturating_mul(4).max(RESTATING_WORK);
        let stated = self.curves.iter().map(|curve| curve.allowed.clone());
        let restated = meter
            .attempt(work, |meter| Search::start(&self.balance, stated.collect(), &hint, meter))?;
        Ok(Err(match restated.and_then(Result::err) {
            Some(certificate) => self.as_stated(certificate),
            None => Certificate::Conflict(self.model.players().collect()),
        }))
    }

    /// The same, for a caller who has no other use for the region.
    pub(crate) fn any_feasible_flow(
        &self,
        hint: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Found> {
        self.feasible_flow(&self.region(None, meter)?, hint, meter)
    }

    /// Every player at one end of its flows, if that meets a system's equations. Packing and
    /// covering models have such a flow, which the simplex method would be slow to reach.
    fn all_at(&self, end: fn(Span) -> i64) -> Option<Vec<i64>> {
        let Balance::System(system) = &self.balance else { return None };
        let mut flows: Vec<i64> =
            self.curves.iter().map(|curve| end(curve.usable.hull())).collect();
        for row in &system.rows {
            let (players, slack) = self.model.split_slack(row);
            let spare = i64::try_from(row.rhs - activity(players, &flows)).ok()?;
            match slack {
                Some((slack, sign)) => {
                    flows[slack] = spare.checked_mul(sign).filter(|&spare| spare >= 0)?
                }
                None if spare != 0 => return None,
                None => {}
            }
        }
        Some(flows)
    }

    /// A certificate in the terms of a system, if one was searched as a network.
    fn as_stated(&self, certificate: Certificate) -> Certificate {
        match (certificate, &self.model.balance, &self.balance) {
            (Certificate::Unbalanced(nodes), Balance::System(_), _) => {
                Certificate::NoIntegers(RowId::new(nodes[0].index()))
            }
            (Certificate::Cut(nodes), Balance::System(_), Balance::Network(network)) => {
                let inside = network.marks(&nodes);
                Certificate::Conflict(network.crossing(&inside).collect())
            }
            (certificate, ..) => certificate,
        }
    }

    /// Each player's minimizer nearest to zero.
    pub(crate) fn preferred_flows(&self) -> Vec<i64> {
        self.curves.iter().map(|curve| curve.minimizers.nearest(0)).collect()
    }
}
