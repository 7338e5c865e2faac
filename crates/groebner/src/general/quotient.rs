//! The quotient by a zero-dimensional ideal, as a vector space on which the variables act.
//!
//! Its basis is the standard monomials. A variable times one of them is another, or lies on the
//! *border*. [`Quotient`] holds this structure, which all primes share. [`Action`] holds the normal
//! forms of border monomials for one field, and finds each only when it is first needed.

use rustc_hash::FxHashMap;

use super::echelon::SparseRow;
use super::odometer::standard_monomials;
use super::{Support, unconfined_variable};
use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::modular::Field;
use crate::monomial::Monomial;

pub(crate) struct Quotient<'m> {
    pub degree: usize,
    /// By variable and standard monomial: the product's number. Standard monomials are numbered
    /// first, from 1 itself, then the basis's leading monomials, then the rest of the border.
    pub products: Vec<Vec<u32>>,
    /// The standard monomials in the tail of each polynomial of the basis.
    tails: Vec<Vec<u32>>,
    /// For the rest of the border: a variable, and the border monomial that it multiplies.
    factors: Vec<(usize, usize)>,
    _lease: Lease<'m>,
}

impl<'m> Quotient<'m> {
    /// `None` if the ideal is not zero-dimensional, or its degree is past the limit.
    pub fn new(width: usize, basis: &Support, meter: &'m Meter) -> Result<Option<Self>> {
        let (leads, pace) = (|| basis.leads(), &mut meter.pace());
        if unconfined_variable(width, leads()).is_some() {
            return Ok(None);
        }
        let Some(standard) = standard_monomials(width, leads(), pace)? else { return Ok(None) };
        let degree = standard.len();
        let mut lease = meter.lease(width * degree * size_of::<u32>())?;
        let mut numbers: FxHashMap<Monomial, u32> =
            standard.iter().chain(leads()).cloned().zip(0..).collect();

        let (mut products, mut border) = (vec![Vec::with_capacity(degree); width], Vec::new());
        for (variable, products) in (0..).zip(&mut products) {
            for factor in &standard {
                pace.tick(16)?;
                let product = factor.times(&Monomial::power(variable, 1));
                if !numbers.contains_key(&product) {
                    lease.grow(4 * product.bytes())?;
                    numbers.insert(product.clone(), numbers.len() as u32);
                    border.push(product.clone());
                }
                products.push(numbers[&product]);
            }
        }
        let mut factors = Vec::with_capacity(border.len());
        for product in border {
            pace.tick(16 * product.powers().len())?;
            let factor = product.powers().iter().rev().find_map(|&(variable, exponent)| {
                let number = *numbers.get(&product.with_exponent(variable, exponent - 1))? as usize;
                (number >= degree).then_some((variable as usize, number))
            });
            factors.push(
                factor.expect("a border monomial that is not minimal is a multiple of another"),
            );
        }
        let columns: Vec<u32> = basis.monomials.iter().map(|monomial| numbers[monomial]).collect();
        let tails = basis
            .polynomials
            .iter()
            .map(|p| p[1..].iter().map(|&at| columns[at as usize]).collect())
            .collect();
        Ok(Some(Self { degree, products, tails, factors, _lease: lease }))
    }

    /// The last variable that is not constant on the quotient, whose degree is above 1.
    pub fn last_variable(&self) -> usize {
        let is_standard = |products: &Vec<u32>| (products[0] as usize) < self.degree;
        self.products.iter().rposition(is_standard).expect("some variable is a standard monomial")
    }
}

pub(super) struct Action<'a, F: Field> {
    quotient: &'a Quotient<'a>,
    field: F,
    /// The normal forms found so far, by number on the border. Their columns come in any order.
    forms: Vec<Option<SparseRow<F::Element>>>,
    sums: Vec<F::Sum>,
    pace: Pace<'a>,
    lease: Lease<'a>,
}

