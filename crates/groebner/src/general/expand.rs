//! Multiplies generators out, exactly.
//!
//! Generators in one variable come first, and the others are reduced by them after each factor.
//! That leaves the ideal as it is, and keeps a product of many linear factors on a grid small.

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::budget::{Lease, Meter, Pace, Stage};
use crate::error::{Limit, Result};
use crate::input::{
    Extent, Factor, Generator, Product, Range, Ring, Scalars, Sum, bits, clear_denominators, parts,
};
use crate::limits::{MAX_DEGREE, MAX_EXPANDED_TERMS};
use crate::monomial::Monomial;

/// The most bits in all the coefficients of one generator.
const MAX_BITS: f64 = 1e9;

/// The most products of two terms for one generator, where each 2,000 bits count as one more.
const MAX_PRODUCTS: f64 = 5e7;

/// A nonzero polynomial with integer coefficients. Its monomials are distinct, in no particular
/// order.
#[derive(Clone, Hash)]
pub(crate) struct Expanded {
    pub monomials: Vec<Monomial>,
    pub coefficients: Vec<IBig>,
}

impl Expanded {
    /// The polynomial in one variable with these coefficients, from the constant up.
    pub fn univariate(variable: u32, coefficients: impl IntoIterator<Item = IBig>) -> Self {
        let terms = (0..).zip(coefficients).filter(|(_, c)| !c.is_zero());
        let (monomials, coefficients) =
            terms.map(|(exponent, c)| (Monomial::power(variable, exponent), c)).unzip();
        Self { monomials, coefficients }
    }

    pub fn degree(&self) -> u64 {
        self.monomials.iter().map(Monomial::degree).max().unwrap_or(0)
    }
}

type Terms = FxHashMap<Monomial, RBig>;

pub(crate) fn expand(
    ring: &Ring,
    generators: &[Generator],
    lease: &mut Lease,
    meter: &Meter,
) -> Result<Vec<Expanded>> {
    let mut expander = Expander {
        scalars: ring.scalars(),
        rules: FxHashMap::default(),
        pace: meter.pace(),
        meter,
    };
    let (mut univariate, mut others) = (Vec::new(), Vec::new());
    for generator in generators {
        let (variables, degree) =
            (generator.variables(), Extent::of(&generator.factors, &|_| 1.0).degree);
        expander.pace.tick(16 * (variables.len() + generator.factors.len()))?;
        if degree > f64::from(MAX_DEGREE) {
            return Err(Limit::Degree.into());
        }
        if variables.len() == 1 { &mut univariate } else { &mut others }.push((
            degree as u32,
            generator,
            variables,
        ));
    }
    univariate.sort_by_key(|&(degree, ..)| degree);

    let mut expanded = Vec::new();
    for (index, (_, generator, variables)) in univariate.iter().chain(&others).enumerate() {
        if index < univariate.len() {
            expander.check_extent(generator, variables)?;
        } else if index == univariate.len() {
            others.iter().try_for_each(|(_, generator, variables)| {
                expander.check_extent(generator, variables)
            })?;
        }
        let terms = expander.generator(generator)?;
        meter.report(Stage::Expanding, index + 1, Some(generators.len()));
        if let [variable] = variables[..] {
            expander.learn_rule(variable, &terms);
        }
        if !terms.is_empty() {
            let (monomials, coefficients): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            lease.grow(monomials.iter().map(Monomial::bytes).sum())?;
            let coefficients =
                clear_denominators(coefficients.iter().map(parts), lease, &mut expander.pace)?;
            expanded.push(Expanded { monomials, coefficients });
        }
    }
    Ok(expanded)
}

/// A variable's power `degree` equals `lower`, a list of exponents and coefficients.
struct Rule {
    degree: u32,
    lower: Vec<(u32, RBig)>,
}

struct Expander<'a> {
    scalars: Scalars,
    rules: FxHashMap<u32, Rule>,
    pace: Pace<'a>,
    meter: &'a Meter<'a>,
}

fn constant(value: RBig) -> Terms {
    Terms::from_iter([(Monomial::default(), value)])
}

