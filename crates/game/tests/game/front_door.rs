//! `solve`, which must agree with the stages that it runs.

use paretoflow_game::{Budget, Fallback, Method, OptionsSpec, Status, solve, validate};

use crate::oracle::Case;
use crate::support::{self, Route, network};

#[test]
fn one_call_answers_as_the_stages_do() {
    let routes = [
        (Method::Decoupled, Fallback::Penalty, Route::Penalty),
        (Method::Decoupled, Fallback::None, Route::GiveUp),
        (Method::Decoupled, Fallback::Maximal, Route::MaximalFallback),
        (Method::Maximal, Fallback::Penalty, Route::Maximal),
    ];
    let mut infeasible = 0;
    for (seed, (method, fallback, route)) in (0..1200).zip(routes.into_iter().cycle()) {
        let (model, mut options) = (Case::with_basis(seed).model, OptionsSpec::default());
        (options.method, options.fallback) = (Some(method), fallback);
        let outcome = solve(model.clone(), options.clone(), &Budget::default()).unwrap();
        infeasible += usize::from(outcome.status == Status::Infeasible);
        assert_eq!(outcome, support::solve(model, options, route), "seed {seed}");
    }
    assert!(infeasible > 0);
}

#[test]
fn a_check_finds_the_faults_that_the_minimizers_do() {
    let (budget, mut refused) = (Budget::default(), 0);
    for cost in ["3", "-1", "inf", "table(inf, 1)", "if(x == 7, 0, inf)", "2^x", "1/(x - x)"] {
        for (to, upper) in [(0, None), (1, None), (1, Some(0)), (1, Some(1 << 40))] {
            let model = network(&[1, -1], &[(0, 1, (0, None, "1")), (0, to, (0, upper, cost))]);
            let problem = validate(model, OptionsSpec::default(), &budget).unwrap();
            let [checked, minimized] =
                [problem.check(&budget), problem.minimizers(&budget).map(drop)]
                    .map(|result| result.map_err(|halt| halt.to_string()));
            refused += usize::from(checked.is_err());
            assert_eq!(checked, minimized, "{cost} up to {upper:?}");
        }
    }
    assert!((10..20).contains(&refused), "{refused}");
}
