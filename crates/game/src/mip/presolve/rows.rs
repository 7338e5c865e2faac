//! The reductions that look at one row, or at two with the same terms.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use foldhash::HashMap;

use super::{Constraint, Draft, Ended};
use crate::base::meter::Meter;
use crate::base::sets::Span;
use crate::base::work;
use crate::mip::program::{common_divisor, extremes, steps_within};

impl Draft {
    pub(super) fn reduce_rows(&mut self, meter: &mut Meter) -> Result<(), Ended> {
        for row in self.rows.iter_mut().filter(|row| !row.is_dropped()) {
            meter.spend(work::LOOKUP * (1 + row.terms.len()))?;
            row.normalize(&self.bounds);
            row.drop_idle_sides(&self.bounds)?;
            if row.narrow(&mut self.bounds)? {
                row.normalize(&self.bounds);
                row.drop_idle_sides(&self.bounds)?;
            }
            row.tighten_coefficients(&self.bounds);
        }
        Ok(())
    }

    /// Of two rows with the same terms, the first takes the tighter sides.
    pub(super) fn merge_parallel_rows(&mut self) -> Result<(), Ended> {
        let hasher = foldhash::fast::FixedState::default();
        let mut firsts = HashMap::<u64, usize>::default();
        for at in 0..self.rows.len() {
            if self.rows[at].is_dropped() {
                continue;
            }
            let first = match firsts.entry(hasher.hash_one(&self.rows[at].terms)) {
                Entry::Occupied(first) => *first.get(),
                Entry::Vacant(slot) => {
                    slot.insert(at);
                    continue;
                }
            };
            let [first, row] = self.rows.get_disjoint_mut([first, at]).expect("they differ");
            if first.terms == row.terms {
                first.low = first.low.max(row.low);
                first.high = first.high.into_iter().chain(row.high).min();
                row.discard();
                first.drop_idle_sides(&self.bounds)?;
            }
        }
        Ok(())
    }
}

impl Constraint {
    /// Leaves ascending terms of open columns, without a common divisor.
    fn normalize(&mut self, bounds: &[Span]) {
        self.is_dirty = false;
        if !self.terms.is_sorted_by(|a, b| a.0 < b.0) {
            self.terms.sort_by_key(|&(column, _)| column);
            self.terms.dedup_by(|later, first| {
                let repeats = later.0 == first.0;
                first.1 += if repeats { later.1 } else { 0 };
                repeats
            });
        }
        let mut fixed = 0;
        self.terms.retain(|&(column, factor)| {
            let span = bounds[column];
            if span.is_point() {
                fixed += factor * i128::from(span.low);
            }
            factor != 0 && !span.is_point()
        });
        self.shift(fixed);
        let divisor = common_divisor(&self.terms);
        if divisor > 1 {
            for (_, factor) in &mut self.terms {
                *factor /= divisor;
            }
            self.low = self.low.map(|low| -(-low).div_euclid(divisor));
            self.high = self.high.map(|high| high.div_euclid(divisor));
        }
    }

    pub(super) fn measure(&mut self, bounds: &[Span]) {
        (self.least, self.most) = extremes(&self.terms, |column| bounds[column]);
    }

    fn drop_idle_sides(&mut self, bounds: &[Span]) -> Result<(), Ended> {
        self.measure(bounds);
        let low = self.low.map_or(self.least, |low| low.max(self.least));
        let high = self.high.map_or(self.most, |high| high.min(self.most));
        if low > high {
            return Err(Ended::Infeasible);
        }
        self.low = (low > self.least).then_some(low);
        self.high = (high < self.most).then_some(high);
        if self.is_dropped() {
            self.discard();
        }
        Ok(())
    }

    /// Keeps each column to what the others leave. True if that changed any.
    fn narrow(&self, bounds: &mut [Span]) -> Result<bool, Ended> {
        let rise = self.high.unwrap_or(self.most) - self.least;
        let fall = self.most - self.low.unwrap_or(self.least);
        let mut has_changed = false;
        for &(column, factor) in &self.terms {
            let span = bounds[column];
            let (up, down) = if factor > 0 { (rise, fall) } else { (fall, rise) };
            let [up, down] = [up, down].map(|room| steps_within(room, factor, span));
            bounds[column] = Span::new(span.high - down, span.low + up).ok_or(Ended::Infeasible)?;
            has_changed |= bounds[column] != span;
        }
        Ok(has_changed)
    }

    /// If one step of a column already meets an inequality, a smaller coefficient does that too.
    fn tighten_coefficients(&mut self, bounds: &[Span]) {
        let (sign, most_broken, side) = match (&mut self.low, &mut self.high) {
            (None, Some(high)) => (1, self.most - *high, high),
            (Some(low), None) => (-1, *low - self.least, low),
            _ => return,
        };
        let mut has_changed = false;
        for (column, factor) in &mut self.terms {
            if factor.abs() > most_broken {
                let change = factor.signum() * (most_broken - factor.abs());
                let span = bounds[*column];
                let worst = if sign * *factor > 0 { span.high } else { span.low };
                *factor += change;
                *side += change * i128::from(worst);
                has_changed = true;
            }
        }
        if has_changed {
            self.measure(bounds);
        }
    }
}
