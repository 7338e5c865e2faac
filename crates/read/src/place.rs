//! Faults, and the places in a file that they refer to.

use std::fmt::{self, Display};

/// Past this many, the rest are only counted.
const MOST_LISTED: usize = 100;

/// What is wrong with an input, each with its place.
#[derive(Debug, Default)]
pub struct Faults {
    listed: Vec<String>,
    unlisted: usize,
}

impl Faults {
    /// A single fault.
    pub fn one(place: impl Display, cause: impl Display) -> Self {
        let mut faults = Self::default();
        faults.add(place, cause);
        faults
    }

    pub(crate) fn add(&mut self, place: impl Display, cause: impl Display) {
        if self.listed.len() < MOST_LISTED {
            self.listed.push(format!("{place}: {cause}"));
        } else {
            self.unlisted += 1;
        }
    }

    /// Passes if nothing has been added.
    pub(crate) fn check(self) -> Result<(), Self> {
        if self.listed.is_empty() { Ok(()) } else { Err(self) }
    }

    /// A message for each fault.
    pub fn into_messages(mut self) -> Vec<String> {
        if self.unlisted > 0 {
            self.listed.push(format!("and {} more faults", self.unlisted));
        }
        self.listed
    }
}

/// Where in the files each part of a model came from.
#[derive(Default)]
pub struct Places {
    pub(super) file: String,
    /// The texts that stand before a number, such as `lanes.csv, line`.
    pub(super) prefixes: Vec<String>,
    pub(super) arcs: Vec<Place>,
    pub(super) nodes: Vec<Place>,
    /// Whether each lane is one row of a data frame.
    pub(super) lanes_are_rows: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) prefix: usize,
    pub(super) number: usize,
    /// The column that names a node.
    pub(super) column: usize,
}

impl Places {
    pub(super) fn new(file: &str) -> Self {
        Self { file: file.to_owned(), ..Self::default() }
    }

    pub(super) fn show(&self, place: Place) -> impl Display {
        fmt::from_fn(move |f| write!(f, "{} {}", self.prefixes[place.prefix], place.number))
    }

    /// The row of each lane, if they are the rows of a data frame.
    pub fn lane_rows(&self) -> Option<Vec<usize>> {
        self.lanes_are_rows.then(|| self.arcs.iter().map(|place| place.number).collect())
    }

    /// What stands before the number of the row that names a node, that number, and the column.
    pub fn node_cell(&self, node: usize) -> Option<(&str, usize, usize)> {
        self.nodes
            .get(node)
            .map(|place| (&*self.prefixes[place.prefix], place.number, place.column))
    }

    /// The place of a request's field, such as `network.arcs[3].cost`, as the file's author sees it.
    pub fn describe(&self, field: &str) -> String {
        let in_list = |list: &str, places: &[Place]| {
            let (index, _) = field.strip_prefix(list)?.split_once(']')?;
            let place = places.get(index.parse::<usize>().ok()?)?;
            Some(self.show(*place).to_string())
        };
        in_list("network.arcs[", &self.arcs)
            .or_else(|| in_list("network.nodes[", &self.nodes))
            .unwrap_or_else(|| format!("{}, {field}", self.file))
    }
}
