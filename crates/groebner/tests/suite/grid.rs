//! Grid ideals: the search against exhaustive search, the certificate, and the two engines.

use fastrand::Rng;
use num_traits::{One, Zero};
use paretoflow_groebner::{
    Basis, Budget, Engine, Error, Generator, Ideal, Listing, ListingCaps, Order, Ring,
};

use crate::oracle::{Oracle, divides, evaluate, terms_of};
use crate::support::{ideal, lines, numbered_ring, on_threads, points};

const TRILLION: i64 = 1_000_000_000_000;

fn list(ideal: &Ideal, engine: Engine) -> Option<Listing> {
    ideal
        .list_points(engine, ListingCaps::new(100_000, 50_000_000, usize::MAX), &Budget::default())
        .unwrap()
}

/// The product of `form - value` over a run, as a range or as text.
fn run(ring: &Ring, form: &[i64], [first, count, stride]: [i64; 3], as_text: bool) -> Generator {
    if !as_text {
        return ring
            .range(
                form.iter().copied().enumerate(),
                first,
                first + (count - 1) * stride,
                stride as u64,
            )
            .unwrap();
    }
    let linear: String = form.iter().zip(1..).map(|(c, k)| format!("{c:+}*x{k}")).collect();
    let factors: Vec<_> =
        (0..count).map(|step| format!("(({linear})/3-({})/3)", first + step * stride)).collect();
    ring.parse(&factors.join("*")).unwrap()
}

/// A grid ideal, and its points by exhaustive search.
fn random_grid(rng: &mut Rng, width: usize) -> (Ideal, Vec<Vec<i64>>) {
    let (ring, mut generators, mut points) =
        (numbered_ring(width, 0), Vec::new(), vec![Vec::new()]);
    for variable in 0..width {
        let mut values: Vec<i64> = (0..rng.usize(1..5)).map(|_| rng.i64(-4..6)).collect();
        values.sort_unstable();
        values.dedup();
        let form: Vec<i64> = (0..width).map(|other| i64::from(other == variable)).collect();
        generators.push(
            ring.product(values.iter().map(|&v| run(&ring, &form, [v, 1, 1], rng.bool()))).unwrap(),
        );
        points = points
            .iter()
            .flat_map(|point| values.iter().map(move |&v| [&point[..], &[v]].concat()))
            .collect();
    }
    for _ in 0..rng.usize(0..4) {
        let form: Vec<i64> =
            (0..width).map(|_| rng.choice([-2, -1, -1, 0, 0, 1, 1, 3]).unwrap()).collect();
        let runs: Vec<_> =
            (0..rng.usize(1..3)).map(|_| [rng.i64(-9..3), rng.i64(1..9), rng.i64(1..4)]).collect();
        let mut factors: Vec<_> =
            runs.iter().map(|&r| run(&ring, &form, r, rng.u8(..4) == 0)).collect();
        let curved = rng.u8(..5) == 0;
        factors.extend(curved.then(|| ring.parse(&format!("x1^2-x{width}^2")).unwrap()));
        generators.push(ring.product(factors).unwrap());
        points.retain(|point| {
            let value: i64 = form.iter().zip(point).map(|(c, x)| c * x).sum();
            runs.iter().any(|&[first, count, stride]| {
                (0..count).any(|step| first + step * stride == value)
            }) || (curved && point[0].abs() == point[width - 1].abs())
        });
    }
    rng.shuffle(&mut generators);
    (Ideal::new(&ring, generators).unwrap(), points)
}

/// The basis is reduced, vanishes on the points, and leaves as many standard monomials as there are
/// points.
fn check_certificate(basis: &Basis, points: &[Vec<i64>], width: usize) {
    let (polynomials, oracle) =
        (terms_of(basis, width), Oracle { order: Order::Lex, characteristic: 0 });
    let leads: Vec<_> = polynomials.iter().map(|polynomial| oracle.lead(polynomial)).collect();
    assert!(leads.is_sorted_by(|a, b| a < b));
    for (polynomial, &lead) in polynomials.iter().zip(&leads) {
        assert!(polynomial[lead].is_one());
        assert!(
            polynomial.keys().all(|monomial| leads
                .iter()
                .all(|&other| other == lead || !divides(other, monomial)))
        );
        assert!(points.iter().all(|point| evaluate(polynomial, point).is_zero()));
    }
    let (mut standard, mut pending) = (std::collections::BTreeSet::new(), vec![vec![0; width]]);
    while let Some(monomial) = pending.pop().filter(|_| standard.len() <= points.len()) {
        if !leads.iter().any(|lead| divides(lead, &monomial)) && standard.insert(monomial.clone()) {
            pending.extend(
                (0..width).map(|raised| {
                    (0..width).map(|k| monomial[k] + u32::from(k == raised)).collect()
                }),
            );
        }
    }
    assert_eq!(standard.len(), points.len());
}

