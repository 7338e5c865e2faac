//! Accepts connections: over TCP for callers, in memory for this process, and HTTP for monitors.

use std::{io, net::SocketAddr, time::Duration};

use futures_util::stream;
use hyper_util::rt::TokioIo;
use tokio::{net::TcpListener, sync::mpsc};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tonic::{
    service::Routes,
    transport::{self, Endpoint, ServerTlsConfig, server::TcpIncoming},
};

use crate::{Connection, Error};

/// Pings find callers that vanished without closing, whose work would otherwise go on.
const KEEPALIVE: Duration = Duration::from_secs(30);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const PIPE_BYTES: usize = 256 << 10;
const FRAME_BYTES: u32 = 256 << 10;

pub(crate) struct Listeners {
    stopped: CancellationToken,
    draining: CancellationToken,
    public: TaskTracker,
}

impl Listeners {
    pub(crate) fn new(stopped: CancellationToken) -> Self {
        Self { draining: stopped.child_token(), stopped, public: TaskTracker::new() }
    }

    pub(crate) async fn tcp(
        &self,
        address: SocketAddr,
        tls: Option<ServerTlsConfig>,
        routes: Routes,
    ) -> Result<SocketAddr, Error> {
        let mut server = transport::Server::builder().http2_keepalive_interval(Some(KEEPALIVE));
        if let Some(tls) = tls {
            server = server
                .tls_config(tls.timeout(HANDSHAKE_TIMEOUT))
                .map_err(|cause| Error::setting("cannot set up TLS", &cause))?;
        }
        let (listener, address) = bind(address).await?;
        // With a listener of our own, the builder's socket options do not apply.
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        let draining = self.draining.clone().cancelled_owned();
        self.public.spawn(server.serve_with_incoming_shutdown(
            routes.prepare(),
            incoming,
            draining,
        ));
        Ok(address)
    }

    /// These connections outlast the drain, because the calls that drain may need them.
    pub(crate) fn in_memory(&self, routes: Routes) -> Connection {
        let (sender, mut receiver) = mpsc::unbounded_channel();
        let incoming = stream::poll_fn(move |context| {
            receiver.poll_recv(context).map(|pipe| pipe.map(Ok::<_, io::Error>))
        });
        let stopped = self.stopped.clone().cancelled_owned();
        let server = transport::Server::builder().max_frame_size(FRAME_BYTES);
        tokio::spawn(server.serve_with_incoming_shutdown(routes.prepare(), incoming, stopped));

        let connector = tower::service_fn(move |_| {
            let (near, far) = tokio::io::duplex(PIPE_BYTES);
            let sent = sender.send(far).map_err(|_| io::Error::other("the server has stopped"));
            std::future::ready(sent.map(|()| TokioIo::new(near)))
        });
        let endpoint = Endpoint::from_static("http://in-memory").max_frame_size(FRAME_BYTES);
        Connection::over(endpoint.connect_with_connector_lazy(connector))
    }

    pub(crate) async fn http(
        &self,
        address: SocketAddr,
        routes: axum::Router,
    ) -> Result<SocketAddr, Error> {
        let (listener, address) = bind(address).await?;
        let stopped = self.stopped.clone().cancelled_owned();
        tokio::spawn(axum::serve(listener, routes).with_graceful_shutdown(stopped).into_future());
        Ok(address)
    }

    /// Closes the gRPC port, and tells connected callers to start no more calls.
    pub(crate) fn stop_accepting(&self) {
        self.draining.cancel();
        self.public.close();
    }

    /// Waits until every caller's connection has closed.
    pub(crate) async fn closed(&self) {
        self.public.wait().await;
    }
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let failure = |cause| Error::Listen { address, cause };
    let listener = TcpListener::bind(address).await.map_err(failure)?;
    let bound = listener.local_addr().map_err(failure)?;
    Ok((listener, bound))
}
