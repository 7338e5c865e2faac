//! The rational points, from the points modulo one prime.
//!
//! A prime is *good* if the monic grevlex basis over the rationals reduces to the basis modulo the
//! prime. The degrees then agree, and no point has the prime in a denominator, so every rational
//! point lies over a point modulo the prime. Each of those is lifted (`hensel`). If that leaves one
//! open, the rational values of one variable split the ideal (`eliminant`).

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::circuit::Circuit;
use super::hensel::{self, Verdict};
use super::{Found, Step, eliminant, modular, substitute};
use crate::budget::Stage;
use crate::error::Error;
use crate::general::{self, Attempt, Halt, Problem, Remaining, Run, image, staircase_verdict};
use crate::input::Ring;
use crate::modular::{Prime, Primes};
use crate::output::Certainty;
use crate::parallel::Crew;

/// Up to this degree the lex basis of a small ideal is cheap and, unlike a split, may be proved.
const SMALL_DEGREE: u64 = 64;

/// The products of words that lifting may always take: some tenths of a second.
const FREE_WORK: f64 = 3e8;

/// The degree, and how firmly it is established that the witness's first prime is good.
///
/// It is proved if n generators in n variables have as many points modulo the prime as Bézout's
/// theorem allows. No point then lies at infinity, so none has the prime in a denominator.
pub(super) fn measure(run: &Run) -> Attempt<(u64, Certainty)> {
    let (Problem { ring, generators, meter, .. }, support) = (run.problem, &run.route.support);
    let degree = general::degree(ring, support.leads(), meter)?;
    let bezout =
        generators.iter().try_fold(1_u64, |product, own| product.checked_mul(own.degree()));
    if generators.len() == ring.width() && bezout == Some(degree) {
        return Ok((degree, Certainty::Certified));
    }
    match staircase_verdict(run.problem, support, Prime::new(run.witness.primes.0[0])) {
        Some(true) => Ok((degree, Certainty::Certified)),
        Some(false) => Err(Halt::Unlucky),
        None => Ok((degree, Certainty::Confirmed)),
    }
}

pub(super) fn step(run: Run, primes: &mut Primes) -> Attempt<Step> {
    let Problem { ring, generators, meter, .. } = run.problem;
    let is_cheap = match &run.route.remaining {
        Remaining::Nothing => true,
        Remaining::Fglm(quotient) => quotient.degree <= ring.width(),
        Remaining::Abandoned => false,
    };
    if is_cheap {
        return through_lex(run, primes);
    }
    let ((degree, certainty), prime) = (measure(&run)?, Prime::new(run.witness.primes.0[0]));
    let residue_ring = &Ring::new(ring.variables(), prime.get().into()).map_err(Error::from)?;
    let reduced = Problem { ring: residue_ring, ..run.problem };
    let residues = modular::step(reduced, prime, &run.route, image(run.witness, &run.image, 0))?;
    let residues = residues.finish(reduced)?.points;

    // Long products take time about quadratic in their words. The points together may take about
    // as long as a batch of further primes would, which is the least that a split costs.
    let circuit = Circuit::new(ring.width(), generators, meter)?;
    let terms: usize = run.image.iter().map(Vec::len).sum();
    let work = FREE_WORK + 4.0 * terms as f64 * degree as f64;
    let most_bits = 64.0 * (work / (residues.len() * circuit.size()) as f64).sqrt();
    meter.report(Stage::Lifting, 0, Some(residues.len()));
    let verdicts = Crew::new(degree > SMALL_DEGREE, meter).map(&residues, |point| {
        let point: Vec<IBig> = point.iter().map(|value| value.numerator().clone()).collect();
        hensel::lift(&circuit, prime, point, most_bits, meter)
    })?;
    let (mut points, mut open) = (Vec::new(), Vec::new());
    for (verdict, residue) in verdicts.into_iter().zip(residues) {
        match verdict {
            Verdict::Rational(point) => points.push(point),
            Verdict::Irrational => {}
            Verdict::Open => open.push(residue),
        }
    }
    if open.is_empty() {
        // The points found are simple, so the rest of the degree belongs to others.
        let has_others = (points.len() as u64) < degree;
        return Ok(Step::Solved(Found { points, has_others, degree, certainty }));
    }
    if degree <= SMALL_DEGREE && staircase_verdict(run.problem, &run.route.support, prime).is_some()
    {
        return through_lex(run, primes);
    }
    for guess in open.iter().map(|residues| smallest_fractions(residues, prime)) {
        if circuit.vanishes_at(&guess, &mut meter.pace())? {
            points.push(guess);
        }
    }
    eliminant::split(&run, degree, &points, primes).map(Step::Split)
}

