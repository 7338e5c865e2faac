//! Finds a table's header, and decides what each column holds.

use std::cmp::Reverse;

use super::{
    role::{BALANCES, ColumnChoice, Fit, Name, PLACE_WORDS, ROLES, Role},
    sheet::{Cell, Row, Sheet},
};
use crate::{Faults, Hints, Notes, likely_meant, quoted, suggestion};

/// Titles and remarks may fill this many rows before the header.
pub(super) const ROWS_ABOVE_HEADER: usize = 50;
/// The column of a node table that names the nodes is looked for in this many rows.
const ROWS_SAMPLED: usize = 1000;

/// The kinds of table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Lanes,
    Nodes,
    Flows,
    /// Flows without names.
    Amounts,
}

impl Kind {
    fn roles(self) -> impl Iterator<Item = Role> + Clone {
        use Role::*;
        ROLES.into_iter().filter(move |role| match self {
            Self::Lanes => !matches!(role, Node | Flow),
            Self::Nodes => !matches!(role, From | To | Id | TwoWay | Flow),
            Self::Flows | Self::Amounts => matches!(role, Id | From | To | Flow),
        })
    }

    /// One role of each group is required.
    fn required(self) -> &'static [&'static [Role]] {
        use Role::*;
        match self {
            Self::Lanes => &[&[From], &[To], &[Cost, FixedCost]],
            Self::Nodes => &[
                &[Node],
                &[
                    Supply, Demand, MinSupply, MaxSupply, MinDemand, MaxDemand, Upper, Cost,
                    FixedCost, Group,
                ],
            ],
            Self::Flows => &[&[Id, From], &[Id, To], &[Flow]],
            Self::Amounts => &[&[Flow]],
        }
    }
}

/// How many of a row's cells are names of columns.
pub(super) fn known_names(row: Row, hints: &Hints) -> usize {
    let is_known = |name: &Name| ROLES.iter().any(|&role| name.fit(role, hints).is_some());
    row.cells().map(|cell| Name::of(cell.text)).filter(is_known).count()
}

