//! Small random programs, and their whole points by enumeration.

use dashu_ratio::RBig;
use fastrand::Rng;
use smallvec::{SmallVec, smallvec};

use super::program::{Column, Kind, Program, Row};
use super::structure::{Linking, Structure};
use crate::base::meter::Meter;
use crate::base::sets::Span;
use crate::base::settings::Settings;

pub(super) fn meter() -> Meter {
    Meter::with_settings(Settings::default())
}

/// A program in which every row links, and no column has a variable bound.
pub(super) fn plain(columns: Vec<Column>, rows: Vec<Row>) -> Program {
    let linking = Linking {
        rows: (0..rows.len()).collect(),
        variable_bounds: vec![SmallVec::new(); columns.len()],
    };
    Program {
        columns,
        rows,
        offset: RBig::ZERO,
        unit: RBig::ONE,
        structure: Structure::Linking(linking),
    }
}

/// An equation, an inequality or a range on the first `count` columns, near some point of theirs.
pub(super) fn random_row(rng: &mut Rng, columns: &[Column], count: usize, largest: i128) -> Row {
    let terms: Vec<_> = (0..count).map(|column| (column, rng.i128(-largest..=largest))).collect();
    let value: i128 =
        terms.iter().map(|&(at, factor)| factor * i128::from(rng.i64(0..=columns[at].upper))).sum();
    let (low, high) = match rng.u8(..4) {
        0 => (Some(value), Some(value)),
        1 => (Some(value - rng.i128(0..3)), None),
        2 => (None, Some(value + rng.i128(0..3))),
        _ => (Some(value - 2), Some(value + 1)),
    };
    Row::new(terms, low, high, columns)
}

/// General integers under a few rows.
pub(super) fn general(rng: &mut Rng, count: usize) -> Program {
    let column = |_| Column { upper: rng.i64(1..=5), cost: rng.i128(-9..=9), kind: Kind::Flow };
    let columns: Vec<Column> = (0..count).map(column).collect();
    let rows = (0..rng.usize(1..=3)).map(|_| random_row(rng, &columns, count, 7)).collect();
    plain(columns, rows)
}

/// Flows with fixed charges, x ≤ U·y, whose columns come first, under a few rows.
pub(super) fn fixed_charge(rng: &mut Rng) -> Program {
    const FLOWS: usize = 4;
    let flow = |_| Column { upper: rng.i64(2..=5), cost: rng.i128(0..=3), kind: Kind::Flow };
    let mut columns: Vec<Column> = (0..FLOWS).map(flow).collect();
    columns.extend((0..FLOWS).map(|_| Column {
        upper: 1,
        cost: rng.i128(3..=20),
        kind: Kind::Choice,
    }));
    let mut rows: Vec<Row> =
        (0..rng.usize(1..=2)).map(|_| random_row(rng, &columns, FLOWS, 2)).collect();
    let mut linking = Linking {
        rows: (0..rows.len()).collect(),
        variable_bounds: vec![SmallVec::new(); 2 * FLOWS],
    };
    for flow in 0..FLOWS {
        linking.variable_bounds[flow] = smallvec![rows.len()];
        let terms = vec![(flow, 1), (FLOWS + flow, -i128::from(columns[flow].upper))];
        rows.push(Row::new(terms, None, Some(0), &columns));
    }
    Program { structure: Structure::Linking(linking), ..plain(columns, rows) }
}

pub(super) fn either(seed: u64) -> Program {
    let rng = &mut Rng::with_seed(seed);
    if seed.is_multiple_of(2) { general(rng, 5) } else { fixed_charge(rng) }
}

pub(super) fn meets(row: &Row, point: &[i64]) -> bool {
    let activity =
        row.terms.iter().map(|&(column, factor)| factor * i128::from(point[column])).sum();
    (row.low..=row.high).contains(&activity)
}

pub(super) fn cost(program: &Program, point: &[i64]) -> i128 {
    program.columns.iter().zip(point).map(|(column, &value)| column.cost * i128::from(value)).sum()
}

/// Every whole point within the bounds.
pub(super) fn grid(bounds: &[Span]) -> Vec<Vec<i64>> {
    let mut points = vec![Vec::new()];
    for span in bounds {
        let extend =
            |point: Vec<i64>| span.iter().map(move |value| [&point[..], &[value]].concat());
        points = points.into_iter().flat_map(extend).collect();
    }
    points
}

pub(super) fn solutions(program: &Program) -> Vec<Vec<i64>> {
    let mut points = grid(&program.bounds());
    points.retain(|point| program.rows.iter().all(|row| meets(row, point)));
    points
}
