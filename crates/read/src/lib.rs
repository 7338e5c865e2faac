//! Reads files as people save them. Every model reader gives a draft, which becomes a [`Model`].
//!
//! A reader never guesses silently: it leaves a note, or fails and names the flag that settles it.

mod dimacs;
mod draft;
mod entry;
pub mod flows;
mod foreign;
mod json;
pub mod model;
mod place;
mod plan;
mod quantity;
mod rounding;
mod source;
mod table;
mod text;

use paretoflow_text::likely_meant;

use self::draft::Draft;
pub use self::{
    place::{Faults, Places},
    plan::{Named, Purpose},
    source::Source,
    table::{ColumnChoice, DecimalMark},
    text::decode,
};

/// The kinds of model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// The JSON form of a request
    Json,
    /// A DIMACS minimum-cost-flow file
    Dimacs,
    /// A lane table: CSV, TSV, xlsx, xls or ods
    Table,
}

/// The flags that settle what a file leaves unclear.
#[derive(Default)]
#[expect(missing_docs)]
pub struct Hints {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal_mark: Option<DecimalMark>,
    pub sheet: Option<String>,
    pub columns: Vec<ColumnChoice>,
    pub scale: Option<i64>,
    pub round: bool,
}

/// What a reader assumed or skipped, to be shown to the user.
pub type Notes = Vec<String>;

/// A model in whole steps.
#[expect(missing_docs)]
pub struct Model {
    pub network: Option<model::Network>,
    pub system: Option<model::System>,
    pub scale: Option<i64>,
    pub options: Option<model::Options>,
    pub places: Places,
    pub currencies: Currencies,
}

/// For each group of players and each currency that it pays in, the place of the first such cost.
#[derive(Default)]
pub struct Currencies(Vec<(String, &'static str, String)>);

impl Currencies {
    /// Says where the costs of a group, or of all players if it is empty, are in two currencies.
    pub fn mixed(&self, group: &str) -> Option<String> {
        let mut own = self.0.iter().filter(|own| group.is_empty() || own.0 == group);
        let (_, first, first_place) = own.next()?;
        let (_, second, place) = own.find(|other| other.1 != *first)?;
        Some(format!(
            "{place}: the costs are in two currencies, {second} here and {first} elsewhere ({first_place})"
        ))
    }
}

/// Reads a model. `nodes` are separate tables of nodes for a lane table.
pub fn model(
    source: &Source,
    nodes: &[Source],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Model, Faults> {
    nodes.iter().chain([source]).try_for_each(foreign::refuse_by_content)?;
    let draft = draft(source, nodes, hints, notes)
        .map_err(|faults| foreign::explain(source).unwrap_or(faults))?;
    draft.into_model(hints, notes)
}

fn draft(
    source: &Source,
    nodes: &[Source],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Draft, Faults> {
    if source.is_workbook() {
        return table::read(table::sheets(source, hints, notes)?, nodes, hints, notes);
    }
    let text = text::decode(source, hints.encoding, notes)?;
    let format = hints.format.unwrap_or_else(|| detect(source, &text));
    match format {
        InputFormat::Table => {
            table::read(vec![table::of_text(source, &text, hints)?], nodes, hints, notes)
        }
        _ if !nodes.is_empty() => {
            Err(source.fault("--nodes goes with a lane table, and this is not one"))
        }
        InputFormat::Json => json::read(source, &text),
        InputFormat::Dimacs => dimacs::read(source, &text, notes),
    }
}

/// The content decides, since files come under any name. The name only picks whose error to show.
fn detect(source: &Source, text: &str) -> InputFormat {
    if table::is_frame(text) {
        InputFormat::Table
    } else if text.trim_start().starts_with('{') {
        InputFormat::Json
    } else if dimacs::resembles(text) || source.has_extension(&["dmx", "dimacs", "min"]) {
        InputFormat::Dimacs
    } else if source.has_extension(&["json"]) {
        InputFormat::Json
    } else {
        InputFormat::Table
    }
}

/// The ending of a message about an unknown name: a suggestion, or nothing.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    likely_meant(name, known)
        .map_or_else(String::new, |meant| format!("; did you mean {}?", quoted(meant)))
}

/// A user's text for a message: in backticks, on one line, and not too long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{more}`", shown.replace('\n', "\\n"))
}
