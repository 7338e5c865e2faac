//! Runs the calls' computations, away from the threads that serve.
//!
//! Each job has a rayon pool of its own. In a shared pool, a short job's thread could steal a long
//! job's work and hold it up. [`Turns`] decides which of all those threads compute.

use std::{
    num::NonZero,
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Instant,
};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::oneshot;
use tonic::Status;

use super::{
    Metrics, status,
    turns::{Job, Turns},
};

/// A job that finds this many others gets a pool of fewer threads, since it could not use them all.
const JOBS_AT_FULL_WIDTH: usize = 4;
const IDLE_POOLS: usize = 16;
const STACK_BYTES: usize = 16 << 20;

pub(crate) struct Compute {
    turns: Turns,
    state: Mutex<State>,
    metrics: Arc<Metrics>,
}

#[derive(Default)]
struct State {
    jobs: Vec<Arc<Job>>,
    idle_pools: Vec<Arc<ThreadPool>>,
}

/// A running job's link to the others.
#[derive(Clone)]
pub(crate) struct Share {
    compute: Arc<Compute>,
    job: Arc<Job>,
}

impl Share {
    pub(crate) fn cancellation(&self) -> Arc<AtomicBool> {
        self.job.cancelled.clone()
    }

    /// Waits for this thread's next turn if its last has ended. It breaks if memory is short.
    pub(crate) fn checkpoint(&self) -> ControlFlow<()> {
        self.compute.turns.checkpoint(&self.job);
        if self.is_shed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn is_shed(&self) -> bool {
        self.job.shed.load(Relaxed)
    }
}

impl Compute {
    pub(crate) const MOST_THREADS: usize = 1024;

    pub(crate) fn new(cap: Option<usize>, metrics: Arc<Metrics>) -> Self {
        let threads =
            cap.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        Self { turns: Turns::new(threads, metrics.clone()), state: Mutex::default(), metrics }
    }

    /// How many jobs there are, and how many threads they share.
    pub(crate) fn load(&self) -> (usize, usize) {
        (self.state().jobs.len(), self.turns.threads)
    }

    /// Runs `work`, which goes ahead of long jobs from `closing` on. Dropping the future cancels it.
    pub(crate) async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        closing: Option<Instant>,
        work: impl FnOnce(&Share) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let (queued, job) = (Instant::now(), Arc::new(Job { closing, ..Job::default() }));
        let (pool, _cancel) = (self.pool(&job)?, CancelOnDrop(job.clone()));
        let (share, (sender, receiver)) =
            (Share { compute: self.clone(), job }, oneshot::channel());
        pool.clone().spawn(move || {
            let Share { compute, job } = &share;
            compute.turns.take(job, queued);
            compute.metrics.queue_seconds.observe(queued.elapsed().as_secs_f64());
            let result = catch_unwind(AssertUnwindSafe(|| work(&share)));
            // The caller's next job should find the pool and the turns free.
            compute.turns.release(job);
            let mut state = compute.state();
            state.jobs.retain(|other| !Arc::ptr_eq(other, job));
            state.idle_pools.push(pool);
            drop(state);
            let _ = sender.send(result);
        });
        match receiver.await {
            Ok(Ok(value)) => Ok(value),
            _ => Err(status::panicked()),
        }
    }

    /// Tells the job that has computed longest to end. False if there is none left to tell.
    pub(crate) fn shed_longest(&self) -> bool {
        let state = self.state();
        let longest = state
            .jobs
            .iter()
            .filter(|job| !job.shed.load(Relaxed))
            .max_by_key(|job| job.turns.load(Relaxed));
        longest.inspect(|job| job.shed.store(true, Relaxed)).is_some()
    }

    fn pool(&self, job: &Arc<Job>) -> Result<Arc<ThreadPool>, Status> {
        let mut state = self.state();
        let size = self.turns.threads.div_ceil(if state.jobs.len() < JOBS_AT_FULL_WIDTH {
            1
        } else {
            JOBS_AT_FULL_WIDTH
        });
        let pool = match state
            .idle_pools
            .iter()
            .rposition(|pool| pool.current_num_threads() == size)
        {
            Some(position) => state.idle_pools.remove(position),
            None => {
                let builder = ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES);
                let pool = builder.thread_name(|_| "compute".to_owned()).build();
                Arc::new(
                    pool.map_err(|cause| status::overloaded(&format!("no new thread: {cause}")))?,
                )
            }
        };
        let surplus = state.idle_pools.len().saturating_sub(IDLE_POOLS);
        state.idle_pools.drain(..surplus);
        state.jobs.push(job.clone());
        Ok(pool)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct CancelOnDrop(Arc<Job>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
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
        assert_eq!((compute.load(), compute.metrics.busy_threads.get()), ((0, 3), 0));
    }

    #[tokio::test]
    async fn a_job_gets_a_turn_beside_an_endless_one_which_can_be_shed() {
        let compute = capped(1);
        let mut endless =
            Box::pin(compute.run(None, |share| while share.checkpoint().is_continue() {}));
        assert!(futures_util::poll!(&mut endless).is_pending());
        let metrics = compute.metrics.clone();
        assert_eq!(compute.run(None, move |_| metrics.busy_threads.get()).await.unwrap(), 1);
        assert!(compute.shed_longest());
        endless.await.unwrap();
    }
}
