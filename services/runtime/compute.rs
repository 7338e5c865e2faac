//! Lends threads to calls, so that computation never runs on the threads that serve.
//!
//! A job waits for one thread, takes as many more as are free, and runs in a rayon pool of its
//! own. In a shared pool, a short job's thread could steal a long job's work and hold it up.

use std::{
    num::NonZero,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tonic::Status;

use super::{Metrics, status};

/// Without a cap on threads, this many calls may each use every core.
const CALLS_SHARING_CORES: usize = 4;
const STACK_BYTES: usize = 16 << 20;

/// Set when nobody waits for a job's result any more.
pub(crate) type Cancellation = Arc<AtomicBool>;

pub(crate) struct Compute {
    free_threads: Arc<Semaphore>,
    threads_per_job: usize,
    idle_pools: Mutex<Vec<Arc<ThreadPool>>>,
    metrics: Arc<Metrics>,
}

impl Compute {
    pub(crate) const MOST_THREADS: usize = 1024;

    pub(crate) fn new(cap: Option<usize>, metrics: Arc<Metrics>) -> Self {
        let threads_per_job =
            cap.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        let total = cap.unwrap_or(threads_per_job * CALLS_SHARING_CORES);
        let free_threads = Arc::new(Semaphore::new(total));
        Self { free_threads, threads_per_job, idle_pools: Mutex::default(), metrics }
    }

    /// Runs `job`, unless no thread is free by `patience`. Dropping the future cancels the job.
    pub(crate) async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        patience: Option<Instant>,
        job: impl FnOnce(Cancellation) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let lease = self.lease(patience).await?;
        let cancel = CancelOnDrop(Cancellation::default());
        let cancellation = cancel.0.clone();
        let (sender, receiver) = oneshot::channel();
        lease.pool.clone().spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| job(cancellation)));
            // The caller's next job should find these threads free.
            drop(lease);
            let _ = sender.send(result);
        });
        match receiver.await {
            Ok(Ok(value)) => Ok(value),
            _ => Err(status::panicked()),
        }
    }

    async fn lease(self: &Arc<Self>, patience: Option<Instant>) -> Result<Lease, Status> {
        let first = self.free_threads.clone().acquire_owned();
        let first = match patience {
            Some(until) => tokio::time::timeout_at(until.into(), first)
                .await
                .map_err(|_| status::overloaded("no thread became free within the time limit"))?,
            None => first.await,
        };
        let mut threads = first.map_err(|_| Status::unavailable("the server is shutting down"))?;
        while threads.num_permits() < self.threads_per_job
            && let Ok(another) = self.free_threads.clone().try_acquire_owned()
        {
            threads.merge(another);
        }
        let pool = self.pool(threads.num_permits())?;
        self.metrics.busy_threads.inc_by(threads.num_permits() as i64);
        Ok(Lease { pool, threads, lender: self.clone() })
    }

    fn pool(&self, size: usize) -> Result<Arc<ThreadPool>, Status> {
        let mut idle = self.idle_pools.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(position) = idle.iter().rposition(|pool| pool.current_num_threads() == size) {
            return Ok(idle.remove(position));
        }
        // Making room here keeps the pools as few as the jobs that have run at once.
        if idle.len() > CALLS_SHARING_CORES {
            idle.remove(0);
        }
        drop(idle);
        let builder = ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES);
        let pool = builder.thread_name(|_| "compute".to_owned()).build();
        pool.map(Arc::new).map_err(|cause| status::overloaded(&format!("no new thread: {cause}")))
    }
}

struct Lease {
    pool: Arc<ThreadPool>,
    threads: OwnedSemaphorePermit,
    lender: Arc<Compute>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.lender.metrics.busy_threads.dec_by(self.threads.num_permits() as i64);
        let mut idle = self.lender.idle_pools.lock().unwrap_or_else(PoisonError::into_inner);
        idle.push(self.pool.clone());
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tonic::Code;

    use super::*;

    fn capped(threads: usize) -> Arc<Compute> {
        Arc::new(Compute::new(Some(threads), Arc::default()))
    }

    #[tokio::test]
    async fn a_panic_fails_one_job_and_returns_its_threads() {
        let compute = capped(3);
        let failure = compute.run::<()>(None, |_| panic!("on purpose")).await.unwrap_err();
        assert_eq!(failure.code(), Code::Internal);
        assert_eq!(compute.run(None, |_| rayon::current_num_threads()).await.unwrap(), 3);
    }

    #[tokio::test]
    async fn a_job_holds_the_cap_until_its_caller_leaves() {
        let compute = capped(1);
        let mut endless = Box::pin(compute.run(None, |cancellation| {
            while !cancellation.load(Ordering::Relaxed) {
                std::thread::sleep(Duration::from_millis(1));
            }
        }));
        assert!(futures_util::poll!(&mut endless).is_pending());
        let refusal = compute.run(Some(Instant::now()), |_| ()).await.unwrap_err();
        assert_eq!(refusal.code(), Code::ResourceExhausted);
        drop(endless);
        assert_eq!(compute.run(None, |_| 7).await.unwrap(), 7);
    }
}