#[test]
fn random_grids_have_their_points_and_a_certified_basis() {
    let mut total = 0;
    for seed in 0..300 {
        let width = 1 + seed as usize % 5;
        let (ideal, expected) = random_grid(&mut Rng::with_seed(seed), width);
        let listing = list(&ideal, Engine::Auto).unwrap();
        assert_eq!(
            (listing.count, listing.coordinates),
            (expected.len(), expected.concat()),
            "seed {seed}"
        );
        check_certificate(&listing.basis.unwrap(), &expected, width);
        total += expected.len();
    }
    assert!(total > 2000, "{total} points");
}

#[test]
fn the_engines_agree() {
    for seed in 0..120 {
        let (ideal, _) = random_grid(&mut Rng::with_seed(seed), 1 + seed as usize % 4);
        assert_eq!(list(&ideal, Engine::General), list(&ideal, Engine::Auto), "seed {seed}");
    }
}

#[test]
fn threads_and_vector_instructions_do_not_matter() {
    let ring = numbered_ring(7, 0);
    let domains = (0..7).map(|variable| ring.range([(variable, 1)], 0, 4, 2).unwrap());
    let band =
        ring.range((0..7).map(|variable| (variable, 1 + variable as i64 % 2)), 14, 24, 1).unwrap();
    let ideal = Ideal::new(&ring, domains.chain([band])).unwrap();
    let basis = |budget: Budget| ideal.reduced_basis(Order::Lex, Engine::Auto, &budget).unwrap();
    let expected = on_threads(1, || basis(Budget::default()));
    assert!(expected.polynomials().len() > 30);
    assert_eq!(on_threads(3, || basis(Budget::default())), expected);
    assert_eq!(on_threads(2, || basis(Budget::default().without_vector_instructions())), expected);
}

#[test]
fn huge_coordinates_and_differences_that_are_the_primes() {
    let values = [i64::MIN, -1, 0, 2147483647, 2147483629 * 2147483587, i64::MAX];
    let domain = |name: &str| values.map(|value| format!("({name}-({value}))")).join("*");
    let ideal = ideal("x,y", 0, &format!("{},{},(x-y)*(x+1)*y", domain("x"), domain("y")));
    let pairs = values.iter().flat_map(|&x| values.map(|y| vec![x, y]));
    let expected: Vec<_> = pairs.filter(|p| p[0] == p[1] || p[0] == -1 || p[1] == 0).collect();
    let listing = list(&ideal, Engine::Auto).unwrap();
    assert_eq!(listing.coordinates, expected.concat());
    check_certificate(listing.basis.as_ref().unwrap(), &expected, 2);
    assert_eq!(list(&ideal, Engine::General), Some(listing));
}

#[test]
fn long_ranges_are_never_walked() {
    let ring = numbered_ring(2, 0);
    let range = |form: [i64; 2], first, last| {
        ring.range(form.into_iter().enumerate(), first, last, 1).unwrap()
    };
    let open = [
        range([1, 0], 0, TRILLION),
        range([0, 1], 0, TRILLION),
        range([1, -1], -TRILLION, TRILLION),
    ];
    let narrow = Ideal::new(
        &ring,
        open.iter().cloned().chain([range([1, 1], 2 * TRILLION - 1, 3 * TRILLION)]),
    )
    .unwrap();
    // These bounds chase each other down one step at a time.
    let chase = [range([1, -1], 1, TRILLION), range([-1, 1], 1, TRILLION)];
    for engine in [Engine::Auto, Engine::General] {
        assert_eq!(list(&Ideal::new(&ring, open.clone()).unwrap(), engine), None);
        let ideal = Ideal::new(&ring, open.iter().chain(&chase).cloned()).unwrap();
        assert_eq!(
            ideal.list_points(engine, ListingCaps::new(10, 10_000, 0), &Budget::default()),
            Ok(None)
        );
        let below = TRILLION - 1;
        assert_eq!(
            list(&narrow, engine).unwrap().coordinates,
            [below, TRILLION, TRILLION, below, TRILLION, TRILLION]
        );
    }
}

#[test]
fn the_caps_are_inclusive() {
    let ideal = ideal("x,y", 0, "x*(x-1),y*(y-1)*(y-2)");
    let list = |points, basis| {
        ideal.list_points(Engine::Auto, ListingCaps::new(points, 1000, basis), &Budget::default())
    };
    assert_eq!(list(5, 6), Ok(None));
    assert!(list(6, 5).unwrap().unwrap().basis.is_none());
    assert!(list(6, 6).unwrap().unwrap().basis.is_some());
}

