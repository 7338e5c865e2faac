//! The search for the fewest unmet wishes: local searches from above, and a bound from below.

use std::sync::Arc;

use rayon::prelude::*;

use super::bound::DualBound;
use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::exact::Search;
use crate::search::local::{Annealer, SoftDomains, SwapSearch, reweighted_flow};
use crate::search::tuning::portfolio::{COOLING_SHARE, REWEIGHTING_ROUNDS};

#[derive(Clone)]
enum LocalSearch {
    Network(Box<Annealer>),
    System(Box<SwapSearch>),
}

impl LocalSearch {
    fn new(
        balance: &Balance,
        domains: &Arc<SoftDomains>,
        flows: &[i64],
        seed: u64,
        meter: &mut Meter,
    ) -> Metered<Option<Self>> {
        meter.spend(work::MOVE * flows.len())?;
        if let Some(network) = balance.as_network() {
            return Ok(Some(Self::Network(Box::new(Annealer::new(network, domains, flows, seed)))));
        }
        let search = Search::start(balance, domains.allowed.clone(), flows, meter)?.ok();
        Ok(search.map(|search| Self::System(Box::new(SwapSearch::new(search, domains, seed)))))
    }

    fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        match self {
            Self::Network(annealer) => annealer.run(work, heat, meter),
            Self::System(swaps) => swaps.run(work, heat, meter),
        }
    }

    fn best(&self) -> (usize, &[i64]) {
        match self {
            Self::Network(annealer) => (annealer.fewest_unmet(), annealer.best()),
            Self::System(swaps) => (swaps.fewest_unmet(), swaps.best()),
        }
    }
}

pub(crate) struct Portfolio {
    balance: Balance,
    domains: Arc<SoftDomains>,
    /// It never cools, so that nothing in it depends on the clock.
    own: Option<LocalSearch>,
    helpers: Vec<LocalSearch>,
    prover: DualBound,
}

impl Portfolio {
    /// The wishes of the `unknown` players may be out of reach, so no bound may rest on them.
    pub fn new(
        balance: &Balance,
        domains: SoftDomains,
        unknown: &[PlayerId],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<Self> {
        let (domains, mut flows) = (Arc::new(domains), flows.to_vec());
        if let Some(network) = balance.as_network() {
            reweighted_flow(network, &domains, &mut flows, REWEIGHTING_ROUNDS, meter)?;
        }
        let own = LocalSearch::new(balance, &domains, &flows, 0, meter)?;
        let prover = DualBound::new(balance, &domains, unknown, meter)?;
        Ok(Self { balance: balance.clone(), domains, own, helpers: Vec::new(), prover })
    }

    pub fn least_unmet(&self) -> usize {
        self.prover.least_unmet()
    }

    /// The best flow of the search that repeats exactly, and how many wishes it leaves unmet.
    pub fn own_best(&self) -> Option<(usize, &[i64])> {
        self.own.iter().map(LocalSearch::best).chain(self.prover.best()).min_by_key(|best| best.0)
    }

    pub fn helpers_best(&self) -> Option<(usize, &[i64])> {
        self.helpers.iter().map(LocalSearch::best).min_by_key(|best| best.0)
    }

    pub fn advance(
        &mut self,
        work: u64,
        time_left: f64,
        helpers: usize,
        meter: &mut Meter,
    ) -> Metered<()> {
        let heat = (time_left / COOLING_SHARE).min(1.0);
        while let Some(own) = self.own.as_ref().filter(|_| self.helpers.len() < helpers) {
            let seed = 1 + self.helpers.len() as u64;
            let Some(helper) =
                LocalSearch::new(&self.balance, &self.domains, own.best().1, seed, meter)?
            else {
                break;
            };
            self.helpers.push(helper);
        }
        // With no proof in sight, cooling is worth more than a search that repeats.
        if heat < 1.0 && !self.prover.is_exhaustive() {
            self.helpers.extend(self.own.take());
        }
        let (shared, unaided) = (meter.clone(), self.helpers.is_empty());
        let mut lead = || {
            let Some(own) = &mut self.own else { return meter.check() };
            let proving = self.prover.share_of(work);
            own.run(work - proving, 1.0, meter)?;
            let (unmet, flows) = own.best();
            self.prover.advance(unmet, flows, proving, meter)
        };
        if unaided {
            return lead();
        }
        let help = || {
            self.helpers
                .par_iter_mut()
                .try_for_each(|helper| helper.run(work, heat, &mut shared.clone()))
        };
        let (led, helped) = rayon::join(lead, help);
        led.and(helped)
    }
}
