//! The basis over the rationals, from its images modulo as many primes as its coefficients need.
//!
//! Polynomials are lifted in ascending order, each as soon as there are primes enough, and their
//! images are then dropped.

use dashu_int::UBig;

use super::f4::Engine;
use super::trace::Recorder;
use super::{Attempt, Halt, Problem, route};
use crate::budget::{Lease, Stage};
use crate::error::Result;
use crate::lift::{self, Crt};
use crate::modular::{Batch, Lanes, Prime, Primes};
use crate::output::{Basis, Certainty, Fractions};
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

    let crew = Crew::new(
        trace.size() + first.iter().map(Vec::len).sum::<usize>() >= TERMS_WORTH_THREADS,
        meter,
    );
    let mut lifter = Lifter::new(first.len(), crew)?;
    lifter.add(witness, first)?;
    let image = |batch, alone| match trace
        .replay(batch, alone)
        .and_then(|registers| route.finish(batch, registers, meter))
    {
        Ok((own, values)) => Ok((own == support).then_some((batch, values))),
        Err(Halt::Unlucky) => Ok(None),
        Err(halt) => Err(halt),
    };
    let mut discarded = 0;
    while !lifter.lift()? {
        // While a spare batch would be a large share of the work, the threads share one batch instead.
        let done = lifter.batches.len();
        let alone = support.is_none() && done < 4 * crew.threads;
        let count = if alone { 1 } else { (done / 8).max(1).next_multiple_of(crew.threads) };
        let batches = (0..count).map(|_| Batch::draw(primes, meter.isa()));
        for image in crew.map(batches, |batch| image(batch, alone))? {
            match image {
                Some((batch, values)) => lifter.add(batch, values)?,
                // When most batches disagree with the witness, it is the witness that was unlucky.
                None if discarded > lifter.batches.len() => return Err(Halt::Unlucky),
                None => discarded += 1,
            }
        }
    }
    Ok(support.unwrap_or(route.support).fill(
        problem.ring,
        lifter.lifted.into_iter().flatten(),
        Certainty::Confirmed,
    ))
}

struct Lifter<'m> {
    batches: Vec<Batch>,
    /// By polynomial and then by batch. A lifted polynomial has none.
    images: Vec<Vec<Vec<Lanes>>>,
    lifted: Vec<Option<Fractions>>,
    /// The last denominator found. Neighbouring polynomials have nearly the same one.
    hint: UBig,
    crew: Crew<'m>,
    lease: Lease<'m>,
}

impl<'m> Lifter<'m> {
    fn new(count: usize, crew: Crew<'m>) -> Result<Self> {
        let (images, lifted, lease) =
            (vec![Vec::new(); count], vec![None; count], crew.meter.lease(0)?);
        Ok(Self { batches: Vec::new(), images, lifted, hint: UBig::ONE, crew, lease })
    }

    fn add(&mut self, batch: Batch, coefficients: Vec<Vec<Lanes>>) -> Result<()> {
        self.batches.push(batch);
        for (index, values) in
            coefficients.into_iter().enumerate().filter(|&(index, _)| self.lifted[index].is_none())
        {
            // The lease passes on to the lifted coefficients, which are no larger than their images.
            self.lease.grow(size_of_val(&values[..]))?;
            self.images[index].push(values);
        }
        Ok(())
    }

    /// Lifts what it can, and tells whether that was everything.
    fn lift(&mut self) -> Result<bool> {
        let (meter, pace) = (self.crew.meter, &mut self.crew.meter.pace());
        let (crt, mut ready) = (Crt::new(self.batches.clone(), pace)?, Vec::new());
        for (images, lifted) in
            self.images.iter_mut().zip(&mut self.lifted).filter(|(_, lifted)| lifted.is_none())
        {
            let Some(denominator) = lift::probe(&crt, images, &self.hint, pace)? else { break };
            self.hint = denominator.clone();
            ready.push((images, lifted, denominator));
        }
        self.crew.map(ready, |(images, lifted, denominator)| {
            let pace = &mut meter.pace();
            if let Some(fractions) = lift::fractions(&crt, images, denominator, pace)? {
                *images = Vec::new();
                *lifted = Some(lift::lowest_terms(fractions, pace)?);
            }
            Result::<()>::Ok(())
        })?;
        let done = self.lifted.iter().flatten().count();
        meter.report(Stage::Lifting, done, Some(self.lifted.len()));
        Ok(done == self.lifted.len())
    }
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
