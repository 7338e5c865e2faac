//! The first feasible flow of a game, or the proof that there is none.

use crate::api::budget::{Meter, Metered};
use crate::balance::Balance;
use crate::base::index::{PlayerId, RowId};
use crate::base::sets::{FlowSet, Span};
use crate::cost::Curve;
use crate::model::Game;
use crate::search::exact::{Obstacle, Search};

/// The least work for restating a proof of infeasibility in the bounds that the model states.
const RESTATING_WORK: u64 = 20_000_000;

impl Game {
    /// Starts a search among all feasible flows, with each player as near to `hint` as is easy.
    pub(crate) fn feasible_search(
        &self,
        hint: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Result<Search, Obstacle>> {
        let plain = [|hull: Span| hull.low, |hull: Span| hull.high]
            .into_iter()
            .find_map(|end| self.all_at(end));
        let hint = plain.or(hint.map(<[i64]>::to_vec)).unwrap_or_else(|| self.preferred_flows());
        let start = |set: fn(&Curve) -> &FlowSet, meter: &mut Meter| {
            let sets = self.curves.iter().map(|curve| set(curve).clone()).collect();
            let found = Search::start(&self.balance, sets, &hint, meter);
            found.map(|found| found.map_err(|obstacle| self.as_stated(obstacle)))
        };
        let found = start(|curve| &curve.usable, meter)?;
        if found.is_ok()
            || self.curves.iter().all(|curve| curve.usable.hull() == curve.allowed.hull())
        {
            return Ok(found);
        }
        // The proof may lean on implied bounds, which mean nothing to whoever reads it.
        let work = meter.spent().saturating_mul(4).max(RESTATING_WORK);
        let restated = meter.attempt(work, |meter| start(|curve| &curve.allowed, meter))?;
        Ok(Err(restated
            .and_then(Result::err)
            .unwrap_or_else(|| Obstacle::Conflict(self.model.players().collect()))))
    }

    /// Every player at one end of its flows, if that meets a system's equations. Packing and
    /// covering models have such a flow, which the simplex method would be slow to reach.
    fn all_at(&self, end: fn(Span) -> i64) -> Option<Vec<i64>> {
        let Balance::System(system) = &self.balance else { return None };
        let mut flows: Vec<i64> =
            self.curves.iter().map(|curve| end(curve.usable.hull())).collect();
        for row in &system.rows {
            let (players, slack) = self.model.split_slack(row);
            let term = |&(player, factor): &(PlayerId, i64)| {
                i128::from(factor) * i128::from(flows[player])
            };
            let spare = i64::try_from(row.rhs - players.iter().map(term).sum::<i128>()).ok()?;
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

    /// An obstacle in the terms of a system, if one was searched as a network.
    fn as_stated(&self, obstacle: Obstacle) -> Obstacle {
        match (obstacle, &self.model.balance, &self.balance) {
            (Obstacle::Unbalanced(nodes), Balance::System(_), _) => {
                Obstacle::NoIntegers(RowId::new(nodes[0].index()))
            }
            (Obstacle::Cut(nodes), Balance::System(_), Balance::Network(network)) => {
                let inside = network.marks(&nodes);
                Obstacle::Conflict(network.crossing(&inside).collect())
            }
            (obstacle, ..) => obstacle,
        }
    }

    /// Each player's minimizer nearest to zero.
    pub(crate) fn preferred_flows(&self) -> Vec<i64> {
        self.curves.iter().map(|curve| curve.minimizers.nearest(0)).collect()
    }
}
