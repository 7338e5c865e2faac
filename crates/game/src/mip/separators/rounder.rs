//! Rounds a sum of rows into a cut.
//!
//! Each flow is first written as a bound less a slack. The bound may be a constant, or depend on
//! choices. Every unknown is then whole and non-negative, so mixed-integer rounding
//! applies. With the right bounds that gives flow covers and dicuts. Doubles only choose the
//! divisor: the cut itself is derived in whole numbers.
//!
//! Sources: Marchand and Wolsey (2001); Ortega and Wolsey (2003).

use smallvec::SmallVec;

use super::Relaxed;
use super::linking::{Linking, VariableBound};
use super::rounding::Rounding;
use crate::base::sets::Span;
use crate::mip::program::{Kind, Program, Row, to_double};
use crate::mip::{LEAST_EFFICACY, WHOLE, is_fractional};

/// No sum may reach this, so that rounding it fits 128 bits.
pub(super) const LARGEST_SUM: f64 = 1e30;
/// How many divisors a rounding tries, and the least remainder that is worth it.
const DIVISORS: usize = 6;
const LEAST_FRACTION: f64 = 1e-4;

/// A program's rows, then those that its switches imply, and then the cuts.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    own: &'a [Row],
    implied: &'a [Row],
    cuts: &'a [Row],
}

impl Rows<'_> {
    /// The number of a row of the relaxation, which lacks the implied ones.
    pub fn of_relaxation(self, row: usize) -> usize {
        if row < self.own.len() { row } else { row + self.implied.len() }
    }
}

impl std::ops::Index<usize> for Rows<'_> {
    type Output = Row;

    #[inline]
    fn index(&self, row: usize) -> &Row {
        let Some(row) = row.checked_sub(self.own.len()) else { return &self.own[row] };
        self.implied.get(row).unwrap_or_else(|| &self.cuts[row - self.implied.len()])
    }
}

/// A sum of rows: Σ coefficient · column = Σ multiplier · (the row's activity).
#[derive(Clone)]
pub(super) struct Sum {
    coefficients: Vec<i128>,
    /// The columns that have been touched.
    pub columns: Vec<usize>,
    listed: Vec<bool>,
    pub rows: Vec<(usize, i128)>,
}

impl Sum {
    pub fn new(columns: usize) -> Self {
        Self {
            coefficients: vec![0; columns],
            columns: Vec::new(),
            listed: vec![false; columns],
            rows: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        for column in self.columns.drain(..) {
            self.coefficients[column] = 0;
            self.listed[column] = false;
        }
        self.rows.clear();
    }

    pub fn coefficient(&self, column: usize) -> i128 {
        self.coefficients[column]
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, i128)> {
        self.columns
            .iter()
            .map(|&column| (column, self.coefficients[column]))
            .filter(|&(_, coefficient)| coefficient != 0)
    }

    fn add_term(&mut self, column: usize, coefficient: i128) {
        self.coefficients[column] += coefficient;
        if !std::mem::replace(&mut self.listed[column], true) {
            self.columns.push(column);
        }
    }

    pub fn add(&mut self, rows: Rows, row: usize, multiplier: i128) {
        for &(column, factor) in &rows[row].terms {
            self.add_term(column, multiplier * factor);
        }
        self.rows.push((row, multiplier));
    }
}

/// Which bound stands in for a flow.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Substitution {
    /// Always a constant one.
    Constant,
    Nearest,
    /// One by the choices, wherever its slack can be dropped.
    Choices,
    /// The same, but only for a flow that is large beside the right side.
    Large,
}

/// An unknown measured from one of its bounds: a column, or after those the activity of a row.
#[derive(Clone, Copy)]
struct Item {
    unknown: usize,
    from_high: bool,
    coefficient: i128,
    estimate: f64,
    value: f64,
    width: f64,
    is_choice: bool,
}

pub(super) struct Rounder<'a> {
    pub program: &'a Program,
    pub rows: Rows<'a>,
    pub bounds: &'a [Span],
    pub values: &'a [f64],
    activities: Vec<f64>,
    pub variable_bounds: &'a [SmallVec<[VariableBound; 1]>],
    scratch: Sum,
    /// The work that has not been charged yet.
    pub work: usize,
}

/// Σ coefficient · item ≤ limit.
pub(super) struct Knapsack {
    items: Vec<Item>,
    limit: i128,
}

/// How far a row is from its nearer side.
pub(super) struct Slack {
    pub distance: f64,
    pub is_to_high: bool,
}

/// A divisor, and how far its rounding cuts the point off.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub divisor: i128,
    pub efficacy: f64,
}

impl<'a> Rounder<'a> {
    pub fn new(relaxed: Relaxed<'a>, linking: &'a Linking) -> Self {
        let Relaxed { program, cuts, bounds, values, .. } = relaxed;
        let rows = Rows { own: &program.rows, implied: &linking.implied, cuts };
        let all = rows.own.iter().chain(rows.implied).chain(cuts);
        Self {
            program,
            rows,
            bounds,
            values,
            activities: all.clone().map(|row| row.activity(values)).collect(),
            variable_bounds: &linking.variable_bounds,
            scratch: Sum::new(values.len()),
            work: all.map(|row| 2 + row.terms.len()).sum(),
        }
    }

