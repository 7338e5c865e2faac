//! Sends spans to an OTLP collector, as the standard `OTEL_*` variables direct.
//!
//! Spans wait in a bounded queue and leave on a thread of their own. When the collector is slow
//! or dead they are dropped, and no call waits.

use std::{env, path::PathBuf, time::Duration};

use opentelemetry::{Key, trace::TracerProvider as _};
use opentelemetry_otlp::{SpanExporter, WithTonicConfig};
use opentelemetry_sdk::{
    Resource,
    resource::{EnvResourceDetector, ResourceDetector},
    trace::{SdkTracer, SdkTracerProvider},
};

use super::{Service, secrets};
use crate::{ClientSecurity, Error};

/// The longest that a dead collector can delay the end of the process.
const FLUSH_TIMEOUT: Duration = Duration::from_millis(250);

/// Each service has its own provider, so that it keeps its name in a shared process.
#[derive(Default)]
pub(crate) struct Tracing {
    exporting: Vec<SdkTracerProvider>,
}

impl Tracing {
    /// Without a collector the tracer still makes the trace ids that responses and logs carry.
    pub(crate) fn tracer(&mut self, service: Service) -> Result<SdkTracer, Error> {
        let builder = SdkTracerProvider::builder().with_resource(resource(service));
        let provider = match exporter()? {
            Some(exporter) => {
                let provider = builder.with_batch_exporter(exporter).build();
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
    // These variables are often set for a whole host, so another protocol must not stop a solve.
    if let Some(protocol) = otlp_variable("PROTOCOL").filter(|protocol| protocol != "grpc") {
        tracing::warn!(protocol, "tracing is off: the only OTLP protocol supported is grpc");
        return Ok(None);
    }
    let mut builder = SpanExporter::builder().with_tonic();
    if let Some(url) = endpoint.and_then(|url| url.parse::<http::Uri>().ok())
        && url.scheme_str() == Some("https")
    {
        let file = |name| otlp_variable(name).map(PathBuf::from);
        let security = ClientSecurity {
            authority: file("CERTIFICATE"),
            certificate: file("CLIENT_CERTIFICATE"),
            key: file("CLIENT_KEY"),
            ..ClientSecurity::default()
        };
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
        builder = builder.with_tls_config(secrets::client_tls(&security, host)?);
    }
    builder.build().map(Some).map_err(|cause| Error::setting("cannot export traces", &cause))
}

fn otlp_variable(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

/// OpenTelemetry treats an empty variable as unset.
fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
