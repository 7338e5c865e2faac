//! Reads an OpenDocument workbook.
//!
//! The format writes a run of equal rows or cells once, with a count, and calamine writes each run
//! out. So the size that this comes to is checked before calamine sees the file.

use std::collections::{HashMap, HashSet};

use calamine::{Dimensions, Ods, Reader};
use zip::ZipArchive;

use super::{
    Book, Bytes, Currency, Form, Markup, Outcome, Position, TOO_LARGE,
    xml::{self, Part, Tag},
};
use crate::{sheet::is_error, source::MOST_BYTES};

/// What calamine takes for each cell of the rectangle round a sheet's values, blank or not.
const CELL_BYTES: u64 = 64;
const VALUES: [&str; 6] =
    ["value-type", "value", "string-value", "date-value", "time-value", "boolean-value"];
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

pub(crate) fn is_one(bytes: Bytes) -> bool {
    ZipArchive::new(bytes).is_ok_and(|archive| archive.index_for_name("content.xml").is_some())
}

pub(crate) fn read(bytes: Bytes, book: &mut Book) -> Outcome<()> {
    let mut survey = Survey::default();
    xml::walk(&mut ZipArchive::new(bytes.clone())?, "content.xml", |part| survey.visit(part))?;
    let mut markups: HashMap<_, _> = survey.sheets.into_iter().collect();
    book.add_all(&mut Ods::new(bytes)?, |_, name| Ok(markups.remove(name).unwrap_or_default()))
}

#[derive(Default)]
struct Survey {
    sheets: Vec<(String, Markup)>,
    /// The first position of the latest run of cells, and how many rows and columns it takes.
    start: Position,
    run: Position,
    is_hidden: bool,
    /// Whether the latest cell has a formula, and whether it states a value.
    has_formula: bool,
    has_value: bool,
    /// The style that is being defined, and those that strike their text through.
    style: String,
    struck_styles: HashSet<String>,
    /// The rectangle round this sheet's values, and the bytes of all text and of earlier sheets.
    extent: Position,
    bytes: u64,
}

impl Survey {
    fn visit(&mut self, part: Part) -> Outcome<()> {
        let repeats = |tag: &Tag, name| tag.number(name).unwrap_or(1);
        match part {
            Part::Text(text) => {
                self.add_text(text.len())?;
                // Some programs store an error as the number 0, and show it only in the text.
                if self.has_formula && is_error(text) {
                    self.set_result(text);
                }
            }
            // A formula that gave an empty text has a paragraph, and one never calculated has none.
            Part::Tag(tag) if tag.is("p") && self.has_formula && !self.has_value => {
                self.set_result("")
            }
            Part::Tag(tag) if tag.is("style") => {
                self.style = tag.attribute("name").unwrap_or_default()
            }
            Part::Tag(tag) if tag.is("text-properties") => {
                if tag.attribute("text-line-through-style").is_some_and(|line| line != "none") {
                    self.struck_styles.insert(self.style.clone());
                }
            }
            Part::Tag(tag) if tag.is("s") => self.add_text(repeats(&tag, "c") as usize)?,
            Part::Tag(tag) if tag.is("table") => {
                self.sheets.push((tag.attribute("name").unwrap_or_default(), Markup::default()));
                (self.bytes, self.start, self.run, self.extent) =
                    (self.size(), (0, 0), (0, 0), (0, 0));
            }
            Part::Tag(tag) if tag.is("table-row") => {
                self.start = ((self.start.0 + self.run.0).min(MOST_ROWS), 0);
                self.run = (repeats(&tag, "number-rows-repeated").min(MOST_ROWS), 0);
                self.is_hidden = tag.attribute("visibility").is_some_and(|own| own != "visible");
            }
            Part::Tag(tag) if tag.is("table-cell") || tag.is("covered-table-cell") => {
                self.start.1 = (self.start.1 + self.run.1).min(MOST_COLUMNS);
                let (mut bytes, mut is_repeated, mut is_marked) = (0, false, self.is_hidden);
                (self.has_formula, self.has_value) = (false, false);
                tag.attribute_lengths(|name, length| {
                    self.has_formula |= name == "formula";
                    self.has_value |= VALUES.contains(&name);
                    bytes += if name == "formula" || VALUES.contains(&name) { length } else { 0 };
                    is_repeated |= name == "number-columns-repeated";
                    let is_plain =
                        name == "value" || name == "value-type" && length != "percentage".len();
                    is_marked |=
                        !is_plain && (name != "style-name" || !self.struck_styles.is_empty());
                });
                self.run.1 = if is_repeated {
                    repeats(&tag, "number-columns-repeated").min(MOST_COLUMNS)
                } else {
                    1
                };
                if self.has_formula || self.has_value {
                    let end = (self.start.0 + self.run.0, self.start.1 + self.run.1);
                    self.extent = (self.extent.0.max(end.0), self.extent.1.max(end.1));
                    self.add_text(bytes)?;
                    if is_marked {
                        self.mark(&tag, end);
                    }
                }
            }
            Part::Tag(_) => {}
        }
        Ok(())
    }

    fn set_result(&mut self, text: &str) {
        if let Some((_, markup)) = self.sheets.last_mut() {
            markup.results.insert(self.start, text.to_owned());
        }
    }

    fn size(&self) -> u64 {
        self.bytes.saturating_add(CELL_BYTES * u64::from(self.extent.0) * u64::from(self.extent.1))
    }

    fn add_text(&mut self, length: usize) -> Outcome<()> {
        // Text outside the cells with values is not repeated.
        let is_value = self.start.0 + self.run.0 <= self.extent.0
            && self.start.1 + self.run.1 <= self.extent.1;
        let copies = if is_value { u64::from(self.run.0) * u64::from(self.run.1) } else { 1 };
        self.bytes = self.bytes.saturating_add(copies.saturating_mul(length as u64));
        if self.size() > MOST_BYTES as u64 { Err(TOO_LARGE.into()) } else { Ok(()) }
    }

    fn mark(&mut self, cell: &Tag, end: Position) {
        let (start, Some((_, markup))) = (self.start, self.sheets.last_mut()) else { return };
        if self.is_hidden && markup.hidden_rows.last().is_none_or(|&last| last < start.0) {
            markup.hidden_rows.extend(start.0..end.0);
        }
        let [rows, columns] = ["number-rows-spanned", "number-columns-spanned"]
            .map(|name| cell.number(name).unwrap_or(1).saturating_sub(1));
        if rows > 0 || columns > 0 {
            let last = (start.0.saturating_add(rows), start.1.saturating_add(columns));
            markup.merges.push(Dimensions::new(start, last));
        }
        if cell.attribute("style-name").is_some_and(|style| self.struck_styles.contains(&style)) {
            markup.struck.extend((start.0..end.0).map(|row| (row, start.1)));
        }
        let currency = cell.attribute("currency").and_then(|code| Currency::within(&code));
        let is_percent = cell.attribute("value-type").is_some_and(|own| own == "percentage");
        if let Some(form) = currency.map(Form::Money).or(is_percent.then_some(Form::Percent)) {
            let positions =
                (start.0..end.0).flat_map(|row| (start.1..end.1).map(move |column| (row, column)));
            markup.formats.extend(positions.map(|position| (position, form)));
        }
    }
}