    /// Whether choices bound any column of `terms`.
    pub fn has_choices(&self, mut terms: impl Iterator<Item = (usize, i128)>) -> bool {
        terms.any(|(column, _)| !self.variable_bounds[column].is_empty())
    }

    /// Whether a row has a fractional column, or a flow that a fractional choice bounds.
    pub fn is_unsettled(&mut self, row: usize) -> bool {
        let has_fraction =
            |row: usize| self.rows[row].terms.iter().any(|&(at, _)| is_fractional(self.values[at]));
        let mut bounds = self.rows[row].terms.iter().flat_map(|&(at, _)| &self.variable_bounds[at]);
        let is_unsettled = has_fraction(row) || bounds.any(|bound| has_fraction(bound.row));
        self.work += 4 * self.rows[row].terms.len();
        is_unsettled
    }

    pub fn slack(&self, row: usize) -> Slack {
        let below = self.activities[row] - to_double(self.rows[row].low);
        let above = to_double(self.rows[row].high) - self.activities[row];
        Slack { distance: below.min(above).max(0.0), is_to_high: above < below }
    }

    /// The same for a variable bound, whose high side is the one that holds the flow down.
    pub fn slack_of(&self, bound: VariableBound) -> Slack {
        let slack = self.slack(bound.row);
        Slack { is_to_high: slack.is_to_high == (bound.sign > 0), ..slack }
    }

    /// How far a column is from its nearer constant bound.
    pub fn distance(&self, column: usize) -> f64 {
        let value = self.values[column];
        let span = self.bounds[column];
        (value - span.low as f64).min(span.high as f64 - value)
    }

    /// The row that should stand in for a column with this coefficient, if any.
    fn stand_in(
        &self,
        column: usize,
        coefficient: i128,
        rule: Substitution,
        side: f64,
    ) -> Option<VariableBound> {
        let bounds = self.variable_bounds[column].iter().copied();
        let distance = |bound: VariableBound| self.slack(bound.row).distance;
        // A slack with a positive coefficient rounds to nothing.
        let drops = |&bound: &VariableBound| {
            let Row { low, high, .. } = self.rows[bound.row];
            low == high || self.slack_of(bound).is_to_high == (coefficient < 0)
        };
        let dropping =
            || bounds.clone().filter(drops).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        match rule {
            Substitution::Constant => None,
            Substitution::Nearest => (bounds.clone())
                .filter(|&bound| distance(bound) <= self.distance(column) + WHOLE)
                .min_by_key(|bound| !drops(bound)),
            Substitution::Choices => dropping(),
            Substitution::Large => dropping().filter(|&bound| {
                let value = self.values[column];
                let most = self.bounds[column].high as f64;
                value + WHOLE >= side.min(most) * (value + distance(bound)) / most
            }),
        }
    }

    /// The inequality `sign` · `sum` ≤ its right side, in unknowns measured from their bounds.
    pub fn knapsack(&mut self, sum: &Sum, sign: i128, rule: Substitution) -> Knapsack {
        self.scratch.clear();
        for (column, coefficient) in sum.terms() {
            self.scratch.add_term(column, sign * coefficient);
        }
        self.scratch
            .rows
            .extend(sum.rows.iter().map(|&(row, multiplier)| (row, sign * multiplier)));
        let side = sum
            .rows
            .iter()
            .map(|&(row, multiplier)| to_double(multiplier) * self.activities[row])
            .sum::<f64>()
            .abs();
        let mut next = 0;
        while let Some(&column) = self.scratch.columns.get(next) {
            next += 1;
            let coefficient = self.scratch.coefficient(column);
            if coefficient != 0
                && !self.bounds[column].is_point()
                && let Some(VariableBound { row, sign }) =
                    self.stand_in(column, coefficient, rule, side / to_double(coefficient.abs()))
                && to_double(coefficient.abs()) * self.rows[row].size < LARGEST_SUM
            {
                self.scratch.add(self.rows, row, -sign * coefficient);
            }
        }
        let count = self.values.len();
        let mut knapsack = Knapsack { items: Vec::with_capacity(next), limit: 0 };
        let columns = self.scratch.terms().map(|(column, coefficient)| {
            let Span { low, high } = self.bounds[column];
            (column, coefficient, low.into(), high.into(), self.values[column])
        });
        let rows = self.scratch.rows.iter().map(|&(row, multiplier)| {
            (
                count + row,
                -multiplier,
                self.rows[row].low,
                self.rows[row].high,
                self.activities[row],
            )
        });
        for (unknown, coefficient, low, high, value) in columns.chain(rows) {
            let below = value - to_double(low);
            let above = to_double(high) - value;
            let from_high = above < below;
            knapsack.limit -= coefficient * if from_high { high } else { low };
            if low < high {
                let coefficient = if from_high { -coefficient } else { coefficient };
                let is_choice =
                    unknown < count && self.program.columns[unknown].kind == Kind::Choice;
                let value = below.min(above).max(0.0);
                let width = to_double(high - low);
                knapsack.items.push(Item {
                    unknown,
                    from_high,
                    coefficient,
                    estimate: to_double(coefficient),
                    value,
                    width,
                    is_choice,
                });
            }
        }
        self.work += 12 * (next + knapsack.items.len());
        knapsack
    }

