//! The rational values of one variable, as the roots of its squarefree eliminant.
//!
//! That one polynomial is lifted from its images modulo batches of primes, which must all agree on
//! its degree. Its coefficients are about D times shorter than those of the lex basis, for degree
//! D. The lifting ends early at a prime modulo which it has no roots but those of known points.

use dashu_ratio::RBig;

use super::modular::{Projection, evident_eliminant, project};
use super::{Found, Split, substitute};
use crate::general::{Attempt, Coefficients, Halt, Run, image};
use crate::input::Scalars;
use crate::lift::Lifter;
use crate::modular::{Batch, Field, Primes};
use crate::output::Certainty;
use crate::parallel::Crew;
use crate::univariate::{Dense, Univariate};

/// The squarefree eliminant modulo one prime.
struct Image {
    variable: usize,
    polynomial: Dense,
    /// The values of the known points, if there is no other root.
    roots: Option<Vec<RBig>>,
}

/// Some points of the ideal are `known`. They affect only the time.
pub(super) fn split(
    run: &Run,
    degree: u64,
    known: &[Vec<RBig>],
    primes: &mut Primes,
) -> Attempt<Split> {
    let meter = run.problem.meter;
    let mut lifter = Lifter::new(1, Crew::new(false, meter))?;
    let (mut batch, mut images) =
        (run.witness, images_modulo(run, run.witness, &run.image, known)?);
    let (variable, terms) = (images[0].variable, images[0].polynomial.len());
    let values = loop {
        if images.iter().any(|own| (own.variable, own.polynomial.len()) != (variable, terms)) {
            return Err(Halt::Unlucky);
        }
        if let Some(roots) = images.iter_mut().find_map(|own| own.roots.take()) {
            break roots;
        }
        let coefficient = |exponent| batch.with_residues(|lane| images[lane].polynomial[exponent]);
        lifter.add(batch, vec![(0..terms).map(coefficient).collect()])?;
        if lifter.lift()? {
            let fractions = lifter.into_lifted().next().expect("one polynomial was lifted");
            let parts = (0..terms).map(|exponent| fractions.get(exponent));
            let coefficients: Vec<_> =
                parts.map(|(n, d)| RBig::from_parts(n.clone(), d.clone())).collect();
            break substitute::roots(&coefficients, Scalars::Rational, meter)?.values;
        }
        batch = Batch::draw(primes, meter.isa());
        images = images_modulo(run, batch, &run.replay(batch, true)?, known)?;
    };
    let has_others = values.len() + 1 < terms;
    let outline = Found { points: Vec::new(), has_others, degree, certainty: Certainty::Confirmed };
    Ok(Split { generators: run.problem.generators.to_vec(), variable, values, outline })
}

fn images_modulo(
    run: &Run,
    batch: Batch,
    basis: &Coefficients<Batch>,
    known: &[Vec<RBig>],
) -> Attempt<Vec<Image>> {
    let meter = run.problem.meter;
    Crew::new(true, meter).map(batch.primes().into_iter().enumerate(), |(lane, prime)| {
        let eliminant =
            match project(&run.route, prime, &image(batch, basis, lane), &|_| {}, meter)? {
                Projection::Eliminant(eliminant) => eliminant,
                Projection::Lex(support, values) => evident_eliminant(&support, &values)
                    .expect("a lex basis of degree above 1 has an eliminant"),
            };
        let (mut ring, variable) = (Univariate::new(prime, meter), eliminant.variable);
        let polynomial = ring.squarefree_part(eliminant.polynomial)?;
        let mut values: Vec<_> = known.iter().map(|point| &point[variable]).collect();
        values.sort_unstable();
        values.dedup();
        let mut residues = ring.roots(polynomial.clone())?.values;
        residues.sort_unstable();
        let (mut roots, mut is_known) = (Vec::new(), vec![false; residues.len()]);
        for value in values {
            let inverse = prime.invert(value.denominator() % prime.get());
            let residue = inverse.map(|i| prime.multiply(prime.residue(value.numerator()), i));
            if let Some(at) = residue.and_then(|residue| residues.binary_search(&residue).ok()) {
                is_known[at] = true;
                roots.push(value.clone());
            }
        }
        Ok(Image { variable, polynomial, roots: (!is_known.contains(&false)).then_some(roots) })
    })
}
