//! The recursive shape of a point set, which is all that its lex basis depends on besides the
//! numbers.
//!
//! Dropping the greatest variable z of a set V groups it into *fibres*. *Layer* i is the set of
//! projections whose fibre has more than i points. The standard monomials of V are z^i times those
//! of layer i. So points and standard monomials pair off, and each pair shares a *slot*: layer 0
//! takes the first slots, layer 1 the next, and so on. Slots ascend in the lex order of their
//! monomials.
//!
//! Equal layers recur all over the recursion, so each distinct one is a single [`Node`].

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Points;
use crate::budget::{Lease, Meter};
use crate::error::Result;

/// A point of some level: the position of its coordinate in `Shape::numbers`, and of its
/// projection.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub number: u32,
    pub parent: u32,
}

/// A set of points and each of its projections, down to one coordinate. Fibres are contiguous.
pub(super) type Tower = Vec<Vec<Link>>;

pub(super) struct Shape<'m> {
    /// The distinct coordinates.
    pub numbers: Vec<i64>,
    /// The distinct lists of coordinates that fibres have.
    pub kinds: Vec<Vec<u32>>,
    pub tower: Tower,
    /// The nodes of each level, where level k has dropped k variables. Node 0 is the whole
    /// projection. The last level has only the set of the empty point.
    pub levels: Vec<Vec<Node>>,
    _lease: Lease<'m>,
}

#[derive(Default)]
pub(super) struct Node {
    /// The slot of each point, in the order of the tower.
    pub slots: Vec<u32>,
    pub bands: Vec<Band>,
}

#[derive(Clone, Copy)]
pub(super) struct Fibre {
    /// The position of its first point in the node.
    pub start: u32,
    pub kind: u32,
}

/// Consecutive layers that are equal.
pub(super) struct Band {
    pub layers: Range<u32>,
    /// The layers' node, on the next level.
    pub node: usize,
    pub first_slot: usize,
    /// The fibres whose last point is in the band's last layer.
    pub ending: Vec<Fibre>,
    /// The fibres too short to reach the band, and their projections.
    pub shorter: Vec<Fibre>,
    pub shorter_tower: Tower,
}

/// Numbers distinct values in the order in which they are first seen.
struct Interner<T> {
    positions: FxHashMap<T, u32>,
    values: Vec<T>,
}

impl<T: Clone + Eq + std::hash::Hash> Interner<T> {
    fn new() -> Self {
        Self { positions: FxHashMap::default(), values: Vec::new() }
    }

    fn intern(&mut self, value: &T) -> u32 {
        if let Some(&position) = self.positions.get(value) {
            return position;
        }
        self.values.push(value.clone());
        self.positions.insert(value.clone(), self.positions.len() as u32);
        self.values.len() as u32 - 1
    }
}

impl<'m> Shape<'m> {
    /// There is at least one point.
    pub fn of(points: &Points, meter: &'m Meter) -> Result<Self> {
        let mut lease = meter.lease(points.coordinates.len() * size_of::<Link>())?;
        let (numbers, tower) = tower_of(points, meter)?;
        let (mut kinds, mut levels) = (Interner::new(), Vec::new());
        let mut sets = vec![(0..tower[0].len() as u32).collect::<Vec<_>>()];
        let pace = &mut meter.pace();
        for level in 0..points.width {
            let (mut layers, mut nodes) = (Interner::new(), Vec::new());
            for set in &sets {
                let charge = |links: usize| {
                    pace.tick(links)?;
                    lease.grow(size_of::<Band>() + 2 * links * size_of::<Link>())
                };
                nodes.push(Node::split(set, &tower[level..], &mut kinds, &mut layers, charge)?);
            }
            levels.push(nodes);
            sets = layers.values;
        }
        levels.push(vec![Node { slots: vec![0], bands: Vec::new() }]);
        for level in (0..points.width).rev() {
            let (upper, lower) = levels.split_at_mut(level + 1);
            for node in &mut upper[level] {
                pace.tick(node.slots.len())?;
                node.assign_slots(&lower[0], &kinds.values);
            }
        }
        Ok(Self { numbers, kinds: kinds.values, tower, levels, _lease: lease })
    }

    /// For each variable, the least b such that its coordinates are at most 2^b in size.
    pub fn coordinate_bits(&self) -> Vec<usize> {
        let size = |link: &Link| self.numbers[link.number as usize].unsigned_abs();
        let greatest = self.tower.iter().map(|links| links.iter().map(size).max().unwrap_or(0));
        greatest.map(|size| size.next_power_of_two().ilog2() as usize).collect()
    }

    pub fn width(&self) -> usize {
        self.tower.len()
    }
}

