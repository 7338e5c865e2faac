//! Push and relabel: balances a flow within bounds, or finds a cut that is too narrow.
//!
//! Flows always keep to their bounds, and a node's height is never more than its distance to a
//! deficit in the residual network. The highest active node goes first, an empty height strands all
//! above it, and a breadth-first search makes the heights exact now and then. It takes O(n²√m) time
//! at worst, and nearly linear time in practice.
//!
//! Sources: Goldberg and Tarjan (1988); Cherkassky and Goldberg (1997).

use std::num::NonZeroU32;

use super::{Ends, Network};
use crate::base::index::NodeId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;

/// The height of a node that cannot reach a deficit.
const STRANDED: u32 = u32::MAX;

impl Network {
    /// Changes `flows`, within the hulls of `sets`, until they balance. If they cannot, gives a
    /// set of nodes whose supply cannot all leave it. Every component's supplies must add up to 0.
    pub fn balance(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Result<(), Vec<NodeId>>> {
        Ok(Preflow::maximum(self, flows, sets, meter)?.narrow_cut().map_or(Ok(()), Err))
    }

    /// Moves as much excess to deficits as the hulls of `sets` allow. Gives, for each node, whether
    /// it could still send more to a deficit.
    pub fn reaches_deficit(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Vec<bool>> {
        Ok(Preflow::maximum(self, flows, sets, meter)?
            .height
            .iter()
            .map(|&height| height != STRANDED)
            .collect())
    }

    /// The same, but gives the smallest connected regions that keep an excess if `sign` is 1, or a
    /// deficit if it is −1.
    pub fn stranded(
        &self,
        flows: &mut [i64],
        sets: &[FlowSet],
        sign: i128,
        meter: &mut Meter,
    ) -> Metered<Vec<Stranded>> {
        let preflow = Preflow::maximum(self, flows, sets, meter)?;
        let mut inside = vec![false; self.node_count()];
        let mut seen = vec![false; self.node_count()];
        let starts = || self.nodes().filter(|&node| sign * preflow.excess[node] > 0);
        for start in starts() {
            preflow.flood(start, &mut inside, sign > 0);
        }
        let regions =
            starts().map(|start| self.flood(start, &mut seen, |link| inside[link.neighbour]));
        let stranded = |nodes: Vec<NodeId>| Stranded {
            amount: nodes.iter().map(|&node| sign * preflow.excess[node]).sum(),
            nodes,
        };
        Ok(regions.filter(|nodes| !nodes.is_empty()).map(stranded).collect())
    }
}

/// Nodes across whose border `amount` more would have to flow.
pub(crate) struct Stranded {
    pub nodes: Vec<NodeId>,
    pub amount: i128,
}

/// A direction of an arc in the residual network. They lie in the order of the network's links.
#[derive(Clone, Copy)]
struct Residual {
    room: u64,
    neighbour: NodeId,
    /// The position of the opposite direction.
    back: u32,
}

/// A stack of nodes for each height, linked through one list.
#[derive(Default)]
struct Buckets {
    tops: Vec<Option<NonZeroU32>>,
    entries: Vec<(NodeId, Option<NonZeroU32>)>,
}

impl Buckets {
    fn clear(&mut self) {
        self.tops.clear();
        self.entries.clear();
    }

    fn push(&mut self, height: u32, node: NodeId) {
        let height = height as usize;
        if self.tops.len() <= height {
            self.tops.resize(height + 1, None);
        }
        self.entries.push((node, self.tops[height]));
        self.tops[height] = NonZeroU32::new(self.entries.len() as u32);
    }

    /// Takes a highest node, unless all are lower than `least`.
    fn pop(&mut self, least: u32) -> Option<NodeId> {
        while self.tops.len() > least as usize {
            let top = self.tops.last_mut()?;
            if let Some(entry) = *top {
                let node;
                (node, *top) = self.entries[entry.get() as usize - 1];
                return Some(node);
            }
            self.tops.pop();
        }
        None
    }
}

struct Preflow<'a> {
    network: &'a Network,
    residuals: Vec<Residual>,
    excess: Vec<i128>,
    /// At most the number of links on a way to a deficit.
    height: Vec<u32>,
    /// For each node, the first link that may still lead downhill.
    current: Vec<u32>,
    /// The number of nodes at each height.
    crowd: Vec<u32>,
    /// Every node that is not stranded, also at heights that it has left.
    placed: Buckets,
    active: Buckets,
}

impl<'a> Preflow<'a> {
    fn maximum(
        network: &'a Network,
        flows: &mut [i64],
        sets: &[FlowSet],
        meter: &mut Meter,
    ) -> Metered<Self> {
        meter.spend(work::READ * (network.node_count() + network.arc_count()))?;
        let blank = Residual { room: 0, neighbour: NodeId::new(0), back: 0 };
        let mut residuals = vec![blank; network.links.len()];
        for (arc, forward, backward) in network.link_positions() {
            let hull = sets[arc].hull();
            let Ends { tail, head } = network.ends[arc];
            let towards = |end: i64, neighbour: NodeId, back: usize| Residual {
                room: flows[arc].abs_diff(end),
                neighbour,
                back: back as u32,
            };
            residuals[forward] = towards(hull.high, head, backward);
            residuals[backward] = towards(hull.low, tail, forward);
        }
        let mut preflow = Self {
            network,
            residuals,
            excess: network.excess(flows.iter().copied()),
            height: Vec::new(),
            current: Vec::new(),
            crowd: Vec::new(),
            placed: Buckets::default(),
            active: Buckets::default(),
        };
        while preflow.measure_heights(meter)? {
            preflow.discharge(meter)?;
        }
        for (arc, _, backward) in network.link_positions() {
            let above = preflow.residuals[backward].room;
            flows[arc] = sets[arc].hull().low.saturating_add_unsigned(above);
        }
        Ok(preflow)
    }

