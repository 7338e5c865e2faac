//! Writes a flow's choices as columns and rows: the multiple-choice model of a piecewise cost.
//!
//! Each choice but the first has a binary column, each run of steps a column of its own, and each
//! staircase a count. The most common slope goes on the flow itself, which spares its runs their
//! columns. So a fixed charge becomes x ≤ U·y, and a price by the truck x ≤ T·k.
//!
//! Source: Croxton, Gendron and Magnanti (2003).

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::choices::{Choice, Steps};
use crate::api::spec::Relation;
use crate::mip::{Column, Kind, Row};

/// constant + Σ coefficient · column.
#[derive(Default)]
pub(in crate::search) struct Linear {
    pub terms: Vec<(usize, RBig)>,
    pub constant: RBig,
}

/// The terms of a [`Linear`] in whole multiples of a unit.
pub(in crate::search) struct Whole {
    pub terms: Vec<(usize, i128)>,
    pub unit: RBig,
    pub is_exact: bool,
}

impl Linear {
    pub fn add(&mut self, other: &Self, weight: u64) {
        let weight = RBig::from(weight);
        self.terms.extend(other.terms.iter().map(|(column, value)| (*column, value * &weight)));
        self.constant += &other.constant * weight;
    }

    /// Coefficients that do not fit `bits` are rounded down, which cannot raise the sum, since no
    /// column is negative.
    pub fn whole(&self, bits: usize) -> Whole {
        let terms = self.terms.iter().filter(|(_, value)| !value.is_zero());
        let unit = unit(terms.clone().map(|(_, value)| value), bits);
        let mut is_exact = true;
        let whole = |(column, value): &(usize, RBig)| {
            let units = if unit.is_one() { value.clone() } else { value / &unit };
            is_exact &= units.is_int();
            (*column, units.floor().try_into().expect("the unit is large enough"))
        };
        Whole { terms: terms.map(whole).collect(), unit, is_exact }
    }
}

/// The greatest number that divides all `values`, if they are then at most `bits` long. Otherwise a
/// power of two that makes them so.
fn unit<'a>(values: impl Iterator<Item = &'a RBig> + Clone, bits: usize) -> RBig {
    let log = |value: &RBig| {
        value.numerator().bit_len() as isize - value.denominator().bit_len() as isize + 1
    };
    let Some(largest) = values.clone().map(log).max() else { return RBig::ONE };
    let numerators = values.clone().map(|value| value.numerator().unsigned_abs());
    let divisor = numerators.reduce(|a, b| if a.is_one() { a } else { a.gcd(b) });
    let divisor = RBig::from(divisor.expect("there is a value"));
    let mut multiple = UBig::ONE;
    for denominator in values.map(RBig::denominator) {
        if !denominator.is_one() {
            multiple = denominator / (&multiple).gcd(denominator) * multiple;
        }
        if largest - log(&divisor) + multiple.bit_len() as isize + 1 >= bits as isize {
            return RBig::from(2).pow(largest - bits as isize);
        }
    }
    divisor / RBig::from(multiple)
}

#[derive(Default)]
pub(super) struct Builder {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

/// A sum with whole coefficients, in which the first choice's column is 1 less the others.
#[derive(Clone)]
struct Sum {
    terms: Vec<(usize, i128)>,
    constant: i128,
}

impl Sum {
    fn of(terms: impl IntoIterator<Item = (usize, i128)>) -> Self {
        Self { terms: terms.into_iter().collect(), constant: 0 }
    }

    /// Takes away the amount of whichever choice is made.
    fn minus(mut self, binaries: &[usize], amount: impl Fn(usize) -> i64) -> Self {
        let first = i128::from(amount(0));
        self.terms.extend(
            (1..)
                .zip(binaries)
                .map(|(choice, &column)| (column, first - i128::from(amount(choice)))),
        );
        Self { constant: self.constant - first, ..self }
    }
}

impl Builder {
    pub fn add_column(&mut self, upper: i64, kind: Kind) -> usize {
        self.columns.push(Column { upper, cost: 0, kind });
        self.columns.len() - 1
    }

