//! Brings the factors, the reduced costs and the basic values up to date.

use super::basis::Basic;
use super::{DUAL_TOLERANCE, Lp};
use crate::base::meter::{Meter, Metered};

/// A move of this size leaves errors in the basic values that matter.
const HUGE_MOVE: f64 = 1e6;
/// A reduced cost that is less than this on the wrong side is shifted, and its variable stays.
const SHIFTABLE: f64 = 100.0 * DUAL_TOLERANCE;

impl Lp {
    pub(super) fn refresh(&mut self, meter: &mut Meter) -> Metered<()> {
        let mut work = 0;
        if std::mem::take(&mut self.stale_matrix) {
            self.columns.transpose(&self.rows, self.variables.len());
            work += self.entries();
            self.stale_factors = true;
        }
        let refactors = std::mem::take(&mut self.stale_factors);
        if refactors {
            self.refactor();
            self.stale_duals = true;
        }
        if std::mem::take(&mut self.stale_duals) {
            self.compute_reduced_costs();
            work += self.variables.len() + self.entries() / 2;
            self.stale_values = true;
        }
        if std::mem::take(&mut self.stale_values) {
            self.compute_values();
            work += 2 * self.variables.len();
        }
        self.absorb_moves();
        work += self.factor.take_work();
        if refactors {
            self.build_work = work;
            self.wear = 0;
        }
        meter.spend(work)
    }

    fn refactor(&mut self) {
        let old: Vec<Basic> = self.basis.iter().map(|(_, basic)| *basic).collect();
        let variables: Vec<u32> = old.iter().map(|basic| basic.variable).collect();
        let placed = self.factor.rebuild(&self.columns, &variables, self.rows.len());
        let count = self.column_count();
        let basic = |placed: &Result<u32, u32>| match *placed {
            Ok(at) => old[at as usize],
            Err(row) => Basic::new(count + row as usize, 0.0, [0.0; 2], 1.0),
        };
        self.basis.positions.clear();
        self.basis.positions.extend(placed.iter().map(basic));
        if placed.len() < variables.len() || placed.iter().any(Result::is_err) {
            for variable in variables {
                self.place(variable as usize, 1);
            }
            for position in 0..placed.len() {
                self.place(self.basis.positions[position].variable as usize, 0);
            }
        }
    }

    /// It also puts each variable that is not basic at its cheaper bound.
    fn compute_reduced_costs(&mut self) {
        let costs = self
            .basis
            .iter()
            .map(|(at, basic)| (at as u32, self.perturbed[basic.variable as usize]));
        self.factor.backward(costs.filter(|entry| entry.1 != 0.0), &mut self.scratch.solved);
        for (variable, &cost) in self.variables.iter_mut().zip(&self.perturbed) {
            variable.reduced = cost;
        }
        for &(row, multiplier) in &self.scratch.solved {
            for &(variable, entry) in self.rows.get(row as usize) {
                self.variables[variable as usize].reduced -= multiplier * entry;
            }
        }
        let shiftable = SHIFTABLE.min(self.perturbation / 10.0).max(1e-13);
        for (own, cost) in self.variables.iter_mut().zip(&mut self.perturbed) {
            let room = f64::from(own.freedom) * own.reduced;
            if room < -shiftable {
                own.side = -own.side;
                own.freedom = own.side;
            } else if room < 0.0 {
                *cost -= std::mem::take(&mut own.reduced);
            }
        }
    }

    fn compute_values(&mut self) {
        let mut sums = vec![0.0; self.rows.len()];
        for variable in 0..self.variables.len() {
            let value = self.resting_value(variable);
            if value != 0.0 && self.variables[variable].side != 0 {
                for &(row, entry) in self.columns.get(variable) {
                    sums[row as usize] -= entry * value;
                }
            }
        }
        let sums = (0..).zip(sums).filter(|entry| entry.1 != 0.0);
        self.factor.forward(sums, &mut self.scratch.solved);
        for basic in self.basis.iter_mut() {
            basic.value = 0.0;
            basic.bounds = self.bounds[basic.variable as usize];
        }
        for &(position, value) in &self.scratch.solved {
            self.basis.positions[position as usize].value = value;
        }
        self.basis.review_all();
        self.scratch.moved.clear();
        self.has_drifted = false;
        self.objective = self.true_objective();
    }

    pub(super) fn true_objective(&self) -> f64 {
        let mut objective = 0.0;
        for (column, cost) in self.costs[..self.column_count()].iter().enumerate() {
            let rests = self.variables[column].side != 0;
            objective += if rests { cost * self.resting_value(column) } else { 0.0 };
        }
        let basic = self.basis.iter().map(|(_, own)| self.costs[own.variable as usize] * own.value);
        objective + basic.sum::<f64>()
    }

    /// Moves a variable that is not basic to its other bound.
    pub(super) fn flip(&mut self, variable: usize) {
        let before = self.resting_value(variable);
        self.place(variable, -self.variables[variable].side);
        self.note_move(variable, before);
    }

    /// Gives a variable that is not basic new bounds, and puts it at the cheaper.
    pub(super) fn rebound(&mut self, variable: usize, bounds: [f64; 2]) {
        let before = self.resting_value(variable);
        let own = self.variables[variable];
        // The reduced cost of a fixed variable may have come to any sign.
        let side = match own.freedom {
            0 if own.reduced < -DUAL_TOLERANCE => -1,
            0 => 1,
            _ => own.side,
        };
        self.bounds[variable] = bounds;
        self.place(variable, side);
        self.note_move(variable, before);
    }

    fn note_move(&mut self, variable: usize, before: f64) {
        let change = self.resting_value(variable) - before;
        if change == 0.0 || self.stale_matrix {
            return;
        }
        self.note_size(change);
        self.objective += change * self.variables[variable].reduced;
        let entries = self.columns.get(variable).iter();
        self.scratch.moved.extend(entries.map(|&(row, entry)| (row, entry * change)));
    }

    pub(super) fn note_size(&mut self, change: f64) {
        self.has_drifted |= change.abs() > HUGE_MOVE;
    }

    /// Lets the basic variables make up for the moves of the others.
    pub(super) fn absorb_moves(&mut self) {
        if self.scratch.moved.is_empty() {
            return;
        }
        self.factor.forward(self.scratch.moved.drain(..), &mut self.scratch.solved);
        for &(position, change) in &self.scratch.solved {
            self.basis.positions[position as usize].value -= change;
            self.basis.review(position as usize);
        }
    }
}
