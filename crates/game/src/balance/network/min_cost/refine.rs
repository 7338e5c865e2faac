//! One phase of cost scaling: balances a flow by partial augmentation and relabelling.
//!
//! No step's reduced cost ever falls below −ε, and the steps whose reduced costs are negative form
//! no cycle. On a curved edge a push ends where the reduced cost reaches zero, so the size of the
//! ranges matters only through that of the costs. A phase takes O(n²m) time at worst.
//!
//! Sources: Goldberg (2008) for partial augmentation; Ahuja, Hochbaum and Orlin (2003) for convex costs.

use std::collections::VecDeque;

use super::Number;
use super::number::ROOM;
use super::residual::{Half, Residual};
use crate::balance::tuning::min_cost::{PATH_LENGTH, RELABELS_PER_NODE, SCALING_FACTOR};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

pub(super) struct Refinement<'a, N> {
    pub residual: Residual<'a, N>,
    potentials: &'a mut [N],
    excess: Vec<i128>,
    /// For each node, the half before which none has a negative reduced cost.
    current: Vec<u32>,
    active: VecDeque<u32>,
    epsilon: N,
    weight: usize,
}

impl<'a, N: Number> Refinement<'a, N> {
    pub fn new(
        residual: Residual<'a, N>,
        potentials: &'a mut [N],
        excess: Vec<i128>,
        epsilon: N,
        weight: usize,
    ) -> Self {
        let nodes = 0..potentials.len() as u32;
        let active = nodes.filter(|&node| excess[node as usize] > 0).collect();
        Self {
            current: vec![0; potentials.len()],
            residual,
            potentials,
            excess,
            active,
            epsilon,
            weight,
        }
    }

    /// Makes the flow balance. False if the potentials ran out of room.
    pub fn run(&mut self, meter: &mut Meter) -> Metered<bool> {
        let nodes = self.potentials.len();
        let mut path = Vec::with_capacity(PATH_LENGTH);
        let mut relabels = usize::MAX;
        while let Some(start) = self.active.front().map(|&node| node as usize) {
            if self.excess[start] <= 0 {
                self.active.pop_front();
                continue;
            }
            if relabels > RELABELS_PER_NODE * nodes {
                relabels = 0;
                if !self.update_potentials(meter)? {
                    return Ok(false);
                }
            }
            let Some(count) = self.find_path(start, &mut path, meter)? else { return Ok(false) };
            relabels += count;
            for (node, half) in path.drain(..) {
                let head = self.residual.halves[half].head;
                let was_active = self.excess[head as usize] > 0;
                self.push(node, half, self.excess[node]);
                if !was_active && self.excess[head as usize] > 0 {
                    self.active.push_back(head);
                }
            }
        }
        Ok(true)
    }

    #[inline]
    fn rise(&self, from: usize, to: usize) -> N {
        self.potentials[to].clone() - self.potentials[from].clone()
    }

    /// Sends up to `most` along a half, for as long as its reduced cost is negative.
    #[inline]
    fn push(&mut self, node: usize, half: usize, most: i128) {
        let head = self.residual.halves[half].head as usize;
        let amount = most.min(self.residual.reach(half, self.rise(node, head)).into());
        self.residual.push(half, amount as i64);
        self.excess[node] -= amount;
        self.excess[head] += amount;
    }

    /// Follows negative reduced costs from `start`, and relabels each dead end. Returns how many
    /// there were, or `None` if a potential ran out of room.
    fn find_path(
        &mut self,
        start: usize,
        path: &mut Vec<(usize, usize)>,
        meter: &mut Meter,
    ) -> Metered<Option<usize>> {
        let mut tip = start;
        let mut relabels = 0;
        'extend: while path.len() < PATH_LENGTH && self.excess[tip] >= 0 {
            let range = self.residual.range(tip);
            let current = self.current[tip] as usize;
            meter.spend(self.weight * (work::STEP + range.len()))?;
            // The highest potential at which some step from the tip would cost nothing.
            let mut highest: Option<N> = None;
            let level =
                |half: &Half<N>| self.potentials[half.head as usize].clone() - half.cost.clone();
            for (at, half) in self.residual.halves[current..range.end]
                .iter()
                .enumerate()
                .filter(|(_, half)| half.room > 0)
            {
                let level = level(half);
                if level > self.potentials[tip] {
                    self.current[tip] = (current + at) as u32;
                    path.push((tip, current + at));
                    tip = half.head as usize;
                    continue 'extend;
                }
                highest = highest.max(Some(level));
            }
            let earlier = self.residual.halves[range.start..current]
                .iter()
                .filter(|half| half.room > 0)
                .map(level);
            let entry = path.pop();
            let back = entry.map(|(node, half)| {
                self.potentials[node].clone() + self.residual.halves[half].cost.clone()
            });
            let highest =
                earlier.chain(back).chain(highest).max().expect("excess can always go back");
            self.potentials[tip] = highest - self.epsilon.clone();
            self.current[tip] = range.start as u32;
            relabels += 1;
            if !self.potentials[tip].has_room() {
                return Ok(None);
            }
            tip = entry.map_or(start, |(node, _)| node);
        }
        Ok(Some(relabels))
    }

    /// Lowers all potentials at once, so that every excess has a path of negative reduced costs to
    /// a deficit. It is Dial's shortest-path method, in units of ε.
    fn update_potentials(&mut self, meter: &mut Meter) -> Metered<bool> {
        let nodes = self.potentials.len();
        let farthest = (SCALING_FACTOR as usize * nodes).min(u32::MAX as usize / 2) as u32;
        let mut ranks: Vec<u32> =
            self.excess.iter().map(|&excess| if excess < 0 { 0 } else { farthest }).collect();
        let mut buckets =
            vec![(0..nodes as u32).filter(|&node| ranks[node as usize] == 0).collect::<Vec<_>>()];
        let mut waiting = self.excess.iter().filter(|&&excess| excess > 0).count();
        let mut rank = 0;
        while waiting > 0 && (rank as usize) < buckets.len() {
            let Some(node) = buckets[rank as usize].pop().map(|node| node as usize) else {
                rank += 1;
                continue;
            };
            if ranks[node] < rank {
                continue;
            }
            waiting -= usize::from(self.excess[node] > 0);
            let range = self.residual.range(node);
            meter.spend(self.weight * work::STEP * (1 + range.len()))?;
            for half in &self.residual.halves[range] {
                let from = half.head as usize;
                let Some(cost) = self.residual.cost_against(half).filter(|_| ranks[from] > rank)
                else {
                    continue;
                };
                let length =
                    (cost - self.rise(from, node) + self.epsilon.clone()) / self.epsilon.clone();
                if let Some(length) =
                    length.to_word().filter(|&length| length < i64::from(ranks[from] - rank))
                {
                    ranks[from] = rank + length as u32;
                    buckets.resize_with(buckets.len().max(ranks[from] as usize + 1), Vec::new);
                    buckets[ranks[from] as usize].push(from as u32);
                }
            }
        }
        // Any cap on the ranks keeps the invariant. This one rules out overflow.
        let rank =
            self.epsilon.to_word().map_or(rank, |epsilon| (ROOM / epsilon).min(rank.into()) as u32);
        for (node, (potential, own)) in self.potentials.iter_mut().zip(ranks).enumerate() {
            *potential = potential.clone() - self.epsilon.clone() * N::from(own.min(rank).into());
            self.current[node] = self.residual.range(node).start as u32;
        }
        Ok(self.potentials.iter().all(Number::has_room))
    }
}
