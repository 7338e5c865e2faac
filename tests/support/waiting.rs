//! Waiting in ways that do not depend on the speed of the machine.

use std::time::{Duration, Instant};

/// Only a hang takes this long. It is below the time limit of the searches that must not end.
pub const PATIENCE: Duration = Duration::from_secs(240);

/// Waits until `check` gives a value.
pub async fn eventually<T>(what: &str, mut check: impl AsyncFnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = check().await {
            return value;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
}

/// For a test of a deadline, which has to name a time. The attempt gets a second, and twice as
/// long whenever it gives `None` because the machine was too slow.
pub async fn with_enough_time<T>(
    what: &str,
    mut attempt: impl AsyncFnMut(Duration) -> Option<T>,
) -> T {
    let mut time = Duration::from_secs(1);
    loop {
        if let Some(value) = attempt(time).await {
            return value;
        }
        assert!(time < PATIENCE / 4, "even {time:?} is too short until {what}");
        time *= 2;
    }
}
