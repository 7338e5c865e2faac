//! The linear relaxation of a program: a sparse dual simplex method in doubles.
//!
//! Each row has a *logical* variable, so that Av + s = 0. Every variable is bounded on both sides.
//! So any basis is dual feasible once each other variable sits at the bound that its reduced cost
//! asks for, and a solve starts warm after any change of bounds, rows or costs. Nothing here needs
//! to be exact: the caller checks the multipliers.

mod basis;
mod dual;
mod elimination;
mod factor;
mod lists;
mod refresh;
mod scaling;
#[cfg(test)]
mod tests;

use super::Start;
use super::program::{self, Program, Row, to_double};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use basis::{Basic, Basis};
use factor::Factor;
use lists::{Lists, ZERO};

const DUAL_TOLERANCE: f64 = 1e-9;
/// Each cost is changed by about this share, so that pivots do not tie.
const PERTURBATION: f64 = 1e-6;
/// Sharpening divides that share by this.
const SHARPENING: f64 = 1e3;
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

#[derive(Clone, Copy)]
struct Variable {
    reduced: f64,
    /// 1 at its lower bound, −1 at its upper, and 0 if it is basic.
    side: i8,
    /// The same, but 0 if it is fixed too.
    freedom: i8,
}

/// A basis to come back to, as long as the rows stay the same.
pub(super) struct Snapshot {
    variables: Vec<Variable>,
    positions: Vec<Basic>,
    bounds: Vec<[f64; 2]>,
}

/// The variables are the columns, and then the logical ones. All numbers are scaled.
#[derive(Default)]
pub(super) struct Lp {
    /// The matrix, with the logical variables. The columns are as stale as `stale_matrix` says.
    rows: Lists,
    columns: Lists,
    costs: Vec<f64>,
    /// The costs by which it pivots, and the share by which they first differed.
    perturbed: Vec<f64>,
    perturbation: f64,
    bounds: Vec<[f64; 2]>,
    /// Powers of two: what one scaled unit of each column is, and of each row, and of the cost.
    column_units: Vec<f64>,
    row_units: Vec<f64>,
    cost_unit: f64,

    variables: Vec<Variable>,
    basis: Basis,
    objective: f64,
    factor: Factor,
    /// What is out of date. Each makes the next so too.
    stale_matrix: bool,
    stale_factors: bool,
    stale_duals: bool,
    stale_values: bool,
    /// Whether the basic values have been through numbers so large that they lost digits.
    has_drifted: bool,
    /// Whether the perturbed costs hold a guess at the multipliers.
    leans: bool,
    /// The work of the last factorization, and of the solves since.
    build_work: usize,
    wear: usize,
    /// The pivots since a solve last came to an end.
    pivots: usize,
    scratch: dual::Scratch,
    /// What a probe comes back to.
    saved_variables: Vec<Variable>,
    saved_basis: Basis,
}

impl Lp {
    /// Its columns are fixed at 0 until they get bounds.
    pub fn new(program: &Program) -> Self {
        let count = program.columns.len();
        let mut lp = Self {
            bounds: vec![[0.0; 2]; count],
            column_units: scaling::column_units(program),
            variables: vec![Variable { reduced: 0.0, side: 1, freedom: 0 }; count],
            stale_matrix: true,
            ..Self::default()
        };
        lp.set_costs(program.columns.iter().map(|column| to_double(column.cost)));
        for row in &program.rows {
            lp.add_row(row);
        }
        lp
    }

    fn column_count(&self) -> usize {
        self.column_units.len()
    }

    pub fn entries(&self) -> usize {
        self.rows.entry_count()
    }

    /// Gives each column a new cost.
    pub fn set_costs(&mut self, costs: impl Iterator<Item = f64>) {
        self.costs = costs.zip(&self.column_units).map(|(cost, unit)| cost * unit).collect();
        self.cost_unit = scaling::cost_unit(&self.costs);
        for cost in &mut self.costs {
            *cost /= self.cost_unit;
        }
        self.costs.resize(self.variables.len(), 0.0);
        self.perturb(PERTURBATION);
    }

