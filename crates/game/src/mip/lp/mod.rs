//! The linear relaxation of a program: a sparse dual simplex method in doubles.
//!
//! Each row has a *logical* variable, so that Av + s = 0. Every variable is bounded on both sides.
//! So any basis is dual feasible once each other variable sits at the bound that its reduced cost
//! asks for, and a solve starts warm after any change of bounds or rows. Nothing here needs to be
//! exact: the caller checks the multipliers.

mod dual;
mod factor;
#[cfg(test)]
mod tests;

use super::program::{Column, Program, Row, to_double};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use factor::{Entry, Factor, ZERO};

const DUAL_TOLERANCE: f64 = 1e-9;
const SCALING_PASSES: usize = 3;
/// What the changes to all costs can add up to, in units of the cost.
const PERTURBATION: f64 = 0.02;
const PROBE_PIVOTS: usize = 15;

#[derive(Debug, PartialEq)]
pub(super) enum Solved {
    Optimal,
    /// The objective has passed the cutoff.
    Cutoff,
    /// These multipliers should show that there is no point.
    Infeasible(Vec<f64>),
    /// The pivots that were allowed have been made.
    Unfinished,
    /// It has made far more pivots than it should need.
    Stuck,
}

/// What a pivot changes, apart from the factors.
#[derive(Clone, Default)]
struct State {
    /// The variable at each position, with its value, its bounds and its weight for pricing.
    basis: Vec<Basic>,
    /// For a variable that is not basic: 1 at its lower bound, or −1 at its upper. Otherwise 0.
    sides: Vec<i8>,
    reduced: Vec<f64>,
    objective: f64,
}

#[derive(Clone, Copy)]
struct Basic {
    variable: usize,
    value: f64,
    bounds: [f64; 2],
    weight: f64,
}

/// The variables are the columns, and then the logical ones. All numbers are scaled.
#[derive(Default)]
pub(super) struct Lp {
    rows: Vec<Vec<Entry>>,
    columns: Vec<Vec<Entry>>,
    costs: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    /// Powers of two: what one scaled unit of each column is, and of each row, and of the cost.
    column_units: Vec<f64>,
    row_units: Vec<f64>,
    cost_unit: f64,
    entries: usize,
    factor: Factor,
    state: State,
    /// Whether the factors, or just the basic values, are out of date.
    stale_factors: bool,
    stale_values: bool,
    /// The pivots since a solve last came to an end.
    pivots: usize,
    scratch: dual::Scratch,
}

fn power_of_two(size: f64) -> f64 {
    if size.is_normal() { 2f64.powi(size.log2().round() as i32) } else { 1.0 }
}

/// The geometric mean of the least and the greatest size.
fn middle(sizes: impl Iterator<Item = f64>) -> f64 {
    let (least, most) =
        sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)));
    if most > 0.0 { (least * most).sqrt() } else { 1.0 }
}

/// Units for the columns in which the entries of each row are of a size.
fn column_units(program: &Program) -> Vec<f64> {
    let mut units: Vec<f64> =
        program.columns.iter().map(|column| (column.upper.max(1) as f64).sqrt()).collect();
    for _ in 0..SCALING_PASSES {
        let mut extremes = vec![[f64::INFINITY, 0.0]; units.len()];
        for row in &program.rows {
            let size = |&(column, factor): &(usize, i128)| to_double(factor).abs() * units[column];
            let unit = middle(row.terms.iter().map(size));
            for term @ &(column, _) in &row.terms {
                let [least, most] = extremes[column];
                extremes[column] = [least.min(size(term) / unit), most.max(size(term) / unit)];
            }
        }
        for (unit, ends) in units.iter_mut().zip(extremes).filter(|(_, ends)| ends[1] > 0.0) {
            *unit /= middle(ends.into_iter());
        }
    }
    units.into_iter().map(power_of_two).collect()
}

impl Lp {
    pub fn new(program: &Program) -> Self {
        let column_units = column_units(program);
        let count = program.columns.len();
        // Costs that differ slightly keep pivots from tying. All of it is worth a fraction of a unit.
        let mut rng = fastrand::Rng::with_seed(0);
        let cost = |(column, unit): (&Column, &f64)| {
            (to_double(column.cost)
                + PERTURBATION * (0.5 + rng.f64()) / (count as f64 * column.upper.max(1) as f64))
                * unit
        };
        let mut costs: Vec<f64> = program.columns.iter().zip(&column_units).map(cost).collect();
        let sizes = costs
            .iter()
            .zip(&program.columns)
            .filter(|(_, column)| column.cost != 0)
            .map(|(cost, _)| cost.abs().ln());
        let (sum, priced) = sizes.fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
        let cost_unit = if priced > 0.0 {
            power_of_two((sum / priced).exp())
        } else {
            power_of_two(PERTURBATION / count as f64)
        };
        for cost in costs.iter_mut() {
            *cost /= cost_unit;
        }
        let state = State {
            basis: Vec::new(),
            sides: vec![1; count],
            reduced: costs.clone(),
            objective: 0.0,
        };
        let columns = vec![Vec::new(); count];
        let bounds = vec![[0.0; 2]; count];
        let mut lp = Self {
            columns,
            costs,
            bounds,
            column_units,
            cost_unit,
            state,
            stale_factors: true,
            ..Self::default()
        };
        for row in program.rows.iter() {
            lp.add_row(row);
        }
        lp
    }

