//! One piece of a set of flows: an interval, or a pattern that repeats across one.

use std::sync::Arc;

use dashu_base::Gcd;

use super::span::Span;

/// Both ends of `span` are members.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub span: Span,
    pub pattern: Option<Arc<Pattern>>,
}

/// The flows `origin + k·period + offset`. Some offsets are members, and some are not.
#[derive(Debug)]
pub(super) struct Pattern {
    pub origin: i64,
    pub period: i64,
    /// Ascending intervals in `0..period` that do not touch.
    pub offsets: Vec<Span>,
}

impl Pattern {
    /// The start of the period that holds `flow`, and the offset of `flow` in it.
    fn locate(&self, flow: i64) -> (i128, i64) {
        let offset = (i128::from(flow) - i128::from(self.origin)).rem_euclid(self.period.into());
        (i128::from(flow) - offset, offset as i64)
    }

    /// The ends of the first interval that reaches `flow` or beyond.
    fn interval_from(&self, flow: i64) -> (i128, i128) {
        let (start, offset) = self.locate(flow);
        let (start, span) =
            match self.offsets.get(self.offsets.partition_point(|s| s.high < offset)) {
                Some(span) => (start, span),
                None => (start + i128::from(self.period), &self.offsets[0]),
            };
        (start + i128::from(span.low), start + i128::from(span.high))
    }

    pub fn members_per_period(&self) -> u64 {
        self.offsets.iter().map(|span| span.width() + 1).sum()
    }

    /// The number of members from `origin` up to `flow`, which is not before it.
    fn count_through(&self, flow: i64) -> u128 {
        let (_, offset) = self.locate(flow);
        let periods = flow.abs_diff(self.origin) / self.period.unsigned_abs();
        let partial = self.offsets.iter().filter_map(|span| span.intersect(Span::up_to(offset)));
        u128::from(periods) * u128::from(self.members_per_period())
            + partial.map(|span| u128::from(span.width()) + 1).sum::<u128>()
    }
}

impl Segment {
    pub fn solid(span: Span) -> Self {
        Self { span, pattern: None }
    }

    /// `flow` must not be above the segment.
    pub fn at_or_above(&self, flow: i64) -> i64 {
        let flow = flow.max(self.span.low);
        let Some(pattern) = &self.pattern else { return flow };
        pattern.interval_from(flow).0.max(flow.into()) as i64
    }

    /// `flow` must not be below the segment.
    pub fn at_or_below(&self, flow: i64) -> i64 {
        let flow = flow.min(self.span.high);
        let Some(pattern) = &self.pattern else { return flow };
        let (start, offset) = pattern.locate(flow);
        let offsets = &pattern.offsets;
        let offset = match offsets.partition_point(|span| span.low <= offset).checked_sub(1) {
            Some(at) => offsets[at].high.min(offset),
            None => offsets[offsets.len() - 1].high - pattern.period,
        };
        (start + i128::from(offset)) as i64
    }

    /// The longest interval of this segment's members around `member`.
    pub fn stretch(&self, member: i64) -> Span {
        let Some(pattern) = &self.pattern else { return self.span };
        let (mut low, mut high) = pattern.interval_from(member);
        let first = pattern.offsets[0];
        let last = pattern.offsets[pattern.offsets.len() - 1];
        if first.low == 0 && last.high == pattern.period - 1 {
            let (_, offset) = pattern.locate(member);
            if first.contains(offset) {
                low -= i128::from(last.width()) + 1;
            } else if last.contains(offset) {
                high += i128::from(first.width()) + 1;
            }
        }
        let low = low.max(self.span.low.into());
        let high = high.min(self.span.high.into());
        Span { low: low as i64, high: high as i64 }
    }

    pub fn clip(&self, window: Span) -> Option<Self> {
        let window = window.intersect(self.span)?;
        let span = Span::new(self.at_or_above(window.low), self.at_or_below(window.high))?;
        Some(Self { span, pattern: self.pattern.clone() })
    }

    /// A number that divides the difference of any two members: zero if there is only one.
    pub fn stride(&self) -> u64 {
        match &self.pattern {
            _ if self.span.is_point() => 0,
            None => 1,
            Some(pattern) => {
                pattern.offsets.iter().fold(pattern.period.unsigned_abs(), |stride, span| {
                    if span.is_point() {
                        stride.gcd(span.low.abs_diff(pattern.offsets[0].low))
                    } else {
                        1
                    }
                })
            }
        }
    }

    pub fn count(&self) -> u128 {
        1 + match &self.pattern {
            None => self.span.width().into(),
            Some(p) => p.count_through(self.span.high) - p.count_through(self.span.low),
        }
    }
}
