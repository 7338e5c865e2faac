//! The factors of the basis, solves with them, and their updates.
//!
//! Everything is numbered by *rank*, the order of the pivots, and the rank of a basic column is its
//! *position*. A solve keeps one bit for each rank that may hold a value, and visits just those in
//! order. So its time follows the size of its result, and not that of the basis.
//!
//! An update retires the rank of the column that leaves, and gives the column that enters a new last
//! one. Both factors then only gain entries, which makes an update easy to take back.
//!
//! Sources: Forrest and Tomlin (1972); Hall and McKinnon, "Hyper-sparsity in the revised simplex
//! method and how to exploit it" (2005).

use super::elimination::Elimination;
use super::lists::{Entry, Lists, ZERO};

/// A solve is taken to be dense if the last result in its place had a value at one rank in this many.
const DENSE: usize = 5;

/// A vector that is being solved for. It is zero between solves.
#[derive(Default)]
struct Workspace {
    values: Vec<f64>,
    bits: Vec<u64>,
    is_dense: bool,
    /// The work that has not been charged yet.
    work: usize,
}

#[derive(Default)]
pub(super) struct Factor {
    /// Both factors without their diagonals, by columns and by rows.
    lower: Lists,
    lower_rows: Lists,
    upper: Lists,
    upper_rows: Lists,
    /// The reciprocal of each pivot, or 0 at a rank that is retired.
    scales: Vec<f64>,
    rank_of_row: Vec<u32>,
    row_of_rank: Vec<u32>,
    /// The position that each update retired, and its scale.
    retired: Vec<Entry>,
    /// What the next update needs: the entering column after the lower factor, and the leaving
    /// position's row of the upper factor's inverse.
    spike: Vec<Entry>,
    eta: Vec<Entry>,
    workspace: Workspace,
    elimination: Elimination,
}

impl Workspace {
    #[inline]
    fn add(&mut self, rank: u32, value: f64) {
        self.values[rank as usize] += value;
        self.bits[rank as usize / 64] |= 1 << (rank % 64);
    }

    /// Takes out each value, from the first rank on. `settle` says how many times the rank's list is
    /// then taken from the later ranks.
    #[inline]
    fn ascend(&mut self, lists: &Lists, mut settle: impl FnMut(u32, f64) -> f64) {
        if self.is_dense {
            return self.sweep(0..self.values.len(), lists, settle);
        }
        let mut word = 0;
        self.work += self.bits.len() / 8;
        while word < self.bits.len() {
            if self.bits.get(word..word + 8).is_some_and(is_clear) {
                word += 8;
                continue;
            }
            while self.bits[word] != 0 {
                let rank = 64 * word + self.bits[word].trailing_zeros() as usize;
                self.visit(rank, lists, &mut settle);
            }
            word += 1;
        }
    }

    /// The same from the last rank back.
    #[inline]
    fn descend(&mut self, lists: &Lists, mut settle: impl FnMut(u32, f64) -> f64) {
        if self.is_dense {
            return self.sweep((0..self.values.len()).rev(), lists, settle);
        }
        let mut end = self.bits.len();
        self.work += end / 8;
        while end > 0 {
            if end >= 8 && is_clear(&self.bits[end - 8..end]) {
                end -= 8;
                continue;
            }
            end -= 1;
            while self.bits[end] != 0 {
                let rank = 64 * end + self.bits[end].ilog2() as usize;
                self.visit(rank, lists, &mut settle);
            }
        }
    }

    /// The same for a vector so full that its bits are not worth keeping.
    #[inline]
    fn sweep(
        &mut self,
        ranks: impl Iterator<Item = usize>,
        lists: &Lists,
        mut settle: impl FnMut(u32, f64) -> f64,
    ) {
        let values = &mut self.values[..];
        let mut work = values.len() / 2;
        for rank in ranks {
            let value = std::mem::take(&mut values[rank]);
            if value.abs() > ZERO {
                let multiple = settle(rank as u32, value);
                let entries = if multiple == 0.0 { &[] } else { lists.get(rank) };
                work = work.wrapping_add(2 + entries.len() / 3);
                for &(other, entry) in entries {
                    values[other as usize] -= multiple * entry;
                }
            }
        }
        self.work += work;
        self.bits.fill(0);
    }

    #[inline(always)]
    fn visit(&mut self, rank: usize, lists: &Lists, settle: &mut impl FnMut(u32, f64) -> f64) {
        self.bits[rank / 64] ^= 1 << (rank % 64);
        let value = std::mem::take(&mut self.values[rank]);
        if value.abs() <= ZERO {
            return;
        }
        let multiple = settle(rank as u32, value);
        if multiple != 0.0 {
            let entries = lists.get(rank);
            self.work = self.work.wrapping_add(3 + entries.len() / 2);
            for &(other, entry) in entries {
                self.add(other, -multiple * entry);
            }
        }
    }
}

#[inline]
fn is_clear(words: &[u64]) -> bool {
    words.iter().fold(0, |all, word| all | word) == 0
}

