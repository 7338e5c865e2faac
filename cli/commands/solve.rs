//! `paretoflow solve`

use std::{
    io::{ErrorKind, Write},
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::{ValueEnum, value_parser};
use paretoflow::{
    Connection,
    v1::{self, solve_with_progress_response::Event},
};
use tonic::Status;

use crate::{
    args::{BackendArgs, EngineFlag, ModelArgs, seconds},
    backend::{Backend, traced},
    failure::{Exit, Failure},
    interrupt::Interrupt,
    print::{self, Answer},
    progress::ProgressLine,
    report,
};

#[derive(clap::Args)]
#[command(after_help = "\
Flags override the options in the file.

Examples:
  paretoflow solve lanes.csv --method maximal --report plan.html
  paretoflow solve lanes.xlsx --nodes demand.csv --format csv > plan.csv
  paretoflow solve network.dmx --fallback maximal --time-limit 5
  paretoflow solve model.json --explain")]
pub struct Args {
    /// How to print the answer
    #[arg(long, default_value = "table")]
    format: Format,
    /// How to find the flow [default: decoupled]
    #[arg(long)]
    method: Option<Method>,
    /// What the decoupled method does when no flow gives every free player its wish [default: penalty]
    #[arg(long)]
    fallback: Option<Fallback>,
    /// Stop and give the best flow so far after this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Also write a self-contained page that shows the answer
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Print every row of a long table
    #[arg(long)]
    all: bool,
    /// Show the steps of the decoupled method
    #[arg(long)]
    explain: bool,
    /// The most tied solutions to give [default: 10]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    max_solutions: Option<u32>,
    /// The basic players [default: chosen]
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    basis: Option<Vec<String>>,
    /// The route that the algebra takes [default: auto]
    #[arg(long)]
    engine: Option<EngineFlag>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Das Gupta and Pavel's method: fast, but it may have to break bounds
    Decoupled,
    /// A feasible flow that satisfies as many players as any can
    Maximal,
}

#[derive(Clone, Copy, ValueEnum)]
enum Fallback {
    /// Break bounds, at a price
    Penalty,
    /// Run the maximal method
    Maximal,
    /// Give no flow
    None,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let started = Instant::now();
    let interrupt = Interrupt::install();
    let mut model = args.model.read()?;
    if let Some(path) = &args.report {
        report::check_destination(path, args.model.files())?;
    }
    args.override_options(model.request.options.get_or_insert_default());
    let mut request = model.request.clone();
    charge_reading_time(&mut request, started.elapsed());

    let backend = Backend::open(&args.backend).await?;
    let mut incumbent = None;
    let (response, exit) =
        match interrupt.unless_pressed(call(&backend.connection, request, &mut incumbent)).await {
            Some(Ok(response)) if response.solutions.is_empty() => (response, Exit::NoFlow),
            Some(Ok(response)) => (response, Exit::Answered),
            Some(Err(status)) => {
                backend.close().await;
                return Err(super::refusal(&status, &model));
            }
            None => {
                let Some(incumbent) = incumbent else {
                    print::to_stderr("note", "interrupted before any flow was found");
                    return Ok(Exit::Interrupted);
                };
                (incumbent, Exit::Interrupted)
            }
        };

    let answer = Answer::new(&model.request, &response)?;
    let reported = args.report.as_ref().map(|path| report::write(path, &args.model.file, &answer));
    let mut out = print::stdout();
    let written = match args.format {
        Format::Table => print::answer::write(&mut out, &answer, args.all),
        Format::Json => print::json::write(&mut out, &response),
        Format::Csv => print::csv::write_answer(&mut out, &answer),
    };
    let written = written.and_then(|()| out.flush());
    backend.close().await;
    reported.transpose()?;
    match written {
        // A reader that has seen enough does not change what the solve came to.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(exit),
    }
}

/// Keeps the best flow so far in `incumbent`, where it outlives an interruption.
async fn call(
    connection: &Connection,
    request: v1::SolveRequest,
    incumbent: &mut Option<v1::SolveResponse>,
) -> Result<v1::SolveResponse, Status> {
    let line = ProgressLine::start();
    let request = traced(v1::SolveWithProgressRequest::from(request));
    let mut events = connection.orchestrator().solve_with_progress(request).await?.into_inner();
    let mut result = None;
    while let Some(message) = events.message().await? {
        match message.event {
            Some(Event::Result(response)) => result = Some(response),
            Some(Event::Progress(progress)) => {
                line.show_solve(&progress);
                *incumbent = progress.incumbent.or(incumbent.take());
            }
            _ => {}
        }
    }
    result.ok_or_else(|| Status::internal("the server ended the call without a result"))
}

/// The user's clock started with the program, and the service's starts with the call.
fn charge_reading_time(request: &mut v1::SolveRequest, spent: Duration) {
    let limit = request.options.as_mut().and_then(|options| options.time_limit.as_mut());
    if let Some(limit) = limit
        && let (Ok(seconds), Ok(nanos)) = (limit.seconds.try_into(), limit.nanos.try_into())
    {
        let whole = Duration::new(seconds, nanos);
        *limit = whole.saturating_sub(spent).max(whole / 100).into();
    }
}

impl Args {
    fn override_options(&self, options: &mut v1::Options) {
        match self.method {
            Some(Method::Decoupled) => options.set_method(v1::Method::Decoupled),
            Some(Method::Maximal) => options.set_method(v1::Method::Maximal),
            None => {}
        }
        match self.fallback {
            Some(Fallback::Penalty) => options.set_fallback(v1::Fallback::Penalty),
            Some(Fallback::Maximal) => options.set_fallback(v1::Fallback::Maximal),
            Some(Fallback::None) => options.set_fallback(v1::Fallback::None),
            None => {}
        }
        if let Some(engine) = self.engine {
            options.set_engine(engine.into());
        }
        if let Some(basis) = &self.basis {
            options.basis =
                basis.iter().map(|id| id.trim().to_owned()).filter(|id| !id.is_empty()).collect();
        }
        options.max_solutions = self.max_solutions.or(options.max_solutions);
        options.time_limit = self.time_limit.map(Into::into).or(options.time_limit);
        options.explain |= self.explain;
    }
}
