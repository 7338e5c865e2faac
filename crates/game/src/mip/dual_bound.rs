//! The bound that any multipliers of a program's rows give.
//!
//! For multipliers y and reduced costs d = c − yA, every point costs d·v + y·Av, and each term of
//! that has a least value within the bounds. The sum is taken in fixed point, without rounding.
//!
//! Source: Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004).

use super::program::{Column, Program, Row, steps_within, to_double};
use crate::base::sets::Span;

/// All sums stay below two to this power.
const BITS: f64 = 124.0;
/// The bits that are kept free for the columns' values, at the first try.
const HEADROOM: f64 = 24.0;

/// A lower bound and the reduced costs that go with it, both times 2^`shift`.
#[derive(Clone)]
pub(super) struct DualBound {
    value: i128,
    reduced: Vec<i128>,
    shift: u32,
}

/// Multipliers for some rows. Each may come in two parts, which together have more digits than a double.
#[derive(Clone, Copy)]
pub(super) struct Multipliers<'a> {
    pub main: &'a [f64],
    pub corrections: &'a [f64],
}

impl<'a> From<&'a [f64]> for Multipliers<'a> {
    fn from(main: &'a [f64]) -> Self {
        Self { main, corrections: &[] }
    }
}

impl DualBound {
    /// A lower bound on the cost of every point within `bounds` that meets `rows`. With no `columns`,
    /// the costs count as zero, so a positive bound proves that there is no point.
    pub fn new<'a>(
        columns: &[Column],
        rows: impl Iterator<Item = &'a Row> + Clone,
        multipliers: Multipliers,
        bounds: &[Span],
    ) -> Option<Self> {
        let mut size = 1.0;
        let mut reach = 1.0;
        for column in columns {
            size += to_double(column.cost).abs();
            reach += to_double(column.cost).abs() * column.upper as f64;
        }
        for part in [multipliers.main, multipliers.corrections] {
            for (row, multiplier) in rows.clone().zip(part) {
                size += multiplier.abs() * row.weight;
                reach += multiplier.abs() * row.size;
            }
        }
        // The finest fixed point in which the sum is likely to fit, and the one in which it must.
        let shifts = [BITS - HEADROOM - size.log2(), BITS - 2.0 - (size + reach).log2()];
        let shifts = shifts.into_iter().filter(|&shift| shift >= 0.0);
        shifts.map(|shift| shift as u32).find_map(|shift| {
            Self::in_fixed_point(columns, rows.clone(), multipliers, bounds, shift)
        })
    }

    fn in_fixed_point<'a>(
        columns: &[Column],
        rows: impl Iterator<Item = &'a Row>,
        Multipliers { main, corrections }: Multipliers,
        bounds: &[Span],
        shift: u32,
    ) -> Option<Self> {
        let unit = 2f64.powi(shift as i32);
        let mut reduced: Vec<i128> = columns.iter().map(|column| column.cost << shift).collect();
        reduced.resize(bounds.len(), 0);
        let mut value: i128 = 0;
        for (at, (row, &multiplier)) in rows.zip(main).enumerate() {
            let correction = corrections.get(at).map_or(0, |own| (own * unit) as i128);
            if multiplier == 0.0 && correction == 0 {
                continue;
            }
            let multiplier = (multiplier * unit) as i128 + correction;
            let side = if multiplier > 0 { row.low } else { row.high };
            value = value.checked_add(multiplier.checked_mul(side)?)?;
            for &(column, factor) in &row.terms {
                reduced[column] -= multiplier * factor;
            }
        }
        for (&cost, span) in reduced.iter().zip(bounds) {
            let end = if cost > 0 { span.low } else { span.high };
            if end != 0 {
                value = value.checked_add(cost.checked_mul(end.into())?)?;
            }
        }
        (value > i128::MIN).then_some(Self { value, reduced, shift })
    }

    /// Costs are whole, so the bound may be rounded up.
    pub fn ceil(&self) -> i128 {
        -(-self.value >> self.shift)
    }

    pub fn estimate(&self) -> f64 {
        self.value as f64 / 2f64.powi(self.shift as i32)
    }

    /// About the reduced cost of a column.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.reduced[column] as f64 / 2f64.powi(self.shift as i32)
    }

    /// Reduced-cost fixing: the narrower bounds of the points that cost less than `cutoff`. It must
    /// be above the bound, which was taken within `bounds`.
    pub fn narrowed(&self, cutoff: i128, bounds: &[Span]) -> Vec<(usize, Span)> {
        let most = (cutoff - 1).checked_mul(1 << self.shift);
        let Some(room) = most.and_then(|most| most.checked_sub(self.value)) else {
            return Vec::new();
        };
        let narrow = |(column, (&cost, &span)): (usize, (&i128, &Span))| {
            let steps = steps_within(room, cost, span);
            let narrowed = match cost > 0 {
                true => Span { high: span.low + steps, ..span },
                false => Span { low: span.high - steps, ..span },
            };
            (narrowed != span).then_some((column, narrowed))
        };
        self.reduced.iter().zip(bounds).enumerate().filter_map(narrow).collect()
    }
}

impl Program {
    /// The bound that multipliers of some rows give, within the columns' own bounds.
    pub fn bound(&self, rows: &[&Row], multipliers: &[f64]) -> Option<i128> {
        let rows = rows.iter().copied();
        let bound = DualBound::new(&self.columns, rows, multipliers.into(), &self.bounds())?;
        Some(bound.ceil())
    }
}
