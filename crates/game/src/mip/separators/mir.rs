//! Chooses the sums of rows that are rounded into cuts.
//!
//! A sum starts from one equation and takes in others, each of which cancels a flow that would
//! weaken the rounding. In a network such a sum is the balance of a set of nodes. The rows of the
//! simplex tableau are sums too, and rounding them gives Gomory's cuts. A round's work is capped in
//! proportion to the program.
//!
//! Sources: Marchand and Wolsey (2001); Gomory (1960).

use smallvec::SmallVec;

use super::mir::{Rounder, Substitution, Sum};
use crate::base::meter::{Meter, Metered};
use crate::search::milp::{Kind, Program, Relaxed, Row, to_double};
use crate::search::tuning::cuts::{
    CUTS_PER_SEED, GOMORY_CUTS, GOMORY_TERMS, LONGEST_SUM, WORK_PER_ENTRY,
};
use crate::search::tuning::tree::WHOLE;

/// No sum may reach this, so that rounding it fits 128 bits.
pub(super) const LARGEST_SUM: f64 = 1e30;

/// What the separator knows of a program beyond its rows.
pub(super) struct Structure {
    /// The rows that bind several players, and those of them that each column is in.
    shared: Vec<usize>,
    rows_of: Vec<SmallVec<[(usize, i128); 2]>>,
    variable_bounds: Vec<SmallVec<[(usize, i128); 2]>>,
    entries: usize,
    rng: fastrand::Rng,
}

/// Which flow the next row of a sum should cancel.
#[derive(Clone, Copy, PartialEq)]
enum Growth {
    /// The one farthest from its bounds.
    Loosest,
    /// Of those with this sign, the one whose lane is the most open.
    MostOpen(i128),
}

impl Structure {
    pub fn new(
        program: &Program,
        shared: Vec<usize>,
        variable_bounds: Vec<SmallVec<[(usize, i128); 2]>>,
    ) -> Self {
        let mut rows_of = vec![SmallVec::new(); program.columns.len()];
        for &row in &shared {
            program.rows[row]
                .terms
                .iter()
                .for_each(|&(column, factor)| rows_of[column].push((row, factor)));
        }
        let entries = shared.iter().map(|&row| 1 + program.rows[row].terms.len()).sum();
        Self { shared, rows_of, variable_bounds, entries, rng: fastrand::Rng::with_seed(0) }
    }

    pub fn separate(
        &mut self,
        program: &Program,
        relaxed: Relaxed,
        meter: &mut Meter,
    ) -> Metered<Vec<Row>> {
        let Relaxed { values, rows, bounds, is_root, .. } = relaxed;
        self.rng.shuffle(&mut self.shared);
        let activities: Vec<f64> = rows.iter().map(|row| row.activity(values)).collect();
        let mut sum = Sum::new(values.len());
        let mut cuts = Vec::new();
        let mut rounder = Rounder {
            program,
            rows,
            bounds,
            values,
            activities: &activities,
            variable_bounds: &self.variable_bounds,
            scratch: sum.clone(),
            work: 0,
        };
        let mut left = WORK_PER_ENTRY * (self.entries + 100) / if is_root { 1 } else { 10 };
        let mut seen = foldhash::HashSet::default();
        for &seed in &self.shared {
            let has_choices =
                rows[seed].terms.iter().any(|term| !self.variable_bounds[term.0].is_empty());
            for growth in [Growth::Loosest, Growth::MostOpen(1), Growth::MostOpen(-1)]
                .into_iter()
                .take(if has_choices { 3 } else { 1 })
            {
                sum.clear();
                sum.add(rows, seed, 1);
                let first = cuts.len();
                let mut key = mix(seed);
                loop {
                    if seen.insert(key) {
                        cuts.extend(round(&mut rounder, &sum));
                    }
                    let is_done =
                        cuts.len() >= first + CUTS_PER_SEED || sum.rows.len() >= LONGEST_SUM;
                    let Some((row, multiplier)) =
                        self.next_row(&mut rounder, &sum, growth).filter(|_| !is_done)
                    else {
                        break;
                    };
                    sum.add(rows, row, multiplier);
                    key ^= mix(row);
                }
            }
            let spent = std::mem::take(&mut rounder.work);
            meter.spend(spent)?;
            let Some(rest) = left.checked_sub(spent) else { break };
            left = rest;
        }
        if is_root {
            self.gomory(&mut rounder, &mut sum, &relaxed, &mut cuts, meter)?;
        }
        Ok(cuts)
    }