    fn perturb(&mut self, share: f64) {
        let mut rng = fastrand::Rng::with_seed(0);
        self.perturbation = share;
        self.leans = false;
        self.perturbed.clone_from(&self.costs);
        for cost in &mut self.perturbed[..self.column_units.len()] {
            *cost += share * (0.1 + cost.abs()) * (0.5 + rng.f64());
        }
        self.stale_duals = true;
    }

    /// Makes the next solves keep closer to the true costs. False if they cannot keep any closer.
    pub fn sharpen(&mut self) -> bool {
        let can = self.perturbation > DUAL_TOLERANCE / SHARPENING;
        if can {
            self.perturb(self.perturbation / SHARPENING);
        }
        can
    }

    pub fn add_row(&mut self, row: &Row) {
        let scaled = row.terms.iter().map(|&(column, factor)| {
            (column as u32, to_double(factor) * self.column_units[column])
        });
        let largest = scaled.clone().map(|(_, value)| value.abs()).fold(0.0, f64::max);
        let unit = scaling::power_of_two(largest);
        let logical = self.variables.len();
        let entries = scaled.map(|(column, value)| (column, value / unit));
        self.rows.push(entries.chain([(logical as u32, 1.0)]));
        let bounds = [row.high, row.low].map(|side| -to_double(side) / unit);
        self.basis.positions.push(Basic::new(logical, 0.0, bounds, 1.0));
        self.variables.push(Variable { reduced: 0.0, side: 0, freedom: 0 });
        self.row_units.push(unit);
        self.costs.push(0.0);
        self.perturbed.push(0.0);
        self.bounds.push(bounds);
        self.stale_matrix = true;
    }

