//! Narrows the columns' sets before a search, without losing a solution that matters.

use std::collections::VecDeque;

use dashu_base::Gcd;
use dashu_ratio::RBig;

use super::task::{Task, Term};
use super::tuning::extended::MAX_WIDTH;
use super::tuning::presolve::{PASSES, REMAINDER_TRIES};
use crate::balance::system::Row;
use crate::base::exact;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span, saturate};
use crate::base::work;
use crate::cost::Level;
use crate::model::Game;

impl Game {
    /// The task of finding a feasible flow. It holds `start`, and for every other feasible flow one
    /// in which no column pays more.
    ///
    /// In a network, far enough out each endless cost repeats without falling. A cycle of flows that
    /// are all beyond that can lose a common period, so some flow without such a cycle is as good.
    pub(crate) fn region(&self, start: Option<&[i64]>, meter: &mut Meter) -> Metered<Task> {
        let mut task = Task::new(
            self.balance.clone(),
            self.curves.iter().map(|curve| curve.usable.clone()).collect(),
        );
        let is_endless = |arc: ColumnId| {
            self.model.variables[arc].upper.is_none()
                && self.curves[arc].usable.hull().high > i64::MAX / 2
        };
        let Some(network) = self.balance.as_network().filter(|_| task.columns().any(is_endless))
        else {
            return Ok(task);
        };
        let mut period = 1u64;
        let mut turns = Vec::new();
        for arc in task.columns().filter(|&arc| is_endless(arc)) {
            let Some((turn, own)) = self.curves[arc].rising_from(meter)? else { return Ok(task) };
            let Some(common) =
                (period / period.gcd(own.unsigned_abs())).checked_mul(own.unsigned_abs())
            else {
                return Ok(task);
            };
            period = common;
            turns.push((arc, turn));
        }
        let lows: Vec<i64> = task.sets.iter().map(|set| set.hull().low).collect();
        let supply: i128 =
            network.excess(lows.iter().copied()).iter().map(|&excess| excess.max(0)).sum();
        let bounded = task
            .columns()
            .filter(|&arc| !is_endless(arc))
            .map(|arc| i128::from(task.sets[arc].hull().width()));
        let most = supply
            + bounded.sum::<i128>()
            + turns
                .iter()
                .map(|&(arc, turn)| i128::from(turn.abs_diff(lows[arc])) + i128::from(period))
                .sum::<i128>();
        for (arc, _) in turns {
            let high = saturate(i128::from(lows[arc]) + most)
                .max(start.map_or(i64::MIN, |start| start[arc]));
            task.sets[arc] = task.sets[arc].clip(Span::up_to(high)).expect("the least flow stays");
        }
        Ok(task)
    }
}

impl Task {
    /// Whether a program could not hold some column's range.
    pub fn is_wide(&self) -> bool {
        self.sets.iter().any(|set| set.hull().width() > MAX_WIDTH)
    }

    /// Keeps each flow to what its equations leave, by bounds and by remainders. False if that
    /// leaves none.
    pub fn tighten(&mut self, meter: &mut Meter) -> Metered<bool> {
        let system = self.balance.equations();
        let mut pending: VecDeque<RowId> = RowId::all(system.rows.len()).collect();
        let mut queued = vec![true; system.rows.len()];
        let mut changed = Vec::new();
        for _ in 0..PASSES * (system.rows.len() + 10) {
            let Some(row) = pending.pop_front() else { break };
            queued[row] = false;
            meter.spend(work::LOOKUP * system.rows[row].terms.len())?;
            if by_bounds(&system.rows[row], &mut self.sets, &mut changed)
                .and_then(|()| by_remainders(&system.rows[row], &mut self.sets, &mut changed))
                .is_none()
            {
                return Ok(false);
            }
            let rows = changed
                .drain(..)
                .flat_map(|column: ColumnId| &system.columns[column])
                .map(|entry| entry.0);
            pending.extend(rows.filter(|&row| !std::mem::replace(&mut queued[row], true)));
        }
        Ok(true)
    }

