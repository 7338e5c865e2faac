//! Decides whether a rational point lies over a simple point modulo a prime p.
//!
//! At a simple point, some n generators have an invertible Jacobian J. By Hensel's lemma they have
//! exactly one p-adic zero over the point, and Newton's iteration doubles its known digits. Each
//! step solves a system in J by halving the precision, as in Dixon's method, so J is inverted only
//! modulo p. After each step the point is reconstructed as fractions and checked exactly.
//!
//! The arithmetic Bézout inequality (Bost, Gillet and Soulé) ends the search. Over their common
//! denominator, the coordinates of an isolated rational zero of f₁, …, fₙ have at most
//! ∏dᵢ·(σ + Σ log‖fᵢ‖/dᵢ) bits, where dᵢ is the degree of fᵢ, ‖fᵢ‖ its Euclidean norm, and σ the
//! height of projective n-space. A zero that is no fraction at twice that precision is irrational.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::circuit::{Circuit, Combination, combine};
use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::general::{Attempt, Echelon, Expanded, SparseRow};
use crate::lift::{MARGIN, reconstruct};
use crate::modular::Prime;
use crate::parallel::Crew;

pub(super) enum Verdict {
    Rational(Vec<RBig>),
    Irrational,
    /// The point is multiple, or the bound lies beyond the precision allowed.
    Open,
}

/// `most_bits` limits the precision.
pub(super) fn lift(
    circuit: &Circuit,
    prime: Prime,
    mut point: Vec<IBig>,
    most_bits: f64,
    meter: &Meter,
) -> Attempt<Verdict> {
    let pace = &mut meter.pace();
    let Some(mut system) = System::new(circuit, prime, &point, meter)? else {
        return Ok(Verdict::Open);
    };
    let height = height_bound(system.chosen.iter().map(|&index| &circuit.generators[index]));
    let decisive_bits = 2.0 * height + MARGIN as f64 + 8.0;
    // Short of the bound, the precision serves only to find points, and most points are short.
    let bits = if decisive_bits <= most_bits { decisive_bits } else { most_bits / 8.0 };
    let digits = (bits / f64::from(prime.get()).log2()).ceil() as usize;
    let entries: usize = system.chosen.iter().map(|&index| circuit.gradients[index].len()).sum();
    let (mut is_fraction, mut lease) = (true, meter.lease(0)?);
    for halvings in (0..digits.next_power_of_two().ilog2()).rev() {
        let precision = digits.div_ceil(1 << halvings);
        lease.grow(entries * precision * size_of::<u16>())?;
        let modulus = UBig::from(prime.get()).pow(precision);
        system.refine(&mut point, &modulus, pace)?;
        let candidate = fractions(&point, &modulus, pace)?;
        is_fraction = candidate.is_some();
        if let Some(candidate) = candidate
            && circuit.vanishes_at(&candidate, pace)?
        {
            return Ok(Verdict::Rational(candidate));
        }
    }
    // A false fraction at the last step could hide the true one.
    Ok(if decisive_bits <= most_bits && !is_fraction { Verdict::Irrational } else { Verdict::Open })
}

/// The bound on bits in the module's comment, rounded up.
fn height_bound<'a>(system: impl Iterator<Item = &'a Expanded>) -> f64 {
    let (mut bezout, mut sum, mut harmonic) = (1.0, 0.0, 0.0);
    for (count, polynomial) in (1..).zip(system) {
        let norm: UBig = polynomial.coefficients.iter().map(IBig::sqr).sum();
        // σ is half the sum of the first n harmonic numbers, as a natural logarithm.
        harmonic += 1.0 / f64::from(count);
        let degree = polynomial.degree() as f64;
        sum += harmonic / 2.0 * std::f64::consts::LOG2_E + norm.bit_len() as f64 / 2.0 / degree;
        bezout *= degree;
    }
    1.001 * bezout * sum
}

fn fractions(point: &[IBig], modulus: &UBig, pace: &mut Pace) -> Result<Option<Vec<RBig>>> {
    let (mut fractions, mut denominator) = (Vec::new(), UBig::ONE);
    for coordinate in point {
        let scaled = coordinate * &denominator % modulus;
        let Some((numerator, factor)) = reconstruct(&scaled, modulus, pace)? else {
            return Ok(None);
        };
        denominator *= factor;
        fractions.push(RBig::from_parts(numerator, denominator.clone()));
    }
    Ok(Some(fractions))
}

/// As many generators as variables, whose Jacobian at the point is invertible.
struct System<'a> {
    circuit: &'a Circuit<'a>,
    chosen: Vec<usize>,
    prime: Prime,
    /// The rows of (1 | 1/J) modulo the prime.
    inverse: Vec<SparseRow<u32>>,
    /// The powers of the prime reached so far. Each divides the square of the one before.
    moduli: Vec<UBig>,
    /// The rows of J modulo each of them but the last.
    jacobians: Vec<Vec<Combination>>,
}

