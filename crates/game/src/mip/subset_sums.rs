//! Narrows the columns of a short equation to the values with which it can be met exactly.
//!
//! Lanes with pallets of different sizes make such equations, and bounds or remainders say little of
//! them. The sums that some columns can reach are the bits of a few words.
//!
//! Source: Trick, "A dynamic programming approach for consistency and propagation for knapsack
//! constraints" (2003).

use smallvec::{SmallVec, smallvec};

use crate::base::sets::Span;

/// The most columns that may move, and the greatest sum.
const MAX_ITEMS: usize = 8;
const MAX_TARGET: usize = 4_095;

/// A column that adds `step` from 0 to `most` times.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub step: u128,
    pub most: u64,
}

/// Items that must add up to a target.
pub(super) struct SubsetSum {
    /// The steps, each with its greatest count.
    items: SmallVec<[(usize, usize); MAX_ITEMS]>,
    target: usize,
}

#[derive(Clone)]
struct Sums(SmallVec<[u64; 16]>);

impl Sums {
    fn only(sum: usize, target: usize) -> Self {
        let mut words: SmallVec<_> = smallvec![0; target / 64 + 1];
        words[sum / 64] = 1 << (sum % 64);
        Self(words)
    }

    /// The word at `at` once every sum has grown by `shift`.
    fn shifted(&self, at: usize, shift: isize) -> u64 {
        let first = 64 * at as isize - shift;
        let word = |at: isize| u128::from(*self.0.get(at as usize).unwrap_or(&0));
        let at = first.div_euclid(64);
        ((word(at) | word(at + 1) << 64) >> first.rem_euclid(64)) as u64
    }

    /// Adds up to `most` steps to each sum, by doubling.
    fn spread(&mut self, step: isize, most: usize) {
        let mut covered = 0;
        while covered < most {
            let more = (covered + 1).min(most - covered);
            let last = self.0.len() - 1;
            for turn in 0..=last {
                // Each word is read before it is written.
                let at = if step > 0 { last - turn } else { turn };
                self.0[at] |= self.shifted(at, step * more as isize);
            }
            covered += more;
        }
    }

    fn meets(&self, shift: usize, other: &Self) -> bool {
        (0..self.0.len()).any(|at| self.shifted(at, shift as isize) & other.0[at] != 0)
    }
}

impl SubsetSum {
    /// `None` if it is too large, or if single steps would fill nearly every gap anyway.
    pub fn new(items: impl Iterator<Item = Item>, target: u128) -> Option<Self> {
        let target = usize::try_from(target).ok().filter(|&target| target <= MAX_TARGET)?;
        let mut own = SmallVec::new();
        let (mut singles, mut longest) = (0, 0);
        for Item { step, most } in items {
            let step = step.min(target as u128 + 1) as usize;
            let most = most.min((target / step) as u64) as usize;
            singles += if step == 1 { most } else { 0 };
            longest = longest.max(step);
            own.push((step, most));
            if own.len() > MAX_ITEMS {
                return None;
            }
        }
        (singles + 1 < longest).then_some(Self { items: own, target })
    }

    /// About the work of [`counts`](Self::counts).
    pub fn work(&self) -> usize {
        self.items.len() * (12 + self.target / 8)
    }

    /// The least and the greatest count of each item in any solution. `None` if there is none.
    pub fn counts(&self) -> Option<SmallVec<[[u64; 2]; MAX_ITEMS]>> {
        // What the items after each can add up to, from the last on.
        let mut later: SmallVec<[Sums; MAX_ITEMS]> = smallvec![Sums::only(0, self.target)];
        for &(step, most) in self.items[1..].iter().rev() {
            let mut sums = later[later.len() - 1].clone();
            sums.spread(step as isize, most);
            later.push(sums);
        }
        let mut left = Sums::only(self.target, self.target);
        let mut counts = SmallVec::new();
        for (&(step, most), later) in self.items.iter().zip(later.iter().rev()) {
            let fits = |count: &usize| later.meets(count * step, &left);
            counts.push([(0..=most).find(fits)? as u64, (0..=most).rfind(fits)? as u64]);
            left.spread(-(step as isize), most);
        }
        Some(counts)
    }
}

/// The part of `span` that lies so many strides from its low end, or else from its high end.
pub(super) fn counted(span: Span, from_low: bool, stride: u64, counts: [u64; 2]) -> Span {
    let [near, far] = counts.map(|count| (count * stride) as i64);
    match from_low {
        true => Span { low: span.low + near, high: span.low + far },
        false => Span { low: span.high - far, high: span.high - near },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mip::testing::grid;

    #[test]
    fn the_counts_are_those_of_the_solutions() {
        let rng = &mut fastrand::Rng::with_seed(0);
        let mut solvable = 0;
        for _ in 0..3_000 {
            let mut item = || Item { step: rng.u128(1..90), most: rng.u64(..8) };
            let items = [item(), item(), item(), item()];
            let target = rng.u128(..500);
            let Some(sum) = SubsetSum::new(items.into_iter(), target) else { continue };
            let adds_up = |point: &Vec<i64>| {
                let parts = items.iter().zip(point).map(|(item, &count)| item.step * count as u128);
                parts.sum::<u128>() == target
            };
            let spans = items.map(|item| Span { low: 0, high: item.most as i64 });
            let solutions: Vec<_> = grid(&spans).into_iter().filter(adds_up).collect();
            let ends = |at: usize| {
                let counts = solutions.iter().map(|point| point[at] as u64);
                Some([counts.clone().min()?, counts.max()?])
            };
            assert_eq!(sum.counts(), (0..items.len()).map(ends).collect());
            solvable += usize::from(!solutions.is_empty());
        }
        assert!(solvable > 500, "{solvable}");
    }
}
