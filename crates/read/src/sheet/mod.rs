//! A grid of cleaned cells, packed so that a million rows take little more room than their text.

mod delimited;
mod frame;
mod number;
mod workbook;

use std::{borrow::Cow, collections::BTreeMap, ops::Range};

use encoding_rs::Encoding;
use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

pub use self::number::DecimalMark;
pub(crate) use self::{frame::is_one as is_frame, number::Readings};
use crate::{Faults, Hints, Notes, Place, Source, schema::Currency, text};

/// What a spreadsheet shows in place of a value that it could not work out.
const ERRORS: [&str; 16] = [
    "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#ERROR!", "#NV", "#BEZUG!", "#WERT!", "#N/B", "#N/D", "#VALEUR!",
];
const BLANK_WORDS: [&str; 6] = ["na", "n/a", "nan", "null", "none", "\\n"];

/// The sheets of a workbook, or the one that a text file is. A delimiter that is not given is detected.
pub(crate) fn read(
    source: &Source,
    hints: &Hints,
    delimiter: Option<u8>,
    notes: &mut Notes,
) -> Result<Vec<Sheet>, Faults> {
    if source.is_workbook() {
        return workbook::read(source, notes);
    }
    let (text, encoding) = text::decode_and_name(source, hints.encoding, notes)?;
    Ok(vec![Sheet { encoding: Some(encoding), ..of_text(source, &text, hints, delimiter)? }])
}

pub(crate) fn of_text(
    source: &Source,
    text: &str,
    hints: &Hints,
    delimiter: Option<u8>,
) -> Result<Sheet, Faults> {
    if is_frame(text) {
        frame::read(source, text)
    } else {
        delimited::read(source, text, hints, delimiter)
    }
}

fn is_error(text: &str) -> bool {
    ERRORS.contains(&text)
        || text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

/// Whether it is a word that exports put for an empty cell.
pub(crate) fn is_blank_word(text: &str) -> bool {
    BLANK_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub(crate) fn is_dash(text: &str) -> bool {
    matches!(text, "-" | "–" | "—" | "−" | "--")
}

pub(crate) fn is_blank(text: &str) -> bool {
    is_dash(text) || is_blank_word(text)
}

/// pandas writes node 2 as `2.0` in a column that has blanks, and as `2` in the others.
pub(crate) fn without_point_zero(name: &str) -> &str {
    name.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(name)
}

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
pub(crate) enum Form {
    Text,
    /// Text that is known to be meant exactly as it is.
    Exact,
    /// A workbook's number, written with a point whatever the locale.
    Number,
    /// The same, in a cell that is formatted as money.
    Money(Currency),
    /// The same, in a cell that is formatted as a percentage: 45% is 0.45.
    Percent,
    /// A workbook's date, written as in 2026-01-05. It can only name a period.
    Date,
    /// An error, a duration or a formula without its value. The text says which.
    Unusable,
}

impl Form {
    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::Money(_) | Self::Percent)
    }

    /// Whether it is neither a name nor an amount.
    pub(crate) fn is_unfit(self) -> bool {
        matches!(self, Self::Date | Self::Unusable)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) column: usize,
    pub(crate) text: &'a str,
    pub(crate) form: Form,
}

impl<'a> Cell<'a> {
    pub(crate) fn blank(column: usize) -> Self {
        Self { column, text: "", form: Form::Text }
    }

    /// Its text as the name of a node.
    pub(crate) fn name(self) -> &'a str {
        if self.form == Form::Exact { self.text } else { without_point_zero(self.text) }
    }

    /// What a message says that an unfit cell holds.
    pub(crate) fn unfit(self) -> String {
        match self.form {
            Form::Date => {
                format!("a date ({}); format the cell as text and type it again", self.text)
            }
            _ => self.text.to_owned(),
        }
    }

    /// Its value, roughly and under either decimal mark. This is evidence, and never goes into a model.
    pub(crate) fn estimate(self) -> Option<f64> {
        if self.form.is_number() {
            return self.text.parse().ok();
        }
        let readings = Readings::of(self.text.trim_end_matches('%'));
        readings.with_point.or(readings.with_comma)?.parse().ok()
    }

    pub(crate) fn is_number(self) -> bool {
        self.estimate().is_some()
    }
}

/// A cell's text starts where that of the one before it ends.
#[derive(Clone)]
struct Packed {
    column: u32,
    end: u32,
    form: Form,
}

#[derive(Clone)]
struct PackedRow {
    number: u32,
    cells: Range<u32>,
}

/// A row's number, and a column from 0.
pub(crate) type Address = (usize, usize);

#[derive(Clone, Default)]
pub(crate) struct Sheet {
    pub(crate) file: String,
    /// The sheet's name in its workbook.
    pub(crate) title: Option<String>,
    /// What separates the cells of a text file.
    pub(crate) delimiter: Option<u8>,
    pub(crate) encoding: Option<&'static Encoding>,
    /// Whether it is a data frame, whose header is row 0.
    pub(crate) is_typed: bool,
    /// For a column of formulas and a column that they read in the same row, the first such row.
    pub(crate) references: BTreeMap<(usize, usize), usize>,
    /// For each cell that only repeats a merged one, where that one is.
    pub(crate) copies: HashMap<Address, Address>,
    text: String,
    /// Only cells that are not blank, and only rows that have one.
    cells: Vec<Packed>,
    rows: Vec<PackedRow>,
}

