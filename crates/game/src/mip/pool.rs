//! Chooses the cuts that enter the relaxation, and keeps those that have left it.

use std::collections::VecDeque;

use super::LEAST_EFFICACY;
use super::program::{Row, to_double};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;

/// The greatest cosine between two cuts that enter together.
const MOST_PARALLEL: f64 = 0.95;

pub(super) struct Pool {
    cuts: VecDeque<Row>,
    capacity: usize,
}

/// A cut as a point sees it, with each column measured by its range.
struct Rated {
    cut: Row,
    /// How far the point is beyond it.
    efficacy: f64,
    /// Its coefficients as a unit vector.
    direction: Vec<(usize, f64)>,
}

impl Rated {
    fn new(cut: Row, values: &[f64], bounds: &[Span]) -> Self {
        let scaled = |&(column, factor): &(usize, i128)| {
            (column, to_double(factor) * (bounds[column].width() as f64).sqrt())
        };
        let mut direction: Vec<_> = cut.terms.iter().map(scaled).collect();
        let length = direction.iter().map(|(_, entry)| entry * entry).sum::<f64>().sqrt().max(1.0);
        for (_, entry) in &mut direction {
            *entry /= length;
        }
        Self { efficacy: cut.excess(values) / length, direction, cut }
    }
}

impl Pool {
    pub fn new(capacity: usize) -> Self {
        Self { cuts: VecDeque::new(), capacity }
    }

    pub fn keep(&mut self, cuts: impl IntoIterator<Item = Row>) {
        self.cuts.extend(cuts);
        self.cuts.drain(..self.cuts.len().saturating_sub(self.capacity));
    }

    /// Takes out the cuts that `values` break.
    pub fn broken(&mut self, values: &[f64], meter: &mut Meter) -> Metered<Vec<Row>> {
        meter.spend(self.cuts.iter().map(|cut| work::READ + cut.terms.len() / 2).sum())?;
        let is_broken = |cut: &Row| {
            cut.excess(values) > LEAST_EFFICACY * cut.size / (1 + cut.terms.len()) as f64
        };
        let (broken, kept): (VecDeque<_>, _) =
            std::mem::take(&mut self.cuts).into_iter().partition(is_broken);
        self.cuts = kept;
        Ok(broken.into())
    }

    /// Up to `most` of the deepest cuts, no two of them nearly parallel.
    pub fn select(
        &mut self,
        cuts: Vec<Row>,
        values: &[f64],
        bounds: &[Span],
        most: usize,
        meter: &mut Meter,
    ) -> Metered<Vec<Row>> {
        let mut rated: Vec<_> =
            cuts.into_iter().map(|cut| Rated::new(cut, values, bounds)).collect();
        rated.retain(|rated| rated.efficacy > LEAST_EFFICACY);
        rated.sort_by(|a, b| b.efficacy.total_cmp(&a.efficacy));
        let mut chosen = Vec::new();
        // For each column, the chosen cuts that have it.
        let mut users = vec![Vec::<(usize, f64)>::new(); values.len()];
        for Rated { cut, direction, .. } in rated {
            if chosen.len() == most {
                self.keep([cut]);
                continue;
            }
            let mut cosines = vec![0.0; chosen.len()];
            for &(column, own) in &direction {
                meter.spend(work::STEP + users[column].len())?;
                for &(other, theirs) in &users[column] {
                    cosines[other] += own * theirs;
                }
            }
            if cosines.iter().all(|&cosine| cosine < MOST_PARALLEL) {
                for (column, own) in direction {
                    users[column].push((chosen.len(), own));
                }
                chosen.push(cut);
            }
        }
        Ok(chosen)
    }
}
