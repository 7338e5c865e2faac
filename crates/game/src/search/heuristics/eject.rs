//! Simulated annealing by ejection chains, for systems whose equations all have slacks.
//!
//! Those are packing and covering models. A move takes one column to a new flow. While that
//! overdraws a slack, the column of its equation who can mend it most cheaply gives way. Then the
//! neighbours take up whatever room was freed. The flow is feasible between moves, and a move looks
//! at O(1) columns of each equation that it touches.
//!
//! Source: Glover, "Ejection chains, reference structures and alternating path methods" (1996).

use std::sync::Arc;

use super::Estimate;
use crate::balance::system::System;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::search::task::Task;
use crate::search::tuning::eject::{LONGEST_CHAIN, NOISE, ROW_SAMPLE, STEP_CHANCE, TEMPERATURE};

/// A task as its columns see it, with the slacks solved for.
pub(super) struct Packing {
    sets: Vec<FlowSet>,
    /// Where each column's term is lowest.
    wanted: Vec<FlowSet>,
    estimates: Vec<Estimate>,
    /// The columns other than slacks.
    movers: Vec<ColumnId>,
    slacks: Vec<(ColumnId, Span)>,
    /// By how much a slack grows with each step of a column: by equation, and by column.
    rows: Vec<Vec<(ColumnId, i64)>>,
    columns: Vec<Vec<(RowId, i64)>>,
}

impl Packing {
    /// `None` unless every equation has a slack, and all sums fit a word with room to spare.
    pub fn of(task: &Task, system: &System, meter: &mut Meter) -> Metered<Option<Self>> {
        let is_slack = |&&(column, factor): &&(ColumnId, i64)| {
            factor.unsigned_abs() == 1
                && system.columns[column].len() == 1
                && task.objective[column].is_zero()
                && task.sets[column].is_interval()
        };
        let mut slacks = Vec::new();
        let mut rows = Vec::new();
        let mut columns = vec![Vec::new(); task.len()];
        for (id, row) in RowId::all(system.rows.len()).zip(&system.rows) {
            meter.spend(work::VISIT * row.terms.len())?;
            let size = |&(column, factor): &(ColumnId, i64)| {
                u128::from(factor.unsigned_abs())
                    * (1 + u128::from(task.sets[column].hull().magnitude()))
            };
            let is_narrow = row.terms.iter().map(size).sum::<u128>() < 1 << 60;
            let Some(&(slack, sign)) = row.terms.iter().rev().find(is_slack).filter(|_| is_narrow)
            else {
                return Ok(None);
            };
            let others = row.terms.iter().filter(|term| term.0 != slack);
            let terms: Vec<_> = others.map(|&(column, factor)| (column, -sign * factor)).collect();
            terms.iter().for_each(|&(column, factor)| columns[column].push((id, factor)));
            slacks.push((slack, task.sets[slack].hull()));
            rows.push(terms);
        }
        let movers: Vec<_> = task.columns().filter(|&column| !columns[column].is_empty()).collect();
        if movers.is_empty() || task.sets.iter().any(|set| set.hull().magnitude() >= 1 << 60) {
            return Ok(None);
        }
        let wanted = task.separate_minima(meter)?.0;
        let estimates = Estimate::all(task, meter)?;
        Ok(Some(Self { sets: task.sets.clone(), wanted, estimates, movers, slacks, rows, columns }))
    }
}

pub(super) struct Ejector {
    packing: Arc<Packing>,
    flows: Vec<i64>,
    pub best: Vec<i64>,
    /// How much dearer the flow is than the best.
    excess: f64,
    /// The columns that the present move has changed, with their earlier flows.
    trail: Vec<(ColumnId, i64)>,
    /// The running mean of the logarithm of a rise in cost, and how many it has seen.
    log_rise: (f64, f64),
    scanned: usize,
    rng: fastrand::Rng,
}

impl Ejector {
    pub fn new(packing: &Arc<Packing>, seed: u64) -> Self {
        let (flows, best, trail) = Default::default();
        let packing = Arc::clone(packing);
        let rng = fastrand::Rng::with_seed(seed);
        Self { packing, flows, best, excess: 0.0, trail, log_rise: (0.0, 0.0), scanned: 0, rng }
    }

    pub fn restart(&mut self, flows: &[i64]) {
        (self.flows, self.best, self.excess) = (flows.to_vec(), flows.to_vec(), 0.0);
    }

