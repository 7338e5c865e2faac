//! Rings, generators and their faults.

use fastrand::Rng;
use paretoflow_groebner::{Budget, Engine, Error, Ideal, Limit, Order, Ring, RingError, limits};

use crate::support::{ideal, lines, on_threads};

#[test]
fn ordinary_texts() {
    for (text, expected) in [
        ("2*x+3*y-x", "x+3*y"),
        ("x/2-y", "x-2*y"),
        ("0.1*x + .5*y - 2.", "x+5*y-20"),
        ("0.1*x+0.2*x-0.3*x+y", "y"),
        ("x-1e3+2.50E-1*y", "x+1/4*y-1000"),
        ("x^2\r\n  - y\t* x\n", "x^2-x*y"),
        ("-x^2+-y--1", "x^2+y-1"),
        ("x*-y+x**2", "x^2-x*y"),
        ("x^2^3-2^-2", "x^8-1/4"),
        ("x^(1+1)*x^0*x-0^0", "x^3-1"),
        ("x-(-2)^2-2^2/(1/3+1)*y", "x-3*y-4"),
        ("((x+y))^2*(2*(x-1)-x)", "x^3+2*x^2*y-2*x^2+x*y^2-4*x*y-2*y^2"),
        ("_t[1]*β - _t[1]^2", "_t[1]^2-_t[1]*β"),
    ] {
        assert_eq!(lines(&ideal("x,y,_t[1],β", 0, text), Order::Lex), [expected], "{text}");
    }
}

#[test]
fn numbers_modulo_a_prime() {
    assert_eq!(lines(&ideal("x,y", 7, "x/2-y+0.1"), Order::Lex), ["x+5*y+3"]);
    assert_eq!(lines(&ideal("x", 3, "x^(2+2)-2^1000000+3*x"), Order::Lex), ["x^4+2"]);
    assert_eq!(lines(&ideal("x", 5, "0.5*x-1.0"), Order::Lex), ["x+3"]);
    assert!(Ring::new(["x"], 5).unwrap().parse("0.2*x").is_err());
    let error = Ring::new(["x"], 5).unwrap().parse("x + x/10").unwrap_err();
    assert_eq!((error.offset, error.message.as_str()), (6, "division by zero modulo 5"));
}

#[test]
fn faults_name_their_place_and_cause() {
    let ring = Ring::new(["x", "y", "speed"], 0).unwrap();
    for (text, offset, cause) in [
        ("", 0, "the text ends"),
        ("x + \n", 3, "the text ends"),
        ("x + * y", 4, "found '*'"),
        ("x+y\nx-y", 4, "a comma missing"),
        ("2x", 1, "`*`"),
        ("x*(y+1", 2, "never closed"),
        ("x)", 1, "closes no bracket"),
        ("x; y", 1, "found ';'"),
        ("x + sepde", 4, "did you mean `speed`?"),
        ("X", 0, "did you mean `x`?"),
        ("x/y", 2, "only by a constant"),
        ("x/(1-1)", 2, "division by zero"),
        ("x^y", 2, "whole number"),
        ("x^0.5", 2, "whole number"),
        ("x^-1", 2, "negative exponent"),
        ("x+.", 2, "needs a digit"),
    ] {
        let error = ring.parse(text).unwrap_err();
        assert!(
            error.offset == offset && error.message.contains(cause) && error.limit.is_none(),
            "{text}: {error}"
        );
    }
    assert_eq!(ring.parse("z").unwrap_err().message, "the variable `z` is not declared");
}

#[test]
fn texts_past_a_limit_are_refused() {
    let ring = Ring::new(["x"], 0).unwrap();
    let nested = |depth| format!("{}x{}", "(1+x*".repeat(depth), ")".repeat(depth));
    on_threads(1, || {
        for (text, limit) in [
            (nested(100_000), Limit::Nesting),
            (format!("x{}", "^1".repeat(100_000)), Limit::Nesting),
            ("9^9^9^9".into(), Limit::Degree),
            ("x^4294967297".into(), Limit::Degree),
            ("x^1000000*x".into(), Limit::Degree),
            ("9^999999".into(), Limit::NumberSize),
            ("1e999999999".into(), Limit::NumberSize),
            ("1e-99999999999999999999".into(), Limit::NumberSize),
            ("1".repeat(limits::MAX_DIGITS + 1), Limit::NumberSize),
            ("9^20000*x+".repeat(10_000), Limit::NumberSize),
        ] {
            assert_eq!(ring.parse(&text).unwrap_err().limit, Some(limit), "{text:.40}");
        }
        assert_eq!(lines(&ideal("x", 0, &nested(limits::MAX_NESTING)), Order::Lex).len(), 1);
    });
}

