//! No cut removes a whole point that is feasible, and each kind finds the cut that it is known for.

use std::sync::Arc;

use dashu_ratio::RBig;
use fastrand::Rng;

use super::linking::Linking;
use super::rounding::Rounding;
use super::{Entry, Relaxed, Round, SEPARATORS, dicut, gomory, implied, knapsack, mir};
use crate::base::sets::Span;
use crate::mip::domain::Domain;
use crate::mip::lp::{Lp, Solved};
use crate::mip::program::{Column, Kind, Program, Row};
use crate::mip::projection::{Equation, Link, Projected, Projection};
use crate::mip::testing::{either, grid, meets, meter, network, solutions};

/// The cuts of some rounds at the root, and the relaxation's last objective.
fn rounds(entry: &Entry, program: &Arc<Program>, bounds: &[Span], count: usize) -> (Vec<Row>, f64) {
    let meter = &mut meter();
    let mut domain = Domain::new(Arc::clone(program));
    let holds = bounds.iter().enumerate().all(|(column, &span)| domain.narrow(column, span));
    let is_possible = holds && domain.propagate(meter).unwrap();
    let Some(mut separator) = (entry.build)(program, meter).unwrap().filter(|_| is_possible) else {
        return (Vec::new(), 0.0);
    };
    let linking = Linking::of(program, &mut domain, meter).unwrap();
    let bounds = domain.bounds();
    let mut lp = Lp::new(program);
    let mut known = Vec::new();
    lp.set_bounds(bounds);
    for round in 0..=count {
        if lp.solve(f64::INFINITY, meter).unwrap() != Solved::Optimal || round == count {
            break;
        }
        let values = &lp.values();
        let relaxed = Relaxed {
            program,
            cuts: &known,
            values,
            bounds,
            is_root: true,
            work: 1 << 30,
            plenty: usize::MAX,
        };
        let mut cuts = Vec::new();
        let mut round = Round { relaxed, linking: &linking, lp: &mut lp };
        separator.separate(&mut round, &mut cuts, meter).unwrap();
        for cut in cuts {
            lp.add_row(&cut);
            known.push(cut);
        }
    }
    (known, lp.objective())
}

/// The objective before any cut, and after some rounds.
fn objectives(entry: &Entry, columns: Vec<Column>, rows: Vec<Row>, count: usize) -> [f64; 2] {
    let program = Arc::new(Program::relaxing(columns, rows));
    [0, count]
        .map(|count| (1e4 * rounds(entry, &program, &program.bounds(), count).1).round() / 1e4)
}

/// Variables from 0 to 4 that each want one or two values, and the points of their solutions.
fn projected(seed: u64) -> (Program, Vec<Vec<i64>>) {
    const VARIABLES: usize = 5;
    let rng = &mut Rng::with_seed(seed);
    let range = Span { low: 0, high: 4 };
    let is_network = rng.bool();
    let mut equations: Vec<_> = (0..if is_network { 4 } else { 2 })
        .map(|_| Equation { links: Vec::new(), rhs: 0 })
        .collect();
    let mut spans = Vec::new();
    let mut variables = Vec::new();
    for variable in 0..VARIABLES {
        let value = rng.i64(range.iter());
        let tail = rng.usize(..4);
        let head = (tail + rng.usize(1..4)) % 4;
        let entries = match is_network {
            true => [(tail, 1, head), (head, -1, tail)],
            false => [(0, rng.i64(1..=4), 0), (1, -rng.i64(1..=3), 0)],
        };
        for (equation, factor, neighbour) in entries {
            equations[equation].links.push(Link { variable, factor, neighbour });
            equations[equation].rhs += i128::from(factor * value);
        }
        let first = spans.len();
        let wanted = rng.i64(range.iter());
        spans.push(Span::point(wanted));
        if rng.u8(..4) == 0 {
            spans.push(Span::point((wanted + 2) % 5));
        }
        variables.push(Projected { range, options: first..spans.len() });
    }

    let holds = |values: &Vec<i64>| {
        let term = |link: &Link| i128::from(link.factor * values[link.variable]);
        equations
            .iter()
            .all(|equation| equation.links.iter().map(term).sum::<i128>() == equation.rhs)
    };
    let mut points = Vec::new();
    for values in grid(&[range; VARIABLES]).into_iter().filter(holds) {
        // An option that holds need not be taken.
        let options = variables
            .iter()
            .zip(values)
            .flat_map(|(own, value)| own.options.clone().map(move |at| (at, value)));
        let taken: Vec<Span> = options
            .map(|(at, value)| Span { low: 0, high: spans[at].contains(value).into() })
            .collect();
        points.extend(grid(&taken));
    }
    let columns = vec![Column { upper: 1, cost: -1, kind: Kind::Choice }; spans.len()];
    let one_of = |own: &Projected| {
        Row::new(own.options.clone().map(|at| (at, 1)).collect(), None, Some(1), &columns)
    };
    let rows = variables.iter().map(one_of).collect();
    let projection = Some(Projection { variables, spans, equations, is_network });
    (Program { projection, ..Program::relaxing(columns, rows) }, points)
}

