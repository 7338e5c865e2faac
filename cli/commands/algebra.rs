//! `paretoflow groebner` and `paretoflow variety`

use std::{io::Write, path::PathBuf, time::Duration};

use clap::ValueEnum;
use paretoflow::v1;
use tonic::{Request, Status};

use crate::{
    args::{BackendArgs, EngineFlag, TextArgs, seconds},
    backend::{Backend, traced},
    failure::{Exit, Failure},
    interrupt::Interrupt,
    print::{self, numbers::count_of},
    progress::ProgressLine,
    read::{Hints, Source, ms},
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  paretoflow groebner ideal.ms --order grevlex
  printf 'x,y\\n0\\nx^2+y^2-25, x-y-1\\n' | paretoflow groebner -")]
pub struct GroebnerArgs {
    /// The order of the monomials
    #[arg(long, default_value = "lex")]
    order: Order,
    #[command(flatten)]
    ideal: IdealArgs,
}

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  printf 'x,y\\n0\\nx^2+y^2-25, x-y-1\\n' | paretoflow variety -")]
pub struct VarietyArgs {
    #[command(flatten)]
    ideal: IdealArgs,
}

#[derive(clap::Args)]
struct IdealArgs {
    /// The ideal: variables, the characteristic, then generators; or - for standard input
    #[arg(value_name = "FILE.ms")]
    file: PathBuf,
    /// The route that the algebra takes
    #[arg(long, default_value = "auto")]
    engine: EngineFlag,
    /// Fail if there is no answer after this long [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Lex,
    Grevlex,
}

pub async fn groebner(GroebnerArgs { order, ideal: args }: GroebnerArgs) -> Result<Exit, Failure> {
    let mut request = v1::ReducedBasisWithProgressRequest::default();
    request.ideal = Some(args.read()?);
    request.set_engine(args.engine.into());
    request.set_order(match order {
        Order::Lex => v1::MonomialOrder::Lex,
        Order::Grevlex => v1::MonomialOrder::Grevlex,
    });
    args.with_backend(async |backend| {
        let (line, mut out) = (ProgressLine::start(), print::stdout());
        let call =
            backend.connection.algebra().reduced_basis_with_progress(args.request(request)).await;
        let mut messages = call.map_err(args.refusal())?.into_inner();
        while let Some(message) = messages.message().await.map_err(args.refusal())? {
            show(&line, message.progress.as_ref());
            message.polynomials.iter().try_for_each(|polynomial| writeln!(out, "{polynomial}"))?;
            out.flush()?;
            note_certainty(message.certainty());
        }
        Ok(())
    })
    .await
}

pub async fn variety(VarietyArgs { ideal: args }: VarietyArgs) -> Result<Exit, Failure> {
    let mut request = v1::EnumerateVarietyRequest::default();
    let field = match request.ideal.insert(args.read()?).characteristic {
        0 => "are not rational",
        _ => "lie outside the prime field",
    };
    request.set_engine(args.engine.into());
    args.with_backend(async |backend| {
        let (line, mut out) = (ProgressLine::start(), print::stdout());
        let call = backend.connection.algebra().enumerate_variety(args.request(request)).await;
        let mut messages = call.map_err(args.refusal())?.into_inner();
        let mut points = 0;
        while let Some(message) = messages.message().await.map_err(args.refusal())? {
            show(&line, message.progress.as_ref());
            message.points.iter().try_for_each(|point| writeln!(out, "{}", point.coordinates.join(",")))?;
            out.flush()?;
            points += message.points.len() as u64;
            if let Some(degree) = message.degree.filter(|&degree| degree > points) {
                let listed = count_of(points, "point");
                let note = format!("{listed} listed, but the ideal has degree {degree}: there may be points that {field}");
                print::to_stderr("note", &note);
            }
            note_certainty(message.certainty());
        }
        Ok(())
    })
    .await
}

fn show(line: &ProgressLine, progress: Option<&v1::AlgebraProgress>) {
    match progress {
        Some(progress) => line.show_algebra(progress),
        None => line.clear(),
    }
}

fn note_certainty(certainty: v1::Certainty) {
    if certainty == v1::Certainty::Confirmed {
        print::to_stderr(
            "note",
            "the basis was confirmed modulo fresh primes, and is not certified",
        );
    }
}

impl IdealArgs {
    fn read(&self) -> Result<v1::Ideal, Failure> {
        Interrupt::install();
        let hints = Hints { encoding: self.text.encoding, ..Hints::default() };
        let source = Source::open(&self.file)?;
        Ok(print::with_notes(|notes| ms::read(&source, &hints, notes))?)
    }

    async fn with_backend(
        &self,
        call: impl AsyncFnOnce(&Backend) -> Result<(), Failure>,
    ) -> Result<Exit, Failure> {
        let backend = Backend::open(&self.backend).await?;
        let result = call(&backend).await;
        backend.close().await;
        result.map(|()| Exit::Answered)
    }

    fn request<T>(&self, message: T) -> Request<T> {
        let mut request = traced(message);
        if let Some(limit) = self.time_limit {
            request.set_timeout(limit);
        }
        request
    }

    fn refusal(&self) -> impl Fn(Status) -> Failure {
        |status| Failure::of_call(&status, |_| Source::name_of(&self.file))
    }
}
