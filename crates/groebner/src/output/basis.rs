//! A reduced basis, its polynomials and their terms.

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use num_rational::BigRational;
use rayon::prelude::*;

use super::fractions::{Fractions, to_public};
use crate::budget::{Lease, Pace};
use crate::error::Result;
use crate::input::{Ring, clear_denominators};
use crate::monomial::Monomial;

/// How firmly an answer is established.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Certainty {
    /// Proved: no step could have gone wrong by chance.
    Certified,
    /// Lifted from prime fields and confirmed modulo further primes, but not proved over the
    /// rationals.
    Confirmed,
}

/// A reduced Gröbner basis: monic polynomials by ascending leading monomial.
///
/// The zero ideal has none, and the whole ring has just `1`. Two bases are equal if their
/// polynomials are, whatever their certainty.
#[derive(Clone, Debug)]
pub struct Basis {
    polynomials: Vec<Polynomial>,
    certainty: Certainty,
}

impl Basis {
    pub(crate) fn new(polynomials: Vec<Polynomial>, certainty: Certainty) -> Self {
        Self { polynomials, certainty }
    }

    pub(crate) fn certified(self) -> Self {
        Self { certainty: Certainty::Certified, ..self }
    }

    /// The basis of the whole ring.
    pub(crate) fn unit(ring: &Ring) -> Self {
        let table = MonomialTable::new(ring, vec![Monomial::default()]);
        Self::new(
            vec![Polynomial::new(&table, vec![0], Fractions::of_integers([IBig::ONE]))],
            Certainty::Certified,
        )
    }

    /// The part of a lex basis that is free of the first variables.
    pub(crate) fn without_first(mut self, count: usize) -> Self {
        self.polynomials.retain(|p| p.leading_monomial().degree_in_first(count) == 0);
        self
    }

    /// The polynomials, by ascending leading monomial.
    pub fn polynomials(&self) -> &[Polynomial] {
        &self.polynomials
    }

    /// Whether the basis is proved or only confirmed.
    pub fn certainty(&self) -> Certainty {
        self.certainty
    }

    /// Roughly the bytes of memory that the basis holds.
    pub fn size_in_bytes(&self) -> usize {
        let monomials = self.polynomials.first().map_or(&[][..], |first| &first.table.entries);
        let own = |p: &Polynomial| {
            size_of::<Polynomial>() + size_of_val(&p.monomials[..]) + p.coefficients.bytes()
        };
        let shared = |(monomial, _): &(Monomial, _)| 2 * monomial.bytes();
        self.polynomials.iter().map(own).chain(monomials.iter().map(shared)).sum()
    }

    /// Each polynomial as it displays. A large basis is formatted in parallel.
    pub fn lines(&self) -> Vec<String> {
        const TERMS_WORTH_THREADS: usize = 500;
        if self.polynomials.iter().map(|p| p.monomials.len()).sum::<usize>() < TERMS_WORTH_THREADS {
            return self.polynomials.iter().map(Polynomial::text).collect();
        }
        self.polynomials.par_iter().with_max_len(1).map(Polynomial::text).collect()
    }
}

impl PartialEq for Basis {
    fn eq(&self, other: &Self) -> bool {
        self.polynomials == other.polynomials
    }
}

impl Eq for Basis {}

/// The monomials that the polynomials of one basis share, each formatted at most once.
pub(crate) struct MonomialTable {
    ring: Ring,
    entries: Vec<(Monomial, OnceLock<String>)>,
}

impl MonomialTable {
    pub fn new(ring: &Ring, monomials: Vec<Monomial>) -> Arc<Self> {
        let entries = monomials.into_iter().map(|monomial| (monomial, OnceLock::new())).collect();
        Arc::new(Self { ring: ring.clone(), entries })
    }

