//! The pivots of the dual simplex method.
//!
//! The row that is farthest out of its bounds for its length leaves (dual steepest edge). The ratio
//! test moves variables to their other bounds for as long as that gains, and among near ties takes
//! the largest entry. The objective never falls, and the reduced costs keep their signs.
//!
//! Sources: Forrest and Goldfarb (1992) for the pricing, Fourer (1994) for the long steps, and
//! Harris (1973) for the ties.

use super::factor::{Entry, ZERO};
use super::{Basic, DUAL_TOLERANCE, Lp, Solved};
use crate::base::meter::{Meter, Metered};

const PRIMAL_TOLERANCE: f64 = 1e-8;
/// A smaller entry cannot be a pivot.
const PIVOTABLE: f64 = 1e-9;
/// A solve is given up after this many pivots for each variable.
const STUCK_PIVOTS: usize = 10;

#[derive(Default)]
pub(super) struct Scratch {
    /// The leaving row of the basis's inverse, and a column to solve for.
    inverse_row: Vec<f64>,
    column: Vec<f64>,
    /// The leaving row of the tableau. It is zero outside `touched`.
    alphas: Vec<f64>,
    touched: Vec<u32>,
    candidates: Vec<Candidate>,
    entering: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    ratio: f64,
    size: f64,
}

impl Lp {
    /// Pivots until the point is optimal, or the objective passes `cutoff`, or there is no point, or
    /// it has made the pivots of one step.
    pub(in crate::mip) fn solve(&mut self, cutoff: f64, meter: &mut Meter) -> Metered<Solved> {
        let settings = meter.settings();
        for _ in 0..settings.pivots_per_step {
            let is_worn = self.factor.update_count() >= settings.max_basis_updates
                || self.factor.update_entries()
                    > 4 * (self.factor.entries() + self.rows.len()) + 500;
            if self.stale_factors || is_worn {
                self.refactor(meter)?;
            }
            if self.stale_values {
                self.recompute(meter)?;
            }
            self.pivots += 1;
            let is_stuck = self.pivots > STUCK_PIVOTS * (self.columns.len() + 50);
            let ended = if is_stuck { Some(Solved::Stuck) } else { self.pivot(cutoff, meter)? };
            if let Some(solved) = ended {
                self.pivots = 0;
                return Ok(solved);
            }
        }
        Ok(Solved::Unfinished)
    }

    /// Makes one pivot, unless the solve has come to an end.
    pub(super) fn pivot(&mut self, cutoff: f64, meter: &mut Meter) -> Metered<Option<Solved>> {
        if self.objective() > cutoff {
            return Ok(Some(Solved::Cutoff));
        }
        let Some((position, excess)) = self.leaving() else { return Ok(Some(Solved::Optimal)) };
        let entries = self.tableau_entries(position);
        meter.spend(
            20 + self.rows.len() + 3 * self.solve_work() + entries / 2 + self.scratch.touched.len(),
        )?;
        let Some((entering, flipped)) = self.ratio_test(excess) else {
            let ray = self.scratch.inverse_row.iter().zip(&self.row_units);
            return Ok(Some(Solved::Infeasible(
                ray.map(|(entry, unit)| excess.signum() * entry / unit).collect(),
            )));
        };
        let Scratch { column, entering: sparse, alphas, .. } = &mut self.scratch;
        column.fill(0.0);
        for &(row, entry) in &self.columns[entering] {
            column[row as usize] = entry;
        }
        self.factor.forward(column);
        let pivot = column[position];
        // The row and the column disagree when rounding errors have built up.
        if (pivot - alphas[entering]).abs() > 1e-6 * pivot.abs() && self.factor.update_count() > 0
            || pivot.abs() < ZERO
        {
            self.stale_factors = true;
            return Ok(None);
        }
        sparse.clear();
        sparse.extend((0..).zip(column.iter().copied()).filter(|(_, value)| value.abs() > ZERO));
        self.flip(flipped);
        self.exchange(position, entering, pivot, excess > 0.0);
        Ok(None)
    }

    /// The position that should leave, and by how much its value is above its bounds, or below.
    fn leaving(&self) -> Option<(usize, f64)> {
        let mut best = None;
        let mut greatest = 0.0;
        for (position, Basic { value, bounds, weight, .. }) in self.state.basis.iter().enumerate() {
            let excess = (value - bounds[1]).max(bounds[0] - value);
            if excess > PRIMAL_TOLERANCE
                && excess * excess > greatest * weight
                && excess > 1e-12 * value.abs()
            {
                best = Some((position, if *value > bounds[1] { excess } else { -excess }));
                greatest = excess * excess / weight;
            }
        }
        best
    }

    /// Computes the leaving row of the tableau. Returns how many entries that took.
    fn tableau_entries(&mut self, position: usize) -> usize {
        let count = self.column_units.len();
        let Scratch { inverse_row, column, alphas, touched, .. } = &mut self.scratch;
        for variable in touched.drain(..) {
            alphas[variable as usize] = 0.0;
        }
        alphas.resize(alphas.len().max(self.columns.len()), 0.0);
        column.resize(self.rows.len(), 0.0);
        inverse_row.clear();
        inverse_row.resize(self.rows.len(), 0.0);
        inverse_row[position] = 1.0;
        self.factor.backward(inverse_row);
        let mut entries = 0;
        let mut length = 0.0;
        for (row, &multiple) in
            inverse_row.iter().enumerate().filter(|(_, multiple)| multiple.abs() > ZERO)
        {
            entries += self.rows[row].len();
            length += multiple * multiple;
            alphas[count + row] = multiple;
            touched.push((count + row) as u32);
            for &(variable, entry) in &self.rows[row] {
                let alpha = &mut alphas[variable as usize];
                if *alpha == 0.0 {
                    touched.push(variable);
                }
                // An entry that cancels must not look untouched.
                let sum = *alpha + multiple * entry;
                *alpha = if sum == 0.0 { 1e-100 } else { sum };
            }
        }
        self.state.basis[position].weight = length;
        entries
    }

