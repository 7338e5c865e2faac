//! Sends an answer at the pace of its reader. A reader who stalls loses the call.
//!
//! HTTP/2 stops asking a body for more while the reader's window is full, so the body itself cannot
//! notice a stall. A task feeds it through a channel, and holds all that the call has reserved.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, stream};
use http::{HeaderMap, HeaderValue};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use tokio::sync::{mpsc, oneshot};
use tonic::{Code, Status, body::Body};

use tonic_types::StatusExt;

use super::{Place, Record, Response};
use crate::runtime::{Call, Reservation, status};

/// HTTP/2 takes a frame of any size into its buffer at once, so a large message goes in parts.
const FRAME_BYTES: usize = 64 << 10;

/// What a call holds until its answer has left.
pub(super) struct Held {
    pub(super) record: Record,
    pub(super) place: Option<Place>,
    pub(super) memory: Reservation,
}

impl Held {
    /// Ends the call with the status in `trailers`.
    fn release(mut self, mut trailers: HeaderMap) -> HeaderMap {
        self.record.note_status(&trailers);
        // A standard retry policy waits this many milliseconds, and gives up at a negative number.
        if let Some(refusal) =
            Status::from_header_map(&trailers).filter(|own| own.code() == Code::ResourceExhausted)
        {
            let delay = refusal.get_details_retry_info().and_then(|info| info.retry_delay);
            let delay = delay.map_or(-1, |delay| delay.as_millis() as i64);
            trailers.insert("grpc-retry-pushback-ms", delay.into());
        }
        trailers
    }
}

pub(super) fn send(response: Response, call: Call, held: Held, max_stall: Duration) -> Response {
    let (mut parts, mut body) = response.into_parts();
    // An error has no message to carry the trace id.
    parts.headers.extend(
        call.span
            .trace_id()
            .try_into()
            .ok()
            .map(|id: HeaderValue| (http::HeaderName::from_static("paretoflow-trace-id"), id)),
    );
    if parts.headers.contains_key(Status::GRPC_STATUS) {
        parts.headers = held.release(parts.headers);
        return Response::from_parts(parts, Body::empty());
    }
    // A short answer that is ready needs no task.
    let mut ready = Vec::new();
    while !call.is_heavy
        && ready.iter().map(Bytes::len).sum::<usize>() <= FRAME_BYTES
        && let Some(next) = next(&mut body).now_or_never()
    {
        match next {
            Ok(data) => ready.push(data),
            Err(trailers) => {
                let frames = ready
                    .into_iter()
                    .map(Frame::data)
                    .chain([Frame::trailers(held.release(trailers))]);
                return Response::from_parts(
                    parts,
                    Body::new(StreamBody::new(stream::iter(frames.map(Ok::<_, Status>)))),
                );
            }
        }
    }
    let ((sender, mut receiver), (finish, finished)) = (mpsc::channel(1), oneshot::channel());
    let feeder = call.clone().spawn(async move {
        let trailers = tokio::select! {
            biased;
            () = sender.closed() => return,
            trailers = feed(ready, body, &sender, max_stall) => trailers,
            expiry = call.expired() => trailers_of(&expiry),
        };
        let _ = finish.send(held.release(trailers));
    });
    // Dropping the body ends the feeder.
    let data = stream::poll_fn(move |context| receiver.poll_recv(context)).map(Frame::data);
    let end = stream::once(async move {
        let (_feeder, trailers) = (feeder, finished.await);
        Frame::trailers(trailers.unwrap_or_else(|_| trailers_of(&status::panicked())))
    });
    Response::from_parts(parts, Body::new(StreamBody::new(data.chain(end).map(Ok::<_, Status>))))
}

/// Passes the body's data on, and gives its trailers once the reader has taken all of it.
async fn feed(
    ready: Vec<Bytes>,
    mut body: Body,
    sender: &mpsc::Sender<Bytes>,
    max_stall: Duration,
) -> HeaderMap {
    let mut ready = ready.into_iter();
    let room = async || tokio::time::timeout(max_stall, sender.reserve()).await.ok()?.ok();
    let stalled =
        || trailers_of(&Status::deadline_exceeded("the caller stopped reading the answer"));
    loop {
        let data = match ready.next() {
            Some(data) => data,
            None => match next(&mut body).await {
                Ok(data) => data,
                Err(trailers) => return room().await.map_or_else(stalled, |_| trailers),
            },
        };
        for part in data.chunks(FRAME_BYTES) {
            let Some(room) = room().await else { return stalled() };
            // A copy, since a slice that waits for its reader would keep the whole message alive.
            room.send(Bytes::copy_from_slice(part));
        }
    }
}

/// The next data of a body, or else its trailers.
async fn next(body: &mut Body) -> Result<Bytes, HeaderMap> {
    match body.frame().await {
        Some(Ok(frame)) => {
            frame.into_data().map_err(|frame| frame.into_trailers().unwrap_or_default())
        }
        Some(Err(failure)) => Err(trailers_of(&failure)),
        None => Err(trailers_of(&Status::internal("the answer ended without a status"))),
    }
}

fn trailers_of(status: &Status) -> HeaderMap {
    let mut trailers = HeaderMap::new();
    status.add_header(&mut trailers).expect("a status of our own fits in headers");
    trailers
}