    fn text(&self, index: u32) -> &str {
        let (monomial, text) = &self.entries[index as usize];
        text.get_or_init(|| {
            let mut text = String::new();
            for &(variable, exponent) in monomial.powers() {
                text.push_str(if text.is_empty() { "" } else { "*" });
                text.push_str(&self.ring.variables()[variable as usize]);
                if exponent > 1 {
                    append(&mut text, format_args!("^{exponent}"));
                }
            }
            text
        })
    }
}

/// A polynomial of a [`Basis`]. It displays as in `z1^2-3/2*z1*z2+24`, which [`Ring::parse`] reads.
#[derive(Clone)]
pub struct Polynomial {
    table: Arc<MonomialTable>,
    monomials: Vec<u32>,
    coefficients: Fractions,
}

impl Polynomial {
    /// The monomials descend, and each has a nonzero coefficient.
    pub(crate) fn new(
        table: &Arc<MonomialTable>,
        monomials: Vec<u32>,
        coefficients: Fractions,
    ) -> Self {
        Self { table: Arc::clone(table), monomials, coefficients }
    }

    /// The terms, from the leading one down.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = Term<'_>> + DoubleEndedIterator {
        self.monomials.iter().enumerate().map(|(index, &monomial)| Term {
            monomial: &self.table.entries[monomial as usize].0,
            fraction: self.coefficients.get(index),
        })
    }

    /// The coefficients times their least common denominator.
    pub(crate) fn integers(&self, lease: &mut Lease, pace: &mut Pace) -> Result<Vec<IBig>> {
        clear_denominators(
            (0..self.monomials.len()).map(|index| self.coefficients.get(index)),
            lease,
            pace,
        )
    }

    pub(crate) fn leading_monomial(&self) -> &Monomial {
        &self.table.entries[self.monomials[0] as usize].0
    }

    fn text(&self) -> String {
        let Fractions { numerators, over, denominators } = &self.coefficients;
        let slashed = |denominator: &UBig| {
            if denominator.is_one() { String::new() } else { format!("/{denominator}") }
        };
        let denominators: Vec<String> = denominators.iter().map(slashed).collect();
        let mut text = String::new();
        for ((&monomial, numerator), &over) in self.monomials.iter().zip(numerators).zip(over) {
            let (monomial, denominator) = (self.table.text(monomial), &denominators[over as usize]);
            let (sign, words) = numerator.as_sign_words();
            if sign == Sign::Positive && !text.is_empty() {
                text.push('+');
            }
            if words == [1] && denominator.is_empty() && !monomial.is_empty() {
                text.push_str(if sign == Sign::Negative { "-" } else { "" });
            } else {
                match i64::try_from(numerator) {
                    Ok(small) => append(&mut text, format_args!("{small}")),
                    Err(_) => append(&mut text, format_args!("{numerator}")),
                }
                text.push_str(denominator);
                text.push_str(if monomial.is_empty() { "" } else { "*" });
            }
            text.push_str(monomial);
        }
        text.shrink_to_fit();
        text
    }
}

fn append(text: &mut String, arguments: fmt::Arguments) {
    text.write_fmt(arguments).expect("a string takes any text");
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl PartialEq for Polynomial {
    fn eq(&self, other: &Self) -> bool {
        self.table.ring == other.table.ring && self.terms().eq(other.terms())
    }
}

impl Eq for Polynomial {}

/// A term of a [`Polynomial`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term<'a> {
    pub(crate) monomial: &'a Monomial,
    pub(crate) fraction: (&'a IBig, &'a UBig),
}

impl<'a> Term<'a> {
    /// The coefficient, never zero. Modulo a prime p it is an integer from 1 to p − 1.
    pub fn coefficient(&self) -> BigRational {
        to_public(self.fraction)
    }

    pub(crate) fn value(&self) -> RBig {
        RBig::from_parts(self.fraction.0.clone(), self.fraction.1.clone())
    }

    /// The variables that occur, as pairs of index in the ring and exponent, by ascending index.
    pub fn powers(&self) -> impl ExactSizeIterator<Item = (usize, u32)> + use<'a> {
        self.monomial.powers().iter().map(|&(variable, exponent)| (variable as usize, exponent))
    }
}
