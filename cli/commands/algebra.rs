//! `paretoflow groebner` and `paretoflow variety`

use std::{io::Write, path::PathBuf, time::Duration};

use clap::ValueEnum;
use paretoflow::v1;
use paretoflow_read::{Hints, Place, Source};
use tonic::{Request, Status};

use crate::{
    args::{BackendArgs, EngineFlag, TextArgs, seconds},
    backend::{Backend, traced},
    failure::{Exit, Failure},
    interrupt::Interrupt,
    ms,
    print::{self, numbers::count_of},
    progress::ProgressLine,
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  paretoflow groebner ideal.ms --order grevlex
  paretoflow groebner surface.ms --eliminate 2
  printf 'x,y\\n0\\nx^2+y^2-25, x-y-1\\n' | paretoflow groebner -")]
pub struct GroebnerArgs {
    /// The order of the monomials
    #[arg(long, default_value = "lex")]
    order: Order,
    /// Keep only what is free of the first K variables: the elimination ideal
    #[arg(long, value_name = "K", default_value_t = 0, allow_negative_numbers = true)]
    eliminate: u32,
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

pub async fn groebner(args: GroebnerArgs) -> Result<Exit, Failure> {
    let GroebnerArgs { order, eliminate, ideal: args } = args;
    let mut request = v1::ReducedBasisWithProgressRequest::default();
    request.ideal = Some(args.read()?);
    request.eliminate = eliminate;
    request.set_engine(args.engine.into());
    request.set_order(match order {
        Order::Lex => v1::MonomialOrder::Lex,
        Order::Grevlex => v1::MonomialOrder::Grevlex,
    });
    args.with_backend(async |backend| {
        let (line, mut out) = (ProgressLine::start(), print::stdout());
        let mut client = backend.connection.algebra();
        let call = async |request| client.reduced_basis_with_progress(request).await;
        let mut messages = args.call(backend, request, call).await?;
        while let Some(message) = messages.message().await.map_err(args.refusal())? {
            show(&line, message.progress.as_ref());
            message.polynomials.iter().try_for_each(|polynomial| writeln!(out, "{polynomial}"))?;
            out.flush()?;
            note_certainty("the basis", message.certainty());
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
        let mut client = backend.connection.algebra();
        let call = async |request| client.enumerate_variety(request).await;
        let mut messages = args.call(backend, request, call).await?;
        let mut points = 0;
        while let Some(message) = messages.message().await.map_err(args.refusal())? {
            show(&line, message.progress.as_ref());
            message
                .points
                .iter()
                .try_for_each(|point| writeln!(out, "{}", point.coordinates.join(",")))?;
            out.flush()?;
            points += message.points.len() as u64;
            if let Some(degree) = message.degree.filter(|&degree| degree > points) {
                note_shortfall(points, degree, message.has_points_outside_field, field);
            }
            note_certainty("the list of points", message.certainty());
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

/// Says why there are fewer points than the degree, if the server has told.
fn note_shortfall(points: u64, degree: u64, has_others: Option<bool>, field: &str) {
    let reason = match has_others {
        Some(true) => format!("there are points that {field}"),
        Some(false) => {
            "there are no other points, and the degree counts a multiple point several times".into()
        }
        None => format!("there may be points that {field}"),
    };
    let listed = count_of(points, "point");
    print::to_stderr(
        "note",
        format!("{listed} listed, but the ideal has degree {degree}: {reason}"),
    );
}

fn note_certainty(subject: &str, certainty: v1::Certainty) {
    if certainty == v1::Certainty::Confirmed {
        print::to_stderr(
            "note",
            format!("{subject} was confirmed modulo fresh primes, and is not certified"),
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

    /// The time limit covers any wait for a full server.
    async fn call<Q: Clone, T>(
        &self,
        backend: &Backend,
        message: Q,
        mut method: impl AsyncFnMut(Request<Q>) -> Result<tonic::Response<T>, Status>,
    ) -> Result<T, Failure> {
        let attempt = async |message, waited| {
            let mut request = traced(message);
            if let Some(limit) = self.time_limit {
                request.set_timeout(limit.saturating_sub(waited));
            }
            method(request).await
        };
        let answer =
            backend.patiently(message, self.time_limit.unwrap_or(Duration::MAX), attempt).await;
        Ok(answer.map_err(self.refusal())?.into_inner())
    }

    fn refusal(&self) -> impl Fn(Status) -> Failure {
        |status| {
            Failure::of_call(&status, |field| match field {
                "eliminate" => Place::file("--eliminate"),
                _ => Place::file(&Source::name_of(&self.file)),
            })
        }
    }
}
