//! Deadlines, cancellation, memory, progress and the stack.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use paretoflow_groebner::{Budget, Engine, Error, Ideal, Limit, Order, Progress, Stage};

use crate::support::{ideal, katsura, lines, numbered_ring, on_threads, points};

/// The points with coordinates 0, 1 or 2 whose sum is at most the number of variables.
fn simplex(width: usize) -> Ideal {
    let ring = numbered_ring(width, 0);
    let domains = (0..width).map(|variable| ring.range([(variable, 1)], 0, 2, 1).unwrap());
    let sum = ring.range((0..width).map(|variable| (variable, 1)), 0, width as i64, 1).unwrap();
    Ideal::new(&ring, domains.chain([sum])).unwrap()
}

#[test]
fn every_stage_reports_and_can_be_cancelled() {
    for (stage, ideal) in [
        (Stage::Enumerating, simplex(12)),
        (Stage::Interpolating, simplex(7)),
        (Stage::Expanding, katsura(5, 0)),
        (Stage::Reducing, katsura(12, 101)),
        (Stage::ChangingOrder, katsura(7, 101)),
        (Stage::Lifting, katsura(6, 0)),
    ] {
        let (flag, seen) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
        let (raised, noted) = (Arc::clone(&flag), Arc::clone(&seen));
        let budget = Budget::default().with_cancellation(flag).with_progress(Arc::new(
            move |progress: Progress| {
                assert!(progress.total.is_none_or(|total| progress.done <= total));
                if raised.fetch_or(progress.stage == stage, Relaxed) {
                    noted.lock().unwrap().push(progress.stage);
                }
            },
        ));
        assert_eq!(
            ideal.reduced_basis(Order::Lex, Engine::Auto, &budget),
            Err(Error::Cancelled),
            "{stage}"
        );
        assert!(seen.lock().unwrap().iter().all(|&later| later == stage), "{stage}");
    }
}

#[test]
fn a_deadline_ends_work_that_would_take_hours() {
    let budget = || Budget::default().with_deadline(Instant::now() + Duration::from_millis(50));
    assert_eq!(
        katsura(16, 0).reduced_basis(Order::Lex, Engine::Auto, &budget()),
        Err(Error::Deadline)
    );
    assert_eq!(simplex(30).variety(Engine::Auto, &budget()).unwrap_err(), Error::Deadline);
    assert_eq!(
        ideal("x", 0, "x^99999+x^77777+x+1").variety(Engine::Auto, &budget()).unwrap_err(),
        Error::Deadline
    );
}

#[test]
fn the_memory_budget_holds_in_every_stage() {
    const BYTES: usize = 1 << 20;
    let budget = Budget::default().with_memory(BYTES);
    let expanding = ideal("x,y,z", 101, "(x+y+z+1)^60");
    let changing_order = ideal("x,y", 101, "x^30+y^29+x*y+1,y^30+x^29+x+2");
    assert!(changing_order.reduced_basis(Order::Grevlex, Engine::Auto, &budget).is_ok());
    for ideal in [simplex(20), simplex(9), expanding, katsura(14, 0), changing_order, katsura(6, 0)]
    {
        assert_eq!(
            ideal.reduced_basis(Order::Lex, Engine::Auto, &budget),
            Err(Limit::Memory(BYTES).into())
        );
    }
    assert!(katsura(4, 0).reduced_basis(Order::Lex, Engine::Auto, &budget).is_ok());
}

#[test]
fn the_limits_on_points_hold_on_both_engines() {
    for engine in [Engine::Auto, Engine::General] {
        let count = |most| {
            simplex(2)
                .variety(engine, &Budget::default().with_max_points(most))
                .map(|v| v.points().len())
        };
        assert_eq!((count(6), count(5)), (Ok(6), Err(Limit::Points(5).into())));
    }
    let error =
        ideal("x,y", 0, "x^1000-1,y^1000-1").variety(Engine::Auto, &Budget::default()).unwrap_err();
    assert_eq!(error, Limit::IdealDegree.into());
}

#[test]
fn long_sums_and_many_variables_fit_a_small_stack() {
    const WIDTH: usize = 2000;
    on_threads(1, || {
        assert_eq!(
            lines(&ideal("x", 0, &format!("{}50000", "x+".repeat(50_000))), Order::Lex),
            ["x+1"]
        );
        let chain = (1..WIDTH).map(|k| format!("x{k}-x{}", k + 1));
        let domains = (1..=WIDTH).map(|k| format!("x{k}*(x{k}-1)"));
        let expected = ["0", "1"].map(|value| [value; WIDTH].join(","));
        let grid =
            Ideal::parse(&numbered_ring(WIDTH, 0), chain.clone().chain(domains.clone())).unwrap();
        let general =
            Ideal::parse(&numbered_ring(WIDTH, 0), chain.chain(domains.skip(WIDTH - 1))).unwrap();
        assert_eq!(lines(&grid, Order::Lex)[WIDTH - 1], format!("x1-x{WIDTH}"));
        assert_eq!(
            (points(&grid, Engine::Auto), points(&general, Engine::Auto)),
            (expected.to_vec(), expected.to_vec())
        );
    });
}
