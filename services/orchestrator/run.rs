//! One solve in progress: its time, its threads, and the record of its stages.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use paretoflow_game::{Budget, Error, Halt, Outcome};
use tonic::{Code, Status};

use super::{
    Orchestrator, Reporter,
    request::{Plan, Rejection},
    response,
};
use crate::{
    runtime::{Call, Span, status},
    v1::{self, Stage},
};

/// A solve past its time limit still needs a thread to write its answer. It waits this long.
const THREAD_GRACE: Duration = Duration::from_secs(1);
/// The least time to keep, before the caller's deadline, for sending the answer.
const SENDING_TIME: Duration = Duration::from_millis(100);

/// Why a solve ends before its last stage.
pub(super) enum Ending {
    Answered(Box<Outcome>),
    Refused(Status),
}

pub(super) struct Run {
    pub(super) service: Orchestrator,
    pub(super) call: Call,
    pub(super) plan: Plan,
    /// When the search must stop.
    pub(super) deadline: Instant,
    reporter: Option<Reporter>,
    timings: Mutex<Vec<v1::StageTiming>>,
}

impl Run {
    pub(super) fn new(
        service: Orchestrator,
        call: Call,
        request: &v1::SolveRequest,
        reporter: Option<Reporter>,
    ) -> Arc<Self> {
        let plan = Plan::of(request);
        let time = match call.deadline {
            Some(deadline) => {
                let patience = deadline.saturating_duration_since(call.arrived);
                let sending = (patience / 8).max(SENDING_TIME).min(patience / 2);
                plan.time_limit.min(patience - sending)
            }
            None => plan.time_limit,
        };
        let deadline = call.arrived + time;
        Arc::new(Self { service, call, plan, deadline, reporter, timings: Mutex::default() })
    }

    /// Runs `work` on the computing threads, within this solve's budget.
    pub(super) async fn compute<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self, &Budget) -> Result<T, Ending> + Send + 'static,
    ) -> Result<T, Ending> {
        let run = self.clone();
        let job = move |cancellation| {
            let mut budget = Budget::default();
            budget.deadline = Some(run.deadline);
            budget.cancelled = cancellation;
            budget.memory = run.service.max_memory_bytes;
            budget.progress = run.reporter.as_ref().map(Reporter::listener);
            work(&run, &budget)
        };
        let mut patience = self.deadline.max(Instant::now() + THREAD_GRACE);
        if let Some(deadline) = self.call.deadline {
            patience =
                patience.min(self.deadline + deadline.saturating_duration_since(self.deadline) / 2);
        }
        self.service.compute.run(Some(patience), job).await?
    }

    pub(super) fn begin(&self, stage: Stage) -> RunningStage<'_> {
        if let Some(reporter) = &self.reporter {
            reporter.enter(stage);
        }
        let span = self.call.span.child(label(stage));
        RunningStage { run: self, stage, span, began: Instant::now() }
    }

    pub(super) fn stage<T, E: Into<Ending>>(
        &self,
        stage: Stage,
        work: impl FnOnce(&Span) -> Result<T, E>,
    ) -> Result<T, Ending> {
        let stage = self.begin(stage);
        let result = work(&stage.span);
        stage.end(result)
    }

    /// A stage that gives the outcome.
    pub(super) fn last_stage(
        &self,
        stage: Stage,
        work: impl FnOnce(&Span) -> Result<Outcome, Halt>,
    ) -> Result<Outcome, Ending> {
        self.stage(stage, |span| {
            work(span)
                .inspect(|outcome| span.count("paretoflow.satisfied", outcome.satisfied_count))
        })
    }

    /// Completes a response with what only the run knows, and records it.
    pub(super) fn sign(&self, answer: v1::SolveResponse) -> v1::SolveResponse {
        let timings = self.timings.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let fell_back = timings.iter().any(|timing| timing.stage() == Stage::Maximal);
        let method = if fell_back { v1::Method::Maximal } else { self.plan.method };
        let (span, status) = (&self.call.span, answer.status().as_str_name());
        span.record("paretoflow.status", status);
        span.record("paretoflow.limited", answer.limit.is_some());
        span.count("paretoflow.satisfied", answer.satisfied_count as usize);
        self.service.metrics.solves.get_or_create(&[("status", status)]).inc();
        v1::SolveResponse { method: method.into(), timings, trace_id: span.trace_id(), ..answer }
    }
}

pub(super) struct RunningStage<'a> {
    run: &'a Run,
    stage: Stage,
    pub(super) span: Span,
    began: Instant,
}

impl RunningStage<'_> {
    pub(super) fn end<T>(self, result: Result<T, impl Into<Ending>>) -> Result<T, Ending> {
        let result = result.map_err(Into::into);
        let elapsed = self.began.elapsed();
        self.span.end(match &result {
            Ok(_) => "OK",
            Err(Ending::Answered(outcome)) => response::status(outcome.status).as_str_name(),
            Err(Ending::Refused(refusal)) => status::code_name(refusal.code()),
        });
        let stage_seconds = &self.run.service.metrics.stage_seconds;
        stage_seconds.get_or_create(&[("stage", label(self.stage))]).observe(elapsed.as_secs_f64());
        let timing = v1::StageTiming { stage: self.stage.into(), duration: Some(elapsed.into()) };
        self.run.timings.lock().unwrap_or_else(PoisonError::into_inner).push(timing);
        result
    }
}

fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::Unspecified | Stage::Validate => "validate",
        Stage::Minimizers => "minimizers",
        Stage::Basis => "basis",
        Stage::Blocks => "blocks",
        Stage::Algebra => "algebra",
        Stage::Filter => "filter",
        Stage::Penalty => "penalty",
        Stage::Maximal => "maximal",
        Stage::Goals => "goals",
    }
}

impl From<Status> for Ending {
    fn from(status: Status) -> Self {
        Self::Refused(status)
    }
}

impl From<Rejection> for Ending {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Faults(code, faults) => Self::Refused(status::faults(code, &faults)),
            Rejection::Halted(halt) => halt.into(),
        }
    }
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Self {
        let (code, faults) = match halt {
            Halt::Answered(outcome) => return Self::Answered(outcome),
            Halt::Failed(Error::Invalid(faults)) => (Code::InvalidArgument, faults),
            Halt::Failed(Error::TooLarge(faults)) => (Code::ResourceExhausted, faults),
            Halt::Failed(error @ Error::Cancelled) => {
                return Status::cancelled(error.to_string()).into();
            }
            Halt::Failed(error) => return Status::internal(error.to_string()).into(),
        };
        Rejection::Faults(code, faults.into_iter().map(super::request::violation).collect()).into()
    }
}
