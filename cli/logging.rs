//! Sends the services' log events to standard error.

use std::{
    io::{self, Write},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tracing_subscriber::{EnvFilter, filter::filter_fn, fmt::MakeWriter, prelude::*};

use crate::failure::Failure;

/// While this much of the log waits for its reader, further lines are dropped.
const QUEUED_BYTES: usize = 4 << 20;
/// Lines are gathered for this long, since waking a thread costs more than writing one.
const GATHERING: Duration = Duration::from_millis(2);
/// The longest that a reader who is stuck can delay the end of the process.
const FLUSH_TIMEOUT: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum LogFormat {
    /// One JSON object a line
    Json,
    Text,
}

/// `level` is a level, or directives such as `info,h2=debug`. A bare level applies to this
/// program, and libraries then log only warnings: their debug lines can show request headers.
pub fn start(
    format: LogFormat,
    level: &str,
    writer: impl for<'a> MakeWriter<'a> + Send + Sync + 'static,
) -> Result<(), Failure> {
    let directives = match level.parse::<tracing::Level>() {
        Ok(level) => format!("{},paretoflow={level}", level.min(tracing::Level::WARN)),
        Err(_) if level == "off" || level.contains('=') => level.to_owned(),
        Err(_) => {
            return Err(Failure::invalid(
                "--log-level must be off, error, warn, info, debug or trace",
            ));
        }
    };
    let filter = EnvFilter::try_new(directives)
        .map_err(|cause| Failure::invalid(format!("--log-level: {cause}")))?;
    let logger =
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(writer).with_ansi(false);
    // A closed standard error must not take the server down with it.
    let logger = logger.log_internal_errors(false);
    match format {
        LogFormat::Json => {
            logger.json().flatten_event(true).finish().with(filter_fn(is_of_use)).init()
        }
        LogFormat::Text => logger.finish().with(filter_fn(is_of_use)).init(),
    }
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "a thread panicked")));
    Ok(())
}

/// OpenTelemetry logs every failed export, which the services log at a bounded rate. Only it knows of
/// spans that a collector has rejected, and of the variables that it reads itself.
fn is_of_use(event: &tracing::Metadata) -> bool {
    !event.target().starts_with("opentelemetry")
        || ["PartialSuccess", "InvalidEnvironmentVariable"]
            .iter()
            .any(|name| event.name().ends_with(name))
}

/// The same for a server, which must not wait for whoever reads its log. Dropping the result writes
/// the last lines.
pub fn start_queued(format: LogFormat, level: &str) -> Result<impl Drop + use<>, Failure> {
    let queue = Arc::new(Queue::default());
    start(format, level, queue.clone())?;
    let writer = queue.clone();
    std::thread::Builder::new().name("log".to_owned()).spawn(move || writer.write_out())?;
    Ok(Flush(queue))
}

#[derive(Default)]
struct Queue {
    state: Mutex<Waiting>,
    changed: Condvar,
}

#[derive(Default)]
struct Waiting {
    lines: Vec<u8>,
    dropped: u64,
    is_writing: bool,
}

impl Queue {
    fn state(&self) -> MutexGuard<'_, Waiting> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_out(&self) {
        loop {
            drop(self.changed.wait_while(self.state(), |state| state.lines.is_empty()));
            std::thread::sleep(GATHERING);
            let Waiting { lines, dropped, .. } = std::mem::replace(
                &mut *self.state(),
                Waiting { is_writing: true, ..Waiting::default() },
            );
            let _ = io::stderr().write_all(&lines);
            if dropped > 0 {
                tracing::warn!(
                    dropped,
                    "log lines were dropped, because standard error was not read"
                );
            }
            self.state().is_writing = false;
            self.changed.notify_all();
        }
    }
}

impl Write for &Queue {
    /// Each call is one whole line.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut state = self.state();
        if state.lines.is_empty() {
            self.changed.notify_all();
        }
        match state.lines.len() < QUEUED_BYTES {
            true => state.lines.extend_from_slice(line),
            false => state.dropped += 1,
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Flush(Arc<Queue>);

impl Drop for Flush {
    fn drop(&mut self) {
        let is_pending = |state: &mut Waiting| state.is_writing || !state.lines.is_empty();
        drop(self.0.changed.wait_timeout_while(self.0.state(), FLUSH_TIMEOUT, is_pending));
    }
}
