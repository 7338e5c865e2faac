//! Local search for systems, which have no cycles to push round.
//!
//! Every player whose wish is met is held to it. A move tries to meet one more wish. If the exact
//! search finds that impossible, one of the players that it blames is let go in exchange.

use std::sync::Arc;

use super::SoftDomains;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::exact::Search;
use crate::search::tuning::swap::{TRY_WORK, UPHILL_CHANCE};

#[derive(Clone)]
pub(crate) struct SwapSearch {
    domains: Arc<SoftDomains>,
    search: Search,
    rng: fastrand::Rng,
    unmet: Vec<PlayerId>,
    best: Vec<i64>,
    fewest_unmet: usize,
}

impl SwapSearch {
    /// The sets of `search` are the allowed flows.
    pub fn new(search: Search, domains: &Arc<SoftDomains>, seed: u64) -> Self {
        let (unmet, best) =
            (PlayerId::all(domains.wanted.len()).collect(), search.flows().to_vec());
        let rng = fastrand::Rng::with_seed(seed);
        let mut swaps = Self {
            domains: Arc::clone(domains),
            search,
            rng,
            unmet,
            best,
            fewest_unmet: usize::MAX,
        };
        swaps.hold_met();
        swaps
    }

    /// The flow with the fewest unmet wishes so far.
    pub fn best(&self) -> &[i64] {
        &self.best
    }

    pub fn fewest_unmet(&self) -> usize {
        self.fewest_unmet
    }

    /// Makes moves for about `work`. `heat` goes from 1 down to 0, at which no move loses.
    pub fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent() + work;
        while meter.spent() < end && !self.unmet.is_empty() {
            meter.spend(work::COPY + self.unmet.len())?;
            let moved = self.try_move(heat, meter);
            self.hold_met();
            moved?;
        }
        Ok(())
    }

    fn try_move(&mut self, heat: f64, meter: &mut Meter) -> Metered<()> {
        let player = self.unmet[self.rng.usize(..self.unmet.len())];
        let mut releases = 1 + usize::from(self.rng.f64() < heat * UPHILL_CHANCE);
        loop {
            let wanted = self.domains.wanted[player].clone();
            let work = TRY_WORK * self.best.len() as u64;
            let met = meter.attempt(work, |meter| self.search.move_into(player, wanted, meter))?;
            if met != Some(false) || releases == 0 {
                return Ok(());
            }
            let held = |&&other: &&PlayerId| {
                self.search.sets()[other].count() < self.domains.allowed[other].count()
                    && other != player
            };
            let blamed: Vec<PlayerId> =
                self.search.conflict().iter().filter(held).copied().collect();
            let Some(other) = self.rng.choice(blamed) else { return Ok(()) };
            self.search.replace(other, self.domains.allowed[other].clone());
            self.unmet.push(other);
            releases -= 1;
        }
    }

    fn hold_met(&mut self) {
        self.unmet.retain(|&player| {
            let met = self.domains.wanted[player].contains(self.search.flows()[player]);
            if met {
                self.search.replace(player, self.domains.wanted[player].clone());
            }
            !met
        });
        if self.unmet.len() < self.fewest_unmet {
            self.fewest_unmet = self.unmet.len();
            self.best.copy_from_slice(self.search.flows());
        }
    }
}
