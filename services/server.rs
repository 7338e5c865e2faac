//! Assembles the services, their gates and their listeners into a running server.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use tonic::{codec::CompressionEncoding::Gzip, service::Routes};

use crate::{
    Connection, Error, Role, Settings,
    algebra::Algebra,
    orchestrator::{Orchestrator, Replicas},
    runtime::{
        Compute, Health, Lifetime, Listeners, Memory, Metrics, Router, Service, Tracing,
        gate::Gate, monitoring, secrets::Credentials,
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
    lifetime: Lifetime,
}

impl Server {
    /// Starts the services on the current tokio runtime.
    pub async fn start(mut settings: Settings) -> Result<Self, Error> {
        check(&settings)?;
        let credentials = Credentials::follow(&settings.security)?;
        let lifetime = Lifetime::default();
        let stop_on_failure = lifetime.stopped.clone().drop_guard();
        let metrics = Arc::new(Metrics::default());
        let compute = Arc::new(Compute::new(settings.threads, metrics.clone()));
        let memory = Memory::new(settings.memory_budget_bytes, metrics.clone());
        if settings.listen.is_some() {
            settings.max_memory_bytes = settings.max_memory_bytes.min(memory.budget());
            tokio::spawn(
                lifetime
                    .stopped
                    .clone()
                    .run_until_cancelled_owned(memory.clone().watch(compute.clone())),
            );
        }
        let (health, listeners) = (Health::new().await, Listeners::new(lifetime.clone()));
        let mut tracing = Tracing::from_variables();
        let mut gate = |service, routes| {
            let tracer = tracing.tracer(service);
            Gate::new(service, routes, tracer, &settings, &metrics, &memory, &lifetime)
        };
        let router = |gates: &[Arc<Gate>], ungated: Routes| {
            Arc::new(Router {
                gates: gates.to_vec(),
                ungated: ungated.prepare(),
                compute: compute.clone(),
            })
        };

        // The gates bound the requests.
        let (mut gates, replicas) = (Vec::new(), Replicas::new(metrics.clone()));
        if settings.role != Role::Orchestrator {
            let algebra = AlgebraServiceServer::new(Algebra::new(
                &settings,
                compute.clone(),
                metrics.clone(),
            ))
            .send_compressed(Gzip)
            .max_decoding_message_size(usize::MAX)
            .max_encoding_message_size(LARGEST_RESPONSE);
            gates.push(gate(Service::Algebra, Routes::new(algebra)));
            health.start_algebra().await;
        }
        if settings.role != Role::Algebra {
            if !gates.is_empty() {
                replicas
                    .adopt(listeners.in_memory(router(&gates, Routes::default())), compute.clone());
            }
            replicas.discover(&settings, &lifetime.stopped)?;
            health.start_orchestrator(replicas.readiness(), &lifetime.stopped).await;
            let orchestrator = OrchestratorServiceServer::new(Orchestrator::new(
                &settings,
                replicas,
                compute.clone(),
                metrics.clone(),
            ))
            .send_compressed(Gzip)
            .max_decoding_message_size(usize::MAX)
            .max_encoding_message_size(LARGEST_RESPONSE);
            gates.push(gate(Service::Orchestrator, Routes::new(orchestrator)));
        }

        let address = match settings.listen {
            Some(address) => {
                let router =
                    router(&gates, with_reflection(Routes::new(health.service()), settings.role)?);
                Some(
                    listeners
                        .tcp(address, credentials, settings.max_connection_age, router)
                        .await?,
                )
            }
            None => None,
        };
        let metrics_address = match settings.metrics_listen {
            Some(address) => {
                Some(listeners.http(address, monitoring::routes(metrics, health.clone())).await?)
            }
            None => None,
        };
        let connection = listeners.in_memory(router(&gates, Routes::new(health.service())));
        stop_on_failure.disarm();
        Ok(Self {
            address,
            metrics_address,
            connection,
            listeners,
            gates,
            health,
            tracing,
            drain: settings.drain,
            lifetime,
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
    /// [`Settings::drain`]. A solve answers with its best flow before then. Other calls that are still
    /// running end with `UNAVAILABLE`.
    pub async fn shutdown(self) {
        self.health.begin_drain().await;
        self.lifetime.begin_drain(self.drain);
        let mut flush = FLUSH;
        let idle = futures_util::future::join_all(self.gates.iter().map(|gate| gate.idle()));
        if tokio::time::timeout(self.drain, idle).await.is_err() {
            tracing::warn!("the drain time has passed, so the running calls end now");
            self.lifetime.stopped.cancel();
            flush /= 4;
        }
        // A health watch never ends by itself, so the connections get only a moment.
        let _ = tokio::time::timeout(flush, self.listeners.closed()).await;
        self.tracing.flush().await;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.lifetime.stopped.cancel();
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

fn with_reflection(routes: Routes, role: Role) -> Result<Routes, Error> {
    let builder = || {
        let mut builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(v1::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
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
        .add_service(builder().build_v1().map_err(unusable)?.accept_compressed(Gzip))
        .add_service(builder().build_v1alpha().map_err(unusable)?.accept_compressed(Gzip)))
}
