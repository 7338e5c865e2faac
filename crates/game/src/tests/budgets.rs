//! Deadlines, cancellation and progress.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use paretoflow_game::{
    Budget, Error, LimitKind, OptionsSpec, Progress, Relation, Stage, Status, validate, verify,
};

use super::contested::Contested;
use super::{lasting, ticking, with_settings};
use crate::base::settings::Settings;
use crate::support::{Route, network, solve_within, system, with_basis};

fn is_feasible(model: &Contested, flows: &[i64]) -> bool {
    let problem = validate(model.network(), OptionsSpec::default(), &Budget::default()).unwrap();
    verify(&problem, flows, &lasting(0)).unwrap().feasible
}

#[test]
fn a_deadline_at_any_moment_gives_an_honest_answer() {
    let model = Contested::new(1, 1, 150, 700);
    let routes = [Route::Maximal, Route::Penalty, Route::MaximalFallback];
    let mut statuses = Vec::new();
    for (step, route) in (0..21).zip(routes.into_iter().cycle()) {
        let budget = lasting(step * step * step / 8);
        let outcome =
            solve_within(model.network(), OptionsSpec::default(), route, &budget).unwrap();
        assert_eq!(outcome.limit.as_ref().map(|limit| limit.kind), Some(LimitKind::Time), "{step}");
        statuses.push(outcome.status);
        assert_eq!(outcome.solutions.is_empty(), outcome.status == Status::Unknown);
        assert!(outcome.satisfied_bound.is_none_or(|bound| outcome.satisfied_count <= bound));
        for solution in &outcome.solutions {
            assert_eq!(is_feasible(&model, &solution.flows), outcome.status != Status::Penalized);
        }
    }
    for status in [Status::Unknown, Status::Feasible, Status::Penalized] {
        assert!(statuses.contains(&status), "no deadline left the status {status:?}");
    }
}

#[test]
fn a_deadline_that_is_not_reached_leaves_no_mark() {
    let model = Contested::new(1, 1, 12, 50);
    for route in [Route::Maximal, Route::Penalty, Route::MaximalFallback] {
        let [timed, free] = [lasting(u32::MAX), Budget::default()].map(|budget| {
            solve_within(model.network(), OptionsSpec::default(), route, &budget).unwrap()
        });
        assert_eq!(timed.limit, None);
        assert_eq!(timed, free);
    }
}

#[test]
fn the_choice_of_basis_ends_on_lanes_with_pallets_and_no_capacity() {
    let lanes = [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2)];
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let costs = lanes.map(|_| match [1, 4, 6, 24][rng.usize(..4)] {
            1 => "2".to_owned(),
            pallet => format!("if(x == {pallet}*floor(x/{pallet}), 2*x, inf)"),
        });
        let arcs = lanes.iter().zip(&costs);
        let arcs: Vec<_> = arcs.map(|(&(from, to), cost)| (from, to, (0, None, &**cost))).collect();
        let demands = [rng.i64(1..40), rng.i64(1..40)];
        let model = network(&[-demands[0], -demands[1], demands[0] + demands[1]], &arcs);
        let outcome = solve_within(model, OptionsSpec::default(), Route::Penalty, &lasting(5_000));
        assert_eq!(outcome.unwrap().limit, None, "seed {seed}");
    }
}

#[test]
fn a_cost_that_cannot_be_minimized_in_time_names_its_player() {
    let arcs = [
        (0, 0, (0, Some(9), "1")),
        (0, 0, (1, Some(1 << 60), "x*sqrt(x) - floor(x*sqrt(x)) + 1/x")),
    ];
    let outcome =
        solve_within(network(&[0], &arcs), OptionsSpec::default(), Route::Maximal, &lasting(100))
            .unwrap();
    assert_eq!(
        (outcome.status, outcome.limit.unwrap().player.as_deref()),
        (Status::Unknown, Some("p1"))
    );
}

/// A budget without a deadline, which is cancelled once a report meets the test.
fn cancelled_when(
    test: impl Fn(&Progress) -> bool + Send + Sync + 'static,
) -> (Budget, Arc<Mutex<Vec<Progress>>>) {
    let mut budget = ticking();
    let reports = Arc::new(Mutex::new(Vec::new()));
    let (cancelled, log) = (Arc::clone(&budget.cancelled), Arc::clone(&reports));
    budget.progress = Some(Arc::new(move |report| {
        cancelled.fetch_or(test(&report), Ordering::Relaxed);
        log.lock().unwrap().push(report);
    }));
    (budget, reports)
}

#[test]
fn cancellation_in_any_stage_is_an_error() {
    let model = Contested::new(1, 1, 150, 700);
    for stage in [
        Stage::Validate,
        Stage::Minimizers,
        Stage::Basis,
        Stage::Blocks,
        Stage::Filter,
        Stage::Penalty,
        Stage::Maximal,
    ] {
        let route = if stage == Stage::Maximal { Route::Maximal } else { Route::Penalty };
        let ring = with_basis(&(0..149).collect::<Vec<_>>());
        let (budget, _) = cancelled_when(move |report| report.stage == stage);
        assert!(
            matches!(solve_within(model.network(), ring, route, &budget), Err(Error::Cancelled)),
            "{stage:?}"
        );
    }
}

#[test]
fn incumbents_are_complete_answers() {
    let model = Contested::new(1, 1, 300, 1500);
    let (budget, reports) =
        cancelled_when(|report| report.incumbent.is_some() && report.satisfied_bound < Some(1450));
    assert!(
        solve_within(model.network(), OptionsSpec::default(), Route::Maximal, &budget).is_err()
    );
    let incumbents: Vec<_> =
        reports.lock().unwrap().iter().filter_map(|report| report.incumbent.clone()).collect();
    assert!(incumbents.len() > 1 && incumbents.is_sorted_by_key(|outcome| outcome.satisfied_count));
    for outcome in incumbents {
        assert_eq!(
            (outcome.status, outcome.limit.unwrap().kind),
            (Status::Feasible, LimitKind::Interrupted)
        );
        assert!(is_feasible(&model, &outcome.solutions[0].flows));
    }
}

#[test]
fn without_a_deadline_a_stalled_search_ends_at_a_limit_of_work() {
    let model = Contested::new(1, 1, 100, 500);
    let budget = with_settings(Settings { stall_work: 20_000_000, ..Settings::default() });
    let outcome =
        solve_within(model.network(), OptionsSpec::default(), Route::Maximal, &budget).unwrap();
    assert_eq!(outcome.limit.unwrap().kind, LimitKind::Work);
    assert!(Some(outcome.satisfied_count) < outcome.satisfied_bound);
    assert!(is_feasible(&model, &outcome.solutions[0].flows));
}

#[test]
fn a_structure_past_the_memory_budget_is_a_limit() {
    // Eliminating in a dense system fills its tableau.
    let mut rng = fastrand::Rng::with_seed(1);
    let rows: Vec<Vec<i64>> = (0..8).map(|_| (0..30).map(|_| rng.i64(1..9)).collect()).collect();
    let equations: Vec<_> =
        rows.iter().map(|row| (&row[..], Relation::Equal, row.iter().sum())).collect();
    let model = system(&[(0, Some(3), "1"); 30], &equations);
    let budget = Budget { memory: 2000, ..Budget::default() };
    let outcome = solve_within(model, OptionsSpec::default(), Route::Penalty, &budget).unwrap();
    assert_eq!((outcome.status, outcome.limit.unwrap().kind), (Status::Unknown, LimitKind::Memory));
}
