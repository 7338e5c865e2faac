//! Powers of two in which the entries and the costs of a relaxation are near 1.

use crate::mip::program::{Program, to_double};

const PASSES: usize = 3;
/// A wider range says no more about the size of a column's values.
pub(super) const USUAL_RANGE: i64 = 1 << 20;

pub(super) fn power_of_two(size: f64) -> f64 {
    const MANTISSA: u64 = (1 << 52) - 1;
    if !size.is_normal() {
        return 1.0;
    }
    f64::from_bits((size * std::f64::consts::SQRT_2).to_bits() & !MANTISSA)
}

/// The least and the greatest of some sizes.
#[derive(Clone, Copy)]
struct Spread {
    least: f64,
    most: f64,
}

impl Spread {
    const EMPTY: Self = Self { least: f64::INFINITY, most: 0.0 };

    fn with(self, size: f64) -> Self {
        Self { least: self.least.min(size), most: self.most.max(size) }
    }

    fn middle(self) -> f64 {
        if self.most > 0.0 { (self.least * self.most).sqrt() } else { 1.0 }
    }
}

/// Units for the columns in which the entries of each row are of a size.
pub(super) fn column_units(program: &Program) -> Vec<f64> {
    let ranges = program.columns.iter().map(|column| column.upper.clamp(1, USUAL_RANGE));
    let mut units: Vec<f64> = ranges.map(|range| (range as f64).sqrt()).collect();
    for _ in 0..PASSES {
        let mut spreads = vec![Spread::EMPTY; units.len()];
        for row in &program.rows {
            let size = |&(column, factor): &(usize, i128)| to_double(factor).abs() * units[column];
            let unit = row.terms.iter().map(size).fold(Spread::EMPTY, Spread::with).middle();
            for term @ &(column, _) in &row.terms {
                spreads[column] = spreads[column].with(size(term) / unit);
            }
        }
        for (unit, spread) in units.iter_mut().zip(spreads) {
            *unit /= spread.middle();
        }
    }
    units.into_iter().map(power_of_two).collect()
}

/// The geometric mean of the costs that are not zero.
pub(super) fn cost_unit(costs: &[f64]) -> f64 {
    let priced = costs.iter().filter(|&&cost| cost != 0.0);
    let logs: f64 = priced.clone().map(|cost| cost.abs().ln()).sum();
    power_of_two((logs / priced.count() as f64).exp())
}
