//! Cost scaling, by partial augmentation and relabelling.
//!
//! Costs are multiplied by n + 1. After each phase the flow balances, and no step's reduced cost is
//! below −ε. At ε = 1 that makes it optimal. A phase takes O(n²m) time at worst, and there are
//! O(log nC) of them for a greatest marginal cost C. On a curved edge a push ends where the reduced
//! cost reaches zero, so the size of the ranges matters only through C.
//!
//! Sources: Goldberg and Tarjan (1990); Goldberg (2008) for partial augmentation; Ahuja, Hochbaum
//! and Orlin (2003) for convex costs.

use std::collections::VecDeque;

use super::number::ROOM;
use super::residual::{Half, Residual};
use super::{Edge, Number};
use crate::balance::tuning::min_cost::{
    PATH_LENGTH, PROOF_SCANS, RELABELS_PER_NODE, SCALING_FACTOR,
};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

struct Scaling<N> {
    residual: Residual<N>,
    potentials: Vec<N>,
    excess: Vec<i128>,
    /// For each node, the half before which none has a negative reduced cost.
    current: Vec<u32>,
    active: VecDeque<u32>,
    epsilon: N,
    weight: usize,
}

/// The flows and the potentials, or `None` if the potentials came near to overflowing.
pub(super) fn minimize<N: Number>(
    nodes: usize,
    mut edges: Vec<Edge<N>>,
    meter: &mut Meter,
) -> Metered<Option<(Vec<i64>, Vec<N>)>> {
    let (unit, mut greatest) = (N::from(nodes as i64 + 1), N::from(1));
    for edge in &mut edges {
        edge.bend
            .iter_mut()
            .chain([&mut edge.price])
            .for_each(|cost| *cost = cost.clone() * unit.clone());
        let (first, last) = (edge.price.clone(), edge.marginal((edge.capacity - 1).max(0)));
        greatest = greatest.max(-first).max(last);
    }
    meter.spend(work::LOOKUP * edges.len())?;
    let mut scaling = Scaling {
        residual: Residual::new(nodes, edges),
        potentials: vec![N::from(0); nodes],
        excess: vec![0; nodes],
        current: vec![0; nodes],
        active: VecDeque::new(),
        weight: greatest.weight(),
        epsilon: greatest,
    };
    loop {
        scaling.epsilon = (scaling.epsilon / N::from(SCALING_FACTOR)).max(N::from(1));
        if !scaling.refine(meter)? {
            return Ok(None);
        }
        // The flow is often optimal some phases before ε shows it.
        let scans = match &scaling.epsilon {
            epsilon if *epsilon == N::from(1) => u64::MAX,
            epsilon if *epsilon <= unit => {
                PROOF_SCANS
                    * (scaling.weight * work::READ * (scaling.residual.halves.len() + nodes)) as u64
            }
            _ => continue,
        };
        if let Some(potentials) =
            meter.attempt(scans, |meter| scaling.exact_potentials(&unit, meter))?.flatten()
        {
            return Ok(Some((scaling.residual.flows(), potentials)));
        } else if scans == u64::MAX {
            return Ok(None);
        }
    }
}

impl<N: Number> Scaling<N> {
    /// Makes the flow balance again with the new ε. False if the potentials ran out of room.
    fn refine(&mut self, meter: &mut Meter) -> Metered<bool> {
        let nodes = self.potentials.len();
        for node in 0..nodes {
            let range = self.residual.range(node);
            meter.spend(self.weight * work::READ * (1 + range.len()))?;
            self.current[node] = range.start as u32;
            for half in range {
                let step = &self.residual.halves[half];
                if step.room > 0 && step.cost < self.rise(node, step.head as usize) {
                    self.push(node, half, i128::MAX);
                }
            }
        }
        self.active = (0..nodes as u32).filter(|&node| self.excess[node as usize] > 0).collect();
        let (mut path, mut relabels) = (Vec::with_capacity(PATH_LENGTH), usize::MAX);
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
        let (mut tip, mut relabels) = (start, 0);
        'extend: while path.len() < PATH_LENGTH && self.excess[tip] >= 0 {
            let (range, current) = (self.residual.range(tip), self.current[tip] as usize);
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
        let (mut waiting, mut rank) = (self.excess.iter().filter(|&&excess| excess > 0).count(), 0);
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
                if ranks[from] <= rank {
                    continue;
                }
                let step = &self.residual.halves[half.reverse as usize];
                if step.room == 0 {
                    continue;
                }
                let length = (step.cost.clone() - self.rise(from, node) + self.epsilon.clone())
                    / self.epsilon.clone();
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

    /// Potentials for the costs as they were given, by the Bellman–Ford method from the present
    /// ones. It ends only if the flow is optimal. `None` if a potential ran out of room.
    fn exact_potentials(&self, unit: &N, meter: &mut Meter) -> Metered<Option<Vec<N>>> {
        let whole = |potential: &N| potential.clone() / unit.clone() * unit.clone();
        let mut potentials: Vec<N> = self.potentials.iter().map(whole).collect();
        let (mut queue, mut queued) =
            (VecDeque::from_iter(0..potentials.len()), vec![true; potentials.len()]);
        while let Some(node) = queue.pop_front() {
            queued[node] = false;
            let range = self.residual.range(node);
            meter.spend(self.weight * work::READ * (1 + range.len()))?;
            if !potentials[node].has_room() {
                return Ok(None);
            }
            for half in self.residual.halves[range].iter().filter(|half| half.room > 0) {
                let (head, reached) =
                    (half.head as usize, potentials[node].clone() + half.cost.clone());
                if reached < potentials[head] {
                    potentials[head] = reached;
                    queue.extend((!std::mem::replace(&mut queued[head], true)).then_some(head));
                }
            }
        }
        Ok(Some(potentials.into_iter().map(|potential| potential / unit.clone()).collect()))
    }
}
