//! One balanced point within the hulls of the columns' sets, in either form of model.

use std::sync::Arc;

use super::Certificate;
use crate::balance::Balance;
use crate::balance::network::Augmenter;
use crate::balance::system::{Simplex, Tableau};
use crate::base::index::ColumnId;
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

    /// The integers on either side of a column's value: one point if it is whole.
    pub fn position(&self, column: ColumnId) -> Span {
        match self {
            Self::Network(augmenter) => Span::point(augmenter.flows[column]),
            Self::System(simplex) => simplex.position(column),
        }
    }

    /// Sets one value. The caller must go on until all balance again.
    pub fn place(&mut self, column: ColumnId, flow: i64) {
        match self {
            Self::Network(augmenter) => augmenter.flows[column] = flow,
            Self::System(simplex) => simplex.place(column, flow),
        }
    }

    pub fn shift(
        &mut self,
        column: ColumnId,
        target: i64,
        sets: &[FlowSet],
        moved: impl FnMut(ColumnId),
        meter: &mut Meter,
    ) -> Metered<bool> {
        match self {
            Self::Network(augmenter) => augmenter.shift(column, target, sets, moved, meter),
            Self::System(simplex) => simplex.shift(column, target, sets, moved, meter),
        }
    }

    /// The columns whose hulls stopped the latest shift, the shifted one among them.
    pub fn blockers(&self) -> Vec<ColumnId> {
        match self {
            Self::Network(augmenter) => augmenter.blockers().collect(),
            Self::System(simplex) => simplex.blockers().collect(),
        }
    }
}
