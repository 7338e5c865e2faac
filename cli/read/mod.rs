//! Reads files as people save them. Every model reader gives a [`Draft`], which becomes a request.
//!
//! A reader never guesses silently: it leaves a note, or fails and names the flag that settles it.

mod dimacs;
mod draft;
pub mod flows;
mod json;
pub mod ms;
mod place;
mod quantity;
mod source;
mod table;
mod text;

use paretoflow::v1::SolveRequest;

pub use paretoflow_text::likely_meant;

use self::draft::Draft;
pub use self::{
    place::{Faults, Places},
    source::Source,
    table::{ColumnChoice, DecimalMark},
};

/// The kinds of model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum InputFormat {
    Json,
    Dimacs,
    /// A lane table: CSV, TSV or xlsx
    Table,
}

/// The flags that settle what a file leaves unclear.
#[derive(Default)]
pub struct Hints {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal_mark: Option<DecimalMark>,
    pub sheet: Option<String>,
    pub columns: Vec<ColumnChoice>,
    pub scale: Option<i64>,
}

/// What a reader assumed or skipped, to be shown to the user.
pub type Notes = Vec<String>;

pub struct Model {
    pub request: SolveRequest,
    pub places: Places,
}

/// Reads a model. `nodes` is a separate table of supplies for a lane table.
pub fn model(
    source: &Source,
    nodes: Option<&Source>,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Model, Faults> {
    draft(source, nodes, hints, notes)?.into_model(hints.scale, notes)
}

fn draft(
    source: &Source,
    nodes: Option<&Source>,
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
            table::read(vec![table::delimited(source, &text, hints)?], nodes, hints, notes)
        }
        _ if nodes.is_some() => {
            Err(source.fault("--nodes goes with a lane table, and this is not one"))
        }
        InputFormat::Json => json::read(source, &text),
        InputFormat::Dimacs => dimacs::read(source, &text, notes),
    }
}

/// The content decides, since files come under any name. The name only picks whose error to show.
fn detect(source: &Source, text: &str) -> InputFormat {
    if text.trim_start().starts_with('{') {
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
