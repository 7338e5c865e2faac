//! Rounds a point of the relaxation without solving again, as far as the rows have room for that.
//!
//! Each fractional column goes the cheaper way if it can, and else the other. The room that the later
//! ones leave is then filled. An equation has no room, so this serves packing and covering rows.
//!
//! Source: ZI round, from Wallace (2010).

use super::domain::Domain;
use super::is_fractional;
use super::program::{Program, to_double};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// A row may seem broken by this much, since its owner checks the point.
const TOLERANCE: f64 = 1e-5;

pub(super) fn round(
    program: &Program,
    domain: &Domain,
    values: &[f64],
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    let open: Vec<usize> = (0..values.len()).filter(|&at| is_fractional(values[at])).collect();
    let mut entries = open.iter().flat_map(|&column| domain.matrix.column(column));
    let is_equation = |row: u32| program.rows[row as usize].low == program.rows[row as usize].high;
    meter.spend(values.len())?;
    if entries.any(|&(row, _)| is_equation(row)) {
        return Ok(None);
    }
    meter.spend(program.rows.iter().map(|row| work::STEP + row.terms.len()).sum())?;
    let mut activities: Vec<f64> = program.rows.iter().map(|row| row.activity(values)).collect();
    let mut shift = |column: usize, change: f64| {
        let entries = domain.matrix.column(column);
        let fits = entries.iter().all(|&(row, factor)| {
            let own = &program.rows[row as usize];
            let activity = activities[row as usize] + to_double(factor) * change;
            (to_double(own.low) - TOLERANCE..=to_double(own.high) + TOLERANCE).contains(&activity)
        });
        for &(row, factor) in entries.iter().filter(|_| fits) {
            activities[row as usize] += to_double(factor) * change;
        }
        fits
    };
    let mut point = domain.nearest(values);
    let cheaper = |column: usize| if program.columns[column].cost < 0 { 1 } else { -1 };
    let mut dearer = Vec::new();
    for &column in &open {
        let step = cheaper(column);
        let near = values[column] as i64 + step.max(0);
        point[column] = near;
        if !shift(column, near as f64 - values[column]) {
            point[column] = near - step;
            if !shift(column, point[column] as f64 - values[column]) {
                return Ok(None);
            }
            dearer.push(column);
        }
    }
    dearer.sort_by_key(|&column| std::cmp::Reverse(program.columns[column].cost.abs()));
    for column in dearer {
        if shift(column, cheaper(column) as f64) {
            point[column] += cheaper(column);
        }
    }
    Ok(Some(point))
}
