//! Proves a small lifted basis correct, in exact arithmetic and within a counted amount of work.
//!
//! The basis lies in the ideal if it reduces to zero by an exact grevlex basis of the generators.
//! It is then the ideal's Gröbner basis if Buchberger's algorithm, given the generators too, adds
//! nothing.

use dashu_ratio::RBig;

use super::{Expanded, Problem};
use crate::input::bits;
use crate::monomial::{Monomial, Order};
use crate::output::{Basis, Polynomial};

/// Some milliseconds' worth. It is counted, so the verdict does not depend on the machine.
const MAX_WORK: usize = 30_000;

/// Terms in ascending order, so that the leading one is last.
type Terms = Vec<(Monomial, RBig)>;

/// Whether the basis is right, or `None` if finding out takes too long.
pub(super) fn verdict(problem: Problem, basis: &Basis) -> Option<bool> {
    let inputs = problem.generators.iter().flat_map(|generator| &generator.coefficients);
    let size = basis.size_in_bytes()
        + inputs.map(|c| 32 + size_of_val(c.as_sign_words().1)).sum::<usize>();
    let mut prover = Prover { order: Order::Grevlex, spare_work: MAX_WORK.checked_sub(size / 4)? };
    let given = |g: &Expanded| {
        g.monomials.iter().cloned().zip(g.coefficients.iter().cloned().map(RBig::from)).collect()
    };
    let lifted =
        |p: &Polynomial| p.terms().map(|term| (term.monomial.clone(), term.value())).collect();

    let exact = prover.complete(problem.generators.iter().map(given))?;
    for polynomial in basis.polynomials() {
        if !prover.reduce(lifted(polynomial), &exact)?.is_empty() {
            return Some(false);
        }
    }
    prover.order = problem.order;
    let both = basis.polynomials().iter().map(lifted).chain(problem.generators.iter().map(given));
    Some(prover.complete(both)?.len() == basis.polynomials().len())
}

struct Prover {
    order: Order,
    spare_work: usize,
}

fn lead(polynomial: &Terms) -> &Monomial {
    &polynomial[polynomial.len() - 1].0
}

impl Prover {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.spare_work = self.spare_work.checked_sub(work)?;
        Some(())
    }

    /// A monic Gröbner basis, by Buchberger's algorithm with his two criteria.
    fn complete(&mut self, mut generators: impl Iterator<Item = Terms>) -> Option<Vec<Terms>> {
        let (mut basis, mut pairs) = (Vec::<Terms>::new(), Vec::<(Monomial, usize, usize)>::new());
        loop {
            let next = match generators.next() {
                Some(generator) => generator,
                None => {
                    let Some((lcm, first, second)) = pairs.pop() else { return Some(basis) };
                    let multiple =
                        self.subtract(Terms::new(), &basis[first], &lcm, &RBig::NEG_ONE)?;
                    self.subtract(multiple, &basis[second], &lcm, &RBig::ONE)?
                }
            };
            let mut remainder = self.reduce(next, &basis)?;
            let Some((new, scale)) = remainder.last().cloned() else { continue };
            remainder.iter_mut().for_each(|(_, coefficient)| *coefficient /= &scale);
            self.spend(pairs.len() + basis.len())?;
            let splits = |lcm: &Monomial, member: usize| lead(&basis[member]).lcm(&new) != *lcm;
            pairs.retain(|(lcm, first, second)| {
                !(new.divides(lcm) && splits(lcm, *first) && splits(lcm, *second))
            });
            for (index, old) in basis.iter().map(lead).enumerate() {
                pairs.extend(
                    Some((old.lcm(&new), index, basis.len()))
                        .filter(|(lcm, ..)| *lcm != old.times(&new)),
                );
            }
            pairs.sort_by(|a, b| self.order.compare(&b.0, &a.0));
            basis.push(remainder);
        }
    }

    /// The remainder of terms in any order by monic polynomials.
    fn reduce(&mut self, mut rest: Terms, divisors: &[Terms]) -> Option<Terms> {
        rest.sort_by(|a, b| self.order.compare(&a.0, &b.0));
        let mut remainder = Terms::new();
        while let Some((monomial, coefficient)) = rest.last().cloned() {
            self.spend(1 + divisors.len() / 16)?;
            match divisors.iter().find(|divisor| lead(divisor).divides(&monomial)) {
                Some(divisor) => rest = self.subtract(rest, divisor, &monomial, &coefficient)?,
                None => remainder.extend(rest.pop()),
            }
        }
        remainder.reverse();
        Some(remainder)
    }

    /// Subtracts the multiple of a monic polynomial that has the given leading term.
    fn subtract(
        &mut self,
        mut from: Terms,
        polynomial: &Terms,
        monomial: &Monomial,
        factor: &RBig,
    ) -> Option<Terms> {
        // Degrees stay far from overflow, since each step that raises one costs work.
        let shift = monomial.over(lead(polynomial));
        self.spend(shift.degree() as usize / 1000)?;
        for (own, coefficient) in polynomial {
            self.spend(1 + (bits(coefficient) + bits(factor)) / 32)?;
            let (monomial, value) = (own.times(&shift), coefficient * factor);
            match from.binary_search_by(|(other, _)| self.order.compare(other, &monomial)) {
                Ok(at) if from[at].1 == value => drop(from.remove(at)),
                Ok(at) => from[at].1 -= value,
                Err(at) => from.insert(at, (monomial, -value)),
            }
        }
        Some(from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, Meter};
    use crate::general::{basis, expand::expand};
    use crate::input::Ring;

    #[test]
    fn only_the_right_basis_is_accepted() {
        let (ring, budget) = (Ring::new(["x", "y"], 0).unwrap(), Budget::default());
        let meter = &Meter::new(&budget);
        let parse =
            |texts: &[&str]| texts.iter().map(|text| ring.parse(text).unwrap()).collect::<Vec<_>>();
        let generators =
            &expand(&ring, &parse(&["x^2-y", "x*y-1"]), &mut meter.lease(0).unwrap(), meter)
                .unwrap();
        let problem = Problem { ring: &ring, generators, order: Order::Lex, meter };
        let judge = |texts: &[&str], order| {
            verdict(problem, &basis(&ring, &parse(texts), order, meter).unwrap())
        };
        assert_eq!(judge(&["x^2-y", "x*y-1"], Order::Lex), Some(true));
        assert_eq!(judge(&["x-1", "y-1"], Order::Lex), Some(false), "a larger ideal");
        assert_eq!(judge(&["y^3-1"], Order::Lex), Some(false), "a smaller ideal");
    }
}
