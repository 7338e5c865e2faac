//! One file for each command: its flags, and what it does with them.

pub mod algebra;
pub mod convert;
pub mod generate;
pub mod health;
pub mod serve;
pub mod solve;
pub mod verify;

use tonic::Status;
use tonic_types::StatusExt;

use crate::{failure::Failure, read::Model};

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
