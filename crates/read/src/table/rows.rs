//! Walks the rows under a header, and tells data from what people put around it.

use rayon::prelude::*;

use super::{
    cells::Cells,
    role::Role,
    sheet::{Cell, Row},
};
use crate::{Faults, Notes, quoted};

/// How many rows are worked on together, on all threads.
pub(super) const BATCH: usize = 1 << 13;
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "sum", "subtotal", "grand total"];

/// Maps a batch, on all threads if it is full. A small table thus starts none.
pub(super) fn map_batch<T: Sync, R: Send>(
    batch: &[T],
    map: impl Fn(&T) -> R + Send + Sync,
) -> Vec<R> {
    match batch.len() {
        BATCH => batch.par_iter().map(map).collect(),
        _ => batch.iter().map(map).collect(),
    }
}

/// Whether a text could label a row of totals, as `Total:` and `Total supply` do.
pub(super) fn sounds_like_a_total(text: &str) -> bool {
    TOTAL_WORDS.iter().any(|word| {
        text.split_at_checked(word.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(word) && (rest.is_empty() || rest.starts_with([' ', ':']))
        })
    })
}

impl<'a> Cells<'a> {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        let header = self.header.row.number;
        self.sheet.rows().skip_while(move |row| row.number <= header)
    }

    /// The rows under the header, apart from repeats of it.
    pub(super) fn data_rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let header = self.header.row;
        self.rows().filter(move |row| {
            !row.cells().map(|cell| cell.text).eq(header.cells().map(|cell| cell.text))
        })
    }

    /// A column's header, with its cell in a row of units under that.
    pub(super) fn label(&self, role: Role) -> Option<String> {
        let name = self.header.cell(role)?.text;
        let unit = self
            .rows()
            .next()
            .filter(|&row| self.is_units(row))
            .and_then(|row| self.cell(row, role));
        Some(unit.map_or_else(|| name.to_owned(), |unit| format!("{name} ({})", unit.text)))
    }

    pub(super) fn names_something(&self, row: Row<'a>) -> bool {
        [Role::From, Role::To, Role::Node, Role::Id]
            .iter()
            .any(|&role| self.cell(row, role).is_some())
    }

    fn is_units(&self, row: Row<'a>) -> bool {
        self.rows().next().is_some_and(|first| first.number == row.number)
            && !self.names_something(row)
            && row
                .cells()
                .all(|cell| !cell.text.contains(char::is_numeric) || cell.text.contains("m3"))
    }

    pub(super) fn is_total(&self, row: Row<'a>) -> bool {
        self.is_remark(row, |_| false)
    }

    /// Reads each row of data. Repeated headers, units, remarks and totals are not data.
    /// `is_name` tells which labels of totals are really names in the model.
    pub(super) fn for_each_row(
        &self,
        notes: &mut Notes,
        is_name: impl Fn(&str) -> bool,
        mut read: impl FnMut(&Self, Row<'a>) -> Result<(), String>,
    ) -> Result<(), Faults> {
        self.parse_rows(notes, is_name, |_| Ok(()), |row, ()| read(self, row))
    }

    /// The same in two steps: `parse` sees the rows in any order, and `take` in their own.
    pub(super) fn parse_rows<T: Send>(
        &self,
        notes: &mut Notes,
        is_name: impl Fn(&str) -> bool,
        parse: impl Fn(Row<'a>) -> Result<T, String> + Sync,
        mut take: impl FnMut(Row<'a>, T) -> Result<(), String>,
    ) -> Result<(), Faults> {
        let (mut faults, mut skipped) = (Faults::default(), Vec::new());
        let mut rows = self.data_rows().peekable();
        while rows.peek().is_some() {
            let data = rows.by_ref().filter(|&row| {
                let is_remark = self.is_remark(row, &is_name);
                skipped.extend(is_remark.then_some(row));
                !is_remark
            });
            let batch: Vec<_> = data.take(BATCH).collect();
            let parsed = map_batch(&batch, |&row| self.check_width(row).and_then(|()| parse(row)));
            for (row, parsed) in batch.into_iter().zip(parsed) {
                if let Err(cause) = parsed.and_then(|parsed| take(row, parsed)) {
                    faults.add(self.sheet.place(row), cause);
                }
            }
        }
        if let Some(&row) = skipped.first() {
            let text = row.cells().next().map(|cell| quoted(cell.text)).unwrap_or_default();
            let others = if skipped.len() > 1 {
                format!(", as were {} more rows", skipped.len() - 1)
            } else {
                String::new()
            };
            notes.push(format!(
                "{}: {text} was skipped as a remark or a total{others}",
                self.sheet.place(row)
            ));
        }
        notes.extend(self.take_notes());
        faults.check()
    }

    fn is_remark(&self, row: Row<'a>, is_name: impl Fn(&str) -> bool) -> bool {
        let Some(Cell { text, .. }) = row.cells().next() else { return true };
        if [Role::From, Role::To].iter().all(|&role| self.cell(row, role).is_some()) {
            return false;
        }
        let is_total = || sounds_like_a_total(text) && !is_name(text);
        let is_prose = || {
            row.cells().len() == 1
                && (text.starts_with(['#', '*']) || text.split_whitespace().count() > 2)
        };
        is_total() || is_prose() || self.is_units(row)
    }

    /// A row wider than its header has a delimiter inside a cell, and its cells are out of place.
    fn check_width(&self, row: Row) -> Result<(), String> {
        let last_column = |row: Row| row.cells().next_back().map(|cell| cell.column);
        match self.sheet.delimiter {
            Some(delimiter) if last_column(row) > last_column(self.header.row) => Err(format!(
                "the row has more cells than the header; a cell that holds {:?} must be in double quotes",
                char::from(delimiter)
            )),
            _ => Ok(()),
        }
    }
}
