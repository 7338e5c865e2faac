//! Brings a table of any layout into that of a list, which has a row for each lane or node.

use std::{borrow::Cow, collections::BTreeMap};

use paretoflow_game::limits::MAX_PLAYERS;

use super::{columns::Columns, wide::Wide};
use crate::{
    Faults,
    message::past_limit,
    quoted,
    recipe::{self, Column, Layout, Table},
    schema::{BALANCES, Role},
    sheet::{Cell, Form, Row, Sheet, is_blank},
    source::MOST_BYTES,
};

/// A matrix's list has these columns, and then one for each margin.
const PLAIN: [Role; 3] = [Role::From, Role::To, Role::Cost];

pub(crate) struct List<'a> {
    pub(crate) sheet: Cow<'a, Sheet>,
    pub(crate) recipe: Table,
    /// Whether it comes from a wide table, whose rows it repeats.
    pub(super) is_wide: bool,
    /// For a matrix, which end of the lanes each role on its edges describes.
    pub(super) margins: Option<BTreeMap<Role, Role>>,
}

impl<'a> List<'a> {
    pub(crate) fn of(sheet: &'a Sheet, table: &Table) -> Result<Self, Faults> {
        let mut sheet = Cow::Borrowed(sheet);
        if table.span.is_some() || table.until.is_some() {
            let [first, last] = table.span.unwrap_or([1, usize::MAX]);
            let is_end = |row: &Row| Some(row.label()) == table.until.as_deref();
            let end = sheet
                .rows_after(table.header.unwrap_or(0))
                .find(is_end)
                .map_or(usize::MAX, |row| row.number);
            sheet = Cow::Owned(sheet.part(end, first.saturating_sub(1)..last));
        }
        match table.layout {
            Layout::List => {
                Ok(Self { sheet, recipe: table.clone(), is_wide: false, margins: None })
            }
            Layout::Matrix => Matrix::new(&sheet, table)?.list(),
            Layout::Wide => Self::of_wide(&sheet, table),
        }
    }

    fn of_wide<'b>(sheet: &Sheet, table: &Table) -> Result<List<'b>, Faults> {
        let columns = Columns::find(sheet, table)?;
        let (header, values) = (columns.row, &table.values);
        let across = table.across.filter(|&role| {
            [Role::Period, Role::Product, Role::Node, Role::From, Role::To, Role::Group]
                .contains(&role)
                && !values.is_empty()
                && values.keys().all(|role| role.is_numeric())
        });
        let across = across.ok_or_else(|| {
            let cause = "a wide table needs `across`, which is period, product, node, from, to or group, and `values`, which are numbers";
            Faults::one(sheet.place(header), cause)
        })?;
        let has_general_rows = matches!(across, Role::Period | Role::Product | Role::Group);
        let general = columns.roles().filter(|role| role.is_numeric() && has_general_rows);
        let general = general.filter_map(|role| columns.column(role)).collect();
        let wide = Wide { sheet, header, kept: columns.named().collect(), general, across, values };
        let mut recipe =
            Table { layout: Layout::List, across: None, values: BTreeMap::new(), ..table.clone() };
        recipe.header = Some(header.number);
        // The list's own headers may repeat those that are kept.
        for role in columns.roles() {
            let numbers = columns.cells(role).iter().map(|cell| Column::Number(cell.column + 1));
            recipe.columns.insert(role, recipe::Columns::Several(numbers.collect()));
        }
        for (column, role) in wide.added() {
            let number = Column::Number(column + 1);
            match recipe.columns.entry(role).or_insert(recipe::Columns::Several(Vec::new())) {
                recipe::Columns::Several(all) if all.is_empty() || role == Role::Period => {
                    all.push(number)
                }
                _ => {
                    return Err(Faults::one(
                        sheet.place(header),
                        format!("the recipe gives the {role} twice"),
                    ));
                }
            }
        }
        Ok(List { sheet: Cow::Owned(wide.list()?), recipe, is_wide: true, margins: None })
    }
}

struct Matrix<'a> {
    sheet: &'a Sheet,
    table: &'a Table,
    columns: Columns<'a>,
    /// The end of the lanes that the rows name, and the end that the columns name.
    down: Role,
    across: Role,
    /// The headers of the columns of prices.
    names: Vec<Cell<'a>>,
    body: Vec<Line<'a>>,
    footers: Vec<(Role, Line<'a>)>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    row: Row<'a>,
    label: Cell<'a>,
}

impl<'a> Matrix<'a> {
    fn new(sheet: &'a Sheet, table: &'a Table) -> Result<Self, Faults> {
        let columns = Columns::find(sheet, table)?;
        let header = columns.row;
        let fault = |row, cause: String| Faults::one(sheet.place(row), cause);
        let (labels, down, across) = match [Role::From, Role::To].map(|end| columns.column(end)) {
            [Some(labels), None] => (labels, Role::From, Role::To),
            [None, Some(labels)] => (labels, Role::To, Role::From),
            _ => {
                return Err(fault(
                    header,
                    "a matrix has a column for `from` or one for `to`, and not both".to_owned(),
                ));
            }
        };
        let names: Vec<_> = columns.unnamed().collect();
        let skipped: foldhash::HashSet<_> = table.skip.iter().map(String::as_str).collect();
        let (mut body, mut footers) = (Vec::new(), Vec::new());
        for row in sheet.rows_after(header.number) {
            let is_rule = row.cells().all(|cell| is_blank(cell.text));
            let is_header =
                row.cells().map(|cell| cell.text).eq(header.cells().map(|cell| cell.text));
            if is_rule || is_header || skipped.contains(row.label()) {
                continue;
            }
            let label = row
                .get(labels)
                .ok_or_else(|| fault(row, "this row of the matrix has no name".to_owned()))?;
            let is_stray =
                |cell: &Cell| !columns.is_named(cell.column) && header.get(cell.column).is_none();
            if let Some(stray) = row.cells().find(is_stray) {
                return Err(fault(
                    row,
                    format!(
                        "{} stands in a column of the matrix that has no name",
                        quoted(stray.text)
                    ),
                ));
            }
            match table.rows.iter().find(|(_, name)| *name == label.text) {
                Some((&role, _))
                    if columns.column(role).is_some()
                        || footers.iter().any(|(own, _)| *own == role) =>
                {
                    return Err(fault(
                        row,
                        format!("the matrix gives the {} a second time here", role.noun()),
                    ));
                }
                Some((&role, _)) => footers.push((role, Line { row, label })),
                None => body.push(Line { row, label }),
            }
        }
        if let Some((role, name)) =
            table.rows.iter().find(|(role, _)| footers.iter().all(|(own, _)| own != *role))
        {
            return Err(fault(
                header,
                format!("there is no row {} to read as {role}", quoted(name)),
            ));
        }
        Ok(Self { sheet, table, columns, down, across, names, body, footers })
    }

