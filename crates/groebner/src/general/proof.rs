//! Proves a small lifted basis correct, in exact arithmetic and within a counted amount of work.
//!
//! The basis lies in the ideal if it reduces to zero by an exact basis of the generators. It is
//! then the ideal's Gröbner basis if Buchberger's algorithm, given the generators too, adds
//! nothing. For an elimination ideal, the members of the exact basis that lie in it take the
//! generators' place.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::{Expanded, Problem, Support};
use crate::input::bits;
use crate::modular::Prime;
use crate::monomial::{Monomial, Order};
use crate::output::{Basis, Polynomial};

/// Some milliseconds' worth. It is counted, so the verdict does not depend on the machine.
const MAX_WORK: usize = 30_000;

/// Terms in ascending order, so that the leading one is last.
type Terms = Vec<(Monomial, RBig)>;

/// Whether the basis is right, or `None` if finding out takes too long.
pub(super) fn verdict(problem: Problem, basis: &Basis) -> Option<bool> {
    let lifted =
        |p: &Polynomial| p.terms().map(|term| (term.monomial.clone(), term.value())).collect();
    let mut prover = Prover::new(problem, basis.size_in_bytes())?;
    let mut exact = prover.complete(given(problem))?;
    for polynomial in basis.polynomials() {
        if !prover.reduce(lifted(polynomial), &exact)?.is_empty() {
            return Some(false);
        }
    }
    match problem.goal.eliminated {
        0 => exact = given(problem).collect(),
        count => exact.retain(|polynomial| lead(polynomial).degree_in_first(count) == 0),
    }
    prover.order = problem.goal.order;
    let both = basis.polynomials().iter().map(lifted).chain(exact);
    Some(prover.complete(both)?.len() == basis.polynomials().len())
}

/// Whether the exact grevlex basis has these leading monomials and no denominator that the prime
/// divides, or `None` if finding out takes too long.
pub(crate) fn staircase_verdict(problem: Problem, support: &Support, prime: Prime) -> Option<bool> {
    let mut prover = Prover::new(problem, 0)?;
    let exact = prover.complete(given(problem))?;
    prover.spend(exact.len() * support.polynomials.len() / 16)?;
    let mut values = exact.iter().flatten().map(|(_, value)| value);
    Some(
        values.all(|value| value.denominator() % prime.get() != 0)
            && exact.iter().all(|own| support.leads().any(|other| other.divides(lead(own))))
            && support.leads().all(|other| exact.iter().any(|own| lead(own) == other)),
    )
}

fn given(problem: Problem) -> impl Iterator<Item = Terms> {
    problem.generators.iter().map(|Expanded { monomials, coefficients }| {
        monomials.iter().cloned().zip(coefficients.iter().cloned().map(RBig::from)).collect()
    })
}

struct Prover {
    /// The degree in this many first variables decides before the order does.
    eliminated: usize,
    order: Order,
    spare_work: usize,
}

fn lead(polynomial: &Terms) -> &Monomial {
    &polynomial[polynomial.len() - 1].0
}

impl Prover {
    /// A prover in grevlex. Reading the generators and some more bytes counts as work.
    fn new(problem: Problem, bytes: usize) -> Option<Self> {
        let inputs = problem.generators.iter().flat_map(|generator| &generator.coefficients);
        let size = bytes + inputs.map(|c| 32 + size_of_val(c.as_sign_words().1)).sum::<usize>();
        let spare_work = MAX_WORK.checked_sub(size / 4)?;
        Some(Self { eliminated: problem.goal.eliminated, order: Order::Grevlex, spare_work })
    }

    fn compare(&self, left: &Monomial, right: &Monomial) -> Ordering {
        let weight = |monomial: &Monomial| monomial.degree_in_first(self.eliminated);
        weight(left).cmp(&weight(right)).then_with(|| self.order.compare(left, right))
    }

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
            pairs.sort_by(|a, b| self.compare(&b.0, &a.0));
            basis.push(remainder);
        }
    }

    /// The remainder of terms in any order by monic polynomials.
    fn reduce(&mut self, mut rest: Terms, divisors: &[Terms]) -> Option<Terms> {
        rest.sort_by(|a, b| self.compare(&a.0, &b.0));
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
            match from.binary_search_by(|(other, _)| self.compare(other, &monomial)) {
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
    use crate::general::{Goal, basis, expand};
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
        let problem = Problem { ring: &ring, generators, goal: Goal::basis(Order::Lex), meter };
        let judge = |texts: &[&str], order| {
            verdict(problem, &basis(&ring, &parse(texts), Goal::basis(order), meter).unwrap())
        };
        assert_eq!(judge(&["x^2-y", "x*y-1"], Order::Lex), Some(true));
        assert_eq!(judge(&["x-1", "y-1"], Order::Lex), Some(false), "a larger ideal");
        assert_eq!(judge(&["y^3-1"], Order::Lex), Some(false), "a smaller ideal");

        let problem = Problem { goal: Goal { eliminated: 1, ..problem.goal }, ..problem };
        let judge =
            |text| verdict(problem, &basis(&ring, &parse(&[text]), problem.goal, meter).unwrap());
        assert_eq!(["y^3-1", "y-1", "y^4-y"].map(judge), [true, false, false].map(Some));
    }
}
