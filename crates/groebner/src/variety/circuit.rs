//! Polynomials and their derivatives as one straight-line program, in which each monomial is the
//! product of two earlier ones. Evaluating it takes one long product for each distinct monomial.

use std::collections::BTreeMap;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::general::Expanded;
use crate::input::{clear_denominators, parts};
use crate::monomial::Monomial;

/// Pairs of a node and its coefficient.
pub(super) type Combination = Vec<(usize, IBig)>;

/// The nodes are 1, then the variables, then the products.
pub(super) struct Circuit<'a> {
    pub generators: &'a [Expanded],
    pub polynomials: Vec<Combination>,
    /// For each polynomial, the variables that it has, ascending, each with the derivative by it.
    pub gradients: Vec<Vec<(usize, Combination)>>,
    width: usize,
    products: Vec<[usize; 2]>,
    meter: &'a Meter<'a>,
    lease: Lease<'a>,
}

impl<'a> Circuit<'a> {
    pub fn new(width: usize, generators: &'a [Expanded], meter: &'a Meter) -> Result<Self> {
        let (polynomials, gradients, products) = (Vec::new(), Vec::new(), Vec::new());
        let lease = meter.lease(0)?;
        let mut circuit =
            Self { generators, polynomials, gradients, width, products, meter, lease };
        let (nodes, mut pace) = (&mut FxHashMap::default(), meter.pace());
        for Expanded { monomials, coefficients } in generators {
            let (mut polynomial, mut gradient) = (Vec::new(), BTreeMap::<_, Combination>::new());
            for (monomial, coefficient) in monomials.iter().zip(coefficients) {
                let copies = 1 + monomial.powers().len();
                pace.tick(16 * copies)?;
                circuit.lease.grow(copies * (2 * monomial.bytes() + coefficient.bit_len() / 8))?;
                polynomial.push((circuit.node(monomial.clone(), nodes), coefficient.clone()));
                for &(variable, exponent) in monomial.powers() {
                    let node = circuit.node(monomial.with_exponent(variable, exponent - 1), nodes);
                    gradient
                        .entry(variable as usize)
                        .or_default()
                        .push((node, coefficient * exponent));
                }
            }
            circuit.polynomials.push(polynomial);
            circuit.gradients.push(gradient.into_iter().collect());
        }
        Ok(circuit)
    }

    fn node(&mut self, monomial: Monomial, nodes: &mut FxHashMap<Monomial, usize>) -> usize {
        if let Some(&node) = nodes.get(&monomial) {
            return node;
        }
        let half = match monomial.powers() {
            [] => return 0,
            &[(variable, 1)] => return 1 + variable as usize,
            &[(variable, exponent)] => Monomial::power(variable, exponent / 2),
            powers => Monomial::from_powers(powers[..powers.len() / 2].to_vec()),
        };
        let factors = [monomial.over(&half), half].map(|factor| self.node(factor, nodes));
        self.products.push(factors);
        nodes.insert(monomial, self.width + self.products.len());
        self.width + self.products.len()
    }

    /// The number of nodes and of derivatives.
    pub fn size(&self) -> usize {
        self.width + self.products.len() + self.gradients.iter().map(Vec::len).sum::<usize>()
    }

    /// The value of every node at an integer point, modulo a number if one is given.
    pub fn evaluate(
        &self,
        point: &[IBig],
        modulus: Option<&UBig>,
        pace: &mut Pace,
    ) -> Result<Vec<IBig>> {
        let (mut values, mut lease) = ([&[IBig::ONE], point].concat(), self.meter.lease(0)?);
        for &[left, right] in &self.products {
            let bytes = (values[left].bit_len() + values[right].bit_len()) / 8;
            pace.tick(8 + bytes)?;
            lease.grow(bytes)?;
            let product = &values[left] * &values[right];
            values.push(match modulus {
                Some(modulus) => product % modulus,
                None => product,
            });
        }
        Ok(values)
    }

    /// Whether every polynomial is exactly zero at a point.
    pub fn vanishes_at(&self, point: &[RBig], pace: &mut Pace) -> Result<bool> {
        // Integers over one denominator spare a gcd of long numbers at every term.
        let one = RBig::ONE;
        let fractions = [&one].into_iter().chain(point).map(parts);
        let integers = clear_denominators(fractions, &mut self.meter.lease(0)?, pace)?;
        let (denominator, values) = (&integers[0], self.evaluate(&integers[1..], None, pace)?);
        for (generator, polynomial) in self.generators.iter().zip(&self.polynomials) {
            let mut by_degree = BTreeMap::<u64, IBig>::new();
            for (monomial, (node, coefficient)) in generator.monomials.iter().zip(polynomial) {
                pace.tick(8 + values[*node].bit_len() / 64)?;
                *by_degree.entry(monomial.degree()).or_default() += coefficient * &values[*node];
            }
            let (mut total, mut reached) = (IBig::ZERO, 0);
            for (degree, part) in by_degree {
                pace.tick(total.bit_len() / 8)?;
                total = total * denominator.pow((degree - reached) as usize) + part;
                reached = degree;
            }
            if !total.is_zero() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The value of a combination, given those of the nodes.
pub(super) fn combine(terms: &[(usize, IBig)], values: &[IBig], pace: &mut Pace) -> Result<IBig> {
    terms.iter().try_fold(IBig::ZERO, |sum, (node, coefficient)| {
        pace.tick(4 + (coefficient.bit_len() + values[*node].bit_len()) / 64)?;
        Ok(sum + coefficient * &values[*node])
    })
}
