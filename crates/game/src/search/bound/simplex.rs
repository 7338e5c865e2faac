//! A dense dual simplex method in doubles: maximize the sum of options in [0, 1] under cuts.
//!
//! The tableau has a row for each cut and a column for each variable that is not basic. Every
//! option is bounded on both sides, so fixing or freeing one keeps the basis dual feasible, and a
//! search can go from node to node without starting over. Nothing here needs to be exact: the
//! caller checks the multipliers.

use super::model::{Cut, Fixed};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::simplex::{FEASIBLE, PIVOTABLE, PIVOTS_BETWEEN_REBUILDS, RAY_LENGTH};

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Option(usize),
    /// The slack of the cut at this position.
    Slack(usize),
}

/// value = (a constant) + Σ entry · (the column's value).
struct Row {
    basic: Variable,
    value: f64,
    entries: Vec<f64>,
}

struct Column {
    variable: Variable,
    value: f64,
    /// How the objective changes with the value.
    profit: f64,
}

pub(super) struct Simplex {
    pub cuts: Vec<Cut>,
    rows: Vec<Row>,
    columns: Vec<Column>,
    /// Slightly uneven, so that few pivots tie.
    weights: Vec<f64>,
    pivots: usize,
    /// The row that the latest solve could not mend, and which way it had to go.
    ray: Option<(usize, f64)>,
}

fn bounds(variable: Variable, fixed: &[Fixed]) -> (f64, f64) {
    match variable {
        Variable::Option(option) => {
            fixed[option].map_or((0.0, 1.0), |holds| (f64::from(holds), f64::from(holds)))
        }
        Variable::Slack(_) => (0.0, f64::INFINITY),
    }
}

impl Simplex {
    pub fn new(options: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let weights = (0..options).map(|_| 1.0 + 1e-5 * rng.f64()).collect();
        let mut simplex = Self {
            cuts: Vec::new(),
            rows: Vec::new(),
            columns: Vec::new(),
            weights,
            pivots: 0,
            ray: None,
        };
        simplex.rebuild();
        simplex
    }

    fn rebuild(&mut self) {
        let column =
            |(option, &profit)| Column { variable: Variable::Option(option), value: 1.0, profit };
        self.columns = self.weights.iter().enumerate().map(column).collect();
        (self.rows, self.pivots) = (Vec::new(), 0);
        std::mem::take(&mut self.cuts).into_iter().for_each(|cut| self.add(cut));
    }

    pub fn add(&mut self, cut: Cut) {
        let mut dense = vec![0.0; self.weights.len()];
        cut.terms.iter().for_each(|&(option, coefficient)| dense[option] = coefficient);
        let coefficient =
            |variable| if let Variable::Option(option) = variable { dense[option] } else { 0.0 };
        let mut entries: Vec<f64> =
            self.columns.iter().map(|column| -coefficient(column.variable)).collect();
        for row in self.rows.iter().filter(|row| coefficient(row.basic) != 0.0) {
            add_multiple(&mut entries, -coefficient(row.basic), &row.entries);
        }
        let value = -cut.excess(&self.values());
        self.rows.push(Row { basic: Variable::Slack(self.cuts.len()), value, entries });
        self.cuts.push(cut);
    }

    /// Takes out the cuts that have this much room or more.
    pub fn remove_loose(&mut self, room: f64) -> Vec<Cut> {
        let mut loose = vec![false; self.cuts.len()];
        self.rows.retain(|row| match row.basic {
            Variable::Slack(cut) if row.value >= room => {
                loose[cut] = true;
                false
            }
            _ => true,
        });
        let positions: Vec<usize> = loose
            .iter()
            .scan(0, |kept, &loose| Some(std::mem::replace(kept, *kept + usize::from(!loose))))
            .collect();
        let variables = self.rows.iter_mut().map(|row| &mut row.basic);
        for variable in variables.chain(self.columns.iter_mut().map(|column| &mut column.variable))
        {
            if let Variable::Slack(cut) = variable {
                *cut = positions[*cut];
            }
        }
        let mut loose = loose.into_iter();
        self.cuts.extract_if(.., |_| loose.next() == Some(true)).collect()
    }

