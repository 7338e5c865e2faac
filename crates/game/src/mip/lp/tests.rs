//! The simplex method against the enumeration of vertices, and the factors against whole solutions.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::factor::Factor;
use super::lists::{Entry, Lists};
use super::{Lp, Solved};
use crate::base::meter::Meter;
use crate::base::sets::Span;
use crate::base::settings::Settings;
use crate::mip::dual_bound::DualBound;
use crate::mip::program::{Basis, Program, Row};
use crate::mip::testing::{general, meter, random_row};

/// Gaussian elimination in fractions. Each row ends with its right side. `None` if it is singular.
fn solve_exactly(mut rows: Vec<Vec<RBig>>) -> Option<Vec<RBig>> {
    for at in 0..rows.len() {
        let found = (at..rows.len()).find(|&row| !rows[row][at].is_zero())?;
        rows.swap(at, found);
        let pivot: Vec<RBig> = rows[at].iter().map(|entry| entry / &rows[at][at]).collect();
        for row in &mut rows {
            let multiple = row[at].clone();
            for (entry, own) in row.iter_mut().zip(&pivot) {
                *entry -= &multiple * own;
            }
        }
        rows[at] = pivot;
    }
    Some(rows.into_iter().map(|mut row| row.pop().unwrap()).collect())
}

/// The least cost of any vertex, or `None` if there is no point.
fn exact_optimum(program: &Program, rows: &[Row], bounds: &[Span]) -> Option<RBig> {
    let count = bounds.len();
    let own = bounds.iter().enumerate().map(|(column, span)| Row {
        terms: vec![(column, 1)],
        low: span.low.into(),
        high: span.high.into(),
        weight: 0.0,
        size: 0.0,
    });
    let rows: Vec<Row> = own.chain(rows.iter().cloned()).collect();
    let plane = |row: &Row, side: i128| {
        let mut plane = vec![RBig::ZERO; count + 1];
        for &(column, factor) in &row.terms {
            plane[column] = factor.into();
        }
        plane[count] = side.into();
        plane
    };
    let planes: Vec<_> =
        rows.iter().flat_map(|row| [plane(row, row.low), plane(row, row.high)]).collect();
    let mut least = None;
    for chosen in (0u32..1 << planes.len()).filter(|chosen| chosen.count_ones() as usize == count) {
        let system =
            (0..planes.len()).filter(|at| chosen >> at & 1 == 1).map(|at| planes[at].clone());
        let Some(point) = solve_exactly(system.collect()) else { continue };
        let meets = |row: &Row| {
            let terms =
                row.terms.iter().map(|&(column, factor)| &point[column] * RBig::from(factor));
            let activity = terms.fold(RBig::ZERO, |sum, term| sum + term);
            RBig::from(row.low) <= activity && activity <= RBig::from(row.high)
        };
        if rows.iter().all(meets) {
            let costs = program
                .columns
                .iter()
                .zip(&point)
                .map(|(column, value)| value * RBig::from(column.cost));
            least = least.into_iter().chain([costs.fold(RBig::ZERO, |sum, cost| sum + cost)]).min();
        }
    }
    least
}

/// Solves the relaxation, and holds its answer to the exact one. True if it has a point.
fn check(lp: &mut Lp, program: &Program, rows: &[Row], bounds: &[Span], meter: &mut Meter) -> bool {
    lp.set_bounds(bounds);
    let mut solved = Solved::Unfinished;
    while solved == Solved::Unfinished {
        solved = lp.solve(f64::INFINITY, meter).unwrap();
    }
    let Some(exact) = exact_optimum(program, rows, bounds) else {
        let Solved::Infeasible(ray) = solved else { panic!("{solved:?} without a point") };
        assert!(DualBound::new(&[], rows.iter(), ray[..].into(), bounds).unwrap().ceil() > 0);
        return false;
    };
    assert_eq!(solved, Solved::Optimal);
    let optimum = exact.to_f64().value();
    assert!((lp.objective() - optimum).abs() < 1e-3, "{} for {optimum}", lp.objective());
    let values = lp.values();
    for row in rows {
        assert!((row.low as f64 - 1e-6..=row.high as f64 + 1e-6).contains(&row.activity(&values)));
    }
    let multipliers = lp.multipliers(meter).unwrap();
    let bound = DualBound::new(&program.columns, rows.iter(), multipliers[..].into(), bounds);
    let bound = bound.unwrap().ceil();
    assert!(bound <= i128::try_from(exact.ceil()).unwrap() && bound as f64 > optimum - 1e-3);
    true
}

