//! A finite set of integers, as a union of arithmetic progressions that may interleave.

use num_integer::Integer;

use crate::budget::Pace;
use crate::error::Result;
use crate::input::Range;

/// The values from `first` to `last` in steps of `stride`. Each field is at most 2^64 in size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub first: i128,
    pub last: i128,
    pub stride: i128,
}

impl Run {
    pub fn of(range: &Range) -> Self {
        let stride = if range.first == range.last { 1 } else { range.stride.into() };
        Self { first: range.first.into(), last: range.last.into(), stride }
    }

    pub fn negated(self) -> Self {
        Self { first: -self.last, last: -self.first, ..self }
    }

    /// The least value that is at least `bound`, which is at most `last`.
    #[inline]
    fn at_least(&self, bound: i128) -> i128 {
        match self.stride {
            _ if bound <= self.first => self.first,
            1 => bound,
            stride => self.last - (self.last - bound) / stride * stride,
        }
    }

    /// Whether two runs whose spans overlap share a value.
    fn meets(&self, other: &Self) -> bool {
        let (start, end) = (self.at_least(other.first), self.last.min(other.last));
        let (bezout, gap) = (self.stride.extended_gcd(&other.stride), other.first - start);
        let period = other.stride / bezout.gcd;
        let residue = |value: i128| value.rem_euclid(period).unsigned_abs();
        let steps = (residue(gap / bezout.gcd) * residue(bezout.x) % period.unsigned_abs()) as i128;
        gap % bezout.gcd == 0 && start <= end && steps <= (end - start) / self.stride
    }
}

/// Whether no value is in two of the runs.
pub(super) fn are_disjoint(runs: &mut [Run], pace: &mut Pace) -> Result<bool> {
    runs.sort_unstable_by_key(|run| run.first);
    for (index, run) in runs.iter().enumerate() {
        for other in runs[index + 1..].iter().take_while(|other| other.first <= run.last) {
            pace.tick(16)?;
            if run.meets(other) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

pub(super) struct Values {
    upward: Ladder,
    /// The negated values, so that one search serves both directions.
    downward: Ladder,
}

/// Runs by ascending first value, each with the greatest value of any run up to it.
struct Ladder(Vec<(Run, i128)>);

impl Values {
    pub fn new(mut runs: Vec<Run>) -> Self {
        runs.sort_unstable_by_key(|run| run.first);
        runs.dedup_by(|later, earlier| {
            let joins = later.stride == 1 && earlier.stride == 1 && later.first <= earlier.last + 1;
            earlier.last = if joins { earlier.last.max(later.last) } else { earlier.last };
            joins
        });
        Self {
            upward: Ladder::new(runs.iter().copied()),
            downward: Ladder::new(runs.iter().map(|run| run.negated())),
        }
    }

    #[inline]
    pub fn at_least(&self, bound: i128) -> Option<i128> {
        self.upward.at_least(bound)
    }

    #[inline]
    pub fn at_most(&self, bound: i128) -> Option<i128> {
        self.downward.at_least(-bound).map(|value| -value)
    }

    /// The least and the greatest value, if there are any and they fit.
    pub fn ends(&self) -> Option<(i64, i64)> {
        Some((
            self.at_least(-i128::MAX)?.try_into().ok()?,
            self.at_most(i128::MAX)?.try_into().ok()?,
        ))
    }
}

impl Ladder {
    fn new(runs: impl Iterator<Item = Run>) -> Self {
        let mut rungs: Vec<_> = runs.map(|run| (run, run.last)).collect();
        rungs.sort_unstable_by_key(|(run, _)| run.first);
        for index in 1..rungs.len() {
            rungs[index].1 = rungs[index].1.max(rungs[index - 1].1);
        }
        Self(rungs)
    }

    #[inline]
    fn at_least(&self, bound: i128) -> Option<i128> {
        let (first, later) =
            self.0[self.0.partition_point(|&(_, reach)| reach < bound)..].split_first()?;
        let mut best = first.0.at_least(bound);
        for (run, _) in later {
            if run.first >= best || best == bound {
                break;
            }
            if run.last >= bound {
                best = best.min(run.at_least(bound));
            }
        }
        Some(best)
    }
}
