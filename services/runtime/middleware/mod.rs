//! The layers that every call passes on its way to a service.

mod admit;
mod authenticate;
mod deadline;
mod observe;
mod recover;

use std::sync::Arc;

use axum::{
    body::Body,
    middleware::{from_fn, from_fn_with_state},
    response::Response,
    routing::{MethodRouter, any_service},
};
use http::HeaderMap;
use http_body_util::BodyExt;
use opentelemetry_sdk::trace::SdkTracer;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tower::ServiceBuilder;

pub(crate) use self::authenticate::REFUSAL_HEADER;
use super::{Metrics, Service, secrets::Tokens};

/// The way in to one service, shared by all its listeners.
pub(crate) struct Gate {
    service: Service,
    tracer: SdkTracer,
    metrics: Arc<Metrics>,
    max_calls: usize,
    calls_held: watch::Sender<usize>,
    stopped: CancellationToken,
}

impl Gate {
    pub(crate) fn new(
        service: Service,
        tracer: SdkTracer,
        metrics: Arc<Metrics>,
        max_calls: usize,
        stopped: CancellationToken,
    ) -> Arc<Self> {
        let calls_held = watch::Sender::new(0);
        Arc::new(Self { service, tracer, metrics, max_calls, calls_held, stopped })
    }

    /// The pattern of the service's paths.
    pub(crate) fn route(&self) -> String {
        format!("/{}/{{*method}}", self.service.grpc_name())
    }

    /// Wraps the service in its layers, outermost first.
    pub(crate) fn guard(self: &Arc<Self>, service: Routes, tokens: Option<Tokens>) -> MethodRouter {
        let layers = ServiceBuilder::new()
            // Every call is counted and logged, refused ones too.
            .layer(from_fn_with_state(self.clone(), observe::observe))
            // A stranger takes no place in the queue.
            .layer(from_fn_with_state(tokens, authenticate::authenticate))
            // The message is not read yet, so a refused call costs no memory.
            .layer(from_fn_with_state(self.clone(), admit::admit))
            // The deadline covers reading the message and waiting for threads.
            .layer(from_fn(deadline::enforce))
            .layer(from_fn(recover::recover));
        any_service(service).layer(layers)
    }

    /// Waits until the service holds no call.
    pub(crate) async fn idle(&self) {
        let _ = self.calls_held.subscribe().wait_for(|&held| held == 0).await;
    }
}

/// Routes that every caller may use, however loaded the server is.
pub(crate) fn ungated(routes: Routes, tokens: Option<Tokens>) -> axum::Router {
    routes.into_axum_router().route_layer(from_fn_with_state(tokens, authenticate::advise))
}

/// Shows `watcher` the response's trailers, and keeps it until the response has ended.
fn watch_until_end(
    response: Response,
    mut watcher: impl FnMut(&HeaderMap) + Send + 'static,
) -> Response {
    response.map(|body| {
        Body::new(body.map_frame(move |frame| {
            frame.trailers_ref().map(&mut watcher);
            frame
        }))
    })
}
