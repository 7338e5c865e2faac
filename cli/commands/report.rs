//! `paretoflow report`

use std::{io::Write, path::PathBuf};

use paretoflow::v1;
use paretoflow_read::Source;

use crate::{
    args::ModelArgs,
    failure::{Exit, Failure},
    print::Answer,
    report,
};

#[derive(clap::Args)]
#[command(override_usage = "paretoflow report [OPTIONS] <FILE>... <ANSWER>")]
#[command(after_help = "\
ANSWER is what solve printed as JSON, for this model and with the same flags for reading it.

Example:
  paretoflow solve lanes.csv --goals total --format json > answer.json
  paretoflow report lanes.csv answer.json > plan.html")]
pub struct Args {
    /// A plan to compare the answer with
    #[arg(long, value_name = "FLOWS")]
    start: Option<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(mut args: Args) -> Result<Exit, Failure> {
    let source = Source::open(&args.model.take_last("ANSWER")?)?;
    let unfit =
        |cause: &dyn std::fmt::Display| Failure::invalid(format!("{}: {cause}", source.name));
    let response: v1::SolveResponse = serde_json::from_slice(&source.bytes).map_err(|cause| {
        unfit(&format_args!("this is not what `solve --format json` prints: {cause}"))
    })?;
    args.model.scale = args.model.scale.or(Some(response.scale).filter(|&scale| scale > 1));
    let model = super::read_with_start(&mut args.model, args.start.as_deref())?;
    let faults = model.request.faults();
    if !faults.is_empty() {
        return Err(Failure::of_fields(&faults, |field| model.places.describe(field)));
    }
    let files = args.model.files.iter().map(|file| file.to_string_lossy().into_owned());
    let command = ["paretoflow", "solve"].map(str::to_owned).into_iter().chain(files);
    let answer = Answer::new(&model.request, &response, command.collect()).ok().filter(|answer| {
        answer.players.iter().map(|player| player.id).eq(&response.players)
            && answer.scale() == model.request.scale.unwrap_or(1)
    });
    let answer = answer.ok_or_else(|| {
        unfit(&"this is the answer to another model, or to one that was read with other flags")
    })?;
    std::io::stdout()
        .write_all(report::page(&args.model.files[0], &answer, &model.notes)?.as_bytes())?;
    Ok(Exit::Answered)
}
