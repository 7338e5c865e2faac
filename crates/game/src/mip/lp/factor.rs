//! A sparse LU factorization of the basis, and the updates since it was made.
//!
//! Pivots on rows and columns with one entry come first. They cause no fill, and take nearly all of
//! a basis that comes from a network. The rest is eliminated by the sparsest column and row that
//! give a stable pivot. Each later change of basis adds one elementary matrix.
//!
//! Sources: Markowitz (1957); Dantzig and Orchard-Hays (1954) for the updates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A smaller number counts as zero.
pub(super) const ZERO: f64 = 1e-14;
/// A basis whose pivot is smaller is singular.
const SINGULAR: f64 = 1e-11;
/// A pivot is at least this share of its column's largest entry.
const PIVOT_THRESHOLD: f64 = 0.1;

pub(super) type Entry = (u32, f64);

/// A product of elementary matrices, each of which differs from the identity in one column.
#[derive(Default)]
struct EtaFile {
    etas: Vec<Eta>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Eta {
    row: u32,
    /// The reciprocal of its pivot.
    scale: f64,
    /// Where its other entries end.
    end: u32,
}

impl EtaFile {
    fn clear(&mut self) {
        self.etas.clear();
        self.entries.clear();
    }

    fn push(&mut self, row: u32, scale: f64, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.etas.push(Eta { row, scale, end: self.entries.len() as u32 });
    }

    fn truncate(&mut self, count: usize) {
        self.etas.truncate(count);
        self.entries.truncate(self.etas.last().map_or(0, |eta| eta.end as usize));
    }

    /// For each matrix in turn: scales its row's value, and takes that many of its column away.
    fn scatter(&self, values: &mut [f64]) {
        let mut start = 0;
        for &Eta { row, scale, end } in &self.etas {
            let value = values[row as usize];
            if value.abs() > ZERO {
                let value = value * scale;
                values[row as usize] = value;
                for &(other, entry) in &self.entries[start..end as usize] {
                    values[other as usize] -= entry * value;
                }
            } else {
                values[row as usize] = 0.0;
            }
            start = end as usize;
        }
    }

    /// The transpose of `scatter`.
    fn gather(&self, values: &mut [f64]) {
        for (at, &Eta { row, scale, end }) in self.etas.iter().enumerate().rev() {
            let start = at.checked_sub(1).map_or(0, |before| self.etas[before].end);
            let taken: f64 = self.entries[start as usize..end as usize]
                .iter()
                .map(|&(other, entry)| entry * values[other as usize])
                .sum();
            values[row as usize] = (values[row as usize] - taken) * scale;
        }
    }
}

/// Each basic column has the position of the row in which it was pivoted.
#[derive(Default)]
pub(super) struct Factor {
    lower: EtaFile,
    /// The upper factor by columns, from the last pivot back, and by rows, from the first on.
    upper: EtaFile,
    upper_rows: EtaFile,
    updates: EtaFile,
    /// What is left to eliminate: each row's entries, and the rows that each column has had.
    rows: Vec<Vec<Entry>>,
    columns: Vec<Vec<u32>>,
}

impl Factor {
    /// Factors the columns. Returns the column that each row got, which is none where they are
    /// singular, and the work. Such a row counts as having a unit column.
    pub fn rebuild<'a>(
        &mut self,
        basis: impl ExactSizeIterator<Item = &'a [Entry]>,
    ) -> (Vec<Option<u32>>, usize) {
        let size = basis.len();
        for file in [&mut self.lower, &mut self.upper, &mut self.upper_rows, &mut self.updates] {
            file.clear();
        }
        self.rows.resize_with(size, Vec::new);
        self.columns.resize_with(size, Vec::new);
        for row in &mut self.rows {
            row.clear();
        }
        let mut work = 0;
        for (column, entries) in basis.enumerate() {
            self.columns[column].clear();
            self.columns[column].extend(entries.iter().map(|&(row, _)| row));
            for &(row, value) in entries {
                self.rows[row as usize].push((column as u32, value));
            }
            work += 4 + 2 * entries.len();
        }
        let counts = self.columns.iter().map(|rows| rows.len() as u32).collect();
        let mut elimination = Elimination {
            factor: self,
            counts,
            owners: vec![None; size],
            done: vec![false; size],
            pivots: Vec::with_capacity(size),
            marks: vec![0; size],
            work,
        };
        elimination.run();
        let Elimination { owners, pivots, work, .. } = elimination;
        self.store_upper(&owners, &pivots);
        (owners, work)
    }

