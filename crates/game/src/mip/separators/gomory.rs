//! Gomory's mixed-integer cuts, at the root.
//!
//! A row of the simplex tableau is a sum of the program's rows. Its multipliers are rounded to whole
//! multiples of a power of two, so the sum is exact, and then that power is the divisor.
//!
//! Source: Gomory (1960).

use super::rounder::{LARGEST_SUM, Rounder, Substitution, Sum};
use super::{Built, Entry, Relaxed, Round, Separator};
use crate::base::meter::{Meter, Metered};
use crate::mip::program::{Kind, Program, Row};

pub(super) const ENTRY: Entry = Entry { name: "gomory", waits: true, build };

/// The most rows of the tableau in a round, and the most terms in a cut.
const MAX_ROWS: usize = 50;
const MAX_TERMS: usize = 150;

struct Gomory;

fn build(program: &Program, _: &mut Meter) -> Built {
    Ok(program.projection.is_none().then(|| Box::new(Gomory) as _))
}

impl Separator for Gomory {
    fn separate(
        &mut self,
        round: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Relaxed { program, values, is_root, .. } = round.relaxed;
        if !is_root {
            return Ok(());
        }
        let off_centre = |column: usize| (values[column].fract() - 0.5).abs();
        let mut columns: Vec<usize> = (0..values.len()).collect();
        columns.retain(|&at| program.columns[at].kind != Kind::Implied && off_centre(at) < 0.48);
        columns.sort_by(|&a, &b| off_centre(a).total_cmp(&off_centre(b)));

        let mut rounder = Rounder::new(round.relaxed, round.linking);
        let rows = rounder.rows;
        let mut sum = Sum::new(values.len());
        for column in columns.into_iter().take(MAX_ROWS) {
            meter.spend(std::mem::take(&mut rounder.work))?;
            let Some(mut multipliers) = round.lp.tableau_row(column, meter)? else { continue };
            for (row, _) in &mut multipliers {
                *row = rows.of_relaxation(*row);
            }
            let size: f64 = multipliers.iter().map(|&(row, own)| own.abs() * rows[row].size).sum();
            let entries: usize = multipliers.iter().map(|&(row, _)| rows[row].terms.len()).sum();
            let shift = (LARGEST_SUM / size.max(1.0)).log2().min(62.0);
            if !size.is_finite() || shift < 30.0 || entries > 20 * MAX_TERMS {
                continue;
            }
            let divisor = 1i128 << shift as u32;
            sum.clear();
            for (row, multiplier) in multipliers {
                sum.add(rows, row, (multiplier * divisor as f64).round() as i128);
            }
            rounder.work += 4 * entries;
            let knapsack = rounder.knapsack(&sum, 1, Substitution::Constant);
            if knapsack.efficacy(divisor).is_some_and(|efficacy| efficacy > 0.0) {
                let cut = rounder.cut(&knapsack, divisor);
                if cut.terms.len() <= MAX_TERMS {
                    cuts.push(cut);
                }
            }
        }
        Ok(())
    }
}
