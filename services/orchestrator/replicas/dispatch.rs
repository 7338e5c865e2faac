//! Sends a batch to the least loaded replica, and to another when that one fails or is full.

use std::{
    error::Error as _,
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use async_trait::async_trait;
use tonic::{Code, Request, Status};

use super::{Place, Replica, Replicas};
use crate::{
    error::root_cause,
    orchestrator::AlgebraClient,
    runtime::{Service, Span, status},
    v1::{GridSolution, SolveGridsRequest},
};

/// How long a batch waits for a replica to return. A frozen one takes 2.5 s to notice, so a
/// caller learns within 5 s that there is none.
const OUTAGE_PATIENCE: Duration = Duration::from_millis(1500);
/// How long a batch waits for room in a queue.
const QUEUE_PATIENCE: Duration = Duration::from_secs(5);
/// A batch that has outlived this many replicas may be what kills them.
const MOST_FAILURES: usize = 8;
const FIRST_BACKOFF: Duration = Duration::from_millis(10);
const LONGEST_BACKOFF: Duration = Duration::from_millis(400);

#[async_trait]
impl AlgebraClient for Replicas {
    fn replica_count(&self) -> usize {
        self.members().iter().filter(|replica| replica.is_ready()).count()
    }

    async fn solve_grids(
        &self,
        batch: SolveGridsRequest,
        deadline: Instant,
        span: &Span,
    ) -> Result<Vec<GridSolution>, Status> {
        let mut backoff = FIRST_BACKOFF;
        let mut failures = 0;
        let mut full_since = None;
        let mut tried = Vec::new();
        loop {
            let turn = self.wait_for_turn(&tried).await?;
            let replica = turn.0.clone();
            let refusal = match turn.send(batch.clone(), deadline, span).await {
                Ok(solutions) => return Ok(solutions),
                Err(refusal) => refusal,
            };
            if Instant::now() >= deadline {
                return Err(Status::deadline_exceeded("the algebra service ran out of time"));
            } else if status::is_overloaded(&refusal) {
                if full_since.get_or_insert_with(Instant::now).elapsed() > QUEUE_PATIENCE {
                    return Err(status::overloaded("the queue of every algebra replica is full"));
                }
            } else if is_outage(&refusal) {
                self.eject(&replica, &root_cause(&refusal));
                failures += 1;
                if failures == MOST_FAILURES {
                    return Err(self.unavailable());
                }
            } else {
                return Err(for_our_caller(&refusal));
            }
            tried.push(replica);
            self.0.metrics.algebra_retries.inc();
            // Full jitter keeps the batches that failed together from returning together.
            tokio::time::sleep(backoff.mul_f64(fastrand::f64())).await;
            backoff = LONGEST_BACKOFF.min(backoff * 2);
        }
    }
}

impl Replicas {
    async fn wait_for_turn(&self, tried: &[Arc<Replica>]) -> Result<Turn, Status> {
        let mut readiness = self.readiness();
        let wait = async {
            loop {
                if let Some(turn) = self.least_loaded(tried) {
                    return turn;
                }
                let _ = readiness.changed().await;
            }
        };
        tokio::time::timeout(OUTAGE_PATIENCE, wait).await.map_err(|_| self.unavailable())
    }

    /// Prefers the replicas that refused this batch least often, and breaks ties at random.
    fn least_loaded(&self, tried: &[Arc<Replica>]) -> Option<Turn> {
        let members = self.members();
        let replica =
            members.iter().filter(|replica| replica.is_ready()).min_by_key(|replica| {
                let refusals = tried.iter().filter(|other| Arc::ptr_eq(other, replica)).count();
                (refusals, replica.crowding(), fastrand::u32(..))
            })?;
        replica.load.fetch_add(1, Ordering::Relaxed);
        Some(Turn(replica.clone()))
    }

    fn unavailable(&self) -> Status {
        Status::unavailable(format!("no algebra service is reachable ({})", self.last_failure()))
    }
}

/// One batch's share of a replica's load.
struct Turn(Arc<Replica>);

impl Turn {
    async fn send(
        self,
        batch: SolveGridsRequest,
        deadline: Instant,
        parent: &Span,
    ) -> Result<Vec<GridSolution>, Status> {
        let mut request = Request::new(batch);
        request.set_timeout(deadline.saturating_duration_since(Instant::now()));
        let span = parent.calling(request.metadata_mut(), Service::Algebra, "SolveGrids");
        if let Place::At(address) = self.0.place {
            span.record_peer(address);
        }
        span.count("paretoflow.blocks", request.get_ref().ideals.len());
        let connection = self.0.connection();
        connection.url().inspect(|url| span.record_server(url));
        let mut client = connection.algebra();
        let answer = tokio::select! {
            answer = client.solve_grids(request) => answer,
            () = self.0.frozen.notified() => Err(Status::unavailable("it does not answer")),
        };
        span.end_calling(answer.as_ref().map_or_else(Status::code, |_| Code::Ok));
        Ok(answer?.into_inner().solutions)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.load.fetch_sub(1, Ordering::Relaxed);
    }
}

/// A broken connection comes under several codes, but always with a cause, which a status sent
/// by the replica never has.
fn is_outage(refusal: &Status) -> bool {
    matches!(refusal.code(), Code::Unavailable | Code::Cancelled) || refusal.source().is_some()
}

/// The orchestrator's caller is not to blame for what the orchestrator sent.
fn for_our_caller(refusal: &Status) -> Status {
    let code = match refusal.code() {
        Code::Unauthenticated | Code::PermissionDenied | Code::Unimplemented => Code::Unavailable,
        code @ (Code::ResourceExhausted | Code::DeadlineExceeded) => code,
        _ => Code::Internal,
    };
    Status::new(
        code,
        format!("the algebra service refused the orchestrator: {}", refusal.message()),
    )
}