    fn store_upper(&mut self, owners: &[Option<u32>], pivots: &[(u32, f64)]) {
        let mut row_of = vec![None; owners.len()];
        for (row, owner) in (0u32..).zip(owners) {
            if let Some(column) = *owner {
                row_of[column as usize] = Some(row);
            }
        }
        let mut starts = vec![0u32; owners.len() + 1];
        for &(row, pivot) in pivots {
            let entries = self.rows[row as usize]
                .iter()
                .filter_map(|&(column, value)| Some((row_of[column as usize]?, value)));
            if pivot != 1.0 || !self.rows[row as usize].is_empty() {
                self.upper_rows.push(
                    row,
                    1.0 / pivot,
                    entries.inspect(|&(column, _)| starts[column as usize] += 1),
                );
            }
        }
        let mut end = 0;
        for &(row, pivot) in pivots.iter().rev() {
            let count = std::mem::replace(&mut starts[row as usize], end);
            end += count;
            if pivot != 1.0 || count > 0 {
                self.upper.etas.push(Eta { row, scale: 1.0 / pivot, end });
            }
        }
        self.upper.entries.resize(end as usize, (0, 0.0));
        let mut start = 0;
        for &Eta { row, end, .. } in &self.upper_rows.etas {
            for &(column, value) in &self.upper_rows.entries[start..end as usize] {
                self.upper.entries[starts[column as usize] as usize] = (row, value);
                starts[column as usize] += 1;
            }
            start = end as usize;
        }
    }

    /// Replaces a column by the inverse of the basis times it.
    pub fn forward(&self, values: &mut [f64]) {
        self.lower.scatter(values);
        self.upper.scatter(values);
        self.updates.scatter(values);
    }

    /// Replaces a row by itself times the inverse of the basis.
    pub fn backward(&self, values: &mut [f64]) {
        self.updates.gather(values);
        self.upper_rows.scatter(values);
        self.lower.gather(values);
    }

    /// Puts a column, given as `forward` left it, in the place of a basic one.
    pub fn update(&mut self, position: usize, column: &[Entry], pivot: f64) {
        self.updates.push(
            position as u32,
            1.0 / pivot,
            column.iter().copied().filter(|&(row, _)| row as usize != position),
        );
    }

    pub fn update_count(&self) -> usize {
        self.updates.etas.len()
    }

    /// Takes back all but the first `count` updates.
    pub fn undo(&mut self, count: usize) {
        self.updates.truncate(count);
    }

    /// The number of entries in the factors.
    pub fn entries(&self) -> usize {
        self.lower.entries.len() + self.upper.entries.len() + self.upper_rows.etas.len()
    }

    pub fn update_entries(&self) -> usize {
        self.updates.entries.len()
    }
}

struct Elimination<'a> {
    factor: &'a mut Factor,
    /// How many open rows each column has.
    counts: Vec<u32>,
    owners: Vec<Option<u32>>,
    done: Vec<bool>,
    pivots: Vec<(u32, f64)>,
    /// One more than a column's place in the row that is being changed.
    marks: Vec<u32>,
    work: usize,
}

