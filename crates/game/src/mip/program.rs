//! An integer program.

use dashu_base::Gcd;
use dashu_ratio::RBig;

use super::projection::Projection;
use crate::base::sets::Span;

/// The most bits of a cut's coefficient.
const CUT_BITS: u32 = 24;
/// A term of a cut is dropped if its effect is below this share of the largest.
const NEGLIGIBLE: f64 = 1e-6;

/// What a column, a row and an entry of a program take in a search, with all their copies.
const COLUMN_BYTES: usize = 250;
const ROW_BYTES: usize = 500;
const ENTRY_BYTES: usize = 170;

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

impl Column {
    pub fn span(self) -> Span {
        Span { low: 0, high: self.upper }
    }
}

/// low ≤ Σ coefficient · column ≤ high.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub terms: Vec<(usize, i128)>,
    pub low: i128,
    pub high: i128,
    /// About the sum of the coefficients' sizes, and the greatest sum that the row can give rise to.
    pub weight: f64,
    pub size: f64,
}

/// Minimize `offset` + `unit` · Σ cost · column.
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub offset: RBig,
    pub unit: RBig,
    /// Whether each point stands for a solution of the same value. Otherwise it only relaxes them.
    pub is_exact: bool,
    /// What the separators must know of a program whose variables were projected out.
    pub projection: Option<Projection>,
}

/// A basis of a program's relaxation, from which another solve may start. It need not be a true one.
#[derive(Clone, Default)]
pub(crate) struct Basis {
    /// For each column, and for each row.
    pub is_basic: Vec<bool>,
    pub is_tight: Vec<bool>,
}

/// The greatest common divisor of the coefficients, or 1 if there are none.
pub(super) fn common_divisor(terms: &[(usize, i128)]) -> i128 {
    let mut divisor = 0;
    for size in terms.iter().map(|(_, factor)| factor.unsigned_abs()).filter(|&size| size > 0) {
        divisor = if divisor == 0 { size } else { divisor.gcd(size) };
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1) as i128
}

/// How many steps of a column fit both its `span` and a `room` that is not negative, if each takes
/// the size of `factor`.
#[inline]
pub(super) fn steps_within(room: i128, factor: i128, span: Span) -> i64 {
    let width = span.high - span.low;
    let size = factor.abs();
    if width == 0 || size > room {
        0
    } else if size.checked_mul(width.into()).is_some_and(|all| all <= room) {
        width
    } else if size == 1 {
        room as i64
    } else {
        (room / size) as i64
    }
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
        let divisor = common_divisor(&terms);
        if divisor > 1 {
            for (_, factor) in terms.iter_mut() {
                *factor /= divisor;
            }
        }
        let (least, most) = extremes(&terms, |column| columns[column].span());
        let low = low
            .map(|low| -(-low).div_euclid(divisor))
            .filter(|&low| low > least || Some(low * divisor) == high);
        let high = high
            .map(|high| high.div_euclid(divisor))
            .filter(|&high| high < most || Some(high) == low);
        Self::within(terms, low.unwrap_or(least - 1), high.unwrap_or(most + 1), (least, most))
    }

    /// A row that keeps its common divisor, so that its multiplier means what its author expects.
    pub fn unreduced(terms: Vec<(usize, i128)>, low: i128, high: i128, columns: &[Column]) -> Self {
        let reach = extremes(&terms, |column| columns[column].span());
        Self::within(terms, low, high, reach)
    }

    fn within(terms: Vec<(usize, i128)>, low: i128, high: i128, reach: (i128, i128)) -> Self {
        let (least, most) = reach;
        let weight: f64 = terms.iter().map(|&(_, factor)| to_double(factor).abs()).sum();
        let size = weight + to_double(most - least) + 1.0;
        let side = |side: i128| side.clamp(least - 1, most + 1);
        Self { terms, low: side(low), high: side(high), weight, size }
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
        let (least, most) = extremes(&self.terms, |column| columns[column].span());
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
    // Inlined, the slow conversion would be made every time.
    #[cold]
    #[inline(never)]
    fn convert_long(number: i128) -> f64 {
        number as f64
    }
    i64::try_from(number).map_or_else(|_| convert_long(number), |word| word as f64)
}

impl Program {
    /// About the memory that a search of it takes.
    pub(super) fn search_bytes(&self) -> usize {
        let entries: usize = self.rows.iter().map(|row| row.terms.len()).sum();
        COLUMN_BYTES * self.columns.len() + ROW_BYTES * self.rows.len() + ENTRY_BYTES * entries
    }

    /// A program whose value is its cost, and that only relaxes what its author wants.
    pub fn relaxing(columns: Vec<Column>, rows: Vec<Row>) -> Self {
        Self {
            columns,
            rows,
            offset: RBig::ZERO,
            unit: RBig::ONE,
            is_exact: false,
            projection: None,
        }
    }

    /// The least cost at which a point is no better than `value`.
    pub fn cutoff(&self, value: &RBig) -> i128 {
        let cutoff = ((value - &self.offset) / &self.unit).ceil();
        let far = if cutoff > 0.into() { i128::MAX } else { i128::MIN };
        i128::try_from(cutoff).unwrap_or(far).clamp(i128::MIN / 2, i128::MAX / 2)
    }

    pub fn value(&self, cost: i128) -> RBig {
        &self.offset + &self.unit * RBig::from(cost)
    }

    pub fn bounds(&self) -> Vec<Span> {
        self.columns.iter().map(|column| column.span()).collect()
    }
}
