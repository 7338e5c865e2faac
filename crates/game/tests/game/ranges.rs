//! Minimizers and sublevel sets on ranges that are not scanned.

use fastrand::Rng;
use paretoflow_game::{Cost, Error, OptionsSpec, Run, validate, verify};

use crate::support::{Route, members, network, patient, try_solve};

const TRILLION: i64 = 1_000_000_000_000;

fn minimizers(cost: &str, lower: i64, upper: Option<i64>, scale: i64) -> Result<Vec<Run>, Error> {
    let (mut model, mut options) =
        (network(&[0], &[(0, 0, (lower, upper, cost))]), OptionsSpec::default());
    (model.scale, options.explain) = (scale, true);
    let outcome = try_solve(model, options, Route::Penalty)?;
    assert_eq!(outcome.limit, None, "{cost}");
    Ok(outcome.explanation.unwrap().minimizers.remove(0).flows)
}

fn random_cost(rng: &mut Rng, depth: u32) -> String {
    let (k, m) = (rng.i64(-150..150), rng.i64(2..9));
    if depth == 0 {
        return [
            format!("(x-({k}))"),
            format!("({k}/{m})"),
            format!("(x/{m})"),
            format!("(x-{m}*floor(x/{m}))"),
        ][rng.usize(..4)]
        .clone();
    }
    let [a, b, c] = [0; 3].map(|_| {
        let depth = rng.u32(..depth);
        random_cost(rng, depth)
    });
    match rng.u8(..18) {
        0 | 1 => format!("({a}+{b})"),
        2 => format!("({a}-{m}*{b})"),
        3 => format!("({a}*{b})"),
        4 => format!("({a}/{b})"),
        5 => format!("({a})^({})", rng.i64(-2..5)),
        6 => format!("abs({a})"),
        7 => format!("min({a},{b})"),
        8 => format!("max({a},{b},{c})"),
        9 => format!("floor({a}/{m})"),
        10 => format!("ceil({a})"),
        11 => format!("if({a} {} {b}, {c}, {k})", ["<", "<=", "==", "!="][rng.usize(..4)]),
        12 => format!("if({a} > 0 and not {b} >= {m} or x == {k}, {c}, inf)"),
        13 => format!("min({a}, pwl(-90.5,{k}, {m},0, 70,0, 140,{m}))"),
        14 => format!("{}({a})", ["sqrt", "log"][rng.usize(..2)]),
        15 => format!("exp({a}/{})", 20 * m),
        16 => format!("({a})^({}/2)", 2 * rng.i64(-2..3) + 1),
        _ => format!("({m}/4)^min(9, max(-9, {a}))"),
    }
}

/// Each flow whose cost is finite, with that cost rounded and in full.
fn scan(cost: &str, lower: i64, upper: i64, scale: i64) -> Vec<(i64, f64, String)> {
    let cost = Cost::parse(cost, scale).unwrap();
    let values = (lower..=upper).map(|flow| (flow, cost.evaluate(flow).unwrap()));
    values
        .map(|(flow, value)| (flow, value.to_f64(), value.to_string()))
        .filter(|value| value.2 != "inf")
        .collect()
}

#[test]
fn minimizers_match_a_scan() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let (cost, lower, upper, scale) = (
            random_cost(rng, 4),
            rng.i64(-300..0),
            rng.i64(70..400),
            [1, 1, 3, 10][rng.usize(..4)],
        );
        let scanned = scan(&cost, lower, upper, scale);
        let Some(least) = scanned.iter().map(|value| value.1).reduce(f64::min) else {
            assert!(
                matches!(minimizers(&cost, lower, Some(upper), scale), Err(Error::Invalid(_))),
                "{cost}"
            );
            continue;
        };
        let mut found: Vec<i64> =
            members(&minimizers(&cost, lower, Some(upper), scale).unwrap()).collect();
        found.sort_unstable();
        let ties: Vec<_> = scanned.iter().filter(|value| value.1 == least).collect();
        // Doubles can merge costs that differ, so they give the exact set only if the texts agree.
        if ties.iter().all(|tie| tie.2 == ties[0].2)
            && !Cost::parse(&cost, scale).unwrap().is_approximate()
        {
            assert_eq!(
                found,
                ties.iter().map(|tie| tie.0).collect::<Vec<_>>(),
                "{cost} on {lower}..={upper} at scale {scale}"
            );
        }
        assert!(
            found.iter().all(|flow| ties.iter().any(|tie| tie.0 == *flow)),
            "{cost} on {lower}..={upper} at scale {scale}"
        );
    }
}

