//! Assembles the services, their middleware and their listeners into a running server.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;
use tonic::service::Routes;

use crate::{
    Connection, Error, Role, Settings,
    algebra::Algebra,
    orchestrator::{Orchestrator, Replicas},
    runtime::{
        Compute, Health, Listeners, Metrics, Service, Tracing,
        middleware::{self, Gate},
        monitoring, secrets,
    },
    v1::{
        self, algebra_service_server::AlgebraServiceServer,
        orchestrator_service_server::OrchestratorServiceServer,
    },
};

/// How long the tails of the last answers get to arrive, once no call is running.
const FLUSH: Duration = Duration::from_secs(2);
/// Protobuf libraries in other languages refuse larger messages.
const LARGEST_RESPONSE: usize = i32::MAX as usize;

/// A running server. Dropping it ends its calls at once; [`Server::shutdown`] lets them finish.
///
/// Spans are exported as the standard `OTEL_*` variables say, and not at all without them.
/// Log events go to the process's `tracing` subscriber.
pub struct Server {
    address: Option<SocketAddr>,
    metrics_address: Option<SocketAddr>,
    connection: Connection,
    listeners: Listeners,
    gates: Vec<Arc<Gate>>,
    health: Health,
    tracing: Tracing,
    drain: Duration,
    stopped: CancellationToken,
}

impl Server {
    /// Starts the services on the current tokio runtime.
    pub async fn start(settings: Settings) -> Result<Self, Error> {
        check(&settings)?;
        let tls = secrets::server_tls(&settings.security)?;
        let tokens = settings.security.tokens.as_deref().map(secrets::Tokens::read).transpose()?;
        let largest_request = usize::try_from(settings.max_message_bytes).unwrap_or(usize::MAX);

        let stopped = CancellationToken::new();
        let stop_on_failure = stopped.clone().drop_guard();
        let metrics = Arc::new(Metrics::default());
        let compute = Arc::new(Compute::new(settings.threads, metrics.clone()));
        let health = Health::new().await;
        let listeners = Listeners::new(stopped.clone());
        let mut tracing = Tracing::default();
        let mut gate = |service| -> Result<_, Error> {
            let tracer = tracing.tracer(service)?;
            Ok(Gate::new(service, tracer, metrics.clone(), settings.max_calls, stopped.clone()))
        };

        let mut services = Vec::new();
        let mut own_algebra = None;
        if settings.role != Role::Orchestrator {
            let algebra = Algebra::new(&settings, compute.clone(), metrics.clone());
            let algebra = AlgebraServiceServer::new(algebra)
                .max_decoding_message_size(largest_request)
                .max_encoding_message_size(LARGEST_RESPONSE);
            let service = (gate(Service::Algebra)?, Routes::new(algebra));
            own_algebra = Some(listeners.in_memory(assemble([&service], None, &health)));
            services.push(service);
            health.set(Service::Algebra, true).await;
        }
        if settings.role != Role::Algebra {
            let replicas = Replicas::new(metrics.clone());
            if let Some(connection) = own_algebra {
                replicas.adopt(connection);
            }
            replicas.discover(&settings, &stopped)?;
            health.follow(Service::Orchestrator, replicas.readiness(), &stopped).await;
            let orchestrator = Orchestrator::new(&settings, replicas, compute, metrics.clone());
            let orchestrator = OrchestratorServiceServer::new(orchestrator)
                .max_decoding_message_size(largest_request)
                .max_encoding_message_size(LARGEST_RESPONSE);
            services.push((gate(Service::Orchestrator)?, Routes::new(orchestrator)));
        }

        let address = match settings.listen {
            Some(address) => {
                let routes = with_reflection(assemble(&services, tokens, &health), settings.role)?;
                Some(listeners.tcp(address, tls, routes).await?)
            }
            None => None,
        };
        let metrics_address = match settings.metrics_listen {
            Some(address) => {
                Some(listeners.http(address, monitoring::routes(metrics, health.clone())).await?)
            }
            None => None,
        };
        let connection = listeners.in_memory(assemble(&services, None, &health));
        stop_on_failure.disarm();
        Ok(Self {
            address,
            metrics_address,
            connection,
            listeners,
            gates: services.into_iter().map(|(gate, _)| gate).collect(),
            health,
            tracing,
            drain: settings.drain,
            stopped,
        })
    }

    /// Where gRPC calls are accepted, if anywhere.
    pub fn address(&self) -> Option<SocketAddr> {
        self.address
    }

    /// Where metrics are served, if anywhere.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// A connection that speaks gRPC to this server in memory. It needs no credentials.
    pub fn connection(&self) -> Connection {
        self.connection.clone()
    }

    /// Reports not serving, accepts no more calls, and waits for the running ones for at most
    /// [`Settings::drain`]. Those still running then end with `UNAVAILABLE`.
    pub async fn shutdown(self) {
        self.health.begin_drain().await;
        self.listeners.stop_accepting();
        let mut flush = FLUSH;
        let idle = futures_util::future::join_all(self.gates.iter().map(|gate| gate.idle()));
        if tokio::time::timeout(self.drain, idle).await.is_err() {
            tracing::warn!("the drain time has passed, so the running calls end now");
            self.stopped.cancel();
            flush /= 4;
        }
        // A health watch never ends by itself, so the connections get only a moment.
        let _ = tokio::time::timeout(flush, self.listeners.closed()).await;
        self.tracing.flush().await;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stopped.cancel();
    }
}

fn check(settings: &Settings) -> Result<(), Error> {
    let fault = if settings.role == Role::Orchestrator && settings.algebra.is_empty() {
        "an orchestrator needs the URL of an algebra service"
    } else if settings
        .threads
        .is_some_and(|threads| !(1..=Compute::MOST_THREADS).contains(&threads))
    {
        "the number of threads must be from 1 to 1024"
    } else if settings.max_calls == 0 {
        "a service must hold at least one call"
    } else {
        return Ok(());
    };
    Err(Error::Setting(fault.to_owned()))
}

/// Puts each service behind its gate. Health stays outside, so that it answers under any load.
fn assemble<'a>(
    services: impl IntoIterator<Item = &'a (Arc<Gate>, Routes)>,
    tokens: Option<secrets::Tokens>,
    health: &Health,
) -> Routes {
    let mut router = middleware::ungated(Routes::new(health.service()), tokens.clone());
    for (gate, routes) in services {
        router = router.route(&gate.route(), gate.guard(routes.clone(), tokens.clone()));
    }
    router.into()
}

fn with_reflection(routes: Routes, role: Role) -> Result<Routes, Error> {
    let builder = || {
        let mut builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(v1::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .with_service_name("grpc.health.v1.Health");
        if role != Role::Algebra {
            builder = builder.with_service_name(Service::Orchestrator.grpc_name());
        }
        if role != Role::Orchestrator {
            builder = builder.with_service_name(Service::Algebra.grpc_name());
        }
        builder
    };
    let unusable = |cause| Error::setting("cannot serve reflection", &cause);
    Ok(routes
        .add_service(builder().build_v1().map_err(unusable)?)
        .add_service(builder().build_v1alpha().map_err(unusable)?))
}
