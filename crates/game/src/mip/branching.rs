//! Chooses the column on which to branch, by reliability branching.
//!
//! A column's *pseudocosts* are how much the bound has risen, on average, for each unit that it was
//! pushed down or up. Until they rest on a few branchings, both sides are tried with a few pivots.
//!
//! Source: Achterberg, Koch and Martin, "Branching rules revisited" (2005).

use super::lp::Lp;
use super::program::{Column, Kind};
use super::{WHOLE, is_fractional};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;

/// Pseudocosts are trusted after this many branchings.
const RELIABLE: f64 = 2.0;
/// The choice ends after this many columns in a row that are no better.
const LOOKAHEAD: usize = 5;

#[derive(Clone, Copy, Default)]
struct Pseudocost {
    rise: f64,
    count: f64,
}

pub(super) struct Branching {
    pseudocosts: Vec<[Pseudocost; 2]>,
    overall: [Pseudocost; 2],
}

/// The relaxation's point at a node.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub columns: &'a [Column],
    pub values: &'a [f64],
    pub bounds: &'a [Span],
}

/// The two parts of a column's bounds, and the one to try first.
pub(super) struct Split {
    pub column: usize,
    pub parts: [Span; 2],
    pub first: usize,
    /// How far the column's value is from each part.
    pub distances: [f64; 2],
}

impl Split {
    fn at(column: usize, value: f64, span: Span) -> Self {
        let below = ((value + WHOLE).floor() as i64).clamp(span.low, span.high - 1);
        let distances =
            [value - below as f64, (below + 1) as f64 - value].map(|distance| distance.max(0.0));
        Self {
            column,
            parts: span.split_after(below),
            first: usize::from(distances[1] <= distances[0]),
            distances,
        }
    }

    /// A split for a point that is whole but does not settle its node. `None` if all is fixed.
    pub fn any(Point { columns, values, bounds }: Point) -> Option<Self> {
        let open = (0..columns.len())
            .filter(|&at| columns[at].kind != Kind::Implied && !bounds[at].is_point());
        let merit =
            |&at: &usize| (columns[at].kind, (values[at] - values[at].round()).abs().to_bits());
        open.max_by_key(merit).map(|at| Self::at(at, values[at], bounds[at]))
    }
}

impl Branching {
    pub fn new(columns: usize) -> Self {
        Self { pseudocosts: vec![Default::default(); columns], overall: Default::default() }
    }

    pub fn learn(&mut self, column: usize, side: usize, distance: f64, rise: f64) {
        if distance <= WHOLE {
            return;
        }
        for pseudocost in [&mut self.pseudocosts[column][side], &mut self.overall[side]] {
            pseudocost.count += 1.0;
            pseudocost.rise += (rise.max(0.0) / distance - pseudocost.rise) / pseudocost.count;
        }
    }

    /// Branching is best where the bound rises on both sides.
    fn score(&self, rises: [f64; 2]) -> f64 {
        let least = 1e-4 * (self.overall[0].rise + self.overall[1].rise) + 1e-9;
        rises[0].max(least) * rises[1].max(least)
    }

    fn expected(&self, split: &Split) -> [f64; 2] {
        [0, 1].map(|side| {
            let own = self.pseudocosts[split.column][side];
            split.distances[side]
                * if own.count > 0.0 { own.rise } else { self.overall[side].rise.max(1e-6) }
        })
    }

    /// The best fractional column, after at most `probes` tries. `None` if the point is whole.
    pub fn choose(
        &mut self,
        lp: &mut Lp,
        point: Point,
        cutoff: f64,
        mut probes: usize,
        meter: &mut Meter,
    ) -> Metered<Option<Split>> {
        let Point { columns, values, bounds } = point;
        meter.spend(work::READ * columns.len())?;
        let is_open = |&at: &usize| {
            is_fractional(values[at]) && columns[at].kind != Kind::Implied && !bounds[at].is_point()
        };
        let fractional: Vec<usize> = (0..columns.len()).filter(is_open).collect();
        let kind = fractional.iter().map(|&at| columns[at].kind).max();
        let splits = fractional
            .into_iter()
            .filter(|&at| Some(columns[at].kind) == kind)
            .map(|at| Split::at(at, values[at], bounds[at]));
        let mut splits: Vec<(f64, Split)> =
            splits.map(|split| (self.score(self.expected(&split)), split)).collect();
        splits.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let mut best: Option<(f64, Split)> = None;
        let mut patience = LOOKAHEAD;
        let objective = lp.objective();
        for (mut score, mut split) in splits {
            if probes > 0 && self.pseudocosts[split.column].iter().any(|own| own.count < RELIABLE) {
                probes -= 1;
                let mut rises = [0.0; 2];
                for (side, rise) in rises.iter_mut().enumerate() {
                    *rise = lp.probe(split.column, split.parts[side], cutoff, meter)? - objective;
                    if rise.is_finite() {
                        self.learn(split.column, side, split.distances[side], *rise);
                    }
                }
                score = self.score(rises);
                if let Some(closed) = rises.iter().position(|&rise| objective + rise >= cutoff) {
                    split.first = 1 - closed;
                    return Ok(Some(split));
                }
            }
            if best.as_ref().is_none_or(|(known, _)| score > *known) {
                best = Some((score, split));
                patience = LOOKAHEAD;
            } else if patience == 0 {
                break;
            } else {
                patience -= 1;
            }
        }
        Ok(best.map(|(_, split)| split))
    }
}
