//! Walks the rows under a header, and reads their cells by role.

use std::{borrow::Cow, cell::RefCell};

use super::{
    header::{Header, Kind, Role},
    number::{DecimalMark, Readings},
    sheet::{Cell, Form, Row, Sheet},
};
use crate::read::{Faults, Hints, Notes, quantity::Quantity, quoted};

const NUMERIC_ROLES: [Role; 6] =
    [Role::Cost, Role::Lower, Role::Upper, Role::Supply, Role::Demand, Role::Flow];
const BLANK_WORDS: [&str; 6] = ["na", "n/a", "nan", "null", "none", "\\n"];
const UNLIMITED_WORDS: [&str; 6] = ["inf", "infinity", "infinite", "unlimited", "no limit", "∞"];
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "sum", "subtotal", "grand total"];

/// What is known of a table's decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Convention {
    Chosen(DecimalMark),
    /// Some cell can be read in one way only, and none contradicts it.
    Evident(DecimalMark),
    Unknown,
    Mixed,
}

/// The kinds of guess that a table may need.
enum Guess {
    DecimalMark,
    CommasInFormula,
    MissingValue,
}

pub(super) struct Cells<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) header: Header<'a>,
    convention: Convention,
    /// The first guess of each kind, with its row. Later ones are the same guess.
    guesses: RefCell<[Option<(usize, String)>; 3]>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        kind: Kind,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<Self, Faults> {
        let header = Header::find(sheet, kind, hints, notes)?;
        let mut cells =
            Self { sheet, header, convention: Convention::Unknown, guesses: RefCell::default() };
        cells.convention = hints.decimal_mark.map_or_else(|| cells.survey(), Convention::Chosen);
        Ok(cells)
    }

    fn survey(&self) -> Convention {
        let numeric = self
            .rows()
            .flat_map(|row| NUMERIC_ROLES.into_iter().filter_map(move |role| self.cell(row, role)));
        let marked =
            numeric.filter(|cell| cell.form == Form::Text && cell.text.contains(['.', ',']));
        let mut evidence = marked.filter_map(|cell| Readings::of(cell.text).evidence());
        match evidence.next() {
            Some(first) if evidence.all(|mark| mark == first) => Convention::Evident(first),
            Some(_) => Convention::Mixed,
            None => Convention::Unknown,
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        let header = self.header.row.number;
        self.sheet.rows().skip_while(move |row| row.number <= header)
    }

    /// Reads each row of data. Repeated headers, units, remarks and totals are not data.
    pub(super) fn for_each_row(
        &self,
        notes: &mut Notes,
        mut read: impl FnMut(&Self, Row<'a>) -> Result<(), String>,
    ) -> Result<(), Faults> {
        let mut faults = Faults::default();
        let mut skipped = Vec::new();
        for row in self.rows().filter(|&row| {
            !row.cells().map(|cell| cell.text).eq(self.header.row.cells().map(|cell| cell.text))
        }) {
            if self.is_remark(row) {
                skipped.push(row);
            } else if let Err(cause) = self.check_width(row).and_then(|()| read(self, row)) {
                faults.add(self.sheet.place(row), cause);
            }
        }
        if let Some(&row) = skipped.first() {
            let text = row.cells().next().map(|cell| quoted(cell.text)).unwrap_or_default();
            let others = if skipped.len() > 1 {
                format!(", as were {} more rows", skipped.len() - 1)
            } else {
                String::new()
            };
            notes.push(format!(
                "{}: {text} was skipped as a remark or a total{others}",
                self.sheet.place(row)
            ));
        }
        let guesses = self.guesses.take().into_iter().flatten();
        notes.extend(
            guesses.map(|(number, guess)| format!("{} {number}: {guess}", self.sheet.row_prefix())),
        );
        faults.check()
    }

    fn is_remark(&self, row: Row) -> bool {
        let Some(Cell { text, .. }) = row.cells().next() else { return true };
        if [Role::From, Role::To].iter().all(|&role| self.cell(row, role).is_some()) {
            return false;
        }
        let is_total = || is_any(text.trim_end_matches(':'), &TOTAL_WORDS);
        let is_prose = || {
            row.cells().len() == 1
                && (text.starts_with(['#', '*']) || text.split_whitespace().count() > 2)
        };
        let names_nothing = || {
            [Role::From, Role::To, Role::Node, Role::Id]
                .iter()
                .all(|&role| self.cell(row, role).is_none())
        };
        let is_units = || {
            self.rows().next().is_some_and(|first| first.number == row.number)
                && names_nothing()
                && row.cells().all(|cell| !cell.text.contains(char::is_numeric))
        };
        is_total() || is_prose() || is_units()
    }

    /// A row wider than its header has a delimiter inside a cell, and its cells are out of place.
    fn check_width(&self, row: Row) -> Result<(), String> {
        let last_column = |row: Row| row.cells().next_back().map(|cell| cell.column);
        match self.sheet.delimiter {
            Some(delimiter) if last_column(row) > last_column(self.header.row) => Err(format!(
                "the row has more cells than the header; a cell that holds {:?} must be in double quotes",
                char::from(delimiter)
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn cell(&self, row: Row<'a>, role: Role) -> Option<Cell<'a>> {
        row.get(self.header.column(role)?)
    }

    /// The cell's text, which is empty for a blank.
    pub(super) fn text(&self, row: Row<'a>, role: Role) -> Result<&'a str, String> {
        match self.cell(row, role) {
            Some(Cell { form: Form::Unusable, text, .. }) => {
                Err(format!("the {} cell holds {text}", role.noun()))
            }
            cell => Ok(cell.map_or("", |cell| cell.text)),
        }
    }

    /// Whether the cell is empty, or has a word that exports put for an empty cell.
    pub(super) fn is_blank(&self, row: Row<'a>, role: Role) -> bool {
        self.cell(row, role).is_none_or(|cell| cell.text == "-" || is_any(cell.text, &BLANK_WORDS))
    }

    pub(super) fn quantity(&self, row: Row<'a>, role: Role) -> Result<Option<Quantity>, String> {
        let text = self.text(row, role)?;
        if role == Role::Upper && text == "-" {
            return Err(
                "the capacity `-` could mean zero or no limit; write 0, or leave the cell blank"
                    .to_owned(),
            );
        }
        if text.is_empty() {
            return Ok(None);
        }
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(Some(whole.into()));
        }
        if is_any(text, &BLANK_WORDS) {
            let meaning = if role == Role::Upper { "no capacity" } else { "a blank" };
            self.guess(Guess::MissingValue, row, || {
                format!("{} was read as {meaning}", quoted(text))
            });
        }
        if self.is_blank(row, role) || (role == Role::Upper && is_any(text, &UNLIMITED_WORDS)) {
            return Ok(None);
        }
        let plain = self.number(row, role)?.unwrap_or_default();
        Quantity::parse(&plain)
            .map(Some)
            .map_err(|unfit| format!("the {} {} {unfit}", role.noun(), quoted(text)))
    }

    /// A price in plain form, or a formula with points for decimals and commas between arguments.
    pub(super) fn cost(&self, row: Row<'a>) -> Result<String, String> {
        let text = self.text(row, Role::Cost)?;
        if let Some(price) = self.number(row, Role::Cost)? {
            return Ok(Quantity::parse(&price)
                .map_or_else(|_| price.into_owned(), |price| price.to_string()));
        }
        let formula = text.trim_start_matches(['\'', '=']);
        if formula.contains(';') {
            return Ok(formula.replace(',', ".").replace(';', ","));
        }
        let may_have_decimal_commas = match self.convention {
            Convention::Chosen(mark) | Convention::Evident(mark) => mark == DecimalMark::Comma,
            Convention::Unknown | Convention::Mixed => self.sheet.delimiter == Some(b';'),
        };
        if !may_have_decimal_commas {
            return Ok(formula.to_owned());
        }
        if !["min", "max", "if", "table", "pwl"].iter().any(|function| formula.contains(function)) {
            return Ok(formula.replace(',', "."));
        }
        if formula
            .as_bytes()
            .windows(3)
            .any(|near| matches!(near, [b'0'..=b'9', b',', b'0'..=b'9']))
        {
            self.guess(Guess::CommasInFormula, row, || {
                format!("the commas in {} were read as separating arguments; for decimal commas, separate arguments with `;`", quoted(text))
            });
        }
        Ok(formula.to_owned())
    }

    /// The cell in plain form, or nothing if it is no number.
    fn number(&self, row: Row<'a>, role: Role) -> Result<Option<Cow<'a, str>>, String> {
        let Some(Cell { text, form, .. }) = self.cell(row, role) else { return Ok(None) };
        if form == Form::Number {
            return Ok(Some(text.into()));
        }
        let readings = Readings::of(text);
        let mark = match (self.convention, readings.evidence()) {
            _ if readings.with_point == readings.with_comma => DecimalMark::Point,
            (Convention::Chosen(chosen), Some(mark)) if mark != chosen => {
                return Err(format!("{} does not fit the mark that --decimal gives", quoted(text)));
            }
            (_, Some(mark)) | (Convention::Chosen(mark) | Convention::Evident(mark), None) => mark,
            (Convention::Unknown, None)
                if self.sheet.delimiter == Some(b',') && text.contains('.') =>
            {
                DecimalMark::Point
            }
            (convention, None) => {
                let [point, comma] = [&readings.with_point, &readings.with_comma]
                    .map(|plain| plain.as_deref().unwrap_or_default());
                if convention == Convention::Mixed || !self.point_is_customary(text) {
                    return Err(format!(
                        "{} could be {point} or {comma}; say --decimal point or --decimal comma",
                        quoted(text)
                    ));
                }
                self.guess(Guess::DecimalMark, row, || {
                    format!(
                        "{} was read as {point}; for {comma}, say --decimal comma",
                        quoted(text)
                    )
                });
                DecimalMark::Point
            }
        };
        Ok(readings.with(mark))
    }

    /// Whether `1,200` or `1.200` would usually have a decimal point, in this kind of file.
    fn point_is_customary(&self, text: &str) -> bool {
        // A spreadsheet drops the last zero of a fraction, but never of a thousand.
        let looks_grouped = text.trim_end_matches(|c: char| !c.is_numeric()).ends_with('0');
        match self.sheet.delimiter {
            Some(b',') => true,
            Some(b';') => false,
            Some(_) if text.contains('.') => true,
            _ => looks_grouped == text.contains(','),
        }
    }

    fn guess(&self, kind: Guess, row: Row, describe: impl FnOnce() -> String) {
        self.guesses.borrow_mut()[kind as usize].get_or_insert_with(|| (row.number, describe()));
    }
}

fn is_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}
