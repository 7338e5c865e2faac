//! Finds a table's header, and decides what each column holds.

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use paretoflow_text::likely_meant;

use super::{content, table_of};
use crate::{
    Faults, Hints, Message, Notes,
    message::past_limit,
    quoted,
    recipe::{Column, Columns, Table},
    schema::{BALANCES, Choices, Fit, Holds, Kind, Name, ROLES, Role},
    sheet::{Cell, Row, Sheet},
};

/// Titles and remarks may fill this many rows before the header.
pub(crate) const ROWS_ABOVE_HEADER: usize = 50;
/// A list has at most as many columns as a spreadsheet can. A matrix may have more.
const MOST_COLUMNS: usize = 1 << 14;
/// A column of totals is checked against this many prices.
const MOST_PRICES: usize = 8;

pub(crate) struct Header<'a> {
    pub(crate) sheet: &'a Sheet,
    pub(crate) row: Row<'a>,
    pub(crate) kind: Kind,
    /// The columns of the sheet that belong to this table.
    pub(crate) span: Range<usize>,
    /// Whether another table of lanes gives what this one lacks.
    pub(crate) leans_on_another: bool,
    choices: Choices<'a>,
    /// The columns that are a price times a flow.
    pub(crate) row_totals: Vec<usize>,
    /// For each role, how well its best columns fit, and those columns.
    columns: [(Fit, Vec<Cell<'a>>); ROLES.len()],
}

impl<'a> Header<'a> {
    /// The first row that misses the fewest required columns, and has the best names for them.
    pub(crate) fn best(sheet: &'a Sheet, kind: Kind, hints: &'a Hints) -> Self {
        let rows = sheet.rows().take(if sheet.is_typed { 1 } else { ROWS_ABOVE_HEADER });
        let headers = rows.map(|row| Self::of(sheet, row, 0..usize::MAX, kind, hints));
        let best = headers.min_by_key(|header| {
            let merit = |role| Fit::LastResort as usize + 1 - header.fit(role) as usize;
            (header.missing().len(), Reverse(header.roles().map(merit).sum::<usize>()))
        });
        best.unwrap_or_else(|| Self::of(sheet, Row::default(), 0..usize::MAX, kind, hints))
    }

    pub(crate) fn of(
        sheet: &'a Sheet,
        row: Row<'a>,
        span: Range<usize>,
        kind: Kind,
        hints: &'a Hints,
    ) -> Self {
        let mut choices = hints.choices(row.cells().map(|cell| cell.text));
        choices.is_in_tender = kind.is_of_a_tender();
        let mut header = Self {
            sheet,
            row,
            kind,
            span,
            leans_on_another: false,
            choices,
            row_totals: Vec::new(),
            columns: std::array::from_fn(|_| Default::default()),
        };
        // A number is no name of a column, and most rows that are tried are rows of data.
        let names = header
            .names()
            .filter(|cell| !hints.columns.is_empty() || cell.text.contains(char::is_alphabetic));
        let fits =
            names.filter_map(|cell| Some((header.choices.best(cell.text, kind.roles())?, cell)));
        let (mut last_resorts, mut fits): (Vec<_>, Vec<_>) =
            fits.partition(|((fit, _), _)| *fit == Fit::LastResort);
        fits.retain(|&((fit, role), cell)| fit < Fit::Clue || header.could_hold(cell, role));
        let prices: Vec<_> = fits
            .iter()
            .filter(|((_, role), _)| *role == Role::Cost)
            .map(|&(_, cell)| cell)
            .collect();
        for ((fit, role), cell) in fits {
            let is_row_total = || {
                prices.len() <= MOST_PRICES
                    && prices.iter().any(|&price| content::is_multiple(sheet, row, cell, price))
            };
            if role == Role::Cost && fit != Fit::Chosen && is_row_total() {
                header.row_totals.push(cell.column);
            } else {
                header.offer(role, fit, cell);
            }
        }
        last_resorts.retain(|&((_, role), _)| header.needs(role));
        last_resorts.into_iter().for_each(|((fit, role), cell)| header.offer(role, fit, cell));
        header.fall_back();
        header
    }

    /// Whether a column's cells are of the kind that a role holds.
    fn could_hold(&self, name: Cell, role: Role) -> bool {
        let mut cells = content::sample(self.sheet, self.row, name.column).peekable();
        cells.peek().is_none()
            || match role.holds() {
                Holds::Name => !cells.all(content::is_date),
                Holds::Quantity | Holds::Money | Holds::Factor => {
                    cells.any(content::could_be_amount)
                }
                _ => true,
            }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let span = self.span.clone();
        self.row.cells().filter(move |cell| span.contains(&cell.column))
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
    fn fall_back(&mut self) {
        let is_open = |header: &Self, role| {
            header.column(role).is_none() && header.choices.of(role).is_none()
        };
        // A lane may stand for keeping stock or for going short.
        let of_lanes = [Role::HoldingCost, Role::ShortageCost]
            .into_iter()
            .filter(|_| self.kind == Kind::Lanes);
        for role in Vec::from_iter([Role::Surcharge, Role::MinCharge].into_iter().chain(of_lanes)) {
            let is_cost = |cell: Cell| Name::of(cell.text).could_be_cost();
            if is_open(self, Role::Cost) && self.cell(role).is_some_and(is_cost) {
                self.columns.swap(role as usize, Role::Cost as usize);
            }
        }
        let open: Vec<_> =
            [Role::From, Role::To].into_iter().filter(|&end| is_open(self, end)).collect();
        let places: Vec<_> = self.open().filter(|cell| Name::of(cell.text).is_place()).collect();
        if matches!(self.kind, Kind::Lanes | Kind::Flows) && places.len() == open.len() {
            open.into_iter()
                .zip(places)
                .for_each(|(end, cell)| self.offer(end, Fit::LastResort, cell));
        }
    }

    pub(crate) fn has_clear_ends(&self) -> bool {
        [Role::From, Role::To]
            .iter()
            .all(|&end| self.column(end).is_some() && self.fit(end) < Fit::LastResort)
    }

    /// Whether both ends have names of their own, if only such as `StartNode`, and are not just kinds of place.
    pub(crate) fn has_named_ends(&self) -> bool {
        let is_named = |end| {
            self.fit(end) < Fit::LastResort
                || self.cell(end).is_some_and(|own| own.text.len() > 1) && !self.is_place(end)
        };
        [Role::From, Role::To].iter().all(|&end| self.column(end).is_some() && is_named(end))
    }

    /// Whether an origin has several rows, as it would not in a table of nodes.
    pub(crate) fn repeats_its_origins(&self) -> bool {
        self.column(Role::From)
            .is_some_and(|at| !content::is_unique(content::sample(self.sheet, self.row, at)))
    }

    pub(crate) fn swap_ends(&mut self) {
        self.columns.swap(Role::From as usize, Role::To as usize);
    }

    pub(crate) fn is_place(&self, role: Role) -> bool {
        self.cell(role).is_some_and(|cell| Name::of(cell.text).is_place())
    }

    /// Gives a role to one column, which may have no header.
    pub(crate) fn assign(&mut self, role: Role, column: usize) {
        self.columns[role as usize] =
            (Fit::Synonym, vec![self.row.get(column).unwrap_or(Cell::blank(column))]);
    }

    /// Gives one more column a role that several may have.
    pub(crate) fn add(&mut self, role: Role, cell: Cell<'a>) {
        self.offer(role, self.fit(role), cell);
    }

    /// The recipe of a header that is complete and clear.
    pub(crate) fn recipe(&self) -> Result<Table, Faults> {
        if self.row.cells().len() > MOST_COLUMNS {
            return Err(Faults::one(
                self.sheet.place(self.row),
                past_limit("columns", MOST_COLUMNS),
            ));
        }
        self.check()?;
        let column = |cell: &Cell| Column::of(cell.column, self.row);
        let columns = self.roles().map(|role| match self.cells(role) {
            [first, others @ ..] if others.is_empty() || role.is_single() => {
                (role, Columns::One(column(first)))
            }
            several => (role, Columns::Several(several.iter().map(column).collect())),
        });
        Ok(Table {
            kind: self.kind,
            header: Some(self.row.number),
            span: (self.span != (0..usize::MAX)).then_some([self.span.start + 1, self.span.end]),
            columns: columns.collect(),
            ignore: self.left_out().iter().map(column).collect(),
            ..table_of(self.sheet)
        })
    }

    /// The columns that are not read, with or without a header.
    pub(crate) fn left_out(&self) -> Vec<Cell<'a>> {
        // In a text file, cells beyond the header are a fault of their row.
        let end = match self.sheet.delimiter {
            Some(_) => self.row.cells().next_back().map_or(0, |last| last.column + 1),
            None => usize::MAX,
        };
        let mut columns: BTreeSet<_> = self.names().map(|cell| cell.column).collect();
        // Only a gap in the header leaves room for a column without a name.
        if columns.len() < end {
            let cells = self.sheet.rows_after(self.row.number).flat_map(Row::cells);
            columns.extend(
                cells.map(|cell| cell.column).filter(|own| *own < end && self.span.contains(own)),
            );
        }
        for role in self.roles() {
            let read = if role.is_single() { 1 } else { usize::MAX };
            self.cells(role).iter().take(read).for_each(|cell| _ = columns.remove(&cell.column));
        }
        columns
            .into_iter()
            .map(|column| self.row.get(column).unwrap_or(Cell::blank(column)))
            .collect()
    }

    /// Says which roles were guessed, and which columns are left out.
    pub(crate) fn note(&self, notes: &mut Notes) {
        for role in self.roles().filter(|&role| self.fit(role) >= Fit::Clue) {
            let text = format!(
                "the column {} was read as {role}; --column {role}=HEADER picks another, and --column {role}= none",
                self.title(role)
            );
            notes.push(Message::new(self.sheet.name(), text));
        }
        let mut left_out = self.left_out();
        // A data frame's index has no header, and is no data.
        left_out.retain(|cell| !(self.sheet.is_typed && cell.text.is_empty()));
        left_out.retain(|cell| !self.choices.ignores(cell.text));
        if self.kind != Kind::Flows && !left_out.is_empty() {
            let shown = left_out.iter().map(|cell| match cell.text {
                "" => format!("number {}, which has no header", cell.column + 1),
                name => quoted(name),
            });
            let text = format!("columns not used: {}", Vec::from_iter(shown).join(", "));
            let left_out = left_out.iter().map(|cell| cell.text.to_owned()).collect();
            notes.push(Message { left_out, ..Message::new(self.sheet.name(), text) });
        }
    }

    /// The names of the columns that fit the role best. Most roles allow only one.
    pub(crate) fn cells(&self, role: Role) -> &[Cell<'a>] {
        &self.columns[role as usize].1
    }

    pub(crate) fn cell(&self, role: Role) -> Option<Cell<'a>> {
        self.cells(role).first().copied()
    }

    pub(crate) fn column(&self, role: Role) -> Option<usize> {
        self.cells(role).first().map(|cell| cell.column)
    }

    /// The name of the role's column, for a message.
    pub(crate) fn title(&self, role: Role) -> String {
        quoted(self.cell(role).map_or("", |cell| cell.text))
    }

    pub(crate) fn fit(&self, role: Role) -> Fit {
        self.columns[role as usize].0
    }

    /// Whether the role's column does not have the role's own name.
    pub(crate) fn is_inferred(&self, role: Role) -> bool {
        self.fit(role) > Fit::Own
    }

    pub(crate) fn forget(&mut self, role: Role) -> Option<Cell<'a>> {
        self.columns[role as usize].1.drain(..).next()
    }

    pub(crate) fn roles(&self) -> impl Iterator<Item = Role> {
        self.kind.roles().filter(|&role| self.column(role).is_some())
    }

    pub(crate) fn has_balance(&self) -> bool {
        BALANCES.iter().any(|&role| self.column(role).is_some())
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing().is_empty()
    }

    pub(crate) fn missing(&self) -> Vec<Role> {
        let has = |role| self.column(role).is_some();
        if self.leans_on_another { self.kind.lacking(has) } else { self.kind.missing(has) }
    }

    pub(crate) fn choices(&self) -> &Choices<'a> {
        &self.choices
    }

    /// The named columns that have no role, and that no flag leaves out.
    pub(crate) fn open(&self) -> impl Iterator<Item = Cell<'a>> {
        let used: Vec<_> =
            self.columns.iter().flat_map(|(_, cells)| cells).map(|cell| cell.column).collect();
        self.names()
            .filter(move |cell| !used.contains(&cell.column) && !self.choices.ignores(cell.text))
    }

    fn check(&self) -> Result<(), Faults> {
        use Role::{Cost, From, Id, To};
        let (sheet, missing) = (self.sheet, self.missing());
        if self.roles().next().is_none() {
            let names: Vec<_> = missing.iter().map(|role| format!("`{role}`")).collect();
            let is_text = self.kind == Kind::Lanes && sheet.delimiter.is_some();
            let other = if is_text { ", and it is neither JSON nor DIMACS" } else { "" };
            let cause = format!("no row is a header with the columns {}{other}", names.join(", "));
            return Err(Faults::one(sheet.name(), cause));
        }
        let mut faults = Faults::default();
        for role in self.kind.roles() {
            let is_required = missing.contains(&role);
            let is_single = match role {
                Id => !self.is_inferred(role),
                From | To => self.kind != Kind::Flows || self.column(Id).is_none(),
                Role::Kind => false,
                _ => role.is_single(),
            };
            let cause = match (self.cells(role), self.choices.of(role)) {
                ([first, second, ..], _) if is_single => format!(
                    "both {} and {} could be the {role} column; choose with --column {role}=HEADER",
                    quoted(first.text),
                    quoted(second.text)
                ),
                ([], Some(_)) if is_required => {
                    format!("a {role} column is required, so --column {role}= cannot leave it out")
                }
                ([], None) => match self.misspelt(
                    role,
                    is_required
                        || role == Cost && self.kind == Kind::Lanes && !self.leans_on_another,
                ) {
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
        let (own, synonyms) = (role.spec().own, role.spec().synonyms);
        // Short names are near too many ordinary words.
        let (own_length, synonym_length) = if is_required { (2, 5) } else { (5, 7) };
        let own = own.split(' ').filter(|name| name.len() >= own_length);
        let synonyms =
            synonyms.split(' ').filter(|name| name.len() >= synonym_length && !name.ends_with('s'));
        let known = own.chain(synonyms);
        let matters = is_required
            || role.holds() == Holds::Quantity && role != Role::Flow
            || matches!(role, Role::Cost | Role::FixedCost);
        self.open().filter(|_| matters).find_map(|cell| {
            let name = Name::of(cell.text).joined;
            let meant = likely_meant(&name, known.clone())?;
            // A slip in the first letter is rare, and `power` is a word of its own.
            let is_slip = strsim::osa_distance(&name, meant) == 1
                && (meant.len() >= 7 || name.starts_with(&meant[..1]));
            (is_required || is_slip).then_some((cell.text, meant))
        })
    }
}
