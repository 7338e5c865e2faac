//! The tree against the enumeration of every point.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::{Effort, Realized, Tree};
use crate::base::meter::Meter;
use crate::base::settings::Settings;
use crate::mip::program::Row;
use crate::mip::testing::{cost, either, meets, meter, solutions};

const BARE: Effort = Effort { root_rounds: 0, stalls: 0, node_rounds: 0, dives: false };
const FULL: Effort = Effort { root_rounds: 20, stalls: 3, node_rounds: 2, dives: true };

/// Searches one step at a time, with an owner who may know of one more row, and answers each
/// point with that. Returns the number of nodes.
fn check(seed: u64, effort: Effort, lazy: Option<Row>, meter: &mut Meter) -> usize {
    let program = Arc::new(either(seed));
    let is_solution = |point: &[i64]| program.rows.iter().chain(&lazy).all(|row| meets(row, point));
    let costs = solutions(&program).into_iter().filter(|point| is_solution(point));
    let least = costs.map(|point| RBig::from(cost(&program, &point))).min();

    let mut tree = Tree::new(Arc::clone(&program), effort, meter).unwrap();
    let mut best: Option<RBig> = None;
    while !tree.is_finished() {
        let mut realize = |point: &[i64], _, _: &mut Meter| {
            let value = RBig::from(cost(&program, point));
            let mut realized =
                Realized { cuts: lazy.iter().cloned().collect(), ..Realized::default() };
            if is_solution(point) && best.as_ref().is_none_or(|best| value < *best) {
                best = Some(value.clone());
                realized.better = Some(value);
            }
            Ok(realized)
        };
        tree.advance(1, &mut realize, meter).unwrap();
        if best != least {
            assert!(tree.bound().is_some() && tree.bound() <= least, "seed {seed}");
        }
    }
    assert_eq!((best, tree.bound()), (least, None), "seed {seed}");
    tree.nodes
}

#[test]
fn it_finds_the_optimum_with_a_true_bound_at_every_step_and_cuts_spare_it_nodes() {
    let meter = &mut meter();
    let [bare, full] = [BARE, FULL]
        .map(|effort| (0..400).map(|seed| check(seed, effort, None, meter)).sum::<usize>());
    assert!(2 * full < bare, "{full} nodes with cuts, and {bare} without");
}

#[test]
fn cuts_may_leave_and_come_back_at_every_node() {
    let meter = &mut Meter::with_settings(Settings {
        pivots_per_step: 1,
        max_basis_updates: 2,
        cuts_per_round: 1,
        cut_pool_size: 3,
        max_cut_age: 1,
        ..Settings::default()
    });
    let effort = Effort { root_rounds: 1, ..FULL };
    assert!((0..400).map(|seed| check(seed, effort, None, meter)).sum::<usize>() > 400);
}

#[test]
fn a_row_that_only_the_owner_knows_is_kept() {
    let meter = &mut meter();
    let lazy = |seed| Row::new(vec![(0, 2), (1, -1), (2, 3)], None, Some(4), &either(seed).columns);
    assert!((0..400).map(|seed| check(seed, FULL, Some(lazy(seed)), meter)).sum::<usize>() > 0);
}