    pub fn basis(&self) -> program::Basis {
        let (columns, logicals) = self.variables.split_at(self.column_count());
        program::Basis {
            is_basic: columns.iter().map(|own| own.side == 0).collect(),
            is_tight: logicals.iter().map(|own| own.side != 0).collect(),
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let positions = self.basis.positions.clone();
        Snapshot { variables: self.variables.clone(), positions, bounds: self.bounds.clone() }
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.variables.clone_from(&snapshot.variables);
        self.basis.positions.clone_from(&snapshot.positions);
        self.bounds.clone_from(&snapshot.bounds);
        self.stale_factors = true;
    }

    /// Makes the next solve start from as much of `basis` as fits.
    pub fn start_from(&mut self, basis: &program::Basis) {
        let is_tight = basis.is_tight.iter().chain(std::iter::repeat(&false));
        let is_basic = basis.is_basic.iter().copied().chain(is_tight.map(|is_tight| !is_tight));
        self.basis.positions.clear();
        for (variable, is_basic) in (0..self.variables.len()).zip(is_basic) {
            self.place(variable, if is_basic { 0 } else { 1 });
            if is_basic {
                self.basis.positions.push(Basic::new(variable, 0.0, self.bounds[variable], 1.0));
            }
        }
        self.stale_factors = true;
    }

    pub fn begin_at(&mut self, start: &Start) {
        self.start_from(&start.basis);
        self.lean_on(&start.multipliers);
    }

    /// Makes the next solve begin with these multipliers on the rows that are slack. It goes back to the
    /// true costs when it would end.
    pub fn lean_on(&mut self, multipliers: &[f64]) {
        let count = self.column_count();
        for (row, multiplier) in multipliers.iter().enumerate() {
            self.perturbed[count + row] = multiplier * self.row_units[row] / self.cost_unit;
            self.leans |= *multiplier != 0.0;
        }
    }

    /// Whether a row's logical variable is basic, so that the row can be removed.
    pub fn is_slack(&self, row: usize) -> bool {
        self.variables[self.column_count() + row].side == 0
    }

    /// Removes slack rows.
    pub fn remove_rows(&mut self, leaves: &[bool]) {
        fn retain<T>(list: &mut Vec<T>, leaves: &[bool]) {
            let mut leaves = std::iter::repeat_n(&false, list.len() - leaves.len()).chain(leaves);
            list.retain(|_| leaves.next() == Some(&false));
        }
        let count = self.column_count();
        let old = std::mem::take(&mut self.rows);
        let mut logicals = Vec::with_capacity(leaves.len());
        for (row, &leaves) in leaves.iter().enumerate() {
            let logical = (count + self.rows.len()) as u32;
            logicals.push((!leaves).then_some(logical));
            if let (false, [entries @ .., _]) = (leaves, old.get(row)) {
                self.rows.push(entries.iter().copied().chain([(logical, 1.0)]));
            }
        }
        retain(&mut self.row_units, leaves);
        retain(&mut self.costs, leaves);
        retain(&mut self.perturbed, leaves);
        retain(&mut self.bounds, leaves);
        retain(&mut self.variables, leaves);
        let renumbered = |(_, basic): (usize, &Basic)| {
            let mut basic = *basic;
            if let Some(row) = (basic.variable as usize).checked_sub(count) {
                basic.variable = logicals[row]?;
            }
            Some(basic)
        };
        self.basis.positions = self.basis.iter().filter_map(renumbered).collect();
        self.stale_matrix = true;
    }

    pub fn set_bounds(&mut self, bounds: &[Span]) {
        let mut has_changed_basic = false;
        for (column, span) in bounds.iter().enumerate() {
            let unit = self.column_units[column];
            let [low, high] = self.bounds[column];
            if low * unit != span.low as f64 || high * unit != span.high as f64 {
                let new = [span.low as f64 / unit, span.high as f64 / unit];
                has_changed_basic |= self.change_bounds(column, new);
            }
        }
        if has_changed_basic {
            self.review_basic_bounds();
        }
    }

    /// Gives each row a low and a high side.
    pub fn set_sides(&mut self, sides: impl Iterator<Item = [i128; 2]>) {
        for (row, [low, high]) in sides.enumerate() {
            let logical = self.column_count() + row;
            let new = [high, low].map(|side| -to_double(side) / self.row_units[row]);
            if new != self.bounds[logical] {
                self.change_bounds(logical, new);
            }
        }
        self.review_basic_bounds();
    }

    /// True if the variable is basic, so that the basis has yet to hear of it.
    fn change_bounds(&mut self, variable: usize, new: [f64; 2]) -> bool {
        let is_basic = self.variables[variable].side == 0;
        match is_basic {
            true => self.bounds[variable] = new,
            false => self.rebound(variable, new),
        }
        is_basic
    }

    fn review_basic_bounds(&mut self) {
        for basic in self.basis.iter_mut() {
            basic.bounds = self.bounds[basic.variable as usize];
        }
        self.basis.review_all();
    }

    pub fn objective(&self) -> f64 {
        self.objective * self.cost_unit
    }

    /// The value of a variable that is not basic.
    fn resting_value(&self, variable: usize) -> f64 {
        self.bounds[variable][usize::from(self.variables[variable].side < 0)]
    }

    /// Puts a variable at a bound, or with the side 0 into the basis.
    fn place(&mut self, variable: usize, side: i8) {
        let [low, high] = self.bounds[variable];
        let own = &mut self.variables[variable];
        own.side = side;
        own.freedom = if low < high { side } else { 0 };
    }

    pub fn values(&self) -> Vec<f64> {
        let mut values: Vec<f64> =
            (0..self.column_count()).map(|column| self.resting_value(column)).collect();
        for (_, basic) in self.basis.iter() {
            if let Some(value) = values.get_mut(basic.variable as usize) {
                *value = basic.value.max(basic.bounds[0]).min(basic.bounds[1]);
            }
        }
        for (value, unit) in values.iter_mut().zip(&self.column_units) {
            *value *= unit;
        }
        values
    }

    /// The multipliers of the rows that the basis gives under the true costs.
    pub fn multipliers(&mut self, meter: &mut Meter) -> Metered<Vec<f64>> {
        self.refresh(meter)?;
        let own = if self.leans { &self.perturbed } else { &self.costs };
        let costs = self.basis.iter().map(|(at, basic)| (at, own[basic.variable as usize]));
        let costs: Vec<_> = costs.collect();
        self.solve_for_multipliers(costs, self.cost_unit, meter)
    }

    /// What must be added to some multipliers, so that the basic variables have no reduced cost.
    /// `reduced` gives that of each column now. The factors must be those of the basis.
    pub fn correction(
        &mut self,
        reduced: impl Fn(usize) -> f64,
        meter: &mut Meter,
    ) -> Metered<Vec<f64>> {
        let mut errors = Vec::new();
        for (position, basic) in self.basis.iter() {
            if let Some(unit) = self.column_units.get(basic.variable as usize) {
                errors.push((position, reduced(basic.variable as usize) * unit));
            }
        }
        let largest = errors.iter().map(|(_, error)| error.abs()).fold(0.0, f64::max);
        let unit = scaling::power_of_two(largest);
        for (_, error) in &mut errors {
            *error /= unit;
        }
        self.solve_for_multipliers(errors, unit, meter)
    }

    fn solve_for_multipliers(
        &mut self,
        costs: Vec<(usize, f64)>,
        unit: f64,
        meter: &mut Meter,
    ) -> Metered<Vec<f64>> {
        let costs = costs.into_iter().filter(|&(_, cost)| cost != 0.0);
        self.factor.backward(costs.map(|(at, cost)| (at as u32, cost)), &mut self.scratch.solved);
        let mut multipliers = vec![0.0; self.rows.len()];
        for &(row, value) in &self.scratch.solved {
            // Rounding must not price a row that does not bind.
            if self.leans || !self.is_slack(row as usize) {
                multipliers[row as usize] = value * unit / self.row_units[row as usize];
            }
        }
        meter.spend(2 * self.rows.len() + self.factor.take_work())?;
        Ok(multipliers)
    }

    /// A column's place in the basis, if it is basic and the factors are those of the basis.
    fn position(&self, column: usize) -> Option<usize> {
        if self.stale_matrix || self.stale_factors {
            return None;
        }
        self.basis.positions.iter().position(|basic| basic.variable as usize == column)
    }

    /// The multipliers of the rows whose sum has 1 for a basic column, and 0 for the other basic ones.
    pub fn tableau_row(
        &mut self,
        column: usize,
        meter: &mut Meter,
    ) -> Metered<Option<Vec<(usize, f64)>>> {
        let Some(position) = self.position(column) else { return Ok(None) };
        self.factor.backward([(position as u32, 1.0)], &mut self.scratch.solved);
        meter.spend(position / 4 + self.factor.take_work())?;
        let entries = self.scratch.solved.iter().filter(|(_, value)| value.abs() > 1e3 * ZERO);
        let unscaled = |&(row, value): &(u32, f64)| {
            (row as usize, value * self.column_units[column] / self.row_units[row as usize])
        };
        Ok(Some(entries.map(unscaled).collect()))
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
        meter.spend(self.variables.len() / 4 + self.rows.len() / 2)?;
        self.saved_variables.clone_from(&self.variables);
        self.saved_basis.copy_from(&self.basis);
        let updates = self.factor.update_count();
        let Self { objective, wear, has_drifted, .. } = *self;
        let bounds = self.bounds[column];
        self.bounds[column] =
            [span.low, span.high].map(|end| end as f64 / self.column_units[column]);
        self.basis.positions[position].bounds = self.bounds[column];
        self.basis.review(position);
        let mut ended = Ok(None);
        for _ in 0..PROBE_PIVOTS {
            ended = self.pivot(cutoff, meter);
            if ended != Ok(None) || self.stale_factors {
                break;
            }
        }
        let probed = match ended {
            Ok(Some(Solved::Infeasible(_))) => f64::INFINITY,
            _ => self.objective(),
        };
        std::mem::swap(&mut self.variables, &mut self.saved_variables);
        std::mem::swap(&mut self.basis, &mut self.saved_basis);
        self.bounds[column] = bounds;
        self.objective = objective;
        self.wear = wear;
        self.has_drifted = has_drifted;
        self.stale_factors = false;
        self.factor.undo(updates);
        ended.map(|_| probed)
    }
}
