//! `paretoflow generate`

use std::io::Write;

use clap::ValueEnum;

use crate::{
    failure::{Exit, Failure},
    generate::Family,
    print,
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  paretoflow generate contested 1 50 250 | paretoflow solve - --method maximal
  paretoflow generate transport 7 3 2 8 --format csv > lanes.csv")]
pub struct Args {
    #[command(subcommand)]
    family: Family,
    /// A JSON request, or a lane table
    #[arg(long, default_value = "json", global = true)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Json,
    Csv,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let request = args.family.generate().map_err(Failure::invalid)?;
    let mut out = print::stdout();
    match args.format {
        Format::Json => print::json::write(&mut out, &request)?,
        Format::Csv => print::csv::write_lanes(&mut out, &request.network.unwrap_or_default())?,
    }
    out.flush()?;
    Ok(Exit::Answered)
}
