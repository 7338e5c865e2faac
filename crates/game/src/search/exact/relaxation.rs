//! One balanced point within the hulls of the players' sets, in either form of model.

use std::sync::Arc;

use super::Certificate;
use crate::balance::Balance;
use crate::balance::network::Augmenter;
use crate::balance::system::{Simplex, Tableau};
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};

#[derive(Clone)]
pub(super) enum Relaxation {
    Network(Augmenter),
    System(Simplex),
}

impl Relaxation {
    /// Starts from `flows`, which are within the hulls but need not balance.
    pub fn new(
        balance: &Balance,
        sets: &[FlowSet],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<Result<Self, Certificate>> {
        match balance {
            Balance::Network(network) => {
                if let Some(nodes) = network.unbalanced_component() {
                    return Ok(Err(Certificate::Unbalanced(nodes)));
                }
                let mut flows = flows.to_vec();
                let balanced = network.balance(&mut flows, sets, meter)?.map_err(Certificate::Cut);
                Ok(balanced.map(|()| Self::Network(Augmenter::new(Arc::clone(network), flows))))
            }
            Balance::System(system) => {
                let mut tableau = Tableau::new(system);
                tableau.complete(meter)?;
                if let Some(row) = system.indivisible_row().or_else(|| tableau.unsolvable_row()) {
                    return Ok(Err(Certificate::NoIntegers(row)));
                }
                let mut simplex = Simplex::new(tableau, flows);
                Ok(match simplex.enter(sets, meter)? {
                    true => Ok(Self::System(simplex)),
                    false => Err(Certificate::Conflict(simplex.blockers().collect())),
                })
            }
        }
    }

    /// The integers on either side of a player's value: one point if it is whole.
    pub fn position(&self, player: PlayerId) -> Span {
        match self {
            Self::Network(augmenter) => Span::point(augmenter.flows[player]),
            Self::System(simplex) => simplex.position(player),
        }
    }

    /// Sets one value. The caller must go on until all balance again.
    pub fn place(&mut self, player: PlayerId, flow: i64) {
        match self {
            Self::Network(augmenter) => augmenter.flows[player] = flow,
            Self::System(simplex) => simplex.place(player, flow),
        }
    }

    pub fn shift(
        &mut self,
        player: PlayerId,
        target: i64,
        sets: &[FlowSet],
        moved: impl FnMut(PlayerId),
        meter: &mut Meter,
    ) -> Metered<bool> {
        match self {
            Self::Network(augmenter) => augmenter.shift(player, target, sets, moved, meter),
            Self::System(simplex) => simplex.shift(player, target, sets, moved, meter),
        }
    }

    /// The players whose hulls stopped the latest shift, the shifted one among them.
    pub fn blockers(&self) -> Vec<PlayerId> {
        match self {
            Self::Network(augmenter) => augmenter.blockers().collect(),
            Self::System(simplex) => simplex.blockers().collect(),
        }
    }
}
