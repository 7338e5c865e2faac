//! Bases from the general engine.

use fastrand::Rng;
use paretoflow_groebner::{BigRational, Budget, Certainty, Engine, Ideal, Order};

use crate::oracle::{Oracle, Terms, terms_of};
use crate::support::{dense, ideal, katsura, lines, numbered_ring, on_threads, text_of};

const ORDERS: [Order; 2] = [Order::Lex, Order::Grevlex];

/// Few variables, low degree and any dimension, with some coefficients that are word-size primes.
pub fn random_generators(rng: &mut Rng, width: usize, oracle: Oracle) -> Vec<Terms> {
    const COEFFICIENTS: [&str; 9] =
        ["1", "1", "-1", "2", "-3", "5/13", "-1/11", "2147483647", "18446744073709551557"];
    let count = (width + rng.usize(0..4) / 2).saturating_sub(rng.usize(0..2)).max(1);
    let generator = |_| {
        let mut terms = Terms::new();
        for _ in 0..rng.usize(2..5) {
            let mut exponents = vec![0; width];
            (0..rng.usize(0..4)).for_each(|_| exponents[rng.usize(..width)] += 1);
            oracle.add(
                &mut terms,
                exponents,
                rng.choice(COEFFICIENTS).unwrap().parse::<BigRational>().unwrap(),
            );
        }
        terms
    };
    (0..count).map(generator).collect()
}

#[test]
fn random_ideals_agree_with_buchberger() {
    let (mut compared, mut proper) = (0, 0);
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let (width, order) = (rng.usize(1..5), rng.choice(ORDERS).unwrap());
        let oracle = Oracle {
            order,
            characteristic: rng.choice([0, 0, 0, 2, 3, 7, 65521, 2147483647]).unwrap(),
        };
        let generators = random_generators(rng, width, oracle);
        let Some(expected) = oracle.reduced_basis(&generators) else { continue };
        let ideal = Ideal::parse(
            &numbered_ring(width, oracle.characteristic),
            generators.iter().map(text_of),
        )
        .unwrap();
        let basis = ideal.reduced_basis(order, Engine::General, &Budget::default()).unwrap();
        assert_eq!(terms_of(&basis, width), expected, "seed {seed}");
        compared += 1;
        proper += usize::from(expected.len() > 1);
    }
    assert!(
        compared > 400 && proper > 150,
        "{compared} compared, {proper} with several polynomials"
    );
}

#[test]
fn generators_and_s_polynomials_reduce_to_zero() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let oracle = Oracle {
            order: rng.choice(ORDERS).unwrap(),
            characteristic: if seed % 4 == 0 { 0 } else { 101 },
        };
        let width = if oracle.characteristic == 0 { 2 } else { 3 };
        let generators = random_generators(rng, width, oracle);
        let ideal = Ideal::parse(
            &numbered_ring(width, oracle.characteristic),
            generators.iter().map(text_of),
        )
        .unwrap();
        let basis = terms_of(
            &ideal.reduced_basis(oracle.order, Engine::General, &Budget::default()).unwrap(),
            width,
        );
        let pairs = (0..basis.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        for member in generators
            .into_iter()
            .chain(pairs.map(|(a, b)| oracle.s_polynomial(&basis[a], &basis[b])))
        {
            assert_eq!(oracle.remainder(member, &basis), Terms::new(), "seed {seed}");
        }
    }
}

#[test]
fn the_order_of_the_generators_does_not_matter() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let oracle = Oracle { order: rng.choice(ORDERS).unwrap(), characteristic: 0 };
        let mut texts: Vec<_> = random_generators(rng, 3, oracle).iter().map(text_of).collect();
        let expected = lines(&Ideal::parse(&numbered_ring(3, 0), &texts).unwrap(), oracle.order);
        rng.shuffle(&mut texts);
        assert_eq!(
            lines(&Ideal::parse(&numbered_ring(3, 0), &texts).unwrap(), oracle.order),
            expected,
            "seed {seed}"
        );
        assert_eq!(
            lines(&Ideal::parse(&numbered_ring(3, 0), &expected).unwrap(), oracle.order),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn threads_and_vector_instructions_do_not_matter() {
    for (ideal, order) in [
        (katsura(7, 0), Order::Grevlex),
        (katsura(5, 0), Order::Lex),
        (katsura(7, 32003), Order::Lex),
    ] {
        let basis = |budget: Budget| ideal.reduced_basis(order, Engine::Auto, &budget).unwrap();
        let expected = on_threads(1, || basis(Budget::default()));
        assert_eq!(on_threads(3, || basis(Budget::default())), expected);
        assert_eq!(
            on_threads(2, || basis(Budget::default().without_vector_instructions())),
            expected
        );
    }
}

#[test]
fn a_rational_basis_reduces_to_the_modular_one() {
    let oracle = Oracle { order: Order::Lex, characteristic: 1_000_003 };
    let basis = |p| {
        terms_of(
            &katsura(5, p).reduced_basis(Order::Lex, Engine::Auto, &Budget::default()).unwrap(),
            6,
        )
    };
    let reduce = |terms: Terms| {
        terms.into_iter().map(|(monomial, c)| (monomial, oracle.normalize(c))).collect::<Terms>()
    };
    assert_eq!(basis(0).into_iter().map(reduce).collect::<Vec<_>>(), basis(oracle.characteristic));
}

/// The Hilbert function bounds no rank once there are two generators more than variables.
#[test]
fn stopping_at_the_bound_on_the_rank_loses_nothing() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let ring = numbered_ring(7, rng.choice([2, 3, 11, 65521, 2147483647]).unwrap());
        let (count, lowest) = (rng.usize(5..=8), rng.usize(..=2));
        let mut texts: Vec<_> =
            (0..count).map(|_| dense(rng, ring.variables(), lowest..=2)).collect();
        if seed % 4 == 0 {
            // A common factor in the highest terms makes the system special.
            texts[..3]
                .iter_mut()
                .zip(2..)
                .for_each(|(text, k)| *text = format!("x1*x{k}+x{}", k + 2));
        }
        let bounded = lines(&Ideal::parse(&ring, &texts).unwrap(), Order::Grevlex);
        texts.resize(9, texts[0].clone());
        assert_eq!(
            bounded,
            lines(&Ideal::parse(&ring, &texts).unwrap(), Order::Grevlex),
            "seed {seed}"
        );
    }
}

