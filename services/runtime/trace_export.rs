//! Sends spans to an OTLP collector, as the standard `OTEL_*` variables direct.
//!
//! Spans wait in a bounded queue and leave on a thread of their own. When the collector is slow
//! or dead they are dropped, and no call waits.

use std::{env, path::PathBuf, time::Duration};

use opentelemetry::{Key, trace::TracerProvider as _};
use opentelemetry_otlp::{
    Protocol, SpanExporter, WithExportConfig, WithHttpConfig, WithTonicConfig,
};
use opentelemetry_sdk::{
    Resource,
    error::OTelSdkResult,
    resource::{EnvResourceDetector, ResourceDetector},
    trace::{SdkTracer, SdkTracerProvider, SpanData},
};

use super::{Service, Throttle, secrets, trace_http::Poster};
use crate::{ClientSecurity, Error};

/// The longest that a dead collector can delay the end of the process.
const FLUSH_TIMEOUT: Duration = Duration::from_millis(250);
/// OpenTelemetry's default for one export.
const EXPORT_TIMEOUT: Duration = Duration::from_secs(10);

/// The log of a long search has more entries than OpenTelemetry's default of 128.
const MAX_EVENTS: u32 = 1_024;

/// Each service has its own provider, so that it keeps its name in a shared process.
#[derive(Default)]
pub(crate) struct Tracing {
    exporting: Vec<SdkTracerProvider>,
}

impl Tracing {
    /// Without a collector the tracer still makes the trace ids that responses and logs carry.
    pub(crate) fn tracer(&mut self, service: Service) -> Result<SdkTracer, Error> {
        let mut builder = SdkTracerProvider::builder().with_resource(resource(service));
        if variable("OTEL_SPAN_EVENT_COUNT_LIMIT").is_none() {
            builder = builder.with_max_events_per_span(MAX_EVENTS);
        }
        let provider = match exporter()? {
            Some(exporter) => {
                let provider =
                    builder.with_batch_exporter(Logged(exporter, Throttle::default())).build();
                self.exporting.push(provider.clone());
                provider
            }
            None => builder.build(),
        };
        Ok(provider.tracer("paretoflow"))
    }

    pub(crate) async fn flush(&self) {
        let flushes = self.exporting.iter().cloned().map(|provider| {
            tokio::task::spawn_blocking(move || provider.shutdown_with_timeout(FLUSH_TIMEOUT))
        });
        futures_util::future::join_all(flushes).await;
    }
}

fn resource(service: Service) -> Resource {
    let in_attributes = EnvResourceDetector::new().detect().get(&Key::new("service.name"));
    let name = variable("OTEL_SERVICE_NAME")
        .or(in_attributes.map(|name| name.to_string()))
        .unwrap_or_else(|| format!("paretoflow-{}", service.label()));
    let version = opentelemetry::KeyValue::new("service.version", env!("CARGO_PKG_VERSION"));
    Resource::builder().with_service_name(name).with_attribute(version).build()
}

fn exporter() -> Result<Option<SpanExporter>, Error> {
    let endpoint = otlp_variable("ENDPOINT");
    let wanted = match variable("OTEL_TRACES_EXPORTER") {
        Some(exporters) => exporters.split(',').any(|name| name.trim() == "otlp"),
        None => endpoint.is_some(),
    };
    if !wanted || variable("OTEL_SDK_DISABLED").is_some_and(|on| on.eq_ignore_ascii_case("true")) {
        return Ok(None);
    }
    let protocol = match otlp_variable("PROTOCOL").as_deref() {
        None | Some("grpc") => Protocol::Grpc,
        Some("http/protobuf") => Protocol::HttpBinary,
        Some("http/json") => Protocol::HttpJson,
        // These variables are often set for a whole host, so another protocol must not stop a solve.
        Some(protocol) => {
            tracing::warn!(
                protocol,
                "tracing is off: the OTLP protocols are grpc, http/protobuf and http/json"
            );
            return Ok(None);
        }
    };
    let url = url(endpoint, protocol)?;
    let file = |name| otlp_variable(name).map(PathBuf::from);
    let security = ClientSecurity {
        authority: file("CERTIFICATE"),
        certificate: file("CLIENT_CERTIFICATE"),
        key: file("CLIENT_KEY"),
        ..ClientSecurity::default()
    };
    let (is_secure, host) = (
        url.scheme_str() == Some("https"),
        url.host().unwrap_or_default().trim_matches(['[', ']']),
    );
    let exporter = if protocol == Protocol::Grpc {
        let builder = SpanExporter::builder().with_tonic().with_endpoint(url.to_string());
        if is_secure {
            builder.with_tls_config(secrets::client_tls(&security, host)?)
        } else {
            builder
        }
        .build()
    } else {
        let timeout = otlp_variable("TIMEOUT")
            .and_then(|text| text.parse().ok())
            .map_or(EXPORT_TIMEOUT, Duration::from_millis);
        let poster =
            Poster::new(is_secure.then(|| secrets::https(&security)).transpose()?, timeout);
        SpanExporter::builder()
            .with_http()
            .with_protocol(protocol)
            .with_endpoint(url.to_string())
            .with_http_client(poster)
            .build()
    };
    exporter.map(Some).map_err(|cause| Error::setting("cannot export traces", &cause))
}

/// An endpoint without a scheme uses TLS, unless `INSECURE` says otherwise.
fn url(endpoint: Option<String>, protocol: Protocol) -> Result<http::Uri, Error> {
    let is_grpc = protocol == Protocol::Grpc;
    let mut url = endpoint
        .unwrap_or_else(|| format!("http://localhost:{}", if is_grpc { 4317 } else { 4318 }));
    if !url.contains("://") {
        let is_insecure =
            otlp_variable("INSECURE").is_some_and(|on| on.eq_ignore_ascii_case("true"));
        url.insert_str(0, if is_insecure { "http://" } else { "https://" });
    }
    if !is_grpc && variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT").is_none() {
        url = format!("{}/v1/traces", url.trim_end_matches('/'));
    }
    url.parse().map_err(|cause| Error::setting("cannot export traces to the OTLP endpoint", &cause))
}

/// An exporter that logs its failures.
#[derive(Debug)]
struct Logged(SpanExporter, Throttle);

impl opentelemetry_sdk::trace::SpanExporter for Logged {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        self.0.export(batch).await.inspect_err(|cause| self.1.warn("cannot export traces", cause))
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.0.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.0.set_resource(resource);
    }
}

fn otlp_variable(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

/// OpenTelemetry treats an empty variable as unset.
fn variable(name: &str) -> Option<String> {
    env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}
