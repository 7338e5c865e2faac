//! Narrows the columns' sets by one equation, without losing a whole point.

use dashu_base::Gcd;

use crate::base::index::ColumnId;
use crate::base::sets::{FlowSet, Span};
use crate::mip::subset_sums::{Item, SubsetSum, counted};

/// How many values at an end of a set are tried for the right remainder.
const REMAINDER_TRIES: usize = 64;

/// Σ factor · column = rhs. The factors' sizes add up to at most 2^63, and none is zero.
#[derive(Clone, Copy)]
pub(crate) struct Equation<'a> {
    pub terms: &'a [(ColumnId, i64)],
    pub rhs: i128,
}

/// What the other columns of an equation leave for one, as far as their strides tell.
pub(crate) struct Congruence {
    pub column: ColumnId,
    pub factor: i64,
    /// The others' terms change only by multiples of this.
    pub modulus: u128,
    /// The others' terms at their least values.
    others: i128,
    rhs: i128,
}

impl Congruence {
    /// Whether the equation holds modulo `modulus` when the column has this value.
    pub fn holds(&self, value: i64, modulus: u128) -> bool {
        self.rhs.abs_diff(self.others + scaled(value, self.factor)).is_multiple_of(modulus)
    }
}

fn scaled(value: i64, factor: i64) -> i128 {
    i128::from(value) * i128::from(factor)
}

impl Equation<'_> {
    /// Keeps each column to what the others leave, by bounds, remainders and sums, and lists those that
    /// it `changed`. False if some column has no value left.
    pub fn narrow(self, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> bool {
        self.by_bounds(sets, changed).is_some()
            && self.by_remainders(sets, changed).is_some()
            && self.by_sums(sets, changed).is_some()
    }

    /// The congruences whose modulus is above 1.
    pub fn congruences(self, sets: &[FlowSet]) -> Vec<Congruence> {
        let step = |&(column, factor): &(ColumnId, i64)| {
            u128::from(sets[column].stride()) * u128::from(factor.unsigned_abs())
        };
        let steps: Vec<u128> = self.terms.iter().map(step).collect();
        if steps.iter().filter(|&&step| step == 1).count() > 1 {
            return Vec::new();
        }
        let gcd = |a: u128, b: u128| if a == 0 || b == 0 { a | b } else { a.gcd(b) };
        let mut after = vec![0; steps.len() + 1];
        for at in (0..steps.len()).rev() {
            after[at] = gcd(after[at + 1], steps[at]);
        }
        let least = |&(column, factor): &(ColumnId, i64)| scaled(sets[column].hull().low, factor);
        let all: i128 = self.terms.iter().map(least).sum();
        let mut before = 0;
        let mut congruences = Vec::new();
        for (at, term @ &(column, factor)) in self.terms.iter().enumerate() {
            let modulus = gcd(before, after[at + 1]);
            before = gcd(before, steps[at]);
            if modulus > 1 {
                let others = all - least(term);
                congruences.push(Congruence { column, factor, modulus, others, rhs: self.rhs });
            }
        }
        congruences
    }

    fn by_bounds(self, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> Option<()> {
        let mut least = 0;
        let mut most = 0;
        for &(column, factor) in self.terms {
            let (low, high) = sets[column].hull().scaled(factor);
            least += low;
            most += high;
        }
        let rise = self.rhs.saturating_sub(least);
        let fall = most.saturating_sub(self.rhs);
        if rise < 0 || fall < 0 {
            return None;
        }
        for &(column, factor) in self.terms {
            let hull = sets[column].hull();
            let steps = |room: i128| (room / i128::from(factor).abs()).min(hull.width().into());
            let (up, down) = if factor > 0 { (rise, fall) } else { (fall, rise) };
            let low = i128::from(hull.high) - steps(down);
            let high = i128::from(hull.low) + steps(up);
            clip(sets, column, Span::new(low as i64, high as i64)?, changed)?;
        }
        Some(())
    }

    /// Moves the ends of each set to values with the remainder that the others leave.
    fn by_remainders(self, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> Option<()> {
        for congruence in self.congruences(sets) {
            let set = &sets[congruence.column];
            let first = |mut value: i64, next: &dyn Fn(i64) -> Option<i64>| {
                for _ in 0..REMAINDER_TRIES {
                    if congruence.holds(value, congruence.modulus) {
                        break;
                    }
                    value = next(value)?;
                }
                Some(value)
            };
            let low = first(set.hull().low, &|value| set.at_or_above(value.checked_add(1)?))?;
            let high = first(set.hull().high, &|value| set.at_or_below(value.checked_sub(1)?))?;
            clip(sets, congruence.column, Span::new(low, high)?, changed)?;
        }
        Some(())
    }

    /// Moves the ends of each set to values with which the others can meet the equation.
    fn by_sums(self, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> Option<()> {
        let least = |&(column, factor): &(ColumnId, i64)| sets[column].hull().scaled(factor).0;
        let target = self.rhs.saturating_sub(self.terms.iter().map(least).sum());
        let open = self.terms.iter().filter(|&&(column, _)| !sets[column].is_single());
        let items = open.map(|&(column, factor)| {
            let stride = sets[column].stride();
            let step = u128::from(stride) * u128::from(factor.unsigned_abs());
            Item { step, most: sets[column].hull().width() / stride }
        });
        let Some(sum) = SubsetSum::new(items, target.try_into().ok()?) else { return Some(()) };
        let mut counts = sum.counts()?.into_iter();
        for &(column, factor) in self.terms {
            let set = &sets[column];
            if !set.is_single() {
                let span = counted(set.hull(), factor > 0, set.stride(), counts.next()?);
                clip(sets, column, span, changed)?;
            }
        }
        Some(())
    }
}

fn clip(
    sets: &mut [FlowSet],
    column: ColumnId,
    span: Span,
    changed: &mut Vec<ColumnId>,
) -> Option<()> {
    if span.intersect(sets[column].hull())? != sets[column].hull() {
        sets[column] = sets[column].clip(span)?;
        changed.push(column);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mip::testing::grid;

    #[test]
    fn narrowing_loses_no_solution_and_uses_remainders() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for _ in 0..2_000 {
            let spans = [0; 3].map(|_| Span { low: rng.i64(-3..=0), high: rng.i64(0..=4) });
            let factor = |column| (column, rng.i64(1..=6) * [1, -1][rng.usize(..2)]);
            let terms: Vec<_> = ColumnId::all(3).map(factor).collect();
            let equation = Equation { terms: &terms, rhs: rng.i128(-20..=20) };
            let mut sets = spans.map(FlowSet::from);
            let is_possible = equation.narrow(&mut sets, &mut Vec::new());
            for point in grid(&spans) {
                if terms.iter().map(|&(at, factor)| scaled(point[at], factor)).sum::<i128>()
                    == equation.rhs
                {
                    assert!(
                        is_possible
                            && sets.iter().zip(point).all(|(set, value)| set.contains(value))
                    );
                }
            }
        }
        // In x + 5y = 13, x leaves the remainder 3.
        let terms: Vec<_> = ColumnId::all(2).zip([1, 5]).collect();
        let mut sets = [Span { low: 0, high: 11 }; 2].map(FlowSet::from);
        assert!(Equation { terms: &terms, rhs: 13 }.narrow(&mut sets, &mut Vec::new()));
        assert_eq!(
            sets.map(|set| set.hull()),
            [Span { low: 3, high: 8 }, Span { low: 1, high: 2 }]
        );
    }
}
