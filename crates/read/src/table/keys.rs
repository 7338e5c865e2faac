//! The columns that name products or periods, and the distinct names in each.

use foldhash::{HashMap, HashSet};

use super::cells::Cells;
use crate::{
    Faults,
    message::past_limit,
    place::Origin,
    quoted,
    schema::{Role, sounds_like_a_total},
    sheet::Row,
};

#[derive(Clone)]
pub(super) struct KeyColumn<'a> {
    pub(super) cells: &'a Cells<'a>,
    pub(super) header: &'a str,
    /// Nothing for a recipe's constant.
    column: Option<usize>,
    role: Role,
    /// In the order of appearance.
    pub(super) names: Vec<(&'a str, Origin)>,
}

impl<'a> KeyColumn<'a> {
    /// The columns of a role in these tables. None has more than `limit` names.
    pub(super) fn all(
        tables: impl Iterator<Item = &'a Cells<'a>>,
        role: Role,
        limit: usize,
    ) -> Result<Vec<Self>, Faults> {
        let mut all = Vec::new();
        for cells in tables {
            let headers = cells.header.cells(role).iter().map(|own| (own.text, Some(own.column)));
            let constant = cells.constant(role).map(|_| (role.spec().name, None));
            for (header, column) in headers.chain(constant) {
                let mut own = Self { cells, header, column, role, names: Vec::new() };
                own.find_names(limit)?;
                all.push(own);
            }
        }
        Ok(all)
    }

    fn find_names(&mut self, limit: usize) -> Result<(), Faults> {
        let (cells, mut seen) = (self.cells, HashSet::default());
        for row in cells.rows().filter(|&row| cells.names_something(row)) {
            let fault = |cause| Faults::one(cells.sheet.place(row), cause);
            let Some(name) = self.name(row).map_err(fault)?.filter(|&name| seen.insert(name))
            else {
                continue;
            };
            if self.names.len() == limit {
                return Err(fault(past_limit(&format!("{}s", self.role), limit)));
            }
            self.names.push((name, cells.origin(row).in_column(self.column)));
        }
        let total = self.names.iter().find(|(name, _)| sounds_like_a_total(name));
        match total.filter(|_| self.names.len() > 1) {
            Some((name, place)) => Err(Faults::one(
                cells.sheet.name().at_row(place.number()),
                format!(
                    "the {} {} seems to add up other rows; delete its rows, or rename it",
                    self.role,
                    quoted(name)
                ),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn name(&self, row: Row<'a>) -> Result<Option<&'a str>, String> {
        match self.column {
            Some(column) => self.cells.key(row, column),
            None => Ok(self.cells.constant(self.role).map(|cell| cell.text)),
        }
    }

    /// Whether some header has two names under it, in one table or in several. Otherwise all are ignored.
    pub(super) fn any_varies(all: &[Self]) -> bool {
        let mut first = HashMap::default();
        all.iter().any(|column| {
            column.names.iter().any(|(name, _)| {
                let name = name.to_lowercase();
                *first.entry(column.header.to_lowercase()).or_insert_with(|| name.clone()) != name
            })
        })
    }

    /// Drops the columns with one name that stand beside a rival with several, and refuses two such rivals.
    pub(super) fn drop_rivals(
        all: &mut Vec<Self>,
        are_rivals: impl Fn(&Self, &Self) -> bool,
    ) -> Result<(), Faults> {
        let mut kept: Vec<Self> = Vec::new();
        for column in all.drain(..) {
            let is_rival =
                |own: &Self| own.cells.table == column.cells.table && are_rivals(own, &column);
            match kept.iter_mut().find(|own| is_rival(own)) {
                None => kept.push(column),
                Some(_) if column.names.len() < 2 => {}
                Some(rival) if rival.names.len() < 2 => *rival = column,
                Some(rival) => {
                    let cause = format!(
                        "both {} and {} could be the {2} column; choose with --column {2}=HEADER",
                        quoted(rival.header),
                        quoted(column.header),
                        column.role
                    );
                    return Err(Faults::one(
                        column.cells.sheet.place(column.cells.header.row),
                        cause,
                    ));
                }
            }
        }
        *all = kept;
        Ok(())
    }
}
