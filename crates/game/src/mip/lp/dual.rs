//! The pivots of the dual simplex method.
//!
//! The ratio test moves variables to their other bounds for as long as that gains, and among near
//! ties takes the largest entry. The objective never falls, and the reduced costs keep their signs.
//!
//! Sources: Fourer (1994) for the long steps; Harris (1973) for the ties; Koberstein (2005).

use super::basis::{Basic, LEAST_WEIGHT, PRIMAL_TOLERANCE};
use super::lists::Entry;
use super::lists::ZERO;
use super::{DUAL_TOLERANCE, Lp, Solved};
use crate::base::meter::{Meter, Metered};

/// A smaller entry cannot be a pivot.
const PIVOTABLE: f64 = 1e-9;
/// A solve is given up after this many pivots for each variable.
const STUCK_PIVOTS: usize = 10;
/// The basis is factored afresh once the solves since the last time have cost this many times as
/// much as that did.
const WEAR: usize = 4;

#[derive(Default)]
pub(super) struct Scratch {
    /// The leaving row of the basis's inverse.
    inverse_row: Vec<Entry>,
    /// The leaving row of the tableau. It is zero outside `touched`.
    alphas: Vec<f64>,
    touched: Vec<u32>,
    candidates: Vec<Candidate>,
    /// The entering column of the tableau, and the same by positions. That is zero between pivots.
    entering: Vec<Entry>,
    shares: Vec<f64>,
    /// The inverse times `inverse_row`, and any other result of a solve.
    products: Vec<Entry>,
    pub solved: Vec<Entry>,
    /// What the variables that moved between their bounds have added to each row.
    pub moved: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Candidate {
    variable: u32,
    ratio: f64,
    size: f64,
}

impl Lp {
    /// Pivots until the point is optimal, or the objective passes `cutoff`, or there is no point, or
    /// it has made the pivots of one step.
    pub(in crate::mip) fn solve(&mut self, cutoff: f64, meter: &mut Meter) -> Metered<Solved> {
        let settings = meter.settings();
        for _ in 0..settings.pivots_per_step {
            let updates = self.factor.update_count();
            let is_worn = updates >= settings.max_basis_updates
                || updates >= settings.max_basis_updates / 100
                    && self.wear > WEAR * self.build_work;
            self.stale_factors |= is_worn;
            self.refresh(meter)?;
            self.pivots += 1;
            let is_stuck = self.pivots > STUCK_PIVOTS * (self.variables.len() + 50);
            let ended = if is_stuck { Some(Solved::Stuck) } else { self.pivot(cutoff, meter)? };
            match ended {
                None => {}
                // The values have lost their last digits, so the verdict must be checked.
                Some(_) if self.has_drifted && !is_stuck => self.stale_values = true,
                Some(_) if self.leans => self.perturb(self.perturbation),
                Some(solved) => {
                    self.pivots = 0;
                    self.objective = self.true_objective();
                    meter.spend(self.variables.len() / 2)?;
                    return Ok(solved);
                }
            }
        }
        Ok(Solved::Unfinished)
    }

    /// Makes one pivot, unless the solve has come to an end.
    pub(super) fn pivot(&mut self, cutoff: f64, meter: &mut Meter) -> Metered<Option<Solved>> {
        if self.objective() > cutoff {
            return Ok(Some(Solved::Cutoff));
        }
        let mut work = 40;
        let ended = self.try_pivot(&mut work);
        let solving = self.factor.take_work();
        self.wear += solving;
        meter.spend(work + solving)?;
        Ok(ended)
    }

    fn try_pivot(&mut self, work: &mut usize) -> Option<Solved> {
        let Some(position) = self.leaving(work) else { return Some(Solved::Optimal) };
        let excess = self.basis.positions[position].excess();
        *work += self.price_row();
        let Some((entering, flipped)) = self.ratio_test(excess, work) else {
            let mut ray = vec![0.0; self.rows.len()];
            for &(row, entry) in &self.scratch.inverse_row {
                ray[row as usize] = excess.signum() * entry / self.row_units[row as usize];
            }
            return Some(Solved::Infeasible(ray));
        };
        for at in 0..flipped {
            self.flip(self.scratch.candidates[at].variable as usize);
        }
        self.absorb_moves();

        let Scratch { inverse_row, products, entering: column, alphas, .. } = &mut self.scratch;
        self.factor.forward(inverse_row.iter().copied(), products);
        self.factor.forward(self.columns.get(entering).iter().copied(), column);
        let own = column.iter().find(|entry| entry.0 as usize == position);
        let pivot = own.map_or(0.0, |entry| entry.1);
        *work += 3 * column.len() + products.len();
        // The row and the column disagree when rounding errors have built up.
        let disagrees = (pivot - alphas[entering]).abs() > 1e-6 * pivot.abs();
        if disagrees && self.factor.update_count() > 0 || pivot.abs() < ZERO {
            self.stale_factors = true;
            return None;
        }
        self.exchange(position, entering, pivot, excess > 0.0);
        None
    }

    /// The position that should leave. Its row of the inverse is then known.
    fn leaving(&mut self, work: &mut usize) -> Option<usize> {
        loop {
            let position = self.basis.leaving(work)?;
            let row = &mut self.scratch.inverse_row;
            self.factor.backward([(position as u32, 1.0)], row);
            let length: f64 = row.iter().map(|(_, entry)| entry * entry).sum();
            let weight = &mut self.basis.positions[position].weight;
            // A weight that was only a guess may have flattered the position.
            let was_flattered = 4.0 * *weight < length;
            *weight = length.max(LEAST_WEIGHT);
            if !was_flattered {
                return Some(position);
            }
        }
    }