    fn column_count(&self) -> usize {
        self.column_units.len()
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    pub fn add_row(&mut self, row: &Row) {
        let scaled = row.terms.iter().map(|&(column, factor)| {
            (column as u32, to_double(factor) * self.column_units[column])
        });
        let unit = power_of_two(scaled.clone().map(|(_, value)| value.abs()).fold(0.0, f64::max));
        let at = self.rows.len() as u32;
        let entries: Vec<Entry> = scaled.map(|(column, value)| (column, value / unit)).collect();
        for &(column, value) in &entries {
            self.columns[column as usize].push((at, value));
        }
        let bounds = [row.high, row.low].map(|side| -to_double(side) / unit);
        self.state.basis.push(Basic {
            variable: self.columns.len(),
            value: 0.0,
            bounds,
            weight: 1.0,
        });
        self.state.sides.push(0);
        self.state.reduced.push(0.0);
        self.entries += entries.len();
        self.rows.push(entries);
        self.row_units.push(unit);
        self.columns.push(vec![(at, 1.0)]);
        self.costs.push(0.0);
        self.bounds.push(bounds);
        self.stale_factors = true;
    }

    /// Whether a row's logical variable is basic, so that the row can be removed.
    pub fn is_slack(&self, row: usize) -> bool {
        self.state.sides[self.column_count() + row] == 0
    }

    /// Removes slack rows.
    pub fn remove_rows(&mut self, leaves: &[bool]) {
        fn retain<T>(list: &mut Vec<T>, leaves: &[bool]) {
            let mut leaves = std::iter::repeat_n(&false, list.len() - leaves.len()).chain(leaves);
            list.retain(|_| leaves.next() == Some(&false));
        }
        let count = self.column_count();
        let mut places = Vec::with_capacity(leaves.len());
        let mut kept = 0;
        for &leaves in leaves {
            places.push(kept);
            kept += u32::from(!leaves);
        }
        retain(&mut self.rows, leaves);
        retain(&mut self.row_units, leaves);
        retain(&mut self.columns, leaves);
        retain(&mut self.costs, leaves);
        retain(&mut self.bounds, leaves);
        retain(&mut self.state.sides, leaves);
        retain(&mut self.state.reduced, leaves);
        for column in &mut self.columns {
            column.retain(|&(row, _)| !leaves[row as usize]);
            for (row, _) in column {
                *row = places[*row as usize];
            }
        }
        self.state.basis.retain(|basic| basic.variable < count || !leaves[basic.variable - count]);
        for basic in self.state.basis.iter_mut().filter(|basic| basic.variable >= count) {
            basic.variable = count + places[basic.variable - count] as usize;
        }
        self.entries = self.rows.iter().map(Vec::len).sum();
        self.stale_factors = true;
    }

    pub fn set_bounds(&mut self, bounds: &[Span]) {
        for ((own, span), unit) in self.bounds.iter_mut().zip(bounds).zip(&self.column_units) {
            let new = [span.low as f64 / unit, span.high as f64 / unit];
            self.stale_values |= std::mem::replace(own, new) != new;
        }
    }

    pub fn objective(&self) -> f64 {
        self.state.objective * self.cost_unit
    }

    /// The value of a variable that is not basic.
    fn resting_value(&self, variable: usize) -> f64 {
        self.bounds[variable][usize::from(self.state.sides[variable] < 0)]
    }

    pub fn values(&self) -> Vec<f64> {
        let mut values: Vec<f64> =
            (0..self.column_count()).map(|column| self.resting_value(column)).collect();
        for basic in self.state.basis.iter().filter(|basic| basic.variable < self.column_count()) {
            values[basic.variable] = basic.value.max(basic.bounds[0]).min(basic.bounds[1]);
        }
        for (value, unit) in values.iter_mut().zip(&self.column_units) {
            *value *= unit;
        }
        values
    }

    pub fn multipliers(&self) -> Vec<f64> {
        let logical = self.state.reduced[self.column_count()..].iter();
        logical
            .zip(&self.row_units)
            .map(|(reduced, unit)| -reduced * self.cost_unit / unit)
            .collect()
    }

    /// A column's place in the basis, if it is basic and the factors are those of the basis.
    fn position(&self, column: usize) -> Option<usize> {
        if self.stale_factors {
            return None;
        }
        self.state.basis.iter().position(|basic| basic.variable == column)
    }

    /// The multipliers of the rows whose sum has 1 for a basic column, and 0 for the other basic ones.
    pub fn tableau_row(&self, column: usize) -> Option<Vec<(usize, f64)>> {
        let position = self.position(column)?;
        let mut row = vec![0.0; self.rows.len()];
        row[position] = 1.0;
        self.factor.backward(&mut row);
        let entries = row.into_iter().enumerate().filter(|(_, value)| value.abs() > 1e3 * ZERO);
        Some(
            entries
                .map(|(at, value)| (at, value * self.column_units[column] / self.row_units[at]))
                .collect(),
        )
    }

    /// About the work of a solve with the factors.
    pub fn solve_work(&self) -> usize {
        (self.rows.len() + self.factor.entries() + self.factor.update_entries()) / 4
    }

    /// Factors the basis afresh, and computes the reduced costs from it.
    fn refactor(&mut self, meter: &mut Meter) -> Metered<()> {
        let count = self.column_count();
        let State { basis, sides, reduced, .. } = &mut self.state;
        let (owners, work) =
            self.factor.rebuild(basis.iter().map(|basic| &self.columns[basic.variable][..]));
        for basic in basis.iter() {
            sides[basic.variable] = 1;
        }
        let logical =
            |row: usize| Basic { variable: count + row, value: 0.0, bounds: [0.0; 2], weight: 1.0 };
        *basis = owners
            .iter()
            .enumerate()
            .map(|(row, owner)| owner.map_or(logical(row), |at| basis[at as usize]))
            .collect();
        for basic in basis.iter() {
            sides[basic.variable] = 0;
        }
        let mut duals: Vec<f64> = basis.iter().map(|basic| self.costs[basic.variable]).collect();
        self.factor.backward(&mut duals);
        for (variable, column) in self.columns.iter().enumerate() {
            let priced =
                || column.iter().map(|&(row, entry)| entry * duals[row as usize]).sum::<f64>();
            reduced[variable] =
                if sides[variable] == 0 { 0.0 } else { self.costs[variable] - priced() };
        }
        self.stale_factors = false;
        self.stale_values = true;
        meter.spend(work + self.entries / 2)
    }

    /// Puts each variable that is not basic at its cheaper bound, and solves for the basic ones.
    fn recompute(&mut self, meter: &mut Meter) -> Metered<()> {
        let mut values = vec![0.0; self.rows.len()];
        let mut objective = 0.0;
        for variable in 0..self.columns.len() {
            let side = &mut self.state.sides[variable];
            if *side == 0 {
                continue;
            } else if f64::from(*side) * self.state.reduced[variable] < -DUAL_TOLERANCE {
                *side = -*side;
            }
            let value = self.resting_value(variable);
            if value != 0.0 {
                objective += value * self.costs[variable];
                for &(row, entry) in &self.columns[variable] {
                    values[row as usize] -= entry * value;
                }
            }
        }
        self.factor.forward(&mut values);
        for (basic, value) in self.state.basis.iter_mut().zip(values) {
            basic.value = value;
            basic.bounds = self.bounds[basic.variable];
            objective += value * self.costs[basic.variable];
        }
        self.state.objective = objective;
        self.stale_values = false;
        meter.spend(self.columns.len() + self.entries / 4 + self.solve_work())
    }

    /// About the objective with a basic column kept within `span`. The relaxation stays as it was.
    pub fn probe(
        &mut self,
        column: usize,
        span: Span,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Metered<f64> {
        let Some(position) = self.position(column) else { return Ok(self.objective()) };
        meter.spend(self.columns.len() / 4 + self.rows.len())?;
        let state = self.state.clone();
        let updates = self.factor.update_count();
        let bounds = self.bounds[column];
        self.bounds[column] =
            [span.low, span.high].map(|end| end as f64 / self.column_units[column]);
        self.state.basis[position].bounds = self.bounds[column];
        let mut ended = Ok(None);
        for _ in 0..PROBE_PIVOTS {
            ended = self.pivot(cutoff, meter);
            if ended != Ok(None) || self.stale_factors {
                break;
            }
        }
        let objective = if matches!(ended, Ok(Some(Solved::Infeasible(_)))) {
            f64::INFINITY
        } else {
            self.objective()
        };
        self.state = state;
        self.bounds[column] = bounds;
        self.stale_factors = false;
        self.factor.undo(updates);
        ended.map(|_| objective)
    }
}
