//! Ways to meet many players' wishes at once. They keep a flow feasible and prove nothing.

mod anneal;
mod path;
mod reweight;
mod scaling;
mod swap;

pub(crate) use anneal::Annealer;
pub(crate) use reweight::reweighted_flow;
pub(crate) use swap::SwapSearch;

use crate::base::index::PlayerId;
use crate::base::sets::FlowSet;

/// For each player, the flows that it may have, and those of them that it wants.
pub(crate) struct SoftDomains {
    pub allowed: Vec<FlowSet>,
    pub wanted: Vec<FlowSet>,
}

impl SoftDomains {
    pub fn unmet(&self, flows: &[i64]) -> impl Iterator<Item = PlayerId> {
        PlayerId::all(flows.len()).filter(|&player| !self.wanted[player].contains(flows[player]))
    }
}
