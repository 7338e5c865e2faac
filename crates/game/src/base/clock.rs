//! The one source of time in this crate, so that a test can set it.

use std::sync::{Arc, Mutex};
use std::time::Instant;

/// By default, the system's clock.
#[derive(Clone, Default)]
pub(crate) struct Clock {
    set_to: Option<Arc<Mutex<Instant>>>,
}

impl Clock {
    pub fn now(&self) -> Instant {
        match &self.set_to {
            Some(time) => *time.lock().expect("nothing panics while it holds the time"),
            None => Instant::now(),
        }
    }
}

#[cfg(test)]
impl Clock {
    /// A clock that moves only when it, or a clone of it, is advanced.
    pub fn stopped() -> Self {
        Self { set_to: Some(Arc::new(Mutex::new(Instant::now()))) }
    }

    pub fn advance(&self, by: std::time::Duration) {
        *self.set_to.as_ref().expect("the clock is stopped").lock().unwrap() += by;
    }
}
