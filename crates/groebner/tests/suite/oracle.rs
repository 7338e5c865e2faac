//! Buchberger's algorithm as a textbook gives it, on dense exponents and exact numbers.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use paretoflow_groebner::{Basis, BigRational, Order};

pub type Exponents = Vec<u32>;
pub type Terms = BTreeMap<Exponents, BigRational>;

#[derive(Clone, Copy)]
pub struct Oracle {
    pub order: Order,
    pub characteristic: u32,
}

pub fn divides(divisor: &[u32], multiple: &[u32]) -> bool {
    divisor.iter().zip(multiple).all(|(low, high)| low <= high)
}

pub fn terms_of(basis: &Basis, width: usize) -> Vec<Terms> {
    let term = |term: paretoflow_groebner::Term| {
        let mut exponents = vec![0; width];
        term.powers().for_each(|(variable, exponent)| exponents[variable] = exponent);
        (exponents, term.coefficient())
    };
    basis.polynomials().iter().map(|polynomial| polynomial.terms().map(term).collect()).collect()
}

pub fn evaluate(polynomial: &Terms, point: &[i64]) -> BigRational {
    let monomial = |exponents: &Exponents| {
        exponents.iter().zip(point).map(|(&e, &x)| BigInt::from(x).pow(e)).product::<BigInt>()
    };
    polynomial.iter().map(|(exponents, coefficient)| coefficient * monomial(exponents)).sum()
}

impl Oracle {
    fn key(&self, exponents: &[u32]) -> Vec<i64> {
        let signed = exponents.iter().map(|&exponent| i64::from(exponent));
        match self.order {
            Order::Lex => signed.collect(),
            _ => [signed.clone().sum()]
                .into_iter()
                .chain(signed.rev().map(|exponent| -exponent))
                .collect(),
        }
    }

    pub fn lead<'a>(&self, polynomial: &'a Terms) -> &'a Exponents {
        polynomial.keys().max_by_key(|exponents| self.key(exponents)).unwrap()
    }

    pub fn normalize(&self, value: BigRational) -> BigRational {
        let p = BigInt::from(self.characteristic);
        if p.is_zero() {
            value
        } else {
            (value.numer() * value.denom().modinv(&p).unwrap()).mod_floor(&p).into()
        }
    }

    pub fn add(&self, sum: &mut Terms, exponents: Exponents, value: BigRational) {
        let total = self.normalize(sum.remove(&exponents).unwrap_or_default() + value);
        sum.extend((!total.is_zero()).then_some((exponents, total)));
    }

    /// Adds the multiple of a polynomial whose leading term is given.
    fn add_multiple(
        &self,
        sum: &mut Terms,
        polynomial: &Terms,
        exponents: &[u32],
        value: BigRational,
    ) {
        let lead = self.lead(polynomial);
        let factor = value / &polynomial[lead];
        for (own, coefficient) in polynomial {
            let shifted = (0..own.len()).map(|k| own[k] + exponents[k] - lead[k]).collect();
            self.add(sum, shifted, coefficient * &factor);
        }
    }

    pub fn remainder(&self, mut rest: Terms, divisors: &[Terms]) -> Terms {
        let (mut remainder, leads) =
            (Terms::new(), divisors.iter().map(|d| self.lead(d)).collect::<Vec<_>>());
        while !rest.is_empty() {
            let lead = self.lead(&rest).clone();
            let value = rest[&lead].clone();
            match leads.iter().position(|divisor| divides(divisor, &lead)) {
                Some(index) => self.add_multiple(&mut rest, &divisors[index], &lead, -value),
                None => remainder.extend(rest.remove_entry(&lead)),
            }
        }
        remainder
    }

    fn lcm(&self, left: &Terms, right: &Terms) -> Exponents {
        self.lead(left).iter().zip(self.lead(right)).map(|(a, b)| *a.max(b)).collect()
    }

    pub fn s_polynomial(&self, left: &Terms, right: &Terms) -> Terms {
        let (mut difference, lcm) = (Terms::new(), self.lcm(left, right));
        self.add_multiple(&mut difference, left, &lcm, BigRational::one());
        self.add_multiple(&mut difference, right, &lcm, -BigRational::one());
        difference
    }

    /// The reduced basis, ascending. `None` if its polynomials grow too large for this method.
    pub fn reduced_basis(&self, generators: &[Terms]) -> Option<Vec<Terms>> {
        let (mut basis, mut waiting) = (Vec::<Terms>::new(), generators.to_vec());
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        loop {
            pairs.sort_by_cached_key(|&(a, b)| {
                std::cmp::Reverse(self.key(&self.lcm(&basis[a], &basis[b])))
            });
            let next = waiting
                .pop()
                .or_else(|| pairs.pop().map(|(a, b)| self.s_polynomial(&basis[a], &basis[b])));
            let Some(remainder) = next.map(|next| self.remainder(next, &basis)) else { break };
            if basis.len() > 10
                || remainder.len() > 10
                || remainder.values().any(|c| c.numer().bits() > 200)
            {
                return None;
            }
            if !remainder.is_empty() {
                pairs.extend((0..basis.len()).map(|other| (other, basis.len())));
                let mut monic = Terms::new();
                self.add_multiple(
                    &mut monic,
                    &remainder,
                    self.lead(&remainder),
                    BigRational::one(),
                );
                basis.push(monic);
            }
        }
        basis.sort_by_key(|polynomial| self.key(self.lead(polynomial)));
        let mut reduced: Vec<Terms> = Vec::new();
        for polynomial in basis {
            if !reduced.iter().any(|earlier| divides(self.lead(earlier), self.lead(&polynomial))) {
                reduced.push(self.remainder(polynomial, &reduced));
            }
        }
        Some(reduced)
    }
}
