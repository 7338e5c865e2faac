//! Each player's ideal: its lowest cost over all feasible flows.

use std::sync::Arc;

use crate::budget::{Meter, Metered};
use crate::index::PlayerId;
use crate::minimizers::Curve;
use crate::model::Balance;
use crate::search::Search;
use crate::sets::FlowSet;

/// The work of the first try at a player's ideal. Each later try has eight times as much.
const FIRST_TRY_WORK: u64 = 500_000;

pub(crate) struct IdealFlows {
    /// The flows at which each player is satisfied. Until its ideal is known, its minimizers.
    pub sets: Vec<FlowSet>,
    /// The players whose ideals are not known, ascending.
    pub unknown: Vec<PlayerId>,
}

impl IdealFlows {
    pub fn new(curves: &[Arc<Curve>]) -> Self {
        let sets = curves.iter().map(|curve| curve.minimizers.clone()).collect();
        Self { sets, unknown: PlayerId::all(curves.len()).collect() }
    }

    /// A player at a minimizer in the feasible `flows` has shown that to be its ideal.
    pub fn observe(&mut self, flows: &[i64]) {
        self.unknown.retain(|&player| !self.sets[player].contains(flows[player]));
    }

    /// Finds the unknown ideals, from the feasible `flows`. If cut short, it keeps those it found.
    pub fn search(
        &mut self,
        balance: &Balance,
        curves: &[Arc<Curve>],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<()> {
        self.observe(flows);
        if self.unknown.is_empty() {
            return Ok(());
        }
        meter.spend(20 * flows.len())?;
        let usable = curves.iter().map(|curve| curve.usable.clone()).collect();
        let Ok(mut search) = Search::start(balance, usable, flows, meter)? else { return Ok(()) };
        let (mut work, mut result) = (FIRST_TRY_WORK, Ok(()));
        while result.is_ok() && !self.unknown.is_empty() {
            self.unknown.retain(|&player| {
                let minimize = |meter: &mut Meter| search.minimize(player, &curves[player], meter);
                let found = result.and_then(|()| meter.attempt(work, minimize));
                result = found.as_ref().map(drop).map_err(|&stop| stop);
                found.ok().flatten().map(|ideal| self.sets[player] = ideal).is_none()
            });
            work = work.saturating_mul(8);
        }
        result
    }
}
