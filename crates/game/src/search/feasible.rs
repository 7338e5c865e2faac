//! The first feasible flow of a game, or the proof that there is none.

use crate::balance::Balance;
use crate::balance::system::activity;
use crate::base::index::RowId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::cost::Curve;
use crate::model::Game;
use crate::search::exact::{Certificate, Search};
use crate::search::tuning::feasible::RESTATING_WORK;

impl Game {
    /// Starts a search among all feasible flows, with each player as near to `hint` as is easy.
    pub(crate) fn feasible_search(
        &self,
        hint: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Result<Search, Certificate>> {
        let plain = [|hull: Span| hull.low, |hull: Span| hull.high]
            .into_iter()
            .find_map(|end| self.all_at(end));
        let hint = plain.or(hint.map(<[i64]>::to_vec)).unwrap_or_else(|| self.preferred_flows());
        let start = |set: fn(&Curve) -> &FlowSet, meter: &mut Meter| {
            let sets = self.curves.iter().map(|curve| set(curve).clone()).collect();
            let found = Search::start(&self.balance, sets, &hint, meter);
            found.map(|found| found.map_err(|certificate| self.as_stated(certificate)))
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
            .unwrap_or_else(|| Certificate::Conflict(self.model.players().collect()))))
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
