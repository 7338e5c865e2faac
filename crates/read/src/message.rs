//! Notes and faults, each with the place in a file that it is about.

use std::fmt::{self, Display};

use paretoflow_text::likely_meant;
use serde::Serialize;

/// Past this many faults, the rest are only counted.
const MOST_LISTED: usize = 100;

/// A spot in an input, as exactly as it is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: String,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The row or the line, from 1.
    pub row: Option<usize>,
    /// What narrows it down further, such as a field of a JSON file.
    pub detail: Option<String>,
    #[serde(skip)]
    pub(crate) has_lines: bool,
}

impl Place {
    /// A whole file.
    pub fn file(name: &str) -> Self {
        Self { file: name.to_owned(), ..Self::default() }
    }

    /// The same place, narrowed down.
    pub fn with_detail(self, detail: impl Into<String>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }

    pub(crate) fn at_row(self, row: usize) -> Self {
        Self { row: Some(row), ..self }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(sheet) = &self.sheet {
            write!(f, ", sheet {}", quoted(sheet))?;
        }
        if let Some(row) = self.row {
            write!(f, ", {} {row}", if self.has_lines { "line" } else { "row" })?;
        }
        self.detail.iter().try_for_each(|detail| write!(f, ", {detail}"))
    }
}

/// A note or a fault.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// What it is about.
    pub place: Option<Box<Place>>,
    /// What it says.
    pub text: String,
    /// An earlier place that it refers to.
    pub see: Option<Box<Place>>,
    /// The headers of the columns that it reports as left out.
    pub left_out: Vec<String>,
}

impl Message {
    /// A message about a place.
    pub fn new(place: Place, text: impl Into<Self>) -> Self {
        Self { place: Some(Box::new(place)), ..text.into() }
    }

    pub(crate) fn see(self, place: Place) -> Self {
        Self { see: Some(Box::new(place)), ..self }
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.text)?;
        self.see.iter().try_for_each(|place| write!(f, " (see {place})"))
    }
}

/// What a reader assumed or skipped, to be shown to the user.
pub type Notes = Vec<Message>;

/// What is wrong with an input.
#[derive(Debug, Default)]
pub struct Faults {
    listed: Vec<Message>,
    unlisted: usize,
}

impl From<Message> for Faults {
    fn from(fault: Message) -> Self {
        Self { listed: vec![fault], unlisted: 0 }
    }
}

impl Faults {
    /// A single fault.
    pub fn one(place: Place, cause: impl Into<Message>) -> Self {
        Message::new(place, cause).into()
    }

    pub(crate) fn add(&mut self, place: Place, cause: impl Into<Message>) {
        if self.listed.len() < MOST_LISTED {
            self.listed.push(Message::new(place, cause));
        } else {
            self.unlisted += 1;
        }
    }

    pub(crate) fn append(&mut self, others: Option<Self>) {
        let Some(others) = others else { return };
        self.unlisted += others.unlisted;
        for fault in others.listed {
            if self.is_full() { self.unlisted += 1 } else { self.listed.push(fault) }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.listed.len() == MOST_LISTED
    }

    /// Sorted by row, for faults that were found in no fixed order.
    pub(crate) fn in_order(mut self) -> Self {
        self.listed.sort_by_key(|fault| fault.place.as_ref().map(|place| place.row));
        self
    }

    /// Passes if nothing has been added.
    pub(crate) fn check(self) -> Result<(), Self> {
        if self.listed.is_empty() { Ok(()) } else { Err(self) }
    }

    /// A message for each fault.
    pub fn into_messages(mut self) -> Vec<Message> {
        if self.unlisted > 0 {
            self.listed.push(format!("and {} more faults", self.unlisted).into());
        }
        self.listed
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

pub(crate) fn past_limit(what: &str, limit: usize) -> String {
    format!("there are more {what} than the limit of {limit}")
}
