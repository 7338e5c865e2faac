//! The open nodes of a tree, and which comes next.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::NO_CUTOFF;
use crate::base::meter::Meter;
use crate::base::sets::Span;

/// A node nearby is next if its bound is within one part in this many of the gap.
const PLUNGE_REACH: i128 = 10;
/// The fewest and the most branchings of a plunge.
const SHORTEST_PLUNGE: usize = 2;
const LONGEST_PLUNGE: usize = 6;
/// Open nodes may take one part in this many of the memory budget, and at most this many bytes.
const MEMORY_SHARE: usize = 8;
const MAX_OPEN_BYTES: usize = 128 << 20;
/// What an open node takes, with its share of the paths and of the map.
const NODE_BYTES: usize = 2 * (size_of::<Node>() + size_of::<Key>()) + 4 * size_of::<Turn>();

/// What was narrowed on the way from the root. Nodes share the parts that they have in common.
#[derive(Clone, Default)]
pub(super) struct Path(Option<Arc<Turn>>);

struct Turn {
    narrowed: (usize, Span),
    depth: usize,
    before: Path,
}

impl Path {
    pub fn then(&self, narrowed: (usize, Span)) -> Self {
        Self(Some(Arc::new(Turn { narrowed, depth: self.depth() + 1, before: self.clone() })))
    }

    pub fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |last| last.depth)
    }

    pub fn to_vec(&self) -> Vec<(usize, Span)> {
        let turns = std::iter::successors(self.0.as_deref(), |turn| turn.before.0.as_deref());
        let mut narrowed: Vec<_> = turns.map(|turn| turn.narrowed).collect();
        narrowed.reverse();
        narrowed
    }
}

impl Drop for Path {
    /// Recursion would overflow the stack on a long path.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut turn) = next.and_then(Arc::into_inner) {
            next = turn.before.0.take();
        }
    }
}

pub(super) struct Node {
    pub path: Path,
    pub bound: i128,
    /// Set until the pseudocosts have learnt from it.
    pub branch: Option<Branch>,
    /// The rounds of cuts that it has left.
    pub rounds: usize,
}

pub(super) struct Branch {
    pub parent_objective: f64,
    pub column: usize,
    pub side: usize,
    /// How far the column had to move.
    pub distance: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    bound: i128,
    age: usize,
}

#[derive(Default)]
pub(super) struct Nodes {
    open: BTreeMap<Key, Node>,
    /// The other sides of the latest branchings.
    recent: Vec<Key>,
    added: usize,
    /// How many nodes have been added since the search last went to the lowest.
    stay: usize,
}

impl Nodes {
    pub fn lowest_bound(&self) -> Option<i128> {
        self.open.keys().next().map(|key| key.bound)
    }

    /// The share of the whole tree that these nodes stand for, if each branching halves it.
    pub fn share(&self) -> f64 {
        self.open.values().map(|node| 0.5f64.powi(node.path.depth() as i32)).sum()
    }

    pub fn push(&mut self, node: Node) {
        self.added += 1;
        self.stay += 1;
        let key = Key { bound: node.bound, age: self.added };
        self.recent.push(key);
        self.open.insert(key, node);
    }

    pub fn prune(&mut self, cutoff: i128) {
        self.open.split_off(&Key { bound: cutoff, age: 0 });
    }

    /// The highest bound at which the search stays where it is, rather than go to the lowest node.
    fn reach(&self, cutoff: i128, meter: &Meter) -> i128 {
        // A node nearby needs few pivots. Short of memory, only such nodes are taken.
        let bytes = NODE_BYTES * self.open.len();
        let has_room = meter.fits(MEMORY_SHARE * bytes).is_ok() && bytes < MAX_OPEN_BYTES;
        match self.lowest_bound() {
            Some(lowest) if has_room && cutoff < NO_CUTOFF => {
                lowest + (cutoff - lowest) / PLUNGE_REACH
            }
            _ => i128::MAX,
        }
    }

    /// Whether a node that was just made should wait, since others have much lower bounds.
    pub fn should_wait(&self, node: &Node, cutoff: i128, meter: &Meter) -> bool {
        self.stay >= SHORTEST_PLUNGE && node.bound > self.reach(cutoff, meter)
    }

    pub fn pop(&mut self, cutoff: i128, meter: &Meter) -> Option<Node> {
        let lowest = *self.open.keys().next()?;
        let reach = self.reach(cutoff, meter);
        let may_stay = reach == i128::MAX || self.stay < LONGEST_PLUNGE;
        let mut recent = std::iter::from_fn(|| self.recent.pop());
        let nearby =
            recent.find(|key| may_stay && key.bound <= reach && self.open.contains_key(key));
        if nearby.is_none() {
            self.stay = 0;
        }
        self.open.remove(&nearby.unwrap_or(lowest))
    }
}