fn through_lex(run: Run, primes: &mut Primes) -> Attempt<Step> {
    let Problem { ring, generators, meter, .. } = run.problem;
    general::degree(ring, run.route.support.leads(), meter)?;
    let found = substitute::solve(ring, &run.into_basis(primes)?, meter)?;
    if found.certainty != Certainty::Certified && !found.points.is_empty() {
        let (circuit, pace) = (Circuit::new(ring.width(), generators, meter)?, &mut meter.pace());
        for point in &found.points {
            if !circuit.vanishes_at(point, pace)? {
                return Err(Halt::Unlucky);
            }
        }
    }
    Ok(Step::Solved(found))
}

fn smallest_fractions(residues: &[RBig], prime: Prime) -> Vec<RBig> {
    let fraction = |residue: &RBig| {
        let mut rows =
            [(i64::from(prime.get()), 0), (prime.residue(residue.numerator()).into(), 1)];
        while rows[1].0 > prime.get().isqrt().into() {
            let [(a, b), (c, d)] = rows;
            rows = [(c, d), (a % c, b - a / c * d)];
        }
        RBig::from_parts_signed(rows[1].0.into(), IBig::from(rows[1].1))
    };
    residues.iter().map(fraction).collect()
}

#[cfg(test)]
mod tests {
    use super::super::find;
    use super::*;
    use crate::budget::{Budget, Meter};
    use crate::general::{Goal, expand};
    use crate::monomial::Order;

    /// Each prime in turn divides a denominator, makes two rational points meet, makes an
    /// irrational point look rational, or makes a point that is not there. The first runs F4, the
    /// second carries the points, the next seven complete the witness, and the rest lift
    /// eliminants.
    #[test]
    fn no_unlucky_prime_changes_the_points() {
        let (ring, budget) = (Ring::new(["x", "y"], 0).unwrap(), Budget::default());
        let (meter, mut primes) = (&Meter::new(&budget), Primes::greatest());
        for p in (0..12).map(|_| u64::from(primes.draw())) {
            for (roots, expected) in [
                (format!("({p}*T-1)*(T-2)"), vec![format!("1/{p}"), "2".into()]),
                (format!("(T-1)*(T-1-{p})"), vec!["1".into(), format!("{}", p + 1)]),
                (format!("(T-1)*(T-1)*(T-1-{p})"), vec!["1".into(), format!("{}", p + 1)]),
                (format!("(T^2-4-{p}^3)*(T-5)"), vec!["5".into()]),
                (format!("(T^2-{p})*T"), vec!["0".into()]),
            ] {
                // Over each root T = x + y lies the point with y = 3, and 6 or 32 irrational ones.
                for degree in [6, 32] {
                    let fibre = format!("(y-3)*(y^{degree}+x^2*y^2+x^2+7)");
                    let texts = [roots.replace('T', "(x+y-3)"), fibre];
                    let generators = texts.map(|text| ring.parse(&text).unwrap());
                    let generators =
                        &expand(&ring, &generators, &mut meter.lease(0).unwrap(), meter).unwrap();
                    let goal = Goal { is_optional: true, ..Goal::basis(Order::Lex) };
                    let found =
                        find(Problem { ring: &ring, generators, goal, meter }, Primes::greatest());
                    let variety = found.unwrap().into_variety(&ring, meter).unwrap();
                    let points: Vec<_> = variety.points().map(|point| point.to_string()).collect();
                    let expected: Vec<_> = expected.iter().map(|x| format!("{x},3")).collect();
                    assert_eq!(points, expected, "{roots}");
                    assert!(variety.has_points_outside_field());
                }
            }
        }
    }
}