fn tower_of(points: &Points, meter: &Meter) -> Result<(Vec<i64>, Tower)> {
    let mut sorted: Vec<&[i64]> = points.coordinates.chunks_exact(points.width).collect();
    let (mut numbers, mut tower, mut pace) =
        (Interner::new(), vec![Vec::new(); points.width], meter.pace());
    pace.sort(&mut sorted, &|left, right| left.iter().rev().cmp(right.iter().rev()))?;
    for (index, point) in sorted.iter().enumerate() {
        pace.tick(points.width)?;
        let differs = |level: &usize| index == 0 || sorted[index - 1][*level] != point[*level];
        for level in (0..points.width).rev().skip_while(|level| !differs(level)) {
            let parent = tower.get(level + 1).map_or(0, |links: &Vec<Link>| links.len() as u32 - 1);
            tower[level].push(Link { number: numbers.intern(&point[level]), parent });
        }
    }
    Ok((numbers.values, tower))
}

/// The part of a tower over some of the points of its first level, which ascend.
fn restrict(tower: &[Vec<Link>], mut set: Vec<u32>) -> Tower {
    let levels = tower.iter().map(|links| {
        let mut parents = Vec::new();
        let relink = |&point: &u32| {
            let Link { number, parent } = links[point as usize];
            if parents.last() != Some(&parent) {
                parents.push(parent);
            }
            Link { number, parent: parents.len() as u32 - 1 }
        };
        let restricted = set.iter().map(relink).collect();
        set = parents;
        restricted
    });
    levels.collect()
}

impl Node {
    /// The node of a set of points of the tower's first level, with its slots still to be assigned.
    /// It calls `charge` with the size of each band, in links.
    fn split(
        set: &[u32],
        tower: &[Vec<Link>],
        kinds: &mut Interner<Vec<u32>>,
        layers: &mut Interner<Vec<u32>>,
        mut charge: impl FnMut(usize) -> Result<()>,
    ) -> Result<Self> {
        let link = |point: &u32| tower[0][*point as usize];
        let (mut fibres, mut start, mut numbers) = (Vec::new(), 0, Vec::new());
        for fibre in set.chunk_by(|left, right| link(left).parent == link(right).parent) {
            numbers.clear();
            numbers.extend(fibre.iter().map(|point| link(point).number));
            fibres.push((
                Fibre { start, kind: kinds.intern(&numbers) },
                fibre.len() as u32,
                link(&fibre[0]).parent,
            ));
            start += fibre.len() as u32;
        }
        let mut node = Self { slots: vec![0; set.len()], bands: Vec::new() };
        let (mut low, mut first_slot) = (0, 0);
        while let Some(high) =
            fibres.iter().map(|&(_, length, _)| length).filter(|&length| length > low).min()
        {
            let of_length = |lengths: Range<u32>| {
                fibres.iter().filter(move |(_, length, _)| lengths.contains(length))
            };
            let layer: Vec<u32> = of_length(high..u32::MAX).map(|&(_, _, parent)| parent).collect();
            let shorter_parents: Vec<u32> =
                of_length(0..high).map(|&(_, _, parent)| parent).collect();
            let band = Band {
                layers: low..high,
                node: layers.intern(&layer) as usize,
                first_slot,
                ending: of_length(high..high + 1).map(|&(fibre, ..)| fibre).collect(),
                shorter: of_length(0..high).map(|&(fibre, ..)| fibre).collect(),
                shorter_tower: if low == 0 {
                    Tower::new()
                } else {
                    restrict(&tower[1..], shorter_parents)
                },
            };
            charge(
                fibres.len()
                    + band.shorter_tower.iter().map(|links| links.len() + 2).sum::<usize>(),
            )?;
            node.bands.push(band);
            first_slot += layer.len() * (high - low) as usize;
            low = high;
        }
        Ok(node)
    }

    fn assign_slots(&mut self, next_level: &[Self], kinds: &[Vec<u32>]) {
        let mut fibres: Vec<Fibre> =
            self.bands.iter().flat_map(|band| band.ending.iter().copied()).collect();
        fibres.sort_by_key(|fibre| fibre.start);
        for band in &self.bands {
            fibres.retain(|fibre| kinds[fibre.kind as usize].len() >= band.layers.end as usize);
            let inner = &next_level[band.node].slots;
            for (fibre, &slot) in fibres.iter().zip(inner) {
                for layer in band.layers.clone() {
                    self.slots[(fibre.start + layer) as usize] =
                        band.first_slot_of(layer, inner.len()) as u32 + slot;
                }
            }
        }
    }
}

impl Band {
    /// Where a layer's slots start within the node, given the number of points in each layer.
    #[inline(always)]
    pub fn first_slot_of(&self, layer: u32, size: usize) -> usize {
        self.first_slot + (layer - self.layers.start) as usize * size
    }
}
