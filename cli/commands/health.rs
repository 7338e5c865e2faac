//! `paretoflow health`, for probes in images that have no other program.

use std::{io::Write, time::Duration};

use crate::{
    args::RemoteArgs,
    failure::{Exit, Failure},
};

const PATIENCE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(after_help = "Example:\n  paretoflow health --server http://127.0.0.1:50052")]
pub struct Args {
    /// The server to ask
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50051")]
    server: String,
    #[command(flatten)]
    remote: RemoteArgs,
}

pub async fn run(args: &Args) -> Result<Exit, Failure> {
    let connection = args.remote.connect(&args.server)?;
    match tokio::time::timeout(PATIENCE, connection.is_ready()).await {
        Ok(Ok(true)) => {
            writeln!(std::io::stdout(), "ready")?;
            Ok(Exit::Answered)
        }
        Ok(Ok(false)) => Err(Failure::new("the server is not ready")),
        Ok(Err(status)) => Err(Failure::of_call(&status, paretoflow_read::Place::file)),
        Err(_) => Err(Failure::new("the server does not answer")),
    }
}
