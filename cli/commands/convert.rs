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
    // On a large model each takes seconds, and nothing may be printed before the check has passed.
    let (faults, written) =
        rayon::join(|| model.request.faults(), || print::json::write(&mut json, &model.request));
    if !faults.is_empty() {
        return Err(Failure::of_fields(&faults, |field| model.places.describe(field)));
    }
    written?;
    std::io::stdout().write_all(&json)?;
    // Freeing millions of strings one by one would only delay the exit.
    std::mem::forget(model);
    Ok(Exit::Answered)
}
