//! Shortens rows whose coefficients are all near multiples of one large number.
//!
//! Write each coefficient as M·q + r. If Σ r·x varies by less than M, it can never make up for a step
//! of Σ q·x. An equation then falls into two, and in an inequality a smaller M does as well.

use super::{Constraint, Draft};
use crate::base::sets::Span;
use crate::mip::program::extremes;

/// Smaller coefficients do no harm.
const LARGE: i128 = 1_000;
/// How many of a row's coefficients are tried as M.
const TRIES: usize = 4;

/// The terms of a row as `unit` · `quotients` + `remainders`, and the extremes of the latter.
struct Split {
    unit: i128,
    quotients: Vec<(usize, i128)>,
    remainders: Vec<(usize, i128)>,
    least: i128,
    most: i128,
}

impl Split {
    fn new(terms: &[(usize, i128)], unit: i128, bounds: &[Span]) -> Self {
        let quotient = |factor: i128| (factor + unit / 2).div_euclid(unit);
        let quotients = terms.iter().map(|&(at, factor)| (at, quotient(factor))).collect();
        let remainders: Vec<_> =
            terms.iter().map(|&(at, factor)| (at, factor - unit * quotient(factor))).collect();
        let (least, most) = extremes(&remainders, |column| bounds[column]);
        Self { unit, quotients, remainders, least, most }
    }

    /// The smallest unit that would do.
    fn spread(&self) -> i128 {
        self.most - self.least + 1
    }

    /// The greatest Σ q·x with which the row can be at most `side`, and what that leaves for Σ r·x.
    fn divide(&self, side: i128) -> (i128, i128) {
        let steps = (side - self.least).div_euclid(self.unit);
        (steps, side - self.unit * steps)
    }

    /// The side in the shortened row that has the same points at or below it.
    fn shortened(&self, side: i128) -> i128 {
        let (steps, rest) = self.divide(side);
        self.spread() * steps + rest.min(self.most)
    }
}

impl Draft {
    /// The rows must just have been reduced. True if it changed any.
    pub(super) fn split_scales(&mut self) -> bool {
        let mut has_changed = false;
        let mut added = Vec::new();
        for row in &mut self.rows {
            let sizes = row.terms.iter().map(|term| term.1.abs()).filter(|&size| size >= LARGE);
            let splits = sizes.take(TRIES).map(|unit| Split::new(&row.terms, unit, &self.bounds));
            let useful = splits.filter(|split| split.spread() <= split.unit / 2);
            let Some(split) = useful.max_by_key(|split| split.unit / split.spread()) else {
                continue;
            };
            has_changed = true;
            if let (true, Some(side)) = (row.is_equation(), row.low) {
                let (steps, rest) = split.divide(side);
                *row = Constraint::new(split.quotients, steps, steps);
                added.push(Constraint::new(split.remainders, rest, rest));
                continue;
            }
            row.high = row.high.map(|high| split.shortened(high));
            row.low = row.low.map(|low| split.shortened(low - 1) + 1);
            for (at, term) in row.terms.iter_mut().enumerate() {
                term.1 = split.spread() * split.quotients[at].1 + split.remainders[at].1;
            }
        }
        self.rows.extend(added);
        has_changed
    }
}
