//! Refuses calls without a known bearer token. Certificates are checked in the TLS handshake.

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use http::header::AUTHORIZATION;
use tonic::Status;

use crate::runtime::secrets::Tokens;

pub(super) async fn authenticate(
    State(tokens): State<Option<Tokens>>,
    request: Request,
    next: Next,
) -> Response {
    let refusal = match (tokens, request.headers().get(AUTHORIZATION)) {
        (None, _) => None,
        (Some(_), None) => Some("the server needs a bearer token"),
        (Some(tokens), Some(offered)) => {
            (!tokens.accept(offered)).then_some("the bearer token is not accepted")
        }
    };
    match refusal {
        Some(reason) => Status::unauthenticated(reason).into_http(),
        None => next.run(request).await,
    }
}
