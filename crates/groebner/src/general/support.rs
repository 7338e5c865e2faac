//! A basis with its monomials and its coefficients kept apart, so that many primes share the
//! former.

use dashu_int::IBig;

use crate::budget::Meter;
use crate::error::Result;
use crate::input::Ring;
use crate::modular::{Field, Prime};
use crate::monomial::Monomial;
use crate::output::{Basis, Certainty, Fractions, MonomialTable, Polynomial};

/// A basis without its coefficients: for each polynomial, descending positions among the monomials.
#[derive(Clone, PartialEq)]
pub(crate) struct Support {
    pub monomials: Vec<Monomial>,
    pub polynomials: Vec<Vec<u32>>,
}

/// The coefficients of each polynomial of a basis.
pub(crate) type Coefficients<F> = Vec<Vec<<F as Field>::Element>>;

/// Coefficients modulo the prime at one position of their field.
pub(crate) fn image<F: Field>(
    field: F,
    basis: &Coefficients<F>,
    position: usize,
) -> Coefficients<Prime> {
    let residues =
        |values: &Vec<_>| values.iter().map(|&v| field.residue_at(v, position)).collect();
    basis.iter().map(residues).collect()
}

impl Support {
    pub fn leads(&self) -> impl Iterator<Item = &Monomial> + Clone {
        self.polynomials.iter().map(|positions| &self.monomials[positions[0] as usize])
    }

    /// The monomials of the polynomial at an index, descending.
    pub fn terms(&self, index: usize) -> impl Iterator<Item = &Monomial> {
        self.polynomials[index].iter().map(|&position| &self.monomials[position as usize])
    }

    /// Whether every term stands in a relation to the leading term of its polynomial.
    pub fn all_terms(&self, holds: impl Fn(&Monomial, &Monomial) -> bool) -> bool {
        self.leads()
            .enumerate()
            .all(|(index, lead)| self.terms(index).all(|term| holds(term, lead)))
    }

    /// Whether each polynomial has the same leading monomial in lex order.
    pub fn is_lex(&self) -> bool {
        self.all_terms(|term, lead| term <= lead)
    }

    /// Keeps the polynomials that are free of the first variables, which lead in an elimination
    /// order. `companions` has an entry for each polynomial, and is cut alike.
    pub(super) fn eliminate<T>(&mut self, count: usize, companions: &mut Vec<T>) {
        let is_free = |positions: &Vec<u32>| {
            self.monomials[positions[0] as usize].degree_in_first(count) == 0
        };
        let mut kept = self.polynomials.iter().map(is_free);
        companions.retain(|_| kept.next() == Some(true));
        self.polynomials.retain(is_free);
    }

    pub(super) fn fill(
        self,
        ring: &Ring,
        coefficients: impl IntoIterator<Item = Fractions>,
        certainty: Certainty,
    ) -> Basis {
        let table = MonomialTable::new(ring, self.monomials);
        let pairs = self.polynomials.into_iter().zip(coefficients);
        Basis::new(
            pairs.map(|(monomials, values)| Polynomial::new(&table, monomials, values)).collect(),
            certainty,
        )
    }

    /// The basis over a prime field.
    pub fn with_residues(
        self,
        ring: &Ring,
        values: Coefficients<Prime>,
        meter: &Meter,
    ) -> Result<Basis> {
        let terms: usize = values.iter().map(Vec::len).sum();
        let _lease = meter.lease(terms * size_of::<(IBig, u64)>())?;
        let integers =
            |values: Vec<u32>| Fractions::of_integers(values.into_iter().map(IBig::from));
        Ok(self.fill(ring, values.into_iter().map(integers), Certainty::Certified))
    }
}
