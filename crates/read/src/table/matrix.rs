//! Turns a matrix into a lane table. Origins run down and destinations across, with a price in each
//! cell, a column of supplies and a row of demands. If those two are swapped, so are the lanes' ends.

use super::{
    cells::is_blank,
    header::{ROWS_ABOVE_HEADER, known_names},
    number::Readings,
    role::{BALANCES, Name, Role},
    rows::sounds_like_a_total,
    sheet::{Cell, Form, Row, Sheet},
};
use crate::{Faults, Hints, Notes, quoted, source::MOST_BYTES};

/// The columns of the lane table: from, to, cost, and then one for each role of a margin.
const FIRST_MARGIN: usize = 3;
const REMARKS: &str = "remark remarks note notes comment comments";

pub(super) struct Matrix<'a> {
    sheet: &'a Sheet,
    header: Row<'a>,
    /// The column that names the rows.
    labels: usize,
    /// The names of the columns of prices, and of the other columns with their roles.
    across: Vec<Cell<'a>>,
    margins: Vec<(Cell<'a>, Role)>,
    unused: Vec<Cell<'a>>,
}

/// The role of a column or a row on the edge of the matrix.
fn margin(name: &str, hints: &Hints) -> Option<Role> {
    let name = Name::of(name);
    let roles = BALANCES.into_iter().chain([Role::Upper, Role::FixedCost]);
    roles
        .filter_map(|role| Some((name.fit(role, hints)?, role)))
        .min_by_key(|fit| fit.0)
        .map(|fit| fit.1)
}

/// The rows, without those that only rule a line or hold blanks.
fn filled_rows(sheet: &Sheet) -> impl Iterator<Item = Row<'_>> {
    sheet.rows().filter(|row| !row.cells().all(|cell| is_blank(cell.text)))
}

fn is_price(cell: Cell) -> bool {
    let readings = Readings::of(cell.text);
    !matches!(cell.form, Form::Text | Form::Exact)
        || readings.with_point.or(readings.with_comma).is_some()
}

impl<'a> Matrix<'a> {
    /// Without margins, only a blank corner, one like `From/To`, or `has_nodes` makes a matrix.
    pub(super) fn find(sheet: &'a Sheet, hints: &Hints, has_nodes: bool) -> Option<Self> {
        let mut rows = filled_rows(sheet).zip(filled_rows(sheet).skip(1)).take(ROWS_ABOVE_HEADER);
        rows.find_map(|(header, first)| {
            let (left, right) = (first.cells().next()?, first.cells().next_back()?);
            let is_mirrored =
                is_price(left) && !is_price(right) && header.get(right.column).is_none();
            let labels = if is_mirrored { right.column } else { left.column };
            let mut matrix = Self {
                sheet,
                header,
                labels,
                across: Vec::new(),
                margins: Vec::new(),
                unused: Vec::new(),
            };
            for cell in header.cells().filter(|cell| (cell.column > labels) != is_mirrored) {
                match margin(cell.text, hints) {
                    Some(role) => matrix.margins.push((cell, role)),
                    None if sounds_like_a_total(cell.text) || Name::of(cell.text).is(REMARKS) => {
                        matrix.unused.push(cell)
                    }
                    None => matrix.across.push(cell),
                }
            }
            let last_rows =
                sheet.rows().rev().take(ROWS_ABOVE_HEADER).filter(|row| row.number > header.number);
            let has_footer = last_rows
                .filter_map(|row| row.get(labels))
                .any(|label| margin(label.text, hints).is_some());
            let corner = header.get(labels).map(|corner| corner.text);
            let is_crossed = corner.is_none_or(|corner| corner.contains(['/', '\\']));
            let has_prices =
                matrix.across.iter().any(|name| first.get(name.column).is_some_and(is_price));
            let has_ordinary_columns =
                known_names(header, hints) > matrix.margins.len() + usize::from(corner.is_some());
            let spans_the_row = is_mirrored || right.column <= header.cells().next_back()?.column;
            let is_matrix = has_footer
                || !is_mirrored && has_prices && !has_ordinary_columns && (is_crossed || has_nodes);
            (is_matrix
                && spans_the_row
                && !matrix.across.is_empty()
                && (has_prices || !matrix.margins.is_empty() || is_crossed))
                .then_some(matrix)
        })
    }

