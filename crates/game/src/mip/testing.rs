//! Small random programs, and their whole points by enumeration.

use fastrand::Rng;

use super::program::{Column, Kind, Program, Row};
use crate::base::meter::Meter;
use crate::base::sets::Span;
use crate::base::settings::Settings;

pub(super) fn meter() -> Meter {
    Meter::with_settings(Settings::default())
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
    Program::relaxing(columns, rows)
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
    for flow in 0..FLOWS {
        let terms = vec![(flow, 1), (FLOWS + flow, -i128::from(columns[flow].upper))];
        rows.push(Row::new(terms, None, Some(0), &columns));
    }
    Program::relaxing(columns, rows)
}

/// A network whose arcs share a few switches. Some nodes have a range, and some arcs have one end.
pub(super) fn network(rng: &mut Rng) -> Program {
    const ARCS: usize = 6;
    const NODES: usize = 4;
    let arc = |_| Column { upper: rng.i64(1..=3), cost: rng.i128(-1..=4), kind: Kind::Flow };
    let mut columns: Vec<Column> = (0..ARCS).map(arc).collect();
    let switch =
        |_| Column { upper: 1 + rng.i64(0..4) / 3, cost: rng.i128(3..=20), kind: Kind::Choice };
    columns.extend((0..3).map(switch));
    let is_closed = rng.bool();
    let mut nodes = vec![(Vec::new(), 0); NODES];
    let mut lanes = vec![Vec::new(); 4];
    for (arc, column) in columns[..ARCS].iter().enumerate() {
        let tail = rng.usize(..NODES);
        let flow = i128::from(rng.i64(0..=column.upper) * rng.i64(0..=1));
        for (node, factor) in [(tail, 1), ((tail + rng.usize(1..NODES)) % NODES, -1)] {
            nodes[node].0.push((arc, factor));
            nodes[node].1 += factor * flow;
        }
        lanes[rng.usize(..4)].push((arc, 1));
    }
    let mut rows = Vec::new();
    for (terms, supply) in nodes.into_iter().skip(usize::from(!is_closed)) {
        let spare = if is_closed { 0 } else { rng.i128(0..4) / 3 };
        rows.push(Row::new(terms, Some(supply), Some(supply + spare), &columns));
    }
    for (switch, mut terms) in (ARCS..columns.len()).zip(lanes) {
        terms.push((switch, -rng.i128(2..=7)));
        rows.push(Row::new(terms, None, Some(0), &columns));
    }
    Program::relaxing(columns, rows)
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
