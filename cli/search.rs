//! What the commands that search have in common: their flags, the call that they follow, and their end.

use std::{
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use clap::ValueEnum;
use paretoflow::{
    Connection,
    v1::{
        self, frontier_with_progress_response, share_with_progress_response,
        solve_with_progress_response,
    },
};
use tonic::{Status, Streaming};

use crate::{
    args::{BackendArgs, seconds},
    backend::{Backend, time_limit, traced},
    failure::{Exit, Failure},
    interrupt::Interrupt,
    model::Model,
    print,
    progress::ProgressLine,
    report::{self, TitleArgs},
};

/// About the most that receiving and printing an answer takes for each flow.
const PRINTING_TIME: Duration = Duration::from_nanos(2500);

#[derive(clap::Args)]
pub struct SearchArgs {
    /// How to print the answer
    #[arg(long, default_value = "table")]
    format: Format,
    /// Stop and give the best answer so far after this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// End each search once its value is this near to its bound
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true)]
    gap: Option<String>,
    /// Also write a self-contained page that shows the answer
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    pub title: TitleArgs,
    /// For the Python package: write details there
    #[arg(long, hide = true)]
    details: Option<PathBuf>,
    /// Print every row of a long table
    #[arg(long)]
    all: bool,
    /// Log the search to standard error: bounds, flows, what found them, and the work of each part
    #[arg(long, short)]
    verbose: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// An answer beside its model, in every form that a command can give it.
pub trait View {
    fn page(&self, title: &str, model: &Model) -> io::Result<String>;

    /// What the Python package needs beside the JSON.
    fn details(&self, model: &Model) -> io::Result<Vec<u8>>;

    fn write(&self, out: &mut impl Write, format: Format, all: bool) -> io::Result<()>;
}

impl SearchArgs {
    /// Writes the report and the details, and then prints the answer.
    pub fn show(&self, view: &impl View, files: &[PathBuf], model: &Model) -> Result<(), Failure> {
        let reported = self.report.as_ref().map_or(Ok(()), |path| {
            report::destination(path).write(view.page(&self.title.of(files), model))
        });
        self.details.iter().try_for_each(|path| std::fs::write(path, view.details(model)?))?;
        let mut out = print::stdout();
        let written = view.write(&mut out, self.format, self.all).and_then(|()| out.flush());
        reported?;
        match written {
            // A reader that has seen enough does not change what the search came to.
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
            _ => Ok(()),
        }
    }

    /// Puts the flags among the model's options. It refuses a report that would overwrite the model,
    /// or one of the `other_inputs`.
    pub fn apply<'a>(
        &self,
        model: &'a mut Model,
        other_inputs: impl Iterator<Item = &'a Path>,
    ) -> Result<(), Failure> {
        let options = model.request.options.get_or_insert_default();
        if let Some(gap) = &self.gap {
            options.gap = format!("{}%", gap.trim().trim_end_matches('%'));
        }
        options.time_limit = self.time_limit.map(Into::into).or(options.time_limit);
        let inputs = other_inputs.chain(model.recipe.files().map(Path::new));
        self.report.as_ref().map_or(Ok(()), |path| report::destination(path).check(inputs))
    }
}

/// What a streaming call is asked for, beside its model.
#[derive(Clone, Copy)]
pub struct Wishes {
    log: bool,
    max_points: Option<u32>,
}

/// The response of a method that streams its progress.
pub trait Streamed: Sized {
    type Message;

    async fn call(
        connection: &Connection,
        request: v1::SolveRequest,
        wishes: Wishes,
    ) -> Result<Streaming<Self::Message>, Status>;

    fn event(message: Self::Message) -> Option<Event<Self>>;

    fn incumbent(progress: v1::Progress) -> Option<Self>;

    /// Whether it holds what was asked for.
    fn is_answer(&self) -> bool;
}

pub enum Event<R> {
    Progress(Box<v1::Progress>),
    Result(R),
}

macro_rules! streamed {
    ($response:ident, $request:ident, $message:ident, $events:ident, $method:ident, $incumbent:ident, $answers:ident $(, $wish:ident)?) => {
        impl Streamed for v1::$response {
            type Message = v1::$message;

            async fn call(
                connection: &Connection,
                request: v1::SolveRequest,
                wishes: Wishes,
            ) -> Result<Streaming<Self::Message>, Status> {
                let mut request = v1::$request::from(request);
                request.log = wishes.log;
                $(request.$wish = wishes.$wish;)?
                Ok(connection.orchestrator().$method(traced(request)).await?.into_inner())
            }

            fn event(message: Self::Message) -> Option<Event<Self>> {
                match message.event? {
                    $events::Event::Progress(progress) => Some(Event::Progress(progress.into())),
                    $events::Event::Result(response) => Some(Event::Result(response)),
                    _ => None,
                }
            }

            fn incumbent(progress: v1::Progress) -> Option<Self> {
                progress.$incumbent
            }

            fn is_answer(&self) -> bool {
                !self.$answers.is_empty()
            }
        }
    };
}

