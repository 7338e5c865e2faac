//! A grid of cleaned cells, packed so that a million rows take little more room than their text.

use std::{borrow::Cow, collections::BTreeMap, ops::Range};

use unicode_normalization::UnicodeNormalization;

use super::currency::Currency;
use crate::quoted;

/// A cell's text, so that names that look alike are alike: trimmed, with composed accents
/// and plain spaces.
pub(crate) fn cleaned(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.trim().into();
    }
    let text =
        text.trim_matches(|character: char| character.is_whitespace() || character == '\u{200b}');
    text.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect()
}

/// What kind of value a cell held in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Text,
    /// Text that is known to be meant exactly as it is.
    Exact,
    /// A workbook's number, written with a point whatever the locale.
    Number,
    /// The same, in a cell that is formatted as money.
    Money(Currency),
    /// A date, an error or a formula without its value. The text says which.
    Unusable,
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) column: usize,
    pub(super) text: &'a str,
    pub(super) form: Form,
}

impl Cell<'_> {
    pub(super) fn blank(column: usize) -> Self {
        Self { column, text: "", form: Form::Text }
    }
}

struct Packed {
    column: u32,
    start: u32,
    end: u32,
    form: Form,
}

pub(crate) struct Sheet {
    pub(super) file: String,
    /// The sheet's name in its workbook.
    pub(super) title: Option<String>,
    /// What separates the cells of a text file.
    pub(super) delimiter: Option<u8>,
    /// Whether it is a data frame, in which the number 1 and the text "1" are different names.
    pub(super) is_typed: bool,
    /// For a column of formulas and a column that they read in the same row, the first such row.
    pub(super) references: BTreeMap<(usize, usize), usize>,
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
            is_typed: false,
            references: BTreeMap::new(),
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Adds a cell to the row that people know as `row_number`. Cells come in reading order, and
    /// the limit on a file's size keeps their positions within 32 bits.
    pub(super) fn push(&mut self, row_number: usize, column: usize, text: &str, form: Form) {
        let text = if form == Form::Exact { text.into() } else { cleaned(text) };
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

    /// Adds a whole row. Several may have one number, if they come from one row of a matrix.
    pub(super) fn push_row<'a>(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) {
        self.rows.push((number, self.cells.len()..self.cells.len()));
        cells.into_iter().for_each(|cell| self.push(number, cell.column, cell.text, cell.form));
    }

    /// Room that is never written costs nothing, and growing would copy it all.
    pub(super) fn reserve(&mut self, bytes: usize, cells: usize, rows: usize) {
        self.text.reserve(bytes);
        self.cells.reserve(cells);
        self.rows.reserve(rows);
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
        format!("{}, {}", self.name(), if self.delimiter.is_none() { "row" } else { "line" })
    }

    pub(super) fn place(&self, row: Row) -> String {
        format!("{} {}", self.row_prefix(), row.number)
    }
}

#[derive(Clone, Copy, Default)]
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
        let near = &self.cells[..self.cells.len().min(column + 1)];
        let at = match near.last()? {
            last if last.column as usize == column => near.len() - 1,
            _ => near.binary_search_by_key(&column, |packed| packed.column as usize).ok()?,
        };
        Some(self.unpack(&near[at]))
    }

    fn unpack(self, packed: &Packed) -> Cell<'a> {
        let text = &self.text[packed.start as usize..packed.end as usize];
        Cell { column: packed.column as usize, text, form: packed.form }
    }
}
