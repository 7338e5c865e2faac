//! Annealing by ejection chains, for systems whose equations all have slacks.
//!
//! Those are packing and covering models. A move takes one column to a new flow. While that
//! overdraws a slack, the column of its equation who can mend it most cheaply gives way. Then the
//! neighbours take up whatever room was freed. The flow is feasible between moves, and a move looks
//! at O(1) columns of each equation that it touches.
//!
//! Source: Glover, "Ejection chains, reference structures and alternating path methods" (1996).

use std::sync::Arc;

use smallvec::SmallVec;

use super::cooling::{Plan, anneal};
use super::{Built, Entry, Phase};
use crate::balance::Balance;
use crate::balance::system::System;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::search::context::Context;
use crate::search::local::Estimate;
use crate::search::local::annealing::{Moves, Walk};
use crate::search::task::Task;

const NAME: &str = "eject";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[], build };

const PLAN: Plan = Plan { name: NAME, share: 0.5, cycle_work: 2_000, restarts: true };
/// The temperature at full heat, as a share of a usual rise in cost.
const TEMPERATURE: f64 = 0.15;
/// How often a move takes any column a step or to any flow, and not to where it is cheapest.
const STEP_CHANCE: f64 = 0.2;
/// The most columns that give way in one move, and the most of an equation that it looks at.
const LONGEST_CHAIN: usize = 10;
const ROW_SAMPLE: usize = 24;
/// The most that chance adds to the price of giving way, as a share of it.
const NOISE: f64 = 0.5;
/// Flows and sums stay below this, so that no move overflows.
const LARGEST: u64 = 1 << 60;

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    Ok(Ejector::new(context, meter)?.map(|ejector| anneal(ejector, PLAN, context)))
}

/// An equation, solved for its slack.
struct Inequality {
    slack: ColumnId,
    bounds: Span,
    /// By how much the slack grows with each step of a column.
    terms: Vec<(ColumnId, i64)>,
}

/// `None` unless every equation has a slack, and all sums fit a word with room to spare.
fn inequalities(task: &Task, system: &System) -> Option<Vec<Inequality>> {
    let is_slack = |&&(column, factor): &&(ColumnId, i64)| {
        factor.unsigned_abs() == 1
            && system.columns[column].len() == 1
            && task.objective[column].is_zero()
            && task.sets[column].is_interval()
    };
    let size = |&(column, factor): &(ColumnId, i64)| {
        u128::from(factor.unsigned_abs()) * (1 + u128::from(task.sets[column].hull().magnitude()))
    };
    let mut rows = Vec::with_capacity(system.rows.len());
    for row in &system.rows {
        let &(slack, sign) = row.terms.iter().rfind(is_slack)?;
        if row.terms.iter().map(size).sum::<u128>() >= LARGEST.into() {
            return None;
        }
        let others = row.terms.iter().filter(|&&(column, _)| column != slack);
        let terms = others.map(|&(column, factor)| (column, -sign * factor)).collect();
        rows.push(Inequality { slack, bounds: task.sets[slack].hull(), terms });
    }
    Some(rows)
}

struct Ejector {
    sets: Vec<FlowSet>,
    /// Where each column's term is lowest.
    wanted: Vec<FlowSet>,
    estimates: Arc<[Estimate]>,
    /// The columns other than slacks.
    movers: Vec<ColumnId>,
    rows: Vec<Inequality>,
    /// The rows' terms, by column.
    columns: Vec<Vec<(RowId, i64)>>,
}

impl Ejector {
    fn new(context: &mut Context, meter: &mut Meter) -> Metered<Option<Self>> {
        let task = context.task;
        let Balance::System(system) = &task.balance else { return Ok(None) };
        if !task.rows.is_empty() || task.sets.iter().any(|set| set.hull().magnitude() >= LARGEST) {
            return Ok(None);
        }
        let Some(rows) = inequalities(task, system) else { return Ok(None) };
        let mut columns = vec![Vec::new(); task.len()];
        for (id, row) in RowId::all(rows.len()).zip(&rows) {
            meter.spend(work::VISIT * row.terms.len())?;
            for &(column, factor) in &row.terms {
                columns[column].push((id, factor));
            }
        }
        let movers: Vec<_> = task.columns().filter(|&column| !columns[column].is_empty()).collect();
        if movers.is_empty() {
            return Ok(None);
        }
        let (wanted, _) = task.separate_minima(meter)?;
        let estimates = context.estimates(meter)?;
        Ok(Some(Self { sets: task.sets.clone(), wanted, estimates, movers, rows, columns }))
    }
}

impl Moves for Ejector {
    fn restart(&mut self, _: &[i64]) {}

    fn try_move(&mut self, walk: &mut Walk, heat: f64) -> usize {
        let mut chain = Chain { packing: self, walk, trail: SmallVec::new(), scanned: 0 };
        match chain.grow() {
            Some(rise) if chain.walk.accepts(rise, 1.0, heat * TEMPERATURE) => {
                chain.walk.end_move(rise)
            }
            _ => chain.undo(),
        }
        work::STEP * chain.scanned
    }
}

