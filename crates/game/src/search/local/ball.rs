//! Chooses the columns of a neighbourhood: those of a few linked equations.
//!
//! Round that ball it may also free columns that are in use, over which flow can make way. Slacks and
//! sums only follow from the others, so they are always freed with them.

use std::sync::Arc;

use crate::balance::system::System;
use crate::base::index::{ColumnId, RowId};
use crate::search::task::Task;

/// The fewest columns that a long equation gives to a neighbourhood.
const ROW_SAMPLE: usize = 12;
/// An equation with this many times the columns that it gives links none that are near each other.
const LONG_ROW: usize = 8;

pub(in crate::search) struct Balls {
    system: Arc<System>,
    /// For each equation, the column that it gives once all others are known, if there is one.
    dependents: Vec<Option<ColumnId>>,
}

/// A neighbourhood that is being grown.
struct Ball<'a> {
    system: &'a System,
    rng: &'a mut fastrand::Rng,
    members: Vec<ColumnId>,
    is_free: Vec<bool>,
    /// The equations that have a member, in the order in which they got one.
    rows: Vec<RowId>,
    is_reached: Vec<bool>,
    frontier: Vec<RowId>,
    /// How many columns an equation gives, and how far from the oldest equation the next may be.
    sample: usize,
    spread: f64,
}

impl Balls {
    pub fn new(system: Arc<System>) -> Self {
        let mut dependents = vec![None; system.rows.len()];
        let mut counts: Vec<usize> = system.columns.iter().map(Vec::len).collect();
        let mut singles: Vec<ColumnId> =
            ColumnId::all(counts.len()).filter(|&at| counts[at] == 1).collect();
        while let Some(column) = singles.pop() {
            let mut rows = system.columns[column].iter();
            let Some(&(row, _)) = rows.find(|&&(row, _)| dependents[row].is_none()) else {
                continue;
            };
            dependents[row] = Some(column);
            for &(other, _) in &system.rows[row].terms {
                counts[other] -= 1;
                singles.extend((counts[other] == 1).then_some(other));
            }
        }
        Self { system, dependents }
    }

    /// About `size` columns or a few times that, ascending. Those that are not `wanted` mostly stay out.
    pub fn choose(
        &self,
        task: &Task,
        flows: &[i64],
        size: usize,
        wanted: impl Fn(ColumnId) -> bool,
        rng: &mut fastrand::Rng,
    ) -> Vec<ColumnId> {
        let system = &*self.system;
        let has_surroundings = rng.bool();
        let mut ball = Ball {
            system,
            members: Vec::new(),
            is_free: vec![false; task.len()],
            rows: Vec::new(),
            is_reached: vec![false; system.rows.len()],
            frontier: Vec::new(),
            sample: ROW_SAMPLE.max(2 * size / system.rows.len().max(1)) << rng.u32(..3),
            spread: rng.f64(),
            rng,
        };
        let moves = |column: ColumnId| !task.sets[column].is_single();
        let inner = if has_surroundings { size / 2 } else { size };
        for _ in 0..4 * inner {
            if ball.members.len() >= inner {
                break;
            }
            if !ball.grow(|column, rng| moves(column) && (wanted(column) || rng.u8(..8) == 0)) {
                let column = ColumnId::new(ball.rng.usize(..task.len()));
                ball.free(column);
            }
        }
        let is_used = |column: ColumnId| flows[column] > task.sets[column].hull().low;
        if has_surroundings {
            ball.frontier.clone_from(&ball.rows);
            let most = size + size / 2;
            while ball.members.len() < most && ball.grow(|column, _| is_used(column)) {}
        }
        ball.close_cycles(wanted);
        let mut next = 0;
        while let Some(&row) = ball.rows.get(next) {
            next += 1;
            if let Some(column) = self.dependents[row] {
                ball.free(column);
            }
        }
        ball.members.sort_unstable();
        ball.members
    }
}

impl Ball<'_> {
    fn free(&mut self, column: ColumnId) {
        if std::mem::replace(&mut self.is_free[column], true) {
            return;
        }
        self.members.push(column);
        for &(row, _) in &self.system.columns[column] {
            if !std::mem::replace(&mut self.is_reached[row], true) {
                self.rows.push(row);
                self.frontier.push(row);
            }
        }
    }

    /// Frees columns of one more equation. False if none is left.
    fn grow(&mut self, takes: impl Fn(ColumnId, &mut fastrand::Rng) -> bool) -> bool {
        let Some(last) = self.frontier.len().checked_sub(1) else { return false };
        // Taking the oldest row keeps a neighbourhood compact, and taking any lets it wander.
        let row = self.frontier.remove(self.rng.usize(..=(self.spread * last as f64) as usize));
        let terms = self.system.rows[row].terms.iter().map(|&(column, _)| column);
        let mut columns: Vec<ColumnId> = terms.filter(|&column| takes(column, self.rng)).collect();
        if columns.len() > self.sample {
            // Those that close a cycle are worth the most, and a row over half the model has no others near.
            let is_new = |&(row, _): &(RowId, i64)| !self.is_reached[row];
            let novelty = |column: ColumnId| {
                self.system.columns[column].iter().filter(|entry| is_new(entry)).count()
            };
            if columns.len() > LONG_ROW * self.sample {
                columns.retain(|&column| novelty(column) == 0);
            }
            self.rng.shuffle(&mut columns);
            columns.sort_by_key(|&column| novelty(column));
            columns.truncate(self.sample);
        }
        for column in columns {
            self.free(column);
        }
        true
    }

    /// Without their slacks, or the arcs between them, the equations would pin the columns.
    fn close_cycles(&mut self, wanted: impl Fn(ColumnId) -> bool) {
        for at in 0..self.rows.len() {
            let terms = &self.system.rows[self.rows[at]].terms;
            let closes = |&column: &ColumnId| match &self.system.columns[column][..] {
                [_] => true,
                entries => {
                    terms.len() <= self.sample
                        && entries.iter().all(|&(row, _)| self.is_reached[row])
                        && wanted(column)
                }
            };
            let columns = terms.iter().rev().map(|&(column, _)| column);
            let closing: Vec<ColumnId> = columns.filter(closes).take(ROW_SAMPLE / 2).collect();
            for column in closing {
                self.free(column);
            }
        }
    }
}