    /// Whether more can go along the link at `position`, or against it.
    fn has_room(&self, position: usize, along: bool) -> bool {
        let residual = self.residuals[position];
        (if along { residual } else { self.residuals[residual.back as usize] }).room > 0
    }

    /// Marks and lists the nodes that `start` can send to, or receive from.
    fn flood(&self, start: NodeId, marks: &mut [bool], along: bool) -> Vec<NodeId> {
        self.network.flood_positions(start, marks, |position| self.has_room(position, along))
    }

    /// Makes the heights exact. True if some excess can move.
    fn measure_heights(&mut self, meter: &mut Meter) -> Metered<bool> {
        self.height =
            self.excess.iter().map(|&excess| if excess < 0 { 0 } else { STRANDED }).collect();
        self.current.clone_from(&self.network.starts);
        self.crowd = vec![0; self.network.node_count()];
        self.placed.clear();
        self.active.clear();
        let mut reached: Vec<NodeId> =
            self.network.nodes().filter(|&node| self.excess[node] < 0).collect();
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            let links = self.network.link_range(node);
            let height = self.height[node];
            meter.spend(work::READ + links.len())?;
            self.crowd[height as usize] += 1;
            self.placed.push(height, node);
            if self.excess[node] > 0 {
                self.active.push(height, node);
            }
            for position in links {
                let neighbour = self.residuals[position].neighbour;
                if self.height[neighbour] == STRANDED && self.has_room(position, false) {
                    self.height[neighbour] = height + 1;
                    reached.push(neighbour);
                }
            }
        }
        Ok(!self.active.entries.is_empty())
    }

    /// Pushes excess downhill, highest first, until the heights are worth measuring again.
    fn discharge(&mut self, meter: &mut Meter) -> Metered<()> {
        let mut allowance = 2 * (self.network.node_count() + self.network.arc_count());
        while let Some(node) = self.active.pop(0) {
            let mut steps = self.push(node);
            if self.excess[node] > 0 {
                steps += self.relabel(node);
            }
            meter.spend(work::READ + steps)?;
            let Some(left) = allowance.checked_sub(1 + steps / 2) else { break };
            allowance = left;
        }
        Ok(())
    }

    /// Sends the node's excess down every link that leads downhill. Returns the links looked at.
    fn push(&mut self, node: NodeId) -> usize {
        let links = self.current[node] as usize..self.network.link_range(node).end;
        for position in links.clone() {
            let Residual { room, neighbour, back } = self.residuals[position];
            if room == 0 || self.height[neighbour] >= self.height[node] {
                continue;
            }
            let amount = self.excess[node].min(room.into());
            self.residuals[position].room -= amount as u64;
            self.residuals[back as usize].room += amount as u64;
            self.excess[node] -= amount;
            self.excess[neighbour] += amount;
            if (1..=amount).contains(&self.excess[neighbour]) {
                self.active.push(self.height[neighbour], neighbour);
            }
            if self.excess[node] == 0 {
                self.current[node] = position as u32;
                return position + 1 - links.start;
            }
        }
        links.len()
    }

    /// Lifts a node from which no link leads downhill. Returns the links looked at.
    fn relabel(&mut self, node: NodeId) -> usize {
        let links = self.network.link_range(node);
        let old = self.height[node];
        self.crowd[old as usize] -= 1;
        if self.crowd[old as usize] == 0 {
            // No way down skips a height, so all that is above this gap is stranded.
            while let Some(above) = self.placed.pop(old) {
                if let Some(crowd) = self.crowd.get_mut(self.height[above] as usize) {
                    *crowd = 0;
                }
                self.height[above] = STRANDED;
            }
            return 0;
        }
        let open = self.residuals[links.clone()].iter().filter(|residual| residual.room > 0);
        let lowest = open.map(|residual| self.height[residual.neighbour]).min();
        let new = lowest.unwrap_or(STRANDED).saturating_add(1);
        self.height[node] = STRANDED;
        if let Some(crowd) = self.crowd.get_mut(new as usize) {
            *crowd += 1;
            self.height[node] = new;
            self.current[node] = links.start as u32;
            self.placed.push(new, node);
            self.active.push(new, node);
        }
        links.len()
    }

    /// The sending side of a narrow cut. The cut is drawn round an excess or round a deficit,
    /// whichever encloses fewer nodes, since that is the easier to read.
    fn narrow_cut(&self) -> Option<Vec<NodeId>> {
        let around = |sign: i128| {
            let start = self.network.nodes().max_by_key(|&node| sign * self.excess[node])?;
            let mut inside = vec![false; self.network.node_count()];
            let size = self.flood(start, &mut inside, sign > 0).len();
            (self.excess[start] != 0).then_some((size, inside))
        };
        let (senders, sending) = around(1)?;
        let (receivers, receiving) = around(-1)?;
        let sends =
            |node: &NodeId| if senders <= receivers { sending[*node] } else { !receiving[*node] };
        Some(self.network.nodes().filter(sends).collect())
    }
}
