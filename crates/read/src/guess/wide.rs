//! Recognizes a table with periods, products or nodes across its top, and what its cells hold.

use std::collections::BTreeMap;

use super::{
    content::{self, ROWS_SAMPLED},
    header::{Header, ROWS_ABOVE_HEADER},
    known::Known,
    matrix::Matrix,
    shape::Shape,
};
use crate::{
    Hints, Message, quoted,
    schema::{BALANCES, Choices, Fit, Holds, Kind, Name, PeriodName, ROLES, Role, STOCKS, Stake},
    sheet::{Cell, Row, Sheet},
};

const PRICE_WORDS: &str = "rates prices tariffs freight";

pub(super) enum Found {
    Wide(Shape),
    /// It is a wide table of nodes, but nothing says what its cells or its headers are.
    Unnamed(Message),
    /// It is a wide table, of which a part would be misread.
    Refused(Message),
}

struct Finder<'a, 'b> {
    sheet: &'a Sheet,
    header: Row<'a>,
    known: &'a Known<'b>,
    hints: &'a Hints,
    choices: Choices<'a>,
    /// The roles of the columns that have one.
    roles: Vec<(Cell<'a>, Role)>,
    /// The other columns, apart from the first and from those that a flag names.
    open: Vec<Cell<'a>>,
    first: usize,
    /// Whether another sheet could hold the lanes.
    has_lanes: &'a dyn Fn() -> bool,
}

pub(super) fn find(
    sheet: &Sheet,
    known: &Known,
    hints: &Hints,
    has_lanes: &dyn Fn() -> bool,
) -> Option<Found> {
    let mut widest = 0;
    for header in sheet.rows().take(if sheet.is_typed { 1 } else { ROWS_ABOVE_HEADER }) {
        // Titles are narrower than the header, and a row of data is not.
        let (width, has_numbers) =
            (header.cells().len(), header.cells().skip(1).any(Cell::is_number));
        if width > widest && (widest < 2 || !has_numbers || width > widest + 1) {
            let found = Finder::new(sheet, header, known, hints, has_lanes)
                .and_then(|finder| finder.find());
            if found.is_some() {
                return found;
            }
        }
        if width > 2 && has_numbers {
            break;
        }
        widest = widest.max(width);
    }
    None
}

impl<'a, 'b> Finder<'a, 'b> {
    fn new(
        sheet: &'a Sheet,
        header: Row<'a>,
        known: &'a Known<'b>,
        hints: &'a Hints,
        has_lanes: &'a dyn Fn() -> bool,
    ) -> Option<Self> {
        let starts = sheet
            .rows_after(header.number)
            .take(ROWS_ABOVE_HEADER)
            .filter_map(|row| row.cells().next());
        let first = starts.map(|cell| cell.column).min()?;
        let is_across = |cell: Cell| {
            (known.is_period(cell.name()) || known.products.contains(&cell.name().to_lowercase()))
                && content::has_number(sheet, header, cell.column)
        };
        let choices = hints.choices(header.cells().map(|cell| cell.text));
        let (mut roles, mut open) = (Vec::new(), Vec::new());
        for cell in header.cells().filter(|cell| !choices.ignores(cell.text)) {
            let all = Kind::Lanes.roles().chain([Role::Node]);
            match choices
                .best(cell.text, all)
                .filter(|&(fit, role)| fit < Fit::LastResort || role != Role::Cost)
            {
                Some((fit, role))
                    if fit < Fit::Clue || split(cell.text, &choices, known).is_none() =>
                {
                    roles.push((cell, role))
                }
                _ if cell.column != first || is_across(cell) => open.push(cell),
                _ => {}
            }
        }
        (!open.is_empty()).then_some(Self {
            sheet,
            header,
            known,
            hints,
            choices,
            roles,
            open,
            first,
            has_lanes,
        })
    }

    fn has(&self, role: Role) -> bool {
        self.roles.iter().any(|own| own.1 == role)
    }

    fn has_ends(&self) -> bool {
        self.has(Role::From) && self.has(Role::To)
    }

    fn labels(&self) -> impl Iterator<Item = Cell<'a>> + Clone {
        let first = self.first;
        self.sheet
            .rows_after(self.header.number)
            .take(ROWS_SAMPLED)
            .filter_map(move |row| row.get(first))
    }

    fn is_node(&self, cell: Cell) -> bool {
        self.known.is_node(cell.name(), self.sheet)
    }

    fn is_product(&self, cell: Cell) -> bool {
        self.known.products.contains(&cell.name().to_lowercase())
    }

