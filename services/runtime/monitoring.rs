//! The HTTP pages for monitors. Kubernetes cannot probe gRPC health through TLS, so the
//! probes are here too.

use std::sync::Arc;

use axum::{Router, routing::get};
use http::{StatusCode, header::CONTENT_TYPE};

use super::{Health, Metrics};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(crate) fn routes(metrics: Arc<Metrics>, health: Health) -> Router {
    let scrape = move || async move {
        let page = metrics.render().map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
        page.map(|page| ([(CONTENT_TYPE, OPEN_METRICS)], page))
    };
    let readiness = move || async move {
        if health.is_ready().await {
            (StatusCode::OK, "ready\n")
        } else {
            (StatusCode::SERVICE_UNAVAILABLE, "not ready\n")
        }
    };
    Router::new()
        .route("/metrics", get(scrape))
        .route("/readyz", get(readiness))
        .route("/healthz", get(|| async { "alive\n" }))
}
