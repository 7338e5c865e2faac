//! The cost language: what texts mean, and how bad ones are refused.

use paretoflow_game::limits::MAX_COST_DEPTH;
use paretoflow_game::{Cost, Error, OptionsSpec};

use crate::support::{Route, network, solve};

fn value(text: &str, steps: i64, scale: i64) -> String {
    Cost::parse(text, scale).unwrap().evaluate(steps).unwrap().to_string()
}

#[test]
fn texts_mean_what_people_expect() {
    let cases = [
        ("3", 4, "12"),
        ("-0.5", 3, "-3/2"),
        (" 3/2 ", 3, "9/2"),
        ("1e3", 2, "2000"),
        ("(3)", 4, "3"),
        ("0.1*x + 0.2*x - 0.3*x", 7, "0"),
        ("-x^2", 3, "-9"),
        ("2^3^2 + 0*x", 0, "512"),
        ("x^0", 0, "1"),
        ("x**2", 3, "9"),
        ("3x", 2, "6"),
        ("2(x-1)(x+1)", 3, "16"),
        ("2x^2", 3, "18"),
        ("x^-2", 2, "1/4"),
        ("2^-x", 3, "1/8"),
        ("x - 1 - 1", 5, "3"),
        ("x/2/2", 1, "1/4"),
        ("(x^3 + 1)/(2x - 1)", 2, "3"),
        ("x/x", 0, "inf"),
        ("(X − 1)² × 2", 4, "18"),
        ("floor(x/2) + ceil(x/2)*10", -3, "-12"),
        ("MIN(x, 3, 2)", 5, "2"),
        ("max(x, inf)", 1, "inf"),
        ("min(x, inf)", 1, "1"),
        ("1/x", 0, "inf"),
        ("0*(1/x)", 0, "inf"),
        ("-inf", 0, "inf"),
        ("inf^0", 0, "inf"),
        ("x^-1", 0, "inf"),
        ("if(x == 0, 5, 1/x)", 0, "5"),
        ("if(1/x > 10^9, 1, 2)", 0, "1"),
        ("if(1 < x ≤ 3, 1, 0)", 4, "0"),
        ("if(not x < 1 and (x > 9 or x != 5), 1, 0)", 3, "1"),
        ("table(4, inf, x)", 2, "2"),
        ("table(4, 5)", -1, "inf"),
        ("pwl(0,0, 3,1, 4,9)", 2, "2/3"),
        ("pwl(0,0, 3,1)", 4, "inf"),
        ("pwl(0,0, 3,1, 5,inf)", 3, "1"),
        ("sqrt(x)", 2, "1.4142135623730951"),
        ("x^0.5", 9, "3"),
        ("log(x)", 0, "inf"),
        ("sqrt(x)", -1, "inf"),
        ("exp(x)", 1000, "inf"),
        ("x^40", 2, "1099511627776"),
        ("(-1)^x", i64::MAX, "-1"),
    ];
    for (text, flow, expected) in cases {
        assert_eq!(value(text, flow, 1), expected, "{text} at {flow}");
    }
}

#[test]
fn the_highest_and_the_lowest_of_many_lines_are_right_at_every_flow() {
    let rng = &mut fastrand::Rng::with_seed(0);
    for _ in 0..300 {
        let lines: Vec<_> =
            (0..rng.u8(2..30)).map(|_| (rng.i64(-6..7), rng.i64(-60..61))).collect();
        let texts: Vec<_> =
            lines.iter().map(|(slope, height)| format!("{slope}*x + {height}")).collect();
        let [lowest, highest] = ["min", "max"].map(|name| format!("{name}({})", texts.join(", ")));
        let flow = if rng.u8(..9) == 0 { rng.i64(..) } else { rng.i64(-40..40) };
        for flow in [flow, i64::MIN, i64::MAX] {
            let at = |&(slope, height): &(i64, i64)| {
                i128::from(slope) * i128::from(flow) + i128::from(height)
            };
            let values = lines.iter().map(at);
            assert_eq!(value(&lowest, flow, 1), values.clone().min().unwrap().to_string());
            assert_eq!(value(&highest, flow, 1), values.max().unwrap().to_string());
        }
    }
}

