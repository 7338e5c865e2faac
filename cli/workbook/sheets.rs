//! Sheets of headings and tables. Text is only ever written as text, so none of it can be a formula.

use foldhash::HashSet;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use crate::print::Money;

/// Excel's limits, in UTF-16 units.
const LONGEST_NAME: usize = 31;
const LONGEST_TEXT: usize = 32_767;
/// The widths of a column, in characters.
const NARROWEST: usize = 14;
const WIDEST: usize = 50;
/// That of the first two columns, where figures stand beside their names.
const TITLE_WIDTH: f64 = 30.0;
const CURRENCY_WIDTH: usize = 4;

#[derive(PartialEq)]
pub(super) enum Cell {
    Blank,
    Text(String),
    Number(f64),
    Money(f64),
    /// 0.03 is 3%.
    Share(f64),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Some(text.to_string()).filter(|own| !own.is_empty()).map_or(Self::Blank, Self::Text)
    }

    /// What is no finite decimal, as `inf` or a tariff, stays text.
    pub fn number(text: String) -> Self {
        let number = text.parse().ok().filter(|own: &f64| own.is_finite());
        number.map_or_else(|| Self::text(text), Self::Number)
    }

    /// The same, for an amount of money.
    pub fn money(text: String) -> Self {
        match Self::number(text) {
            Self::Number(amount) => Self::Money(amount),
            other => other,
        }
    }

    fn width(&self) -> usize {
        match self {
            Self::Blank => 0,
            Self::Text(text) => text.width(),
            Self::Number(number) | Self::Share(number) => number.to_string().len(),
            Self::Money(amount) => format!("{amount:.2}").len() * 4 / 3 + CURRENCY_WIDTH,
        }
    }
}

pub(super) struct Sheets {
    book: Workbook,
    /// The number format of money.
    money: String,
    /// In lower case, as Excel compares them.
    names: HashSet<String>,
}

impl Sheets {
    pub fn new(money: Money) -> Self {
        let decimals = "0".repeat(money.places.unwrap_or(2));
        let digits = format!("#,##0{}{decimals}", if decimals.is_empty() { "" } else { "." });
        let money = match money.affixes() {
            ["", ""] => digits,
            [sign, ""] => format!("\"{sign}\"{digits}"),
            [_, code] => format!("{digits}\" {code}\""),
        };
        Self { book: Workbook::new(), money, names: HashSet::default() }
    }

    /// The sheet's name is the nearest to `name` that Excel allows, and that no other has.
    pub fn add(&mut self, name: &str) -> Result<Sheet<'_>, XlsxError> {
        let allowed = name.replace(|own: char| own.is_control() || r"[]:*?/\".contains(own), "_");
        let numbered = |number| {
            let suffix = if number == 1 { String::new() } else { format!(" ({number})") };
            let stem = cut(&allowed, LONGEST_NAME - suffix.len()).trim_matches('\'');
            format!("{stem}{suffix}")
        };
        let is_free = |own: &String| {
            let lower = own.to_lowercase();
            !own.is_empty() && lower != "history" && self.names.insert(lower)
        };
        let name = (1..=usize::MAX).map(numbered).find(is_free).expect("some number is free");
        let cells = self.book.add_worksheet().set_name(name)?;
        Ok(Sheet {
            cells: cells.set_column_range_width(0, 1, TITLE_WIDTH)?,
            money: &self.money,
            next: 0,
        })
    }

    pub fn finish(mut self) -> Result<Vec<u8>, XlsxError> {
        self.book.save_to_buffer()
    }
}

/// It is filled from the top.
pub(super) struct Sheet<'a> {
    cells: &'a mut Worksheet,
    money: &'a str,
    next: u32,
}

impl Sheet<'_> {
    pub fn heading(&mut self, text: &str) -> Result<(), XlsxError> {
        self.styled_row([Cell::text(text)], &Format::new().set_bold().set_font_size(14))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<(), XlsxError> {
        self.styled_row(cells, &Format::new())
    }

    pub fn paragraphs<'a>(
        &mut self,
        mut texts: impl Iterator<Item = &'a String>,
    ) -> Result<(), XlsxError> {
        self.next += 1;
        texts.try_for_each(|text| self.row([Cell::text(text)]))
    }

    /// Blank columns are left out. A table that is the whole sheet keeps its header in view.
    pub fn table(&mut self, header: &[&str], rows: Vec<Vec<Cell>>) -> Result<(), XlsxError> {
        let Some(last) = rows.len().checked_sub(1) else { return Ok(()) };
        let width = |at: usize| rows.iter().map(|row| row[at].width()).max().unwrap_or(0);
        let is_filled = |at: usize| rows.iter().any(|row| row[at] != Cell::Blank);
        let filled: Vec<usize> = (0..header.len()).filter(|&at| is_filled(at)).collect();
        for (column, &at) in (0..).zip(&filled) {
            let width = (width(at).max(header[at].len()) + 2).clamp(NARROWEST, WIDEST) as f64;
            let is_under_figures = self.next > 0 && column < 2;
            self.cells.set_column_width(
                column,
                if is_under_figures { width.max(TITLE_WIDTH) } else { width },
            )?;
        }
        if self.next == 0 {
            self.cells.set_freeze_panes(1, 0)?;
            self.cells.autofilter(0, 0, last as u32 + 1, filled.len() as u16 - 1)?;
        } else {
            self.next += 1;
        }
        let names = filled.iter().map(|&at| Cell::text(header[at]));
        self.styled_row(names, &Format::new().set_bold())?;
        for row in rows {
            let kept = row.into_iter().enumerate().filter(|(at, _)| filled.contains(at));
            self.row(kept.map(|(_, cell)| cell))?;
        }
        Ok(())
    }

    fn styled_row(
        &mut self,
        cells: impl IntoIterator<Item = Cell>,
        style: &Format,
    ) -> Result<(), XlsxError> {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Blank => continue,
                Cell::Text(text) => {
                    let text = cut(&text, LONGEST_TEXT);
                    self.cells.write_string_with_format(self.next, column, text, style)?
                }
                Cell::Number(number) => {
                    self.cells.write_number_with_format(self.next, column, number, style)?
                }
                Cell::Money(amount) => self.cells.write_number_with_format(
                    self.next,
                    column,
                    amount,
                    &Format::new().set_num_format(self.money),
                )?,
                Cell::Share(share) => self.cells.write_number_with_format(
                    self.next,
                    column,
                    share,
                    &Format::new().set_num_format("0.0#%"),
                )?,
            };
        }
        self.next += 1;
        Ok(())
    }
}

/// The longest start of a text that has at most so many UTF-16 units.
fn cut(text: &str, most: usize) -> &str {
    let mut units = 0;
    let is_past = |own: char| {
        units += own.len_utf16();
        units > most
    };
    &text[..text.find(is_past).unwrap_or(text.len())]
}