impl Factor {
    /// Factors the columns of `matrix` at `basis`, which have `size` rows. Returns the column at each
    /// position or, where they are too few or singular, the row whose unit column stands in.
    pub fn rebuild(&mut self, matrix: &Lists, basis: &[u32], size: usize) -> Vec<Result<u32, u32>> {
        let (pivots, work) =
            self.elimination.run(matrix, basis, size, &mut self.lower, &mut self.upper_rows);
        self.rank_of_row.resize(size, 0);
        self.row_of_rank.clear();
        self.scales.clear();
        self.retired.clear();
        let mut rank_of_column = vec![None; basis.len()];
        for (rank, pivot) in (0..).zip(&pivots) {
            self.rank_of_row[pivot.row as usize] = rank;
            self.row_of_rank.push(pivot.row);
            self.scales.push(1.0 / pivot.value);
            if let Some(column) = pivot.column {
                rank_of_column[column as usize] = Some(rank);
            }
        }
        self.lower.renumber(|row| Some(self.rank_of_row[row as usize]));
        self.upper_rows.renumber(|column| rank_of_column[column as usize]);
        self.lower_rows.transpose(&self.lower, size);
        self.upper.transpose(&self.upper_rows, size);
        self.workspace.values.resize(size, 0.0);
        self.workspace.bits.resize(size.div_ceil(64), 0);
        self.workspace.work += work + 2 * (self.lower.entry_count() + self.upper.entry_count());
        pivots.iter().map(|pivot| pivot.column.ok_or(pivot.row)).collect()
    }

    /// Solves for a column, which is given by rows. The result is by positions.
    pub fn forward(&mut self, column: impl IntoIterator<Item = Entry>, solved: &mut Vec<Entry>) {
        let Self { workspace, scales, spike, .. } = self;
        for (row, value) in column {
            workspace.add(self.rank_of_row[row as usize], value);
        }
        workspace.is_dense = DENSE * solved.len() > scales.len();
        spike.clear();
        workspace.ascend(&self.lower, |rank, value| {
            if scales[rank as usize] != 0.0 {
                spike.push((rank, value));
            }
            value
        });
        for &(rank, value) in &*spike {
            workspace.add(rank, value);
        }
        solved.clear();
        workspace.descend(&self.upper, |rank, value| {
            let value = value * scales[rank as usize];
            if value != 0.0 {
                solved.push((rank, value));
            }
            value
        });
    }

    /// Solves for a row, which is given by positions. The result is by rows.
    pub fn backward(&mut self, row: impl IntoIterator<Item = Entry>, solved: &mut Vec<Entry>) {
        let Self { workspace, scales, eta, row_of_rank, .. } = self;
        for (position, value) in row {
            workspace.add(position, value);
        }
        workspace.is_dense = DENSE * solved.len() > scales.len();
        eta.clear();
        workspace.ascend(&self.upper_rows, |rank, value| {
            let value = value * scales[rank as usize];
            if value != 0.0 {
                eta.push((rank, value));
            }
            value
        });
        for &(rank, value) in &*eta {
            workspace.add(rank, value);
        }
        solved.clear();
        workspace.descend(&self.lower_rows, |rank, value| {
            if let Some(&row) = row_of_rank.get(rank as usize) {
                solved.push((row, value));
            }
            value
        });
    }

    /// Replaces the column at `position` by that of the latest forward solve, in which that position
    /// had the value `pivot`. The latest backward solve must be for that position's unit row. The
    /// column gets a new last position.
    pub fn update(&mut self, position: usize, pivot: f64) {
        let rank = self.scales.len() as u32;
        let scale = std::mem::take(&mut self.scales[position]);
        self.retired.push((position as u32, scale));
        self.scales.push(scale / pivot);
        self.lower.push([]);
        self.lower_rows.push(self.eta.iter().map(|&(other, value)| (other, -value / scale)));
        for &(other, value) in self.lower_rows.get(rank as usize) {
            self.lower.append(other as usize, (rank, value));
        }
        self.upper_rows.push([]);
        self.upper.push(self.spike.iter().copied().filter(|entry| entry.0 as usize != position));
        for &(other, value) in self.upper.get(rank as usize) {
            self.upper_rows.append(other as usize, (rank, value));
        }
        let workspace = &mut self.workspace;
        workspace.work += 3 * (self.eta.len() + self.spike.len());
        workspace.values.resize(self.scales.len(), 0.0);
        workspace.bits.resize(self.scales.len().div_ceil(64), 0);
    }

    pub fn update_count(&self) -> usize {
        self.retired.len()
    }

    /// Takes back all but the first `count` updates.
    pub fn undo(&mut self, count: usize) {
        for (position, scale) in self.retired.drain(count..).rev() {
            self.scales.pop();
            self.scales[position as usize] = scale;
            let rank = self.scales.len();
            for &(other, _) in self.lower_rows.get(rank) {
                self.lower.retract(other as usize);
            }
            for &(other, _) in self.upper.get(rank) {
                self.upper_rows.retract(other as usize);
            }
            for lists in
                [&mut self.lower, &mut self.lower_rows, &mut self.upper, &mut self.upper_rows]
            {
                lists.pop();
            }
        }
    }

    /// The work since it was last asked for.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.workspace.work)
    }
}
