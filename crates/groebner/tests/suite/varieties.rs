//! Points from the general engine.

use fastrand::Rng;
use num_traits::Zero;
use paretoflow_groebner::{BigRational, Budget, Engine, Error, Ideal, Order};

use crate::oracle::{Oracle, Terms, evaluate};
use crate::support::{ideal, katsura, numbered_ring, points, text_of};

/// The points and the degree, on which the engines must agree.
fn solved(ideal: &Ideal) -> (Vec<String>, u64) {
    let [auto, general] = [Engine::Auto, Engine::General].map(|engine| {
        (points(ideal, engine), ideal.variety(engine, &Budget::default()).unwrap().degree())
    });
    assert_eq!(auto, general);
    auto
}

#[test]
fn the_degree_counts_irrational_and_multiple_points() {
    assert_eq!(
        solved(&ideal("x,y", 0, "x^2+y^2-25,x*y-12")),
        (["-4,-3", "-3,-4", "3,4", "4,3"].map(String::from).to_vec(), 4)
    );
    assert_eq!(
        solved(&ideal("x,y", 0, "x^2-y,(y-2)*(4*y-9)")),
        (vec!["-3/2,9/4".into(), "3/2,9/4".into()], 4)
    );
    assert_eq!(
        solved(&ideal("x,y", 0, "(x-y)^2,(5*y+2)^3*(y^2+1)^2")),
        (vec!["-2/5,-2/5".into()], 14)
    );
    assert_eq!(
        solved(&ideal("x", 0, "x^2000-x^1000")),
        (["-1", "0", "1"].map(String::from).to_vec(), 2000)
    );
    assert_eq!(solved(&ideal("x,y", 0, "x*y-1,y")), (vec![], 0));
    assert_eq!(solved(&katsura(4, 0)), (vec!["1/3,0,0,0,1/3".into(), "1,0,0,0,0".into()], 16));
}

#[test]
fn multiple_points_are_listed_at_any_degree() {
    for (generators, point, degree) in [
        ("x^50,y^50,z^50", "0,0,0", 125_000),
        ("x^1000000,y^1000000,z^1000000", "0,0,0", 10_u64.pow(18)),
        ("(x-y)^60,(y+z)^60,(z-1)^60", "P,P,1", 216_000),
        ("(x+y+z-1)^9000,(x-y)^9000,(x+y)^9000", "0,0,1", 729_000_000_000),
        ("(x-y)^3,(x*y-x^2+y)^2,z^20000", "0,0,0", 120_000),
        ("(x+y)^20,(x-y)^20,z^300", "0,0,0", 120_000),
        ("x^70-y*z^9,y^70-x^2*z,z^70", "0,0,0", 343_000),
        ("x^50+z^50,y^50-x^49*z,z^50-x*y^49", "0,0,0", 125_000),
    ] {
        for (characteristic, minus_one) in [(0, "-1"), (101, "100")] {
            let variety = ideal("x,y,z", characteristic, generators)
                .variety(Engine::Auto, &Budget::default());
            let variety = variety.unwrap_or_else(|error| panic!("{generators}: {error}"));
            let points: Vec<_> = variety.points().map(|point| point.to_string()).collect();
            assert_eq!((points, variety.degree()), (vec![point.replace('P', minus_one)], degree));
            assert!(!variety.has_points_outside_field(), "{generators}");
        }
    }
    assert_eq!(solved(&ideal("x,y,z", 0, "x^50,y^50,z^50")), (vec!["0,0,0".into()], 125_000));
}

#[test]
fn multiple_points_are_told_from_those_outside_the_field() {
    for (characteristic, generators, expected) in [
        (0, "x^2-2*x+1,y^3-x*y^2", false),
        (0, "x^2-2*x+1,y^3-2*x*y", true),
        (0, "x^2+y^2-2,x*y-1", false),
        (0, "x^2+y^2-2,x*y-3", true),
        (0, "x*y-1,y", false),
        (3, "x^9-1,y-x", false),
        (3, "x^8-1,y-x", true),
    ] {
        for engine in [Engine::Auto, Engine::General] {
            let variety =
                ideal("x,y", characteristic, generators).variety(engine, &Budget::default());
            assert_eq!(variety.unwrap().has_points_outside_field(), expected, "{generators}");
        }
    }
}

#[test]
fn infinitely_many_points_name_a_variable() {
    for (generators, free) in
        [("x-y", "y"), ("y^2-1", "x"), ("", "y"), ("x*y,y^2", "x"), ("x-y^2", "x")]
    {
        let error =
            ideal("x,y", 0, generators).variety(Engine::Auto, &Budget::default()).unwrap_err();
        assert!(
            matches!(&error, Error::InfinitelyManyPoints { variable, .. } if variable == free),
            "{error}"
        );
    }
}

#[test]
fn huge_rational_roots_are_found() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut number = || (0..rng.usize(1..60)).map(|_| rng.char('1'..='9')).collect::<String>();
        let mut roots: Vec<BigRational> = ["", "-", "", "-"]
            .map(|s| format!("{s}{}/{}", number(), number()).parse().unwrap())
            .into();
        let factors: String = roots
            .iter()
            .zip([1, 1, 2, 3])
            .map(|(root, power)| format!("*(x-({root}))^{power}"))
            .collect();
        let ideal = ideal("x", 0, &format!("(x^2-2)*(x^4+{}){factors}", number()));
        roots.sort();
        roots.dedup();
        let variety = ideal.variety(Engine::Auto, &Budget::default()).unwrap();
        assert_eq!(
            variety.points().flat_map(|point| point.coordinates()).collect::<Vec<_>>(),
            roots,
            "seed {seed}"
        );
        assert_eq!(variety.degree(), 13);
    }
}

#[test]
fn small_fields_agree_with_exhaustive_search() {
    let mut found = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let oracle =
            Oracle { order: Order::Lex, characteristic: rng.choice([2, 3, 5, 7]).unwrap() };
        // A power of each variable leads one generator, so the ideal is zero-dimensional.
        let generators = [0, 1, 2].map(|variable| {
            let mut terms = Terms::from([(
                (0..3).map(|k| 3 * u32::from(k == variable)).collect(),
                BigRational::from_integer(1.into()),
            )]);
            for _ in 0..3 {
                let mut exponents = vec![0; 3];
                (0..rng.usize(..3)).for_each(|_| exponents[rng.usize(..3)] += 1);
                oracle.add(&mut terms, exponents, BigRational::from_integer(rng.u8(..7).into()));
            }
            terms
        });
        let p = i64::from(oracle.characteristic);
        let all = (0..p.pow(3)).map(|n| [n / p / p, n / p % p, n % p]);
        let zeros = all.filter(|point| {
            generators.iter().all(|g| oracle.normalize(evaluate(g, point)).is_zero())
        });
        let expected: Vec<_> = zeros.map(|[x, y, z]| format!("{x},{y},{z}")).collect();
        let ideal =
            Ideal::parse(&numbered_ring(3, oracle.characteristic), generators.iter().map(text_of))
                .unwrap();
        found += expected.len();
        assert_eq!(solved(&ideal), (expected, 27), "seed {seed}");
    }
    assert!(found > 100, "{found} points");
}

#[test]
fn a_point_gives_its_coordinates_as_text() {
    let variety =
        ideal("x,y", 2147483647, "x+1,2*y-1").variety(Engine::Auto, &Budget::default()).unwrap();
    assert_eq!(variety.points().next().unwrap().texts(), ["2147483646", "1073741824"]);
}
