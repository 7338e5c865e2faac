//! Bounds the calls that a service holds, and refuses the rest at once.

use std::{sync::Arc, time::Instant};

use tonic::Status;

use super::Gate;
use crate::runtime::status;

pub(super) struct Place {
    gate: Arc<Gate>,
    taken: Instant,
}

impl Place {
    pub(super) fn take(gate: &Arc<Gate>) -> Result<Self, Status> {
        let admitted = gate.calls_held.send_if_modified(|held| {
            let has_room = *held < gate.max_calls;
            *held += usize::from(has_room);
            has_room
        });
        let now = Instant::now();
        if !admitted {
            let reason = format!("the queue is full: the service holds {} calls", gate.max_calls);
            return Err(status::overloaded_for(gate.pushback.refuse(now), &reason));
        }
        gate.pushback.admit(now);
        gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).inc();
        Ok(Self { gate: gate.clone(), taken: now })
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let gate = &self.gate;
        gate.pushback.release(self.taken.elapsed());
        gate.metrics.calls_held.get_or_create(&[("service", gate.service.label())]).dec();
        gate.calls_held.send_modify(|held| *held -= 1);
    }
}
