//! Deadlines, cancellation, memory, progress and the stack.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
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

/// Holds `work` at one of its checkpoints until the deadline has passed. It must then end at once.
fn assert_ends_at_its_deadline(work: impl Fn(&Budget) -> Option<Error> + Sync) {
    const HELD_AT: usize = 100;
    const LAST: usize = HELD_AT + 10;
    // A slow machine needs a later deadline to get that far.
    for doublings in 0..12 {
        let deadline = Instant::now() + Duration::from_millis(50 << doublings);
        let passed = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&passed);
        let checkpoint = move || {
            match counter.fetch_add(1, Relaxed) + 1 {
                HELD_AT => std::thread::sleep(deadline.saturating_duration_since(Instant::now())),
                LAST.. => return ControlFlow::Break(()),
                _ => {}
            }
            ControlFlow::Continue(())
        };
        let budget =
            Budget::default().with_deadline(deadline).with_checkpoint(Arc::new(checkpoint));
        assert_eq!(on_threads(1, || work(&budget)), Some(Error::Deadline));
        if passed.load(Relaxed) >= HELD_AT {
            return;
        }
    }
    panic!("the work has too few checkpoints");
}

#[test]
fn a_deadline_ends_work_that_is_under_way() {
    let basis = katsura(16, 0);
    assert_ends_at_its_deadline(|budget| {
        basis.reduced_basis(Order::Lex, Engine::Auto, budget).err()
    });
    for points in [simplex(30), ideal("x", 0, "x^99999+x^77777+x+1")] {
        assert_ends_at_its_deadline(|budget| points.variety(Engine::Auto, budget).err());
    }
}

#[test]
fn the_memory_budget_holds_in_every_stage() {
    const BYTES: usize = 1 << 20;
    let budget = Budget::default().with_memory(BYTES);
    let expanding = ideal("x,y,z", 101, "(x+y+z+1)^60");
    let changing_order = ideal("x,y", 101, "x^30+y^28+x^2*y^2+1,y^30+x^28+x^2+2");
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
    // Too many points, a degree past 64 bits, and a high degree with no variable to solve for
    // first.
    for (characteristic, generators) in [
        (61, "w^60-1,x^60-1,y^60-1,z"),
        (0, "w^99999,x^99999,y^99999,z^99999"),
        (0, "w,x^50+y+1,y^50+z^2+x,z^50+x^3+1"),
    ] {
        let outcome =
            ideal("w,x,y,z", characteristic, generators).variety(Engine::Auto, &Budget::default());
        assert_eq!(outcome.unwrap_err(), Limit::IdealDegree.into(), "{generators}");
    }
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
