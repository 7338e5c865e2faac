//! Values in words, against those in fractions.

use fastrand::Rng;

use super::*;
use crate::cost::Cost;

fn formula(rng: &mut Rng, depth: u32) -> String {
    let [a, b] = [rng.i32(-9..=9), rng.i32(1..=30)];
    let Some(depth) = depth.checked_sub(1) else {
        return match rng.u8(..6) {
            0 => format!("floor({a}*x/{b})"),
            1 => format!("ceil((x + {a})/{b})"),
            2 => format!("table({a}, inf, {b})"),
            3 => format!("(x^2/{b})"),
            _ => format!("({a}*x + {b})"),
        };
    };
    let [first, second, third] = [(); 3].map(|()| formula(rng, depth));
    match rng.u8(..6) {
        0 => format!("({first} - {second})"),
        1 => format!("({first}*{second})"),
        2 => format!("min({first}, max({second}, {third}))"),
        3 => format!("abs({first})"),
        4 => format!("if({a} < {first} <= {second}, inf, {third})"),
        _ => format!("if({first} != {a}, {second}, {third})"),
    }
}

#[test]
fn it_agrees_with_fractions_wherever_it_applies() {
    let rng = &mut Rng::with_seed(0);
    let mut applied = 0;
    for round in 0..6_000 {
        let text = formula(rng, round % 3);
        let cost = Cost::read(&text, 1).unwrap();
        for flow in [rng.i64(-4..5), rng.i64(..) >> rng.u8(..60)] {
            if let Some(word) = value(&cost.expr, flow) {
                assert!(Value::from(word) == cost.expr.at(flow), "{text} at {flow}");
                applied += 1;
            }
        }
    }
    assert!(applied > 4_000, "{applied}");
}
