//! Finds a table's header, and decides what each column holds.

use std::{fmt, str::FromStr};

use super::sheet::{Cell, Row, Sheet};
use crate::read::{Faults, Hints, Notes, likely_meant, quoted, suggestion};

/// Titles and remarks may fill this many rows before the header.
pub(super) const ROWS_ABOVE_HEADER: usize = 50;
/// Longer cells are remarks, and not names of columns.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    From,
    To,
    Cost,
    Id,
    Lower,
    Upper,
    Supply,
    Demand,
    Node,
    Flow,
}

const ROLES: [Role; 10] = {
    use Role::*;
    [From, To, Cost, Id, Lower, Upper, Supply, Demand, Node, Flow]
};

impl Role {
    /// The role's own names, its synonyms, and words that give it away within a longer name.
    fn vocabulary(self) -> [&'static str; 3] {
        match self {
            Self::From => {
                ["from", "origin source src orig start tail fromnode fromid", "from origin source"]
            }
            Self::To => [
                "to",
                "destination dest dst target sink end head tonode toid",
                "to destination dest target",
            ],
            Self::Cost => [
                "cost",
                "costs rate price tariff unitcost unitprice freight",
                "cost costs rate price tariff",
            ],
            Self::Id => {
                ["id", "laneid arcid routeid linkid edgeid lanename lane arc player name", ""]
            }
            Self::Lower => [
                "lower",
                "min minimum lb low lowerbound minflow minload mincapacity minimumcapacity",
                "lower min minimum",
            ],
            Self::Upper => [
                "upper capacity",
                "max maximum cap ub limit upperbound maxflow maxload maxcapacity",
                "upper capacity max maximum cap",
            ],
            Self::Supply => ["supply", "netsupply balance supplies", "supply"],
            Self::Demand => ["demand", "netdemand demands", "demand"],
            Self::Node => [
                "node",
                "nodeid nodename id name location site place city facility from",
                "node location site",
            ],
            Self::Flow => ["flow", "flows amount quantity volume", ""],
        }
    }

    fn name(self) -> &'static str {
        self.vocabulary()[0].split(' ').next().unwrap_or_default()
    }

    /// What a message calls a value of this role.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Lower => "lower bound",
            Self::Upper => "capacity",
            _ => self.name(),
        }
    }

    /// How well a column's name fits: 0 for the role's own name, 1 for a synonym, 2 for a word.
    fn rank(self, name: &str) -> Option<usize> {
        let words = words(name);
        let [own, synonyms, clues] =
            self.vocabulary().map(|list| list.split(' ').filter(|word| !word.is_empty()));
        let joined = words.concat();
        let by_name =
            [own, synonyms].into_iter().position(|mut list| list.any(|known| known == joined));
        by_name.or_else(|| {
            clues.into_iter().any(|clue| words.iter().any(|word| word == clue)).then_some(2)
        })
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The lower-case words of a name, without a unit in brackets: `Max. Load (t)` is `max`, `load`.
fn words(name: &str) -> Vec<String> {
    let bare = name.split(['(', '[']).next().filter(|bare| !bare.is_empty()).unwrap_or(name);
    let bare = if bare.len() > LONGEST_NAME { "" } else { bare };
    bare.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// `--column ROLE=HEADER`. An empty header says that no column has the role.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    role: Role,
    header: String,
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, header) =
            text.split_once('=').ok_or("write it as ROLE=HEADER, as in cost=Rate")?;
        let role = ROLES.into_iter().find(|role| role.rank(name) == Some(0));
        let role =
            role.ok_or("the roles are from, to, cost, id, lower, upper, supply, demand and node")?;
        Ok(Self { role, header: header.trim().to_lowercase() })
    }
}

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

/// As [`Role::rank`], but a flag overrides it.
fn fit(role: Role, name: &str, hints: &Hints) -> Option<usize> {
    let is_named = |choice: &ColumnChoice| choice.header == name.to_lowercase();
    match hints.columns.iter().rfind(|choice| choice.role == role) {
        Some(choice) => is_named(choice).then_some(0),
        None if hints.columns.iter().any(is_named) => None,
        None => role.rank(name),
    }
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
                "{}: the column {name} was read as {role}; --column {role}=HEADER picks another",
                sheet.name()
            ));
        }
        let unused: Vec<_> = header.unused().map(|cell| quoted(cell.text)).collect();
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
    fn best(sheet: &'a Sheet, kind: Kind, hints: &Hints) -> Option<Self> {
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
