//! Reads the cells under a header by their role, in the light of the whole table.

use std::{
    borrow::Cow,
    sync::{Mutex, PoisonError},
};

use super::{columns::Columns, list::List};
use crate::{
    DecimalMark, Faults, Message,
    chain::Maximum,
    place::Origin,
    quantity::{NoBound, Quantity},
    quoted,
    recipe::Table,
    schema::{Currency, Holds, Name, ROLES, Role},
    sheet::{
        Cell, Form, Readings, Row, Sheet, is_blank, is_blank_word, is_dash, without_point_zero,
    },
};

const UNLIMITED_WORDS: [&str; 6] = ["inf", "infinity", "infinite", "∞", "unlimited", "no limit"];

const ALL_WORDS: [&str; 4] = ["all", "any", "(all)", "*"];

pub(crate) type Twins = foldhash::HashSet<String>;

/// The kinds of cell that may be meant otherwise than they are read.
pub(crate) enum Doubt {
    MarksInFormula,
    MissingValue,
    MinusOne,
    Brackets,
    Constant,
    Logarithm,
    MinCharge,
    SeveralGroups,
    UnusableGroup,
    RepeatedNode,
    ClosedNode,
}

pub(crate) struct Cells<'a> {
    /// Its position among the tables that are read.
    pub(crate) table: usize,
    pub(crate) list: &'a List<'a>,
    pub(crate) sheet: &'a Sheet,
    pub(crate) recipe: &'a Table,
    pub(crate) header: Columns<'a>,
    /// The columns of money, each with the currency that its header names.
    pub(crate) money: Vec<(Role, Option<Currency>)>,
    pub(crate) skipped: foldhash::HashSet<&'a str>,
    constants: [Option<Cell<'a>>; ROLES.len()],
    no_bound: NoBound<'a>,
    /// The first doubt of each kind, with its row. Later ones are the same doubt.
    doubts: Mutex<[Option<(usize, String)>; Doubt::ClosedNode as usize + 1]>,
}

impl List<'_> {
    pub(crate) fn cells(&self) -> Result<Cells<'_>, Faults> {
        Cells::new(0, self, NoBound::default())
    }
}

impl<'a> Cells<'a> {
    pub(crate) fn new(
        table: usize,
        list: &'a List<'a>,
        no_bound: NoBound<'a>,
    ) -> Result<Self, Faults> {
        let (sheet, recipe) = (&*list.sheet, &list.recipe);
        let mut constants = [None; ROLES.len()];
        for (&role, text) in &recipe.constants {
            let form = if role.is_numeric() && Quantity::is_number(text) {
                Form::Number
            } else {
                Form::Exact
            };
            constants[role as usize] = Some(Cell { column: usize::MAX, text, form });
        }
        let mut cells = Self {
            table,
            list,
            sheet,
            recipe,
            header: Columns::find(sheet, recipe)?,
            money: Vec::new(),
            skipped: recipe.skip.iter().map(String::as_str).collect(),
            constants,
            no_bound,
            doubts: Mutex::default(),
        };
        let money = cells.header.roles().filter(|role| role.holds() == Holds::Money);
        cells.money = money
            .map(|role| (role, cells.label(role).and_then(|label| Currency::within(&label))))
            .collect();
        Ok(cells)
    }

    /// A column's header, with its cell in a row of units under that.
    pub(crate) fn label(&self, role: Role) -> Option<String> {
        let name = self.header.cells(role).first()?;
        let unit = self.recipe.units.and_then(|number| self.sheet.row(number)?.get(name.column));
        Some(
            unit.map_or_else(
                || name.text.to_owned(),
                |unit| format!("{} ({})", name.text, unit.text),
            ),
        )
    }

    /// The doubts that arose so far.
    pub(crate) fn take_notes(&self) -> impl Iterator<Item = Message> {
        let mut doubts = self.doubts.lock().unwrap_or_else(PoisonError::into_inner);
        let doubts = std::mem::take(&mut *doubts).into_iter().flatten();
        doubts.map(|(number, doubt)| Message::new(self.sheet.name().at_row(number), doubt))
    }

