//! Sends the services' log events to standard error.

use std::io;

use tracing_subscriber::EnvFilter;

use crate::failure::Failure;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum LogFormat {
    /// One JSON object a line
    Json,
    Text,
}

/// `level` is a level, or directives such as `info,h2=debug`. A bare level applies to this
/// program, and libraries then log only warnings: their debug lines can show request headers.
pub fn start(format: LogFormat, level: &str) -> Result<(), Failure> {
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
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr).with_ansi(false);
    // A closed standard error must not take the server down with it.
    let logger = logger.log_internal_errors(false);
    match format {
        LogFormat::Json => logger.json().flatten_event(true).init(),
        LogFormat::Text => logger.init(),
    }
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "a thread panicked")));
    Ok(())
}