    pub(super) fn lanes(&self, hints: &Hints, notes: &mut Notes) -> Result<Sheet, Faults> {
        let (mut body, mut footers) = (Vec::new(), Vec::new());
        for row in filled_rows(self.sheet).filter(|row| row.number > self.header.number) {
            let label = row.get(self.labels).ok_or_else(|| {
                Faults::one(self.sheet.place(row), "this row of the matrix has no name")
            })?;
            let is_remark = row.cells().len() == 1 && label.text.split_whitespace().count() > 2;
            match margin(label.text, hints) {
                Some(role) => footers.push((row, label, role)),
                None if sounds_like_a_total(label.text) || is_remark => notes.push(format!(
                    "{}: {} was skipped as a remark or a total",
                    self.sheet.place(row),
                    quoted(label.text)
                )),
                None => body.push((row, label)),
            }
            if let Some(stray) = row
                .cells()
                .find(|cell| cell.column != self.labels && self.header.get(cell.column).is_none())
            {
                return Err(Faults::one(
                    self.sheet.place(row),
                    format!(
                        "{} stands in a column of the matrix that has no name",
                        quoted(stray.text)
                    ),
                ));
            }
        }
        let is_swapped =
            footers.iter().any(|footer| matches!(footer.2, Role::Supply | Role::MaxSupply))
                || self.margins.iter().any(|margin| margin.1 == Role::Demand);
        let (down, across) =
            if is_swapped { ("destinations", "origins") } else { ("origins", "destinations") };
        notes.push(format!(
            "{} was read as a matrix, with {down} down and {across} across",
            self.sheet.name()
        ));
        notes.extend(self.unused.iter().map(|name| {
            format!(
                "{}: the column {} was skipped as remarks or totals",
                self.sheet.name(),
                quoted(name.text)
            )
        }));
        if let Some((_, twice)) = body
            .iter()
            .take(ROWS_ABOVE_HEADER)
            .find(|(_, label)| self.across.iter().any(|name| name.text == label.text))
        {
            notes.push(format!(
                "{}: the row and the column {} were read as one node, through which goods may pass",
                self.sheet.name(),
                quoted(twice.text)
            ));
        }

        let mut lanes =
            Sheet::new(&self.sheet.file, self.sheet.title.clone(), self.sheet.delimiter);
        let at = |column, cell: Cell<'a>| Cell { column, ..cell };
        let plain = (0..)
            .zip(["from", "to", "cost"])
            .map(|(column, text)| Cell { text, ..Cell::blank(column) });
        let names =
            self.margins.iter().copied().chain(footers.iter().map(|footer| (footer.1, footer.2)));
        // Each gets its role's own name, and keeps the unit that its name gives.
        let names: Vec<String> = names
            .map(|(name, role)| {
                format!(
                    "{}{}",
                    role.noun(),
                    name.text.find(['(', '[']).map_or("", |at| &name.text[at..])
                )
            })
            .collect();
        let margins =
            (FIRST_MARGIN..).zip(&names).map(|(column, text)| Cell { text, ..Cell::blank(column) });
        lanes.push_row(self.header.number, plain.chain(margins));
        for (column, (name, _)) in (FIRST_MARGIN..).zip(&self.margins) {
            for (row, label) in &body {
                row.get(name.column)
                    .into_iter()
                    .for_each(|cell| lanes.push_row(row.number, [at(0, *label), at(column, cell)]));
            }
        }
        for (column, (row, ..)) in (FIRST_MARGIN + self.margins.len()..).zip(&footers) {
            self.cells_of(*row).for_each(|(name, cell)| {
                lanes.push_row(row.number, [at(0, name), at(column, cell)])
            });
        }
        let mut room = MOST_BYTES;
        for (row, label) in body {
            for (name, cell) in self.cells_of(row).filter(|(_, cell)| !is_blank(cell.text)) {
                let [from, to] = if is_swapped { [name, label] } else { [label, name] };
                room = room
                    .checked_sub(from.text.len() + to.text.len() + cell.text.len())
                    .ok_or_else(|| {
                        Faults::one(
                            self.sheet.name(),
                            "as a lane table, the matrix is larger than the limit of 1 GiB",
                        )
                    })?;
                lanes.push_row(row.number, [at(0, from), at(1, to), at(2, cell)]);
            }
        }
        Ok(lanes)
    }

    /// A row's cells in the columns of prices, each with its column's name.
    fn cells_of(&self, row: Row<'a>) -> impl Iterator<Item = (Cell<'a>, Cell<'a>)> {
        row.cells().filter_map(|cell| {
            let at = self.across.binary_search_by_key(&cell.column, |name| name.column).ok()?;
            Some((self.across[at], cell))
        })
    }
}
