//! One file for each command: its flags, and what it does with them.

pub mod algebra;
pub mod convert;
pub mod generate;
pub mod health;
pub mod inspect;
pub mod report;
pub mod serve;
pub mod solve;
pub mod verify;

use std::path::Path;

use paretoflow_read::{Purpose, Source, flows};
use tonic::Status;
use tonic_types::StatusExt;

use crate::{args::ModelArgs, failure::Failure, plan, print, request::Model};

/// Reads a model, with the plan at `start` among its options.
fn read_with_start(args: &mut ModelArgs, start: Option<&Path>) -> Result<Model, Failure> {
    let Some(path) = start else { return args.read() };
    let (mut model, start) = read_with_flows(args, path, Purpose::Start)?;
    model.request.options.get_or_insert_default().start = start;
    Ok(model)
}

/// Reads a model, and a flow for each of its players from the file at `path`.
fn read_with_flows(
    args: &mut ModelArgs,
    path: &Path,
    purpose: Purpose,
) -> Result<(Model, Vec<i64>), Failure> {
    if path.as_os_str() == "-" && args.files.iter().any(|file| file.as_os_str() == "-") {
        return Err(Failure::invalid(
            "the model and the flows cannot both come from standard input",
        ));
    }
    let source = Source::open(path)?;
    let flows = print::with_notes(|notes| flows::read(&source, &args.hints(), notes))?;
    // A saved answer is read on the steps at which it was found.
    args.scale = args.scale.or(flows.scale().filter(|&scale| scale > 1));
    let mut model = args.read()?;
    let steps = print::with_notes(|notes| {
        let steps = plan::steps(&flows, &model.request, purpose, notes);
        model.notes.extend_from_slice(notes);
        steps
    });
    let steps = steps.map_err(|mismatch| {
        // A broken model is the likelier cause, and the one to mend first.
        match model.request.faults().as_slice() {
            [] => Failure::from(mismatch),
            faults => Failure::of_fields(faults, |field| model.places.describe(field)),
        }
    })?;
    Ok((model, steps))
}

/// The failure of a call about `model`, with its faults placed in the user's file.
fn refusal(status: &Status, model: &Model) -> Failure {
    let describe = |field: &str| model.places.describe(field);
    // A status has room for only some faults, and says so when it has left any out.
    if status.get_details_error_info().is_some_and(|info| info.reason == "MORE_FAULTS") {
        let faults = model.request.faults();
        if !faults.is_empty() {
            return Failure::of_fields(&faults, describe);
        }
    }
    Failure::of_call(status, describe)
}
