//! Cost scaling.
//!
//! Costs are multiplied by n + 1. After each phase the flow balances, and no step's reduced cost is
//! below −ε. At ε = 1 that makes it optimal. There are O(log nC) phases for a greatest marginal
//! cost C. A phase leaves out the edges whose reduced costs are far from zero, and is taken up
//! again if one of those turns out to matter.
//!
//! Sources: Goldberg and Tarjan (1990); Goldberg (1997) for leaving edges out.

use std::collections::VecDeque;

use super::refine::Refinement;
use super::residual::Residual;
use super::{Edge, Number};
use crate::balance::tuning::min_cost::{PROOF_SCANS, REACH, REACH_GROWTH, SCALING_FACTOR};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

struct Scaling<N> {
    edges: Vec<Edge<N>>,
    potentials: Vec<N>,
    greatest: N,
    /// How near to zero, in units of ε, the reduced cost of an edge must be for a phase to hold it.
    reach: i64,
    weight: usize,
}

/// The flows and the potentials, or `None` if the potentials came near to overflowing.
pub(super) fn minimize<N: Number>(
    nodes: usize,
    mut edges: Vec<Edge<N>>,
    meter: &mut Meter,
) -> Metered<Option<(Vec<i64>, Vec<N>)>> {
    let unit = N::from(nodes as i64 + 1);
    let mut greatest = N::from(1);
    for edge in &mut edges {
        edge.bend
            .iter_mut()
            .chain([&mut edge.price])
            .for_each(|cost| *cost = cost.clone() * unit.clone());
        let first = edge.price.clone();
        let last = edge.marginal((edge.capacity - 1).max(0));
        greatest = greatest.max(-first).max(last);
    }
    let mut epsilon = greatest.clone();
    let weight = greatest.weight();
    let mut scaling =
        Scaling { edges, potentials: vec![N::from(0); nodes], greatest, reach: REACH, weight };
    loop {
        epsilon = (epsilon / N::from(SCALING_FACTOR)).max(N::from(1));
        if !scaling.phase(&epsilon, meter)? {
            return Ok(None);
        }
        // The flow is often optimal some phases before ε shows it.
        let scans = match &epsilon {
            epsilon if *epsilon == N::from(1) => u64::MAX,
            epsilon if *epsilon <= unit => {
                PROOF_SCANS * (weight * work::READ * (2 * scaling.edges.len() + nodes)) as u64
            }
            _ => continue,
        };
        if let Some(potentials) =
            meter.attempt(scans, |meter| scaling.exact_potentials(&unit, meter))?.flatten()
        {
            return Ok(Some((scaling.flows(), potentials)));
        } else if scans == u64::MAX {
            return Ok(None);
        }
    }
}

impl<N: Number> Scaling<N> {
    /// Leaves no step with a reduced cost below −ε. False if the potentials ran out of room.
    fn phase(&mut self, epsilon: &N, meter: &mut Meter) -> Metered<bool> {
        let flows = self.flows();
        let potentials = self.potentials.clone();
        let mut held = Vec::new();
        let mut left_out = self.proper_edges();
        loop {
            let is_partial = self.greatest.clone() / N::from(self.reach) > *epsilon;
            let level = is_partial.then(|| epsilon.clone() * N::from(self.reach));
            let excess = self.admit(level.as_ref(), &mut left_out, &mut held, meter)?;
            let residual = Residual::new(potentials.len(), &self.edges, &held);
            let mut refinement = Refinement::new(
                residual,
                &mut self.potentials,
                excess,
                epsilon.clone(),
                self.weight,
            );
            if !refinement.run(meter)? {
                return Ok(false);
            }
            let refined = refinement.residual.flows();
            held.iter().zip(refined).for_each(|(&at, flow)| self.edges[at as usize].flow = flow);
            let falls_below = |level: N| {
                left_out
                    .iter()
                    .any(|&at| self.edges[at as usize].has_step_below(&level, &self.potentials))
            };
            let Some(level) = level.filter(|_| falls_below(-epsilon.clone())) else {
                return Ok(true);
            };
            // Mending an edge that is far off, in steps of ε, would take longer than starting again.
            if falls_below(-level) {
                self.edges.iter_mut().zip(&flows).for_each(|(edge, &flow)| edge.flow = flow);
                self.potentials.clone_from(&potentials);
                held = Vec::new();
                left_out = self.proper_edges();
                self.reach = self.reach.saturating_mul(REACH_GROWTH);
            }
        }
    }

    /// Takes in the edges that have a step below `level`, at flows that the potentials allow. Gives
    /// the excess that this leaves at each node.
    fn admit(
        &mut self,
        level: Option<&N>,
        left_out: &mut Vec<u32>,
        held: &mut Vec<u32>,
        meter: &mut Meter,
    ) -> Metered<Vec<i128>> {
        meter.spend(self.weight * work::LOOKUP * self.edges.len())?;
        let mut excess = vec![0; self.potentials.len()];
        left_out.retain(|&at| {
            let edge = &mut self.edges[at as usize];
            if level.is_some_and(|level| !edge.has_step_below(level, &self.potentials)) {
                return true;
            }
            let flow = edge.optimal_flows(&self.potentials).clamp(edge.flow);
            excess[edge.ends.tail] -= i128::from(flow - edge.flow);
            excess[edge.ends.head] += i128::from(flow - edge.flow);
            edge.flow = flow;
            held.push(at);
            false
        });
        Ok(excess)
    }

    fn flows(&self) -> Vec<i64> {
        self.edges.iter().map(|edge| edge.flow).collect()
    }

    fn proper_edges(&self) -> Vec<u32> {
        (0..).zip(&self.edges).filter(|(_, edge)| !edge.ends.is_loop()).map(|(at, _)| at).collect()
    }

    /// Potentials for the costs as they were given, by the Bellman–Ford method from the present
    /// ones. It ends only if the flow is optimal. `None` if a potential ran out of room.
    fn exact_potentials(&self, unit: &N, meter: &mut Meter) -> Metered<Option<Vec<N>>> {
        let residual = Residual::new(self.potentials.len(), &self.edges, &self.proper_edges());
        let whole = |potential: &N| potential.clone() / unit.clone() * unit.clone();
        let mut potentials: Vec<N> = self.potentials.iter().map(whole).collect();
        let mut queue = VecDeque::from_iter(0..potentials.len());
        let mut queued = vec![true; potentials.len()];
        while let Some(node) = queue.pop_front() {
            queued[node] = false;
            let range = residual.range(node);
            meter.spend(self.weight * work::READ * (1 + range.len()))?;
            if !potentials[node].has_room() {
                return Ok(None);
            }
            for half in residual.halves[range].iter().filter(|half| half.room > 0) {
                let head = half.head as usize;
                let reached = potentials[node].clone() + half.cost.clone();
                if reached < potentials[head] {
                    potentials[head] = reached;
                    queue.extend((!std::mem::replace(&mut queued[head], true)).then_some(head));
                }
            }
        }
        Ok(Some(potentials.into_iter().map(|potential| potential / unit.clone()).collect()))
    }
}
