//! Varieties of degrees at which the lex basis is no longer the route, against exhaustive search,
//! planted points and back-substitution.

use fastrand::Rng;
use num_bigint::BigInt;
use paretoflow_groebner::{BigRational, Budget, Certainty, Engine, Ideal, Variety};

use crate::support::{dense, ideal, katsura, numbered_ring, on_threads};

fn solve(ideal: &Ideal, engine: Engine) -> Variety {
    ideal.variety(engine, &Budget::default()).unwrap()
}

fn summary(variety: &Variety) -> (Vec<String>, u64, bool) {
    let points = variety.points().map(|point| point.to_string()).collect();
    (points, variety.degree(), variety.has_points_outside_field())
}

fn fraction(rng: &mut Rng, digits: usize) -> BigRational {
    let mut number = || -> BigInt {
        (0..rng.usize(1..=digits)).map(|_| rng.char('1'..='9')).collect::<String>().parse().unwrap()
    };
    BigRational::new(number() - number(), number())
}

#[test]
fn small_fields_agree_with_exhaustive_search() {
    let mut found = 0;
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let p: u64 = rng.choice([2, 3, 5, 7, 13, 31]).unwrap();
        let (width, degree) = rng.choice([(2, 7), (2, 12), (3, 4), (3, 5)]).unwrap();
        // A power of each variable leads one generator. Even exponents spoil the shape position.
        let (step, count) = (rng.u32(1..=2), rng.usize(2..12));
        let mut generator = |variable| {
            let lead = (0..width).map(|k| degree * u32::from(k == variable)).collect();
            let mut terms: Vec<(u64, Vec<u32>)> = vec![(1, lead)];
            for _ in 0..count {
                let mut exponents = vec![0; width];
                (0..rng.u32(..degree) / step).for_each(|_| exponents[rng.usize(..width)] += step);
                terms.push((rng.u64(..p), exponents));
            }
            terms
        };
        let generators: Vec<_> = (0..width).map(&mut generator).collect();
        let texts = generators.iter().map(|terms| {
            let term = |(c, exponents): &(u64, Vec<u32>)| {
                exponents
                    .iter()
                    .zip(1..)
                    .fold(format!("+{c}"), |text, (e, k)| format!("{text}*x{k}^{e}"))
            };
            terms.iter().map(term).collect::<String>()
        });
        let ideal = Ideal::parse(&numbered_ring(width, p as u32), texts).unwrap();

        let digits = |n: u64| (0..width as u32).rev().map(move |k| n / p.pow(k) % p);
        let is_zero = |&n: &u64| {
            let value = |(c, exponents): &(u64, Vec<u32>)| {
                digits(n).zip(exponents).fold(*c, |value, (x, &e)| value * (x.pow(e) % p) % p)
            };
            generators.iter().all(|terms| terms.iter().map(value).sum::<u64>() % p == 0)
        };
        let text = |n| digits(n).map(|x| x.to_string()).collect::<Vec<_>>().join(",");
        let expected: Vec<_> = (0..p.pow(width as u32)).filter(is_zero).map(text).collect();
        let answer = summary(&solve(&ideal, Engine::Auto));
        assert_eq!(
            (&answer.0, answer.1),
            (&expected, degree.pow(width as u32).into()),
            "seed {seed}"
        );
        assert_eq!(answer, summary(&solve(&ideal, Engine::General)), "seed {seed}");
        found += expected.len();
    }
    assert!(found > 100, "{found} points");
}

