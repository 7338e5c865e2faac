//! Short ways to state an ideal and ask about it.

use std::ops::RangeInclusive;

use fastrand::Rng;
use paretoflow_groebner::{Budget, Engine, Ideal, Order, Ring};

use crate::oracle::Terms;

/// The ring in x1, x2, ...
pub fn numbered_ring(width: usize, characteristic: u32) -> Ring {
    Ring::new((1..=width).map(|k| format!("x{k}")), characteristic.into()).unwrap()
}

/// The ideal whose variables and generators are each given with commas between them.
pub fn ideal(variables: &str, characteristic: u64, generators: &str) -> Ideal {
    let ring = Ring::new(variables.split(','), characteristic).unwrap();
    Ideal::parse(&ring, generators.split(',').filter(|text| !text.is_empty())).unwrap()
}

pub fn lines(ideal: &Ideal, order: Order) -> Vec<String> {
    ideal.reduced_basis(order, Engine::Auto, &Budget::default()).unwrap().lines()
}

pub fn points(ideal: &Ideal, engine: Engine) -> Vec<String> {
    ideal
        .variety(engine, &Budget::default())
        .unwrap()
        .points()
        .map(|point| point.to_string())
        .collect()
}

/// A polynomial's text in a numbered ring.
pub fn text_of(polynomial: &Terms) -> String {
    let terms = polynomial.iter().map(|(exponents, coefficient)| {
        let powers = exponents.iter().zip(1..).map(|(exponent, k)| format!("*x{k}^{exponent}"));
        format!("+({coefficient}){}", powers.collect::<String>())
    });
    format!("0{}", terms.collect::<String>())
}

/// A polynomial in some expressions that has every monomial of some degrees.
pub fn dense(rng: &mut Rng, variables: &[String], degrees: RangeInclusive<usize>) -> String {
    let (mut text, mut layer) = (String::from("0"), vec![(String::new(), 0)]);
    for degree in 0..=*degrees.end() {
        for (monomial, _) in layer.iter().filter(|_| degrees.contains(&degree)) {
            text += &format!("{:+}{monomial}", rng.i8(1..) * if rng.bool() { 1 } else { -1 });
        }
        let multiples = |(monomial, last): (String, usize)| {
            (last..variables.len()).map(move |k| (format!("{monomial}*{}", variables[k]), k))
        };
        layer = layer.into_iter().flat_map(multiples).collect();
    }
    text
}

/// Katsura's system, which has n + 1 variables and 2^n points.
pub fn katsura(n: i32, characteristic: u32) -> Ideal {
    let u = |k: i32| if k.abs() <= n { format!("x{}", k.abs() + 1) } else { "0".into() };
    let sum = |term: &dyn Fn(i32) -> String| (-n..=n).map(term).collect::<Vec<_>>().join("+");
    let quadrics =
        (0..n).map(|m| format!("{}-{}", sum(&|k| format!("{}*{}", u(k), u(m - k))), u(m)));
    Ideal::parse(&numbered_ring(n as usize + 1, characteristic), quadrics.chain([sum(&u) + "-1"]))
        .unwrap()
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(2 << 20)
        .build()
        .unwrap()
        .install(work)
}
