//! Proves that some wishes must stay unmet.
//!
//! The unknowns are *options*: "this player's flow lies in this interval of the flows it wants".
//! At most one option of a player holds, and the aim is to make as many hold as can. Every
//! equation, and every sum of a network's equations over a set of nodes, limits which options go
//! together. `cuts` rounds those limits into strong inequalities, and `cores` adds sets of wishes
//! that the exact search found to clash.
//!
//! Any non-negative multipliers of the inequalities give a bound, which `model` computes from the
//! inequalities themselves. So rounding errors in the search for multipliers cannot make a bound
//! wrong. `lagrange` finds them on large parts. On small ones `simplex` does, inside the branch
//! and bound of `tree`.

mod cores;
mod cuts;
mod lagrange;
mod model;
mod simplex;
mod tree;

use std::sync::Arc;

use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::local::SoftDomains;
use crate::search::tuning::bound::MAX_TREE_OPTIONS;
use lagrange::Lagrange;
use model::Model;
use tree::Tree;

enum Method {
    Tree(Box<Tree>),
    Lagrange(Box<Lagrange>),
}

pub(super) struct DualBound {
    model: Model,
    method: Method,
    /// Work that the latest step took beyond what it was given.
    overdrawn: u64,
}

impl DualBound {
    pub fn new(
        balance: &Balance,
        domains: &Arc<SoftDomains>,
        unknown: &[PlayerId],
        meter: &mut Meter,
    ) -> Metered<Self> {
        meter.spend(work::MOVE * domains.wanted.len())?;
        let model = Model::new(balance, domains, unknown);
        let method = match model.option_count() <= MAX_TREE_OPTIONS {
            true => Method::Tree(Box::new(Tree::new(&model))),
            false => Method::Lagrange(Box::new(Lagrange::new(&model))),
        };
        Ok(Self { model, method, overdrawn: 0 })
    }

    /// Every feasible flow leaves at least this many wishes unmet.
    pub fn least_unmet(&self) -> usize {
        self.model.contestants()
            - match &self.method {
                Method::Tree(tree) => tree.most_met(),
                Method::Lagrange(lagrange) => lagrange.most_met(),
            }
    }

    /// The best flow that the proof came across, and how many wishes it leaves unmet.
    pub fn best(&self) -> Option<(usize, &[i64])> {
        let Method::Tree(tree) = &self.method else { return None };
        tree.best().map(|flows| (self.model.domains.unmet(flows).count(), flows))
    }

    /// Whether the search for a proof would end, given time.
    pub fn is_exhaustive(&self) -> bool {
        matches!(self.method, Method::Tree(_))
    }

    /// How much of a round's work the proof should get.
    pub fn share_of(&self, work: u64) -> u64 {
        match &self.method {
            Method::Tree(_) => work / 4 * 3,
            Method::Lagrange(lagrange) if lagrange.is_finished() => 0,
            Method::Lagrange(_) => work / 4,
        }
    }

    /// Goes on for about `work`. `flows` is feasible, and leaves `unmet` wishes unmet.
    pub fn advance(
        &mut self,
        unmet: usize,
        flows: &[i64],
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent() + work.saturating_sub(self.overdrawn);
        self.overdrawn = self.overdrawn.saturating_sub(work);
        let met = self.model.met_by(flows);
        while meter.spent() < end && self.least_unmet() < unmet {
            let going_on = match &mut self.method {
                Method::Tree(tree) => tree.step(&self.model, met, flows, meter)?,
                Method::Lagrange(lagrange) => lagrange.step(&self.model, met, flows, meter)?,
            };
            if !going_on {
                break;
            }
        }
        self.overdrawn += meter.spent().saturating_sub(end);
        Ok(())
    }
}
