//! Presolve against the enumeration of every point.

use fastrand::Rng;

use super::presolve;
use crate::mip::program::{Basis, Column, Kind, Program, Row};
use crate::mip::testing::{cost, either, meter, network, solutions};

/// Short rows with small coefficients, or with ones near multiples of a large number.
fn sparse(rng: &mut Rng) -> Program {
    let column = |_| Column { upper: rng.i64(1..=3), cost: rng.i128(-3..=5), kind: Kind::Flow };
    let columns: Vec<Column> = (0..6).map(column).collect();
    let point: Vec<i128> = columns.iter().map(|column| rng.i64(0..=column.upper).into()).collect();
    let mut rows: Vec<Row> = Vec::new();
    for _ in 0..rng.usize(1..=4) {
        let large = [0, 0, 1_000_003][rng.usize(..3)];
        let mut terms = Vec::new();
        for column in 0..columns.len() {
            if rng.bool() {
                let small = [1, -1, 1, -1, 2, -6][rng.usize(..6)];
                terms.push((column, small + large * rng.i128(-2..=2)));
            }
        }
        if let (Some(last), 0) = (rows.last(), rng.u8(..6)) {
            terms.clone_from(&last.terms);
        }
        let value: i128 = terms.iter().map(|&(at, factor)| factor * point[at]).sum();
        let [low, high] = [value - rng.i128(0..3), value + rng.i128(-1..3)].map(Some);
        let (low, high) = [(low, None), (None, high), (low, high), (high, high)][rng.usize(..4)];
        rows.push(Row::new(terms, low, high, &columns));
    }
    Program::relaxing(columns, rows)
}

fn program(seed: u64) -> Program {
    let rng = &mut Rng::with_seed(seed);
    match seed % 4 {
        0 => either(seed / 4),
        1 => network(rng),
        _ => sparse(rng),
    }
}

/// Checks the reduced program, and returns how many columns it has lost.
fn check(program: &Program, seed: u64) -> usize {
    let mut expected = solutions(program);
    let Some((reduced, postsolve)) =
        presolve(program, &[], &program.bounds(), &mut meter()).unwrap()
    else {
        assert_eq!(expected.first(), None, "seed {seed}");
        return 0;
    };
    let mut restored = Vec::new();
    for point in solutions(&reduced) {
        let whole = postsolve.point(&point);
        assert!(expected.contains(&whole), "seed {seed}");
        let values: Vec<f64> = point.iter().map(|&value| value as f64).collect();
        assert!(postsolve.values(&values).into_iter().eq(whole.iter().map(|&own| own as f64)));
        assert_eq!(reduced.value(cost(&reduced, &point)), program.value(cost(program, &whole)));
        restored.push(whole);
    }
    let least = |points: &[Vec<i64>]| points.iter().map(|point| cost(program, point)).min();
    assert_eq!(least(&restored), least(&expected), "seed {seed}");
    if !program.is_exact {
        restored.sort();
        expected.sort();
        assert_eq!(restored, expected, "seed {seed}");
    }
    program.columns.len() - reduced.columns.len()
}

#[test]
fn it_keeps_every_point_of_a_relaxation_and_an_optimum_of_an_exact_program() {
    let [kept, dominated] = [false, true].map(|is_exact| {
        (0..4_000).map(|seed| check(&Program { is_exact, ..program(seed) }, seed)).sum::<usize>()
    });
    assert!(kept > 2_000 && dominated > kept + 2_000, "{kept} and {dominated} columns went");
}

fn reduced(columns: &[(i64, i128)], rows: &[(&[i128], Option<i128>, Option<i128>)]) -> Program {
    let column = |&(upper, cost): &(i64, i128)| Column { upper, cost, kind: Kind::Flow };
    let columns: Vec<Column> = columns.iter().map(column).collect();
    let row = |&(factors, low, high): &(&[i128], _, _)| {
        Row::new(factors.iter().copied().enumerate().collect(), low, high, &columns)
    };
    let rows = rows.iter().map(row).collect();
    let program = Program { is_exact: true, ..Program::relaxing(columns, rows) };
    presolve(&program, &[], &program.bounds(), &mut meter()).unwrap().unwrap().0
}

#[test]
fn a_slack_does_not_hide_a_common_factor() {
    let columns = [(9, -3), (9, -4), (100_000, 0)];
    let program = reduced(&columns, &[(&[2_000, 3_000, 1], Some(20_999), Some(20_999))]);
    assert_eq!(program.rows[0].terms, [(0, 2), (1, 3)]);
}

#[test]
fn a_switch_that_was_written_as_a_row_becomes_a_choice_with_a_tight_bound() {
    let columns = [(50, 1), (50, 2), (1, 30), (1, 20)];
    let rows: [(&[i128], _, _); 3] = [
        (&[1, 1, 0, 0], Some(7), None),
        (&[1, 0, -1_000, 0], None, Some(0)),
        (&[0, 1, 0, -1_000], None, Some(0)),
    ];
    let program = reduced(&columns, &rows);
    let kinds: Vec<Kind> = program.columns.iter().map(|column| column.kind).collect();
    assert_eq!(kinds, [Kind::Flow, Kind::Flow, Kind::Choice, Kind::Choice]);
    assert_eq!(program.rows[1].terms, [(0, 1), (2, -7)]);
}

#[test]
fn a_basis_comes_back_as_it_went() {
    for seed in 0..500 {
        let program = program(seed);
        let found = presolve(&program, &[], &program.bounds(), &mut meter()).unwrap();
        let Some((reduced, postsolve)) = found else { continue };
        let rng = &mut Rng::with_seed(seed);
        let basis = Basis {
            is_basic: reduced.columns.iter().map(|_| rng.bool()).collect(),
            is_tight: postsolve
                .kept_rows
                .iter()
                .map(|&row| row < program.rows.len() && rng.bool())
                .collect(),
        };
        let again = postsolve.reduced_basis(&postsolve.basis(&basis));
        assert_eq!(
            (again.is_basic, again.is_tight),
            (basis.is_basic, basis.is_tight),
            "seed {seed}"
        );
    }
}
