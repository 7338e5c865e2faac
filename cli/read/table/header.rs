//! Finds a table's header, and decides what each column holds.

use super::{
    role::{ColumnChoice, ROLES, Role, fit, words},
    sheet::{Cell, Row, Sheet},
};
use crate::read::{Faults, Hints, Notes, likely_meant, quoted, suggestion};

/// Titles and remarks may fill this many rows before the header.
pub(super) const ROWS_ABOVE_HEADER: usize = 50;

/// The kinds of table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Lanes,
    Nodes,
    Flows,
}

impl Kind {
    fn roles(self) -> &'static [Role] {
        match self {
            Self::Lanes => &ROLES[..=Role::Demand as usize],
            Self::Nodes => &[Role::Supply, Role::Demand, Role::Node],
            Self::Flows => &[Role::Id, Role::Flow],
        }
    }

    /// One role of each group is required.
    fn required(self) -> &'static [&'static [Role]] {
        match self {
            Self::Lanes => &[&[Role::From], &[Role::To], &[Role::Cost]],
            Self::Nodes => &[&[Role::Node], &[Role::Supply, Role::Demand]],
            Self::Flows => &[&[Role::Id], &[Role::Flow]],
        }
    }
}

/// How many of a row's cells are names of columns.
pub(super) fn known_names(row: Row, hints: &Hints) -> usize {
    let is_known = |cell: &Cell| ROLES.iter().any(|&role| fit(role, cell.text, hints).is_some());
    row.cells().filter(is_known).count()
}