impl<'a> System<'a> {
    /// `None` if the point is multiple.
    fn new(
        circuit: &'a Circuit,
        prime: Prime,
        point: &[IBig],
        meter: &Meter,
    ) -> Attempt<Option<Self>> {
        let (width, modulus, pace) = (point.len(), UBig::from(prime.get()), &mut meter.pace());
        let values = circuit.evaluate(point, Some(&modulus), pace)?;
        let mut echelon = Echelon::new(prime, 2 * width + 1, Crew::new(false, meter))?;
        // Low degrees give a low bound on the height.
        let (mut candidates, mut chosen) =
            (Vec::from_iter(0..circuit.generators.len()), Vec::new());
        candidates.sort_by_cached_key(|&index| circuit.generators[index].degree());
        for index in candidates {
            let mut row = SparseRow::default();
            for (variable, derivative) in &circuit.gradients[index] {
                match prime.residue(&combine(derivative, &values, pace)?) {
                    0 => {}
                    value => row.push(*variable, value),
                }
            }
            row.push(width + chosen.len(), 1);
            let remainder = echelon.remainder(row)?;
            if (remainder.columns[0] as usize) < width {
                echelon.push(remainder)?;
                chosen.push(index);
            }
        }
        let (inverse, moduli) = (echelon.into_reduced()?, vec![modulus]);
        let system = Self { circuit, chosen, prime, inverse, moduli, jacobians: Vec::new() };
        Ok((system.chosen.len() == width).then_some(system))
    }

    /// One step of Newton's iteration.
    fn refine(&mut self, point: &mut [IBig], modulus: &UBig, pace: &mut Pace) -> Result<()> {
        let level = self.jacobians.len();
        let (known, values) =
            (&self.moduli[level], self.circuit.evaluate(point, Some(modulus), pace)?);
        let (mut residuals, mut jacobian) = (Vec::new(), Vec::new());
        for &index in &self.chosen {
            residuals
                .push(combine(&self.circuit.polynomials[index], &values, pace)? % modulus / known);
            let entries = self.circuit.gradients[index].iter().map(|(variable, derivative)| {
                Ok((*variable, combine(derivative, &values, pace)? % known))
            });
            jacobian.push(entries.collect::<Result<_>>()?);
        }
        self.jacobians.push(jacobian);
        for (coordinate, correction) in point.iter_mut().zip(self.solve(level, &residuals, pace)?) {
            *coordinate = (&*coordinate - correction * known) % modulus;
        }
        self.moduli.push(modulus.clone());
        Ok(())
    }

    /// The x for which J·x is the right side, modulo the power at a level.
    fn solve(&self, level: usize, right: &[IBig], pace: &mut Pace) -> Result<Vec<IBig>> {
        let Some(lower) = level.checked_sub(1) else {
            let residues: Vec<u32> = right.iter().map(|value| self.prime.residue(value)).collect();
            let solved = self.inverse.iter().map(|SparseRow { columns, values }| {
                pace.tick(columns.len())?;
                let operands = columns[1..].iter().map(|&at| residues[at as usize - right.len()]);
                Ok(self.prime.sum_of_products(operands.zip(values[1..].iter().copied())).into())
            });
            return solved.collect();
        };
        let (half, whole) = (&self.moduli[lower], &self.moduli[level]);
        let low =
            self.solve(lower, &Vec::from_iter(right.iter().map(|value| value % half)), pace)?;
        let rest = (right.iter().zip(&self.jacobians[level]))
            .map(|(value, row)| Ok((value - combine(row, &low, pace)?) / half));
        let high = self.solve(lower, &rest.collect::<Result<Vec<_>>>()?, pace)?;
        Ok(low.into_iter().zip(high).map(|(low, high)| (low + high * half) % whole).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::general::expand;
    use crate::input::Ring;

    /// A chain of powers has one point, which is nearly as long as any point can be.
    #[test]
    fn the_bound_on_heights_holds_where_it_is_nearly_tight() {
        let (ring, budget) = (Ring::new(["x", "y", "z"], 0).unwrap(), Budget::default());
        let meter = &Meter::new(&budget);
        let generators = ["x-2^100", "y-x^3", "z-y^5"].map(|text| ring.parse(text).unwrap());
        let generators = generators.map(|generator| {
            expand(&ring, &[generator], &mut meter.lease(0).unwrap(), meter).unwrap().remove(0)
        });
        assert!((1501.0..1600.0).contains(&height_bound(generators.iter())));

        let (circuit, prime) = (Circuit::new(3, &generators, meter).unwrap(), Prime::new(65521));
        let point = [100, 300, 1500].map(|exponent| IBig::ONE << exponent);
        let residues = point.iter().map(|value| prime.residue(value).into()).collect();
        let verdict = lift(&circuit, prime, residues, f64::INFINITY, meter).unwrap();
        assert!(matches!(verdict, Verdict::Rational(found) if found == point.map(RBig::from)));
    }
}
