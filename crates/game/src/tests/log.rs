//! The log tells the truth, and changes nothing.

use std::sync::{Arc, Mutex};

use super::contested::Contested;
use super::ticking;
use crate::{Budget, LogEntry, Method, OptionsSpec, Outcome, Role, SearchLog, solve};

fn maximal(budget: &Budget) -> Outcome {
    let options = OptionsSpec { method: Some(Method::Maximal), ..OptionsSpec::default() };
    solve(Contested::new(3, 2, 14, 60).network(), options, budget).unwrap()
}

#[test]
fn the_steps_close_in_on_the_answer_and_leave_it_as_it_is() {
    let entries = Arc::new(Mutex::new(Vec::new()));
    let own = Arc::clone(&entries);
    let log = SearchLog::new(move |entry| own.lock().unwrap().push(entry));
    let outcome = maximal(&Budget { log: Some(log.clone()), ..ticking() });
    assert_eq!(outcome.limit, None);
    assert_eq!(outcome, maximal(&Budget::default()));

    let entries = entries.lock().unwrap();
    let mut rest = entries.iter().skip_while(|entry| !matches!(entry, LogEntry::Search { .. }));
    let Some(LogEntry::Search { subject, stated, presolved: Some(presolved) }) = rest.next() else {
        panic!("no search was logged: {entries:?}");
    };
    assert_eq!((&**subject, stated.rows, stated.columns), ("satisfied", 28, 120));
    assert!(presolved.components >= 2 && presolved.columns <= stated.columns);

    let tallies = log.tallies();
    let mut bests = Vec::new();
    let mut bounds = Vec::new();
    while let Some(LogEntry::Step { best, bound, gap, found_by }) = rest.next() {
        let [best, bound] = [best, bound].map(|count| count.parse::<usize>().unwrap());
        assert!((gap - (bound - best) as f64 / best as f64).abs() < 1e-12);
        assert_eq!(found_by.is_some(), bests.last() != Some(&best));
        if let Some(finder) = found_by.filter(|&finder| finder != "start") {
            assert!(tallies.iter().any(|tally| tally.name == finder && tally.successes > 0));
        }
        bests.push(best);
        bounds.push(bound);
    }
    assert!(bests.len() > 2 && bests.is_sorted() && bounds.iter().rev().is_sorted());
    assert_eq!([bests.last(), bounds.last()], [Some(&outcome.satisfied_count); 2]);
    for role in [Role::Bound, Role::Heuristic, Role::Separator] {
        assert!(tallies.iter().any(|tally| tally.role == role && tally.work > 0), "{role:?}");
    }
}
