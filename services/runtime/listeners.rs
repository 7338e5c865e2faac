//! Accepts connections: over TCP for callers, in memory for this process, and HTTP for monitors.

use std::{
    convert::Infallible,
    io,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    pin::pin,
    sync::Arc,
    time::Duration,
};

use futures_util::FutureExt;
use hyper::{server::conn::http2, service::service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpSocket, TcpStream},
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tonic::{body::Body, transport::Endpoint};

use super::{
    Lifetime, Router, Throttle,
    gate::Origin,
    secrets::{Credentials, Reloaded},
};
use crate::{Connection, Error};

/// Pings find callers that vanished without closing, whose work would otherwise go on.
const KEEPALIVE: Duration = Duration::from_secs(30);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// With no file descriptor left, accepting fails at once and for as long as that lasts.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// The most calls on one connection. A client holds further ones back.
const MOST_STREAMS: u32 = 1024;
/// The most calls that may be cancelled before they were even seen. Beyond that, it is an attack.
const MOST_EARLY_RESETS: usize = 16_384;
/// Connections that began together end up to this share of their age apart.
const AGE_JITTER: f64 = 0.1;
const BACKLOG: u32 = 1024;
const PIPE_BYTES: usize = 256 << 10;
const FRAME_BYTES: u32 = 256 << 10;

#[derive(Clone)]
pub(crate) struct Listeners {
    lifetime: Lifetime,
    public: TaskTracker,
    failed_accepts: Arc<Throttle>,
    failed_handshakes: Arc<Throttle>,
}

impl Listeners {
    pub(crate) fn new(lifetime: Lifetime) -> Self {
        let (failed_accepts, failed_handshakes) = Default::default();
        Self { lifetime, public: TaskTracker::new(), failed_accepts, failed_handshakes }
    }

    pub(crate) async fn tcp(
        &self,
        address: SocketAddr,
        credentials: Reloaded<Credentials>,
        max_age: Option<Duration>,
        router: Arc<Router>,
    ) -> Result<SocketAddr, Error> {
        let ((listener, address), this) = (bind(address).await?, self.clone());
        self.public.spawn(async move {
            loop {
                let accepted = tokio::select! {
                    accepted = listener.accept() => accepted,
                    () = this.lifetime.draining() => return,
                };
                match accepted {
                    Ok((socket, peer)) => {
                        let age = max_age.map(|age| {
                            age.mul_f64(1.0 + AGE_JITTER * (2.0 * fastrand::f64() - 1.0))
                        });
                        this.public.spawn(this.clone().attend(
                            socket,
                            peer,
                            credentials.clone(),
                            age,
                            router.clone(),
                        ));
                    }
                    Err(cause) if cause.kind() == io::ErrorKind::ConnectionAborted => {}
                    Err(cause) => {
                        this.failed_accepts.warn("cannot accept a connection", &cause);
                        sleep(ACCEPT_PAUSE).await;
                    }
                }
            }
        });
        Ok(address)
    }

    async fn attend(
        self,
        socket: TcpStream,
        peer: SocketAddr,
        credentials: Reloaded<Credentials>,
        age: Option<Duration>,
        router: Arc<Router>,
    ) {
        let _ = socket.set_nodelay(true);
        let tls = credentials.get().tls;
        let origin = move || Origin::Network { peer, tokens: credentials.get().tokens };
        let closing = async {
            let _ = timeout(age.unwrap_or(Duration::MAX), self.lifetime.draining()).await;
        };
        let mut builder = http2::Builder::new(TokioExecutor::new());
        builder.timer(TokioTimer::new()).keep_alive_interval(KEEPALIVE);
        let Some(tls) = tls else { return serve(builder, socket, router, origin, closing).await };
        match timeout(HANDSHAKE_TIMEOUT, TlsAcceptor::from(tls).accept(socket))
            .await
            .unwrap_or_else(|late| Err(late.into()))
        {
            Ok(stream) => serve(builder, stream, router, origin, closing).await,
            Err(cause) => self.failed_handshakes.warn(
                "a TLS handshake failed",
                &format_args!("{peer}: {}", crate::root_cause(&cause)),
            ),
        }
    }

    /// These connections outlast the drain, because the calls that drain may need them.
    pub(crate) fn in_memory(&self, router: Arc<Router>) -> Connection {
        let (stopped, runtime) = (self.lifetime.stopped.clone(), tokio::runtime::Handle::current());
        let connector = tower::service_fn(move |_| {
            if stopped.is_cancelled() {
                return std::future::ready(Err(io::Error::other("the server has stopped")));
            }
            let ((near, far), mut builder) =
                (tokio::io::duplex(PIPE_BYTES), http2::Builder::new(TokioExecutor::new()));
            builder.max_frame_size(FRAME_BYTES);
            runtime.spawn(serve(
                builder,
                far,
                router.clone(),
                || Origin::InMemory,
                stopped.clone().cancelled_owned(),
            ));
            std::future::ready(Ok(TokioIo::new(near)))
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
        let stopped = self.lifetime.stopped.clone().cancelled_owned();
        tokio::spawn(axum::serve(listener, routes).with_graceful_shutdown(stopped).into_future());
        Ok(address)
    }

    /// Waits until every caller's connection has closed. The drain must have begun.
    pub(crate) async fn closed(&self) {
        self.public.close();
        self.public.wait().await;
    }
}

/// Serves a connection. Once `closing` ends, the caller is told to start no more calls on it.
async fn serve(
    mut builder: http2::Builder<TokioExecutor>,
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: Arc<Router>,
    origin: impl Fn() -> Origin + Send + 'static,
    closing: impl Future<Output = ()>,
) {
    builder
        .max_concurrent_streams(MOST_STREAMS)
        .max_pending_accept_reset_streams(MOST_EARLY_RESETS)
        .max_local_error_reset_streams(None);
    let service = service_fn(move |request: http::Request<_>| {
        router.clone().serve(request.map(Body::new), origin()).map(Ok::<_, Infallible>)
    });
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    tokio::select! {
        _ = &mut connection => return,
        () = closing => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}

/// Takes IPv4 too, whatever the system's default is, and IPv4 alone on a system without IPv6.
async fn bind_both_families(address: SocketAddr) -> io::Result<TcpListener> {
    let Ok(socket) = TcpSocket::new_v6() else {
        return TcpListener::bind((Ipv4Addr::UNSPECIFIED, address.port())).await;
    };
    socket2::SockRef::from(&socket).set_only_v6(false)?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let failure = |cause| Error::Listen { address, cause };
    let listener = match address.ip() {
        IpAddr::V6(ip) if ip.is_unspecified() => bind_both_families(address).await,
        _ => TcpListener::bind(address).await,
    };
    let listener = listener.map_err(failure)?;
    let bound = listener.local_addr().map_err(failure)?;
    Ok((listener, bound))
}