#[test]
fn it_finds_the_exact_optimum_cold_and_after_each_kind_of_change() {
    let mut verdicts = [0; 2];
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let max_basis_updates = [1, 2, 60][seed as usize % 3];
        let meter = &mut Meter::with_settings(Settings {
            max_basis_updates,
            pivots_per_step: 2,
            ..Settings::default()
        });
        let mut program = general(rng, 3);
        let mut lp = Lp::new(&program);
        let mut rows = program.rows.clone();
        let mut bounds = program.bounds();
        for change in 0..8 {
            verdicts[usize::from(check(&mut lp, &program, &rows, &bounds, meter))] += 1;
            match change {
                0 => {
                    rows.push(random_row(rng, &program.columns, 3, 7));
                    lp.add_row(&rows[rows.len() - 1]);
                }
                1 => bounds[0] = bounds[0].halves()[rng.usize(..2)],
                2 => {
                    let leaves: Vec<bool> = (0..rows.len()).map(|row| lp.is_slack(row)).collect();
                    lp.remove_rows(&leaves);
                    let mut leaves = leaves.into_iter();
                    rows.retain(|_| leaves.next() == Some(false));
                }
                3 => bounds = program.bounds(),
                4 => {
                    for column in &mut program.columns {
                        column.cost = rng.i128(-9..=9);
                    }
                    lp.set_costs(program.columns.iter().map(|column| column.cost as f64));
                }
                // Any guess will do, however few or many its columns.
                _ => {
                    let is_basic = bounds.iter().map(|_| rng.bool()).collect();
                    lp.start_from(&Basis {
                        is_basic,
                        is_tight: rows.iter().map(|_| rng.bool()).collect(),
                    });
                    lp.lean_on(&rows.iter().map(|_| rng.f64() - 0.5).collect::<Vec<_>>());
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn a_probe_gives_the_optimum_of_one_side_and_leaves_the_relaxation_alone() {
    let meter = &mut meter();
    let mut probes = 0;
    for seed in 0..300 {
        let program = general(&mut Rng::with_seed(seed), 3);
        let mut lp = Lp::new(&program);
        if !check(&mut lp, &program, &program.rows, &program.bounds(), meter) {
            continue;
        }
        let values = lp.values();
        let Some(column) = values.iter().position(|value| (0.01..0.99).contains(&value.fract()))
        else {
            continue;
        };
        for part in program.bounds()[column].split_after(values[column] as i64) {
            let mut bounds = program.bounds();
            bounds[column] = part;
            let exact = exact_optimum(&program, &program.rows, &bounds);
            let probed = lp.probe(column, part, f64::INFINITY, meter).unwrap();
            match exact {
                Some(exact) => {
                    assert!((probed - exact.to_f64().value()).abs() < 1e-3, "seed {seed}")
                }
                None => assert_eq!(probed, f64::INFINITY, "seed {seed}"),
            }
            assert_eq!(lp.values(), values, "seed {seed}");
            probes += 1;
        }
    }
    assert!(probes > 100, "{probes}");
}

fn random_column(rng: &mut Rng, size: usize) -> Vec<Entry> {
    let entry = |row| {
        (rng.usize(..size) < 3).then(|| (row, f64::from(rng.i8(1..=3) * [1, -1][rng.usize(..2)])))
    };
    (0..size as u32).filter_map(entry).collect()
}

fn dense(column: &[Entry], size: usize) -> Vec<f64> {
    let mut values = vec![0.0; size];
    for &(row, value) in column {
        values[row as usize] = value;
    }
    values
}

fn is_singular(basis: &[Vec<Entry>]) -> bool {
    let row = |column: &Vec<Entry>| {
        dense(column, basis.len() + 1).iter().map(|&value| RBig::from(value as i64)).collect()
    };
    solve_exactly(basis.iter().map(row).collect()).is_none()
}

/// Multiplies a whole vector by the basis from each side, and expects the factors to give it back.
/// A position that is retired has an empty column.
fn assert_inverts(factor: &mut Factor, basis: &[Vec<Entry>], size: usize, rng: &mut Rng) {
    let mut whole = |count| -> Vec<f64> { (0..count).map(|_| rng.i8(-9..=9).into()).collect() };
    let (mut by_positions, by_rows) = (whole(basis.len()), whole(size));
    let mut right = Vec::new();
    let mut left = Vec::new();
    for (position, column) in basis.iter().enumerate() {
        by_positions[position] *= f64::from(u8::from(!column.is_empty()));
        for &(row, value) in column {
            right.push((row, value * by_positions[position]));
            left.push((position as u32, value * by_rows[row as usize]));
        }
    }
    // The length of the last result decides between the sparse way and the dense.
    for last in [0, basis.len()] {
        let [mut forward, mut backward] = [0; 2].map(|_| vec![(0, 0.0); last]);
        factor.forward(right.iter().copied(), &mut forward);
        factor.backward(left.iter().copied(), &mut backward);
        for (found, expected) in [(forward, &by_positions), (backward, &by_rows)] {
            let found = dense(&found, expected.len());
            let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
            assert!(is_near, "{found:?} for {expected:?}");
        }
    }
}

#[test]
fn the_factors_invert_the_basis_through_updates_and_their_undoing() {
    let mut factor = Factor::default();
    let mut kinds = [0; 2];
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let size = if seed % 40 == 0 { 600 } else { rng.usize(1..=12) };
        let columns: Vec<Vec<Entry>> = (0..size).map(|_| random_column(rng, size)).collect();
        let mut matrix = Lists::default();
        for column in &columns {
            matrix.push(column.iter().copied());
        }
        let placed = factor.rebuild(&matrix, &Vec::from_iter(0..size as u32), size);
        let lacks_columns = placed.iter().any(Result::is_err);
        assert!(size > 12 || lacks_columns == is_singular(&columns), "seed {seed}");
        kinds[usize::from(lacks_columns)] += 1;
        let column = |placed: Result<u32, u32>| match placed {
            Ok(column) => columns[column as usize].clone(),
            Err(row) => vec![(row, 1.0)],
        };
        let first: Vec<Vec<Entry>> = placed.into_iter().map(column).collect();
        assert_inverts(&mut factor, &first, size, rng);

        let mut basis = first.clone();
        for _ in 0..8 {
            let entering = random_column(rng, size);
            let mut solved = Vec::new();
            factor.forward(entering.iter().copied(), &mut solved);
            let largest = solved.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let Some(&(position, pivot)) = largest else { continue };
            factor.backward([(position, 1.0)], &mut Vec::new());
            factor.update(position as usize, pivot);
            basis[position as usize].clear();
            basis.push(entering);
            assert_inverts(&mut factor, &basis, size, rng);
        }
        factor.undo(0);
        assert_inverts(&mut factor, &first, size, rng);
    }
    assert!(kinds.iter().all(|&count| count > 50), "{kinds:?}");
}
