//! Gives each call its span, and when it ends a log line and a count.

use std::{sync::Arc, time::Instant};

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use http::HeaderMap;
use tonic::{Code, Status};

use super::{Gate, watch_until_end};
use crate::runtime::{Call, Span, status};

pub(super) async fn observe(
    State(gate): State<Arc<Gate>>,
    mut request: Request,
    next: Next,
) -> Response {
    let method = gate.service.method(request.uri().path());
    let span = Span::serving(&gate.tracer, request.headers(), gate.service, method);
    let call = Call::new(request.headers(), span.clone(), gate.stopped.clone());
    // A call that is dropped before it sends a status was cancelled by its caller.
    let mut record =
        Record { gate, method, span, arrived: call.arrived, code: Code::Cancelled, reason: None };
    request.extensions_mut().insert(call);

    let mut response = next.run(request).await;
    // An error has no message to carry the trace id.
    if let Ok(trace_id) = record.span.trace_id().try_into() {
        response.headers_mut().insert("paretoflow-trace-id", trace_id);
    }
    record.note_status(response.headers());
    watch_until_end(response, move |trailers| record.note_status(trailers))
}

struct Record {
    gate: Arc<Gate>,
    method: &'static str,
    span: Span,
    arrived: Instant,
    code: Code,
    reason: Option<String>,
}

impl Record {
    fn note_status(&mut self, headers: &HeaderMap) {
        if let Some(code) = headers.get(Status::GRPC_STATUS) {
            self.code = Code::from_bytes(code.as_bytes());
            // Other messages quote the caller's model, which does not belong in a log.
            if matches!(self.code, Code::Internal | Code::Unavailable) {
                self.reason =
                    Status::from_header_map(headers).map(|status| status.message().to_owned());
            }
        }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        let (service, method) = (self.gate.service.label(), self.method);
        let code = status::code_name(self.code);
        let seconds = self.arrived.elapsed().as_secs_f64();
        let metrics = &self.gate.metrics;
        metrics
            .calls
            .get_or_create(&[("service", service), ("method", method), ("code", code)])
            .inc();
        metrics
            .call_seconds
            .get_or_create(&[("service", service), ("method", method)])
            .observe(seconds);
        let trace_id = self.span.trace_id();
        if let Some(reason) = &self.reason {
            tracing::error!(service, method, code, seconds, trace_id, reason, "call failed");
        } else {
            tracing::info!(service, method, code, seconds, trace_id, "call ended");
        }
        self.span.end_call(self.code);
    }
}
