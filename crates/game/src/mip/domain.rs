//! The columns' bounds at a node, and what the rows make of them.
//!
//! Bounds propagation: each row limits each of its columns by what the others leave. It runs in
//! whole numbers, so a node that it closes has no point.

use std::collections::VecDeque;

use super::program::{Program, Row, extremes};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;

/// How often, on average, one propagation may visit each row.
const PASSES: usize = 4;
/// A range is narrowed only if it loses at least one part in this many.
const WORTHWHILE_SHRINK: i128 = 50;

#[derive(Clone)]
pub(super) struct Domain {
    pub bounds: Vec<Span>,
    rows_of: Vec<Vec<u32>>,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Domain {
    pub fn new(program: &Program) -> Self {
        let mut rows_of = vec![Vec::new(); program.columns.len()];
        for (at, row) in (0..).zip(&program.rows) {
            for &(column, _) in &row.terms {
                rows_of[column].push(at);
            }
        }
        let count = program.rows.len();
        Self {
            bounds: program.bounds(),
            rows_of,
            queue: (0..count as u32).collect(),
            queued: vec![true; count],
        }
    }

    /// The whole point within the bounds that is nearest to `values`.
    pub fn nearest(&self, values: &[f64]) -> Vec<i64> {
        values
            .iter()
            .zip(&self.bounds)
            .map(|(value, span)| span.clamp(value.round() as i64))
            .collect()
    }

    /// Keeps a column within `span`. False if nothing is left of it.
    pub fn narrow(&mut self, column: usize, span: Span) -> bool {
        let Some(span) = span.intersect(self.bounds[column]) else { return false };
        if std::mem::replace(&mut self.bounds[column], span) != span {
            let rows = self.rows_of[column].iter();
            self.queue.extend(
                rows.filter(|&&row| !std::mem::replace(&mut self.queued[row as usize], true)),
            );
        }
        true
    }

    /// False if the rows leave no point.
    pub fn propagate(&mut self, rows: &[Row], meter: &mut Meter) -> Metered<bool> {
        let mut holds = true;
        let mut visits = PASSES * (self.queued.len() + 100);
        while let Some(row) = self.queue.pop_front() {
            self.queued[row as usize] = false;
            if holds && visits > 0 {
                visits -= 1;
                meter.spend(work::STEP * (2 + rows[row as usize].terms.len()))?;
                holds = self.apply(&rows[row as usize]);
            }
        }
        Ok(holds)
    }

    fn apply(&mut self, row: &Row) -> bool {
        let (least, most) = extremes(&row.terms, |column| self.bounds[column]);
        let rise = row.high - least;
        let fall = most - row.low;
        if rise < 0 || fall < 0 || row.low > row.high {
            return false;
        }
        row.terms.iter().all(|&(column, factor)| {
            let span = self.bounds[column];
            let size = factor.abs();
            let width = i128::from(span.width());
            if size * width <= rise.min(fall) {
                return true;
            }
            let (up, down) = if factor > 0 { (rise, fall) } else { (fall, rise) };
            let [up, down] = [up, down].map(|room| (room / size).min(width) as i64);
            // Small gains on a wide range would only feed each other for long.
            let shrink = 2 * width - i128::from(up) - i128::from(down);
            shrink * WORTHWHILE_SHRINK < width
                || Span::new(span.high - down, span.low + up)
                    .is_some_and(|span| self.narrow(column, span))
        })
    }
}
