//! Ways to meet many players' wishes at once. They keep a flow feasible and prove nothing.

mod anneal;
mod attract;
mod detour;
mod exchange;
mod scaling;

pub(crate) use anneal::Annealer;
pub(crate) use attract::attract;
pub(crate) use exchange::Exchanger;

use crate::index::PlayerId;
use crate::sets::FlowSet;

/// For each player, the flows that it may have, and those of them that it wants.
pub(crate) struct Wishes {
    pub allowed: Vec<FlowSet>,
    pub wanted: Vec<FlowSet>,
}

impl Wishes {
    pub fn unmet(&self, flows: &[i64]) -> impl Iterator<Item = PlayerId> {
        PlayerId::all(flows.len()).filter(|&player| !self.wanted[player].contains(flows[player]))
    }
}
