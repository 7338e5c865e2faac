//! Sparse Gaussian elimination of a basis.
//!
//! Pivots on columns and rows with one entry come first. They cause no fill, and take nearly all of
//! a basis that comes from a network. In the *kernel* that is left, each pivot is a stable one whose
//! row and column are short.
//!
//! Sources: Markowitz (1957); Suhl and Suhl (1990).

use super::lists::{Entry, Lists, ZERO};

/// A basis whose pivot is smaller is singular.
const SINGULAR: f64 = 1e-11;
/// A pivot in the kernel is at least this share of its column's largest entry.
const PIVOT_THRESHOLD: f64 = 0.1;
/// How many rows and columns with a stable entry are compared for one pivot.
const SEARCHED: usize = 4;
const NONE: u32 = u32::MAX;

pub(super) struct Pivot {
    pub row: u32,
    /// `None` if the basis is singular, and the row's unit column stands in.
    pub column: Option<u32>,
    pub value: f64,
}

/// The rows or the columns of the basis.
#[derive(Default)]
struct Lines {
    /// How many entries each has in lines that are still open.
    counts: Vec<u32>,
    is_open: Vec<bool>,
    /// Those of the kernel are in a linked list for each count.
    firsts: Vec<u32>,
    next: Vec<u32>,
    previous: Vec<u32>,
}

/// It keeps its storage from one basis to the next.
#[derive(Default)]
pub(super) struct Elimination {
    by_columns: Lists,
    by_rows: Lists,
    rows: Lines,
    columns: Lines,
    /// The open entries of the kernel's columns, and the columns that each of its rows has had.
    kernel: Vec<Vec<Entry>>,
    patterns: Vec<Vec<u32>>,
    /// By rows: the multiples of the pivot's row that the column in hand still has to lose.
    multiples: Vec<f64>,
    pivots: Vec<Pivot>,
    work: usize,
}

impl Lines {
    fn reset(&mut self, lists: &Lists) {
        self.counts.clear();
        self.counts.extend((0..lists.len()).map(|line| lists.get(line).len() as u32));
        self.is_open.clear();
        self.is_open.resize(lists.len(), true);
    }

    fn open(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.is_open).filter(|(_, is_open)| **is_open).map(|(line, _)| line)
    }

    fn singletons(&self) -> Vec<u32> {
        self.open().filter(|&line| self.counts[line as usize] == 1).collect()
    }

    fn link_all(&mut self, kernel_size: usize) {
        self.firsts.clear();
        self.firsts.resize(kernel_size + 1, NONE);
        self.next.resize(self.counts.len(), NONE);
        self.previous.resize(self.counts.len(), NONE);
        for line in 0..self.counts.len() {
            if self.is_open[line] {
                self.link(line as u32);
            }
        }
    }

    fn link(&mut self, line: u32) {
        let first = &mut self.firsts[self.counts[line as usize] as usize];
        self.next[line as usize] = *first;
        self.previous[line as usize] = NONE;
        if *first != NONE {
            self.previous[*first as usize] = line;
        }
        *first = line;
    }

    fn unlink(&mut self, line: u32) {
        let next = self.next[line as usize];
        let previous = self.previous[line as usize];
        match previous {
            NONE => self.firsts[self.counts[line as usize] as usize] = next,
            _ => self.next[previous as usize] = next,
        }
        if next != NONE {
            self.previous[next as usize] = previous;
        }
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = u32> {
        let line = |line: u32| (line != NONE).then_some(line);
        std::iter::successors(line(self.firsts[count]), move |&at| line(self.next[at as usize]))
    }

    /// The entries of a crossing line that lie in open lines.
    fn open_entries<'a>(&'a self, entries: &'a [Entry]) -> impl Iterator<Item = Entry> + 'a {
        entries.iter().copied().filter(|&(line, _)| self.is_open[line as usize])
    }

    /// Notes that the lines of `entries` have each lost one.
    fn shorten(&mut self, entries: &[Entry], singletons: &mut Vec<u32>) {
        for &(line, _) in entries {
            self.counts[line as usize] -= 1;
            if self.counts[line as usize] == 1 {
                singletons.push(line);
            }
        }
    }
}