    /// The divisor that cuts the point off farthest. It may measure items otherwise.
    pub fn best_divisor(&mut self, knapsack: &mut Knapsack) -> Option<Division> {
        let is_between = |item: &Item| {
            item.value > WHOLE
                && item.unknown < self.values.len()
                && (item.is_choice || item.coefficient.abs() > 1)
        };
        let between: SmallVec<[usize; 32]> =
            (0..knapsack.items.len()).filter(|&at| is_between(&knapsack.items[at])).collect();
        let mut divisors: SmallVec<[i128; 16]> = SmallVec::new();
        for size in between.iter().map(|&at| knapsack.items[at].coefficient.abs()) {
            if size > 1 && divisors.len() < DIVISORS && !divisors.contains(&size) {
                divisors.push(size);
            }
        }
        let largest = between.iter().map(|&at| knapsack.items[at].coefficient.abs()).max()?;
        divisors.push(largest.max(knapsack.limit.abs()) + 1);
        self.work += 2 * knapsack.items.len() * divisors.len();
        let rated = |divisor: i128, knapsack: &Knapsack| {
            knapsack.efficacy(divisor).map(|efficacy| Division { divisor, efficacy })
        };
        let mut best = divisors
            .iter()
            .filter_map(|&divisor| rated(divisor, knapsack))
            .max_by(|a, b| a.efficacy.total_cmp(&b.efficacy))?;
        for divisor in
            [best.divisor / 2, best.divisor / 4].into_iter().filter(|&divisor| divisor > 1)
        {
            best = rated(divisor, knapsack)
                .filter(|other| other.efficacy > best.efficacy)
                .unwrap_or(best);
        }
        for &at in between.iter().take(if best.efficacy > -0.1 { 2 * DIVISORS } else { 0 }) {
            self.work += 2 * knapsack.items.len();
            knapsack.complement(at);
            match rated(best.divisor, knapsack).filter(|other| other.efficacy > best.efficacy) {
                Some(better) => best = better,
                None => knapsack.complement(at),
            }
        }
        (best.efficacy > LEAST_EFFICACY).then_some(best)
    }

    /// The rounded inequality, in the columns.
    pub fn cut(&mut self, knapsack: &Knapsack, divisor: i128) -> Row {
        let rounding = Rounding::new(divisor, knapsack.limit);
        let count = self.values.len();
        let mut limit = rounding.exactly(knapsack.limit);
        self.scratch.clear();
        for item in &knapsack.items {
            let rounded = rounding.exactly(item.coefficient);
            let coefficient = if item.from_high { -rounded } else { rounded };
            match item.unknown.checked_sub(count) {
                _ if rounded == 0 => {}
                None => {
                    let span = self.bounds[item.unknown];
                    limit +=
                        coefficient * i128::from(if item.from_high { span.high } else { span.low });
                    self.scratch.add_term(item.unknown, coefficient);
                }
                Some(row) => {
                    limit += coefficient
                        * if item.from_high { self.rows[row].high } else { self.rows[row].low };
                    self.scratch.add(self.rows, row, coefficient);
                }
            }
        }
        self.work += 30 * (knapsack.items.len() + self.scratch.columns.len());
        let mut terms: Vec<_> = self.scratch.terms().collect();
        terms.sort_unstable_by_key(|&(column, _)| column);
        Row::cut(terms, limit, self.bounds, &self.program.columns)
    }
}

impl Knapsack {
    /// Measures an item from its other bound.
    fn complement(&mut self, at: usize) {
        let item = &mut self.items[at];
        self.limit -= item.coefficient * item.width as i128;
        *item = Item {
            from_high: !item.from_high,
            coefficient: -item.coefficient,
            estimate: -item.estimate,
            value: item.width - item.value,
            ..*item
        };
    }

    /// About how far the point is beyond the rounded inequality. It is negative if it is within.
    pub fn efficacy(&self, divisor: i128) -> Option<f64> {
        let rounding = Some(Rounding::new(divisor, self.limit))
            .filter(|rounding| (LEAST_FRACTION..1.0).contains(&rounding.fraction()))?;
        let mut excess = -to_double(self.limit.div_euclid(divisor));
        let mut length = 1e-12;
        for item in &self.items {
            let rounded = rounding.estimate(item.estimate);
            excess += rounded * item.value;
            length += rounded * rounded * item.width;
        }
        Some(excess / length.sqrt())
    }
}
