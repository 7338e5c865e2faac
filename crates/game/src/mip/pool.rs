//! Chooses the cuts that enter the relaxation, and keeps those that have left it.

use std::collections::VecDeque;

use super::program::{Row, to_double};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::tuning::tree::{LEAST_EFFICACY, MOST_PARALLEL, POOL_SIZE};

#[derive(Default)]
pub(super) struct Pool {
    cuts: VecDeque<Row>,
}

/// A cut's coefficients as a unit vector, with each column measured by its range.
fn direction(cut: &Row, bounds: &[Span]) -> (Vec<(usize, f64)>, f64) {
    let scaled = |&(column, factor): &(usize, i128)| {
        (column, to_double(factor) * (bounds[column].width() as f64).sqrt())
    };
    let mut terms: Vec<_> = cut.terms.iter().map(scaled).collect();
    let length = terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt().max(1.0);
    terms.iter_mut().for_each(|term| term.1 /= length);
    (terms, length)
}

impl Pool {
    pub fn keep(&mut self, cuts: impl IntoIterator<Item = Row>) {
        self.cuts.extend(cuts);
        self.cuts.drain(..self.cuts.len().saturating_sub(POOL_SIZE));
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
        let rate = |cut: Row| {
            let (terms, length) = direction(&cut, bounds);
            (cut.excess(values) / length, terms, cut)
        };
        let mut rated: Vec<_> =
            cuts.into_iter().map(rate).filter(|rated| rated.0 > LEAST_EFFICACY).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        // For each column, the chosen cuts that have it.
        let mut chosen = Vec::new();
        let mut users = vec![Vec::<(usize, f64)>::new(); values.len()];
        for (_, terms, cut) in rated {
            if chosen.len() == most {
                self.keep([cut]);
                continue;
            }
            let mut cosines = vec![0.0; chosen.len()];
            for &(column, own) in &terms {
                meter.spend(work::STEP + users[column].len())?;
                users[column].iter().for_each(|&(other, theirs)| cosines[other] += own * theirs);
            }
            if cosines.iter().all(|&cosine| cosine < MOST_PARALLEL) {
                terms.iter().for_each(|&(column, own)| users[column].push((chosen.len(), own)));
                chosen.push(cut);
            }
        }
        Ok(chosen)
    }
}