    pub(crate) fn constant(&self, role: Role) -> Option<Cell<'a>> {
        self.constants[role as usize]
    }

    pub(crate) fn cell(&self, row: Row<'a>, role: Role) -> Option<Cell<'a>> {
        self.header.column(role).map_or_else(|| self.constant(role), |column| row.get(column))
    }

    /// The cell's text, which is empty for a blank.
    pub(crate) fn text(&self, row: Row<'a>, role: Role) -> Result<&'a str, String> {
        match self.cell(row, role) {
            Some(cell) if cell.form.is_unfit() => {
                Err(format!("the {} cell holds {}", role.noun(), cell.unfit()))
            }
            cell => Ok(cell.map_or("", |cell| cell.text)),
        }
    }

    pub(crate) fn origin(&self, row: Row) -> Origin {
        Origin::new(self.table, row.number)
    }

    /// The name of a product or a period in a column, or nothing if the row is about all of them.
    pub(crate) fn key(&self, row: Row<'a>, column: usize) -> Result<Option<&'a str>, String> {
        match row.get(column) {
            Some(cell) if cell.form == Form::Unusable => Err(format!("a cell holds {}", cell.text)),
            // `NA` may well be sodium.
            Some(cell) if cell.text != "NA" && is_blank(cell.text) => Ok(None),
            cell => Ok(cell.map(Cell::name).filter(|name| !is_any(name, &ALL_WORDS))),
        }
    }

    /// The column of one of a tender's attributes.
    pub(crate) fn attribute_column(&self, header: &str) -> Option<usize> {
        let mut names = self.header.cells(Role::Attribute).iter();
        let is_it = |name: &&Cell| {
            name.text == header || Name::of(name.text).joined == Name::of(header).joined
        };
        names.find(is_it).map(|name| name.column)
    }

    /// What a row has for that attribute. It is nothing for a blank, and in a table without the column.
    pub(crate) fn attribute(&self, row: Row<'a>, header: &str) -> Result<Option<&'a str>, String> {
        self.attribute_column(header).map_or(Ok(None), |column| self.key(row, column))
    }

    /// A node's name. A text that is among the `twins` gets quotes, which set it apart from its twin.
    pub(crate) fn name(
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

    /// The names that a data frame's lanes have both as a text and as a value that only prints so.
    pub(crate) fn twins(&self) -> Twins {
        let ends = self
            .sheet
            .rows_after(0)
            .take_while(|_| self.sheet.is_typed)
            .flat_map(|row| [Role::From, Role::To].map(|end| self.cell(row, end)))
            .flatten();
        let others: foldhash::HashSet<_> = ends
            .clone()
            .filter(|cell| cell.form == Form::Text)
            .map(|cell| without_point_zero(cell.text))
            .collect();
        ends.filter(|cell| cell.form == Form::Exact && others.contains(cell.text))
            .map(|cell| cell.text.to_owned())
            .collect()
    }

    /// The first group that the row gives. A table may have carriers for lanes and priorities for nodes.
    pub(crate) fn group(&self, row: Row<'a>) -> &'a str {
        let columns = self.header.cells(Role::Group).iter();
        let given = columns.filter_map(|name| Some((name.text, row.get(name.column)?)));
        let mut given = given.filter(|(_, cell)| match cell.form {
            // `NA` may well be North America.
            Form::Text => cell.text == "NA" || !is_blank(cell.text),
            Form::Unusable | Form::Date => {
                self.doubt(Doubt::UnusableGroup, row, || {
                    format!("the group was left blank, since its cell holds {}", cell.unfit())
                });
                false
            }
            _ => true,
        });
        let Some((name, cell)) = given.next() else {
            return self.constant(Role::Group).map_or("", |cell| cell.text);
        };
        if let Some((other, _)) = given.next() {
            self.doubt(Doubt::SeveralGroups, row, || {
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
    pub(crate) fn is_blank(&self, row: Row<'a>, role: Role) -> bool {
        self.cell(row, role).is_none_or(|cell| {
            is_blank(cell.text) && !(cell.form == Form::Exact && role == Role::To)
        })
    }

    /// Whether the cell says that a bound is none.
    pub(crate) fn is_unlimited(&self, row: Row<'a>, role: Role) -> bool {
        let Some(Cell { text, .. }) = self.cell(row, role).filter(|_| role.is_bound()) else {
            return false;
        };
        role.is_maximum() && is_any(text, &UNLIMITED_WORDS) && !self.no_bound.is_spelt(text)
    }

    pub(crate) fn quantity(&self, row: Row<'a>, role: Role) -> Result<Option<Quantity>, String> {
        let text = self.text(row, role)?;
        if text.is_empty() || role.is_bound() && self.no_bound.is_spelt(text) {
            return Ok(None);
        }
        let amount = match text.parse::<i64>() {
            Ok(whole) => whole.into(),
            Err(_) if matches!(role, Role::Upper | Role::MaxStock) && is_dash(text) => {
                return Err(format!(
                    "the {} `{text}` could mean zero or no limit; write 0, or leave the cell blank",
                    role.noun()
                ));
            }
            Err(_) if is_blank_word(text) => {
                let meaning = if role == Role::Upper { "no limit" } else { "a blank" };
                self.doubt(Doubt::MissingValue, row, || {
                    format!("{} was read as {meaning}", quoted(text))
                });
                return Ok(None);
            }
            Err(_) if is_dash(text) || self.is_unlimited(row, role) => return Ok(None),
            Err(_) => {
                let plain = self.number(row, role)?;
                let amount = plain.map_or_else(
                    || Quantity::parse_fraction(text),
                    |plain| Quantity::parse(&plain),
                );
                amount.map_err(|unfit| format!("the {} {} {unfit}", role.noun(), quoted(text)))?
            }
        };
        if role.is_bound() && self.no_bound.is(amount) {
            return Ok(None);
        }
        if matches!(role, Role::Lower | Role::Upper) && amount == Quantity::from(-1) {
            self.doubt(Doubt::MinusOne, row, || {
                format!(
                    "the {} -1 was read as a number; if it means no bound, say --no-bound=-1",
                    role.noun()
                )
            });
        }
        Ok(Some(if self.recipe.negate.contains(&role) {
            Quantity::default().minus(amount)
        } else {
            amount
        }))
    }

    /// A maximum, if the cell states one. Unlike a blank, a word for no limit overrides another row.
    pub(crate) fn maximum(&self, row: Row<'a>, role: Role) -> Result<Option<Maximum>, String> {
        let unlimited = || self.is_unlimited(row, role).then_some(Maximum::Unlimited);
        Ok(self.quantity(row, role)?.map(Maximum::Of).or_else(unlimited))
    }

    /// The decimal mark of the table's formulas.
    pub(crate) fn formula_mark(&self) -> DecimalMark {
        let has_semicolons = self.sheet.delimiter == Some(b';');
        self.recipe.decimal.unwrap_or(if has_semicolons {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        })
    }

    /// The cell in plain form, or nothing if it is no number.
    pub(crate) fn number(&self, row: Row<'a>, role: Role) -> Result<Option<Cow<'a, str>>, String> {
        self.cell(row, role).map_or(Ok(None), |cell| self.plain(cell))
    }

    pub(crate) fn plain(&self, cell: Cell<'a>) -> Result<Option<Cow<'a, str>>, String> {
        let Cell { text, form, .. } = cell;
        if form.is_number() {
            return Ok(Some(text.into()));
        }
        let readings = Readings::of(text);
        let mark = match (self.recipe.decimal, readings.evidence()) {
            _ if readings.with_point == readings.with_comma => DecimalMark::Point,
            (Some(stated), Some(mark)) if mark != stated => {
                return Err(format!(
                    "{} does not fit the mark that --decimal or the recipe gives",
                    quoted(text)
                ));
            }
            (_, Some(mark)) | (Some(mark), None) => mark,
            (None, None) => {
                let [point, comma] = [&readings.with_point, &readings.with_comma]
                    .map(|plain| plain.as_deref().unwrap_or_default());
                return Err(format!(
                    "{} could be {point} or {comma}; say --decimal point or --decimal comma",
                    quoted(text)
                ));
            }
        };
        Ok(readings.with(mark))
    }

    pub(crate) fn doubt(&self, kind: Doubt, row: Row, describe: impl FnOnce() -> String) {
        let first = &mut self.doubts.lock().unwrap_or_else(PoisonError::into_inner)[kind as usize];
        if first.as_ref().is_none_or(|(number, _)| row.number < *number) {
            *first = Some((row.number, describe()));
        }
    }
}

pub(crate) fn is_infinite(text: &str) -> bool {
    is_any(text, &UNLIMITED_WORDS[..4])
}

pub(crate) fn is_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub(super) const NEUTRAL: [&str; 3] = ["no", "n", "false"];

/// What a cell says, if it is a word for yes or for no.
pub(crate) fn yes_or_no(text: &str) -> Option<bool> {
    let is_yes = is_any(text, &["yes", "y", "true", "1", "1.0", "x"]);
    (is_yes || is_any(text, &NEUTRAL) || is_any(text, &["0", "0.0"])).then_some(is_yes)
}
