//! What the headers and the names of all sheets say, before any reading is chosen.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::{
    content::ROWS_SAMPLED,
    header::{Header, ROWS_ABOVE_HEADER},
    matrix::Matrix,
};
use crate::{
    ColumnChoice, Hints,
    limits::MAX_PRODUCTS,
    schema::{Kind, Name, PeriodName, Role, Span},
    sheet::{Sheet, is_blank},
};

pub(super) struct Known<'a> {
    sheets: Vec<&'a Sheet>,
    hints: &'a Hints,
    /// In lower case.
    pub(super) products: HashSet<String>,
    pub(super) periods: HashSet<PeriodName>,
    pub(super) has_periods: bool,
    /// How long the periods are, if their header or their names say so. Dates do not.
    pub(super) span: Option<Span>,
    /// For each text that could name a node, the positions of the sheets that have it.
    nodes: OnceCell<HashMap<&'a str, Vec<usize>>>,
}

impl<'a> Known<'a> {
    pub(super) fn of(sheets: Vec<&'a Sheet>, hints: &'a Hints) -> Self {
        let (products, periods, nodes) = Default::default();
        let mut known = Self {
            sheets: Vec::new(),
            hints,
            products,
            periods,
            has_periods: false,
            span: None,
            nodes,
        };
        let mut by_header = HashMap::<String, HashSet<PeriodName>>::default();
        for &sheet in &sheets {
            let header = list_header(sheet, hints);
            let names = |column| {
                let cells =
                    sheet.rows_after(header.row.number).filter_map(move |row| row.get(column));
                let mut seen = HashSet::default();
                cells
                    .map(|cell| cell.name())
                    .filter(move |name| !is_blank(name) && seen.insert(*name))
                    .take(MAX_PRODUCTS)
            };
            for title in header.cells(Role::Product) {
                known.products.extend(names(title.column).map(str::to_lowercase));
            }
            for title in header.cells(Role::Period) {
                let own = by_header.entry(title.text.to_lowercase()).or_default();
                own.extend(names(title.column).map(PeriodName::of));
                let named =
                    own.iter().next().filter(|name| name.numbers.len() < 3 && own.len() > 1);
                known.span =
                    known.span.max(named.and_then(|name| name.span().or(Span::within(title.text))));
            }
        }
        known.has_periods = by_header.values().any(|names| names.len() > 1);
        known.periods = by_header.into_values().flatten().collect();
        Self { sheets, ..known }
    }

    pub(super) fn is_period(&self, text: &str) -> bool {
        let name = PeriodName::of(text);
        name.is_evident() || self.periods.contains(&name)
    }

    /// Whether a sheet other than `own` has the name where nodes stand.
    pub(super) fn is_node(&self, name: &str, own: &Sheet) -> bool {
        let sheets = self.nodes.get_or_init(|| self.find_nodes()).get(name);
        sheets.is_some_and(|sheets| sheets.iter().any(|&at| !std::ptr::eq(self.sheets[at], own)))
    }

    fn find_nodes(&self) -> HashMap<&'a str, Vec<usize>> {
        let mut nodes = HashMap::<_, Vec<_>>::default();
        for (at, &sheet) in self.sheets.iter().enumerate() {
            let mut add = |name| {
                let sheets = nodes.entry(name).or_default();
                sheets.extend((sheets.last() != Some(&at)).then_some(at));
            };
            let header = list_header(sheet, self.hints);
            let has_role = |column| header.roles().any(|role| header.column(role) == Some(column));
            let is_name = |role| header.column(role);
            let mut columns: Vec<_> =
                [Role::From, Role::To].into_iter().filter_map(is_name).collect();
            let places = header.names().filter(|cell| {
                let name = Name::of(cell.text);
                name.is_place() || name.fit(Role::Node).is_some()
            });
            columns.extend(places.map(|cell| cell.column).take(ROWS_ABOVE_HEADER));
            let first = sheet
                .rows()
                .take(ROWS_SAMPLED)
                .filter_map(|row| row.cells().next())
                .map(|cell| cell.column)
                .min();
            columns.extend(first.filter(|&column| !has_role(column)));
            for row in sheet.rows_after(header.row.number) {
                columns
                    .iter()
                    .filter_map(|&column| row.get(column))
                    .for_each(|cell| add(cell.name()));
            }
            if let Some(matrix) =
                Matrix::find(sheet, self.hints, true).filter(|_| !header.has_named_ends())
            {
                let holds_amounts =
                    matrix.captions().any(|caption| Name::of(caption).has("supply demand"));
                let is_node = |name: &&str| {
                    matrix.has_footer || !holds_amounts && !PeriodName::of(name).is_evident()
                };
                matrix.across.iter().map(|cell| cell.name()).filter(is_node).for_each(add);
            }
        }
        nodes
    }

    /// The user's flags, after those that the number of periods implies.
    pub(super) fn hints(&self) -> Hints {
        let mut implied = Vec::new();
        if self.has_periods {
            for sheet in &self.sheets {
                let header = Header::best(sheet, Kind::Nodes, self.hints);
                let is_free = |text| !self.hints.columns.iter().any(|choice| choice.names(text));
                for title in header.names().filter(|title| {
                    is_free(title.text) && !list_header(sheet, self.hints).has_named_ends()
                }) {
                    let role = Name::of(title.text)
                        .of_storage()
                        .filter(|&role| header.column(role).is_none());
                    implied.extend(role.map(|role| ColumnChoice::new(role, title.text)));
                }
            }
        } else {
            implied.push(ColumnChoice::new(Role::LeadTime, ""));
        }
        implied.extend(self.hints.columns.iter().cloned());
        Hints { columns: implied, ..self.hints.clone() }
    }
}

/// The header of a sheet, as that of lanes if it has their ends, and else as that of nodes.
fn list_header<'a>(sheet: &'a Sheet, hints: &'a Hints) -> Header<'a> {
    let lanes = Header::best(sheet, Kind::Lanes, hints);
    if lanes.column(Role::From).is_some() && lanes.column(Role::To).is_some() {
        return lanes;
    }
    let nodes = Header::best(sheet, Kind::Nodes, hints);
    if nodes.roles().next().is_some() { nodes } else { lanes }
}
