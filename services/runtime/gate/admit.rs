//! Bounds the calls that a service holds, and refuses the rest at once.

use std::sync::Arc;

use tonic::Status;

use super::Gate;
use crate::runtime::status;

pub(super) struct Place(Arc<Gate>);

impl Place {
    pub(super) fn take(gate: &Arc<Gate>) -> Result<Self, Status> {
        let admitted = gate.calls_held.send_if_modified(|held| {
            let has_room = *held < gate.max_calls;
            *held += usize::from(has_room);
            has_room
        });
        if !admitted {
            return Err(status::overloaded(&format!(
                "the queue is full: the service holds {} calls",
                gate.max_calls
            )));
        }
        gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).inc();
        Ok(Self(gate.clone()))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let gate = &self.0;
        gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).dec();
        gate.calls_held.send_modify(|held| *held -= 1);
    }
}