    /// Adds a row unless it is redundant, and returns its position.
    pub fn add_row(
        &mut self,
        terms: Vec<(usize, i128)>,
        low: Option<i128>,
        high: Option<i128>,
    ) -> Option<usize> {
        let row = Row::new(terms, low, high, &self.columns);
        (!row.is_redundant(&self.columns)).then(|| {
            self.rows.push(row);
            self.rows.len() - 1
        })
    }

    /// Requires the sum to compare so with 0.
    fn require(&mut self, sum: Sum, relation: Relation) {
        let side = Some(-sum.constant);
        match relation {
            Relation::AtLeast => self.add_row(sum.terms, side, None),
            Relation::AtMost => self.add_row(sum.terms, None, side),
            Relation::Equal => self.add_row(sum.terms, side, side),
        };
    }

    /// Adds what makes the column `z` take one of `choices`, and adds their value to `value`.
    /// Returns the column of each choice but the first.
    pub fn add_choices(&mut self, z: usize, choices: &[Choice], value: &mut Linear) -> Vec<usize> {
        let lines = choices
            .iter()
            .filter_map(|choice| if let [line] = &choice.steps[..] { Some(line) } else { None });
        let slope =
            lines.max_by_key(|line| line.count).map_or(RBig::ZERO, |line| line.slope.clone());
        let is_spared =
            |choice: &Choice| matches!(&choice.steps[..], [line] if line.slope == slope);
        let base = |choice: &Choice| &choice.value - &slope * RBig::from(choice.first);
        let binaries: Vec<usize> =
            choices[1..].iter().map(|_| self.add_column(1, Kind::Choice)).collect();
        self.add_row(binaries.iter().map(|&column| (column, 1)).collect(), None, Some(1));
        value.constant += base(&choices[0]);
        value.terms.extend(
            binaries
                .iter()
                .zip(&choices[1..])
                .map(|(&column, choice)| (column, base(choice) - base(&choices[0]))),
        );

        let mut rest = Sum::of([(z, 1)]);
        for (at, choice) in choices.iter().enumerate() {
            let mut parts = Vec::new();
            let mut add_part = |count: i64, size: i64, price: &RBig, kind: Kind| {
                let column = self.add_column(count, kind);
                rest.terms.push((column, -i128::from(size)));
                value.terms.push((column, price - &slope * RBig::from(size)));
                parts.push((column, count));
            };
            if !is_spared(choice) {
                for Steps { count, slope } in &choice.steps {
                    add_part(*count, 1, slope, Kind::Implied);
                }
            }
            if let Some(stairs) = &choice.stairs {
                add_part(stairs.count, stairs.period, &stairs.rise, Kind::Choice);
            }
            // A row for each run is tighter, and one for all of them is smaller.
            for group in parts
                .chunks(if parts.len() > 3 { parts.len() } else { 1 })
                .filter(|_| !binaries.is_empty())
            {
                let most: i64 = group.iter().map(|&(_, count)| count).sum();
                let sum = Sum::of(group.iter().map(|&(column, _)| (column, 1)));
                self.require(
                    sum.minus(&binaries, |other| if other == at { most } else { 0 }),
                    Relation::AtMost,
                );
            }
        }
        let spare = |at: usize| if is_spared(&choices[at]) { choices[at].width() } else { 0 };
        if (0..choices.len()).all(|at| spare(at) == 0) {
            self.require(rest.minus(&binaries, |at| choices[at].first), Relation::Equal);
        } else {
            self.require(
                rest.clone().minus(&binaries, |at| choices[at].first + spare(at)),
                Relation::AtMost,
            );
            // A truck that is not needed only costs more, so no row has to rule it out.
            let wastes = matches!(choices, [Choice { stairs: Some(stairs), .. }]
                if spare(0) + 1 == stairs.period && stairs.rise >= &slope * RBig::from(stairs.period));
            if !wastes {
                self.require(rest.minus(&binaries, |at| choices[at].first), Relation::AtLeast);
            }
        }
        if !binaries.is_empty() && choices.iter().any(|choice| choice.stairs.is_some()) {
            let span = |at: usize| choices[at].span();
            self.require(Sum::of([(z, 1)]).minus(&binaries, |at| span(at).low), Relation::AtLeast);
            self.require(Sum::of([(z, 1)]).minus(&binaries, |at| span(at).high), Relation::AtMost);
        }
        value.terms.push((z, slope));
        binaries
    }
}
