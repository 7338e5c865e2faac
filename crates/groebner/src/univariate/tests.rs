//! The fast methods against their definitions, at lengths on both sides of every threshold.

use fastrand::Rng;

use super::*;
use crate::budget::Budget;

const LENGTHS: [usize; 9] = [1, 2, 7, 49, 64, 200, 513, 1700, 3300];

/// Runs a check in small and large fields, with and without vector instructions.
fn in_each_field(check: impl Fn(&mut Univariate, &mut Rng)) {
    for (seed, p) in (0..).zip([3, 2, 65521, 2_147_483_647]) {
        let budget = Budget::default();
        let budget = if seed % 2 == 0 { budget.without_vector_instructions() } else { budget };
        check(&mut Univariate::new(Prime::new(p), &Meter::new(&budget)), &mut Rng::with_seed(seed));
    }
}

fn random(ring: &Univariate, rng: &mut Rng, length: usize) -> Dense {
    let p = ring.prime.get();
    (1..=length).map(|count| rng.u32(u32::from(count == length)..p)).collect()
}

fn by_definition(prime: Prime, left: &[u32], right: &[u32]) -> Dense {
    let mut product = vec![0; left.len() + right.len()];
    for (i, &a) in left.iter().enumerate() {
        for (sum, &b) in product[i..].iter_mut().zip(right) {
            *sum = prime.add_product(*sum, a, b);
        }
    }
    trimmed(product)
}

#[test]
fn products_and_quotients_follow_their_definitions() {
    in_each_field(|ring, rng| {
        for length in LENGTHS {
            let other = rng.usize(1..600);
            let (left, right) = (random(ring, rng, length), random(ring, rng, other));
            let product = ring.multiply(&left, &right).unwrap();
            assert_eq!(product, by_definition(ring.prime, &left, &right));
            for (quotient, divisor) in [(&left, &right), (&right, &left)] {
                let remainder = random(ring, rng, divisor.len() - 1);
                let dividend = ring.plus_product(product.clone(), &[1], &remainder).unwrap();
                assert_eq!(ring.divide(dividend, divisor).unwrap(), (quotient.clone(), remainder));
            }
        }
        let largest = vec![ring.prime.negate(1); 1024];
        let square = ring.multiply(&largest, &largest).unwrap();
        assert_eq!(square, by_definition(ring.prime, &largest, &largest));
    });
}

#[test]
fn the_half_gcd_agrees_with_single_steps() {
    in_each_field(|ring, rng| {
        let lengths = [rng.usize(1..1000), rng.usize(3100..3300), rng.usize(3100..3300)];
        let [common, left, right] = lengths.map(|length| random(ring, rng, length));
        let [mut left, mut right] = [left, right].map(|own| ring.multiply(&own, &common).unwrap());
        let gcd = ring.gcd(left.clone(), right.clone()).unwrap();
        while !right.is_empty() {
            let remainder = ring.divide(left, &right).unwrap().1;
            left = std::mem::replace(&mut right, remainder);
        }
        assert_eq!(ring.monic(gcd), ring.monic(left));
    });
}

#[test]
fn a_recurrence_is_the_fraction_that_made_the_sequence() {
    in_each_field(|ring, rng| {
        for order in [1, 5, 300, 900] {
            let (numerator, denominator) = (random(ring, rng, order), random(ring, rng, order + 1));
            let scaled = [vec![0; 2 * order], numerator.clone()].concat();
            let mut sequence = ring.divide(scaled, &denominator).unwrap().0;
            sequence.reverse();
            let found = ring.recurrence(&sequence).unwrap();
            let (common, rest) = ring.divide(denominator, &found.denominator).unwrap();
            let (numerator, other_rest) = ring.divide(numerator, &common).unwrap();
            let product = ring.multiply(&numerator, &found.inverse_numerator).unwrap();
            let one = ring.divide(product, &found.denominator).unwrap().1;
            assert_eq!([rest, other_rest, one], [vec![], vec![], vec![1]], "order {order}");
        }
    });
}

#[test]
fn planted_roots_are_found_once_each() {
    in_each_field(|ring, rng| {
        let prime = ring.prime;
        let mut planted: Vec<u32> = (0..250).map(|_| rng.u32(..prime.get())).collect();
        planted.extend([0, 0].into_iter().chain([planted[0]; 9]));
        let factors = planted.iter().map(|&root| [prime.negate(root), 1]);
        let product =
            factors.fold(vec![1], |product, factor| by_definition(prime, &product, &factor));
        planted.sort_unstable();
        planted.dedup();
        let nonsquare = (2..prime.get()).find(|&n| prime.power(n, prime.get() / 2) != 1);
        let irreducible = nonsquare.map_or(vec![1, 1, 1], |n| vec![prime.negate(n), 0, 1]);
        for cofactor in [vec![1], irreducible] {
            let mut roots = ring.roots(by_definition(prime, &product, &cofactor)).unwrap();
            roots.values.sort_unstable();
            assert_eq!((&roots.values, roots.has_others), (&planted, cofactor.len() > 1));
        }
    });
}