    /// Keeps each wide range to the flows at which its cost alone breaks no side row, and leaves the
    /// objective at most `value`.
    pub fn cap_wide_ranges(&mut self, value: Option<&RBig>, meter: &mut Meter) -> Metered<()> {
        let objective = value.map(|value| self.objective_row(self.columns(), value.clone()));
        for row in self.rows.iter().chain(&objective) {
            let least = |(column, term): &(ColumnId, Term)| {
                Ok(term.at(term.lowest(&self.sets[*column], meter)?.hull().low))
            };
            let least = row.terms.iter().map(least).collect::<Metered<Vec<RBig>>>()?;
            let room = &row.limit - exact::sum(least.iter().cloned());
            for ((column, term), least) in row.terms.iter().zip(least) {
                if let (Term::Cost(curve), true) =
                    (term, self.sets[*column].hull().width() > MAX_WIDTH)
                    && let Some(under) =
                        curve.under(&Level::AtMost(least + &room), &self.sets[*column], meter)?
                {
                    self.sets[*column] = under;
                }
            }
        }
        Ok(())
    }
}

fn clip(
    sets: &mut [FlowSet],
    column: ColumnId,
    span: Span,
    changed: &mut Vec<ColumnId>,
) -> Option<()> {
    if span.intersect(sets[column].hull())? != sets[column].hull() {
        sets[column] = sets[column].clip(span)?;
        changed.push(column);
    }
    Some(())
}

fn by_bounds(row: &Row, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> Option<()> {
    let ranges = row.terms.iter().map(|&(column, factor)| sets[column].hull().scaled(factor));
    let (least, most) = ranges.fold((0, 0), |sum, range| (sum.0 + range.0, sum.1 + range.1));
    let rise = Some(row.rhs.saturating_sub(least)).filter(|&rise| rise >= 0)?;
    let fall = Some(most.saturating_sub(row.rhs)).filter(|&fall| fall >= 0)?;
    for &(column, factor) in &row.terms {
        let hull = sets[column].hull();
        let size = i128::from(factor).abs();
        let [up, down] = if factor > 0 { [rise, fall] } else { [fall, rise] }
            .map(|room| (room / size).min(hull.width().into()));
        clip(
            sets,
            column,
            Span::new((i128::from(hull.high) - down) as i64, (i128::from(hull.low) + up) as i64)?,
            changed,
        )?;
    }
    Some(())
}

/// Moves the ends of each set to flows with the remainder that the others' batches leave.
fn by_remainders(row: &Row, sets: &mut [FlowSet], changed: &mut Vec<ColumnId>) -> Option<()> {
    let step = |&(column, factor): &(ColumnId, i64)| {
        u128::from(sets[column].stride()) * u128::from(factor.unsigned_abs())
    };
    let common = |a: u128, b: u128| if a == 0 || b == 0 { a | b } else { a.gcd(b) };
    let steps: Vec<u128> = row.terms.iter().map(step).collect();
    if steps.iter().filter(|&&step| step == 1).count() > 1 {
        return Some(());
    }
    let scaled = |flow: i64, factor: i64| i128::from(flow) * i128::from(factor);
    let lows: Vec<i128> =
        row.terms.iter().map(|&(column, factor)| scaled(sets[column].hull().low, factor)).collect();
    let least = lows.iter().sum::<i128>();
    let mut before = 0;
    let mut after = vec![0; steps.len() + 1];
    (0..steps.len()).rev().for_each(|at| after[at] = common(after[at + 1], steps[at]));
    for (at, &(column, factor)) in row.terms.iter().enumerate() {
        let divisor = common(before, after[at + 1]);
        let set = &sets[column];
        before = common(before, steps[at]);
        let fits = |flow: i64| {
            row.rhs.abs_diff(least - lows[at] + scaled(flow, factor)).is_multiple_of(divisor)
        };
        let first = |from: i64, next: &dyn Fn(i64) -> Option<i64>| {
            let mut members = std::iter::successors(Some(from), |&flow| next(flow)).enumerate();
            members
                .find(|&(tries, flow)| tries == REMAINDER_TRIES || fits(flow))
                .map(|(_, flow)| flow)
        };
        if divisor > 1 {
            let low = first(set.hull().low, &|flow| set.at_or_above(flow.checked_add(1)?))?;
            let high = first(set.hull().high, &|flow| set.at_or_below(flow.checked_sub(1)?))?;
            clip(sets, column, Span::new(low, high)?, changed)?;
        }
    }
    Some(())
}
