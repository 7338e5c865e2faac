//! Where each part of a model came from.

use std::num::NonZero;

use crate::Place;

/// The file, the row and the column of a cell.
pub type CellAt<'a> = (&'a str, usize, usize);

/// Where in the files each part of a model came from.
#[derive(Clone, Default)]
pub struct Places {
    pub(crate) file: String,
    pub(crate) tables: Vec<Place>,
    pub(crate) arcs: Vec<Origin>,
    pub(crate) nodes: Vec<Origin>,
    pub(crate) sums: Vec<Origin>,
    /// Each product and each period by its name, where there are several of either.
    pub(crate) products: Vec<(String, Origin)>,
    pub(crate) periods: Vec<(String, Origin)>,
    /// Whether each lane is one row of a data frame.
    pub(crate) lanes_are_rows: bool,
}

/// A row of a table. The limit on a file's size keeps its numbers within 32 bits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    table: u32,
    number: u32,
    /// From 1.
    column: Option<NonZero<u32>>,
}

impl Origin {
    pub(crate) fn new(table: usize, number: usize) -> Self {
        Self { table: table as u32, number: number as u32, column: None }
    }

    /// The same row, with the column that names a node, a product or a period, if one does.
    pub(crate) fn in_column(self, column: Option<usize>) -> Self {
        Self {
            column: column.and_then(|column| NonZero::new(u32::try_from(column + 1).ok()?)),
            ..self
        }
    }

    pub(crate) fn table(self) -> usize {
        self.table as usize
    }

    pub(crate) fn number(self) -> usize {
        self.number as usize
    }

    pub(crate) fn column(self) -> Option<usize> {
        Some(self.column?.get() as usize - 1)
    }
}

impl Places {
    pub(crate) fn new(file: &str) -> Self {
        Self { file: file.to_owned(), ..Self::default() }
    }

    pub(crate) fn show(&self, origin: Origin) -> Place {
        self.tables[origin.table()].clone().at_row(origin.number())
    }

    /// The row of each lane, if they are the rows of a data frame.
    pub fn lane_rows(&self) -> Option<Vec<usize>> {
        self.lanes_are_rows.then(|| self.arcs.iter().map(|place| place.number()).collect())
    }

    /// A cell that names a node.
    pub fn node_cell(&self, node: usize) -> Option<CellAt<'_>> {
        self.cell(*self.nodes.get(node)?)
    }

    /// The products, and the periods in their order, each with a cell that names it.
    pub fn axes(&self) -> [Vec<(&str, Option<CellAt<'_>>)>; 2] {
        [&self.products, &self.periods].map(|list| {
            list.iter().map(|(name, origin)| (name.as_str(), self.cell(*origin))).collect()
        })
    }

    fn cell(&self, origin: Origin) -> Option<CellAt<'_>> {
        let file = &self.tables.get(origin.table())?.file;
        Some((file, origin.number(), origin.column()?))
    }

    /// The place of a request's field, such as `network.arcs[3].cost`, as the file's author sees it.
    pub fn describe(&self, field: &str) -> Place {
        let in_list = |list: &str, places: &[Origin]| {
            let (index, _) = field.strip_prefix(list)?.split_once(']')?;
            let place = places.get(index.parse::<usize>().ok()?)?;
            Some(self.show(*place))
        };
        in_list("network.arcs[", &self.arcs)
            .or_else(|| in_list("network.nodes[", &self.nodes))
            .or_else(|| in_list("network.sums[", &self.sums))
            .unwrap_or_else(|| Place::file(&self.file).with_detail(field))
    }
}
