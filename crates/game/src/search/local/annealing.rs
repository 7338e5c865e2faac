//! Simulated annealing, over any kind of move.
//!
//! A [`Walk`] holds the present flow and the best one, and decides which rises in cost are taken.
//! Temperatures are shares of a usual rise, which it learns as it goes, so costs may be of any size.
//!
//! Source: Kirkpatrick, Gelatt and Vecchi (1983).

use crate::base::index::{ColumnId, ColumnSet};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// No rise is taken until this many have been seen, and their mean is over about this many.
const FIRST_RISES: f64 = 20.0;
const REMEMBERED_RISES: f64 = 2_000.0;

pub(crate) trait Moves: Send {
    /// Makes one move, or tries to. `heat` goes from 1 down to 0, at which no move loses. Returns
    /// the work that it took.
    fn try_move(&mut self, walk: &mut Walk, heat: f64) -> usize;

    /// Learns that the walk has jumped to `flows`.
    fn restart(&mut self, flows: &[i64]);

    /// Whether no flow can be better than the present one.
    fn is_done(&self) -> bool {
        false
    }
}

pub(crate) struct Walk {
    flows: Vec<i64>,
    best: Vec<i64>,
    /// How much dearer the flow is than the best, and the columns at which the two may differ.
    excess: f64,
    changed: ColumnSet,
    /// The running mean of the logarithm of a rise in cost, and how many rises it stands for.
    log_rise: f64,
    rises: f64,
    pub rng: fastrand::Rng,
}

impl Walk {
    pub fn new(flows: &[i64], seed: u64) -> Self {
        Self {
            flows: flows.to_vec(),
            best: flows.to_vec(),
            excess: 0.0,
            changed: ColumnSet::new(flows.len()),
            log_rise: 0.0,
            rises: 0.0,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    #[inline]
    pub fn flows(&self) -> &[i64] {
        &self.flows
    }

    /// Both at once, for proposing a move.
    pub fn flows_and_rng(&mut self) -> (&[i64], &mut fastrand::Rng) {
        (&self.flows, &mut self.rng)
    }

    /// The cheapest flow since the walk began or last jumped.
    pub fn best(&self) -> &[i64] {
        &self.best
    }

    /// Changes one flow as part of a move.
    #[inline]
    pub fn set(&mut self, column: ColumnId, flow: i64) {
        self.flows[column] = flow;
        self.changed.insert(column);
    }

    /// Ends a move that raised the cost by `rise`.
    pub fn end_move(&mut self, rise: f64) {
        self.excess += rise;
        if self.excess < 0.0 {
            self.excess = 0.0;
            while let Some(column) = self.changed.pop() {
                self.best[column] = self.flows[column];
            }
        }
    }

    /// Draws the greatest rise that is taken, by the rule of Metropolis.
    pub fn tolerance(&mut self, temperature: f64) -> f64 {
        -temperature * self.rng.f64().max(1e-9).ln()
    }

    /// Whether a move is taken, at a temperature that is a `share` of a usual rise. `size` is that of
    /// the costs involved, beside which a tiny rise is a rounding error.
    pub fn accepts(&mut self, rise: f64, size: f64, share: f64) -> bool {
        let is_warm = self.rises >= FIRST_RISES;
        let tolerance = if is_warm { self.tolerance(share * self.log_rise.exp()) } else { 0.0 };
        if rise > 1e-9 * size {
            self.rises = (self.rises + 1.0).min(REMEMBERED_RISES);
            self.log_rise += (rise.ln() - self.log_rise) / self.rises;
        }
        rise <= tolerance + 1e-12 * size
    }
}

pub(crate) struct Annealer<M> {
    pub moves: M,
    pub walk: Walk,
}

impl<M: Moves> Annealer<M> {
    pub fn new(mut moves: M, flows: &[i64], seed: u64) -> Self {
        moves.restart(flows);
        Self { moves, walk: Walk::new(flows, seed) }
    }

    /// Jumps to `flows`, and forgets the best so far.
    pub fn restart(&mut self, flows: &[i64]) {
        self.moves.restart(flows);
        self.walk.flows.copy_from_slice(flows);
        self.walk.best.copy_from_slice(flows);
        self.walk.excess = 0.0;
    }

    /// Makes moves for about `work`.
    pub fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while meter.spent() < end && !self.moves.is_done() {
            let spent = self.moves.try_move(&mut self.walk, heat);
            meter.spend(work::MOVE + spent)?;
        }
        Ok(())
    }
}
