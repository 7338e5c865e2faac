//! What the structure shows, against the values at every flow.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::{Curvature, curvature};
use crate::api::budget::Budget;
use crate::base::sets::Span;
use crate::cost::{Cost, Sketch, to_f64};

fn found(cost: &Cost, span: Span) -> Option<Curvature> {
    curvature(&cost.expr, span, &mut Budget::default().meter()).unwrap()
}

fn formula(rng: &mut Rng, depth: u32) -> String {
    let [a, b] = [rng.i32(-4..=4), rng.i32(-9..=30)];
    if depth == 0 {
        return match rng.u8(..8) {
            0 => format!("({a}*x^2/9 + {b}*x)"),
            1 => format!("pwl(-20, {a}, 3, {b}, 9, {}, 50, {})", rng.i32(-9..9), rng.i32(-99..99)),
            _ => format!("({a}*x + {b})"),
        };
    }
    let [first, second] = [depth - 1, rng.u32(..depth)].map(|depth| formula(rng, depth));
    match rng.u8(..14) {
        0 => format!("({first} + {second})"),
        1 => format!("({a}*{first})"),
        2 => format!("({first}*{second})"),
        3 => format!("({first}/{second})"),
        4 => format!("max({first}, {second})"),
        5 => format!("min({first}, {second})"),
        6 => format!("abs({first})"),
        7 => format!("sqrt({first})"),
        8 => format!("log({first})"),
        9 => format!("exp({first}/30)"),
        10 => {
            format!("({first}^({}))", ["2", "3", "-1", "-2", "1.5", "0.3", "-0.5"][rng.usize(..7)])
        }
        11 => format!("({}^({first}/9))", ["2", "0.5"][rng.usize(..2)]),
        12 => format!("if(x < {b}, {first}, {second})"),
        _ => format!("({second}*log({first}))"),
    }
}

#[test]
fn nothing_is_claimed_that_the_values_deny() {
    let rng = &mut Rng::with_seed(0);
    let mut claims = [0; 4];
    for round in 0..30_000 {
        let text = formula(rng, 1 + round % 3);
        let low = rng.i64(-9..20);
        let span = Span { low, high: low + rng.i64(2..16) };
        let Ok(cost) = Cost::read(&text, 1) else { continue };
        let Some(known) = found(&cost, span) else { continue };
        let value =
            |flow| cost.at(flow).into_finite().unwrap_or_else(|| panic!("{text} at {flow}"));
        let values: Vec<RBig> = span.iter().map(value).collect();
        let size = values.iter().map(|value| to_f64(value).abs()).fold(1.0, f64::max);
        let noise = if cost.is_approximate() { 1e-12 * size } else { 0.0 };
        let steps: Vec<RBig> = values.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
        let bends = || steps.windows(2).map(|pair| to_f64(&(&pair[1] - &pair[0])));
        let truths = [
            (known.is_convex, bends().all(|bend| bend >= -noise)),
            (known.is_concave, bends().all(|bend| bend <= noise)),
            (known.rises, steps.iter().all(|step| *step >= RBig::ZERO)),
            (known.falls, steps.iter().all(|step| *step <= RBig::ZERO)),
        ];
        for (count, (is_claimed, is_true)) in claims.iter_mut().zip(truths) {
            assert!(is_true || !is_claimed, "{text} on {span:?}: {known:?}");
            *count += usize::from(is_claimed);
        }
        let sketch = Sketch::new(&cost);
        for (flow, value) in span.iter().zip(&values) {
            assert!((known.low..=known.high).contains(&to_f64(value)), "{text} at {flow}");
            assert!((sketch.at(flow) - to_f64(value)).abs() <= 1e-6 * size, "{text} at {flow}");
        }
        let slope = sketch.slope(sketch.sample(low), sketch.sample(low + 2));
        assert!((slope - to_f64(&(&values[2] - &values[0])) / 2.0).abs() <= 1e-6 * size, "{text}");
    }
    assert!(claims.iter().all(|&count| count > 3_000), "{claims:?}");
}

#[test]
fn the_usual_curves_are_known_on_a_million_flows() {
    let lines: Vec<String> = (0..200).map(|at| format!("{at}*x - {}", 40 * at * at)).collect();
    let convex = [
        "-3*log(1 + x)",
        "5*x - 900*sqrt(x)",
        "7000/(x + 1)",
        "x/(1000001 - x)",
        "x*log(x + 1)",
        "2*x*(1 + 0.15*(x/700)^1.5)",
        "exp(x/100000)",
        "1.00001^(x/2)",
        "max(0, x - 500)^1.5",
        &format!("3*max({})", lines.join(", ")),
    ];
    let concave =
        ["sqrt(x)", "40*x^0.6", "x/(x + 50)", "min(x, 30*log(1 + x))", "1 - exp(-x/9000)"];
    let span = Span { low: 0, high: 1_000_000 };
    for text in convex.iter().chain(&concave) {
        let known = found(&Cost::read(text, 1).unwrap(), span).expect(text);
        assert_eq!(
            [known.is_convex, known.is_concave],
            [convex.contains(text), concave.contains(text)],
            "{text}"
        );
    }
}
