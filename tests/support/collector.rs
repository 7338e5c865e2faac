//! An OTLP collector that keeps what it receives.

use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use opentelemetry_proto::tonic::{
    collector::trace::v1::{
        ExportTracePartialSuccess, ExportTraceServiceRequest, ExportTraceServiceResponse,
        trace_service_server::{TraceService, TraceServiceServer},
    },
    common::v1::{KeyValue, any_value::Value},
    trace::v1::Span,
};
use tonic::{
    Request, Response, Status,
    transport::{Server, ServerTlsConfig, server::TcpIncoming},
};

use super::Identity;

#[derive(Clone, Debug)]
pub struct ReceivedSpan {
    pub service: String,
    pub span: Span,
}

impl ReceivedSpan {
    pub fn attribute(&self, key: &str) -> String {
        attribute(&self.span.attributes, key)
    }
}

fn attribute(attributes: &[KeyValue], key: &str) -> String {
    let found = attributes.iter().find(|attribute| attribute.key == key);
    match found.and_then(|attribute| attribute.value.clone()?.value) {
        Some(Value::StringValue(text)) => text,
        Some(Value::IntValue(number)) => number.to_string(),
        other => format!("{other:?}"),
    }
}

#[derive(Clone)]
pub struct Collector {
    pub url: String,
    received: Arc<Mutex<Vec<ReceivedSpan>>>,
}

impl Collector {
    pub fn start() -> Self {
        Self::serve(Server::builder())
    }

    /// One that speaks TLS. Its `url` has no scheme.
    pub fn start_secure(identity: &Identity) -> Self {
        let [certificate, key] =
            [&identity.certificate, &identity.key].map(|path| std::fs::read(path).unwrap());
        let tls =
            ServerTlsConfig::new().identity(tonic::transport::Identity::from_pem(certificate, key));
        let collector = Self::serve(Server::builder().tls_config(tls).unwrap());
        Self { url: collector.url.replace("http://", ""), ..collector }
    }

    /// One that takes OTLP over HTTP, in protobuf.
    pub async fn start_http() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let collector = Self::at(listener.local_addr().unwrap());
        let own = collector.clone();
        let keep = async move |body: bytes::Bytes| own.keep(prost::Message::decode(body).unwrap());
        let routes = axum::Router::new().route("/v1/traces", axum::routing::post(keep));
        tokio::spawn(axum::serve(listener, routes).into_future());
        collector
    }

    fn at(address: SocketAddr) -> Self {
        Self { url: format!("http://{address}"), received: Arc::default() }
    }

    fn serve(server: Server) -> Self {
        let incoming =
            TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
        let collector = Self::at(incoming.local_addr().unwrap());
        tokio::spawn(
            server.serve_with_incoming(TraceServiceServer::new(collector.clone()), incoming),
        );
        collector
    }

    fn keep(&self, request: ExportTraceServiceRequest) {
        for batch in request.resource_spans {
            let service = attribute(&batch.resource.unwrap_or_default().attributes, "service.name");
            let spans = batch.scope_spans.into_iter().flat_map(|scope| scope.spans);
            self.received
                .lock()
                .unwrap()
                .extend(spans.map(|span| ReceivedSpan { service: service.clone(), span }));
        }
    }

    /// The spans that have come since the last call.
    pub fn take(&self) -> Vec<ReceivedSpan> {
        std::mem::take(&mut self.received.lock().unwrap())
    }
}

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        // A test asks for a rejection by a header.
        let rejection = request.metadata().get("reject").map(|reason| ExportTracePartialSuccess {
            rejected_spans: 1,
            error_message: reason.to_str().unwrap().to_owned(),
        });
        self.keep(request.into_inner());
        Ok(Response::new(ExportTraceServiceResponse { partial_success: rejection }))
    }
}
