//! Makes a program smaller and tighter before its search, in whole numbers.
//!
//! `rows` and `columns` take turns until they gain little. A reduction by rows or by substitution
//! keeps every point. One by dominance keeps only some cheapest point, so it needs an exact program.
//!
//! Source: Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer
//! programming" (2020).

mod columns;
mod equation;
mod networks;
mod postsolve;
mod rows;
mod scales;
#[cfg(test)]
mod tests;

pub(crate) use equation::{Congruence, Equation};
pub(super) use postsolve::Postsolve;

use super::program::{Column, Kind, Program, Row, extremes};
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::Span;
use postsolve::Substitution;

const MAX_ROUNDS: usize = 12;
/// A round is the last if it removes less than one part in this many of the rows and columns.
const LEAST_GAIN: usize = 200;

/// A row that is being reduced. A side that cannot bind is absent.
struct Constraint {
    terms: Vec<(usize, i128)>,
    low: Option<i128>,
    high: Option<i128>,
    /// The extremes of the terms, when the row was last visited.
    least: i128,
    most: i128,
    /// Whether substitutions have added terms since then, which may repeat a column.
    is_dirty: bool,
}

/// A program that is being reduced. Its columns keep their numbers.
struct Draft {
    bounds: Vec<Span>,
    costs: Vec<i128>,
    kinds: Vec<Kind>,
    is_substituted: Vec<bool>,
    rows: Vec<Constraint>,
    /// What substitutions have added to the cost of every point.
    constant: i128,
    substitutions: Vec<Substitution>,
    is_exact: bool,
}

/// Why the reductions end early.
enum Ended {
    Infeasible,
    Stopped(Stop),
}

impl From<Stop> for Ended {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Constraint {
    fn new(terms: Vec<(usize, i128)>, low: i128, high: i128) -> Self {
        Self { terms, low: Some(low), high: Some(high), least: 0, most: 0, is_dirty: true }
    }

    fn is_dropped(&self) -> bool {
        self.low.is_none() && self.high.is_none()
    }

    fn is_equation(&self) -> bool {
        self.low.is_some() && self.low == self.high
    }

    fn discard(&mut self) {
        self.low = None;
        self.high = None;
        self.terms = Vec::new();
    }

    /// Takes `amount` from both sides.
    fn shift(&mut self, amount: i128) {
        self.low = self.low.map(|low| low - amount);
        self.high = self.high.map(|high| high - amount);
    }
}

/// The program within `bounds`, reduced, with `cuts` as more rows. `None` if it has no point.
pub(super) fn presolve(
    program: &Program,
    cuts: &[Row],
    bounds: &[Span],
    meter: &mut Meter,
) -> Metered<Option<(Program, Postsolve)>> {
    let mut draft = Draft::new(program, cuts, bounds);
    match draft.reduce(meter) {
        Ok(()) => Ok(Some(draft.finish(program))),
        Err(Ended::Infeasible) => Ok(None),
        Err(Ended::Stopped(stop)) => Err(stop),
    }
}

impl Draft {
    fn new(program: &Program, cuts: &[Row], bounds: &[Span]) -> Self {
        let constraint = |row: &Row| Constraint::new(row.terms.clone(), row.low, row.high);
        Self {
            bounds: bounds.to_vec(),
            costs: program.columns.iter().map(|column| column.cost).collect(),
            kinds: program.columns.iter().map(|column| column.kind).collect(),
            is_substituted: vec![false; bounds.len()],
            rows: program.rows.iter().chain(cuts).map(constraint).collect(),
            constant: 0,
            substitutions: Vec::new(),
            is_exact: program.is_exact,
        }
    }

    fn reduce(&mut self, meter: &mut Meter) -> Result<(), Ended> {
        self.reduce_rows(meter)?;
        let mut size = self.size();
        for round in 0..MAX_ROUNDS {
            self.reduce_columns();
            self.reduce_rows(meter)?;
            // Slacks have now become sides, which shows the rows for what they are.
            if round == 0 {
                self.merge_parallel_rows()?;
                self.open_networks(meter)?;
                if self.split_scales() {
                    self.reduce_rows(meter)?;
                }
            }
            let before = std::mem::replace(&mut size, self.size());
            if round > 0 && before.saturating_sub(size) <= size / LEAST_GAIN {
                break;
            }
        }
        self.classify_columns();
        if self.is_exact && self.kinds.contains(&Kind::Choice) {
            self.cancel_cycles(meter)?;
            self.reduce_rows(meter)?;
        }
        Ok(())
    }

    fn is_open(&self, column: usize) -> bool {
        !self.is_substituted[column] && !self.bounds[column].is_point()
    }

    fn size(&self) -> usize {
        let rows = self.rows.iter().filter(|row| !row.is_dropped()).count();
        rows + (0..self.bounds.len()).filter(|&column| self.is_open(column)).count()
    }

    /// Numbers what is left, and measures each column from its lower bound.
    fn finish(self, original: &Program) -> (Program, Postsolve) {
        let mut constant = self.constant;
        let mut columns = Vec::new();
        let mut kept_columns = Vec::new();
        let mut places = vec![None; self.bounds.len()];
        for (at, span) in self.bounds.iter().enumerate() {
            constant += self.costs[at] * i128::from(span.low);
            if self.is_open(at) {
                places[at] = Some(columns.len());
                kept_columns.push(at);
                let upper = span.high - span.low;
                columns.push(Column { upper, cost: self.costs[at], kind: self.kinds[at] });
            }
        }
        let mut rows = Vec::new();
        let mut kept_rows = Vec::new();
        for (at, mut row) in self.rows.into_iter().enumerate().filter(|(_, row)| !row.is_dropped())
        {
            let (base, _) = extremes(&row.terms, |column| Span::point(self.bounds[column].low));
            row.shift(base);
            row.terms
                .retain_mut(|(column, _)| places[*column].inspect(|&new| *column = new).is_some());
            rows.push(Row::new(row.terms, row.low, row.high, &columns));
            kept_rows.push(at);
        }
        let program = Program {
            columns,
            rows,
            offset: original.value(constant),
            unit: original.unit.clone(),
            is_exact: original.is_exact,
            projection: None,
        };
        let postsolve = Postsolve {
            lows: self.bounds.iter().map(|span| span.low).collect(),
            row_count: original.rows.len(),
            kept_columns,
            kept_rows,
            substitutions: self.substitutions,
        };
        (program, postsolve)
    }
}
