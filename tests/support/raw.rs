//! Calls made of bare bytes, for requests that a generated client cannot send.

use std::io::Write;

use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use futures_util::stream;
use http::HeaderMap;
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use tonic::{Status, body::Body, transport::Channel};
use tower::ServiceExt;

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// A message with its prefix: the flag for compression, and its length.
pub fn prefixed(is_packed: bool, message: &[u8]) -> Vec<u8> {
    [&[u8::from(is_packed)][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

/// Calls `Solve`, and gives the answer's headers with its trailers. The message is marked as
/// compressed if the `headers` name an encoding.
pub async fn raw_solve(url: String, headers: &[(&str, &str)], message: Vec<u8>) -> HeaderMap {
    let is_packed = headers.iter().any(|(name, _)| *name == "grpc-encoding");
    solve_in_frames(url, headers, vec![prefixed(is_packed, &message)]).await
}

/// The same, with a body of just these frames.
pub async fn solve_in_frames(
    url: String,
    headers: &[(&str, &str)],
    frames: Vec<Vec<u8>>,
) -> HeaderMap {
    let frames = frames.into_iter().map(|data| Ok::<_, Status>(Frame::data(Bytes::from(data))));
    let request = http::Request::post(format!("{url}/paretoflow.v1.OrchestratorService/Solve"))
        .header("content-type", "application/grpc")
        .header("te", "trailers");
    let request =
        headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
    let request = request.body(Body::new(StreamBody::new(stream::iter(frames)))).unwrap();
    let channel = Channel::from_shared(url).unwrap().connect().await.unwrap();
    let (mut parts, body) = channel.oneshot(request).await.unwrap().into_parts();
    if !parts.headers.contains_key("grpc-status") {
        parts.headers.extend(body.collect().await.unwrap().trailers().unwrap().clone());
    }
    parts.headers
}