/// One move in the making.
struct Chain<'a> {
    packing: &'a Ejector,
    walk: &'a mut Walk,
    /// The columns that it has changed, with their earlier flows.
    trail: SmallVec<[(ColumnId, i64); 32]>,
    scanned: usize,
}

/// A column that could give way, the flow at which it mends enough, and the end of its way.
struct Relief {
    column: ColumnId,
    target: i64,
    end: i64,
}

impl<'a> Chain<'a> {
    /// Makes the move, and gives the rise in cost. `None` if it could not be made feasible.
    fn grow(&mut self) -> Option<f64> {
        let packing = self.packing;
        let (first, target) = self.propose()?;
        let mut rise = self.shift(first, target);
        let mut checked = 0;
        while let Some(&(moved, _)) = self.trail.get(checked) {
            match packing.columns[moved].iter().find(|&&(row, _)| self.overdraft(row) != 0) {
                Some(_) if self.trail.len() > LONGEST_CHAIN => return None,
                Some(&(row, _)) => {
                    let (other, flow) = self.cheapest_relief(row)?;
                    rise += self.shift(other, flow);
                }
                None => checked += 1,
            }
        }
        for at in 0..self.trail.len() {
            let (moved, _) = self.trail[at];
            for &(row, _) in packing.columns[moved].iter().take(ROW_SAMPLE) {
                for (other, _) in self.sample(row).filter(|&(other, _)| other != first) {
                    rise += self.advance(other);
                }
            }
        }
        Some(rise)
    }

    fn undo(&mut self) {
        while let Some((column, flow)) = self.trail.pop() {
            self.set(column, flow);
        }
    }

    fn propose(&mut self) -> Option<(ColumnId, i64)> {
        let Ejector { sets, wanted, movers, .. } = self.packing;
        let (flows, rng) = self.walk.flows_and_rng();
        let is_step = rng.f64() < STEP_CHANCE;
        let mut tried = (0..ROW_SAMPLE).map(|_| movers[rng.usize(..movers.len())]);
        let column = tried.find(|&column| is_step || !wanted[column].contains(flows[column]))?;
        let set = &sets[column];
        let flow = flows[column];
        let target = match rng.u8(..4) {
            _ if !is_step => wanted[column].nearest(flow),
            0 => set.nearest(rng.i64(set.hull().iter())),
            1 => set.at_or_below(flow - 1)?,
            _ => set.at_or_above(flow + 1)?,
        };
        (target != flow).then_some((column, target))
    }

    /// By how much a slack must grow to be within its bounds.
    fn overdraft(&self, row: RowId) -> i64 {
        let Inequality { slack, bounds, .. } = self.packing.rows[row];
        let flow = self.walk.flows()[slack];
        bounds.clamp(flow) - flow
    }