streamed!(
    SolveResponse,
    SolveWithProgressRequest,
    SolveWithProgressResponse,
    solve_with_progress_response,
    solve_with_progress,
    incumbent,
    solutions
);
streamed!(
    ShareResponse,
    ShareWithProgressRequest,
    ShareWithProgressResponse,
    share_with_progress_response,
    share_with_progress,
    sharing,
    shares
);

streamed!(
    FrontierResponse,
    FrontierWithProgressRequest,
    FrontierWithProgressResponse,
    frontier_with_progress_response,
    frontier_with_progress,
    frontier,
    points,
    max_points
);

/// A command from its start, since the user's clock starts there.
pub struct Search {
    started: Instant,
    interrupt: Arc<Interrupt>,
    pub max_points: Option<u32>,
}

impl Search {
    pub fn begin() -> Self {
        Self { started: Instant::now(), interrupt: Interrupt::install(), max_points: None }
    }

    /// Calls the service, and has `show` write its response, or the best so far if a signal comes first or the
    /// server is lost.
    pub async fn run<R: Streamed>(
        mut self,
        model: Model,
        args: &SearchArgs,
        backend: &BackendArgs,
        show: impl FnOnce(&Model, &R) -> Result<(), Failure>,
    ) -> Result<Exit, Failure> {
        let backend = Backend::open(backend).await?;
        let shown = match self.call(&backend, &model, model.request.clone(), args).await {
            Ok((exit, Some(response))) => {
                let shown = show(&model, &response);
                // Freeing millions of strings one by one would only delay the exit.
                std::mem::forget((model, response));
                shown.map(|()| exit)
            }
            Ok((exit, None)) => Ok(exit),
            Err(failure) => Err(failure),
        };
        backend.close().await;
        shown
    }

    /// For a command whose time limit is that of each call.
    pub fn restart_clock(&mut self) {
        self.started = Instant::now();
    }

    /// One call about a model. The time limit of any later one starts when this one ends.
    pub async fn call<R: Streamed>(
        &mut self,
        backend: &Backend,
        model: &Model,
        mut request: v1::SolveRequest,
        args: &SearchArgs,
    ) -> Result<(Exit, Option<R>), Failure> {
        charge_own_time(&mut request, self.started.elapsed());
        let (wishes, mut incumbent) =
            (Wishes { log: args.verbose, max_points: self.max_points }, None);
        let call = backend.searching(request, async |request| {
            follow::<R>(&backend.connection, request, wishes, &mut incumbent).await
        });
        let ended = self.interrupt.unless_signalled(call).await;
        self.restart_clock();
        match ended {
            Ok(Ok(response)) if response.is_answer() => Ok((Exit::Answered, Some(response))),
            Ok(Ok(response)) => Ok((Exit::NoFlow, Some(response))),
            Ok(Err(status)) => match model.refusal(&status) {
                failure if failure.is_invalid_input() => Err(failure),
                failure => Ok((failure.report(), incumbent)),
            },
            Err(exit) => {
                if incumbent.is_none() {
                    print::to_stderr("note", "interrupted before any flow was found");
                }
                Ok((exit, incumbent))
            }
        }
    }
}

/// Keeps the best answer so far in `incumbent`, where it outlives an interruption.
async fn follow<R: Streamed>(
    connection: &Connection,
    request: v1::SolveRequest,
    wishes: Wishes,
    incumbent: &mut Option<R>,
) -> Result<R, Status> {
    let line = match (print::messages::are_json(), wishes.log) {
        (true, _) => ProgressLine::in_lines(),
        (false, true) => ProgressLine::hidden(),
        (false, false) => ProgressLine::start(),
    };
    let mut messages = R::call(connection, request, wishes).await?;
    let mut result = None;
    while let Some(message) = messages.message().await? {
        match R::event(message) {
            Some(Event::Result(response)) => result = Some(response),
            Some(Event::Progress(progress)) => {
                line.show_solve(&progress);
                for entry in &progress.log {
                    // With standard error closed there is nobody left to tell.
                    let _ = print::log::write(&mut io::stderr().lock(), entry);
                }
                *incumbent = R::incumbent(*progress).or(incumbent.take());
            }
            None => {}
        }
    }
    result.ok_or_else(|| Status::internal("the server ended the call without a result"))
}

/// The user's clock starts with the program and stops with the output. The service's covers neither.
fn charge_own_time(request: &mut v1::SolveRequest, reading: Duration) {
    let arcs = request.network.iter().map(|own| own.arcs.len());
    let flows: usize = arcs.chain(request.system.iter().map(|own| own.variables.len())).sum();
    // The time of reading shows how quick the machine is.
    let printing = PRINTING_TIME.mul_f64(flows as f64).min(reading * 3 / 2);
    if let Some(whole) = time_limit(request) {
        let left = whole.saturating_sub(reading + printing.min(whole / 3)).max(whole / 100);
        request.options.get_or_insert_default().time_limit = Some(left.into());
    }
}