#[test]
fn pareto_verdicts_on_long_ranges_match_a_scan() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let costs = [0; 2].map(|_| random_cost(rng, 3));
        let [first, second] = costs.each_ref().map(|cost| scan(cost, -150, 150, 1));
        let pair =
            |a: &(i64, f64, String)| second.iter().find(|b| b.0 == -a.0).map(|b| (a.0, a.1, b.1));
        let pairs: Vec<_> = first.iter().filter_map(pair).collect();
        let exact = !costs.iter().any(|cost| Cost::parse(cost, 1).unwrap().is_approximate());
        let Some(&(flow, a, b)) = rng.choice(&pairs).filter(|_| exact) else { continue };
        let model =
            network(&[0, 0], &costs.each_ref().map(|cost| (0, 1, (-150, Some(150), &**cost))));
        let verdict = verify(
            &validate(model, OptionsSpec::default(), &patient()).unwrap(),
            &[flow, -flow],
            &patient(),
        )
        .unwrap();
        let dominated =
            pairs.iter().any(|other| other.1 <= a && other.2 <= b && (other.1, other.2) != (a, b));
        assert_eq!(verdict.pareto_optimal, Some(!dominated), "{costs:?} at {flow}");
    }
}

#[test]
fn huge_ranges_need_no_scan() {
    let one = |flow| vec![(flow, flow, 1)];
    let cases = [
        (
            "(x - 123456789)^2 * (x - 987654321987)^2",
            1,
            vec![(123_456_789, 987_654_321_987, 987_530_865_198)],
        ),
        ("if(x == 0, 0, 5000 - x/1000)", 1, one(TRILLION)),
        ("pwl(0,9, 1e6,2, 1e9,2, 1e12,7)", 1, vec![(1_000_000, 1_000_000_000, 1)]),
        ("20*ceil(x/5) - 4*x", 1, vec![(0, TRILLION, 5)]),
        ("20*ceil(x/5) - 4*x", 1_000_000, vec![(0, TRILLION, 5_000_000)]),
        ("19*ceil(x/5) - 4*x", 1, one(TRILLION)),
        ("900*ceil(x/40000) + (x - 5e11)^2/1e30", 1, one(0)),
        ("7*ceil(x/7) - x + 5*ceil(x/5) - x + abs(x - 1e11)/1e12", 1, one(99_999_999_995)),
        ("if(x == 12*floor(x/12), (x - 1e10)^2, inf)", 1, one(9_999_999_996)),
        ("-100*x/(x + 50)", 1, one(TRILLION)),
        ("x + 1e20/x", 1, one(10_000_000_000)),
        ("2^min(x, 10) - x/1e15", 1, one(0)),
        ("if(x < 20, 2^x - 100*x, inf)", 1, one(7)),
        ("x/1000 - sqrt(x)", 1, one(250_000)),
        ("exp(x/1000) - x", 1, one(6908)),
        ("x*log(x) - 10*x", 1, one(8103)),
    ];
    for (cost, scale, expected) in cases {
        let found = minimizers(cost, 0, Some(TRILLION), scale).unwrap();
        assert_eq!(
            found.iter().map(|run| (run.first, run.last, run.stride)).collect::<Vec<_>>(),
            expected,
            "{cost}"
        );
    }
}

#[test]
fn a_cost_that_falls_without_end_is_refused_by_name() {
    for cost in [
        "-1",
        "5*x - x^2",
        "1/(x+1)",
        "-x/(x+1)",
        "19*ceil(x/5) - 4*x",
        "-log(x)",
        "-exp(x)",
        "exp(-x)",
    ] {
        let Err(Error::Invalid(faults)) = minimizers(cost, 0, None, 1) else {
            panic!("{cost} was accepted")
        };
        assert!(
            faults[0].message.starts_with("arc \"p0\": the cost falls without end"),
            "{}",
            faults[0].message
        );
    }
    for (cost, first) in [
        ("0", 0),
        ("(x - 1e15)^2", 1000 * TRILLION),
        ("max(0, 7 - x)", 7),
        ("exp(x/9)", 0),
        ("sqrt(x)", 0),
        ("max(0, 3 - sqrt(x))", 9),
    ] {
        assert_eq!(minimizers(cost, 0, None, 1).unwrap()[0].first, first, "{cost}");
    }
}