    /// Some of an equation's terms, from a random place on.
    fn sample(&mut self, row: RowId) -> impl Iterator<Item = (ColumnId, i64)> + use<'a> {
        let terms = &self.packing.rows[row].terms;
        let (before, after) = terms.split_at(self.walk.rng.usize(..=terms.len()));
        self.scanned += terms.len().min(ROW_SAMPLE);
        after.iter().chain(before).take(ROW_SAMPLE).copied()
    }

    /// The column that has not moved yet and mends the most of an overdraft for its cost, and its
    /// new flow.
    fn cheapest_relief(&mut self, row: RowId) -> Option<(ColumnId, i64)> {
        let packing = self.packing;
        let need = self.overdraft(row);
        let mut best = None;
        let mut least = f64::INFINITY;
        for (column, factor) in self.sample(row) {
            let set = &packing.sets[column];
            let flow = self.walk.flows()[column];
            let is_up = (need > 0) == (factor > 0);
            let end = if is_up { set.hull().high } else { set.hull().low };
            if flow == end || self.trail.iter().any(|&(moved, _)| moved == column) {
                continue;
            }
            self.scanned += 4;
            let steps = need.unsigned_abs().div_ceil(factor.unsigned_abs()) as i64;
            let enough =
                if is_up { set.at_or_above(flow + steps) } else { set.at_or_below(flow - steps) };
            let target = enough.unwrap_or(end);
            let estimate = &packing.estimates[column];
            let share = ((target - flow).abs() as f64 / steps as f64).min(1.0);
            let noise = 1.0 + NOISE * self.walk.rng.f64();
            let price = (estimate.at(target) - estimate.at(flow)) / share * noise;
            if price < least {
                best = Some(Relief { column, target, end });
                least = price;
            }
        }
        // Once it has paid, a column goes on as far as that is free, which leaves room for others.
        let Relief { column, target, end } = best?;
        let far = self.farthest(column, end);
        let estimate = &packing.estimates[column];
        let is_free =
            far.abs_diff(end) < target.abs_diff(end) && estimate.at(far) <= estimate.at(target);
        Some((column, if is_free { far } else { target }))
    }

    /// The flow nearest to `target`, on the way there, that takes no slack further out of its bounds.
    fn farthest(&mut self, column: ColumnId, target: i64) -> i64 {
        let flows = self.walk.flows();
        let flow = flows[column];
        let is_up = target > flow;
        let mut steps = (target - flow).abs();
        for &(row, factor) in &self.packing.columns[column] {
            let Inequality { slack, bounds, .. } = self.packing.rows[row];
            let grows = (factor > 0) == is_up;
            let room = if grows { bounds.high - flows[slack] } else { flows[slack] - bounds.low };
            self.scanned += 1;
            if room < factor.abs() {
                return flow;
            }
            steps = steps.min(room / factor.abs());
        }
        let set = &self.packing.sets[column];
        let reached =
            if is_up { set.at_or_below(flow + steps) } else { set.at_or_above(flow - steps) };
        reached.expect("the column's own flow is in its set")
    }

    /// Moves a column toward its cheapest flows, if there is room and it gains. Gives the rise in cost.
    fn advance(&mut self, column: ColumnId) -> f64 {
        let flow = self.walk.flows()[column];
        let wanted = &self.packing.wanted[column];
        if wanted.contains(flow) {
            return 0.0;
        }
        let estimate = &self.packing.estimates[column];
        let target = self.farthest(column, wanted.nearest(flow));
        let gains = target != flow && estimate.at(target) < estimate.at(flow);
        if gains { self.shift(column, target) } else { 0.0 }
    }

    /// Changes a flow as part of the move. Gives the rise in cost.
    fn shift(&mut self, column: ColumnId, target: i64) -> f64 {
        let flow = self.walk.flows()[column];
        let estimate = &self.packing.estimates[column];
        self.trail.push((column, flow));
        self.set(column, target);
        estimate.at(target) - estimate.at(flow)
    }

    fn set(&mut self, column: ColumnId, flow: i64) {
        let change = flow - self.walk.flows()[column];
        self.walk.set(column, flow);
        self.scanned += 2 + self.packing.columns[column].len();
        for &(row, factor) in &self.packing.columns[column] {
            let slack = self.packing.rows[row].slack;
            self.walk.set(slack, self.walk.flows()[slack] + factor * change);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::budget::Budget;
    use crate::balance::system::{Row, activity};
    use crate::search::context::Views;
    use crate::search::incumbent::Incumbent;
    use crate::search::local::annealing::Annealer;
    use crate::search::task::Term;

    const COLUMNS: usize = 6;

    /// Columns with flows from 0 to 3, under three inequalities of either sense that 0 meets.
    fn random_packing(rng: &mut fastrand::Rng) -> (Task, Arc<System>) {
        let row = |at| {
            let sign = if rng.bool() { 1 } else { -1 };
            let factors = (0..COLUMNS).map(|column| (ColumnId::new(column), sign * rng.i64(-1..5)));
            let terms = factors
                .filter(|term| term.1 != 0)
                .chain([(ColumnId::new(COLUMNS + at), sign)])
                .collect();
            Row { terms, rhs: i128::from(sign * rng.i64(3..15)) }
        };
        let system = Arc::new(System::new(COLUMNS + 3, (0..3).map(row).collect()));
        let sets = (0..COLUMNS + 3)
            .map(|at| Span { low: 0, high: if at < COLUMNS { 3 } else { 99 } }.into());
        let wishes =
            ColumnId::all(COLUMNS).map(|column| (column, Term::Miss(FlowSet::only(rng.i64(1..4)))));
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
                let mut flows: Vec<i64> = (0..COLUMNS + 3).map(|at| code >> (2 * at) & 3).collect();
                for row in &system.rows {
                    let &(slack, sign) = row.terms.last().unwrap();
                    flows[slack] = sign * (row.rhs - activity(&row.terms, &flows)) as i64;
                }
                flows
            };
            let solutions =
                (0..1 << (2 * COLUMNS)).map(numbered).filter(|flows| task.admits(flows));
            let best = &Incumbent::default();
            let mut context =
                Context { task: &task, best, hint: &[], seed, views: &mut Views::default() };
            let ejector = Ejector::new(&mut context, meter).unwrap().unwrap();
            let mut annealer = Annealer::new(ejector, &numbered(0), seed);
            annealer.run(1_000_000, 3.0, meter).unwrap();
            assert!(task.admits(annealer.walk.flows()) && task.admits(annealer.walk.best()));
            let least = solutions.map(|flows| task.value(&flows)).min();
            optimal += usize::from(least == Some(task.value(annealer.walk.best())));
        }
        assert!(optimal >= 34, "{optimal}");
    }
}
