//! Gives each call its span, and when it ends a log line and a count.

use std::{sync::Arc, time::Instant};

use http::HeaderMap;
use tonic::{Code, Status};

use super::{Gate, Origin, Request};
use crate::runtime::{Call, Service, Span, status};

pub(super) struct Record {
    gate: Arc<Gate>,
    method: &'static str,
    span: Span,
    arrived: Instant,
    code: Code,
    reason: Option<String>,
}

impl Record {
    pub(super) fn open(gate: &Arc<Gate>, request: &Request, origin: &Origin) -> (Self, Call) {
        let method = gate.service.method(request.uri().path());
        let span = Span::serving(&gate.tracer, request.headers(), gate.service, method);
        if let Origin::Network { peer, .. } = origin {
            span.record_peer(*peer);
            span.record_server(request.uri());
        }
        let mut call = Call::new(request.headers(), span.clone(), gate.lifetime.clone());
        // These answers can be large however small the question is.
        call.is_heavy = gate.service == Service::Algebra && method != "SolveGrids";
        // A call that is dropped before it sends a status was cancelled by its caller.
        (
            Self {
                gate: gate.clone(),
                method,
                span,
                arrived: call.arrived,
                code: Code::Cancelled,
                reason: None,
            },
            call,
        )
    }

    /// Takes the status from the headers or trailers that carry it.
    pub(super) fn note_status(&mut self, headers: &HeaderMap) {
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
        self.span.end_serving(self.code);
    }
}
