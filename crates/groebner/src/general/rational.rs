//! The basis over the rationals, from its images modulo as many primes as its coefficients need.
//!
//! Polynomials are lifted in ascending order, each as soon as there are primes enough, and their
//! images are then dropped.

use dashu_int::UBig;
use rayon::prelude::*;

use super::f4::Engine;
use super::trace::Recorder;
use super::{Attempt, Halt, Problem, route};
use crate::budget::{Lease, Meter, Stage};
use crate::error::Result;
use crate::lift::{self, Crt};
use crate::modular::{Batch, Lanes, Prime, Primes};
use crate::output::{Basis, Certainty, Fractions};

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

    let parallel = trace.size() + first.iter().map(Vec::len).sum::<usize>() >= TERMS_WORTH_THREADS;
    let mut lifter = Lifter::new(first.len(), parallel, meter)?;
    lifter.add(witness, first)?;
    let image = |batch: Batch| match trace
        .replay(batch)
        .and_then(|registers| route.finish(batch, registers, meter))
    {
        Ok((own, values)) => Ok((own == support).then_some((batch, values))),
        Err(Halt::Unlucky) => Ok(None),
        Err(halt) => Err(halt),
    };
    let mut discarded = 0;
    while !lifter.lift()? {
        let threads = if parallel { rayon::current_num_threads() } else { 1 };
        let count = (lifter.batches.len() / 10).max(1).next_multiple_of(threads);
        let batches: Vec<Batch> = (0..count).map(|_| Batch::draw(primes, meter.isa())).collect();
        for image in map(parallel, batches, image)? {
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

fn map<T: Send, U: Send, E: Send>(
    parallel: bool,
    items: Vec<T>,
    function: impl Fn(T) -> Result<U, E> + Send + Sync,
) -> Result<Vec<U>, E> {
    if parallel {
        items.into_par_iter().with_max_len(1).map(function).collect()
    } else {
        items.into_iter().map(function).collect()
    }
}

struct Lifter<'m> {
    batches: Vec<Batch>,
    /// By polynomial and then by batch. A lifted polynomial has none.
    images: Vec<Vec<Vec<Lanes>>>,
    lifted: Vec<Option<Fractions>>,
    /// The last denominator found. Neighbouring polynomials have nearly the same one.
    hint: UBig,
    parallel: bool,
    lease: Lease<'m>,
    meter: &'m Meter<'m>,
}

impl<'m> Lifter<'m> {
    fn new(count: usize, parallel: bool, meter: &'m Meter) -> Result<Self> {
        let (images, lifted, lease) = (vec![Vec::new(); count], vec![None; count], meter.lease(0)?);
        Ok(Self { batches: Vec::new(), images, lifted, hint: UBig::ONE, parallel, lease, meter })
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
        let (meter, pace) = (self.meter, &mut self.meter.pace());
        let (crt, mut ready) = (Crt::new(self.batches.clone(), pace)?, Vec::new());
        for (images, lifted) in
            self.images.iter_mut().zip(&mut self.lifted).filter(|(_, lifted)| lifted.is_none())
        {
            let Some(denominator) = lift::probe(&crt, images, &self.hint, pace)? else { break };
            self.hint = denominator.clone();
            ready.push((images, lifted, denominator));
        }
        map(self.parallel, ready, |(images, lifted, denominator)| {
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