#[test]
fn no_separator_removes_a_solution() {
    let mut counts = vec![0; SEPARATORS.len()];
    for seed in 0..500 {
        let linked =
            [either(seed), network(&mut Rng::with_seed(seed)), network(&mut Rng::with_seed(!seed))];
        let linked = linked.map(|program| (solutions(&program), program));
        let (options, points) = projected(seed);
        for (mut points, program) in linked.into_iter().chain([(points, options)]) {
            let program = Arc::new(program);
            // The bounds that hold at every node may be narrower than the columns' own.
            let mut bounds = program.bounds();
            if seed % 3 == 0 {
                bounds[0] = bounds[0].halves()[1];
                points.retain(|point| bounds[0].contains(point[0]));
            }
            for (entry, count) in SEPARATORS.iter().zip(&mut counts) {
                let (cuts, _) = rounds(entry, &program, &bounds, 3);
                for cut in &cuts {
                    let lost = points.iter().find(|point| !meets(cut, point));
                    assert_eq!(lost, None, "{} with seed {seed}: {cut:?}", entry.name);
                }
                *count += if points.is_empty() { 0 } else { cuts.len() };
            }
        }
    }
    for (entry, count) in SEPARATORS.iter().zip(counts) {
        assert!(count > 200, "{} found {count} cuts", entry.name);
    }
}

#[test]
fn gomory_closes_the_gap_of_a_triangle() {
    // Maximize y under 3x + 2y ≤ 6 and 2y ≤ 3x. The apex is (1, 3/2), and the optimum (1, 1).
    let columns = [0, -1].map(|cost| Column { upper: 9, cost, kind: Kind::Flow }).to_vec();
    let rows = [(3, 6), (-3, 0)]
        .map(|(factor, high)| Row::new(vec![(0, factor), (1, 2)], None, Some(high), &columns));
    assert_eq!(objectives(&gomory::ENTRY, columns, rows.to_vec(), 1), [-1.5, -1.0]);
}

#[test]
fn rounding_shows_that_a_demand_needs_two_lanes() {
    // Three lanes of 10 serve 12. The relaxation opens 1.2 of them.
    let mut columns = vec![Column { upper: 10, cost: 0, kind: Kind::Flow }; 3];
    columns.extend([Column { upper: 1, cost: 100, kind: Kind::Choice }; 3]);
    let mut rows = vec![Row::new(vec![(0, 1), (1, 1), (2, 1)], Some(12), Some(12), &columns)];
    rows.extend(
        (0..3).map(|lane| Row::new(vec![(lane, 1), (lane + 3, -10)], None, Some(0), &columns)),
    );
    assert_eq!(objectives(&mir::ENTRY, columns, rows, 6), [120.0, 200.0]);
}

#[test]
fn one_product_opens_a_lane_that_has_room_for_many() {
    // Each of two products needs 5. The road is dear for the first, and free for the second.
    let costs = [0, 0, 100, 0];
    let mut columns = costs.map(|cost| Column { upper: 5, cost, kind: Kind::Flow }).to_vec();
    columns.push(Column { upper: 1, cost: 60, kind: Kind::Choice });
    let demand =
        |product| Row::new(vec![(product, 1), (product + 2, 1)], Some(5), Some(5), &columns);
    let lane = Row::new(vec![(0, 1), (1, 1), (4, -10)], None, Some(0), &columns);
    let rows = vec![demand(0), demand(1), lane];
    assert_eq!(objectives(&implied::ENTRY, columns, rows, 1), [30.0, 60.0]);
}

