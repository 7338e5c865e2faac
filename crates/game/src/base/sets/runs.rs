//! A set of flows as arithmetic progressions, the form in which callers see it.

use super::{FlowSet, Span};

/// The values `first`, `first + stride`, ..., `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The least value.
    pub first: i64,
    /// The greatest value.
    pub last: i64,
    /// The gap between values, at least 1.
    pub stride: i64,
}

impl Run {
    fn solid(span: Span) -> Self {
        Self { first: span.low, last: span.high, stride: 1 }
    }

    /// Takes in a later value, if it continues the progression.
    fn absorb(&mut self, value: i64) -> bool {
        let Some(gap) = value.checked_sub(self.last).filter(|&gap| gap > 0) else { return false };
        let continues = self.first == self.last || gap == self.stride;
        if continues {
            self.last = value;
            self.stride = gap;
        }
        continues
    }
}

impl FlowSet {
    /// Disjoint runs that make up the set, unless that takes more than about `most`.
    pub fn runs(&self, most: usize) -> Option<Vec<Run>> {
        let mut runs: Vec<Run> = Vec::new();
        for segment in self.clipped_segments() {
            let span = segment.span;
            let Some(pattern) = segment.pattern.clone() else {
                if !(span.is_point() && runs.last_mut().is_some_and(|run| run.absorb(span.low))) {
                    runs.push(Run::solid(span));
                }
                continue;
            };
            // A pattern is one run for each member of a period, or one for each interval.
            let part = Self { hull: span, segments: Some([segment].into()) };
            let stride = pattern.period;
            let periods = span.width() / stride.unsigned_abs();
            let room = most.saturating_sub(runs.len()).saturating_add(1);
            if pattern.members_per_period() / (pattern.offsets.len() as u64) < periods {
                let starts =
                    part.iter().take_while(|&first| first.abs_diff(span.low) < stride as u64);
                runs.extend(starts.take(room).map(|first| {
                    let last = span.high - (span.high.abs_diff(first) % stride as u64) as i64;
                    Run { first, last, stride }
                }));
            } else {
                runs.extend(part.stretches().take(room).map(Run::solid));
            }
        }
        (runs.len() <= most).then_some(runs)
    }
}
