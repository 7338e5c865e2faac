//! `paretoflow solve`

use std::{
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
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
    goals,
    interrupt::Interrupt,
    print::{self, Answer},
    progress::ProgressLine,
    report,
    request::Model,
};

/// About the most that receiving and printing an answer takes for each flow.
const PRINTING_TIME: Duration = Duration::from_nanos(2500);

#[derive(clap::Args)]
#[command(after_help = "\
Flags override the options in the file.

Examples:
  paretoflow solve lanes.csv --goals total --spare-supply
  paretoflow solve lanes.csv --goals 'total~2%,satisfied' --time-limit 10
  paretoflow solve lanes.csv --method maximal --report plan.html
  paretoflow solve lanes.xlsx --nodes demand.csv --format csv > plan.csv
  paretoflow solve network.dmx --fallback maximal --time-limit 5
  paretoflow solve model.json --explain")]
pub struct Args {
    /// How to print the answer
    #[arg(long, default_value = "table")]
    format: Format,
    /// What matters, most important first: total, fair, served, even or satisfied, as in total~2%,satisfied:rail
    #[arg(long, value_name = "KIND[:GROUP][~SLACK],...", value_delimiter = ',', value_parser = goals::parse)]
    goals: Vec<v1::Goal>,
    /// End the search for a goal once its value is this near to its bound
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true)]
    gap: Option<String>,
    /// A plan to begin from, in any form that verify reads
    #[arg(long, value_name = "FLOWS")]
    start: Option<PathBuf>,
    /// How to find the flow [default: goals if there are any, or else decoupled]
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
    /// For the Python package: write details there
    #[arg(long, hide = true)]
    details: Option<PathBuf>,
    /// Print every row of a long table
    #[arg(long)]
    all: bool,
    /// Show the steps of the decoupled method
    #[arg(long)]
    explain: bool,
    /// Log the search to standard error: bounds, flows, what found them, and the work of each part
    #[arg(long, short)]
    verbose: bool,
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
    /// The Pareto optimal flow that is best for the goals
    Goals,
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

