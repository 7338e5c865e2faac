//! Gives the right status to the failures that tonic reports under another.

use std::{convert::Infallible, panic::AssertUnwindSafe};

use futures_util::FutureExt;
use tonic::Status;

use super::Response;
use crate::runtime::status;

pub(super) async fn corrected(
    handler: impl Future<Output = Result<Response, Infallible>>,
) -> Response {
    // An uncaught panic resets the stream, which the caller reads as `CANCELLED`.
    let Ok(Ok(response)) = AssertUnwindSafe(handler).catch_unwind().await else {
        return status::panicked().into_http();
    };
    match Status::from_header_map(response.headers()) {
        Some(refusal) if refusal.message().starts_with("failed to decode Protobuf") => {
            Status::invalid_argument(refusal.message()).into_http()
        }
        _ => response,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_handler_that_panics_answers_internal() {
        let response = corrected(async { panic!("on purpose") }).await;
        assert_eq!(
            Status::from_header_map(response.headers()).unwrap().code(),
            tonic::Code::Internal
        );
    }
}
