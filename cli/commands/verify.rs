//! `paretoflow verify`

use std::{io::Write, time::Duration};

use clap::ValueEnum;
use paretoflow_read::Purpose;

use crate::{
    args::{BackendArgs, ModelArgs, seconds},
    backend::{Backend, traced},
    failure::{Exit, Failure},
    interrupt::Interrupt,
    parties::PartyArgs,
    print,
};

#[derive(clap::Args)]
#[command(override_usage = "paretoflow verify [OPTIONS] <FILE>... <FLOWS>")]
#[command(after_help = "\
FLOWS is {\"flows\": [...]} in steps, what solve printed as JSON or CSV, or a table with a flow and an id (or from and to) in each row.

Examples:
  paretoflow solve lanes.csv --format csv > plan.csv
  paretoflow verify lanes.csv plan.csv
  echo '{\"flows\": [5, 3]}' | paretoflow verify model.json -")]
pub struct Args {
    /// How to print the verdict
    #[arg(long, default_value = "table")]
    format: Format,
    /// Leave open what is not decided after this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Print every row of a long table
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    parties: PartyArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
}

pub async fn run(mut args: Args) -> Result<Exit, Failure> {
    Interrupt::install();
    let flows = args.model.take_last("FLOWS")?;
    let (mut model, steps) =
        super::read_with_flows(&mut args.model, &args.parties, Some(&flows), Purpose::Verify)?;
    let steps = steps.expect("the flows were named");
    model.check_parties()?;
    let options = model.request.options.get_or_insert_default();
    options.time_limit = args.time_limit.map(Into::into).or(options.time_limit);
    options.basis.clear();

    let backend = Backend::open(&args.backend).await?;
    let verify = async |request: paretoflow::v1::SolveRequest| {
        backend.connection.orchestrator().verify(traced(request.into_verify(steps.clone()))).await
    };
    let verdict = backend.searching(model.request.clone(), verify).await;
    backend.close().await;
    let verdict = verdict.map_err(|status| model.refusal(&status))?.into_inner();

    let mut out = print::stdout();
    match args.format {
        Format::Table => {
            print::verdict::write(&mut out, &model.request, &steps, &verdict, args.all)?
        }
        Format::Json => print::json::write(&mut out, &verdict)?,
    }
    out.flush()?;
    Ok(Exit::Answered)
}
