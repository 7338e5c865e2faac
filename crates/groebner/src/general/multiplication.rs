//! The matrix of one variable on the quotient, as it acts on linear forms.
//!
//! Most products of the variable and a standard monomial are standard, so their rows only move a
//! value. With t other rows and degree D, one application costs O(t·D).

use bytemuck::{cast_slice, cast_slice_mut};

use super::echelon::SparseRow;
use super::quotient::{Action, Quotient};
use crate::budget::{Lease, Meter, Pace};
use crate::error::Result;
use crate::modular::{Isa, LANES, Lanes, Prime, Simd, Wide, dispatch};

/// A vector over the standard monomials, padded with zeros.
type Vector = Vec<[Lanes; 2]>;

/// A normal form, in the shape whose scalar product is cheaper.
pub(super) enum Row {
    Dense(Vector),
    Sparse(SparseRow<u32>),
}

/// A linear form ℓ on the quotient, and the means to replace it by m ↦ ℓ(variable·m).
pub(super) struct Multiplication<'m> {
    prime: Prime,
    isa: Isa,
    /// For each standard monomial, its product's position among the standard monomials and then
    /// the rows.
    sources: Vec<u32>,
    rows: Vec<Row>,
    form: Vector,
    /// The form's value at each source.
    values: Vec<u32>,
    pace: Pace<'m>,
    lease: Lease<'m>,
}

fn zeros(degree: usize) -> Vector {
    vec![[Lanes::ZERO; 2]; degree.div_ceil(2 * LANES)]
}

impl<'m> Multiplication<'m> {
    pub fn new(
        quotient: &Quotient,
        action: &mut Action<Prime>,
        variable: usize,
        prime: Prime,
        meter: &'m Meter,
    ) -> Result<Self> {
        let degree = quotient.degree;
        let mut matrix = Self {
            prime,
            isa: meter.isa(),
            sources: quotient.products[variable].clone(),
            rows: Vec::new(),
            form: zeros(degree),
            values: Vec::new(),
            pace: meter.pace(),
            lease: meter.lease(0)?,
        };
        for standard in 0..degree {
            if matrix.sources[standard] as usize >= degree {
                matrix.sources[standard] = (degree + matrix.rows.len()) as u32;
                let row = matrix.row(action.product(variable, standard)?)?;
                matrix.rows.push(row);
            }
        }
        Ok(matrix)
    }

    pub fn row(&mut self, form: SparseRow<u32>) -> Result<Row> {
        if LANES * form.columns.len() < self.sources.len() {
            self.lease.grow(form.bytes())?;
            return Ok(Row::Sparse(form));
        }
        self.lease.grow(size_of_val(&self.form[..]))?;
        let mut dense = zeros(self.sources.len());
        for (&column, &value) in form.columns.iter().zip(&form.values) {
            cast_slice_mut(&mut dense)[column as usize] = value;
        }
        Ok(Row::Dense(dense))
    }

    /// Starts again from a random form.
    pub fn draw_form(&mut self, rng: &mut fastrand::Rng) {
        cast_slice_mut(&mut self.form)[..self.sources.len()]
            .fill_with(|| rng.u32(..self.prime.get()));
    }

    /// The form's value at 1.
    pub fn at_one(&self) -> u32 {
        self.form[0][0].0[0]
    }

    /// The form's value at a normal form.
    pub fn at(&self, row: &Row) -> u32 {
        dispatch!(self.isa, |simd| scalar_product(simd, self.prime, row, &self.form))
    }

    pub fn advance(&mut self) -> Result<()> {
        let degree = self.sources.len();
        self.values.clear();
        self.values.extend_from_slice(&cast_slice(&self.form)[..degree]);
        dispatch!(self.isa, |simd| {
            for row in &self.rows {
                self.values.push(scalar_product(simd, self.prime, row, &self.form));
            }
        });
        for (value, &source) in cast_slice_mut(&mut self.form).iter_mut().zip(&self.sources) {
            *value = self.values[source as usize];
        }
        self.pace.tick(degree * (1 + self.rows.len() / LANES))
    }
}

#[inline(always)]
fn scalar_product<S: Simd>(simd: S, prime: Prime, row: &Row, form: &Vector) -> u32 {
    match row {
        Row::Dense(row) => {
            let (p, mut sum) = (Lanes::splat(prime.get()), Wide::default());
            for (&own, &other) in row.iter().zip(form) {
                sum = simd.accumulate_two(sum, own, other, p);
            }
            prime.reduce_total(sum)
        }
        Row::Sparse(SparseRow { columns, values }) => {
            let form: &[u32] = cast_slice(form);
            prime.sum_of_products(
                columns.iter().map(|&at| form[at as usize]).zip(values.iter().copied()),
            )
        }
    }
}
