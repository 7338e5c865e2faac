//! A recipe says how a model's files are read. All guessing ends in one, and a TOML file can hold it.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use crate::{
    DecimalMark, Faults, InputFormat, Source, quoted,
    schema::{Kind, Role},
    sheet::{Cell, Row},
};

/// The latest format. Every earlier one must still open.
const VERSION: u32 = 1;

/// How a model's files are read, with nothing left to guess.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    version: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) options: Options,
    /// A model that is no table.
    pub(crate) model: Option<ModelFile>,
    #[serde(default, rename = "table", skip_serializing_if = "Vec::is_empty")]
    pub(crate) tables: Vec<Table>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Each is the flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Options {
    pub(crate) scale: Option<i64>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) round: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) spare_supply: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) shortage: bool,
    pub(crate) no_bound: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) ends: Ends,
}

/// What it means that an origin and a destination have the same name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ends {
    /// They are one node, through which goods may pass.
    #[default]
    Shared,
    /// They are two nodes. The origin has the supply, and the destination the demand.
    Apart,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelFile {
    pub(crate) file: String,
    pub(crate) format: InputFormat,
    pub(crate) encoding: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    pub(crate) file: String,
    pub(crate) sheet: Option<String>,
    pub(crate) kind: Kind,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) layout: Layout,
    pub(crate) encoding: Option<String>,
    pub(crate) delimiter: Option<char>,
    /// Without it, a number that could be read in two ways is refused.
    pub(crate) decimal: Option<DecimalMark>,
    /// The number of the header's row. Without it, that is the first row.
    pub(crate) header: Option<usize>,
    /// The number of a row of units.
    pub(crate) units: Option<usize>,
    /// The first and the last column, from 1, where tables stand side by side.
    pub(crate) span: Option<[usize; 2]>,
    /// The first cell of the row before which the table ends.
    pub(crate) until: Option<String>,
    /// The first cells of rows that are totals or remarks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) skip: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) ignore: Vec<Column>,
    /// The quantities whose sign is turned round.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) negate: Vec<Role>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) columns: BTreeMap<Role, Columns>,
    /// The rows on the edge of a matrix, by their names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) rows: BTreeMap<Role, String>,
    /// In a wide table, the role of the headers of the columns that have none.
    pub(crate) across: Option<Role>,
    /// The roles of the cells under those headers, each with the word that marks its headers.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) values: BTreeMap<Role, String>,
    /// Values that hold for every row.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) constants: BTreeMap<Role, String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Layout {
    /// A row for each lane or node.
    #[default]
    List,
    /// One column is an end of the lanes. Each column without a role is a node at the other end.
    Matrix,
    /// Each column without a role is a period, a product, a node or a carrier.
    Wide,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a header in quotes, or a column's number")]
pub(crate) enum Column {
    Header(String),
    /// From 1.
    Number(usize),
}

impl Column {
    /// By its header if that is clear, so that the columns may be moved.
    pub(crate) fn of(column: usize, header: Row) -> Self {
        let is_unique =
            |own: &Cell| header.cells().filter(|cell| cell.text == own.text).count() == 1;
        let named = header.get(column).filter(is_unique);
        named.map_or(Self::Number(column + 1), |cell| Self::Header(cell.text.to_owned()))
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header(text) => f.write_str(&quoted(text)),
            Self::Number(number) => write!(f, "number {number}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a header in quotes, a column's number, or a list of those")]
pub(crate) enum Columns {
    One(Column),
    Several(Vec<Column>),
}

impl Columns {
    pub(crate) fn all(&self) -> &[Column] {
        match self {
            Self::One(column) => std::slice::from_ref(column),
            Self::Several(columns) => columns,
        }
    }
}

impl Recipe {
    pub(crate) fn new(options: Options, model: Option<ModelFile>, tables: Vec<Table>) -> Self {
        Self { version: VERSION, options, model, tables }
    }

    pub(crate) fn parse(source: &Source, text: &str) -> Result<Self, Faults> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let fault = |error: toml::de::Error| {
            let start = error.span().map_or(0, |span| text.floor_char_boundary(span.start));
            let line = source.line(1 + text[..start].matches('\n').count());
            Faults::one(line, format!("this is no recipe: {}", error.message()))
        };
        // A later format may have fields that this one would refuse.
        let Versioned { version } = toml::from_str(text).map_err(fault)?;
        if !(1..=VERSION).contains(&version) {
            return Err(source.fault(format!(
                "the recipe has version {version}, and this program reads 1 to {VERSION}"
            )));
        }
        let recipe: Self = toml::from_str(text).map_err(fault)?;
        let has = |is_it: fn(Kind) -> bool| recipe.tables.iter().any(|table| is_it(table.kind));
        if recipe.model.is_some() == has(|kind| matches!(kind, Kind::Lanes | Kind::Bids))
            || recipe.model.is_some() && !recipe.tables.is_empty()
        {
            return Err(source.fault(
                "a recipe needs either a [model], or a [[table]] of the kind \"lanes\" or \"bids\"",
            ));
        }
        if has(Kind::is_of_a_tender) && has(|kind| !kind.is_of_a_tender() && kind != Kind::Unused) {
            return Err(source.fault(
                "a tender has tables of the kinds \"volumes\", \"bids\", \"carriers\", \"rebates\" and \"award-rules\", and no others",
            ));
        }
        if recipe.options.scale.is_some_and(|scale| scale < 1) {
            return Err(source.fault("the scale must be at least 1"));
        }
        Ok(recipe)
    }

    /// The files that it names. One may come more than once.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let tables = self.tables.iter().map(|table| table.file.as_str());
        self.model.iter().map(|model| model.file.as_str()).chain(tables)
    }

    /// The text of its file. `rename` gives each file's path as seen from that file's folder.
    pub fn to_toml(&self, rename: impl Fn(&str) -> String) -> String {
        let mut moved = self.clone();
        moved.model.iter_mut().for_each(|model| model.file = rename(&model.file));
        moved.tables.iter_mut().for_each(|table| table.file = rename(&table.file));
        toml::to_string(&moved).expect("a recipe holds only what TOML can")
    }
}
