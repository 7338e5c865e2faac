//! A grid of cleaned cells, packed so that a million rows take little more room than their text.

use std::{borrow::Cow, ops::Range};

use unicode_normalization::UnicodeNormalization;

use crate::read::quoted;

/// A cell's text, so that names that look alike are alike: trimmed, with composed accents
/// and plain spaces.
pub(in crate::read) fn cleaned(text: &str) -> Cow<'_, str> {
    let text =
        text.trim_matches(|character: char| character.is_whitespace() || character == '\u{200b}');
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect()
    }
}

/// What kind of value a cell held in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Text,
    /// A workbook's number, written with a point whatever the locale.
    Number,
    /// A date, an error or a formula without its value. The text says which.
    Unusable,
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) column: usize,
    pub(super) text: &'a str,
    pub(super) form: Form,
}

struct Packed {
    column: u32,
    start: u32,
    end: u32,
    form: Form,
}

pub(in crate::read) struct Sheet {
    pub(super) file: String,
    /// The sheet's name in its workbook.
    pub(super) title: Option<String>,
    /// What separates the cells of a text file.
    pub(super) delimiter: Option<u8>,
    text: String,
    /// Only cells that are not blank, and only rows that have one.
    cells: Vec<Packed>,
    rows: Vec<(usize, Range<usize>)>,
}

impl Sheet {
    pub(super) fn new(file: &str, title: Option<String>, delimiter: Option<u8>) -> Self {
        Self {
            file: file.to_owned(),
            title,
            delimiter,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Adds a cell to the row that people know as `row_number`. Cells come in reading order, and
    /// the limit on a file's size keeps their positions within 32 bits.
    pub(super) fn push(&mut self, row_number: usize, column: usize, text: &str, form: Form) {
        let text = cleaned(text);
        if text.is_empty() {
            return;
        }
        let (start, index) = (self.text.len() as u32, self.cells.len());
        self.text.push_str(&text);
        self.cells.push(Packed { column: column as u32, start, end: self.text.len() as u32, form });
        match self.rows.last_mut() {
            Some((number, cells)) if *number == row_number => cells.end = index + 1,
            _ => self.rows.push((row_number, index..index + 1)),
        }
    }

    pub(super) fn reserve_text(&mut self, bytes: usize) {
        self.text.reserve(bytes);
    }

    pub(super) fn rows(
        &self,
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.rows.iter().map(|(number, cells)| Row {
            number: *number,
            text: &self.text,
            cells: &self.cells[cells.clone()],
        })
    }

    pub(super) fn name(&self) -> String {
        match &self.title {
            Some(title) => format!("{}, sheet {}", self.file, quoted(title)),
            None => self.file.clone(),
        }
    }

    /// What stands before a row's number in a message.
    pub(super) fn row_prefix(&self) -> String {
        format!("{}, {}", self.name(), if self.title.is_some() { "row" } else { "line" })
    }

    pub(super) fn place(&self, row: Row) -> String {
        format!("{} {}", self.row_prefix(), row.number)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) number: usize,
    text: &'a str,
    cells: &'a [Packed],
}

impl<'a> Row<'a> {
    pub(super) fn cells(self) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator {
        self.cells.iter().map(move |packed| self.unpack(packed))
    }

    pub(super) fn get(self, column: usize) -> Option<Cell<'a>> {
        let packed =
            self.cells.iter().take(column + 1).find(|packed| packed.column as usize == column)?;
        Some(self.unpack(packed))
    }

    fn unpack(self, packed: &Packed) -> Cell<'a> {
        let text = &self.text[packed.start as usize..packed.end as usize];
        Cell { column: packed.column as usize, text, form: packed.form }
    }
}
