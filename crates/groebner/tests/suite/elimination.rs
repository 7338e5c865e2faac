//! Elimination ideals.

use fastrand::Rng;
use paretoflow_groebner::{Budget, Certainty, Engine, Error, Ideal, Order, Ring};

use crate::general::random_generators;
use crate::oracle::{Oracle, terms_of};
use crate::support::{ideal, katsura, lines, numbered_ring, text_of};

fn eliminated(ideal: &Ideal, count: usize, order: Order) -> Vec<String> {
    ideal.eliminate(count, order, Engine::Auto, &Budget::default()).unwrap().lines()
}

#[test]
fn random_ideals_agree_with_buchbergers_lex_basis() {
    let mut proper = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let characteristic = rng.choice([0, 0, 2, 7, 65521]).unwrap();
        let (width, lex) = (rng.usize(2..5), Oracle { order: Order::Lex, characteristic });
        let (generators, count) = (random_generators(rng, width, lex), rng.usize(1..=width));
        let Some(mut kept) = lex.reduced_basis(&generators) else { continue };
        kept.retain(|polynomial| lex.lead(polynomial)[..count].iter().all(|&e| e == 0));
        let ring = numbered_ring(width, characteristic);
        let ideal = Ideal::parse(&ring, generators.iter().map(text_of)).unwrap();
        for order in [Order::Lex, Order::Grevlex] {
            let Some(expected) = Oracle { order, ..lex }.reduced_basis(&kept) else { continue };
            let basis = ideal.eliminate(count, order, Engine::Auto, &Budget::default()).unwrap();
            assert_eq!(terms_of(&basis, width), expected, "seed {seed}");
            proper += usize::from(expected.iter().any(|polynomial| polynomial.len() > 1));
        }
    }
    assert!(proper > 150, "{proper} proper elimination ideals");
}

#[test]
fn larger_ideals_agree_with_their_lex_basis() {
    // Nine variables take two words, and a grid takes its own path.
    let grid = ideal("x1,x2,x3", 0, "x1^2-x1,x2^3-x2,x3^2-4,x1+x2+x3-2");
    let chain = (1..9).map(|k| format!("x{k}-x{}*x9-{k}", k + 1));
    let curve = Ideal::parse(&numbered_ring(9, 0), chain).unwrap();
    for ideal in [katsura(4, 0), katsura(6, 32003), grid, curve] {
        let lex = lines(&ideal, Order::Lex);
        for count in 0..=ideal.ring().variables().len() {
            let is_free = |line: &&String| (1..=count).all(|k| !line.contains(&format!("x{k}")));
            let kept: Vec<_> = lex.iter().filter(is_free).cloned().collect();
            assert_eq!(eliminated(&ideal, count, Order::Lex), kept, "{count}");
            // In the ring of the other variables, the grevlex basis leads back to the lex basis.
            let (grevlex, others) =
                (eliminated(&ideal, count, Order::Grevlex), &ideal.ring().variables()[count..]);
            if let Ok(ring) = Ring::new(others, ideal.ring().characteristic().into()) {
                let again = Ideal::parse(&ring, &grevlex).unwrap();
                assert_eq!(
                    [lines(&again, Order::Grevlex), lines(&again, Order::Lex)],
                    [grevlex, kept]
                );
            }
        }
    }
}

#[test]
fn a_curve_loses_its_parameter() {
    let cubic = ideal("t,x,y,z", 0, "x-t,y-t^2,z-t^3");
    let basis = cubic.eliminate(1, Order::Grevlex, Engine::Auto, &Budget::default()).unwrap();
    assert_eq!(basis.lines(), ["y^2-x*z", "x*y-z", "x^2-y"]);
    assert_eq!(basis.certainty(), Certainty::Certified);
    assert_eq!(eliminated(&ideal("t,x,y", 0, "x-t^200,y-t^3"), 1, Order::Grevlex), ["y^200-x^3"]);
}

#[test]
fn at_most_all_the_variables_go() {
    let line = ideal("x,y", 0, "x-y");
    assert!(eliminated(&line, 2, Order::Lex).is_empty());
    assert_eq!(eliminated(&ideal("x,y", 0, "x*y-1,x"), 2, Order::Grevlex), ["1"]);
    assert_eq!(
        line.eliminate(3, Order::Lex, Engine::Auto, &Budget::default()),
        Err(Error::Invalid("cannot eliminate 3 variables: the ideal has only 2".into()))
    );
}
