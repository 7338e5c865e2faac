//! Reads the cells under a header by their role, in the light of the whole table.

use std::{borrow::Cow, cell::RefCell};

use super::{
    formula,
    header::{Header, Kind},
    number::{DecimalMark, Readings, has_currency},
    role::Role,
    sheet::{Cell, Form, Row, Sheet},
};
use crate::read::{Faults, Hints, Notes, quantity::Quantity, quoted};

const NUMERIC_ROLES: [Role; 6] =
    [Role::Cost, Role::Lower, Role::Upper, Role::Supply, Role::Demand, Role::Flow];
const BLANK_WORDS: [&str; 6] = ["na", "n/a", "nan", "null", "none", "\\n"];
const UNLIMITED_WORDS: [&str; 6] = ["inf", "infinity", "infinite", "unlimited", "no limit", "∞"];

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
    MarksInFormula,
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

    /// The guesses that were made so far.
    pub(super) fn take_notes(&self) -> impl Iterator<Item = String> {
        let guesses = self.guesses.take().into_iter().flatten();
        guesses.map(|(number, guess)| format!("{} {number}: {guess}", self.sheet.row_prefix()))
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
        if matches!(role, Role::Lower | Role::Upper)
            && self.header.is_inferred(role)
            && has_currency(text)
        {
            return Err(format!(
                "{} is money, but its column was taken for the {}; say --column {role}= if it is not that",
                quoted(text),
                role.noun()
            ));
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
        let mark = match self.convention {
            Convention::Chosen(mark) | Convention::Evident(mark) => mark,
            _ if self.sheet.delimiter == Some(b';') => DecimalMark::Comma,
            _ => DecimalMark::Point,
        };
        let (formula, doubt) = formula::read(text, mark)?;
        if let Some(doubt) = doubt {
            self.guess(Guess::MarksInFormula, row, || format!("in {}, {doubt}", quoted(text)));
        }
        Ok(formula)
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
