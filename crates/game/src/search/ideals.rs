//! Each player's ideal: its lowest cost over all feasible flows.
//!
//! A player at a minimizer in any feasible flow has shown its ideal. Each of the others takes one
//! exact minimization. A hard one waits for a later round with more work, so that it holds up no other.

use std::sync::Arc;

use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;
use crate::cost::Curve;
use crate::search::exact::Search;
use crate::search::tuning::ideals::FIRST_TRY_WORK;

pub(crate) struct IdealFlows {
    /// The flows at which each player is satisfied. Until its ideal is known, its minimizers.
    pub sets: Vec<FlowSet>,
    /// For an ideal above the lowest cost, a flow at which the player pays it. Its set may also
    /// hold cheaper flows that are out of reach.
    pub reached: Vec<Option<i64>>,
    /// The players whose ideals are not known. They ascend, unless parts were included.
    pub unknown: Vec<PlayerId>,
}

impl IdealFlows {
    pub fn new(curves: &[Arc<Curve>]) -> Self {
        let sets = curves.iter().map(|curve| curve.minimizers.clone()).collect();
        Self {
            sets,
            reached: vec![None; curves.len()],
            unknown: PlayerId::all(curves.len()).collect(),
        }
    }

    /// The ideals when every player has only one feasible flow.
    pub fn fixed_at(flows: &[i64]) -> Self {
        let sets = flows.iter().map(|&flow| FlowSet::only(flow)).collect();
        Self { sets, reached: vec![None; flows.len()], unknown: Vec::new() }
    }

    /// Takes over the ideals of a part of the model, whose players are `members`.
    pub fn include(&mut self, members: &[PlayerId], part: &Self) {
        for (local, &member) in members.iter().enumerate() {
            (self.sets[member], self.reached[member]) =
                (part.sets[local].clone(), part.reached[local]);
        }
        self.unknown.extend(part.unknown.iter().map(|&local| members[local]));
    }

    /// A flow at which a player who now has `flow` pays its ideal.
    pub fn flow_for(&self, player: PlayerId, flow: i64) -> i64 {
        let set = &self.sets[player];
        self.reached[player].filter(|_| !set.contains(flow)).unwrap_or_else(|| set.nearest(flow))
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
        meter.spend(work::LOOKUP * flows.len())?;
        let usable = curves.iter().map(|curve| curve.usable.clone()).collect();
        let mut search = Search::at(balance, usable, flows, meter)?;
        let (mut work, mut result) = (FIRST_TRY_WORK, Ok(()));
        while result.is_ok() && !self.unknown.is_empty() {
            self.unknown.retain(|&player| {
                let minimize = |meter: &mut Meter| search.minimize(player, &curves[player], meter);
                let found = result.and_then(|()| meter.attempt(work, minimize));
                result = found.as_ref().map(drop).map_err(|&stop| stop);
                let Ok(Some(ideal)) = found else { return true };
                let flow = search.flows()[player];
                self.reached[player] = (!curves[player].minimizers.contains(flow)).then_some(flow);
                self.sets[player] = ideal;
                false
            });
            work = work.saturating_mul(8);
        }
        result
    }
}