#[test]
fn generators_too_large_to_multiply_out_are_refused() {
    for (text, limit) in [
        ("(x+y+z)^1000000", Limit::Expansion),
        ("(x+y+z)^1000+1", Limit::Expansion),
        ("(x+1)^100000", Limit::Expansion),
        ("(((x+y)^100+z)^100+1)^100", Limit::Expansion),
        ("(9^9999*x)^999999+1", Limit::Expansion),
        ("((x^1000000)^1000000)^1000000", Limit::Degree),
        ("(x^1000)^1001+y", Limit::Degree),
    ] {
        let outcome =
            ideal("x,y,z", 0, text).reduced_basis(Order::Lex, Engine::Auto, &Budget::default());
        assert_eq!(outcome, Err(Error::Limit(limit)), "{text}");
    }
}

#[test]
fn rings_are_validated() {
    assert_eq!(Ring::new(Vec::<String>::new(), 0), Err(RingError::NoVariables));
    for name in ["", "x", "2x", "x y", "t[", "t[]", "t[a]", "a-b"] {
        assert!(
            matches!(Ring::new(["x", name], 0), Err(RingError::Variable { index: 1, .. })),
            "{name}"
        );
    }
    for characteristic in [1, 4, 25_326_001, 2_147_483_659, (1 << 32) + 7] {
        assert_eq!(
            Ring::new(["x"], characteristic),
            Err(RingError::Characteristic(characteristic))
        );
    }
}

#[test]
fn ranges_and_products_are_validated() {
    let (ring, other) = (Ring::new(["x"], 0).unwrap(), Ring::new(["y"], 0).unwrap());
    for (form, first, last, stride) in [
        (vec![(1, 1)], 0, 1, 1),
        (vec![(0, 1), (0, 2)], 0, 1, 1),
        (vec![], 1, 0, 1),
        (vec![], 0, 3, 2),
        (vec![], 0, 0, 0),
    ] {
        assert!(matches!(ring.range(form, first, last, stride), Err(Error::Invalid(_))));
    }
    assert!(matches!(ring.product([other.parse("y").unwrap()]), Err(Error::Invalid(_))));
    assert!(matches!(Ideal::new(&ring, [other.parse("y").unwrap()]), Err(Error::Invalid(_))));
    let extreme =
        Ideal::new(&ring, [ring.range([(0, i64::MIN)], i64::MIN, i64::MAX, u64::MAX).unwrap()])
            .unwrap();
    assert_eq!(extreme.variety(Engine::Auto, &Budget::default()).unwrap().points().len(), 2);
    assert_eq!(lines(&Ideal::new(&ring, [ring.product([]).unwrap()]).unwrap(), Order::Lex), ["1"]);
}

#[test]
fn random_texts_give_an_error_or_the_same_basis_on_both_engines() {
    const PIECES: [&str; 20] = [
        "x", "y", "x", "y", "0", "1", "2", "1e1", ".", "(", ")", "(x-1)", "(y+x)", "+", "-", "*",
        "*", "/", "^2", "é",
    ];
    let (ring, rng, mut parsed) = (Ring::new(["x", "y"], 0).unwrap(), &mut Rng::with_seed(1), 0);
    for _ in 0..10_000 {
        let text: String = (0..rng.usize(..8)).map(|_| rng.choice(PIECES).unwrap()).collect();
        if let Err(error) = ring.parse(&text) {
            assert!(text.is_char_boundary(error.offset), "{text}");
        } else if !text.contains("^22") && !text.contains("^2^2^2") {
            let ideal = Ideal::parse(&ring, [&text, "x*(x-1)*(x+2)", "y*(y-1)"]).unwrap();
            let basis = |engine| ideal.reduced_basis(Order::Lex, engine, &Budget::default());
            assert_eq!(basis(Engine::Auto), basis(Engine::General), "{text}");
            parsed += 1;
        }
    }
    assert!(parsed > 500, "{parsed} parsed");
}
