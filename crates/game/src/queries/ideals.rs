//! Each player's ideal: its lowest cost over all feasible flows.
//!
//! A player at a minimizer in any feasible flow has shown its ideal. Each of the others takes one
//! exact minimization. A hard one waits for a later round with more work, so that it holds up no other.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::optimizer::Optimizer;
use super::task::{Task, Term};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::cost::Curve;
use crate::search::exact::Search;
use crate::search::tuning::ideals::{FIRST_TRY_WORK, REVEALING_WORK, SMALL_TASK};

pub(crate) struct IdealFlows {
    /// The flows at which each player is satisfied. Until its ideal is known, its cheapest flows
    /// that are not ruled out.
    pub sets: Vec<FlowSet>,
    /// For an ideal above the lowest cost, a flow at which the player pays it. Its set may also
    /// hold cheaper flows that are out of reach.
    pub reached: Vec<Option<i64>>,
    /// The players whose ideals are not known. They ascend.
    pub unknown: Vec<ColumnId>,
}

impl IdealFlows {
    pub fn new(curves: &[Arc<Curve>]) -> Self {
        let sets = curves.iter().map(|curve| curve.minimizers.clone()).collect();
        Self {
            sets,
            reached: vec![None; curves.len()],
            unknown: ColumnId::all(curves.len()).collect(),
        }
    }

    /// A flow at which a player who now has `flow` pays its ideal.
    pub fn flow_for(&self, player: ColumnId, flow: i64) -> i64 {
        let set = &self.sets[player];
        self.reached[player].filter(|_| !set.contains(flow)).unwrap_or_else(|| set.nearest(flow))
    }

    /// A player at a minimizer in the feasible `flows` has shown that to be its ideal.
    pub fn observe(&mut self, flows: &[i64]) {
        self.unknown.retain(|&player| !self.sets[player].contains(flows[player]));
    }

    /// Finds the unknown ideals of the `wanted` players over the `region` of all feasible flows, from
    /// one of those. If cut short, it keeps those it found.
    pub fn search(
        &mut self,
        region: &Task,
        curves: &[Arc<Curve>],
        wanted: impl Fn(ColumnId) -> bool,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<()> {
        self.observe(flows);
        let open = |ideals: &Self| -> Vec<ColumnId> {
            ideals.unknown.iter().copied().filter(|&player| wanted(player)).collect()
        };
        if open(self).is_empty() {
            return Ok(());
        }
        meter.spend(work::LOOKUP * flows.len())?;
        let mut region = region.clone();
        let mut flows = flows.to_vec();
        // The exact search is quick on small tasks, and on networks whose flows come in single steps.
        let is_smooth = region.balance.as_network().is_some()
            && region.sets.iter().all(|set| set.stride() <= 1);
        let mut exact = match is_smooth || region.len() <= SMALL_TASK || region.is_wide() {
            true => Some(Search::at(&region.balance, region.sets.clone(), &flows, meter)?),
            false => None,
        };
        let mut work = FIRST_TRY_WORK;
        loop {
            if let Some(search) = &mut exact {
                let mut result = Ok(());
                self.unknown.retain(|&player| {
                    let minimize =
                        |meter: &mut Meter| search.minimize(player, &curves[player], meter);
                    let found = result.and_then(|()| {
                        if wanted(player) { meter.attempt(work, minimize) } else { Ok(None) }
                    });
                    result = found.as_ref().map(drop).map_err(|&stop| stop);
                    let Ok(Some(ideal)) = found else { return true };
                    self.sets[player] = ideal;
                    self.reached[player] = Some(search.flows()[player])
                        .filter(|&flow| !curves[player].minimizers.contains(flow));
                    false
                });
                result?;
            }
            if open(self).is_empty() {
                return Ok(());
            } else if work == FIRST_TRY_WORK {
                region.tighten(meter)?;
                for player in open(self) {
                    self.sets[player] = Term::Cost(Arc::clone(&curves[player]))
                        .lowest(&region.sets[player], meter)?;
                }
                self.observe(&flows);
            }
            while self.reveal(
                &region,
                &open(self),
                &mut flows,
                work + REVEALING_WORK * region.len() as u64,
                meter,
            )? {}
            for player in open(self) {
                if self.unknown.binary_search(&player).is_ok() {
                    self.minimize(&region, player, &curves[player], &flows, 4 * work, meter)?;
                }
            }
            work = work.saturating_mul(8);
        }
    }

    /// Looks for one flow that shows many of the `open` players their ideals. True if it shows any.
    fn reveal(
        &mut self,
        region: &Task,
        open: &[ColumnId],
        flows: &mut Vec<i64>,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<bool> {
        let task = region
            .clone()
            .minimizing(open.iter().map(|&player| (player, Term::Miss(self.sets[player].clone()))));
        let before = self.unknown.len();
        if open.len() > 1 {
            let mut optimizer = Optimizer::new(&task, flows.clone());
            // The best such flow is not needed, so the search ends once it has served half of them.
            let enough = |optimizer: &Optimizer| {
                if optimizer.value() * RBig::from(2) <= open.len().into() {
                    Err(Stop::Work)
                } else {
                    Ok(())
                }
            };
            let ran = meter.attempt(work, |meter| optimizer.run(meter, enough));
            *flows = optimizer.flows();
            self.observe(flows);
            ran?;
        }
        Ok(self.unknown.len() < before)
    }

    fn minimize(
        &mut self,
        region: &Task,
        player: ColumnId,
        curve: &Arc<Curve>,
        flows: &[i64],
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let task = region.clone().minimizing([(player, Term::Cost(Arc::clone(curve)))]);
        let mut optimizer = Optimizer::new(&task, flows.to_vec());
        meter.attempt(work, |meter| optimizer.run(meter, |_| Ok(())))?;
        let flows = optimizer.flows();
        if optimizer.is_proved() {
            self.sets[player] = curve.no_dearer_than(flows[player], Span::ALL, meter)?;
            self.reached[player] = Some(flows[player]);
        }
        self.observe(&flows);
        Ok(())
    }
}
