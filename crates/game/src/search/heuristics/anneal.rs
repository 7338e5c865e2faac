//! Simulated annealing on the number of arcs whose wishes are unmet.
//!
//! A move takes one arc to a flow that it wants, round the cycle that displeases the fewest
//! others. The loss that a move may cause is drawn first, which bounds the search for that cycle.
//!
//! The flow stays feasible throughout. A move scans O(√m) edges.
//!
//! Source: Kirkpatrick, Gelatt and Vecchi (1983).

use std::sync::Arc;

use super::SoftDomains;
use super::path::{Effort, PathSearch, Residual};
use crate::balance::network::Network;
use crate::base::index::{ColumnId, ColumnSet};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::anneal::{PARTIAL_CHANCE, SCAN, SIDEWAYS_CHANCE, UPHILL_CHANCE};

#[derive(Clone)]
pub(crate) struct Annealer {
    residual: Residual,
    path_search: PathSearch,
    rng: fastrand::Rng,
    unmet: Vec<ColumnId>,
    /// Each arc's position in `unmet`, if it is there.
    position: Vec<Option<u32>>,
    best: Vec<i64>,
    fewest_unmet: usize,
    /// The arcs at which the flow may differ from the best.
    changed: ColumnSet,
}

impl Annealer {
    pub fn new(
        network: &Arc<Network>,
        domains: &Arc<SoftDomains>,
        flows: &[i64],
        seed: u64,
    ) -> Self {
        let unmet: Vec<ColumnId> = domains.unmet(flows).collect();
        let mut position = vec![None; flows.len()];
        unmet.iter().zip(0..).for_each(|(&arc, at)| position[arc] = Some(at));
        Self {
            residual: Residual::new(network, domains, flows),
            path_search: PathSearch::new(network.node_count()),
            rng: fastrand::Rng::with_seed(seed),
            fewest_unmet: unmet.len(),
            unmet,
            position,
            best: flows.to_vec(),
            changed: ColumnSet::new(flows.len()),
        }
    }

    pub fn flows(&self) -> &[i64] {
        &self.residual.flows
    }

    pub fn unmet(&self) -> &[ColumnId] {
        &self.unmet
    }

    /// The flow with the fewest unmet wishes so far.
    pub fn best(&self) -> &[i64] {
        &self.best
    }

    /// Makes moves for about `work`. `heat` goes from 1 down to 0, at which no move loses.
    pub fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent() + work;
        while meter.spent() < end && !self.unmet.is_empty() {
            let spent = self.try_move(heat);
            meter.spend(work::MOVE + spent)?;
        }
        Ok(())
    }

    /// An arc and a change in its flow.
    fn propose(&mut self) -> Option<(ColumnId, i64)> {
        let Residual { domains, flows, .. } = &self.residual;
        let kind = self.rng.f64();
        let arc = match kind < SIDEWAYS_CHANCE {
            true => ColumnId::new(self.rng.usize(..flows.len())),
            false => self.unmet[self.rng.usize(..self.unmet.len())],
        };
        let wanted = &domains.wanted[arc];
        let flow = flows[arc];
        let anywhere = wanted.nearest(self.rng.i64(wanted.hull().iter()));
        let target = if self.position[arc].is_some() && self.rng.bool() {
            wanted.nearest(flow)
        } else {
            anywhere
        };
        let change =
            target.checked_sub(flow).filter(|&change| change != 0 && change != i64::MIN)?;
        // Part of the way may open a cycle that is too narrow for all of it.
        let partial = 1.0 - kind < PARTIAL_CHANCE;
        Some((arc, if partial { change.signum() * self.rng.i64(1..=change.abs()) } else { change }))
    }

    /// Returns the work spent.
    fn try_move(&mut self, heat: f64) -> usize {
        let Some((arc, change)) = self.propose() else { return 0 };
        let Some(own_loss) = self.residual.loss(arc, change) else { return 0 };
        if self.residual.network.ends[arc].is_loop() {
            self.apply(arc, change);
            self.keep_if_best();
            return 0;
        }
        let uphill = i32::from(self.rng.f64() < heat * UPHILL_CHANCE);
        let root = self.residual.flows.len().isqrt();
        let effort = Effort {
            tolerated: uphill - own_loss,
            content: (-own_loss - 1).max(0),
            edges: SCAN.0 * root,
            further_edges: SCAN.1 * root,
        };
        if !self.path_search.find(&self.residual, arc, change, effort, &mut self.rng) {
            return self.path_search.scanned;
        }
        self.apply(arc, change);
        for step in 0..self.path_search.path.len() {
            let (other, change) = self.path_search.path[step];
            self.apply(other, change);
        }
        self.keep_if_best();
        self.path_search.scanned + 12 * self.path_search.path.len()
    }

    fn apply(&mut self, arc: ColumnId, change: i64) {
        let flow = self.residual.flows[arc] + change;
        self.residual.set(arc, flow);
        self.changed.insert(arc);
        match (self.residual.domains.wanted[arc].contains(flow), self.position[arc]) {
            (true, Some(at)) => {
                self.unmet.swap_remove(at as usize);
                self.position[arc] = None;
                if let Some(&moved) = self.unmet.get(at as usize) {
                    self.position[moved] = Some(at);
                }
            }
            (false, None) => {
                self.position[arc] = Some(self.unmet.len() as u32);
                self.unmet.push(arc);
            }
            _ => {}
        }
    }

    fn keep_if_best(&mut self) {
        if self.unmet.len() < self.fewest_unmet {
            self.fewest_unmet = self.unmet.len();
            while let Some(arc) = self.changed.pop() {
                self.best[arc] = self.residual.flows[arc];
            }
        }
    }
}