    /// A row that is not in the sum yet, with the multiplier at which it cancels a flow.
    fn next_row(&self, rounder: &mut Rounder, sum: &Sum, growth: Growth) -> Option<(usize, i128)> {
        rounder.work += 4 * sum.columns.len();
        let mut best = None;
        let mut highest = WHOLE;
        for (column, coefficient) in sum.terms() {
            let slacks = self.variable_bounds[column].iter().map(|bound| rounder.slack(bound.0));
            let score = match growth {
                Growth::Loosest if rounder.program.columns[column].kind == Kind::Choice => continue,
                Growth::Loosest => {
                    slacks.map(|slack| slack.0).fold(rounder.distance(column), f64::min)
                }
                Growth::MostOpen(sign)
                    if sign * coefficient > 0 && rounder.values[column] > WHOLE =>
                {
                    let most = rounder.bounds[column].high as f64;
                    slacks
                        .filter(|slack| slack.1)
                        .map(|slack| (rounder.values[column] + slack.0) / most)
                        .fold(1.0, f64::min)
                }
                Growth::MostOpen(_) => continue,
            };
            if score > highest {
                let usable = |&&(row, factor): &&(usize, i128)| {
                    coefficient % factor == 0
                        && sum.rows.iter().all(|used| used.0 != row)
                        && to_double(coefficient / factor).abs() * rounder.rows[row].size
                            < LARGEST_SUM
                };
                if let Some(&(row, factor)) = self.rows_of[column]
                    .iter()
                    .filter(usable)
                    .min_by_key(|entry| rounder.rows[entry.0].terms.len())
                {
                    best = Some((row, -coefficient / factor));
                    highest = score;
                }
            }
        }
        best
    }

    fn gomory(
        &self,
        rounder: &mut Rounder,
        sum: &mut Sum,
        relaxed: &Relaxed,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let off_centre = |&column: &usize| (relaxed.values[column].fract() - 0.5).abs();
        let columns = (0..relaxed.values.len()).filter(|&at| {
            rounder.program.columns[at].kind != Kind::Implied && off_centre(&at) < 0.48
        });
        let mut columns: Vec<usize> = columns.collect();
        columns.sort_by(|a, b| off_centre(a).total_cmp(&off_centre(b)));
        for column in columns.into_iter().take(GOMORY_CUTS) {
            meter.spend(
                std::mem::take(&mut rounder.work)
                    + 2 * relaxed.lp.solve_work()
                    + relaxed.rows.len(),
            )?;
            let Some(multipliers) = relaxed.lp.tableau_row(column) else { continue };
            let size: f64 = multipliers
                .iter()
                .map(|&(row, multiplier)| multiplier.abs() * relaxed.rows[row].size)
                .sum();
            let entries: usize =
                multipliers.iter().map(|entry| relaxed.rows[entry.0].terms.len()).sum();
            let shift = (LARGEST_SUM / size.max(1.0)).log2().min(62.0);
            if !size.is_finite() || shift < 30.0 || entries > 20 * GOMORY_TERMS {
                continue;
            }
            let divisor = 1i128 << shift as u32;
            sum.clear();
            multipliers.iter().for_each(|&(row, multiplier)| {
                sum.add(relaxed.rows, row, (multiplier * divisor as f64).round() as i128)
            });
            rounder.work += 4 * entries;
            let knapsack = rounder.knapsack(sum, 1, Substitution::Constant);
            if knapsack.efficacy(divisor).is_some_and(|efficacy| efficacy > 0.0) {
                cuts.extend(
                    Some(rounder.cut(&knapsack, divisor))
                        .filter(|cut| cut.terms.len() <= GOMORY_TERMS),
                );
            }
        }
        Ok(())
    }
}

/// The best cut from each side of a sum.
fn round(rounder: &mut Rounder, sum: &Sum) -> SmallVec<[Row; 2]> {
    let has_choices = sum.terms().any(|term| !rounder.variable_bounds[term.0].is_empty());
    let rules = [Substitution::Nearest, Substitution::Choices, Substitution::Large];
    let best = |sign| {
        let tried = rules.into_iter().take(if has_choices { 3 } else { 1 }).filter_map(|rule| {
            let mut knapsack = rounder.knapsack(sum, sign, rule);
            Some((rounder.best_divisor(&mut knapsack)?, knapsack))
        });
        let ((_, divisor), knapsack) = tried.max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        Some(rounder.cut(&knapsack, divisor))
    };
    [1, -1].into_iter().filter_map(best).collect()
}

/// A row's part in the key of a set of rows.
fn mix(row: usize) -> u64 {
    fastrand::Rng::with_seed(row as u64).u64(..)
}