impl Elimination {
    /// Eliminates the columns of `matrix` at `basis`, which have `size` rows. Returns a pivot for each
    /// row, and the work. For each pivot, `lower` gets the multiples by rows, and `upper` the rest of
    /// its row by places in `basis`.
    pub fn run(
        &mut self,
        matrix: &Lists,
        basis: &[u32],
        size: usize,
        lower: &mut Lists,
        upper: &mut Lists,
    ) -> (Vec<Pivot>, usize) {
        lower.clear();
        upper.clear();
        self.by_columns.clear();
        for &variable in basis {
            self.by_columns.push(matrix.get(variable as usize).iter().copied());
        }
        self.by_rows.transpose(&self.by_columns, size);
        self.rows.reset(&self.by_rows);
        self.columns.reset(&self.by_columns);
        self.pivots.reserve(size);
        self.work = 16 * basis.len() + 4 * self.by_columns.entry_count();

        self.take_column_singletons(lower, upper);
        self.take_row_singletons(lower, upper);
        if self.pivots.len() < size {
            self.gather_kernel();
            while let Some((row, column)) = self.choose() {
                self.eliminate(row, column, lower, upper);
            }
        }
        for row in self.rows.open() {
            self.pivots.push(Pivot { row, column: None, value: 1.0 });
            lower.push([]);
            upper.push([]);
        }
        (std::mem::take(&mut self.pivots), self.work)
    }

    fn close(&mut self, row: u32, column: u32, value: f64) {
        self.rows.is_open[row as usize] = false;
        self.columns.is_open[column as usize] = false;
        self.pivots.push(Pivot { row, column: Some(column), value });
    }

    fn take_column_singletons(&mut self, lower: &mut Lists, upper: &mut Lists) {
        let mut singletons = self.columns.singletons();
        while let Some(column) = singletons.pop() {
            let entry = self.rows.open_entries(self.by_columns.get(column as usize)).next();
            let Some((row, value)) = entry.filter(|entry| entry.1.abs() > SINGULAR) else {
                continue;
            };
            self.close(row, column, value);
            lower.push([]);
            upper.push(self.columns.open_entries(self.by_rows.get(row as usize)));
            self.columns.shorten(upper.get(upper.len() - 1), &mut singletons);
        }
    }

    fn take_row_singletons(&mut self, lower: &mut Lists, upper: &mut Lists) {
        let mut singletons = self.rows.singletons();
        while let Some(row) = singletons.pop() {
            let entry = self.columns.open_entries(self.by_rows.get(row as usize)).next();
            let Some((column, value)) = entry.filter(|entry| entry.1.abs() > SINGULAR) else {
                continue;
            };
            self.close(row, column, value);
            upper.push([]);
            let others = self.rows.open_entries(self.by_columns.get(column as usize));
            lower.push(others.map(|(other, entry)| (other, entry / value)));
            self.rows.shorten(lower.get(lower.len() - 1), &mut singletons);
        }
    }

    fn gather_kernel(&mut self) {
        let size = self.by_columns.len().max(self.by_rows.len());
        self.kernel.resize_with(size.max(self.kernel.len()), Vec::new);
        self.patterns.resize_with(size.max(self.patterns.len()), Vec::new);
        self.multiples.resize(size, 0.0);
        for column in self.columns.open().map(|column| column as usize) {
            self.kernel[column].clear();
            self.kernel[column].extend(self.rows.open_entries(self.by_columns.get(column)));
        }
        for row in self.rows.open().map(|row| row as usize) {
            let entries = self.columns.open_entries(self.by_rows.get(row));
            self.patterns[row].clear();
            self.patterns[row].extend(entries.map(|(column, _)| column));
        }
        self.rows.link_all(size - self.pivots.len());
        self.columns.link_all(size - self.pivots.len());
    }

