//! Builds a set of flows from left to right.

use std::sync::Arc;

use smallvec::SmallVec;

use super::segment::{Pattern, Segment};
use super::{FlowSet, Span, saturate};

/// Each piece must lie above all that came before it.
#[derive(Default)]
pub(crate) struct SetBuilder {
    segments: SmallVec<[Segment; 4]>,
}

impl SetBuilder {
    pub fn push(&mut self, span: Span) {
        match self.segments.last_mut() {
            Some(last) if last.pattern.is_none() && last.span.high + 1 == span.low => {
                last.span.high = span.high;
            }
            _ => self.segments.push(Segment::solid(span)),
        }
    }

    pub fn push_set(&mut self, set: &FlowSet) {
        for segment in set.clipped_segments() {
            match segment.pattern {
                None => self.push(segment.span),
                Some(_) => self.segments.push(segment),
            }
        }
    }

    /// Adds the members of the first period of `span`, and repeats them to its end.
    pub fn push_repeating(&mut self, span: Span, period: i64, first_period: &[Span]) {
        let mut offsets: Vec<Span> = Vec::new();
        for part in first_period {
            let part = Span { low: part.low - span.low, high: part.high - span.low };
            match offsets.last_mut() {
                Some(last) if last.high + 1 == part.low => last.high = part.high,
                _ => offsets.push(part),
            }
        }
        let Some(&first) = offsets.first() else { return };
        if first == (Span { low: 0, high: period - 1 }) {
            return self.push(span);
        }
        let low = saturate(i128::from(span.low) + i128::from(first.low));
        let pattern = Some(Arc::new(Pattern { origin: span.low, period, offsets }));
        let mut segment = Segment { span: Span { low, ..span }, pattern };
        segment.span.high = segment.at_or_below(span.high);
        self.segments.push(segment);
    }

    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    pub fn finish(self) -> Option<FlowSet> {
        let first = self.segments.first()?;
        let last = self.segments.last()?;
        let hull = Span { low: first.span.low, high: last.span.high };
        if self.segments.len() == 1 && first.pattern.is_none() {
            return Some(hull.into());
        }
        FlowSet { hull, segments: Some(self.segments.into_iter().collect()) }.clip(hull)
    }
}

impl FromIterator<i64> for SetBuilder {
    fn from_iter<I: IntoIterator<Item = i64>>(flows: I) -> Self {
        let mut builder = Self::default();
        flows.into_iter().for_each(|flow| builder.push(Span::point(flow)));
        builder
    }
}