pub async fn run(mut args: Args) -> Result<Exit, Failure> {
    let started = Instant::now();
    let interrupt = Interrupt::install();
    let mut model = super::read_with_start(&mut args.model, args.start.as_deref())?;
    if let Some(path) = &args.report {
        let inputs = args
            .model
            .files
            .iter()
            .map(PathBuf::as_path)
            .chain(model.recipe.files().map(Path::new));
        report::check_destination(path, inputs.chain(args.start.as_deref()))?;
    }
    args.override_options(model.request.options.get_or_insert_default());
    check_currencies(&model)?;
    let mut request = model.request.clone();
    charge_own_time(&mut request, started.elapsed());

    let backend = Backend::open(&args.backend).await?;
    let mut incumbent = None;
    let (response, exit) = match interrupt
        .unless_pressed(call(&backend.connection, request, &args, &mut incumbent))
        .await
    {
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

    let answer = Answer::new(&model.request, &response, command_without_method())?;
    let reported = args
        .report
        .as_ref()
        .map(|path| report::write(path, &args.model.files[0], &answer, &model.notes));
    args.details.iter().try_for_each(|path| print::details::write(path, &model, &answer))?;
    let mut out = print::stdout();
    let written = match args.format {
        Format::Table => print::answer::write(&mut out, &answer, args.all),
        Format::Json => print::json::write(&mut out, &response),
        Format::Csv => print::csv::write_answer(&mut out, &answer),
    };
    let written = written.and_then(|()| out.flush());
    backend.close().await;
    reported.transpose()?;
    // Freeing millions of strings one by one would only delay the exit.
    drop(answer);
    std::mem::forget((model, response));
    match written {
        // A reader that has seen enough does not change what the solve came to.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(exit),
    }
}

/// Refuses a goal that would add up or compare costs in different currencies.
fn check_currencies(model: &Model) -> Result<(), Failure> {
    let goals = model.request.options.iter().flat_map(|options| &options.goals);
    let mut of_costs =
        goals.filter(|goal| matches!(goal.kind(), v1::GoalKind::Total | v1::GoalKind::Fair));
    of_costs.find_map(|goal| model.currencies.mixed(&goal.group)).map_or(Ok(()), |mut mixed| {
        mixed.text += "; the goals total and fair need one currency, so convert the costs first";
        Err(Failure::invalid(mixed))
    })
}

/// Keeps the best flow so far in `incumbent`, where it outlives an interruption.
async fn call(
    connection: &Connection,
    request: v1::SolveRequest,
    args: &Args,
    incumbent: &mut Option<v1::SolveResponse>,
) -> Result<v1::SolveResponse, Status> {
    let line = match (print::messages::are_json(), args.verbose) {
        (true, _) => ProgressLine::in_lines(),
        (false, true) => ProgressLine::hidden(),
        (false, false) => ProgressLine::start(),
    };
    let mut request = v1::SolveWithProgressRequest::from(request);
    request.log = args.verbose;
    let request = traced(request);
    let mut events = connection.orchestrator().solve_with_progress(request).await?.into_inner();
    let mut result = None;
    while let Some(message) = events.message().await? {
        match message.event {
            Some(Event::Result(response)) => result = Some(response),
            Some(Event::Progress(progress)) => {
                line.show_solve(&progress);
                for entry in &progress.log {
                    // With standard error closed there is nobody left to tell.
                    let _ = print::log::write(&mut std::io::stderr().lock(), entry);
                }
                *incumbent = progress.incumbent.or(incumbent.take());
            }
            _ => {}
        }
    }
    result.ok_or_else(|| Status::internal("the server ended the call without a result"))
}

/// The command that was typed, less its choice of method, for advice on what to run next.
fn command_without_method() -> Vec<String> {
    let mut arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let mut command = vec!["paretoflow".to_owned()];
    while let Some(word) = arguments.next() {
        let is_plain = |c: char| c.is_alphanumeric() || "-_./=,:%".contains(c);
        match word.split('=').next() {
            Some("--method" | "--fallback" | "--goals" | "--details") => {
                drop((!word.contains('=')).then(|| arguments.next()))
            }
            // The advice must be the same with and without the log.
            Some("--verbose" | "-v" | "--supervised") => {}
            _ if !word.is_empty() && word.chars().all(is_plain) => command.push(word),
            _ => command.push(format!("'{}'", word.replace('\'', r"'\''"))),
        }
    }
    command
}

/// The user's clock starts with the program and stops with the output. The service's covers neither.
fn charge_own_time(request: &mut v1::SolveRequest, reading: Duration) {
    let arcs = request.network.iter().map(|own| own.arcs.len());
    let flows: usize = arcs.chain(request.system.iter().map(|own| own.variables.len())).sum();
    // The time of reading shows how quick the machine is.
    let printing = PRINTING_TIME.mul_f64(flows as f64).min(reading * 3 / 2);
    let limit = request.options.as_mut().and_then(|options| options.time_limit.as_mut());
    if let Some(limit) = limit
        && let (Ok(seconds), Ok(nanos)) = (limit.seconds.try_into(), limit.nanos.try_into())
    {
        let whole = Duration::new(seconds, nanos);
        let spent = reading + printing.min(whole / 3);
        *limit = whole.saturating_sub(spent).max(whole / 100).into();
    }
}

impl Args {
    fn override_options(&self, options: &mut v1::Options) {
        // The flags replace the file's whole choice of method and goals.
        if !self.goals.is_empty()
            || matches!(self.method, Some(Method::Decoupled | Method::Maximal))
        {
            options.goals.clone_from(&self.goals);
            options.set_method(v1::Method::Unspecified);
        }
        match self.method {
            Some(Method::Decoupled) => options.set_method(v1::Method::Decoupled),
            Some(Method::Maximal) => options.set_method(v1::Method::Maximal),
            Some(Method::Goals) => options.set_method(v1::Method::Goals),
            None => {}
        }
        if let Some(gap) = &self.gap {
            options.gap = format!("{}%", gap.trim().trim_end_matches('%'));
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
