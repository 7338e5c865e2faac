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
    // Room that is never written costs nothing, and growing would copy it all.
    let mut json = Vec::with_capacity(
        model.request.network.as_ref().map_or(0, |network| 256 * network.arcs.len()),
    );
    // Nothing may be printed before the check has passed, and the check uses the request up.
    print::json::write(&mut json, &model.request)?;
    let faults = model.request.into_faults();
    if !faults.is_empty() {
        return Err(Failure::of_fields(&faults, |field| model.places.describe(field)));
    }
    std::io::stdout().write_all(&json)?;
    Ok(Exit::Answered)
}