impl<'a, F: Field> Action<'a, F> {
    pub fn new(
        quotient: &'a Quotient,
        field: F,
        basis: &[Vec<F::Element>],
        meter: &'a Meter,
    ) -> Result<Self> {
        let negated_tail = |(values, columns): (&Vec<F::Element>, &Vec<u32>)| {
            Some(SparseRow {
                columns: columns.clone(),
                values: values[1..].iter().map(|&v| field.negate(v)).collect(),
            })
        };
        let mut forms: Vec<_> = basis.iter().zip(&quotient.tails).map(negated_tail).collect();
        forms.resize(forms.len() + quotient.factors.len(), None);
        let lease = meter.lease(
            size_of_val(&forms[..]) + forms.iter().flatten().map(SparseRow::bytes).sum::<usize>(),
        )?;
        Ok(Self {
            quotient,
            field,
            forms,
            sums: vec![F::Sum::default(); quotient.degree],
            pace: meter.pace(),
            lease,
        })
    }

    /// The normal form of a variable times the standard monomial with this number.
    pub fn product(&mut self, variable: usize, standard: usize) -> Result<SparseRow<F::Element>> {
        let monomial = SparseRow { columns: vec![standard as u32], values: vec![self.field.one()] };
        self.multiply(variable, &monomial)
    }

    /// The normal form of a variable times a normal form.
    pub fn multiply(
        &mut self,
        variable: usize,
        form: &SparseRow<F::Element>,
    ) -> Result<SparseRow<F::Element>> {
        // Each border monomial needs only smaller ones, so this ends.
        let mut wanted = self.unknown(variable, form);
        while let Some(&border) = wanted.last() {
            if self.forms[border].is_some() {
                wanted.pop();
                continue;
            }
            let (variable, number) = self.quotient.factors[border - self.quotient.tails.len()];
            let Some(factor) = &self.forms[number - self.quotient.degree] else {
                wanted.push(number - self.quotient.degree);
                continue;
            };
            self.pace.tick(factor.columns.len())?;
            let unknown = self.unknown(variable, factor);
            if unknown.is_empty() {
                let product = self.multiply_known(variable, &factor.clone())?;
                self.lease.grow(product.bytes())?;
                self.forms[border] = Some(product);
            }
            wanted.extend(unknown);
        }
        self.multiply_known(variable, form)
    }

    /// The border monomials that a product needs and that have no normal form yet.
    fn unknown(&self, variable: usize, form: &SparseRow<F::Element>) -> Vec<usize> {
        let products = form
            .columns
            .iter()
            .map(|&column| self.quotient.products[variable][column as usize] as usize);
        let border = products.filter_map(|number| number.checked_sub(self.quotient.degree));
        border.filter(|&border| self.forms[border].is_none()).collect()
    }

    fn multiply_known(
        &mut self,
        variable: usize,
        form: &SparseRow<F::Element>,
    ) -> Result<SparseRow<F::Element>> {
        let (degree, products) = (self.quotient.degree, &self.quotient.products[variable]);
        let (mut standard, mut rows) = (SparseRow::with_capacity(form.columns.len()), Vec::new());
        for (&column, &value) in form.columns.iter().zip(&form.values) {
            let number = products[column as usize] as usize;
            match number.checked_sub(degree) {
                None => standard.push(number, value),
                Some(border) => {
                    rows.push((self.forms[border].as_ref().expect("it was found first"), value))
                }
            }
        }
        rows.push((&standard, self.field.one()));
        for &(row, value) in &rows {
            self.pace.tick(1 + row.columns.len())?;
            self.field.add_multiple(&mut self.sums, &row.columns, &row.values, value);
        }

        // Scanning every column would make a sparse ideal of high degree cost its degree squared.
        let touched = rows.iter().flat_map(|(row, _)| &row.columns).map(|&column| column as usize);
        let is_sparse = rows.iter().map(|(row, _)| row.columns.len()).sum::<usize>() < degree / 16;
        let mut spans: Vec<_> =
            if is_sparse { touched.map(|column| (column, 1)).collect() } else { vec![(0, degree)] };
        spans.sort_unstable();
        let mut product = SparseRow::with_capacity(form.columns.len());
        for (start, length) in spans {
            self.pace.tick(length)?;
            self.field.drain(&mut self.sums[start..][..length], |offset, value| {
                product.push(start + offset, value);
                true
            });
        }
        Ok(product)
    }
}