    fn those(&self, fewest: usize, is_one: impl Fn(Cell) -> bool) -> Option<Vec<Cell<'a>>> {
        let cells: Vec<_> = self.open.iter().copied().filter(|&cell| is_one(cell)).collect();
        let has_numbers = || {
            let rows = self.sheet.rows_after(self.header.number).take(ROWS_SAMPLED);
            let mut values =
                rows.flat_map(|row| cells.iter().filter_map(move |cell| row.get(cell.column)));
            values.any(content::could_be_amount)
        };
        (cells.len() >= fewest && has_numbers()).then_some(cells)
    }

    fn find(&self) -> Option<Found> {
        let found = self.with_words().map(Found::Wide).or_else(|| self.by_period_or_product());
        match found.or_else(|| self.by_node()).or_else(|| self.by_other_names())? {
            Found::Wide(shape) => {
                Some(self.objection(&shape).map_or(Found::Wide(shape), Found::Refused))
            }
            other => Some(other),
        }
    }

    fn message(&self, text: String) -> Message {
        Message::new(self.sheet.place(self.header), text)
    }

    fn has_figures(&self, title: Cell) -> bool {
        let name = Name::of(title.text);
        !Matrix::is_remark(title.text)
            && !name.measures_no_goods()
            && content::has_number(self.sheet, self.header, title.column)
    }

    /// What a list of this shape would lose: a column among those across the top, or what tells its rows apart.
    fn objection(&self, shape: &Shape) -> Option<Message> {
        let is_kept = |title: &&Cell| shape.across_columns.binary_search(&title.column).is_err();
        let is_bare = shape.values.values().all(String::is_empty);
        for title in self.open.iter().filter(is_kept) {
            let is_among = title.column + 1 >= shape.across_columns[0]
                && !Stake::is_record(&Name::of(title.text));
            if is_bare && is_among && self.has_figures(*title) && !Name::of(title.text).is_place() {
                return Some(self.message(format!(
                    "the column {} stands among the {}s across the top, but does not seem to be one; name it as they are named, or say --ignore HEADER",
                    quoted(title.text),
                    shape.across
                )));
            }
            let is_other_role = |cell: &Cell| {
                let fit = self
                    .choices
                    .best(cell.text, Kind::Lanes.roles().filter(|role| role.is_numeric()));
                fit.is_some_and(|(fit, role)| fit < Fit::Clue && !shape.values.contains_key(&role))
            };
            if let Some(cell) =
                content::sample(self.sheet, self.header, title.column).find(is_other_role)
            {
                return Some(self.message(format!(
                    "the column {} says that some rows hold {}; give each kind of figure a table of its own, or headers such as `demand W1`",
                    quoted(title.text),
                    quoted(cell.text)
                )));
            }
        }
        None
    }

    /// Headers that no other table has, in a table of nodes that is named after what it holds.
    fn by_other_names(&self) -> Option<Found> {
        let role = self.stated_role().filter(|&role| !self.has(role))?;
        let columns = self.those(1, |cell| !self.is_node(cell) && self.has_figures(cell))?;
        if let Some(across) =
            self.hints.across.filter(|across| !self.has(across.0) && columns.len() > 1)
        {
            return Some(Found::Wide(self.shape(
                &columns,
                across.0,
                [(role, String::new())].into(),
            )));
        }
        let is_unread = is_of_nodes(role) && !self.is_a_list() && !self.has_footer();
        (is_unread && self.has_node_column() && (self.has_lanes)()).then(|| {
            Found::Unnamed(self.message(format!(
                "the table is named after the {}, but nothing says what {} is; say --column {role}=HEADER if it is that, or --across period or --across product for several such columns",
                role.noun(),
                quoted(columns[0].text)
            )))
        })
    }

    fn shape(&self, columns: &[Cell], across: Role, values: BTreeMap<Role, String>) -> Shape {
        let across_columns = columns.iter().map(|cell| cell.column).collect();
        Shape { header: self.header.number, across_columns, across, values, labels: None }
    }

    /// Headers such as `Demand W1`.
    fn with_words(&self) -> Option<Shape> {
        let parts = |cell: Cell<'a>| {
            split(cell.text, &self.choices, self.known).filter(|own| !self.has(own.0))
        };
        let columns: Vec<_> =
            self.open.iter().copied().filter(|&cell| parts(cell).is_some()).collect();
        let (mut values, mut names) = (BTreeMap::new(), foldhash::HashSet::default());
        let is_product =
            |(.., name): (Role, &str, &str)| self.known.products.contains(&name.to_lowercase());
        let has_products = columns.iter().filter_map(|&cell| parts(cell)).all(is_product)
            && !self.has(Role::Product);
        for (role, word, name) in columns.iter().filter_map(|&cell| parts(cell)) {
            let name = PeriodName::of(name);
            // Numbered prices may be tiers, and years may be versions.
            let is_doubtful =
                name.is_number() && (role.holds() == Holds::Money || name.numbers[0] > 1000);
            if is_doubtful
                && !has_products
                && !self.known.periods.contains(&name)
                && self.hints.wide.is_none()
            {
                return None;
            }
            values.entry(role).or_insert_with(|| word.to_owned());
            names.insert(name);
        }
        let across = if has_products { Role::Product } else { Role::Period };
        (names.len() > 1).then(|| self.shape(&columns, across, values))
    }

    fn by_period_or_product(&self) -> Option<Found> {
        let is_period = |cell: Cell| {
            self.known.is_period(cell.name())
                && (cell.name().parse::<u32>().is_ok() || !cell.is_number())
        };
        let products =
            || self.those(2, |cell| self.is_product(cell)).filter(|_| !self.has(Role::Product));
        let (columns, across) = match self.those(2, is_period) {
            Some(columns)
                if columns.is_sorted_by(|one, next| {
                    !one.is_number() || one.estimate() < next.estimate()
                }) =>
            {
                (columns, Role::Period)
            }
            _ => (products()?, Role::Product),
        };
        let role = self.stated_role();
        let has_price = self.has(Role::Cost) || self.has(Role::FixedCost);
        let role = if self.has_ends() {
            // Beside a price, such columns are more often past volumes.
            let role = if has_price { self.hints.wide.map(|own| own.0) } else { role };
            role.or((!has_price && !(self.has_lanes)()).then_some(Role::Cost))?
        } else {
            let is_matrix =
                !role.is_some_and(is_of_nodes) || !self.has(Role::Node) && !self.has(Role::Product);
            let names_nodes = self.has(Role::Node)
                || self.roles.iter().any(|own| own.1 == Role::Id)
                || self.has_node_column();
            if !names_nodes
                || is_matrix && columns.iter().all(|&cell| self.is_node(cell))
                || self.has_footer()
                || !(self.has_lanes)()
            {
                return None;
            }
            let Some(role) = role else { return self.unnamed(&columns, across) };
            role
        };
        let shape = self.shape(&columns, across, [(role, String::new())].into());
        (!self.has(role)).then_some(Found::Wide(shape))
    }

    /// Whether most cells of some column name nodes.
    fn has_node_column(&self) -> bool {
        let rows = || {
            self.sheet
                .rows_after(self.header.number)
                .take(ROWS_SAMPLED)
                .filter(|row| !Matrix::is_remark(row.label()))
        };
        let places = self.open.iter().filter(|cell| Name::of(cell.text).is_place());
        places.map(|cell| cell.column).take(ROWS_ABOVE_HEADER).chain([self.first]).any(|column| {
            2 * rows().filter_map(|row| row.get(column)).filter(|&cell| self.is_node(cell)).count()
                > rows().count()
        })
    }

    /// Whether it can be read as it is.
    fn is_a_list(&self) -> bool {
        let header = Header::best(self.sheet, Kind::Nodes, self.hints);
        header.missing().iter().all(|&role| role == Role::Node)
            || Header::best(self.sheet, Kind::Lanes, self.hints).is_complete()
    }

    fn has_footer(&self) -> bool {
        !self.has(Role::Product)
            && Matrix::find(self.sheet, self.hints, true).is_some_and(|matrix| matrix.has_footer)
    }

    fn by_node(&self) -> Option<Found> {
        if self.has_ends()
            || self.has(Role::Node)
                && self.header.get(self.first).is_some()
                && self.stated_role().is_none()
        {
            return None;
        }
        let columns = self.those(
            if self.has(Role::Product) || self.has(Role::Period) { 1 } else { 2 },
            |cell| self.is_node(cell),
        )?;
        let most = |is_one: &dyn Fn(Cell) -> bool| {
            2 * self.labels().filter(|&cell| is_one(cell)).count() > self.labels().count()
        };
        let first_role = self
            .roles
            .iter()
            .find(|own| own.0.column == self.first && !own.1.is_numeric())
            .map(|own| own.1);
        let labels = match first_role {
            Some(Role::Product | Role::Period) => None,
            _ if most(&|cell| self.is_node(cell)) => {
                Some(if first_role == Some(Role::To) { Role::To } else { Role::From })
            }
            _ if most(&|cell| self.is_product(cell)) => Some(Role::Product),
            _ if most(&|cell| PeriodName::of(cell.name()).is_evident() && !cell.is_number())
                && self.stated_role().is_some_and(|role| role.holds() == Holds::Quantity) =>
            {
                Some(Role::Period)
            }
            _ => return None,
        };
        let has = |role| self.has(role) || labels == Some(role);
        let (role, is_keyed) = (self.stated_role(), has(Role::Product) || has(Role::Period));
        let (across, role) = match (has(Role::From), has(Role::To)) {
            (false, false) if !is_keyed => return None,
            (false, false) => match role {
                Some(role) => (Role::Node, role),
                None => return self.unnamed(&columns, Role::Node),
            },
            (true, true) => return None,
            (from, _) => {
                // A plain matrix of prices has margins and a reader of its own.
                let of_lanes = |role: &Role| {
                    !matches!(role, Role::Cost | Role::Supply)
                        && !self.has_footer()
                        && (self.has_lanes)()
                };
                let role =
                    if is_keyed { role.unwrap_or(Role::Cost) } else { role.filter(of_lanes)? };
                (if from { Role::To } else { Role::From }, role)
            }
        };
        // Nodes that stand nowhere else are across the top too.
        let is_across = |cell: &Cell| self.is_node(*cell) || !Matrix::is_remark(cell.text);
        let columns: Vec<_> = self.open.iter().copied().filter(is_across).collect();
        let shape = self.shape(&columns, across, [(role, String::new())].into());
        Some(Found::Wide(Shape { labels: labels.map(|role| (self.first, role)), ..shape }))
    }

    fn unnamed(&self, columns: &[Cell], across: Role) -> Option<Found> {
        let cause = format!(
            "{} seems to be a {across}, but nothing says what the cells under it hold; say so as in --wide demand, or name the table after it, or leave it out with --ignore NAME",
            quoted(columns[0].text)
        );
        (!self.is_a_list()).then(|| Found::Unnamed(self.message(cause)))
    }

    /// The one role that its corner, a title or its name gives its cells, or else the flag does.
    fn stated_role(&self) -> Option<Role> {
        let above = self
            .sheet
            .rows()
            .take_while(|row| row.number < self.header.number)
            .flat_map(Row::cells);
        let label = self.sheet.label();
        let label = label
            .rsplit_once('.')
            .filter(|_| self.sheet.title.is_none())
            .map_or(label, |parts| parts.0);
        let titles: Vec<_> = above.map(|cell| cell.text).take(ROWS_ABOVE_HEADER).collect();
        let corner = self.header.get(self.first).map(|corner| corner.text);
        let mut captions = corner.into_iter().chain(titles.into_iter().rev()).chain([label]);
        let role_of = |caption: &str| {
            let name = Name::of(caption);
            let is_named = |&role: &Role| {
                role.is_numeric()
                    && Kind::Lanes.has(role)
                    && self.choices.of(role).is_none_or(|choice| !choice.header.is_empty())
                    && (name.fit(role).is_some_and(|fit| fit < Fit::LastResort)
                        || role == Role::Cost && name.has(PRICE_WORDS))
            };
            match Vec::from_iter(ROLES.iter().copied().filter(is_named))[..] {
                [role] if !Stake::is_record(&name) => Some(role),
                _ => None,
            }
        };
        captions.find_map(role_of).or(self.hints.wide.map(|own| own.0))
    }
}

