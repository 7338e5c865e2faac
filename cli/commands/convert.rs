//! `paretoflow convert`

use std::io::Write;

use crate::{
    args::ModelArgs,
    failure::{Exit, Failure},
    print,
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  paretoflow convert lanes.xlsx > model.json
  paretoflow convert lanes.csv --nodes demand.csv --scale 10")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let model = args.model.read()?;
    let faults = model.request.faults();
    if !faults.is_empty() {
        return Err(Failure::of_fields(&faults, |field| model.places.describe(field)));
    }
    let mut out = print::stdout();
    print::json::write(&mut out, &model.request)?;
    out.flush()?;
    Ok(Exit::Answered)
}
