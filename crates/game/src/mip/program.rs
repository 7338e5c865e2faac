//! An integer program, and the bound that any multipliers of its rows give.
//!
//! For multipliers y and reduced costs d = c − yA, every point costs d·v + y·Av, and each term of
//! that has a least value within the bounds. The sum is taken in fixed point, without rounding.
//!
//! Source: Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004).

use std::borrow::Borrow;

use dashu_base::Gcd;
use dashu_ratio::RBig;

use super::structure::Structure;
use crate::base::sets::Span;

/// The most bits of a cut's coefficient.
const CUT_BITS: u32 = 24;
/// A term of a cut is dropped if its effect is below this share of the largest.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// It is whole at some optimum once the others are, so it needs no branching.
    Implied,
    Flow,
    /// It picks a piece of a cost, or counts batches. These are branched on first.
    Choice,
}

/// A whole number from 0 to `upper`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub upper: i64,
    pub cost: i128,
    pub kind: Kind,
}

/// low ≤ Σ coefficient · column ≤ high.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub terms: Vec<(usize, i128)>,
    pub low: i128,
    pub high: i128,
    /// About the greatest sum that the row can give rise to.
    pub size: f64,
}

/// Minimize `offset` + `unit` · Σ cost · column.
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub offset: RBig,
    pub unit: RBig,
    pub structure: Structure,
}

/// A lower bound and the reduced costs that go with it, both times 2^`shift`.
#[derive(Clone)]
pub(super) struct DualBound {
    value: i128,
    reduced: Vec<i128>,
    shift: u32,
}

/// The least and the greatest value of `terms`.
pub(super) fn extremes(terms: &[(usize, i128)], bounds: impl Fn(usize) -> Span) -> (i128, i128) {
    terms.iter().fold((0, 0), |(least, most), &(column, factor)| {
        let Span { low, high } = bounds(column);
        let a = factor * i128::from(low);
        let b = factor * i128::from(high);
        (least + a.min(b), most + a.max(b))
    })
}

impl Row {
    /// A side that is absent or out of reach is put just beyond the terms' reach.
    pub fn new(
        mut terms: Vec<(usize, i128)>,
        low: Option<i128>,
        high: Option<i128>,
        columns: &[Column],
    ) -> Self {
        terms.retain(|&(_, factor)| factor != 0);
        let divisor =
            terms.iter().map(|(_, factor)| factor.unsigned_abs()).reduce(Gcd::gcd).unwrap_or(1)
                as i128;
        if divisor > 1 {
            for (_, factor) in terms.iter_mut() {
                *factor /= divisor;
            }
        }
        let (least, most) = extremes(&terms, |column| Span { low: 0, high: columns[column].upper });
        let low = low
            .map(|low| -(-low).div_euclid(divisor))
            .filter(|&low| low > least || Some(low * divisor) == high);
        let high = high
            .map(|high| high.div_euclid(divisor))
            .filter(|&high| high < most || Some(high) == low);
        let size = terms.iter().map(|(_, factor)| factor.abs() as f64).sum::<f64>()
            + (most - least) as f64
            + 1.0;
        let side = |side: i128| side.clamp(least - 1, most + 1);
        Self {
            terms,
            low: side(low.unwrap_or(least - 1)),
            high: side(high.unwrap_or(most + 1)),
            size,
        }
    }

    /// A row that follows from Σ `terms` ≤ `limit` within `bounds`, with short coefficients.
    pub fn cut(
        mut terms: Vec<(usize, i128)>,
        mut limit: i128,
        bounds: &[Span],
        columns: &[Column],
    ) -> Self {
        let effect =
            |&(column, factor): &(usize, i128)| factor.abs() as f64 * bounds[column].width() as f64;
        let slight = NEGLIGIBLE * terms.iter().map(effect).fold(0.0, f64::max);
        let kept = terms.iter().filter(|term| effect(term) > slight);
        let divisor = (kept.map(|(_, factor)| factor.abs()).max().unwrap_or(0) >> CUT_BITS).max(1);
        for (column, factor) in &mut terms {
            let is_kept = effect(&(*column, *factor)) > slight;
            let rounded = if is_kept { (*factor + divisor / 2).div_euclid(divisor) } else { 0 };
            // The limit gives way by the most that the rounding can add.
            let (_, most) = extremes(&[(*column, rounded * divisor - *factor)], |at| bounds[at]);
            limit += most;
            *factor = rounded;
        }
        Self::new(terms, None, Some(limit.div_euclid(divisor)), columns)
    }

