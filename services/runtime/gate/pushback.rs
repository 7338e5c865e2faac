//! Tells a caller that finds the queue full when to come back.
//!
//! Each is given the next place that is expected to come free, behind those that were refused before it.
//! So a burst comes back spread out, at about the rate at which calls end.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

const LONGEST: Duration = Duration::from_secs(10);
/// Each call counts for this share of the mean time that calls take.
const WEIGHT: f64 = 0.2;

pub(super) struct Pushback {
    places: f64,
    state: Mutex<State>,
}

struct State {
    mean_call: Option<Duration>,
    last_admission: Instant,
    /// When the latest caller was told to come back.
    promised: Instant,
}

impl Pushback {
    pub(super) fn new(places: usize, now: Instant) -> Self {
        let state = State { mean_call: None, last_admission: now, promised: now };
        Self { places: places.max(1) as f64, state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn admit(&self, now: Instant) {
        self.state().last_admission = now;
    }

    pub(super) fn release(&self, held: Duration) {
        let mean = &mut self.state().mean_call;
        *mean = Some(mean.map_or(held, |mean| mean.mul_f64(1.0 - WEIGHT) + held.mul_f64(WEIGHT)));
    }

    /// How long this caller should wait.
    pub(super) fn refuse(&self, now: Instant) -> Duration {
        let mut state = self.state();
        // The calls that are held now may be far longer than those before them.
        let stuck = now.saturating_duration_since(state.last_admission);
        let pace = state.mean_call.unwrap_or_default().max(stuck).div_f64(self.places);
        state.promised = (state.promised.max(now) + pace).min(now + LONGEST);
        (state.promised - now).max(stuck).min(LONGEST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_burst_comes_back_as_fast_as_calls_end() {
        let now = Instant::now();
        let pushback = Pushback::new(4, now);
        pushback.release(2 * SECOND);
        let delays: Vec<_> = (0..30).map(|_| pushback.refuse(now)).collect();
        assert_eq!(delays[..3], [SECOND / 2, SECOND, 3 * SECOND / 2]);
        assert_eq!(delays[29], LONGEST);
    }

    #[test]
    fn the_wait_doubles_while_no_call_ends() {
        let start = Instant::now();
        let (pushback, mut now) = (Pushback::new(64, start), start + SECOND);
        for seconds in [1, 2, 4, 8, 10] {
            assert_eq!(pushback.refuse(now), seconds * SECOND);
            now += seconds * SECOND;
        }
    }
}