    /// The entering variable, and how many of the first candidates move to their other bounds.
    fn ratio_test(&mut self, excess: f64) -> Option<(usize, usize)> {
        let sign = excess.signum();
        let Scratch { alphas, touched, candidates, .. } = &mut self.scratch;
        let range = |variable: usize| self.bounds[variable][1] - self.bounds[variable][0];
        candidates.clear();
        for variable in touched.iter().map(|&variable| variable as usize) {
            let side = f64::from(self.state.sides[variable]);
            let size = side * sign * alphas[variable];
            if size > PIVOTABLE && range(variable) > 0.0 {
                candidates.push(Candidate {
                    variable,
                    ratio: (side * self.state.reduced[variable]).max(0.0) / size,
                    size,
                });
            }
        }
        let mut slope = excess.abs();
        let mut first = 0;
        let mut sorted = 0;
        while first < candidates.len() {
            let mut end = first;
            let mut limit = f64::INFINITY;
            while end < candidates.len() {
                if end == sorted {
                    // Most tests end within the first few, so the rest is sorted only on demand.
                    let rest = &mut candidates[sorted..];
                    let order = |a: &Candidate, b: &Candidate| a.ratio.total_cmp(&b.ratio);
                    let batch = rest.len().min(8 + 3 * sorted);
                    rest.select_nth_unstable_by(batch - 1, order);
                    rest[..batch].sort_unstable_by(order);
                    sorted += batch;
                }
                let Candidate { variable, ratio, size } = candidates[end];
                if ratio > limit {
                    break;
                }
                end += 1;
                limit = limit.min(ratio + DUAL_TOLERANCE / size);
                slope -= size * range(variable);
            }
            if slope <= PRIMAL_TOLERANCE {
                let largest = |group: &[Candidate]| {
                    group.iter().copied().max_by(|a, b| a.size.total_cmp(&b.size))
                };
                let best = largest(&candidates[first..end])?;
                // A shorter step is better than a pivot that is far smaller than it could be.
                let steady = candidates[..first]
                    .iter()
                    .rposition(|earlier| earlier.size > 1e3 * best.size)
                    .filter(|_| best.size < 1e-4);
                return Some(
                    steady.map_or((best.variable, first), |at| (candidates[at].variable, at)),
                );
            }
            first = end;
        }
        None
    }

    fn flip(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        let Scratch { column, candidates, .. } = &mut self.scratch;
        column.fill(0.0);
        for &Candidate { variable, .. } in &candidates[..count] {
            let change = f64::from(self.state.sides[variable])
                * (self.bounds[variable][1] - self.bounds[variable][0]);
            self.state.sides[variable] *= -1;
            self.state.objective += change * self.state.reduced[variable];
            for &(row, entry) in &self.columns[variable] {
                column[row as usize] += entry * change;
            }
        }
        self.factor.forward(column);
        for (basic, change) in self.state.basis.iter_mut().zip(&*column) {
            basic.value -= change;
        }
    }

    /// Brings `entering` into the basis. The variable at `position` leaves at the bound it broke.
    fn exchange(&mut self, position: usize, entering: usize, pivot: f64, at_upper: bool) {
        let leaving = self.state.basis[position];
        let start = self.resting_value(entering);
        let state = &mut self.state;
        let Scratch { inverse_row, alphas, touched, entering: column, .. } = &mut self.scratch;
        let step = (leaving.value - leaving.bounds[usize::from(at_upper)]) / pivot;
        // A reduced cost that is slightly on the wrong side counts as zero.
        let is_right = state.reduced[entering] * f64::from(state.sides[entering]) > 0.0;
        let reduced = if is_right { state.reduced[entering] } else { 0.0 };
        let dual_step = reduced / pivot;
        state.objective += reduced * step;
        for variable in touched
            .iter()
            .map(|&variable| variable as usize)
            .filter(|&variable| state.sides[variable] != 0)
        {
            state.reduced[variable] -= dual_step * alphas[variable];
        }
        (state.reduced[entering], state.reduced[leaving.variable]) = (0.0, -dual_step);
        (state.sides[entering], state.sides[leaving.variable]) = (0, if at_upper { -1 } else { 1 });
        self.factor.forward(inverse_row);
        for &(row, entry) in &*column {
            let basic = &mut state.basis[row as usize];
            let share = entry / pivot;
            basic.value -= entry * step;
            basic.weight = (basic.weight
                + share * (share * leaving.weight - 2.0 * inverse_row[row as usize]))
                .max(1e-4);
        }
        let weight = (leaving.weight / (pivot * pivot)).max(1e-4);
        state.basis[position] = Basic {
            variable: entering,
            value: start + step,
            bounds: self.bounds[entering],
            weight,
        };
        self.factor.update(position, column, pivot);
    }
}