    /// Whether every point within the columns' bounds meets the row.
    pub fn is_redundant(&self, columns: &[Column]) -> bool {
        let (least, most) =
            extremes(&self.terms, |column| Span { low: 0, high: columns[column].upper });
        self.low <= least && most <= self.high
    }

    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, factor)| to_double(factor) * values[column]).sum()
    }

    /// By how much `values` pass the high side.
    pub fn excess(&self, values: &[f64]) -> f64 {
        self.activity(values) - to_double(self.high)
    }
}

/// Most coefficients fit a word, whose conversion is far quicker.
#[inline]
pub(crate) fn to_double(number: i128) -> f64 {
    i64::try_from(number).map_or_else(|_| number as f64, |word| word as f64)
}

impl Program {
    /// The least cost at which a point is no better than `value`.
    pub fn cutoff(&self, value: &RBig) -> i128 {
        let cutoff = ((value - &self.offset) / &self.unit).ceil();
        let far = if cutoff > 0.into() { i128::MAX } else { i128::MIN };
        i128::try_from(cutoff).unwrap_or(far).clamp(i128::MIN / 2, i128::MAX / 2)
    }

    pub fn value(&self, cost: i128) -> RBig {
        &self.offset + &self.unit * RBig::from(cost)
    }

    /// A lower bound on the cost of every point within `bounds` that meets `rows`. Unless
    /// `with_costs`, the costs count as zero, so a positive bound proves that there is no point.
    pub(super) fn dual_bound(
        &self,
        rows: &[impl Borrow<Row>],
        multipliers: &[f64],
        bounds: &[Span],
        with_costs: bool,
    ) -> Option<DualBound> {
        let cost = |column: &Column| if with_costs { column.cost } else { 0 };
        let own: f64 = self
            .columns
            .iter()
            .map(|column| to_double(cost(column)).abs() * (1.0 + column.upper as f64))
            .sum();
        let size = rows
            .iter()
            .zip(multipliers)
            .map(|(row, multiplier)| row.borrow().size * multiplier.abs())
            .sum::<f64>()
            + own;
        // The finest fixed point in which the whole sum fits 128 bits.
        let shift = 120.0 - size.max(1.0).log2().ceil();
        if !size.is_finite() || shift < 0.0 {
            return None;
        }
        let shift = shift as u32;
        let unit = 2f64.powi(shift as i32);
        let mut reduced: Vec<i128> =
            self.columns.iter().map(|column| cost(column) << shift).collect();
        let mut value = 0;
        for (row, &multiplier) in rows.iter().map(Borrow::borrow).zip(multipliers) {
            if multiplier == 0.0 {
                continue;
            }
            let multiplier = (multiplier * unit) as i128;
            value += multiplier * if multiplier > 0 { row.low } else { row.high };
            for &(column, factor) in &row.terms {
                reduced[column] -= multiplier * factor;
            }
        }
        for (&cost, span) in reduced.iter().zip(bounds) {
            value += cost * i128::from(if cost > 0 { span.low } else { span.high });
        }
        Some(DualBound { value, reduced, shift })
    }

    /// The same bound, within the columns' own bounds.
    pub fn bound(&self, rows: &[impl Borrow<Row>], multipliers: &[f64]) -> Option<i128> {
        self.dual_bound(rows, multipliers, &self.bounds(), true).map(|bound| bound.ceil())
    }

    pub fn bounds(&self) -> Vec<Span> {
        self.columns.iter().map(|column| Span { low: 0, high: column.upper }).collect()
    }
}

impl DualBound {
    /// Costs are whole, so the bound may be rounded up.
    pub fn ceil(&self) -> i128 {
        -(-self.value >> self.shift)
    }

    /// Reduced-cost fixing: the narrower bounds of the points that cost less than `cutoff`. It must
    /// be above the bound, which was taken within `bounds`.
    pub fn narrowed<'a>(
        &'a self,
        cutoff: i128,
        bounds: &'a [Span],
    ) -> impl Iterator<Item = (usize, Span)> + 'a {
        let room =
            (cutoff - 1).checked_mul(1 << self.shift).and_then(|most| most.checked_sub(self.value));
        self.reduced.iter().zip(bounds).enumerate().filter_map(move |(column, (&cost, &span))| {
            let room = room.filter(|&room| cost.abs() * i128::from(span.width()) > room)?;
            let steps = (room / cost.abs()) as i64;
            Some((
                column,
                if cost > 0 {
                    Span { high: span.low + steps, ..span }
                } else {
                    Span { low: span.high - steps, ..span }
                },
            ))
        })
    }
}
