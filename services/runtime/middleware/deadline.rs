//! Ends a call at its deadline, or when the drain time is over. That drops the handler, which
//! cancels its work.

use axum::{Extension, extract::Request, middleware::Next, response::Response};

use crate::runtime::Call;

pub(super) async fn enforce(
    Extension(call): Extension<Call>,
    request: Request,
    next: Next,
) -> Response {
    tokio::select! {
        biased;
        response = next.run(request) => response,
        expiry = call.expired() => expiry.into_http(),
    }
}