    /// The rows in which a column of the kernel has an entry that is fit for a pivot.
    fn stable_rows(&self, column: u32) -> impl Iterator<Item = u32> {
        let entries = &self.kernel[column as usize];
        let least = entries.iter().map(|entry| PIVOT_THRESHOLD * entry.1.abs());
        let least = least.fold(SINGULAR, f64::max);
        entries.iter().filter(move |entry| entry.1.abs() >= least).map(|entry| entry.0)
    }

    /// The row and the column of the next pivot. `None` if the rest is empty or singular.
    fn choose(&self) -> Option<(u32, u32)> {
        let most_fill = |row: u32, column: u32| {
            u64::from(self.rows.counts[row as usize] - 1)
                * u64::from(self.columns.counts[column as usize] - 1)
        };
        let mut best = None;
        let mut least_fill = u64::MAX;
        let mut searched = 0;
        for count in 1..=self.by_columns.len().max(self.by_rows.len()) - self.pivots.len() {
            let in_column = |column| {
                let rows = self.stable_rows(column);
                Some((rows.min_by_key(|&row| self.rows.counts[row as usize])?, column))
            };
            let in_row = |row: u32| {
                let columns = self.patterns[row as usize].iter().copied().filter(|&column| {
                    self.columns.is_open[column as usize]
                        && self.stable_rows(column).any(|stable| stable == row)
                });
                Some((row, columns.min_by_key(|&column| self.columns.counts[column as usize])?))
            };
            let columns = self.columns.with_count(count).filter_map(in_column);
            for (row, column) in columns.chain(self.rows.with_count(count).filter_map(in_row)) {
                if most_fill(row, column) < least_fill {
                    least_fill = most_fill(row, column);
                    best = Some((row, column));
                }
                searched += 1;
                if searched >= SEARCHED || least_fill <= (count as u64 - 1).pow(2) {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, row: u32, column: u32, lower: &mut Lists, upper: &mut Lists) {
        let take = |entries: &mut Vec<Entry>| {
            let at = entries.iter().position(|entry| entry.0 == row);
            entries.swap_remove(at.expect("a row lists its columns")).1
        };
        let value = take(&mut self.kernel[column as usize]);
        self.rows.unlink(row);
        self.columns.unlink(column);
        self.close(row, column, value);
        let others = &self.kernel[column as usize];
        for &(other, _) in others {
            self.rows.unlink(other);
            self.rows.counts[other as usize] -= 1;
        }
        let multiples = others.iter().map(|&(other, entry)| (other, entry / value));
        lower.push(multiples.filter(|entry| entry.1.abs() > ZERO));
        let multiples = lower.get(lower.len() - 1);

        let pattern = self.patterns[row as usize].iter();
        let open = pattern.filter(|&&other| self.columns.is_open[other as usize]);
        upper.push(open.map(|&other| (other, take(&mut self.kernel[other as usize]))));
        for &(target, factor) in upper.get(upper.len() - 1) {
            let entries = &mut self.kernel[target as usize];
            self.work += 12 + 2 * (entries.len() + multiples.len());
            for &(other, multiple) in multiples {
                self.multiples[other as usize] = multiple;
            }
            for (other, entry) in entries.iter_mut() {
                *entry -= factor * std::mem::take(&mut self.multiples[*other as usize]);
            }
            for &(other, _) in multiples {
                let fill = -factor * std::mem::take(&mut self.multiples[other as usize]);
                if fill.abs() > ZERO {
                    entries.push((other, fill));
                    self.patterns[other as usize].push(target);
                    self.rows.counts[other as usize] += 1;
                }
            }
            self.columns.unlink(target);
            self.columns.counts[target as usize] = entries.len() as u32;
            self.columns.link(target);
        }
        for &(other, _) in &self.kernel[column as usize] {
            self.rows.link(other);
        }
        self.work += 60;
    }
}
