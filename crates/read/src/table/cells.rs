//! Reads the cells under a header by their role, in the light of the whole table.

use std::{
    borrow::Cow,
    sync::{Mutex, PoisonError},
};

use super::{
    currency::Currency,
    header::Header,
    number::{DecimalMark, Readings},
    role::Role,
    sheet::{Cell, Form, Row, Sheet},
};
use crate::{Faults, Hints, Notes, quantity::Quantity, quoted};

const MONEY_ROLES: [Role; 3] = [Role::Cost, Role::FixedCost, Role::MinCharge];
const BLANK_WORDS: [&str; 6] = ["na", "n/a", "nan", "null", "none", "\\n"];
const UNLIMITED_WORDS: [&str; 6] = ["inf", "infinity", "infinite", "∞", "unlimited", "no limit"];

pub(super) type Twins = foldhash::HashSet<String>;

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
pub(super) enum Guess {
    DecimalMark,
    MarksInFormula,
    MissingValue,
    MinusOne,
    Brackets,
    Constant,
    Logarithm,
    MinCharge,
    SeveralGroups,
    RepeatedNode,
    ClosedNode,
}

pub(super) struct Cells<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) header: Header<'a>,
    /// The columns of money, each with the currency that its header names.
    pub(super) money: Vec<(Role, Option<Currency>)>,
    convention: Convention,
    /// The first guess of each kind, with its row. Later ones are the same guess.
    guesses: Mutex<[Option<(usize, String)>; Guess::ClosedNode as usize + 1]>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        header: Header<'a>,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<Self, Faults> {
        header.accept(sheet, hints, notes)?;
        let (convention, guesses) = (Convention::Unknown, Mutex::default());
        let mut cells = Self { sheet, header, money: Vec::new(), convention, guesses };
        cells.convention = hints.decimal_mark.map_or_else(|| cells.survey(), Convention::Chosen);
        let currency = |role| Some((role, Currency::within(&cells.label(role)?)));
        cells.money = MONEY_ROLES.into_iter().filter_map(currency).collect();
        Ok(cells)
    }

    fn survey(&self) -> Convention {
        let is_numeric =
            |role: &Role| role.is_quantity() || MONEY_ROLES.contains(role) || *role == Role::Flow;
        let roles: Vec<_> = self.header.roles().filter(is_numeric).collect();
        let numeric =
            self.rows().flat_map(|row| roles.iter().filter_map(move |&role| self.cell(row, role)));
        let marked = numeric.filter(|cell| {
            matches!(cell.form, Form::Text | Form::Exact)
                && cell.text.bytes().any(|byte| byte == b'.' || byte == b',')
        });
        let mut evidence = marked.filter_map(|cell| Readings::of(cell.text).evidence());
        match evidence.next() {
            Some(first) if evidence.all(|mark| mark == first) => Convention::Evident(first),
            Some(_) => Convention::Mixed,
            None => Convention::Unknown,
        }
    }

    /// The guesses that were made so far.
    pub(super) fn take_notes(&self) -> impl Iterator<Item = String> {
        let mut guesses = self.guesses.lock().unwrap_or_else(PoisonError::into_inner);
        let guesses = std::mem::take(&mut *guesses).into_iter().flatten();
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

    /// A node's name. A text that is among the `twins` gets quotes, which set it apart from its twin.
    pub(super) fn name(
        &self,
        row: Row<'a>,
        role: Role,
        twins: &Twins,
    ) -> Result<Cow<'a, str>, String> {
        Ok(match self.cell(row, role) {
            Some(Cell { form: Form::Exact, text, .. })
                if !twins.is_empty() && twins.contains(text) =>
            {
                format!("{text:?}").into()
            }
            Some(Cell { form: Form::Exact, text, .. }) => text.into(),
            _ => without_point_zero(self.text(row, role)?).into(),
        })
    }

    /// The names that a data frame's lanes have both as a text and as another value.
    pub(super) fn twins(&self) -> Twins {
        let ends = self
            .rows()
            .take_while(|_| self.sheet.is_typed)
            .flat_map(|row| [Role::From, Role::To].map(|end| self.cell(row, end)))
            .flatten();
        let others: foldhash::HashSet<_> = ends
            .clone()
            .filter(|cell| cell.form != Form::Exact)
            .map(|cell| without_point_zero(cell.text))
            .collect();
        ends.filter(|cell| cell.form == Form::Exact && others.contains(cell.text))
            .map(|cell| cell.text.to_owned())
            .collect()
    }

    /// The first group that the row gives. A table may have carriers for lanes and priorities for nodes.
    pub(super) fn group(&self, row: Row<'a>) -> &'a str {
        let columns = self.header.cells(Role::Group).iter();
        let given = columns.filter_map(|name| Some((name.text, row.get(name.column)?)));
        let mut given = given.filter(|(_, cell)| match cell.form {
            // `NA` may well be North America.
            Form::Text => cell.text == "NA" || !is_blank(cell.text),
            form => form != Form::Unusable,
        });
        let Some((name, cell)) = given.next() else { return "" };
        if let Some((other, _)) = given.next() {
            self.guess(Guess::SeveralGroups, row, || {
                format!(
                    "the group was read from {}, not from {}; --column group=HEADER picks one",
                    quoted(name),
                    quoted(other)
                )
            });
        }
        without_point_zero(cell.text)
    }

    /// Whether the cell is empty, or has a word that exports put for an empty cell.
    pub(super) fn is_blank(&self, row: Row<'a>, role: Role) -> bool {
        self.cell(row, role).is_none_or(|cell| {
            is_blank(cell.text) && !(cell.form == Form::Exact && role == Role::To)
        })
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
        let is_bound = matches!(role, Role::Lower | Role::Upper);
        if is_bound && self.header.is_inferred(role) && self.is_money(row, role) {
            let other = if role == Role::Lower {
                "--column min-charge=HEADER if it is a minimum charge, or "
            } else {
                ""
            };
            return Err(format!(
                "{} is money, but its column {} was taken for the {}; say {other}--column {role}= to leave it out",
                quoted(text),
                self.header.title(role),
                role.noun()
            ));
        }
        if is_bound && matches!(text, "-1" | "-1.0") {
            self.guess(Guess::MinusOne, row, || {
                format!(
                    "the {} -1 was read as a number; for no bound, leave the cell blank",
                    role.noun()
                )
            });
        }
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(Some(whole.into()));
        }
        if is_any(text, &BLANK_WORDS) {
            let meaning = if role == Role::Upper { "no limit" } else { "a blank" };
            self.guess(Guess::MissingValue, row, || {
                format!("{} was read as {meaning}", quoted(text))
            });
        }
        if self.is_blank(row, role) || (role == Role::Upper && is_unlimited(text)) {
            return Ok(None);
        }
        let plain = self.number(row, role)?;
        plain
            .map_or_else(|| Quantity::parse_fraction(text), |plain| Quantity::parse(&plain))
            .map(Some)
            .map_err(|unfit| format!("the {} {} {unfit}", role.noun(), quoted(text)))
    }

    fn is_money(&self, row: Row<'a>, role: Role) -> bool {
        self.cell(row, role).is_some_and(|cell| match cell.form {
            Form::Money(_) => true,
            _ => cell.text.parse::<i64>().is_err() && Currency::within(cell.text).is_some(),
        })
    }

    /// The decimal mark of the table's formulas.
    pub(super) fn formula_mark(&self) -> DecimalMark {
        match self.convention {
            Convention::Chosen(mark) | Convention::Evident(mark) => mark,
            _ if self.sheet.delimiter == Some(b';') => DecimalMark::Comma,
            _ => DecimalMark::Point,
        }
    }

    /// The cell in plain form, or nothing if it is no number.
    pub(super) fn number(&self, row: Row<'a>, role: Role) -> Result<Option<Cow<'a, str>>, String> {
        let Some(Cell { text, form, .. }) = self.cell(row, role) else { return Ok(None) };
        if matches!(form, Form::Number | Form::Money(_)) {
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
            None if self.sheet.is_typed => true,
            Some(_) if text.contains('.') => true,
            _ => looks_grouped == text.contains(','),
        }
    }

    pub(super) fn guess(&self, kind: Guess, row: Row, describe: impl FnOnce() -> String) {
        let first = &mut self.guesses.lock().unwrap_or_else(PoisonError::into_inner)[kind as usize];
        if first.as_ref().is_none_or(|(number, _)| row.number < *number) {
            *first = Some((row.number, describe()));
        }
    }
}

/// pandas writes node 2 as `2.0` in a column that has blanks, and as `2` in the others.
pub(super) fn without_point_zero(name: &str) -> &str {
    name.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(name)
}

pub(super) fn is_blank(text: &str) -> bool {
    text == "-" || is_any(text, &BLANK_WORDS)
}

pub(super) fn is_unlimited(text: &str) -> bool {
    is_any(text, &UNLIMITED_WORDS)
}

pub(super) fn is_infinite(text: &str) -> bool {
    is_any(text, &UNLIMITED_WORDS[..4])
}

fn is_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}