/// In coordinates u and v that mix x and y, the points are the roots of one polynomial in u, each
/// with the roots of one in v. So all the rational ones are known.
#[test]
fn exactly_the_planted_points_are_found() {
    let mut certified = 0;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let digits = rng.choice([1, 2, 5]).unwrap();
        let (slope, has_others) = (fraction(rng, 2), rng.u8(..4) > 0);
        let (mut roots, mut degree) = ([Vec::new(), Vec::new()], 1);
        let (u, v) = (format!("(x+({slope})*y)"), format!("(y-(x+({slope})*y)^2)"));
        let texts = roots.iter_mut().zip([u, v]).map(|(roots, form): (&mut Vec<_>, _)| {
            roots.extend((0..rng.usize(1..4)).map(|_| fraction(rng, digits)));
            roots.extend((seed % 3 == 0).then(|| roots[0].clone()));
            // The last factor has roots modulo every prime, and no rational one.
            let others = [("*(T^2+1)", 2), ("*(T^3-2)", 3), ("*(T^2-2)*(T^2-3)*(T^2-6)", 6)];
            let (other, count) = if has_others { rng.choice(others).unwrap() } else { ("", 0) };
            degree *= roots.len() as u64 + count;
            let factors: String = roots.iter().map(|root| format!("*(T-({root}))")).collect();
            format!("1{factors}{other}").replace('T', &form)
        });
        let ideal = ideal("x,y", 0, &texts.collect::<Vec<_>>().join(","));
        let point = |u: &BigRational, v: &BigRational| vec![u - &slope * (v + u * u), v + u * u];
        let mut expected: Vec<_> =
            roots[0].iter().flat_map(|u| roots[1].iter().map(|v| point(u, v))).collect();
        expected.sort();
        expected.dedup();
        let variety = solve(&ideal, Engine::Auto);
        let points: Vec<_> = variety.points().map(|point| point.coordinates()).collect();
        assert_eq!(points, expected, "seed {seed}");
        assert_eq!(
            (variety.degree(), variety.has_points_outside_field()),
            (degree, has_others),
            "seed {seed}"
        );
        certified += usize::from(variety.certainty() == Certainty::Certified);
    }
    assert!(certified > 5, "{certified} certified");
}

#[test]
fn a_point_planted_in_a_dense_system_is_certified() {
    for (seed, (width, degree)) in (0..).zip([(2, 6), (2, 9), (3, 3), (3, 4), (5, 2), (6, 2)]) {
        let rng = &mut Rng::with_seed(seed);
        let point: Vec<_> = (0..width).map(|_| fraction(rng, 1 + seed as usize)).collect();
        let shifted: Vec<_> = point.iter().zip(1..).map(|(c, k)| format!("(x{k}-({c}))")).collect();
        let texts = (0..width).map(|_| dense(rng, &shifted, 1..=degree));
        let variety = solve(&Ideal::parse(&numbered_ring(width, 0), texts).unwrap(), Engine::Auto);
        assert_eq!(
            variety.points().map(|p| p.coordinates()).collect::<Vec<_>>(),
            [point],
            "seed {seed}"
        );
        assert_eq!(variety.degree(), degree.pow(width as u32) as u64);
        assert_eq!(variety.certainty(), Certainty::Certified, "seed {seed}");
    }
}

#[test]
fn curves_that_are_singular_where_they_meet() {
    for (seed, digits) in [(0, 1), (1, 1), (2, 6), (3, 12)] {
        let rng = &mut Rng::with_seed(seed);
        let point = [fraction(rng, digits), fraction(rng, digits)];
        let shifted = [format!("(x1-({}))", point[0]), format!("(x2-({}))", point[1])];
        let texts = [2, 3].map(|lowest| dense(rng, &shifted, lowest..=9));
        let variety = solve(&Ideal::parse(&numbered_ring(2, 0), texts).unwrap(), Engine::Auto);
        assert_eq!(summary(&variety), (vec![format!("{},{}", point[0], point[1])], 81, true));
        assert_eq!(variety.certainty(), Certainty::Confirmed);
    }
}

#[test]
fn the_engine_threads_and_vector_instructions_do_not_matter() {
    for ideal in [katsura(6, 0), katsura(7, 2_147_483_647), katsura(7, 11)] {
        let answer = |budget| summary(&ideal.variety(Engine::Auto, &budget).unwrap());
        let expected = summary(&solve(&ideal, Engine::General));
        assert_eq!(on_threads(1, || answer(Budget::default())), expected);
        assert_eq!(
            on_threads(3, || answer(Budget::default().without_vector_instructions())),
            expected
        );
    }
}
