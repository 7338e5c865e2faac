//! A matrix of whole numbers by columns.

pub(super) struct Transpose {
    starts: Vec<u32>,
    entries: Vec<(u32, i128)>,
}

impl Transpose {
    pub fn new<'a>(
        rows: impl Iterator<Item = &'a [(usize, i128)]> + Clone,
        columns: usize,
    ) -> Self {
        let mut starts = vec![0u32; columns + 2];
        for &(column, _) in rows.clone().flatten() {
            starts[column + 2] += 1;
        }
        for column in 0..columns {
            starts[column + 2] += starts[column + 1];
        }
        let mut entries = vec![(0, 0); starts[columns + 1] as usize];
        for (row, terms) in (0..).zip(rows) {
            for &(column, factor) in terms {
                entries[starts[column + 1] as usize] = (row, factor);
                starts[column + 1] += 1;
            }
        }
        Self { starts, entries }
    }

    /// The rows that a column is in, with its coefficients.
    #[inline]
    pub fn column(&self, column: usize) -> &[(u32, i128)] {
        &self.entries[self.starts[column] as usize..self.starts[column + 1] as usize]
    }
}