    /// Computes the leaving row of the tableau. Returns the work.
    fn price_row(&mut self) -> usize {
        let Scratch { inverse_row, alphas, touched, .. } = &mut self.scratch;
        for variable in touched.drain(..) {
            alphas[variable as usize] = 0.0;
        }
        alphas.resize(alphas.len().max(self.variables.len()), 0.0);
        let mut entries = 0;
        for &(row, multiple) in &*inverse_row {
            let row = self.rows.get(row as usize);
            entries += row.len();
            for &(variable, entry) in row {
                let alpha = &mut alphas[variable as usize];
                if *alpha == 0.0 {
                    touched.push(variable);
                }
                // An entry that cancels must not look untouched.
                *alpha = *alpha + multiple * entry + 1e-100;
            }
        }
        entries + 3 * touched.len()
    }

    /// The entering variable, and how many of the first candidates move to their other bounds.
    fn ratio_test(&mut self, excess: f64, work: &mut usize) -> Option<(usize, usize)> {
        let sign = excess.signum();
        let Scratch { alphas, touched, candidates, .. } = &mut self.scratch;
        candidates.clear();
        let mut reach = f64::INFINITY;
        for &variable in &*touched {
            let own = &self.variables[variable as usize];
            let size = f64::from(own.freedom) * sign * alphas[variable as usize];
            if size > PIVOTABLE {
                let room = (f64::from(own.freedom) * own.reduced).max(0.0);
                let ratio = room / size;
                if room + DUAL_TOLERANCE < reach * size {
                    reach = (room + DUAL_TOLERANCE) / size;
                }
                candidates.push(Candidate { variable, ratio, size });
            }
        }
        let fall = |candidate: &Candidate| {
            let [low, high] = self.bounds[candidate.variable as usize];
            candidate.size * (high - low)
        };

        // Most tests end among the first few, so only those are sorted.
        let mut near = 0;
        let mut slope = excess.abs();
        while slope > 0.0 && near < candidates.len() {
            *work += (candidates.len() - near) / 2;
            let mut next = f64::INFINITY;
            let unsorted = near..candidates.len();
            for at in unsorted {
                if candidates[at].ratio <= reach {
                    slope -= fall(&candidates[at]);
                    candidates.swap(near, at);
                    near += 1;
                } else if candidates[at].ratio < next {
                    next = candidates[at].ratio;
                }
            }
            reach = 4.0 * next;
        }
        candidates.truncate(near);
        candidates.sort_unstable_by(|a, b| a.ratio.total_cmp(&b.ratio));
        *work += 8 * near;

        let mut slope = excess.abs();
        let mut first = 0;
        while first < near {
            let mut end = first;
            let mut limit = f64::INFINITY;
            while let Some(next) = candidates.get(end).filter(|next| next.ratio <= limit) {
                limit = limit.min(next.ratio + DUAL_TOLERANCE / next.size);
                slope -= fall(next);
                end += 1;
            }
            if slope <= PRIMAL_TOLERANCE {
                let best =
                    candidates[first..end].iter().max_by(|a, b| a.size.total_cmp(&b.size))?;
                // A shorter step is better than a pivot that is far smaller than it could be.
                let is_steadier = |earlier: &Candidate| earlier.size > 1e3 * best.size;
                let steadier = candidates[..first].iter().rposition(is_steadier);
                return Some(match steadier.filter(|_| best.size < 1e-4) {
                    Some(at) => (candidates[at].variable as usize, at),
                    None => (best.variable as usize, first),
                });
            }
            first = end;
        }
        None
    }

    /// Brings `entering` into the basis. The variable at `position` leaves at the bound it broke.
    fn exchange(&mut self, position: usize, entering: usize, pivot: f64, at_upper: bool) {
        let leaving = self.basis.positions[position];
        let step = (leaving.value - leaving.bounds[usize::from(at_upper)]) / pivot;
        let start = self.resting_value(entering);
        self.note_size(step);

        // A reduced cost that is slightly on the wrong side is shifted to zero.
        let own = &mut self.variables[entering];
        if own.reduced * f64::from(own.side) < 0.0 {
            self.perturbed[entering] -= std::mem::take(&mut own.reduced);
        }
        let dual_step = own.reduced / pivot;
        self.objective += own.reduced * step;
        let Scratch { alphas, touched, entering: column, products, shares, .. } = &mut self.scratch;
        for &variable in &*touched {
            self.variables[variable as usize].reduced -= dual_step * alphas[variable as usize];
        }

        let basis = &mut self.basis;
        shares.resize(shares.len().max(basis.positions.len()), 0.0);
        for &(at, entry) in &*column {
            shares[at as usize] = entry / pivot;
        }
        for &(at, product) in &*products {
            let share = shares[at as usize];
            if share != 0.0 {
                basis.positions[at as usize].weight -= 2.0 * share * product;
            }
        }
        basis.retire(position);
        for &(at, entry) in &*column {
            let share = std::mem::take(&mut shares[at as usize]);
            let basic = &mut basis.positions[at as usize];
            basic.value -= entry * step;
            let weight = basic.weight + share * share * leaving.weight;
            basic.weight = if weight > LEAST_WEIGHT { weight } else { LEAST_WEIGHT };
            basis.review(at as usize);
        }
        let weight = (leaving.weight / (pivot * pivot)).max(LEAST_WEIGHT);
        basis.positions.push(Basic::new(entering, start + step, self.bounds[entering], weight));
        basis.review(basis.positions.len() - 1);
        self.factor.update(position, pivot);

        self.variables[entering].reduced = 0.0;
        self.variables[leaving.variable as usize].reduced = -dual_step;
        self.place(entering, 0);
        self.place(leaving.variable as usize, if at_upper { -1 } else { 1 });
    }
}