    fn list<'b>(&self) -> Result<List<'b>, Faults> {
        self.check_size()?;
        let mut list = self.sheet.emptied();
        let sides = self.columns.roles().filter(|&role| role != self.down);
        let sides: Vec<_> = sides.map(|role| (role, self.columns.cells(role)[0])).collect();
        let edges = sides
            .iter()
            .copied()
            .chain(self.footers.iter().map(|&(role, line)| (role, line.label)));
        let mut headers: Vec<_> = PLAIN
            .into_iter()
            .map(|role| (role, Cell { text: role.spec().name, ..Cell::blank(0) }))
            .collect();
        // A node's cost shares the column of the prices.
        headers.extend(edges.filter(|(role, _)| !PLAIN.contains(role)));
        let position = |role| headers.iter().position(|(own, _)| *own == role).unwrap_or_default();
        let at = |column, cell: Cell<'a>| Cell { column, ..cell };
        list.push_row(
            self.columns.row.number,
            (0..).zip(&headers).map(|(column, &(_, cell))| at(column, cell)),
        );

        let mut margins = BTreeMap::new();
        let mut add_node = |role: Role, row: Row, name: Cell<'a>, cell: Cell<'a>| {
            if BALANCES.contains(&role)
                && self.sheet.copies.contains_key(&(row.number, cell.column))
            {
                let cause = format!(
                    "the {} of {} is merged with that of another node; give each its own",
                    role.noun(),
                    quoted(name.text)
                );
                return Err(Faults::one(self.sheet.place(row), cause));
            }
            list.push_row(row.number, [at(0, as_name(name)), at(position(role), cell)]);
            Ok(())
        };
        for &(role, header) in &sides {
            margins.insert(role, self.down);
            for line in &self.body {
                let Some(cell) = line.row.get(header.column) else { continue };
                add_node(role, line.row, line.label, cell)?;
            }
        }
        for &(role, line) in &self.footers {
            margins.insert(role, self.across);
            self.cells_of(line.row)
                .try_for_each(|(name, cell)| add_node(role, line.row, name, cell))?;
        }
        for line in &self.body {
            for (name, cell) in self.prices(line.row) {
                let [from, to] =
                    if self.down == Role::From { [line.label, name] } else { [name, line.label] };
                list.push_row(
                    line.row.number,
                    [at(0, as_name(from)), at(1, as_name(to)), at(2, cell)],
                );
            }
        }
        let columns = (1..)
            .zip(&headers)
            .map(|(number, &(role, _))| (role, recipe::Columns::One(Column::Number(number))));
        let recipe = Table {
            kind: self.table.kind,
            decimal: self.table.decimal,
            negate: self.table.negate.clone(),
            constants: self.table.constants.clone(),
            columns: columns.collect(),
            ..Table::default()
        };
        Ok(List { sheet: Cow::Owned(list), recipe, is_wide: false, margins: Some(margins) })
    }

    fn check_size(&self) -> Result<(), Faults> {
        let (mut lanes, mut bytes) = (0, 0);
        let edges = self.columns.roles().count();
        for line in self.body.iter().chain(self.footers.iter().map(|(_, line)| line)) {
            bytes += edges * line.label.text.len();
            for (name, cell) in self.cells_of(line.row) {
                bytes += line.label.text.len() + name.text.len() + cell.text.len();
            }
            if bytes > MOST_BYTES {
                return Err(Faults::one(
                    self.sheet.name(),
                    "as a lane table, the matrix is larger than the limit of 1 GiB",
                ));
            }
        }
        for line in &self.body {
            lanes += self.prices(line.row).count();
            if lanes > MAX_PLAYERS {
                return Err(Faults::one(
                    self.sheet.place(line.row),
                    past_limit("lanes", MAX_PLAYERS),
                ));
            }
        }
        Ok(())
    }

    /// A row's cells in the columns of prices, each with its column's name.
    fn cells_of(&self, row: Row<'a>) -> impl Iterator<Item = (Cell<'a>, Cell<'a>)> {
        row.cells().filter_map(|cell| {
            let at = self.names.binary_search_by_key(&cell.column, |name| name.column).ok()?;
            Some((self.names[at], cell))
        })
    }

    fn prices(&self, row: Row<'a>) -> impl Iterator<Item = (Cell<'a>, Cell<'a>)> {
        self.cells_of(row).filter(|(_, cell)| !is_blank(cell.text))
    }
}

/// On the edge of a matrix, even `NA` is a name.
fn as_name(cell: Cell) -> Cell {
    match cell.form {
        Form::Unusable | Form::Date => cell,
        _ => Cell { text: cell.name(), form: Form::Exact, ..cell },
    }
}
