//! Carries points and bases between a program and its reduced form.

use crate::mip::program::{Basis, to_double};

/// column = constant + Σ factor · other, by the equation `row`.
pub(super) struct Substitution {
    pub column: usize,
    pub row: usize,
    pub constant: i128,
    pub terms: Vec<(usize, i128)>,
}

pub(in crate::mip) struct Postsolve {
    /// The value of each column that was fixed, and the origin of each that was kept.
    pub(super) lows: Vec<i64>,
    /// Rows beyond these were cuts.
    pub(super) row_count: usize,
    pub(super) kept_columns: Vec<usize>,
    pub(super) kept_rows: Vec<usize>,
    pub(super) substitutions: Vec<Substitution>,
}

impl Postsolve {
    /// A point that breaks a row may come back beyond its bounds.
    pub fn point(&self, reduced: &[i64]) -> Vec<i64> {
        let mut point = self.lows.clone();
        for (&column, value) in self.kept_columns.iter().zip(reduced) {
            point[column] += value;
        }
        for Substitution { column, constant, terms, .. } in self.substitutions.iter().rev() {
            let terms = terms.iter().map(|&(other, factor)| factor * i128::from(point[other]));
            let value = terms.fold(*constant, i128::saturating_add);
            point[*column] = value.clamp(-1, i128::from(i64::MAX >> 12)) as i64;
        }
        point
    }

    /// The same for a point of the relaxation.
    pub fn values(&self, reduced: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = self.lows.iter().map(|&low| low as f64).collect();
        for (&column, value) in self.kept_columns.iter().zip(reduced) {
            values[column] += value;
        }
        for Substitution { column, constant, terms, .. } in self.substitutions.iter().rev() {
            let terms = terms.iter().map(|&(other, factor)| to_double(factor) * values[other]);
            values[*column] = to_double(*constant) + terms.sum::<f64>();
        }
        values
    }

    /// A basis of the reduced program, in the original.
    pub fn basis(&self, reduced: &Basis) -> Basis {
        let rows = self.kept_rows.last().map_or(0, |last| last + 1).max(self.row_count);
        let mut basis =
            Basis { is_basic: vec![false; self.lows.len()], is_tight: vec![false; rows] };
        for (&column, &is_basic) in self.kept_columns.iter().zip(&reduced.is_basic) {
            basis.is_basic[column] = is_basic;
        }
        for (&row, &is_tight) in self.kept_rows.iter().zip(&reduced.is_tight) {
            basis.is_tight[row] = is_tight;
        }
        for Substitution { column, row, .. } in self.substitutions.iter().rev() {
            if let Some(is_tight) = basis.is_tight.get_mut(*row) {
                basis.is_basic[*column] = !std::mem::replace(is_tight, true);
            }
        }
        basis.is_tight.truncate(self.row_count);
        basis
    }

    /// A point of the original program, in the reduced one, whose bounds and rows it may break.
    pub fn reduced_point(&self, original: &[i64]) -> Vec<i64> {
        self.kept_columns.iter().map(|&column| original[column] - self.lows[column]).collect()
    }

    /// A basis of the original program, in the reduced one.
    pub fn reduced_basis(&self, original: &Basis) -> Basis {
        let mut is_tight = original.is_tight.clone();
        for Substitution { column, row, .. } in &self.substitutions {
            if let Some(is_tight) = is_tight.get_mut(*row) {
                *is_tight &= !original.is_basic[*column];
            }
        }
        let row = |&row: &usize| is_tight.get(row) == Some(&true);
        Basis {
            is_basic: self.kept_columns.iter().map(|&column| original.is_basic[column]).collect(),
            is_tight: self.kept_rows.iter().map(row).collect(),
        }
    }
}