    /// Makes moves for about `work`. `heat` goes from 1 down to 0, at which no move loses.
    pub fn run(&mut self, work: u64, heat: f64, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent() + work;
        let packing = Arc::clone(&self.packing);
        while meter.spent() < end {
            let rise = self.chain(&packing);
            if let Some(rise) = rise.filter(|&rise| rise > 1e-9) {
                self.log_rise.1 = (self.log_rise.1 + 1.0).min(1000.0);
                self.log_rise.0 += (rise.ln() - self.log_rise.0) / self.log_rise.1;
            }
            let tolerated =
                -heat * TEMPERATURE * self.log_rise.0.exp() * (1.0 - self.rng.f64()).ln();
            match rise.filter(|&rise| rise <= tolerated) {
                Some(rise) => self.excess += rise,
                None => {
                    while let Some((column, flow)) = self.trail.pop() {
                        self.set(&packing, column, flow);
                    }
                }
            }
            if self.excess < -1e-9 {
                self.best.copy_from_slice(&self.flows);
                self.excess = 0.0;
                self.scanned = self.scanned + self.flows.len() / 32;
            }
            self.trail.clear();
            meter.spend(work::MOVE + work::STEP * std::mem::take(&mut self.scanned))?;
        }
        Ok(())
    }

    /// Makes one move, and gives the rise in cost. `None` if it could not be made feasible.
    fn chain(&mut self, packing: &Packing) -> Option<f64> {
        let (column, target) = self.propose(packing)?;
        let mut rise = self.shift(packing, column, target);
        let mut checked = 0;
        while let Some(&(moved, _)) = self.trail.get(checked) {
            match packing.columns[moved].iter().find(|entry| self.overdraft(packing, entry.0) != 0)
            {
                Some(_) if self.trail.len() > LONGEST_CHAIN => return None,
                Some(&(row, _)) => {
                    let (other, flow) = self.cheapest_relief(packing, row)?;
                    rise += self.shift(packing, other, flow);
                }
                None => checked += 1,
            }
        }
        for at in 0..self.trail.len() {
            for &(row, _) in packing.columns[self.trail[at].0].iter().take(ROW_SAMPLE) {
                for (other, _) in self.sample(packing, row).filter(|term| term.0 != column) {
                    rise += self.advance(packing, other);
                }
            }
        }
        Some(rise)
    }

    fn propose(&mut self, packing: &Packing) -> Option<(ColumnId, i64)> {
        let is_step = self.rng.f64() < STEP_CHANCE;
        let flows = &self.flows;
        let rng = &mut self.rng;
        let mut columns =
            std::iter::repeat_with(|| packing.movers[rng.usize(..packing.movers.len())])
                .take(ROW_SAMPLE);
        let column =
            columns.find(|&column| is_step || !packing.wanted[column].contains(flows[column]))?;
        let set = &packing.sets[column];
        let flow = flows[column];
        let target = match self.rng.u8(..4) {
            _ if !is_step => packing.wanted[column].nearest(flow),
            0 => set.nearest(self.rng.i64(set.hull().iter())),
            1 => set.at_or_below(flow - 1)?,
            _ => set.at_or_above(flow + 1)?,
        };
        (target != flow).then_some((column, target))
    }

    /// By how much a slack must grow to be within its bounds.
    fn overdraft(&self, packing: &Packing, row: RowId) -> i64 {
        let (slack, bounds) = packing.slacks[row];
        bounds.clamp(self.flows[slack]) - self.flows[slack]
    }

