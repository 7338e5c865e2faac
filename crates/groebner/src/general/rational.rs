//! The basis over the rationals, from its images modulo as many primes as its coefficients need.

use super::f4::Engine;
use super::route::{self, Route};
use super::trace::{Recorder, Trace};
use super::{Attempt, Coefficients, Halt, Problem, proof};
use crate::lift::Lifter;
use crate::modular::{Batch, Prime, Primes};
use crate::output::{Basis, Certainty};
use crate::parallel::Crew;

/// Below this many terms in the matrices and the result, threads cost more than they save.
const TERMS_WORTH_THREADS: usize = 1000;

/// A run of F4 modulo one prime, on every step of which the eight primes of a witness agreed.
pub(crate) struct Run<'m> {
    pub problem: Problem<'m>,
    pub route: Route<'m>,
    pub witness: Batch,
    /// The route's basis modulo the witness.
    pub image: Coefficients<Batch>,
    trace: Trace<'m>,
}

impl<'m> Run<'m> {
    pub fn new(problem: Problem<'m>, field_bits: u32, primes: &mut Primes) -> Attempt<Self> {
        let (prime, witness) =
            (Prime::new(primes.draw()), Batch::draw(primes, problem.meter.isa()));
        let mut recorder = Recorder::new(problem, witness)?;
        let mut engine = Engine::new(problem, prime, Some(&mut recorder))?;
        let route = route::follow(problem, field_bits, &mut engine)?;
        drop(engine);
        let (trace, registers) = recorder.finish(&route.registers);
        Ok(Self { problem, image: route.select(registers), route, witness, trace })
    }

    /// The route's basis modulo another batch. If that is `alone` at work, it uses all the threads.
    pub fn replay(&self, batch: Batch, alone: bool) -> Attempt<Coefficients<Batch>> {
        Ok(self.route.select(self.trace.replay(batch, alone)?))
    }

    /// The basis at the end of the route, proved if it is small.
    pub fn into_basis(self, primes: &mut Primes) -> Attempt<Basis> {
        let problem = self.problem;
        let basis = lift(self, primes)?;
        match proof::verdict(problem, &basis) {
            Some(true) => Ok(basis.certified()),
            Some(false) => Err(Halt::Unlucky),
            None => Ok(basis),
        }
    }
}

fn lift(mut run: Run, primes: &mut Primes) -> Attempt<Basis> {
    let (meter, witness) = (run.problem.meter, run.witness);
    let (support, first) = run.route.finish(witness, std::mem::take(&mut run.image), meter)?;

    let terms = run.trace.size() + first.iter().map(Vec::len).sum::<usize>();
    let crew = Crew::new(terms >= TERMS_WORTH_THREADS, meter);
    let mut lifter = Lifter::new(first.len(), crew)?;
    lifter.add(witness, first)?;
    let image = |batch, alone| match run
        .replay(batch, alone)
        .and_then(|image| run.route.finish(batch, image, meter))
    {
        Ok((own, values)) => Ok((own == support).then_some((batch, values))),
        Err(Halt::Unlucky) => Ok(None),
        Err(halt) => Err(halt),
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
    let support = support.unwrap_or(run.route.support);
    Ok(support.fill(run.problem.ring, lifter.into_lifted(), Certainty::Confirmed))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, Meter};
    use crate::general::{Goal, expand};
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
        let problem = Problem { ring: &ring, generators, goal: Goal::basis(Order::Grevlex), meter };
        let primes = &mut Primes::greatest();
        let lines = lift(Run::new(problem, 8, primes)?, primes)?.lines();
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
