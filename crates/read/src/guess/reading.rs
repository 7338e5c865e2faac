//! One way to read one sheet.

use super::{header::Header, rows};
use crate::{
    Faults, Hints, Notes,
    recipe::{Layout, Table},
    schema::{Fit, Role},
    sheet::Sheet,
    table::List,
};

pub(super) struct Reading<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) table: Table,
    /// A matrix has none.
    pub(super) header: Option<Header<'a>>,
    pub(super) list: List<'a>,
    /// What is to be said, if this reading is taken.
    pub(super) notes: Notes,
}

impl<'a> Reading<'a> {
    pub(super) fn of_header(header: Header<'a>) -> Result<Self, Faults> {
        let table = header.recipe()?;
        Self::of_list(header, table)
    }

    /// `table` is the header's recipe, with what else is known of the sheet.
    pub(super) fn of_list(header: Header<'a>, table: Table) -> Result<Self, Faults> {
        let sheet = header.sheet;
        Ok(Self {
            sheet,
            list: List::of(sheet, &table)?,
            table,
            header: Some(header),
            notes: Notes::new(),
        })
    }

    pub(super) fn of_matrix(sheet: &'a Sheet, table: Table, notes: Notes) -> Result<Self, Faults> {
        Ok(Self { sheet, list: List::of(sheet, &table)?, table, header: None, notes })
    }

    /// Whether nothing but their order says which end of the lanes is the origin.
    pub(super) fn is_reversible(&self) -> bool {
        match &self.header {
            Some(header) => [Role::From, Role::To]
                .iter()
                .all(|&end| header.fit(end) == Fit::LastResort && header.is_place(end)),
            None => self.table.rows.is_empty() && self.table.columns.len() == 1,
        }
    }

    pub(super) fn reverse(&mut self) -> Result<(), Faults> {
        if let Some(header) = &mut self.header {
            header.swap_ends();
        }
        let [from, to] = [Role::From, Role::To].map(|end| self.table.columns.remove(&end));
        self.table.columns.extend(to.map(|column| (Role::From, column)));
        self.table.columns.extend(from.map(|column| (Role::To, column)));
        self.list = List::of(self.sheet, &self.table)?;
        Ok(())
    }

    /// Settles which rows are no data, and the decimal mark. `is_name` tells the names in the model.
    pub(super) fn settle(
        &mut self,
        hints: &Hints,
        is_name: impl Fn(&str) -> bool,
    ) -> Result<(), Faults> {
        if self.table.layout != Layout::Matrix {
            self.table.units = rows::units(&self.list.cells()?);
            self.list.recipe.units = self.table.units;
            self.table.skip = rows::skipped(&self.list.cells()?, is_name, &mut self.notes);
            self.list.recipe.skip.clone_from(&self.table.skip);
        }
        let cells = self.list.cells()?;
        self.table.decimal =
            hints.decimal_mark.or_else(|| rows::decimal_mark(&cells, self.sheet, &mut self.notes));
        Ok(())
    }
}
