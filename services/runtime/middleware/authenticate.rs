//! Refuses calls without a known bearer token. Certificates are checked in the TLS handshake.

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use http::{HeaderValue, header::AUTHORIZATION};
use tonic::Status;

use crate::runtime::secrets::Tokens;

/// On a health answer, this header says why the caller's other calls would be refused.
pub(crate) const REFUSAL_HEADER: &str = "paretoflow-refusal";

pub(super) async fn authenticate(
    State(tokens): State<Option<Tokens>>,
    request: Request,
    next: Next,
) -> Response {
    match refusal(tokens.as_ref(), &request) {
        Some(reason) => Status::unauthenticated(reason).into_http(),
        None => next.run(request).await,
    }
}

/// Health needs no token, but an orchestrator with a wrong one must not think that it is ready.
pub(super) async fn advise(
    State(tokens): State<Option<Tokens>>,
    request: Request,
    next: Next,
) -> Response {
    let reason = refusal(tokens.as_ref(), &request);
    let mut response = next.run(request).await;
    if let Some(reason) = reason {
        response.headers_mut().insert(REFUSAL_HEADER, HeaderValue::from_static(reason));
    }
    response
}

fn refusal(tokens: Option<&Tokens>, request: &Request) -> Option<&'static str> {
    let tokens = tokens?;
    match request.headers().get(AUTHORIZATION) {
        None => Some("the server needs a bearer token"),
        Some(offered) => (!tokens.accept(offered)).then_some("the bearer token is not accepted"),
    }
}
