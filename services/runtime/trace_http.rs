//! The HTTP client for OTLP over HTTP. Exports are seconds apart, so each has a connection of its own.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use bytes::Bytes;
use http::{Request, Response, header::HOST};
use http_body_util::{BodyExt, Full, Limited};
use hyper_util::rt::TokioIo;
use opentelemetry_http::{HttpClient, HttpError};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    runtime::Handle,
};
use tokio_rustls::{TlsConnector, rustls::ClientConfig};
use tokio_util::task::AbortOnDropHandle;

const LARGEST_RESPONSE: usize = 4 << 20;

#[derive(Debug)]
pub(super) struct Poster {
    tls: Option<Arc<ClientConfig>>,
    timeout: Duration,
    /// The exporter's own thread has no runtime.
    runtime: Handle,
}

impl Poster {
    pub(super) fn new(tls: Option<ClientConfig>, timeout: Duration) -> Self {
        Self { tls: tls.map(Arc::new), timeout, runtime: Handle::current() }
    }
}

#[async_trait]
impl HttpClient for Poster {
    async fn send_bytes(&self, request: Request<Bytes>) -> Result<Response<Bytes>, HttpError> {
        let (tls, timeout) = (self.tls.clone(), self.timeout);
        self.runtime
            .spawn(async move { tokio::time::timeout(timeout, post(request, tls)).await })
            .await??
    }
}

async fn post(
    mut request: Request<Bytes>,
    tls: Option<Arc<ClientConfig>>,
) -> Result<Response<Bytes>, HttpError> {
    let url = request.uri().clone();
    let authority = url.authority().ok_or("the endpoint has no host")?;
    let host = authority.host().trim_matches(['[', ']']);
    request.headers_mut().insert(HOST, authority.as_str().try_into()?);
    *request.uri_mut() = url.path_and_query().map_or("/", |path| path.as_str()).try_into()?;
    let socket =
        TcpStream::connect((host, url.port_u16().unwrap_or(if tls.is_some() { 443 } else { 80 })))
            .await?;
    match tls {
        Some(tls) => {
            exchange(
                TlsConnector::from(tls).connect(host.to_owned().try_into()?, socket).await?,
                request,
            )
            .await
        }
        None => exchange(socket, request).await,
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    request: Request<Bytes>,
) -> Result<Response<Bytes>, HttpError> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    let _connection = AbortOnDropHandle::new(tokio::spawn(connection));
    let (parts, body) = sender.send_request(request.map(Full::new)).await?.into_parts();
    Ok(Response::from_parts(
        parts,
        Limited::new(body, LARGEST_RESPONSE).collect().await?.to_bytes(),
    ))
}
