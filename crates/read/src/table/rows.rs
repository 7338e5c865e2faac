//! Walks the rows under a header, apart from those that the recipe skips.

use rayon::prelude::*;

use super::cells::Cells;
use crate::{
    Faults, Message, Notes, quoted,
    schema::{Kind, Role, sounds_like_a_total},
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

/// Does both, at once if `is_large` and there are threads for it. `own` stays on this thread.
fn beside<A: Send + Default, B>(
    is_large: bool,
    shared: impl FnOnce() -> A + Send,
    own: impl FnOnce() -> B,
) -> (A, B) {
    if !is_large || rayon::current_num_threads() < 2 {
        let own = own();
        return (shared(), own);
    }
    let mut result = A::default();
    let own = rayon::in_place_scope(|scope| {
        scope.spawn(|_| result = shared());
        own()
    });
    (result, own)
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
                && !self.has_keys(row);
            !is_header && !is_skipped && Some(row.number) != self.recipe.units
        })
    }

    /// Whether it names a lane by both ends, or a bid by its lane and its carrier. No row of totals does.
    pub(crate) fn has_keys(&self, row: Row<'a>) -> bool {
        let has = |role| self.cell(row, role).is_some();
        let names_a_lane =
            || self.cell(row, Role::Id).is_some_and(|id| !sounds_like_a_total(id.text));
        has(Role::From) && has(Role::To)
            || self.recipe.kind == Kind::Bids && has(Role::Group) && names_a_lane()
    }

    pub(crate) fn names_something(&self, row: Row<'a>) -> bool {
        let roles: &[Role] = match self.recipe.kind {
            Kind::Products => &[Role::Product],
            Kind::Carriers | Kind::Rebates => &[Role::Group],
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
        let (mut faults, mut rows) = (Faults::default(), self.rows());
        let mut next_batch = || rows.by_ref().take(BATCH).collect::<Vec<_>>();
        let parse_batch = |batch: &[Row<'a>]| {
            map_batch(batch, |&row| (row, self.check_width(row).and_then(|()| parse(row))))
        };
        let (mut batch, mut parsed) = (next_batch(), Vec::new());
        while !batch.is_empty() || !parsed.is_empty() {
            let take_parsed = || {
                for (row, parsed) in parsed {
                    let parsed: Result<T, String> = parsed;
                    if let Err(cause) = parsed.map_err(Message::from).and_then(|own| take(row, own))
                    {
                        faults.add(self.sheet.place(row), cause);
                    }
                }
                next_batch()
            };
            (parsed, batch) = beside(batch.len() == BATCH, || parse_batch(&batch), take_parsed);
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