    /// Each option's value.
    pub fn values(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.weights.len()];
        let basic = self.rows.iter().map(|row| (row.basic, row.value));
        for (variable, value) in
            basic.chain(self.columns.iter().map(|column| (column.variable, column.value)))
        {
            if let Variable::Option(option) = variable {
                values[option] = value;
            }
        }
        values
    }

    /// The cuts that bind, with their multipliers.
    pub fn multipliers(&self) -> impl Iterator<Item = (&Cut, f64)> {
        self.columns
            .iter()
            .enumerate()
            .filter_map(|(at, column)| {
                let along_ray = self
                    .ray
                    .map_or(0.0, |(row, sign)| RAY_LENGTH * sign * self.rows[row].entries[at]);
                let Variable::Slack(cut) = column.variable else { return None };
                Some((&self.cuts[cut], -column.profit - along_ray))
            })
            .chain(self.ray.and_then(|(row, _)| match self.rows[row].basic {
                Variable::Slack(cut) => Some((&self.cuts[cut], RAY_LENGTH)),
                Variable::Option(_) => None,
            }))
    }

    /// Pivots until the point is optimal, or the objective is below `cutoff`, or there is no point.
    pub fn solve(&mut self, fixed: &[Fixed], cutoff: f64, meter: &mut Meter) -> Metered<()> {
        if self.pivots > PIVOTS_BETWEEN_REBUILDS {
            self.rebuild();
        }
        self.ray = None;
        for at in 0..self.columns.len() {
            let Column { variable, value, profit } = self.columns[at];
            let (low, high) = bounds(variable, fixed);
            let undecided = profit.abs() < PIVOTABLE && (value == low || value == high);
            if matches!(variable, Variable::Option(_)) && !undecided {
                self.shift(at, if profit > 0.0 { high } else { low } - value);
                self.columns[at].value = if profit > 0.0 { high } else { low };
            }
        }
        let mut objective: f64 =
            self.values().iter().zip(&self.weights).map(|(value, weight)| value * weight).sum();
        for _ in 0..PIVOTS_BETWEEN_REBUILDS {
            meter.spend(work::LOOKUP + self.rows.len() * self.columns.len() / 12)?;
            let Some((row, target)) = self.leaving(fixed).filter(|_| objective >= cutoff) else {
                break;
            };
            let sign = (target - self.rows[row].value).signum();
            let Some(column) = self.entering(row, sign, fixed) else {
                self.ray = Some((row, sign));
                break;
            };
            let step = (target - self.rows[row].value) / self.rows[row].entries[column];
            objective += step * self.columns[column].profit;
            self.shift(column, step);
            self.rows[row].value = target;
            self.pivot(row, column);
        }
        Ok(())
    }

    fn shift(&mut self, column: usize, step: f64) {
        if step != 0.0 {
            self.columns[column].value += step;
            self.rows.iter_mut().for_each(|row| row.value += step * row.entries[column]);
        }
    }

    /// The row that is farthest out of its bounds for its length, and the bound that it broke.
    fn leaving(&self, fixed: &[Fixed]) -> Option<(usize, f64)> {
        let broken = self.rows.iter().enumerate().filter_map(|(at, row)| {
            let (low, high) = bounds(row.basic, fixed);
            let target = row.value.clamp(low, high);
            let length = || 1.0 + row.entries.iter().map(|entry| entry * entry).sum::<f64>();
            ((target - row.value).abs() > FEASIBLE)
                .then(|| ((target - row.value).powi(2) / length(), at, target))
        });
        broken.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at, target)| (at, target))
    }

    /// The column that moves the row the way of `sign` at the least loss. Among near ties, the
    /// largest entry is the most stable pivot.
    fn entering(&self, row: usize, sign: f64, fixed: &[Fixed]) -> Option<usize> {
        let usable = self.columns.iter().zip(&self.rows[row].entries).enumerate().filter_map(
            |(at, (column, &entry))| {
                let (low, high) = bounds(column.variable, fixed);
                let room =
                    if entry * sign > 0.0 { high - column.value } else { column.value - low };
                (entry.abs() > PIVOTABLE && room > 0.5).then_some((
                    at,
                    column.profit.abs(),
                    entry.abs(),
                ))
            },
        );
        let limit =
            usable.clone().map(|(_, loss, entry)| (loss + 1e-9) / entry).reduce(f64::min)?;
        let ties = usable.filter(|&(_, loss, entry)| loss / entry <= limit);
        ties.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(at, _, _)| at)
    }

    fn pivot(&mut self, row: usize, column: usize) {
        self.pivots += 1;
        // The entering variable in terms of the leaving one and the other columns.
        let mut entering = std::mem::take(&mut self.rows[row].entries);
        let scale = -1.0 / entering[column];
        entering[column] = -1.0;
        entering.iter_mut().for_each(|entry| *entry *= scale);
        for other in self.rows.iter_mut().filter(|other| !other.entries.is_empty()) {
            let factor = std::mem::take(&mut other.entries[column]);
            if factor.abs() > 1e-12 {
                add_multiple(&mut other.entries, factor, &entering);
            }
        }
        let profit = std::mem::take(&mut self.columns[column].profit);
        self.columns
            .iter_mut()
            .zip(&entering)
            .for_each(|(column, entry)| column.profit += profit * entry);
        let (row, column) = (&mut self.rows[row], &mut self.columns[column]);
        row.entries = entering;
        std::mem::swap(&mut row.basic, &mut column.variable);
        std::mem::swap(&mut row.value, &mut column.value);
    }
}

fn add_multiple(sum: &mut [f64], factor: f64, addend: &[f64]) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += factor * addend);
}
