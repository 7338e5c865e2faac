//! Takes the log of a solve's searches to the trace, and to a caller who asked for it.

use std::time::Instant;

use opentelemetry::KeyValue;
use paretoflow_game as game;

use super::{progress::Reporter, response::narrow};
use crate::{
    runtime::{Call, Span},
    v1::{self, log_entry::Event},
};

pub(super) struct Log {
    pub(super) search: game::SearchLog,
    readers: Readers,
}

#[derive(Clone)]
struct Readers {
    span: Span,
    caller: Option<Reporter>,
    arrived: Instant,
}

impl Log {
    /// `None` if nobody would read it.
    pub(super) fn new(call: &Call, reporter: Option<&Reporter>) -> Option<Self> {
        let caller = reporter.filter(|reporter| reporter.wants_log()).cloned();
        if caller.is_none() && !call.span.is_recording() {
            return None;
        }
        let readers = Readers { span: call.span.clone(), caller, arrived: call.arrived };
        let own = readers.clone();
        let search = game::SearchLog::new(move |entry| {
            if let Some(event) = event(entry) {
                trace(&own.span, &event);
                own.tell(event);
            }
        });
        Some(Self { search, readers })
    }

    /// The trace has a span for each stage, so only the caller hears of it.
    pub(super) fn enter(&self, stage: &str) {
        self.readers.tell(Event::Remark(format!("stage {stage}")));
    }

    pub(super) fn summarize(&self) {
        let tallies = self.search.tallies().into_iter().map(tally).collect();
        let event = Event::Summary(v1::SearchSummary { tallies });
        trace(&self.readers.span, &event);
        self.readers.tell(event);
    }
}

impl Readers {
    fn tell(&self, event: Event) {
        if let Some(caller) = &self.caller {
            let elapsed = Some(self.arrived.elapsed().into());
            caller.log(v1::LogEntry { elapsed, event: Some(event) });
        }
    }
}

/// Entries become events. The summary becomes attributes, which no limit on events can drop.
fn trace(span: &Span, event: &Event) {
    match event {
        Event::Start(start) => {
            let mut attributes = vec![KeyValue::new("paretoflow.subject", start.subject.clone())];
            for (name, size) in [("stated", start.stated), ("presolved", start.presolved)] {
                let Some(v1::ModelSize { rows, columns, components }) = size else { continue };
                for (key, count) in
                    [("rows", rows), ("columns", columns), ("components", components)]
                {
                    attributes
                        .push(KeyValue::new(format!("paretoflow.{name}.{key}"), i64::from(count)));
                }
            }
            span.event("search", attributes);
        }
        Event::Step(step) => {
            let attributes = vec![
                KeyValue::new("paretoflow.best", step.best.clone()),
                KeyValue::new("paretoflow.bound", step.bound.clone()),
                // A collector that takes JSON would refuse an infinite number.
                KeyValue::new("paretoflow.gap", step.gap.min(f64::MAX)),
                KeyValue::new("paretoflow.found_by", step.found_by.clone()),
            ];
            span.event("step", attributes);
        }
        Event::Remark(text) => {
            span.event("remark", vec![KeyValue::new("paretoflow.text", text.clone())])
        }
        Event::Summary(summary) => {
            for v1::Tally { name, calls, work, successes, .. } in &summary.tallies {
                for (key, &count) in [("calls", calls), ("work", work), ("successes", successes)] {
                    let count = i64::try_from(count).unwrap_or(i64::MAX);
                    span.record(format!("paretoflow.search.{name}.{key}"), count);
                }
            }
        }
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn event(entry: game::LogEntry) -> Option<Event> {
    let size = |size: game::ModelSize| v1::ModelSize {
        rows: narrow(size.rows),
        columns: narrow(size.columns),
        components: narrow(size.components),
    };
    Some(match entry {
        game::LogEntry::Search { subject, stated, presolved, .. } => {
            Event::Start(v1::SearchStart {
                subject,
                stated: Some(size(stated)),
                presolved: presolved.map(size),
            })
        }
        game::LogEntry::Step { best, bound, gap, found_by, .. } => {
            let found_by = found_by.unwrap_or_default().to_owned();
            Event::Step(v1::SearchStep { best, bound, gap, found_by })
        }
        game::LogEntry::Remark(text) => Event::Remark(text),
        _ => return None,
    })
}

#[deny(clippy::wildcard_enum_match_arm)]
fn tally(game::Tally { role, name, calls, work, successes, .. }: game::Tally) -> v1::Tally {
    let role = match role {
        game::Role::Bound => v1::Role::Bound,
        game::Role::Heuristic => v1::Role::Heuristic,
        game::Role::Separator => v1::Role::Separator,
        _ => v1::Role::Unspecified,
    };
    v1::Tally { role: role.into(), name: name.to_owned(), calls, work, successes }
}
