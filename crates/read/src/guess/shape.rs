//! Brings a wide sheet into the layout of a list, and the recipe of that list back to the sheet.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Faults, Message,
    recipe::{Column, Columns, Layout, Table},
    schema::Role,
    sheet::{Cell, Row, Sheet},
    table::{locate, wide::Wide},
};

/// How a sheet is brought into the layout of a list.
pub(super) struct Shape {
    pub(super) header: usize,
    /// Ascending.
    pub(super) across_columns: Vec<usize>,
    pub(super) across: Role,
    pub(super) values: BTreeMap<Role, String>,
    /// A first column whose header does not give its role.
    pub(super) labels: Option<(usize, Role)>,
}

impl Shape {
    fn wide<'a>(&'a self, sheet: &'a Sheet) -> Wide<'a> {
        let header = sheet.row(self.header).unwrap_or_default();
        let mut columns: BTreeSet<_> = header.cells().map(|cell| cell.column).collect();
        let first = header.cells().next().map_or(0, |cell| cell.column);
        columns.extend(
            sheet
                .rows_after(self.header)
                .flat_map(Row::cells)
                .map(|cell| cell.column)
                .filter(|&own| own < first),
        );
        columns.retain(|column| self.across_columns.binary_search(column).is_err());
        let title = |column| match self.labels {
            Some((own, role)) if own == column => {
                Cell { text: role.spec().name, ..Cell::blank(column) }
            }
            _ => header.get(column).unwrap_or(Cell::blank(column)),
        };
        let kept = columns.into_iter().map(title).collect();
        Wide { sheet, header, kept, general: Vec::new(), across: self.across, values: &self.values }
    }

    pub(super) fn list(&self, sheet: &Sheet) -> Result<Sheet, Faults> {
        let mut list = self.wide(sheet).list()?;
        list.encoding = sheet.encoding;
        Ok(list)
    }

    pub(super) fn note(&self, sheet: &Sheet) -> Message {
        let values = Vec::from_iter(self.values.keys().map(|role| role.noun())).join(" and the ");
        let across = if self.across.is_single() { "node" } else { self.across.spec().name };
        Message::new(
            sheet.name(),
            format!("it was read as the {values} for each {across} across its top"),
        )
    }

    /// Turns the recipe of the `list` into that of the wide sheet.
    pub(super) fn restore(&self, table: &mut Table, sheet: &Sheet, list: &Sheet) {
        let (wide, listed) = (self.wide(sheet), list.row(self.header).unwrap_or_default());
        let added = wide.added().next().map_or(0, |own| own.0);
        let restored = |columns: &[Column]| -> Vec<_> {
            let own = columns.iter().filter_map(|column| locate(column, listed).ok());
            own.filter(|cell| cell.column < added)
                .map(|cell| Column::of(cell.column, wide.header))
                .collect()
        };
        table.ignore = restored(&table.ignore);
        for (role, columns) in std::mem::take(&mut table.columns) {
            match &restored(columns.all())[..] {
                [] => {}
                [only] => _ = table.columns.insert(role, Columns::One(only.clone())),
                several => _ = table.columns.insert(role, Columns::Several(several.to_vec())),
            }
        }
        (table.layout, table.across, table.values) =
            (Layout::Wide, Some(self.across), self.values.clone());
    }
}