fn is_of_nodes(role: Role) -> bool {
    BALANCES.contains(&role) || STOCKS.contains(&role)
}

/// The role, its word and the rest in a header such as `Demand W1`, `Jan supply` or `Cost rice`.
fn split<'a>(
    header: &'a str,
    choices: &Choices,
    known: &Known,
) -> Option<(Role, &'a str, &'a str)> {
    const LONGEST: usize = 60;
    let trimmed = |text: &'a str| text.trim_matches(|c: char| !c.is_alphanumeric());
    let is_cut = |&(at, next): &(usize, char)| {
        !next.is_alphanumeric()
            || next.is_ascii_digit() && header[..at].ends_with(char::is_alphabetic)
    };
    let cuts = header.char_indices().filter(|_| header.len() <= LONGEST).filter(is_cut);
    cuts.flat_map(|(at, _)| [(&header[..at], &header[at..]), (&header[at..], &header[..at])])
        .find_map(|(word, rest)| {
            let is_one = |name: &&str| {
                known.is_period(name) || known.products.contains(&name.to_lowercase())
            };
            let name = Some(trimmed(rest)).filter(is_one)?;
            let roles = Kind::Lanes.roles().filter(|role| role.is_numeric());
            let (fit, role) = choices.best(trimmed(word), roles)?;
            (fit == Fit::Own || fit == Fit::Synonym).then_some((role, trimmed(word), name))
        })
}
