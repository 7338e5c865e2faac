//! Improves a block's best point by annealing on the penalty. It proves nothing.
//!
//! The walk is over the tied flows, and the basic flows follow them out of their bounds.

use super::search::BlockSearch;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::saturate;
use crate::base::work;
use crate::search::local::annealing::{Annealer, Moves, Walk};

/// The first and the last temperature, in units of the lightest weight, and how many lie between.
const HOTTEST: f64 = 3.0;
const COLDEST: f64 = 0.1;
const SLICES: u64 = 200;

/// A basic flow, and its penalty.
#[derive(Clone, Copy)]
struct Basic {
    flow: i128,
    penalty: f64,
}

struct TiedMoves<'a> {
    search: &'a BlockSearch<'a>,
    lightest_weight: f64,
    basics: Vec<Basic>,
    /// What the present move would make of the basic flows that it changes.
    changed: Vec<(usize, Basic)>,
}

impl TiedMoves<'_> {
    fn basic(&self, at: usize, flow: i128) -> Basic {
        Basic { flow, penalty: self.search.terms[at].estimate(flow, flow) }
    }
}

impl Moves for TiedMoves<'_> {
    fn restart(&mut self, point: &[i64]) {
        let forms = self.search.block.known_forms().iter().enumerate();
        self.basics = forms.map(|(at, form)| self.basic(at, form.at(point))).collect();
    }

    fn try_move(&mut self, walk: &mut Walk, heat: f64) -> usize {
        let (point, rng) = walk.flows_and_rng();
        let tied = rng.usize(..point.len());
        let flow = i128::from(point[tied]);
        let set = self.search.sets[tied];
        // Steps of every size are equally likely, so that long ranges are soon crossed.
        let width = set.hull().width().max(1);
        let reach = width >> rng.u32(..=width.ilog2());
        let step = i128::from(rng.u64(1..=reach));
        let target = match rng.bool() {
            true => set.at_or_above(saturate(flow + step)).unwrap_or(set.hull().high),
            false => set.at_or_below(saturate(flow - step)).unwrap_or(set.hull().low),
        };

        let mut rise = 0.0;
        let mut spent = 0;
        self.changed.clear();
        for &(at, factor) in &self.search.columns[tied] {
            let old = self.basics[at];
            let new = self.basic(at, old.flow + i128::from(factor) * (i128::from(target) - flow));
            rise += new.penalty - old.penalty;
            spent += self.search.terms[at].work();
            self.changed.push((at, new));
        }
        let temperature = self.lightest_weight * (COLDEST + (HOTTEST - COLDEST) * heat * heat);
        if rise <= 0.0 || rise < walk.tolerance(temperature) {
            for &(at, new) in &self.changed {
                self.basics[at] = new;
            }
            walk.set(ColumnId::new(tied), target);
            walk.end_move(rise);
        }
        // The annealer charges a move as a choice, and this one is only a look-up.
        spent.saturating_sub(work::MOVE - work::LOOKUP)
    }
}

impl BlockSearch<'_> {
    /// Walks from the best point for about `work`, or until the meter stops it.
    pub fn walk(&mut self, work: u64, meter: &mut Meter) -> Metered<()> {
        let lightest_weight = self.terms.iter().map(|term| term.unit).fold(f64::INFINITY, f64::min);
        let moves =
            TiedMoves { search: self, lightest_weight, basics: Vec::new(), changed: Vec::new() };
        let mut annealer = Annealer::new(moves, &self.best_point, work);
        let heat = |slice: u64| slice as f64 / SLICES as f64;
        let ran =
            (0..SLICES).rev().try_for_each(|slice| annealer.run(work / SLICES, heat(slice), meter));
        let walk = annealer.walk;
        self.consider(walk.flows());
        self.consider(walk.best());
        ran
    }
}
