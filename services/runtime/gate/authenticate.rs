//! Refuses calls without a known bearer token. Certificates are checked in the TLS handshake.

use http::header::AUTHORIZATION;

use super::{Origin, Request};

/// On a health answer, this header says why the caller's other calls would be refused.
pub(crate) const REFUSAL_HEADER: &str = "paretoflow-refusal";

pub(crate) fn refusal(origin: &Origin, request: &Request) -> Option<&'static str> {
    let Origin::Network { tokens: Some(tokens), .. } = origin else { return None };
    match request.headers().get(AUTHORIZATION) {
        None => Some("the server needs a bearer token"),
        Some(offered) => (!tokens.accept(offered)).then_some("the bearer token is not accepted"),
    }
}
