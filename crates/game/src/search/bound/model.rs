//! The options of a part, inequalities on them, and the bound that multipliers give.

use std::ops::Range;
use std::sync::Arc;

use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::sets::Span;
use crate::search::local::SoftDomains;
use crate::search::tuning::model::{MARGIN, MAX_OPTIONS};

/// Σ coefficient · option ≤ limit, for every feasible flow.
#[derive(Clone)]
pub(super) struct Cut {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

impl Cut {
    /// By how much `values` break the inequality.
    pub fn excess(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(option, coefficient)| coefficient * values[option]).sum::<f64>()
            - self.limit
    }
}

/// Whether an option must hold, must not, or is open.
pub(super) type Fixed = Option<bool>;

pub(super) struct Model {
    pub balance: Balance,
    pub domains: Arc<SoftDomains>,
    /// Each option's interval.
    pub spans: Vec<Span>,
    /// Where each player's options start. One who is content anywhere, or whose ideal is not
    /// known, has none.
    starts: Vec<usize>,
    contestants: Vec<PlayerId>,
}

impl Model {
    pub fn new(balance: &Balance, domains: &Arc<SoftDomains>, unknown: &[PlayerId]) -> Self {
        let (mut spans, mut starts, mut contestants) = (Vec::new(), vec![0], Vec::new());
        for (player, wanted) in PlayerId::all(domains.wanted.len()).zip(&domains.wanted) {
            if wanted.count() < domains.allowed[player].count()
                && unknown.binary_search(&player).is_err()
            {
                contestants.push(player);
                match wanted.stretches().nth(MAX_OPTIONS) {
                    Some(_) => spans.push(wanted.hull()),
                    None => spans.extend(wanted.stretches()),
                }
            }
            starts.push(spans.len());
        }
        Self { balance: balance.clone(), domains: Arc::clone(domains), spans, starts, contestants }
    }

    pub fn option_count(&self) -> usize {
        self.spans.len()
    }

    pub fn options(&self, player: PlayerId) -> Range<usize> {
        self.starts[player]..self.starts[player.index() + 1]
    }

    /// The players who have options.
    pub fn players(&self) -> impl Iterator<Item = PlayerId> + Clone {
        self.contestants.iter().copied()
    }

    pub fn contestants(&self) -> usize {
        self.contestants.len()
    }

    pub fn met_by(&self, flows: &[i64]) -> usize {
        self.players().filter(|&player| self.domains.wanted[player].contains(flows[player])).count()
    }

    /// The inequality that not all of `players` have their wishes.
    pub fn core_cut(&self, players: &[PlayerId]) -> Cut {
        let terms =
            players.iter().flat_map(|&player| self.options(player)).map(|option| (option, 1.0));
        Cut { terms: terms.collect(), limit: players.len() as f64 - 1.0 }
    }

    /// The Lagrangian bound of `weighted` cuts, with rounding allowed for. Sets each option's
    /// profit: 1, less what the multipliers charge for it.
    pub fn bound<'a>(
        &self,
        weighted: impl Iterator<Item = (&'a Cut, f64)>,
        fixed: &[Fixed],
        profits: &mut Vec<f64>,
    ) -> f64 {
        profits.clear();
        profits.resize(self.option_count(), 1.0);
        let (mut bound, mut size) = (0.0, 0.0);
        for (cut, multiplier) in weighted.filter(|&(_, multiplier)| multiplier > 0.0) {
            bound += multiplier * cut.limit;
            size += multiplier * cut.limit.abs();
            for &(option, coefficient) in &cut.terms {
                profits[option] -= multiplier * coefficient;
                size += multiplier * coefficient.abs();
            }
        }
        bound += self
            .players()
            .filter_map(|player| self.choice(player, fixed, profits))
            .map(|option| profits[option])
            .sum::<f64>();
        if bound.is_finite() { bound + MARGIN + 1e-9 * size } else { f64::INFINITY }
    }

    /// The option that a player takes at these profits, if any.
    pub fn choice(&self, player: PlayerId, fixed: &[Fixed], profits: &[f64]) -> Option<usize> {
        let open =
            self.options(player).filter(|&option| fixed[option].is_none() && profits[option] > 0.0);
        let forced = self.options(player).find(|&option| fixed[option] == Some(true));
        forced.or_else(|| open.max_by(|&a, &b| profits[a].total_cmp(&profits[b])))
    }
}