#[test]
fn dicuts_give_the_optimum_of_a_lot_sizing_model() {
    // For each period: what is made, what is kept, and whether there is a set-up.
    const PERIODS: usize = 7;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let demands = [0; PERIODS].map(|_| rng.i128(1..30));
        let charges = [0; PERIODS].map(|_| rng.i128(20..90));
        let most = demands.iter().sum::<i128>();
        let mut columns = Vec::new();
        for charge in charges {
            columns.extend([0, 1].map(|cost| Column {
                upper: most as i64,
                cost,
                kind: Kind::Flow,
            }));
            columns.push(Column { upper: 1, cost: charge, kind: Kind::Choice });
        }
        let mut rows = Vec::new();
        for (made, demand) in (0..).step_by(3).zip(demands) {
            let mut terms = Vec::from_iter((made > 0).then(|| (made - 2, 1)));
            terms.extend([(made, 1), (made + 1, -1)]);
            rows.push(Row::new(terms, Some(demand), Some(demand), &columns));
            rows.push(Row::new(vec![(made, 1), (made + 2, -most)], None, Some(0), &columns));
        }
        // Wagner and Whitin: each set-up serves the periods up to the next.
        let mut least = vec![0];
        for end in 1..=PERIODS {
            let held =
                |start| (start..end).map(|at| (at - start) as i128 * demands[at]).sum::<i128>();
            least.extend((0..end).map(|start| least[start] + charges[start] + held(start)).min());
        }
        let [before, after] = objectives(&dicut::ENTRY, columns, rows, 30);
        let optimum = least[PERIODS] as f64;
        assert!(
            before < 0.9 * optimum && (0.99 * optimum..=optimum).contains(&after),
            "seed {seed}: {after} for {optimum}"
        );
    }
}

#[test]
fn a_knapsack_cut_shows_that_one_wish_of_three_fits() {
    // Three variables add up to 10, and each wants 6.
    let variables =
        (0..3).map(|at| Projected { range: Span { low: 0, high: 10 }, options: at..at + 1 });
    let links = (0..3).map(|variable| Link { variable, factor: 1, neighbour: 0 }).collect();
    let projection = Projection {
        variables: variables.collect(),
        spans: vec![Span::point(6); 3],
        equations: vec![Equation { links, rhs: 10 }],
        is_network: false,
    };
    let columns = vec![Column { upper: 1, cost: -1, kind: Kind::Choice }; 3];
    let program = Arc::new(Program {
        projection: Some(projection),
        ..Program::relaxing(columns, Vec::new())
    });
    let (cuts, _) = rounds(&knapsack::ENTRY, &program, &program.bounds(), 1);
    assert_eq!((&cuts[0].terms[..], cuts[0].high), (&[(0, 1), (1, 1), (2, 1)][..], 1));
    assert_eq!(
        program.bound(&[&cuts[0]], &[-1.0]).map(|cost| program.value(cost)),
        Some(RBig::NEG_ONE)
    );
}

#[test]
fn a_rounded_inequality_holds_wherever_the_original_does() {
    let rng = &mut Rng::with_seed(0);
    let points = grid(&[Span { low: 0, high: 4 }; 3]);
    for _ in 0..2_000 {
        let factors = [0; 3].map(|_| rng.i128(-30..=30));
        let limit = rng.i128(-40..=40);
        let rounding = Rounding::new(rng.i128(1..=25), limit);
        let sum = |factors: [i128; 3], point: &[i64]| {
            (0..3).map(|at| factors[at] * i128::from(point[at])).sum::<i128>()
        };
        for point in points.iter().filter(|point| sum(factors, point) <= limit) {
            assert!(
                sum(factors.map(|factor| rounding.exactly(factor)), point)
                    <= rounding.exactly(limit)
            );
        }
    }
}

#[test]
fn shortening_the_coefficients_of_a_cut_loses_no_point() {
    let rng = &mut Rng::with_seed(0);
    let columns = [Column { upper: 4, cost: 0, kind: Kind::Flow }; 3];
    let bounds = [Span { low: 1, high: 4 }; 3];
    for _ in 0..2_000 {
        let terms: Vec<_> =
            (0..3).map(|column| (column, rng.i128(-1 << 70..1 << 70) >> rng.u32(..50))).collect();
        let sum = |point: &[i64]| {
            terms.iter().map(|&(at, factor)| factor * i128::from(point[at])).sum::<i128>()
        };
        let limit = sum(&[0; 3].map(|_| rng.i64(1..=4)));
        let cut = Row::cut(terms.clone(), limit, &bounds, &columns);
        assert!(cut.terms.iter().all(|(_, factor)| factor.abs() <= 1 << 25));
        assert!(grid(&bounds).iter().all(|point| sum(point) > limit || meets(&cut, point)));
    }
}