impl Sheet {
    pub(crate) fn new(file: &str, title: Option<String>, delimiter: Option<u8>) -> Self {
        Self { file: file.to_owned(), title, delimiter, ..Self::default() }
    }

    /// A sheet of the same name, with no cells yet.
    pub(crate) fn emptied(&self) -> Self {
        Self::new(&self.file, self.title.clone(), self.delimiter)
    }

    /// The rows before the one numbered `end`, in these columns.
    pub(crate) fn part(&self, end: usize, columns: Range<usize>) -> Self {
        let (references, copies) = (self.references.clone(), self.copies.clone());
        let mut part = Self { is_typed: self.is_typed, references, copies, ..self.emptied() };
        for row in self.rows().take_while(|row| row.number < end) {
            for cell in row.cells().filter(|cell| columns.contains(&cell.column)) {
                part.push(row.number, cell.column, cell.text, cell.form);
            }
        }
        part
    }

    /// Adds a cell to the row that people know as `row_number`. Cells come in reading order, and
    /// the limit on a file's size keeps their positions within 32 bits.
    pub(crate) fn push(&mut self, row_number: usize, column: usize, text: &str, mut form: Form) {
        let text = if form == Form::Exact { text.into() } else { cleaned(text) };
        if text.is_empty() {
            return;
        }
        if form == Form::Text && text.starts_with(['#', 'E']) && is_error(&text) {
            self.text.push_str("the error ");
            form = Form::Unusable;
        }
        let (number, index) = (row_number as u32, self.cells.len() as u32);
        self.text.push_str(&text);
        self.cells.push(Packed { column: column as u32, end: self.text.len() as u32, form });
        match self.rows.last_mut() {
            Some(row) if row.number == number => row.cells.end = index + 1,
            _ => self.rows.push(PackedRow { number, cells: index..index + 1 }),
        }
    }

    /// Adds a whole row. Several may have one number, if they come from one row of a matrix.
    pub(crate) fn push_row<'a>(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) {
        let start = self.cells.len() as u32;
        self.rows.push(PackedRow { number: number as u32, cells: start..start });
        cells.into_iter().for_each(|cell| self.push(number, cell.column, cell.text, cell.form));
    }

    /// Growing would copy it all.
    pub(crate) fn reserve(&mut self, bytes: usize, cells: usize, rows: usize) {
        self.text.reserve(bytes);
        self.cells.reserve(cells);
        self.rows.reserve(rows);
    }

    fn unpack(&self, row: &PackedRow) -> Row<'_> {
        let (first, end) = (row.cells.start as usize, row.cells.end as usize);
        let start = first.checked_sub(1).map_or(0, |before| self.cells[before].end as usize);
        Row { number: row.number as usize, text: &self.text, start, cells: &self.cells[first..end] }
    }

    pub(crate) fn rows(
        &self,
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.rows.iter().map(|row| self.unpack(row))
    }

    pub(crate) fn rows_after(
        &self,
        number: usize,
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        // The rows that come from a matrix are out of order, so this is no binary search.
        let first = self.rows.iter().take_while(|row| row.number as usize <= number).count();
        self.rows[first..].iter().map(|row| self.unpack(row))
    }

    pub(crate) fn row(&self, number: usize) -> Option<Row<'_>> {
        self.rows().take_while(|row| row.number <= number).find(|row| row.number == number)
    }

    /// What `--ignore` calls it: its title, or its file's name without the folder.
    pub(crate) fn label(&self) -> &str {
        self.title.as_deref().or(self.file.rsplit(['/', '\\']).next()).unwrap_or_default()
    }

    pub(crate) fn name(&self) -> Place {
        Place {
            sheet: self.title.clone(),
            has_lines: self.delimiter.is_some(),
            ..Place::file(&self.file)
        }
    }

    pub(crate) fn place(&self, row: Row) -> Place {
        self.name().at_row(row.number)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Row<'a> {
    pub(crate) number: usize,
    text: &'a str,
    start: usize,
    cells: &'a [Packed],
}

impl<'a> Row<'a> {
    pub(crate) fn cells(
        self,
    ) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator + Clone {
        (0..self.cells.len()).map(move |at| self.unpack(at))
    }

    /// The text of its first cell.
    pub(crate) fn label(self) -> &'a str {
        self.cells().next().map_or("", |cell| cell.text)
    }

    /// The texts in some columns, with an empty one for a blank.
    pub(crate) fn texts(self, columns: &[usize]) -> Vec<&'a str> {
        columns.iter().map(|&column| self.get(column).map_or("", |cell| cell.text)).collect()
    }

    pub(crate) fn get(self, column: usize) -> Option<Cell<'a>> {
        let near = &self.cells[..self.cells.len().min(column.saturating_add(1))];
        let at = match near.last()? {
            last if last.column as usize == column => near.len() - 1,
            _ => near.binary_search_by_key(&column, |packed| packed.column as usize).ok()?,
        };
        Some(self.unpack(at))
    }

    fn unpack(self, at: usize) -> Cell<'a> {
        let start = at.checked_sub(1).map_or(self.start, |before| self.cells[before].end as usize);
        let Packed { column, end, form } = self.cells[at];
        Cell { column: column as usize, text: &self.text[start..end as usize], form }
    }
}
