//! Finds the header and the columns that a recipe names.

use crate::{
    Faults, quoted,
    recipe::{Column, Layout, Table},
    schema::{ROLES, Role},
    sheet::{Cell, Row, Sheet},
    suggestion,
};

pub(crate) struct Columns<'a> {
    pub(crate) row: Row<'a>,
    /// For each role, the headers of its columns.
    by_role: [Vec<Cell<'a>>; ROLES.len()],
    /// The columns that have a role or are ignored, ascending.
    named: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub(super) fn find(sheet: &'a Sheet, table: &Table) -> Result<Self, Faults> {
        let row = table.header.map_or_else(|| sheet.rows().next(), |number| sheet.row(number));
        let row = row.ok_or_else(|| {
            Faults::one(sheet.name(), "the row that the recipe names as the header is empty")
        })?;
        let mut found =
            Self { row, by_role: [const { Vec::new() }; ROLES.len()], named: Vec::new() };
        let mut faults = Faults::default();
        for (&role, columns) in &table.columns {
            if role.is_single() && columns.all().len() > 1 {
                faults.add(sheet.place(row), format!("only one column can be the {role}"));
            }
            for column in columns.all() {
                match locate(column, row) {
                    Ok(cell) => found.by_role[role as usize].push(cell),
                    Err(cause) => faults.add(
                        sheet.place(row),
                        format!("{cause} to read as {role}{}", hint(column, row)),
                    ),
                }
            }
        }
        // A column that is left out may as well be gone.
        let ignored = table.ignore.iter().filter_map(|column| locate(column, row).ok());
        found.named = found
            .by_role
            .iter()
            .flatten()
            .copied()
            .chain(ignored)
            .map(|cell| cell.column)
            .collect();
        found.named.sort_unstable();
        if let Some(pair) = found.named.windows(2).find(|pair| pair[0] == pair[1]) {
            faults.add(
                sheet.place(row),
                format!("the recipe names the column {} twice", Column::of(pair[0], row)),
            );
        }
        faults.check()?;
        found.check_roles(table).map_err(|cause| Faults::one(sheet.place(row), cause))?;
        Ok(found)
    }

    fn check_roles(&self, table: &Table) -> Result<(), String> {
        let mut given = table.columns.keys().chain(table.rows.keys()).chain(table.constants.keys());
        if let Some(role) = given.find(|&&role| !table.kind.has(role)) {
            return Err(format!("this kind of table has no {role}"));
        }
        if let Some(role) = table.constants.keys().find(|&&role| self.column(role).is_some()) {
            return Err(format!("the recipe gives the {role} both a column and a constant"));
        }
        if let Some(role) =
            table.negate.iter().find(|role| role.holds() != crate::schema::Holds::Quantity)
        {
            return Err(format!("only a quantity can be negated, and the {role} is none"));
        }
        if table.layout != Layout::Wide && (table.across.is_some() || !table.values.is_empty()) {
            return Err("only a wide table has `across` and `values`".to_owned());
        }
        if table.layout != Layout::List {
            return Ok(());
        }
        if !table.rows.is_empty() {
            return Err("only a matrix has rows with a role".to_owned());
        }
        let has = |role| self.column(role).is_some() || table.constants.contains_key(&role);
        if let Some(role) = table.kind.lacking(has).first() {
            return Err(format!("the recipe names no {role} column"));
        }
        self.unnamed().next().map_or(Ok(()), |cell| {
            Err(format!(
                "the recipe does not know the column {}; give it a role, or add it to `ignore`",
                quoted(cell.text)
            ))
        })
    }

    pub(super) fn is_named(&self, column: usize) -> bool {
        self.named.binary_search(&column).is_ok()
    }

    /// The headers of the columns that the recipe names, ascending.
    pub(super) fn named(&self) -> impl Iterator<Item = Cell<'a>> {
        self.named.iter().map(|&column| self.row.get(column).unwrap_or(Cell::blank(column)))
    }

    /// The headers of the columns that the recipe does not name.
    pub(super) fn unnamed(&self) -> impl Iterator<Item = Cell<'a>> {
        self.row.cells().filter(|cell| !self.is_named(cell.column))
    }

    pub(crate) fn cells(&self, role: Role) -> &[Cell<'a>] {
        &self.by_role[role as usize]
    }

    pub(crate) fn column(&self, role: Role) -> Option<usize> {
        self.cells(role).first().map(|cell| cell.column)
    }

    /// The name of the role's column, for a message.
    pub(crate) fn title(&self, role: Role) -> String {
        quoted(self.cells(role).first().map_or("", |cell| cell.text))
    }

    pub(crate) fn roles(&self) -> impl Iterator<Item = Role> {
        ROLES.iter().copied().filter(|&role| self.column(role).is_some())
    }
}

pub(crate) fn locate<'a>(column: &Column, header: Row<'a>) -> Result<Cell<'a>, String> {
    match column {
        Column::Number(number @ 1..) => {
            Ok(header.get(number - 1).unwrap_or(Cell::blank(number - 1)))
        }
        Column::Number(_) => Err("columns count from 1, so there is no column 0".to_owned()),
        Column::Header(text) => {
            let mut found = header.cells().filter(|cell| cell.text == text);
            match (found.next(), found.next()) {
                (Some(cell), None) => Ok(cell),
                (None, _) => Err(format!("there is no column {column}")),
                _ => Err(format!("there is more than one column {column}")),
            }
        }
    }
}

fn hint(column: &Column, header: Row) -> String {
    let Column::Header(text) = column else { return String::new() };
    suggestion(text, header.cells().map(|cell| cell.text).filter(|other| other != text))
}
