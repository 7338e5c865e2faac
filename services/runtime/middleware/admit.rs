//! Bounds the calls that a service holds, and refuses the rest at once.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};

use super::{Gate, watch_until_end};
use crate::runtime::status;

pub(super) async fn admit(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let Some(place) = Place::take(&gate) else {
        let reason = format!("the queue is full: the service holds {} calls", gate.max_calls);
        return status::overloaded(&reason).into_http();
    };
    // A stream's work goes on after its headers, so the place is kept until the body ends.
    watch_until_end(next.run(request).await, move |_| {
        let _held = &place;
    })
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
