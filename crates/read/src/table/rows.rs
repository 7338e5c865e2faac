//! Walks the rows under a header, apart from those that the recipe skips.

use rayon::prelude::*;

use super::cells::Cells;
use crate::{
    Faults, Message, Notes, quoted,
    schema::{Kind, Role},
    sheet::Row,
};

/// How many rows are worked on together, on all threads.
pub(crate) const BATCH: usize = 1 << 13;

/// Maps a batch, on all threads if it is full. A small table thus starts none.
pub(crate) fn map_batch<T: Sync, R: Send>(
    batch: &[T],
    map: impl Fn(&T) -> R + Send + Sync,
) -> Vec<R> {
    match batch.len() {
        BATCH => batch.par_iter().map(map).collect(),
        _ => batch.iter().map(map).collect(),
    }
}

impl<'a> Cells<'a> {
    /// The rows of data. Repeats of the header, units, remarks and totals are none.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone {
        let header = self.header.row;
        self.sheet.rows_after(header.number).filter(move |&row| {
            let is_header = row.cells().len() == header.cells().len()
                && row.cells().map(|cell| cell.text).eq(header.cells().map(|cell| cell.text));
            let is_skipped = !self.skipped.is_empty()
                && self.skipped.contains(row.label())
                && !self.has_ends(row);
            !is_header && !is_skipped && Some(row.number) != self.recipe.units
        })
    }

    pub(crate) fn has_ends(&self, row: Row<'a>) -> bool {
        [Role::From, Role::To].iter().all(|&role| self.cell(row, role).is_some())
    }

    pub(crate) fn names_something(&self, row: Row<'a>) -> bool {
        let roles: &[Role] = match self.recipe.kind {
            Kind::Products => &[Role::Product],
            _ => &[Role::From, Role::To, Role::Node, Role::Id, Role::Rule],
        };
        roles.iter().any(|&role| self.cell(row, role).is_some())
    }

    /// Reads each row of data, and collects the faults.
    pub(crate) fn for_each_row(
        &self,
        notes: &mut Notes,
        mut read: impl FnMut(Row<'a>) -> Result<(), Message>,
    ) -> Result<(), Faults> {
        self.parse_rows(notes, |_| Ok(()), |row, ()| read(row))
    }

    /// The same in two steps: `parse` sees the rows in any order, and `take` in their own.
    pub(crate) fn parse_rows<T: Send>(
        &self,
        notes: &mut Notes,
        parse: impl Fn(Row<'a>) -> Result<T, String> + Sync,
        mut take: impl FnMut(Row<'a>, T) -> Result<(), Message>,
    ) -> Result<(), Faults> {
        let (mut faults, mut rows) = (Faults::default(), self.rows().peekable());
        while rows.peek().is_some() {
            let batch: Vec<_> = rows.by_ref().take(BATCH).collect();
            let parsed = map_batch(&batch, |&row| self.check_width(row).and_then(|()| parse(row)));
            for (row, parsed) in batch.into_iter().zip(parsed) {
                if let Err(cause) =
                    parsed.map_err(Message::from).and_then(|parsed| take(row, parsed))
                {
                    faults.add(self.sheet.place(row), cause);
                }
            }
        }
        notes.extend(self.take_notes());
        faults.check()
    }

    /// Refuses a cell in a column that the recipe does not account for.
    fn check_width(&self, row: Row) -> Result<(), String> {
        let Some(stray) = row.cells().find(|cell| !self.header.is_named(cell.column)) else {
            return Ok(());
        };
        let is_beyond = self.header.row.cells().all(|name| name.column < stray.column);
        Err(match self.sheet.delimiter {
            // A delimiter inside a cell puts the cells after it out of place.
            Some(delimiter) if is_beyond => format!(
                "the row has more cells than the header; a cell that holds {:?} must be in double quotes",
                char::from(delimiter)
            ),
            _ => format!(
                "{} stands in column {}, which has no header; give that a role, or add it to the recipe's `ignore`",
                quoted(stray.text),
                stray.column + 1
            ),
        })
    }
}
