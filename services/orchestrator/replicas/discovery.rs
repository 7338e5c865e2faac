//! Follows the addresses behind each algebra URL, and the health of the replica at each.

use std::{collections::HashMap, net::SocketAddr, time::Duration};

use tokio::time::{sleep, timeout};
use tokio_util::sync::{CancellationToken, DropGuard};
use tonic_health::pb::health_check_response::ServingStatus;

use super::{Replica, Replicas};
use crate::{
    Connection, Error, Settings,
    connection::Target,
    error::root_cause,
    runtime::{Service, middleware::REFUSAL_HEADER},
};

const RESOLVE_INTERVAL: Duration = Duration::from_secs(1);
const PROBE_INTERVAL: Duration = Duration::from_millis(500);
/// A replica that is down is probed more often, so that service resumes quickly.
const REVIVAL_INTERVAL: Duration = Duration::from_millis(200);
/// Health is served apart from computation, so a live replica answers well within this.
const PROBE_TIMEOUT: Duration = Duration::from_secs(2);

impl Replicas {
    /// Tracks the replicas behind the settings' URLs until the server stops.
    pub(crate) fn discover(
        &self,
        settings: &Settings,
        stopped: &CancellationToken,
    ) -> Result<(), Error> {
        for url in &settings.algebra {
            let target = Target::new(url, &settings.algebra_security)?;
            target.check()?;
            tokio::spawn(stopped.clone().run_until_cancelled_owned(self.clone().track(target)));
        }
        Ok(())
    }

    async fn track(self, target: Target) {
        let mut listed = HashMap::<SocketAddr, DropGuard>::new();
        let mut resolved = true;
        loop {
            match target.resolve().await {
                Ok(addresses) => {
                    resolved = true;
                    listed.retain(|address, _| addresses.contains(address));
                    for address in addresses {
                        if !listed.contains_key(&address)
                            && let Ok(connection) = target.connect(address)
                        {
                            let delisted = CancellationToken::new();
                            tokio::spawn(self.clone().attend(
                                address,
                                connection,
                                delisted.clone(),
                            ));
                            listed.insert(address, delisted.drop_guard());
                        }
                    }
                }
                // The known replicas stay: DNS may be down while they are not.
                Err(cause) => {
                    if std::mem::take(&mut resolved) {
                        tracing::warn!(url = %target.url(), %cause, "cannot resolve the algebra service");
                    }
                    self.note_failure(format!("{}: {cause}", target.url()));
                }
            }
            sleep(RESOLVE_INTERVAL).await;
        }
    }

    /// Keeps a replica in the set while it is listed, and probes it while it holds any batch.
    async fn attend(
        self,
        address: SocketAddr,
        connection: Connection,
        delisted: CancellationToken,
    ) {
        let replica = self.add(address.to_string(), connection, true);
        while delisted.run_until_cancelled(self.probe(&replica)).await.is_some() {}
        self.remove(&replica);
        while replica.load.load(std::sync::atomic::Ordering::Relaxed) > 0 {
            self.probe(&replica).await;
        }
    }

    async fn probe(&self, replica: &Replica) {
        let check = replica.connection.health(Service::Algebra.grpc_name());
        match timeout(PROBE_TIMEOUT, check).await {
            Ok(Ok(answer)) => {
                match (answer.metadata().get(REFUSAL_HEADER), answer.get_ref().status()) {
                    (Some(refusal), _) => self.eject(replica, refusal.to_str().unwrap_or_default()),
                    (None, ServingStatus::Serving) => self.mark_ready(replica),
                    // It may be draining, so the batches that it holds are left to finish.
                    (None, _) => self.eject(replica, "it is not serving"),
                }
            }
            Ok(Err(status)) if status.code() == tonic::Code::NotFound => {
                self.eject(replica, "it is not an algebra service");
            }
            Ok(Err(status)) => self.eject(replica, &root_cause(&status)),
            Err(_) => {
                self.eject(replica, "it does not answer");
                replica.frozen.notify_waiters();
            }
        }
        sleep(if replica.is_ready() { PROBE_INTERVAL } else { REVIVAL_INTERVAL }).await;
    }
}