pub(super) struct Header<'a> {
    pub(super) row: Row<'a>,
    pub(super) kind: Kind,
    /// For each role, how well its best columns fit, and those columns.
    columns: [(Fit, Vec<Cell<'a>>); ROLES.len()],
}

impl<'a> Header<'a> {
    /// The first row that misses the fewest required columns, and has the best names for them.
    pub(super) fn best(sheet: &'a Sheet, kind: Kind, hints: &Hints) -> Self {
        let headers = sheet
            .rows()
            .take(if sheet.is_typed { 1 } else { ROWS_ABOVE_HEADER })
            .map(|row| Self::of(row, kind, hints));
        let best = headers.min_by_key(|header| {
            let merit: usize = header.roles().map(|role| 4 - header.fit(role) as usize).sum();
            (header.missing().count(), Reverse(merit))
        });
        best.unwrap_or_else(|| Self::of(Row::default(), kind, hints))
    }

    fn of(row: Row<'a>, kind: Kind, hints: &Hints) -> Self {
        let mut header = Self { row, kind, columns: Default::default() };
        let mut last_resorts = Vec::new();
        for cell in row.cells() {
            let name = Name::of(cell.text);
            match kind
                .roles()
                .filter_map(|role| Some((name.fit(role, hints)?, role)))
                .min_by_key(|fit| fit.0)
            {
                Some((Fit::LastResort, role)) => last_resorts.push((role, cell)),
                Some((fit, role)) => header.offer(role, fit, cell),
                None => {}
            }
        }
        last_resorts.retain(|&(role, _)| header.needs(role));
        last_resorts.into_iter().for_each(|(role, cell)| header.offer(role, Fit::LastResort, cell));
        header.fall_back(hints);
        header
    }

    fn offer(&mut self, role: Role, fit: Fit, cell: Cell<'a>) {
        let (best, cells) = &mut self.columns[role as usize];
        if cells.is_empty() || fit < *best {
            (*best, *cells) = (fit, vec![cell]);
        } else if fit == *best {
            cells.push(cell);
        }
    }

    /// Whether a name of last resort may have the role.
    fn needs(&self, role: Role) -> bool {
        match role {
            Role::Supply | Role::Demand => self.kind == Kind::Nodes && !self.has_balance(),
            Role::Cost => self.kind == Kind::Lanes && self.column(Role::FixedCost).is_none(),
            _ => true,
        }
    }

    /// Reads `Plant, Customer, Handling cost` as a lane's ends and its cost.
    fn fall_back(&mut self, hints: &Hints) {
        let is_open =
            |header: &Self, role| header.column(role).is_none() && hints.choice(role).is_none();
        for role in [Role::Surcharge, Role::MinCharge] {
            let is_cost = |cell: Cell| Name::of(cell.text).could_be_cost();
            if is_open(self, Role::Cost) && self.cell(role).is_some_and(is_cost) {
                self.columns.swap(role as usize, Role::Cost as usize);
            }
        }
        let open: Vec<_> =
            [Role::From, Role::To].into_iter().filter(|&end| is_open(self, end)).collect();
        let places: Vec<_> =
            self.unused().filter(|cell| Name::of(cell.text).has(PLACE_WORDS)).collect();
        if self.kind != Kind::Nodes && places.len() == open.len() {
            open.into_iter()
                .zip(places)
                .for_each(|(end, cell)| self.offer(end, Fit::LastResort, cell));
        }
    }

    /// Takes for the nodes the column that names most of those on the lanes, unless one has that
    /// name. Returns whether it names them in most rows.
    pub(super) fn find_nodes(&mut self, sheet: &'a Sheet, is_node: impl Fn(&str) -> bool) -> bool {
        let rows = sheet.rows().filter(|row| row.number > self.row.number).take(ROWS_SAMPLED);
        let mut named = std::collections::BTreeMap::<usize, usize>::new();
        for cell in rows.clone().flat_map(Row::cells).filter(|cell| is_node(cell.text)) {
            *named.entry(cell.column).or_default() += 1;
        }
        let count =
            |column: Option<usize>| column.and_then(|at| named.get(&at)).map_or(0, |&count| count);
        if self.column(Role::Node).is_none() || self.is_inferred(Role::Node) {
            let is_free = |&column: &usize| {
                self.roles().all(|role| role == Role::Node || self.column(role) != Some(column))
            };
            let best =
                named.keys().copied().filter(is_free).rev().max_by_key(|&at| count(Some(at)));
            if let Some(column) = best.filter(|_| count(best) > count(self.column(Role::Node))) {
                let cell = self.row.get(column).unwrap_or(Cell::blank(column));
                self.columns[Role::Node as usize] = (Fit::Synonym, vec![cell]);
            }
        }
        2 * count(self.column(Role::Node)) > rows.count()
    }

    /// Refuses a header that is incomplete or unclear, and notes what was guessed or left out.
    pub(super) fn accept(
        &self,
        sheet: &Sheet,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<(), Faults> {
        if self.roles().next().is_none() {
            let names: Vec<_> = self.missing().map(|role| format!("`{role}`")).collect();
            let is_text = self.kind == Kind::Lanes && sheet.delimiter.is_some();
            let other = if is_text { ", and it is neither JSON nor DIMACS" } else { "" };
            let cause = format!("no row is a header with the columns {}{other}", names.join(", "));
            return Err(Faults::one(sheet.name(), cause));
        }
        self.check(sheet, hints)?;
        for role in self.roles().filter(|&role| self.fit(role) >= Fit::Clue) {
            notes.push(format!(
                "{}: the column {} was read as {role}; --column {role}=HEADER picks another, and --column {role}= none",
                sheet.name(),
                self.title(role)
            ));
        }
        let mut unused: Vec<_> = self.unused().map(|cell| quoted(cell.text)).collect();
        let rows = sheet.rows().filter(|row| row.number > self.row.number);
        let nameless = rows.take(ROWS_ABOVE_HEADER).flat_map(Row::cells).find(|cell| {
            self.row.get(cell.column).is_none() && self.column(Role::Node) != Some(cell.column)
        });
        unused.extend(
            nameless.map(|cell| format!("number {}, which has no header", cell.column + 1)),
        );
        if self.kind != Kind::Flows && !unused.is_empty() {
            notes.push(format!("{}: columns not used: {}", sheet.name(), unused.join(", ")));
        }
        Ok(())
    }

    /// The names of the columns that fit the role best. Most roles allow only one.
    pub(super) fn cells(&self, role: Role) -> &[Cell<'a>] {
        &self.columns[role as usize].1
    }

    pub(super) fn cell(&self, role: Role) -> Option<Cell<'a>> {
        self.cells(role).first().copied()
    }

    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.cells(role).first().map(|cell| cell.column)
    }

    /// The name of the role's column, for a message.
    pub(super) fn title(&self, role: Role) -> String {
        quoted(self.cell(role).map_or("", |cell| cell.text))
    }

    pub(super) fn fit(&self, role: Role) -> Fit {
        self.columns[role as usize].0
    }

    /// Whether the role's column does not have the role's own name.
    pub(super) fn is_inferred(&self, role: Role) -> bool {
        self.fit(role) > Fit::Own
    }

    pub(super) fn forget(&mut self, role: Role) -> Option<Cell<'a>> {
        self.columns[role as usize].1.drain(..).next()
    }

    pub(super) fn roles(&self) -> impl Iterator<Item = Role> {
        self.kind.roles().filter(|&role| self.column(role).is_some())
    }

    pub(super) fn has_balance(&self) -> bool {
        BALANCES.iter().any(|&role| self.column(role).is_some())
    }

    pub(super) fn is_complete(&self) -> bool {
        self.missing().next().is_none()
    }

    fn missing(&self) -> impl Iterator<Item = Role> {
        let groups = self.kind.required().iter();
        let missing = groups.filter(|group| group.iter().all(|&role| self.column(role).is_none()));
        missing
            .enumerate()
            .filter(|(at, group)| *at == 0 || group[0] != Role::Id)
            .map(|(_, group)| group[0])
    }

    fn unused(&self) -> impl Iterator<Item = Cell<'a>> {
        let is_used = |cell: &Cell| {
            self.roles().flat_map(|role| self.cells(role)).any(|own| own.column == cell.column)
        };
        self.row.cells().filter(move |cell| !is_used(cell))
    }

    fn check(&self, sheet: &Sheet, hints: &Hints) -> Result<(), Faults> {
        use Role::*;
        let mut faults = Faults::default();
        for role in self.kind.roles() {
            let is_required = self.missing().any(|missing| missing == role);
            let is_single = match role {
                Id => !self.is_inferred(role),
                From | To => self.kind == Kind::Lanes || self.column(Id).is_none(),
                Group | Currency | Product | Period | Unit | Surcharge | Loss | TwoWay => false,
                _ => true,
            };
            let cause = match (self.cells(role), hints.choice(role)) {
                ([first, second, ..], _) if is_single => format!(
                    "both {} and {} could be the {role} column; choose with --column {role}=HEADER",
                    quoted(first.text),
                    quoted(second.text)
                ),
                ([], Some(ColumnChoice { header, .. })) if is_required => {
                    let hint = suggestion(header, self.row.cells().map(|cell| cell.text));
                    format!("there is no column {} to read as {role}{hint}", quoted(header))
                }
                ([], None) => match self
                    .misspelt(role, is_required || role == Cost && self.kind == Kind::Lanes)
                {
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
            faults.add(sheet.place(self.row), cause);
        }
        faults.check()
    }

    /// An unused column whose name is nearly one of the role's. Leaving it out would change the model.
    fn misspelt(&self, role: Role, is_required: bool) -> Option<(&'a str, &'static str)> {
        let [own, synonyms, ..] = role.vocabulary();
        // Short names are near too many ordinary words.
        let (own_length, synonym_length) = if is_required { (2, 5) } else { (5, 7) };
        let own = own.split(' ').filter(|name| name.len() >= own_length);
        let synonyms =
            synonyms.split(' ').filter(|name| name.len() >= synonym_length && !name.ends_with('s'));
        let known = own.chain(synonyms);
        let matters =
            is_required || role.is_quantity() || matches!(role, Role::Cost | Role::FixedCost);
        self.unused().filter(|_| matters).find_map(|cell| {
            let name = Name::of(cell.text).joined;
            let meant = likely_meant(&name, known.clone())?;
            // A slip in the first letter is rare, and `power` is a word of its own.
            let is_slip = strsim::osa_distance(&name, meant) == 1
                && (meant.len() >= 7 || name.starts_with(&meant[..1]));
            (is_required || is_slip).then_some((cell.text, meant))
        })
    }
}
