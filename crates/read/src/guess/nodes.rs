//! Finds the tables of nodes in a sheet, by the columns whose cells are names on the lanes.

use std::{cmp::Reverse, collections::BTreeMap};

use foldhash::HashSet;

use super::{
    content::{self, ROWS_SAMPLED, is_unique},
    header::Header,
};
use crate::{
    Faults, Hints, quoted,
    recipe::Column,
    schema::{Fit, Kind, Name, Role},
    sheet::{Cell, Row, Sheet},
};

/// A matrix of small numbers would otherwise pass for thousands of tables.
const MOST_SIDE_BY_SIDE: usize = 64;
const COORDINATES: &str = "x y z lat lon lng long latitude longitude";

/// A sheet's header as a table of nodes, and whether most of its rows name nodes of the lanes.
pub(super) struct Found<'a> {
    pub(super) header: Header<'a>,
    pub(super) names_nodes: bool,
    /// Another column that names the nodes as well, but differently.
    rival: Option<usize>,
}

impl<'a> Found<'a> {
    fn new(mut header: Header<'a>, is_node: &impl Fn(&str) -> bool) -> Self {
        let joins = joins(&header, is_node);
        let count = |column: usize| joins.get(&column).copied().unwrap_or(0);
        let column = |at| content::sample(header.sheet, header.row, at);
        let rows = header.sheet.rows_after(header.row.number).take(ROWS_SAMPLED);
        let rows =
            rows.filter(|row| row.cells().any(|cell| header.span.contains(&cell.column))).count();
        let (stated, mut rival) = (header.column(Role::Node), None);
        if stated.is_none() || header.is_inferred(Role::Node) {
            // An index that merely counts the rows says nothing against a header, and must name a node in each.
            let is_index =
                |at: usize| header.row.get(at).is_none() && content::is_counter(column(at));
            let is_weak = |at| {
                is_index(at)
                    && (stated.is_some_and(|own| count(own) > 0)
                        || header.sheet.is_typed && count(at) < rows)
            };
            let is_place =
                |at: usize| header.row.get(at).is_some_and(|cell| Name::of(cell.text).is_place());
            let score = |at| {
                (
                    count(at),
                    header.cells(Role::Node).iter().any(|cell| cell.column == at),
                    is_place(at),
                )
            };
            let mut ranked: Vec<_> = joins.keys().copied().filter(|&at| !is_weak(at)).collect();
            ranked.sort_by_key(|&at| Reverse(score(at)));
            if let Some(&best) =
                ranked.first().filter(|&&best| stated.is_none_or(|own| count(best) > count(own)))
            {
                let differs =
                    |other| !column(best).map(Cell::name).eq(column(other).map(Cell::name));
                // A column that repeats its names says where each node belongs, and not which it is.
                let is_key = |other| is_unique(column(other)) || !is_unique(column(best));
                rival = ranked[1..].iter().copied().find(|&other| {
                    score(other) == score(best)
                        && differs(other)
                        && is_key(other)
                        && !is_place(other)
                });
                rival = rival.filter(|&at| {
                    !header.row.get(at).is_some_and(|cell| Name::of(cell.text).is(COORDINATES))
                });
                header.assign(Role::Node, best);
            }
        }
        let names_nodes = 2 * header.column(Role::Node).map_or(0, count) > rows;
        Self { header, names_nodes, rival }
    }

    /// Whether it is a table of nodes, although no flag says so.
    pub(super) fn is_evident(&self) -> bool {
        let header = &self.header;
        let states_amounts =
            header.has_balance() && header.roles().all(|role| header.fit(role) < Fit::LastResort);
        header.is_complete() && (self.names_nodes || states_amounts)
    }

    pub(super) fn unrivalled(self) -> Result<Header<'a>, Faults> {
        let (Some(rival), Some(best)) = (self.rival, self.header.column(Role::Node)) else {
            return Ok(self.header);
        };
        let [best, rival] = [best, rival].map(|column| Column::of(column, self.header.row));
        let cause = format!(
            "both the column {best} and the column {rival} could name the nodes; choose with --column node=HEADER, or leave one out with --ignore HEADER"
        );
        Err(Faults::one(self.header.sheet.place(self.header.row), cause))
    }
}

/// For each column that could name the nodes, in how many rows it does.
fn joins(header: &Header, is_node: &impl Fn(&str) -> bool) -> BTreeMap<usize, usize> {
    let mut joins = BTreeMap::new();
    let cells = header.sheet.rows_after(header.row.number).take(ROWS_SAMPLED).flat_map(Row::cells);
    for cell in cells.filter(|cell| header.span.contains(&cell.column) && is_node(cell.name())) {
        *joins.entry(cell.column).or_default() += 1;
    }
    for role in header.roles().filter(|&role| role != Role::Node) {
        header.cells(role).iter().for_each(|cell| _ = joins.remove(&cell.column));
    }
    joins.retain(|&column, _| {
        header.row.get(column).is_none_or(|cell| !header.choices().ignores(cell.text))
    });
    joins
}

/// The sheet as one table of nodes, or as several that stand side by side.
pub(super) fn find<'a>(
    sheet: &'a Sheet,
    hints: &'a Hints,
    is_node: impl Fn(&str) -> bool,
) -> Result<Vec<Found<'a>>, Faults> {
    let whole = Header::best(sheet, Kind::Nodes, hints);
    let column = |at| content::sample(sheet, whole.row, at);
    let is_key = |&(at, count): &(usize, usize)| {
        let is_named = |name: Name| name.is_place() || name.fit(Role::Node).is_some();
        let has_names = column(at).any(|cell| !cell.is_number())
            || whole.row.get(at).is_some_and(|cell| is_named(Name::of(cell.text)));
        has_names && 2 * count > column(at).count()
    };
    let keys: Vec<_> = joins(&whole, &is_node)
        .into_iter()
        .filter(is_key)
        .map(|(at, _)| at)
        .take(MOST_SIDE_BY_SIDE)
        .collect();
    let width = sheet
        .rows()
        .filter_map(|row| row.cells().next_back())
        .map(|cell| cell.column + 1)
        .max()
        .unwrap_or(0);
    let starts = [0].into_iter().chain(keys.iter().copied().skip(1));
    let spans = starts.zip(keys.iter().copied().skip(1).chain([width]));
    let parts: Vec<_> = spans
        .map(|(start, end)| Header::of(sheet, whole.row, start..end, Kind::Nodes, hints))
        .collect();
    let has_amounts = |part: &Header| part.has_balance() || part.column(Role::Upper).is_some();
    if keys.len() < 2 || !parts.iter().all(has_amounts) {
        return Ok(vec![Found::new(whole, &is_node)]);
    }
    for pair in keys.windows(2) {
        let first: HashSet<_> = column(pair[0]).map(Cell::name).collect();
        let has_gap = whole.row.get(pair[1] - 1).is_none() && column(pair[1] - 1).next().is_none();
        let is_distinct = column(pair[1]).all(|cell| !first.contains(cell.name()));
        if !has_gap && !is_distinct {
            return Ok(vec![Found::new(whole, &is_node)]);
        }
        if !has_gap && !is_unique(column(pair[1])) {
            let name = quoted(whole.row.get(pair[1]).map_or("", |cell| cell.text));
            let cause = format!(
                "the column {name} may start a second table; if so, put an empty column before it, and if not, say --ignore HEADER"
            );
            return Err(Faults::one(sheet.place(whole.row), cause));
        }
    }
    Ok(parts.into_iter().map(|part| Found::new(part, &is_node)).collect())
}
