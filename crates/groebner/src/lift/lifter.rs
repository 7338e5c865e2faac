//! Lifts the polynomials of a basis in order, each as soon as there are primes enough for it.

use dashu_int::UBig;

use super::{Crt, fractions, lowest_terms, probe};
use crate::budget::{Lease, Stage};
use crate::error::Result;
use crate::modular::{Batch, Lanes};
use crate::output::Fractions;
use crate::parallel::Crew;

pub(crate) struct Lifter<'m> {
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
    pub fn new(count: usize, crew: Crew<'m>) -> Result<Self> {
        let (images, lifted, lease) =
            (vec![Vec::new(); count], vec![None; count], crew.meter.lease(0)?);
        Ok(Self { batches: Vec::new(), images, lifted, hint: UBig::ONE, crew, lease })
    }

    pub fn batch_count(&self) -> usize {
        self.batches.len()
    }

    pub fn into_lifted(self) -> impl Iterator<Item = Fractions> {
        self.lifted.into_iter().flatten()
    }

    /// Adds each polynomial's coefficients modulo one more batch.
    pub fn add(&mut self, batch: Batch, coefficients: Vec<Vec<Lanes>>) -> Result<()> {
        self.batches.push(batch);
        for (index, values) in
            coefficients.into_iter().enumerate().filter(|&(index, _)| self.lifted[index].is_none())
        {
            // The lease passes on to the lifted coefficients, which are no larger than their
            // images.
            self.lease.grow(size_of_val(&values[..]))?;
            self.images[index].push(values);
        }
        Ok(())
    }

    /// Lifts what it can, and tells whether that was everything.
    pub fn lift(&mut self) -> Result<bool> {
        let (meter, pace) = (self.crew.meter, &mut self.crew.meter.pace());
        let (crt, mut ready) = (Crt::new(self.batches.clone(), pace)?, Vec::new());
        for (images, lifted) in
            self.images.iter_mut().zip(&mut self.lifted).filter(|(_, lifted)| lifted.is_none())
        {
            let Some(denominator) = probe(&crt, images, &self.hint, pace)? else { break };
            self.hint = denominator.clone();
            ready.push((images, lifted, denominator));
        }
        self.crew.map(ready, |(images, lifted, denominator)| {
            let pace = &mut meter.pace();
            if let Some(fractions) = fractions(&crt, images, denominator, pace)? {
                *images = Vec::new();
                *lifted = Some(lowest_terms(fractions, pace)?);
            }
            Result::<()>::Ok(())
        })?;
        let done = self.lifted.iter().flatten().count();
        meter.report(Stage::Lifting, done, Some(self.lifted.len()));
        Ok(done == self.lifted.len())
    }
}
