//! Players whose flows change independently of all others, and the best flow found for them.

use std::sync::Arc;

use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::cost::Curve;
use crate::model::Game;
use crate::search::ideals::IdealFlows;
use crate::search::local::{SoftDomains, reweighted_flow};
use crate::search::pareto::{self, Reach};
use crate::search::portfolio::Portfolio;

pub(super) struct Component {
    pub members: Vec<PlayerId>,
    balance: Balance,
    curves: Vec<Arc<Curve>>,
    pub ideals: IdealFlows,
    /// The feasible flow that satisfies the most players, and how many it does not.
    best: Vec<i64>,
    unmet: usize,
    /// The latest flow that no cycle of unit moves dominates.
    secured: Option<Vec<i64>>,
    portfolio: Option<Portfolio>,
}

impl Component {
    /// `flows` is a feasible flow of the whole game.
    pub fn new(game: &Game, members: Vec<PlayerId>, flows: &[i64]) -> Self {
        let curves: Vec<Arc<Curve>> =
            members.iter().map(|&member| Arc::clone(&game.curves[member])).collect();
        let mut part = Self {
            balance: game.balance.restricted(&members, flows),
            ideals: IdealFlows::new(&curves),
            best: members.iter().map(|&member| flows[member]).collect(),
            unmet: 0,
            secured: None,
            portfolio: None,
            curves,
            members,
        };
        part.recount();
        part
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The best flow of any thread, and how many players it does not satisfy.
    pub fn leader(&self) -> (usize, &[i64]) {
        let helpers = self.portfolio.as_ref().and_then(Portfolio::helpers_best);
        helpers.filter(|best| best.0 < self.unmet).unwrap_or((self.unmet, &self.best))
    }

    /// Every feasible flow leaves at least this many players unsatisfied.
    pub fn least_unmet(&self) -> usize {
        self.portfolio.as_ref().map_or(0, Portfolio::least_unmet)
    }

    pub fn is_proved(&self) -> bool {
        self.unmet == self.least_unmet()
    }

    pub fn final_flows(&self) -> &[i64] {
        self.secured.as_ref().unwrap_or(&self.best)
    }

    fn recount(&mut self) {
        self.ideals.observe(&self.best);
        let pairs = self.ideals.sets.iter().zip(&self.best);
        self.unmet = pairs.filter(|&(ideal, &flow)| !ideal.contains(flow)).count();
    }

    fn domains(&self) -> SoftDomains {
        SoftDomains {
            allowed: self.curves.iter().map(|curve| curve.usable.clone()).collect(),
            wanted: self.ideals.sets.clone(),
        }
    }

    /// Moves to a flow that is good enough to stop at, and that leaves few ideals unknown.
    pub fn start(&mut self, meter: &mut Meter) -> Metered<()> {
        let Some(network) = self.balance.as_network().filter(|_| self.unmet > 0) else {
            return Ok(());
        };
        let reweighted = reweighted_flow(network, &self.domains(), &mut self.best, 0..1, meter);
        self.recount();
        reweighted
    }

    /// Clears the best flow of dominating cycles, so that it can be the answer.
    pub fn secure(&mut self, meter: &mut Meter) -> Metered<()> {
        if self.balance.as_network().is_none() || self.secured.as_ref() == Some(&self.best) {
            return Ok(());
        }
        self.improve(Reach::Nearby, meter)
    }

    pub fn make_pareto_optimal(&mut self, meter: &mut Meter) -> Metered<()> {
        if self.unmet == 0 {
            self.secured = Some(self.best.clone());
            return Ok(());
        }
        self.improve(Reach::Anywhere, meter)
    }

    fn improve(&mut self, reach: Reach, meter: &mut Meter) -> Metered<()> {
        meter.check()?;
        let improved = pareto::improve(&self.balance, &self.curves, &mut self.best, reach, meter);
        self.recount();
        improved.map(|()| self.secured = Some(self.best.clone()))
    }

    /// Finds each player's lowest cost over all feasible flows.
    pub fn find_ideals(&mut self, meter: &mut Meter) -> Metered<()> {
        let found = self.ideals.search(&self.balance, &self.curves, &self.best, meter);
        self.recount();
        found
    }

    /// One round of local search and proof, with `helpers` more threads. `time_left` is the share
    /// of the search's time that is left.
    pub fn advance(
        &mut self,
        work: u64,
        time_left: f64,
        helpers: usize,
        meter: &mut Meter,
    ) -> Metered<()> {
        meter.check()?;
        let portfolio = match &mut self.portfolio {
            Some(portfolio) => portfolio,
            None => {
                let portfolio = Portfolio::new(
                    &self.balance,
                    self.domains(),
                    &self.ideals.unknown,
                    &self.best,
                    meter,
                )?;
                self.portfolio.insert(portfolio)
            }
        };
        let advanced = portfolio.advance(work, time_left, helpers, meter);
        if let Some((_, flows)) = portfolio.own_best().filter(|best| best.0 < self.unmet) {
            self.best = flows.to_vec();
            self.recount();
        }
        advanced
    }

    /// At the time limit, takes the best flow of any thread.
    pub fn collect_helpers(&mut self) {
        self.best = self.leader().1.to_vec();
        self.recount();
    }
}
