//! Brings a table with periods, products or nodes across its top into the layout of a list.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use paretoflow_game::limits::MAX_PLAYERS;

use crate::{
    Faults,
    message::past_limit,
    quoted,
    schema::{Holds, Role},
    sheet::{Cell, Form, Row, Sheet, is_blank},
    source::MOST_BYTES,
};

/// What a cell takes in a sheet, beside its text.
const CELL_BYTES: usize = 12;
const SEPARATORS: [char; 9] = [' ', '_', '-', ':', '/', '(', ')', '[', ']'];

pub(crate) struct Wide<'a> {
    pub(crate) sheet: &'a Sheet,
    pub(crate) header: Row<'a>,
    /// The headers of the columns that stay as they are, ascending.
    pub(crate) kept: Vec<Cell<'a>>,
    /// Those of them that hold for all that is across the top, and so get a row of their own.
    pub(crate) general: Vec<usize>,
    pub(crate) across: Role,
    pub(crate) values: &'a BTreeMap<Role, String>,
}

/// What is left of a header without the word at its start or its end, as `W1` is of `Demand W1`.
pub(crate) fn without_word<'a>(header: &'a str, word: &str) -> Option<&'a str> {
    let is_it = |part: &str| part.to_lowercase() == word.to_lowercase();
    let after =
        header.split_at_checked(word.len()).filter(|parts| is_it(parts.0)).map(|parts| parts.1);
    let before = || {
        header
            .split_at_checked(header.len().checked_sub(word.len())?)
            .filter(|parts| is_it(parts.1))
    };
    let rest = after.or_else(|| before().map(|parts| parts.0))?;
    Some(if word.is_empty() { rest } else { rest.trim_matches(SEPARATORS) })
        .filter(|rest| !rest.is_empty())
}

impl<'a> Wide<'a> {
    /// The roles that the list gains, each with its column. They follow all others.
    pub(crate) fn added(&self) -> impl Iterator<Item = (usize, Role)> {
        let last =
            self.header.cells().chain(self.kept.iter().copied()).map(|cell| cell.column).max();
        (last.unwrap_or(0) + 1..).zip([self.across].into_iter().chain(self.values.keys().copied()))
    }

    fn is_kept(&self, column: usize) -> bool {
        self.kept.binary_search_by_key(&column, |cell| cell.column).is_ok()
    }

    /// For each column across the top, its name, and the role and the column that its cells get.
    fn columns(&self) -> Result<BTreeMap<usize, (Cell<'a>, usize, Role)>, Faults> {
        let mut columns = BTreeMap::new();
        for header in self.header.cells().filter(|cell| !self.is_kept(cell.column)) {
            let named = self.added().skip(1).filter_map(|(column, role)| {
                Some((
                    Cell { text: without_word(header.text, &self.values[&role])?, ..header },
                    column,
                    role,
                ))
            });
            let Some(best) = named.min_by_key(|(name, ..)| name.text.len()) else {
                let cause = format!(
                    "the recipe does not know the column {}; give it a role, or add it to `ignore`",
                    quoted(header.text)
                );
                return Err(Faults::one(self.sheet.place(self.header), cause));
            };
            columns.insert(header.column, best);
        }
        Ok(columns)
    }

    /// A period exists although nothing stands under it.
    fn empty_periods(&self, columns: &BTreeMap<usize, (Cell<'a>, usize, Role)>) -> Vec<Cell<'a>> {
        let cells = self
            .sheet
            .rows_after(self.header.number)
            .flat_map(Row::cells)
            .filter(|cell| !is_blank(cell.text));
        let mut seen: HashSet<_> =
            cells.filter_map(|cell| Some(columns.get(&cell.column)?.0.text)).collect();
        let names = columns.values().map(|&(name, ..)| name);
        names.filter(|name| self.across == Role::Period && seen.insert(name.text)).collect()
    }

    pub(crate) fn list(&self) -> Result<Sheet, Faults> {
        let (columns, mut list) = (self.columns()?, self.sheet.emptied());
        list.copies = self
            .sheet
            .copies
            .iter()
            .filter(|own| self.is_kept(own.0.1))
            .map(|(&at, &of)| (at, of))
            .collect();
        let added: Vec<_> = self
            .added()
            .map(|(column, role)| Cell { text: role.spec().name, ..Cell::blank(column) })
            .collect();
        list.push_row(self.header.number, self.kept.iter().chain(&added).copied());
        let (mut room, empty) = (MOST_BYTES, self.empty_periods(&columns));
        for row in self.sheet.rows_after(self.header.number) {
            if row.cells().map(|cell| cell.text).eq(self.header.cells().map(|cell| cell.text)) {
                continue;
            }
            let fault = |cause| Faults::one(self.sheet.place(row), cause);
            let (kept, cells): (Vec<_>, Vec<_>) =
                row.cells().partition(|cell| self.is_kept(cell.column));
            let keys: Vec<_> =
                kept.iter().copied().filter(|cell| !self.general.contains(&cell.column)).collect();
            if keys.len() < kept.len() {
                list.push_row(row.number, kept);
            }
            let mut by_name = Vec::<(Cell, Vec<Cell>)>::new();
            let mut positions = HashMap::default();
            for cell in cells.into_iter().filter(|cell| !is_blank(cell.text)) {
                let &(name, column, role) = columns.get(&cell.column).ok_or_else(|| {
                    fault(format!(
                        "{} stands in column {}, which has no header",
                        quoted(cell.text),
                        cell.column + 1
                    ))
                })?;
                if role.holds() != Holds::Money
                    && self.sheet.copies.contains_key(&(row.number, cell.column))
                {
                    return Err(fault(format!(
                        "the {} under {} is merged with another; give each its own",
                        role.noun(),
                        quoted(name.text)
                    )));
                }
                let at = *positions.entry(name.text).or_insert_with(|| {
                    by_name.push((name, Vec::new()));
                    by_name.len() - 1
                });
                if by_name[at].1.iter().any(|own| own.column == column) {
                    return Err(fault(format!(
                        "there are two columns {} for the {}",
                        quoted(name.text),
                        role.noun()
                    )));
                }
                by_name[at].1.push(Cell { column, ..cell });
            }
            if !by_name.is_empty() {
                by_name.extend(empty.iter().map(|&name| (name, Vec::new())));
                by_name.sort_by_key(|(name, _)| name.column);
            }
            for (name, mut values) in by_name {
                values.sort_by_key(|cell| cell.column);
                let form = if name.form.is_unfit() { name.form } else { Form::Exact };
                let key = Cell { column: added[0].column, text: name.name(), form };
                let cells = keys.iter().copied().chain([key]).chain(values);
                let bytes: usize = cells.clone().map(|cell| CELL_BYTES + cell.text.len()).sum();
                room = room.checked_sub(bytes).ok_or_else(|| {
                    fault("as a list, the table is larger than the limit of 1 GiB".to_owned())
                })?;
                if list.rows().len() > MAX_PLAYERS {
                    return Err(fault(past_limit("values", MAX_PLAYERS)));
                }
                list.push_row(row.number, cells);
            }
        }
        Ok(list)
    }
}
