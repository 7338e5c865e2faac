//! The basis over the rationals, from its images modulo as many primes as its coefficients need.

use super::f4::Engine;
use super::trace::Recorder;
use super::{Attempt, Halt, Problem, route};
use crate::lift::Lifter;
use crate::modular::{Batch, Prime, Primes};
use crate::output::{Basis, Certainty};
use crate::parallel::Crew;

/// Below this many terms in the matrices and the result, threads cost more than they save.
const TERMS_WORTH_THREADS: usize = 1000;

pub(super) fn basis(problem: Problem, field_bits: u32, primes: &mut Primes) -> Attempt<Basis> {
    let meter = problem.meter;
    let (prime, witness) = (Prime::new(primes.draw()), Batch::draw(primes, meter.isa()));
    let mut recorder = Recorder::new(problem, witness)?;
    let route =
        route::follow(problem, field_bits, &mut Engine::new(problem, prime, Some(&mut recorder))?)?;
    let (trace, registers) = recorder.finish(&route.registers);
    let (support, first) = route.finish(witness, registers, meter)?;

    let terms = trace.size() + first.iter().map(Vec::len).sum::<usize>();
    let crew = Crew::new(terms >= TERMS_WORTH_THREADS, meter);
    let mut lifter = Lifter::new(first.len(), crew)?;
    lifter.add(witness, first)?;
    let image = |batch, alone| {
        let replayed = trace.replay(batch, alone);
        match replayed.and_then(|registers| route.finish(batch, registers, meter)) {
            Ok((own, values)) => Ok((own == support).then_some((batch, values))),
            Err(Halt::Unlucky) => Ok(None),
            Err(halt) => Err(halt),
        }
    };
    let mut discarded = 0;
    while !lifter.lift()? {
        // While a spare batch would be a large share of the work, the threads share one batch
        // instead.
        let done = lifter.batch_count();
        let alone = support.is_none() && done < 4 * crew.threads;
        let count = if alone { 1 } else { (done / 8).max(1).next_multiple_of(crew.threads) };
        let batches = (0..count).map(|_| Batch::draw(primes, meter.isa()));
        for image in crew.map(batches, |batch| image(batch, alone))? {
            match image {
                Some((batch, values)) => lifter.add(batch, values)?,
                // When most batches disagree with the witness, it is the witness that was unlucky.
                None if discarded > done => return Err(Halt::Unlucky),
                None => discarded += 1,
            }
        }
    }
    let support = support.unwrap_or(route.support);
    Ok(support.fill(problem.ring, lifter.into_lifted(), Certainty::Confirmed))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, Meter};
    use crate::general::expand::expand;
    use crate::input::Ring;
    use crate::monomial::Order;

    /// One attempt with the greatest primes, on generators in which `P` is the prime at a position.
    fn attempt(position: usize, texts: &[&str]) -> Attempt<Vec<String>> {
        let mut primes = Primes::greatest();
        let prime = (0..=position).map(|_| primes.draw()).last().unwrap().to_string();
        let (ring, budget) = (Ring::new(["x", "y", "z"], 0).unwrap(), Budget::default());
        let meter = &Meter::new(&budget);
        let generators: Vec<_> =
            texts.iter().map(|text| ring.parse(&text.replace('P', &prime)).unwrap()).collect();
        let generators = &expand(&ring, &generators, &mut meter.lease(0)?, meter)?;
        let problem = Problem { ring: &ring, generators, order: Order::Grevlex, meter };
        let lines = basis(problem, 8, &mut Primes::greatest())?.lines();
        Ok(lines.iter().map(|line| line.replace(&prime, "P")).collect())
    }

    #[test]
    fn the_witness_notices_an_unlucky_first_prime() {
        // A term vanishes, a generator becomes redundant, and an S-polynomial reduces to zero.
        for texts in
            [&["x + P*y + z"][..], &["x + y", "x + (P+1)*y"], &["x*y - y", "x*z - (P+1)*z"]]
        {
            assert!(matches!(attempt(0, texts), Err(Halt::Unlucky)), "{texts:?}");
            assert!(attempt(100, texts).is_ok(), "{texts:?}");
        }
    }

    #[test]
    fn an_unlucky_witness_ends_the_attempt() {
        assert!(matches!(attempt(3, &["P*x - 1"]), Err(Halt::Unlucky)));
    }

    #[test]
    fn a_later_unlucky_batch_is_left_out() {
        let lines = attempt(12, &["P*x - 1", "y - 10^100"]).unwrap();
        assert_eq!(lines, [format!("y-1{}", "0".repeat(100)), "x-1/P".into()]);
    }
}