#[test]
fn interleaved_runs_make_a_domain_only_if_they_share_no_value() {
    let (ring, rng) = (numbered_ring(1, 0), &mut Rng::with_seed(1));
    for _ in 0..500 {
        let runs = [(); 2].map(|()| [rng.i64(-9..9), rng.i64(1..6), rng.i64(1..7)]);
        let mut values: Vec<_> = runs
            .iter()
            .flat_map(|&[first, n, stride]| (0..n).map(move |k| first + k * stride))
            .collect();
        values.sort_unstable();
        let ideal =
            Ideal::new(&ring, [ring.product(runs.map(|r| run(&ring, &[1], r, false))).unwrap()])
                .unwrap();
        match ideal.list_points(Engine::Auto, ListingCaps::new(99, 9999, 0), &Budget::default()) {
            Ok(listing) => assert_eq!(listing.unwrap().coordinates, values, "{runs:?}"),
            Err(error) => assert!(
                matches!(error, Error::Invalid(_)) && !values.is_sorted_by(|a, b| a < b),
                "{runs:?}"
            ),
        }
    }
}

#[test]
fn a_domain_may_be_written_in_any_way() {
    let listed = |domain: &str| {
        let ideal = ideal("x,y", 0, &format!("{domain},y^2-y,x+y-2"));
        let caps = ListingCaps::new(10, 1 << 20, 0);
        ideal
            .list_points(Engine::Auto, caps, &Budget::default())
            .ok()
            .map(|l| l.unwrap().coordinates)
    };
    let far = (1..60).map(|root| format!("(x-{root})")).collect::<Vec<_>>().join("*");
    let multiplied_out = lines(&ideal("x", 0, &far), Order::Grevlex).remove(0);
    for domain in [
        "x^2-3*x+2",
        "x^3/2-1.5*x^2+x",
        "(x^2-1)*(4-x^2)",
        "(2*x-3)^2-1",
        "(x+7)*(x*(x-3)+2)",
        &multiplied_out,
    ] {
        assert_eq!(listed(domain), Some(vec![1, 1, 2, 0]), "{domain}");
    }
    for near_miss in [
        "x^2-2*x+1",
        "(x^2-1)*(x-1)",
        "(x^2-1)^2",
        "x^3-1",
        "2*x^2-3*x+1",
        "x^2-2^126",
        "x^2-x^2",
        "x^2-x^2+1",
    ] {
        assert_eq!(listed(near_miss), None, "{near_miss}");
    }
}

#[test]
fn boolean_systems_that_defeat_the_search_go_to_the_general_engine() {
    const WIDTH: usize = 60;
    let rng = &mut Rng::with_seed(0);
    let planted: Vec<u8> = (0..WIDTH).map(|_| rng.u8(..2)).collect();
    let mut equation = |_| {
        let terms =
            planted.iter().zip(1..).map(|(x, k)| format!("{:+}*(x{k}-{x})", rng.i8(-9..=9)));
        terms.collect::<String>()
    };
    let domains = (1..=WIDTH).map(|k| format!("x{k}^2-x{k}"));
    let ideal =
        Ideal::parse(&numbered_ring(WIDTH, 0), (2..WIDTH).map(&mut equation).chain(domains))
            .unwrap();
    let expected: Vec<_> = planted.iter().map(u8::to_string).collect();
    assert_eq!(points(&ideal, Engine::Auto), [expected.join(",")]);
    assert_eq!(lines(&ideal, Order::Lex).len(), WIDTH);
}

#[test]
fn near_misses_go_to_the_general_engine() {
    assert_eq!(lines(&ideal("x", 0, "(x-1)*(x-1)"), Order::Lex), ["x^2-2*x+1"]);
    assert_eq!(lines(&ideal("x", 0, "(x-1)^2*x"), Order::Lex), ["x^3-2*x^2+x"]);
    assert_eq!(
        points(&ideal("x", 0, "(2*x-1)*(x-10^30)"), Engine::Auto),
        ["1/2", &format!("1{}", "0".repeat(30))]
    );
    assert_eq!(points(&ideal("x", 3, "(x-1)*(x-4)"), Engine::Auto), ["1"]);
}

#[test]
fn too_many_points_to_list_can_still_have_a_small_basis() {
    let ideal =
        Ideal::parse(&numbered_ring(40, 0), (1..=40).map(|k| format!("x{k}*(x{k}-1)"))).unwrap();
    let basis = ideal
        .reduced_basis(Order::Lex, Engine::Auto, &Budget::default().with_max_points(1000))
        .unwrap();
    assert_eq!(basis.lines(), (1..=40).rev().map(|k| format!("x{k}^2-x{k}")).collect::<Vec<_>>());
}
