//! A relay between a client and a server, which counts what passes and can hold it back.

use std::{
    io,
    sync::{Arc, Mutex, MutexGuard},
};

use hyper_util::rt::TokioIo;
use paretoflow::v1::orchestrator_service_client::OrchestratorServiceClient;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::TcpStream,
};
use tonic::transport::Channel;

use super::ServerProcess;

// HTTP/2, as RFC 9113 defines it.
const PREFACE_BYTES: usize = 24;
const FRAME_HEADER_BYTES: usize = 9;
const HEADERS: u8 = 1;
const RST_STREAM: u8 = 3;

#[derive(Default)]
pub struct Traffic {
    pub opened_connections: usize,
    pub closed_connections: usize,
    pub calls: usize,
    /// The server gets nothing more until the client has cancelled this many calls.
    pub awaited_cancellations: usize,
}

#[derive(Clone, Default)]
pub struct Relay(Arc<Mutex<Traffic>>);

impl Relay {
    pub fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.0.lock().unwrap()
    }

    pub fn client(&self, server: &ServerProcess) -> OrchestratorServiceClient<Channel> {
        let (relay, address) = (self.clone(), server.address.clone());
        let connector = tower::service_fn(move |_| relay.clone().connect(address.clone()));
        let endpoint = Channel::from_shared(server.url()).unwrap();
        OrchestratorServiceClient::new(endpoint.connect_with_connector_lazy(connector))
    }

    async fn connect(self, address: String) -> io::Result<TokioIo<tokio::io::DuplexStream>> {
        let (mut from_server, to_server) = TcpStream::connect(address).await?.into_split();
        let (near, far) = tokio::io::duplex(1 << 20);
        let (from_client, mut to_client) = tokio::io::split(far);
        self.traffic().opened_connections += 1;
        tokio::spawn(async move {
            let answers = async {
                let _ = tokio::io::copy(&mut from_server, &mut to_client).await;
                to_client.shutdown().await
            };
            let _ = tokio::join!(self.forward(from_client, to_server), answers);
            self.traffic().closed_connections += 1;
        });
        Ok(TokioIo::new(near))
    }

    async fn forward(
        &self,
        mut client: impl AsyncRead + Unpin,
        mut server: impl AsyncWrite + Unpin,
    ) -> io::Result<()> {
        let mut held = vec![0; PREFACE_BYTES];
        client.read_exact(&mut held).await?;
        loop {
            let mut header = [0; FRAME_HEADER_BYTES];
            client.read_exact(&mut header).await?;
            let [high, middle, low, kind, ..] = header;
            let mut payload = vec![0; u32::from_be_bytes([0, high, middle, low]) as usize];
            client.read_exact(&mut payload).await?;
            held.extend(header.into_iter().chain(payload));
            if self.lets_through(kind) {
                server.write_all(&held).await?;
                held.clear();
            }
        }
    }

    fn lets_through(&self, kind: u8) -> bool {
        let mut traffic = self.traffic();
        match kind {
            HEADERS => traffic.calls += 1,
            RST_STREAM if traffic.awaited_cancellations > 0 => traffic.awaited_cancellations -= 1,
            _ => {}
        }
        traffic.awaited_cancellations == 0
    }
}
