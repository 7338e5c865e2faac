//! How many distinct flows each basic player of a block has, which sets the filter's order.
//!
//! Where the flows cannot be counted, a bound stands in: any order gives a Pareto optimal flow.
//! A meter that stops the counting also stops what follows, which reports it.

use super::Pool;
use crate::base::meter::Meter;
use crate::base::sets::FlowSet;
use crate::base::work;
use crate::methods::decoupled::blocks::{Block, Form};
use crate::methods::tuning::filter::COUNTING_WORK;
use crate::model::Game;

#[derive(Clone, Copy)]
pub(crate) struct Distinct {
    pub count: u128,
    /// Otherwise `count` is only a bound.
    pub exact: bool,
}

impl Distinct {
    pub const ONE: Self = Self { count: 1, exact: true };

    /// Over the flows in a pool of candidates.
    pub fn over_pool(game: &Game, block: &Block, pool: &Pool, meter: &mut Meter) -> Vec<Self> {
        let bound =
            |at: usize| Self { count: game.curves[block.basic[at]].usable.count(), exact: false };
        let Pool::Listed(listed) = pool else { return (0..block.basic.len()).map(bound).collect() };
        let count = |(at, form): (usize, &Form)| {
            if meter.spend(listed.iter().len() * (2 * work::STEP + form.terms.len())).is_err() {
                return bound(at);
            }
            Self {
                count: distinct(listed.iter().map(|point| form.at(point)).collect()).len() as u128,
                exact: true,
            }
        };
        block.known_forms().iter().enumerate().map(count).collect()
    }

    /// Over all choices of minimizers, whatever the basic players allow.
    pub fn over_minimizers(game: &Game, block: &Block, meter: &mut Meter) -> Vec<Self> {
        let Some(forms) = &block.forms else {
            return vec![Self { count: 2, exact: false }; block.basic.len()];
        };
        let sets: Vec<&FlowSet> =
            block.tied.iter().map(|&tied| &game.curves[tied].minimizers).collect();
        let counts: Vec<u128> = sets.iter().map(|set| set.count()).collect();
        let mut work = COUNTING_WORK;
        let count = |form: &Form| {
            let (low, high) = form.extremes(|at| sets[at].hull());
            let choices = form
                .terms
                .iter()
                .fold(1u128, |product, &(at, _)| product.saturating_mul(counts[at]));
            let bound = choices.min(high.abs_diff(low) + 1);
            if form.terms.len() == 1
                || form
                    .terms
                    .iter()
                    .all(|&(at, factor)| factor.abs() == 1 && sets[at].is_interval())
            {
                return Self { count: bound, exact: true };
            }
            let mut sums = vec![0];
            for &(at, factor) in &form.terms {
                let needed = counts[at].saturating_mul(sums.len() as u128);
                if needed > work || meter.spend(work::STEP * needed as usize).is_err() {
                    return Self { count: bound, exact: false };
                }
                work -= needed;
                let steps = sets[at].iter().map(|flow| i128::from(flow) * i128::from(factor));
                sums = distinct(
                    steps.flat_map(|step| sums.iter().map(move |sum| sum + step)).collect(),
                );
            }
            Self { count: sums.len() as u128, exact: true }
        };
        forms.iter().map(count).collect()
    }
}

fn distinct(mut values: Vec<i128>) -> Vec<i128> {
    values.sort();
    values.dedup();
    values
}