#[test]
fn sparse_fglm_lifts_to_the_rationals() {
    // Substituting for x gives the lex basis, which has degree 289 and short coefficients.
    let (x, curve) = ("(y^17+y^16+y^5+1)", "x^17+x^16+x^3+y+1");
    let eliminant = lines(&ideal("x,y", 0, &curve.replace('x', x)), Order::Lex).remove(0);
    let basis = lines(&ideal("x,y", 0, &format!("x-{x},{curve}")), Order::Lex);
    assert_eq!(basis, [&eliminant, "x-y^17-y^16-y^5-1"]);
}

#[test]
fn trivial_ideals() {
    for order in ORDERS {
        assert!(lines(&ideal("x,y", 0, ""), order).is_empty());
        assert!(lines(&ideal("x,y", 0, "0,x-x,0*y,(x-x)*(y+1)"), order).is_empty());
        assert!(lines(&ideal("x", 5, "5*x,(x+1)^5-x^5-1"), order).is_empty());
        assert_eq!(lines(&ideal("x,y", 0, "x,-2/3"), order), ["1"]);
        assert_eq!(lines(&ideal("x,y", 0, "x*y-1,x"), order), ["1"]);
        assert_eq!(lines(&ideal("x,unused,y", 0, "x^2,x*y,y^2"), order), ["y^2", "x*y", "x^2"]);
    }
}

#[test]
fn lex_eliminates_a_parameter() {
    let curve = ideal("t,x,y", 0, "x*(1+t^2)-(1-t^2),y*(1+t^2)-2*t");
    assert_eq!(lines(&curve, Order::Lex), ["x^2+y^2-1", "t*y+x-1", "t*x+t-y"]);
}

#[test]
fn large_exponents_restart_in_wider_monomials() {
    assert_eq!(lines(&ideal("x,y", 0, "x^100*y-1,x*y^100-1"), Order::Grevlex)[0], "x^99-y^99");
    assert_eq!(lines(&ideal("x,y,z", 0, "x-y^200,y-z^200"), Order::Lex), ["y-z^200", "x-z^40000"]);
    assert_eq!(lines(&ideal("x", 7, "x^1000000-1,x^999990-1"), Order::Grevlex), ["x^10+6"]);
}

#[test]
fn sparse_ideals_of_high_degree_change_order() {
    for n in [200, 1000] {
        let ideal = ideal("x,y", 0, &format!("x^{n}*y-1,y^{n}-x"));
        assert_eq!(lines(&ideal, Order::Lex), [format!("y^{}-1", n * n + 1), format!("x-y^{n}")]);
    }
}

#[test]
fn coefficients_made_of_many_word_size_primes() {
    let is_prime = |&n: &u32| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
    let product: num_bigint::BigInt = (0..1 << 31).rev().filter(is_prime).take(40).product();
    assert_eq!(lines(&ideal("x,y", 0, &format!("x+y,x+({product}+1)*y")), Order::Lex), ["y", "x"]);
    assert_eq!(
        lines(&ideal("x,y", 0, &format!("{product}*x-y")), Order::Lex),
        [format!("x-1/{product}*y")]
    );
}

#[test]
fn only_what_is_proved_is_certified() {
    let certainty = |ideal: Ideal, engine| {
        ideal.reduced_basis(Order::Lex, engine, &Budget::default()).unwrap().certainty()
    };
    assert_eq!(certainty(katsura(5, 0), Engine::Auto), Certainty::Confirmed);
    assert_eq!(certainty(katsura(3, 0), Engine::Auto), Certainty::Certified);
    assert_eq!(certainty(katsura(5, 101), Engine::Auto), Certainty::Certified);
    assert_eq!(certainty(ideal("x", 0, "x*(x-1)"), Engine::Auto), Certainty::Certified);
    assert_eq!(certainty(ideal("x", 0, "x*(x-1)"), Engine::General), Certainty::Certified);
}