pub(super) struct Header<'a> {
    pub(super) row: Row<'a>,
    kind: Kind,
    /// For each role, how well its best columns fit, and those columns.
    columns: [(usize, Vec<Cell<'a>>); ROLES.len()],
}

impl<'a> Header<'a> {
    pub(super) fn exists(sheet: &'a Sheet, kind: Kind, hints: &Hints) -> bool {
        Self::best(sheet, kind, hints).is_some_and(|header| header.missing().next().is_none())
    }

    pub(super) fn find(
        sheet: &'a Sheet,
        kind: Kind,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<Self, Faults> {
        let best = Self::best(sheet, kind, hints).filter(|header| header.roles().next().is_some());
        let header = best.ok_or_else(|| {
            let names: Vec<_> =
                kind.required().iter().map(|group| format!("`{}`", group[0])).collect();
            let other = if kind == Kind::Lanes && sheet.title.is_none() {
                ", and it is neither JSON nor DIMACS"
            } else {
                ""
            };
            Faults::one(
                sheet.name(),
                format!("no row is a header with the columns {}{other}", names.join(", ")),
            )
        })?;
        header.check(sheet, hints)?;
        for role in header.roles().filter(|&role| header.columns[role as usize].0 == 2) {
            let name = quoted(header.columns[role as usize].1[0].text);
            notes.push(format!(
                "{}: the column {name} was read as {role}; --column {role}=HEADER picks another, and --column {role}= none",
                sheet.name()
            ));
        }
        let mut unused: Vec<_> = header.unused().map(|cell| quoted(cell.text)).collect();
        let mut cells = sheet
            .rows()
            .filter(|row| row.number > header.row.number)
            .take(ROWS_ABOVE_HEADER)
            .flat_map(Row::cells);
        let nameless = cells.find(|cell| header.row.get(cell.column).is_none());
        unused.extend(
            nameless.map(|cell| format!("number {}, which has no header", cell.column + 1)),
        );
        if kind != Kind::Flows && !unused.is_empty() {
            notes.push(format!("{}: columns not used: {}", sheet.name(), unused.join(", ")));
        }
        Ok(header)
    }

    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.columns[role as usize].1.first().map(|cell| cell.column)
    }

    /// Whether the role's column has only a synonym for its name.
    pub(super) fn is_inferred(&self, role: Role) -> bool {
        self.columns[role as usize].0 > 0
    }

    pub(super) fn forget(&mut self, role: Role) -> Option<Cell<'a>> {
        self.columns[role as usize].1.drain(..).next()
    }

    /// The first row that misses the fewest required columns, and has the best names for them.
    pub(super) fn best(sheet: &'a Sheet, kind: Kind, hints: &Hints) -> Option<Self> {
        let headers = sheet.rows().take(ROWS_ABOVE_HEADER).map(|row| Self::of(row, kind, hints));
        headers.min_by_key(|header| {
            let merit: usize = header.roles().map(|role| 3 - header.columns[role as usize].0).sum();
            (header.missing().count(), std::cmp::Reverse(merit))
        })
    }

    fn of(row: Row<'a>, kind: Kind, hints: &Hints) -> Self {
        let mut columns: [(usize, Vec<Cell>); ROLES.len()] = Default::default();
        for cell in row.cells() {
            let fits =
                kind.roles().iter().filter_map(|&role| Some((fit(role, cell.text, hints)?, role)));
            let Some((rank, role)) = fits.min_by_key(|&(rank, _)| rank) else { continue };
            let (best, cells) = &mut columns[role as usize];
            if cells.is_empty() || rank < *best {
                (*best, *cells) = (rank, vec![cell]);
            } else if rank == *best {
                cells.push(cell);
            }
        }
        Self { row, kind, columns }
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        self.kind.roles().iter().copied().filter(|&role| self.column(role).is_some())
    }

    fn missing(&self) -> impl Iterator<Item = Role> {
        let groups = self.kind.required().iter();
        groups
            .filter(|group| group.iter().all(|&role| self.column(role).is_none()))
            .map(|group| group[0])
    }

    fn unused(&self) -> impl Iterator<Item = Cell<'a>> {
        self.row
            .cells()
            .filter(|cell| self.roles().all(|role| self.column(role) != Some(cell.column)))
    }

    fn check(&self, sheet: &Sheet, hints: &Hints) -> Result<(), Faults> {
        let mut faults = Faults::default();
        let place = sheet.place(self.row);
        for &role in self.kind.roles() {
            let choice = hints.columns.iter().rfind(|choice| choice.role == role);
            let is_required = self.missing().any(|missing| missing == role);
            let cause = match (&self.columns[role as usize].1[..], choice) {
                ([first, second, ..], _) if role != Role::Id || !self.is_inferred(role) => format!(
                    "both {} and {} could be the {role} column; choose with --column {role}=HEADER",
                    quoted(first.text),
                    quoted(second.text)
                ),
                // One flag serves the lanes and the nodes, and only one of them may have a supply.
                ([], Some(ColumnChoice { header, .. }))
                    if is_required
                        || !(header.is_empty() || matches!(role, Role::Supply | Role::Demand)) =>
                {
                    let names = self.row.cells().map(|cell| cell.text);
                    format!(
                        "there is no column {} to read as {role}{}",
                        quoted(header),
                        suggestion(header, names)
                    )
                }
                ([], None) => match self.misspelt(role, is_required) {
                    Some((name, meant)) => format!(
                        "the column {} is not known; did you mean `{meant}`? Say --column {role}=HEADER to use it, or --column {role}= to leave it out",
                        quoted(name)
                    ),
                    None if is_required => {
                        format!("there is no {role} column; name it with --column {role}=HEADER")
                    }
                    None => continue,
                },
                _ => continue,
            };
            faults.add(&place, cause);
        }
        faults.check()
    }

    /// An unused column whose name is nearly one of the role's. Leaving it out would change the model.
    fn misspelt(&self, role: Role, is_required: bool) -> Option<(&'a str, &'static str)> {
        let [own, synonyms, _] = role.vocabulary();
        // Short names are near too many ordinary words.
        let (own_length, synonym_length) = if is_required { (2, 5) } else { (5, 7) };
        let own = own.split(' ').filter(|name| name.len() >= own_length);
        let known = own.chain(
            synonyms.split(' ').filter(|name| name.len() >= synonym_length && !name.ends_with('s')),
        );
        self.unused().find_map(|cell| {
            let name = words(cell.text).concat();
            let meant = likely_meant(&name, known.clone())?;
            (is_required || strsim::osa_distance(&name, meant) == 1).then_some((cell.text, meant))
        })
    }
}
