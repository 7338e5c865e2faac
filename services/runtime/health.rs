//! The standard gRPC health service. The server as a whole is ready when each of its services is.

use std::{collections::BTreeMap, sync::Arc};

use tokio::sync::{Mutex, watch};
use tokio_util::sync::CancellationToken;
use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};

use super::Service;

#[derive(Clone)]
pub(crate) struct Health {
    reporter: HealthReporter,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    ready: BTreeMap<Service, bool>,
    draining: bool,
    /// What watchers were last told, since the reporter wakes them even for no change.
    published: BTreeMap<&'static str, bool>,
}

impl State {
    fn is_ready(&self) -> bool {
        !self.draining && !self.ready.is_empty() && self.ready.values().all(|&ready| ready)
    }
}

impl Health {
    pub(crate) async fn new() -> Self {
        let health = Self { reporter: HealthReporter::new(), state: Arc::default() };
        health.update(|_| ()).await;
        health
    }

    pub(crate) fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.reporter.clone()))
    }

    pub(crate) async fn set(&self, service: Service, ready: bool) {
        self.update(|state| state.ready.extend([(service, ready)])).await;
    }

    /// Keeps a service's health equal to `readiness` until the server stops.
    pub(crate) async fn follow(
        &self,
        service: Service,
        mut readiness: watch::Receiver<bool>,
        stopped: &CancellationToken,
    ) {
        let ready = *readiness.borrow_and_update();
        self.set(service, ready).await;
        let health = self.clone();
        tokio::spawn(stopped.clone().run_until_cancelled_owned(async move {
            while readiness.changed().await.is_ok() {
                let ready = *readiness.borrow_and_update();
                health.set(service, ready).await;
            }
        }));
    }

    pub(crate) async fn begin_drain(&self) {
        self.update(|state| state.draining = true).await;
    }

    pub(crate) async fn is_ready(&self) -> bool {
        self.state.lock().await.is_ready()
    }

    async fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().await;
        change(&mut state);
        let services = state.ready.iter();
        let mut statuses: Vec<_> = services
            .map(|(service, &ready)| (service.grpc_name(), ready && !state.draining))
            .collect();
        statuses.push(("", state.is_ready()));
        for (name, ready) in statuses {
            if state.published.insert(name, ready) != Some(ready) {
                let status = if ready { ServingStatus::Serving } else { ServingStatus::NotServing };
                self.reporter.set_service_status(name, status).await;
            }
        }
    }
}