#[test]
fn a_cost_sees_the_real_flow() {
    for (text, steps, expected) in [
        ("4", 5, "2"),
        ("x^2", 15, "9/4"),
        ("table(7, 8)", 10, "8"),
        ("table(7, 8)", 5, "inf"),
        ("pwl(0.05,0, 1.05,1)", 1, "1/20"),
    ] {
        assert_eq!(value(text, steps, 10), expected, "{text}");
    }
}

#[test]
fn only_doubles_make_a_cost_approximate() {
    for (text, approximate) in [
        ("2^x + x^-3", false),
        ("2^floor(x/2)", false),
        ("2^(x/2)", true),
        ("sqrt(2)*x", true),
        ("x^1.5", true),
    ] {
        assert_eq!(Cost::parse(text, 1).unwrap().is_approximate(), approximate, "{text}");
    }
}

#[test]
fn a_bad_cost_gets_its_cause_and_a_caret() {
    let cases = [
        ("1/2x", 3, "ambiguous"),
        ("2^3x", 3, "ambiguous"),
        ("x + * 2", 4, "expected a number"),
        ("2*(x+1", 2, "never closed"),
        ("x)", 1, "closes nothing"),
        ("flor(x)", 0, "did you mean \"floor\""),
        ("3*y", 2, "the flow is written x"),
        ("x +", 3, "ends where"),
        ("min(x)", 0, "two or more"),
        ("abs(x, 1)", 0, "one argument"),
        ("if(x, 1, 2)", 3, "expected a test"),
        ("if(x = 1, 1, 2)", 5, "write =="),
        ("x > 1", 0, "not a number"),
        ("pwl(0,0, 0,1)", 9, "must increase"),
        ("pwl(0,0, 1,x)", 11, "cannot depend on x"),
        ("1,5", 1, "comma"),
        ("2 × $", 4, "unexpected character"),
    ];
    for (text, column, cause) in cases {
        let Err(Error::Invalid(faults)) = Cost::parse(text, 1) else {
            panic!("{text} was not refused as invalid")
        };
        assert!(faults[0].message.contains(cause), "{text}: {}", faults[0].message);
        assert_eq!(faults[0].excerpt, Some(format!("{text}\n{}^", " ".repeat(column))));
    }
}

#[test]
fn the_excerpt_of_a_long_cost_is_a_window() {
    let text = format!("{}?{}", "x+".repeat(500), "+x".repeat(500));
    let Err(Error::Invalid(faults)) = Cost::parse(&text, 1) else { panic!("not refused") };
    let (line, caret) = faults[0].excerpt.as_ref().unwrap().split_once('\n').unwrap();
    assert!(line.len() < 80 && line.starts_with("...") && line.ends_with("..."));
    assert_eq!(line.find('?'), caret.find('^'));
}

#[test]
fn hostile_costs_are_past_a_limit() {
    let texts = [
        format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000)),
        "-".repeat(100_000) + "x",
        "x^".repeat(100_000) + "x",
        format!("if({}x > 0, 1, 2)", "not ".repeat(100_000)),
        "x+".repeat(1 << 20),
        "9^9999+".repeat(100_000) + "x",
        "1e9000+".repeat(100_000) + "x",
    ];
    for text in texts.iter().map(String::as_str).chain([
        "9^9^9^9",
        "x^9^9",
        "1e99999999999",
        "(x+9^9999)^30",
    ]) {
        assert!(matches!(Cost::parse(text, 1), Err(Error::TooLarge(_))), "{:.40}", text);
    }
    assert!(matches!(Cost::parse("9^x^9", 1).unwrap().evaluate(9), Err(Error::TooLarge(_))));
}

#[test]
fn the_deepest_and_longest_costs_fit_a_small_stack() {
    let nested = |open: &str, close: &str| {
        format!("{}x{}", open.repeat(MAX_COST_DEPTH), close.repeat(MAX_COST_DEPTH))
    };
    let texts = [
        nested("1+2*abs(", ")"),
        nested("if(x>=0 and x<1000 or 1+", "<0, x, 1)"),
        nested("1+1/ceil(", "+1)"),
        "abs(x)+".repeat(20_000) + "x",
    ];
    let run = move || {
        for text in &texts {
            let outcome = solve(
                network(&[0], &[(0, 0, (0, Some(100), text))]),
                OptionsSpec::default(),
                Route::Penalty,
            );
            assert!(outcome.solutions[0].satisfied[0]);
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap().join().unwrap();
}
