//! Bounds the calls that a service holds, and refuses the rest at once.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use futures_util::{StreamExt, stream};
use http_body::{Body as _, Frame};
use http_body_util::{BodyStream, StreamBody};

use super::{Gate, watch_until_end};
use crate::runtime::status;

const FRAME_BYTES: usize = 64 << 10;

pub(super) async fn admit(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let Some(place) = Place::take(&gate) else {
        let reason = format!("the queue is full: the service holds {} calls", gate.max_calls);
        return status::overloaded(&reason).into_http();
    };
    // The call is not over until its answer has left, so the place is kept until the body ends.
    watch_until_end(next.run(request).await.map(in_small_frames), move |_| {
        let _held = &place;
    })
}

/// HTTP/2 takes a frame of any size into its buffer at once. With small frames, the body ends
/// only when nearly all of it has been sent.
fn in_small_frames(body: Body) -> Body {
    if body.is_end_stream() {
        return body;
    }
    let frames = BodyStream::new(body).flat_map(|frame| {
        let pieces = match frame.map(Frame::into_data) {
            Ok(Ok(data)) => data
                .chunks(FRAME_BYTES)
                .map(|piece| Ok(Frame::data(data.slice_ref(piece))))
                .collect(),
            Ok(Err(trailers)) => vec![Ok(trailers)],
            Err(failure) => vec![Err(failure)],
        };
        stream::iter(pieces)
    });
    Body::new(StreamBody::new(frames))
}

struct Place(Arc<Gate>);

impl Place {
    fn take(gate: &Arc<Gate>) -> Option<Self> {
        let admitted = gate.calls_held.send_if_modified(|held| {
            let has_room = *held < gate.max_calls;
            *held += usize::from(has_room);
            has_room
        });
        admitted.then(|| {
            gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).inc();
            Self(gate.clone())
        })
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let gate = &self.0;
        gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).dec();
        gate.calls_held.send_modify(|held| *held -= 1);
    }
}
