//! The reduced lex basis of a point set over the rationals, with a proof.
//!
//! Each element, with its denominators cleared, vanishes on the points modulo M, the product of the
//! primes used. Primes are added until its values there are provably smaller than M, and so are
//! zero. The elements then lie in the ideal, and they leave as many standard monomials as there are
//! points: they are its Gröbner basis.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::interpolate::{Interpolator, Residues};
use super::shape::Shape;
use super::{Points, staircase};
use crate::budget::{Lease, Meter, Pace, Stage};
use crate::error::Result;
use crate::input::Ring;
use crate::lift::{self, Crt};
use crate::modular::{Batch, Field, Lanes, Primes};
use crate::monomial::Monomial;
use crate::output::{Basis, Certainty, Fractions, MonomialTable, Polynomial};
use crate::parallel::{Crew, lock};

/// Below this many points times elements, threads cost more than they save.
const WORK_WORTH_THREADS: usize = 20_000;

/// Each round adds half as many batches again, so memory runs out long before the rounds do.
const ROUNDS: usize = 40;

pub(crate) fn basis(ring: &Ring, points: &Points, meter: &Meter) -> Result<Basis> {
    if points.count() == 0 {
        return Ok(Basis::unit(ring));
    }
    let (shape, pace) = (Shape::of(points, meter)?, &mut meter.pace());
    let lease = meter.lease(points.coordinates.len() * 12 + points.count() * 128)?;
    let (exponents, corners) =
        (staircase::standard_exponents(&shape, pace)?, staircase::corners(&shape, pace)?);

    // The monomial table holds the standard monomials by slot, and then the corners.
    let mut monomials = Vec::with_capacity(points.count() + corners.len());
    for row in exponents.chunks_exact(points.width) {
        pace.tick(row.len())?;
        monomials.push(Monomial::from_exponents(row.iter().copied()));
    }
    monomials.extend_from_slice(&corners);
    let coordinate_bits = shape.coordinate_bits();
    let value_bits = |m: &Monomial| {
        m.powers().iter().map(|&(v, e)| coordinate_bits[v as usize] * e as usize).sum()
    };
    let job = Job {
        shape: &shape,
        value_bits: monomials.iter().map(value_bits).collect(),
        table: MonomialTable::new(ring, monomials),
        rounds: (0..ROUNDS).map(|_| OnceLock::new()).collect(),
        supply: Mutex::new((Primes::greatest(), lease)),
        done: AtomicUsize::new(0),
        corners: &corners,
        meter,
    };

    let crew = Crew::new(points.count() * corners.len() >= WORK_WORTH_THREADS, meter);
    let links = shape.tower.iter().map(Vec::len).sum::<usize>() + points.count();
    let _lease = meter.lease(crew.threads * links * size_of::<Lanes>())?;
    let idle = Mutex::new(Vec::new());
    let polynomials = crew.map(0..corners.len(), |index| {
        let spare = lock(&idle).pop();
        let mut interpolator = spare.unwrap_or_else(|| Interpolator::new(&shape, &exponents));
        let element = job.element(index, &mut interpolator, &mut meter.pace())?;
        lock(&idle).push(interpolator);
        Result::<_>::Ok(element)
    })?;
    Ok(Basis::new(polynomials, Certainty::Certified))
}

/// What the elements of one basis share.
struct Job<'a> {
    shape: &'a Shape<'a>,
    corners: &'a [Monomial],
    table: Arc<MonomialTable>,
    /// On the points, each monomial of the table is at most 2 to this power in size.
    value_bits: Vec<usize>,
    /// Each is prepared by the first element that needs it.
    rounds: Vec<OnceLock<Result<Box<Round>>>>,
    supply: Mutex<(Primes, Lease<'a>)>,
    done: AtomicUsize,
    meter: &'a Meter<'a>,
}

/// Some more batches, and the remaindering over these and all earlier ones.
struct Round {
    residues: Vec<Residues>,
    crt: Crt,
}

impl Job<'_> {
    fn element(
        &self,
        index: usize,
        interpolator: &mut Interpolator,
        pace: &mut Pace,
    ) -> Result<Polynomial> {
        let mut monomials = vec![(self.shape.tower[0].len() + index) as u32];
        let (mut images, mut lease, mut batches) =
            (Vec::<Vec<Lanes>>::new(), self.meter.lease(0)?, &[][..]);
        for round in &self.rounds {
            let round = round
                .get_or_init(|| self.next_round(batches, pace))
                .as_ref()
                .map_err(Clone::clone)?;
            batches = round.crt.batches();
            for residues in &round.residues {
                let tail = interpolator.tail(&self.corners[index], residues, pace)?;
                extend_support(&mut monomials, &mut images, tail);
                lease.grow(monomials.len() * size_of::<Lanes>())?;
                let coefficients = monomials[1..].iter().map(|&slot| tail[slot as usize]);
                images.push([residues.batch.one()].into_iter().chain(coefficients).collect());
            }
            if let Some(denominator) = lift::probe(&round.crt, &images, &UBig::ONE, pace)?
                && let Some(fractions) = lift::fractions(&round.crt, &images, denominator, pace)?
                && self.value_bound(&monomials, &fractions) < round.crt.modulus().bit_len()
            {
                let coefficients = lift::lowest_terms(fractions, pace)?;
                lock(&self.supply).1.grow(coefficients.bytes())?;
                self.meter.report(
                    Stage::Interpolating,
                    self.done.fetch_add(1, Relaxed) + 1,
                    Some(self.corners.len()),
                );
                return Ok(Polynomial::new(&self.table, monomials, coefficients));
            }
        }
        unreachable!("the last round has a hundred million primes")
    }

    fn next_round(&self, earlier: &[Batch], pace: &mut Pace) -> Result<Box<Round>> {
        let mut residues = Vec::new();
        while residues.len() < (earlier.len() / 2).max(1) {
            let batch = Batch::draw(&mut lock(&self.supply).0, self.meter.isa());
            if let Some(usable) = Residues::new(self.shape, batch, pace)? {
                lock(&self.supply).1.grow(usable.bytes())?;
                residues.push(usable);
            }
        }
        let batches =
            earlier.iter().copied().chain(residues.iter().map(|residues| residues.batch)).collect();
        Ok(Box::new(Round { residues, crt: Crt::new(batches, pace)? }))
    }

    /// On the points, the element times its last denominator is less than 2 to this power in size.
    fn value_bound(&self, monomials: &[u32], fractions: &Fractions) -> usize {
        let common = fractions.denominators[fractions.denominators.len() - 1].bit_len();
        let terms = monomials.iter().enumerate().map(|(index, &monomial)| {
            let (numerator, denominator) = fractions.get(index);
            numerator.bit_len()
                + (common - denominator.bit_len() + 1)
                + self.value_bits[monomial as usize]
        });
        terms.max().unwrap_or(0) + monomials.len().next_power_of_two().ilog2() as usize
    }
}

/// Makes room for the slots that are not zero in `tail`. A slot is new after the first batch only
/// if every earlier prime divides its coefficient.
fn extend_support(monomials: &mut Vec<u32>, images: &mut [Vec<Lanes>], tail: &[Lanes]) {
    let mut position = 1;
    for slot in (0..tail.len() as u32).rev() {
        if monomials.get(position) == Some(&slot) {
            position += 1;
        } else if tail[slot as usize] != Lanes::ZERO {
            monomials.insert(position, slot);
            images.iter_mut().for_each(|image| image.insert(position, Lanes::ZERO));
            position += 1;
        }
    }
}