impl Expander<'_> {
    fn check_extent(&self, generator: &Generator, variables: &[u32]) -> Result<()> {
        let caps: Vec<f64> = variables
            .iter()
            .filter_map(|v| self.rules.get(v))
            .map(|rule| rule.degree.into())
            .collect();
        let (capped, free) = (caps.iter().product::<f64>(), (variables.len() - caps.len()) as f64);
        let room = |degree| {
            Extent::choose(degree, variables.len() as f64)
                .min(capped * Extent::choose(degree, free))
        };
        let extent = Extent::of(&generator.factors, &room);
        let bits = if matches!(self.scalars, Scalars::Rational) { extent.bits } else { 0.0 };
        let fits = extent.terms <= MAX_EXPANDED_TERMS as f64
            && extent.terms * bits <= MAX_BITS
            && extent.products * (1.0 + bits / 2000.0) <= MAX_PRODUCTS;
        // A polynomial that is written out in full needs no more room than its text took.
        if fits || extent.products == 0.0 { Ok(()) } else { Err(Limit::Expansion.into()) }
    }

    fn learn_rule(&mut self, variable: u32, terms: &Terms) {
        let Some((lead, coefficient)) = terms.iter().max_by_key(|(monomial, _)| *monomial) else {
            return;
        };
        let degree = lead.exponent(variable);
        if degree > 0
            && self.rules.get(&variable).is_none_or(|rule| degree < rule.degree)
            && let Some(inverse) = self.scalars.invert(coefficient)
        {
            let lower = terms.iter().filter(|(monomial, _)| *monomial != lead);
            let lower = lower
                .map(|(m, c)| (m.exponent(variable), self.scalars.normalize(-(c * &inverse))))
                .collect();
            self.rules.insert(variable, Rule { degree, lower });
        }
    }

    fn generator(&mut self, generator: &Generator) -> Result<Terms> {
        if let [Factor::Power(sum, 1)] = &generator.factors[..] {
            return self.sum(sum);
        }
        generator.factors.iter().try_fold(constant(RBig::ONE), |so_far, factor| match factor {
            Factor::Power(sum, exponent) => self.times_power(so_far, sum, *exponent),
            Factor::Range(range) => self.times_range(so_far, range),
        })
    }

    fn sum(&mut self, sum: &Sum) -> Result<Terms> {
        let (mut total, mut lease) = (Terms::default(), self.meter.lease(0)?);
        for Product { coefficient, monomial, brackets } in &sum.0 {
            let mut part = Terms::from_iter([(monomial.clone(), coefficient.clone())]);
            for (inner, exponent) in brackets {
                part = self.times_power(part, inner, *exponent)?;
            }
            for (monomial, coefficient) in part {
                add(&mut total, monomial, coefficient, self.scalars, &mut self.pace)?;
            }
            lease.resize(bytes(&total))?;
        }
        Ok(total)
    }

    fn times_power(&mut self, so_far: Terms, base: &Sum, exponent: u32) -> Result<Terms> {
        let base = self.sum(base)?;
        if let (Some((monomial, coefficient)), 1) = (base.iter().next(), base.len()) {
            let monomial = Monomial::from_powers(
                monomial.powers().iter().map(|&(v, e)| (v, e * exponent)).collect(),
            );
            return self.times(
                &so_far,
                &Terms::from_iter([(monomial, self.scalars.power(coefficient, exponent))]),
            );
        }
        (0..exponent).try_fold(so_far, |so_far, _| self.times(&so_far, &base))
    }

    fn times_range(&mut self, so_far: Terms, range: &Range) -> Result<Terms> {
        (0..range.count() as i128).try_fold(so_far, |so_far, step| {
            let value = i128::from(range.first) + step * i128::from(range.stride);
            let linear = range
                .form
                .iter()
                .map(|&(variable, c)| (Monomial::power(variable, 1), RBig::from(c)));
            let factor = linear
                .chain(constant(RBig::from(-value)))
                .map(|(m, c)| (m, self.scalars.normalize(c)));
            self.times(&so_far, &factor.collect())
        })
    }

    fn times(&mut self, left: &Terms, right: &Terms) -> Result<Terms> {
        let (mut product, mut lease) = (Terms::default(), self.meter.lease(0)?);
        let mut check_size = |terms: &Terms| {
            lease.resize(bytes(terms))?;
            if terms.len() > MAX_EXPANDED_TERMS {
                Err(Limit::Expansion.into())
            } else {
                Result::<()>::Ok(())
            }
        };
        for (monomial, coefficient) in left {
            for (other, factor) in right {
                add(
                    &mut product,
                    monomial.times(other),
                    coefficient * factor,
                    self.scalars,
                    &mut self.pace,
                )?;
            }
            check_size(&product)?;
        }
        // A far higher power is left for F4, which reduces it without its coefficients growing.
        let rule_for = |monomial: &Monomial| {
            let applies = |&(v, e): &(u32, u32)| {
                Some((v, e, self.rules.get(&v).filter(|rule| e / rule.degree == 1)?))
            };
            monomial.powers().iter().find_map(applies)
        };
        loop {
            let reducible: Vec<_> =
                product.extract_if(|monomial, _| rule_for(monomial).is_some()).collect();
            if reducible.is_empty() {
                return Ok(product);
            }
            for (monomial, coefficient) in reducible {
                let (variable, exponent, rule) =
                    rule_for(&monomial).expect("it was extracted for its rule");
                for (lower, factor) in &rule.lower {
                    let lowered = monomial.with_exponent(variable, exponent - rule.degree + lower);
                    add(
                        &mut product,
                        lowered,
                        &coefficient * factor,
                        self.scalars,
                        &mut self.pace,
                    )?;
                }
                check_size(&product)?;
            }
        }
    }
}

/// An estimate from one term, with room for the table to grow.
fn bytes(terms: &Terms) -> usize {
    let sample =
        terms.iter().next().map_or(0, |(m, c)| m.bytes() + bits(c) / 8 + size_of::<RBig>());
    3 * sample * terms.len()
}

fn add(
    terms: &mut Terms,
    monomial: Monomial,
    coefficient: RBig,
    scalars: Scalars,
    pace: &mut Pace,
) -> Result<()> {
    let total = scalars.normalize(match terms.remove(&monomial) {
        Some(earlier) => earlier + coefficient,
        None => coefficient,
    });
    pace.tick(8 + monomial.powers().len() + bits(&total) / 8)?;
    if !total.is_zero() {
        terms.insert(monomial, total);
    }
    Ok(())
}