impl Elimination<'_> {
    fn run(&mut self) {
        let size = self.owners.len() as u32;
        let mut singles: Vec<u32> =
            (0..size).filter(|&column| self.counts[column as usize] == 1).collect();
        while let Some(column) = singles.pop() {
            if let Some(row) = self.best_row(column) {
                self.pivot(row, column);
                singles.extend(
                    self.factor.rows[row as usize]
                        .iter()
                        .map(|&(other, _)| other)
                        .filter(|&other| self.counts[other as usize] == 1),
                );
            }
        }
        singles.extend((0..size).filter(|&row| self.is_single(row)));
        let mut touched = Vec::new();
        while let Some(row) = singles.pop() {
            if self.is_single(row)
                && let (column, value) = self.factor.rows[row as usize][0]
                && value.abs() > SINGULAR
            {
                self.pivot(row, column);
                singles.extend(
                    self.factor.columns[column as usize]
                        .iter()
                        .filter(|&&other| self.is_single(other)),
                );
            }
        }
        let open = (0..size).filter(|&column| !self.done[column as usize]);
        let mut sparsest: BinaryHeap<_> =
            open.map(|column| Reverse((self.counts[column as usize], column))).collect();
        while let Some(Reverse((count, column))) = sparsest.pop() {
            if count == self.counts[column as usize]
                && let Some(row) = self.best_row(column)
            {
                self.pivot(row, column);
                touched.extend(self.factor.rows[row as usize].iter().map(|&(other, _)| other));
                sparsest.extend(
                    touched.drain(..).map(|other| Reverse((self.counts[other as usize], other))),
                );
            }
        }
    }

    fn is_single(&self, row: u32) -> bool {
        self.owners[row as usize].is_none() && self.factor.rows[row as usize].len() == 1
    }

    /// The shortest open row whose entry in an open column is not much smaller than the largest.
    fn best_row(&mut self, column: u32) -> Option<u32> {
        struct Candidate {
            row: u32,
            length: usize,
            size: f64,
        }
        if self.done[column as usize] {
            return None;
        }
        let mut candidates = smallvec::SmallVec::<[Candidate; 16]>::new();
        for &row in &self.factor.columns[column as usize] {
            let entries = &self.factor.rows[row as usize];
            if self.owners[row as usize].is_none()
                && let Some((_, value)) = entries.iter().find(|&&(other, _)| other == column)
            {
                self.work += entries.len();
                candidates.push(Candidate { row, length: entries.len(), size: value.abs() });
            }
        }
        let least =
            candidates.iter().map(|own| PIVOT_THRESHOLD * own.size).fold(SINGULAR, f64::max);
        let stable = candidates.iter().filter(|own| own.size >= least);
        stable.min_by_key(|own| own.length).map(|own| own.row)
    }

    fn pivot(&mut self, row: u32, column: u32) {
        let Factor { rows, columns, lower, .. } = &mut *self.factor;
        let take = |entries: &mut Vec<Entry>| {
            let at = entries.iter().position(|&(other, _)| other == column);
            let (_, value) = entries.swap_remove(at.expect("the column lists its rows"));
            value
        };
        let mut own = std::mem::take(&mut rows[row as usize]);
        let pivot = take(&mut own);
        self.owners[row as usize] = Some(column);
        self.done[column as usize] = true;
        self.pivots.push((row, pivot));
        for &(other, _) in &own {
            self.counts[other as usize] -= 1;
        }
        let first = lower.entries.len();
        for at in 0..columns[column as usize].len() {
            let other = columns[column as usize][at];
            if self.owners[other as usize].is_some() {
                continue;
            }
            let entries = &mut rows[other as usize];
            let multiple = take(entries) / pivot;
            self.work += 4 + entries.len() + own.len();
            if multiple.abs() <= ZERO {
                continue;
            }
            lower.entries.push((other, multiple));
            if own.is_empty() {
                continue;
            }
            for (mark, &(shared, _)) in (1..).zip(&*entries) {
                self.marks[shared as usize] = mark;
            }
            for &(shared, value) in &own {
                if let Some(place) = self.marks[shared as usize].checked_sub(1) {
                    entries[place as usize].1 -= multiple * value;
                } else {
                    entries.push((shared, -multiple * value));
                    columns[shared as usize].push(other);
                    self.counts[shared as usize] += 1;
                }
            }
            for &(shared, _) in &*entries {
                self.marks[shared as usize] = 0;
            }
        }
        if lower.entries.len() > first {
            lower.push(row, 1.0, []);
        }
        rows[row as usize] = own;
    }
}