    /// Some of an equation's columns, from a random place on.
    fn sample<'a>(
        &mut self,
        packing: &'a Packing,
        row: RowId,
    ) -> impl Iterator<Item = (ColumnId, i64)> + use<'a> {
        let terms = &packing.rows[row];
        let (before, after) = terms.split_at(self.rng.usize(..=terms.len()));
        self.scanned += terms.len().min(ROW_SAMPLE);
        after.iter().chain(before).take(ROW_SAMPLE).copied()
    }

    /// The column that has not moved yet and mends the most of an overdraft for its cost, and its new flow.
    fn cheapest_relief(&mut self, packing: &Packing, row: RowId) -> Option<(ColumnId, i64)> {
        let need = self.overdraft(packing, row);
        let mut best = None;
        let mut least = f64::INFINITY;
        for (column, factor) in self.sample(packing, row) {
            let set = &packing.sets[column];
            let flow = self.flows[column];
            let is_up = (need > 0) == (factor > 0);
            let steps = need.unsigned_abs().div_ceil(factor.unsigned_abs()) as i64;
            let hull = set.hull();
            let end = if is_up { hull.high } else { hull.low };
            if flow == end || self.trail.iter().any(|moved| moved.0 == column) {
                continue;
            }
            self.scanned += 4;
            let enough =
                if is_up { set.at_or_above(flow + steps) } else { set.at_or_below(flow - steps) };
            let target = enough.unwrap_or(end);
            let estimate = &packing.estimates[column];
            let share = ((target - flow).abs() as f64 / steps as f64).min(1.0);
            let price =
                (estimate.at(target) - estimate.at(flow)) / share * (1.0 + NOISE * self.rng.f64());
            if price < least {
                best = Some((column, target, end));
                least = price;
            }
        }
        // Once it has paid, a column goes on as far as that is free, which leaves room for others.
        let (column, target, end) = best?;
        let far = self.farthest(packing, column, end);
        let estimate = &packing.estimates[column];
        let is_free =
            far.abs_diff(end) < target.abs_diff(end) && estimate.at(far) <= estimate.at(target);
        Some((column, if is_free { far } else { target }))
    }

    /// The flow nearest to `target`, on the way there, that takes no slack further out of its bounds.
    fn farthest(&mut self, packing: &Packing, column: ColumnId, target: i64) -> i64 {
        let flow = self.flows[column];
        let mut steps = (target - self.flows[column]).abs();
        for &(row, factor) in &packing.columns[column] {
            let (slack, bounds) = packing.slacks[row];
            let room = if (factor > 0) == (target > flow) {
                bounds.high - self.flows[slack]
            } else {
                self.flows[slack] - bounds.low
            };
            self.scanned += 1;
            if room < factor.abs() {
                return flow;
            }
            steps = steps.min(room / factor.abs());
        }
        let set = &packing.sets[column];
        let reached = if target > flow {
            set.at_or_below(flow + steps)
        } else {
            set.at_or_above(flow - steps)
        };
        reached.expect("the column's own flow is in its set")
    }

    /// Moves a column toward what it wants, if there is room and it gains. Gives the rise in cost.
    fn advance(&mut self, packing: &Packing, column: ColumnId) -> f64 {
        let flow = self.flows[column];
        let wanted = &packing.wanted[column];
        let estimate = &packing.estimates[column];
        if wanted.contains(flow) {
            return 0.0;
        }
        match self.farthest(packing, column, wanted.nearest(flow)) {
            target if target != flow && estimate.at(target) < estimate.at(flow) => {
                self.shift(packing, column, target)
            }
            _ => 0.0,
        }
    }

    /// Changes a flow as part of the present move. Gives the rise in cost.
    fn shift(&mut self, packing: &Packing, column: ColumnId, target: i64) -> f64 {
        let flow = self.flows[column];
        let estimate = &packing.estimates[column];
        self.trail.push((column, flow));
        self.set(packing, column, target);
        estimate.at(target) - estimate.at(flow)
    }

    fn set(&mut self, packing: &Packing, column: ColumnId, flow: i64) {
        let change = flow - std::mem::replace(&mut self.flows[column], flow);
        self.scanned += 2 + packing.columns[column].len();
        for &(row, factor) in &packing.columns[column] {
            self.flows[packing.slacks[row].0] += factor * change;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::budget::Budget;
    use crate::balance::Balance;
    use crate::balance::system::{Row, activity};
    use crate::search::task::Term;

    const PLAYERS: usize = 6;

    /// Columns with flows from 0 to 3, under three inequalities of either sense that 0 meets.
    fn random_packing(rng: &mut fastrand::Rng) -> (Task, Arc<System>) {
        let row = |at| {
            let sign = if rng.bool() { 1 } else { -1 };
            let factors = (0..PLAYERS).map(|column| (ColumnId::new(column), sign * rng.i64(-1..5)));
            let terms = factors
                .filter(|term| term.1 != 0)
                .chain([(ColumnId::new(PLAYERS + at), sign)])
                .collect();
            Row { terms, rhs: i128::from(sign * rng.i64(3..15)) }
        };
        let system = Arc::new(System::new(PLAYERS + 3, (0..3).map(row).collect()));
        let sets = (0..PLAYERS + 3)
            .map(|at| Span { low: 0, high: if at < PLAYERS { 3 } else { 99 } }.into());
        let wishes =
            ColumnId::all(PLAYERS).map(|column| (column, Term::Miss(FlowSet::only(rng.i64(1..4)))));
        (Task::new(Balance::System(Arc::clone(&system)), sets.collect()).minimizing(wishes), system)
    }

    #[test]
    fn it_stays_feasible_and_finds_the_optimum_of_most_small_packings() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let meter = &mut Budget::default().meter();
        let mut optimal = 0;
        for seed in 0..40 {
            let (task, system) = random_packing(rng);
            let numbered = |code: i64| {
                let mut flows: Vec<i64> = (0..PLAYERS + 3).map(|at| code >> (2 * at) & 3).collect();
                for row in &system.rows {
                    let &(slack, sign) = row.terms.last().unwrap();
                    flows[slack] = sign * (row.rhs - activity(&row.terms, &flows)) as i64;
                }
                flows
            };
            let solutions =
                (0..1 << (2 * PLAYERS)).map(numbered).filter(|flows| task.admits(flows));
            let mut ejector =
                Ejector::new(&Packing::of(&task, &system, meter).unwrap().unwrap().into(), seed);
            ejector.restart(&numbered(0));
            ejector.run(1_000_000, 3.0, meter).unwrap();
            assert!(task.admits(&ejector.flows) && task.admits(&ejector.best));
            let least = solutions.map(|flows| task.value(&flows)).min();
            optimal += usize::from(least == Some(task.value(&ejector.best)));
        }
        assert!(optimal >= 34, "{optimal}");
    }
}
