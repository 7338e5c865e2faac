//! Gives the right status to the failures that tonic reports under another.

use std::panic::AssertUnwindSafe;

use axum::{extract::Request, middleware::Next, response::Response};
use futures_util::FutureExt;
use tonic::{Code, Status};

use crate::runtime::status;

pub(super) async fn recover(request: Request, next: Next) -> Response {
    // An uncaught panic resets the stream, which the caller reads as `CANCELLED`.
    let Ok(response) = AssertUnwindSafe(next.run(request)).catch_unwind().await else {
        return status::panicked().into_http();
    };
    // Only the decoder sends `OUT_OF_RANGE`, for a message past the size limit.
    match Status::from_header_map(response.headers()) {
        Some(refusal) if refusal.code() == Code::OutOfRange => {
            let sizes = refusal.message().split_once(": ").map_or("", |(_, sizes)| sizes);
            Status::resource_exhausted(format!("the request is too large: {sizes}")).into_http()
        }
        Some(refusal) if refusal.message().starts_with("failed to decode Protobuf") => {
            Status::invalid_argument(refusal.message()).into_http()
        }
        _ => response,
    }
}

#[cfg(test)]
mod tests {
    use axum::{Router, body::Body, middleware::from_fn};
    use tower::ServiceExt;

    use super::*;

    #[tokio::test]
    async fn a_handler_that_panics_answers_internal() {
        async fn broken() {
            panic!("on purpose")
        }
        let router = Router::new().fallback(broken).layer(from_fn(recover));
        let response = router.oneshot(Request::new(Body::empty())).await.unwrap();
        assert_eq!(Status::from_header_map(response.headers()).unwrap().code(), Code::Internal);
    }
}
