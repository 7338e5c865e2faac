//! What a column's cells say of it.

use crate::{
    schema::Name,
    sheet::{Cell, Form, Row, Sheet, is_blank},
};

/// A column is judged by its cells in this many rows.
pub(super) const ROWS_SAMPLED: usize = 1000;
/// A column of totals is sought among this many columns.
const MOST_COMPARED: usize = 64;

pub(super) fn sample<'a>(
    sheet: &'a Sheet,
    header: Row,
    column: usize,
) -> impl Iterator<Item = Cell<'a>> + Clone + use<'a> {
    sheet.rows_after(header.number).take(ROWS_SAMPLED).filter_map(move |row| row.get(column))
}

/// Whether it is a workbook's date, or three numbers of which one is a year.
pub(super) fn is_date(cell: Cell) -> bool {
    let day = cell.text.split([' ', 'T']).next().unwrap_or_default();
    let parts: Vec<_> = day.split(['-', '/', '.']).collect();
    cell.form == Form::Date
        || parts.len() == 3
            && parts.iter().all(|part| part.parse::<u16>().is_ok())
            && parts.iter().any(|part| part.len() == 4)
}

/// Whether it could be a number, a formula, or a word for none. A mistyped number counts, so that it gets refused.
pub(super) fn could_be_amount(cell: Cell) -> bool {
    let is_word =
        |word: &str| ["x", "inf", "unlimited"].iter().any(|own| word.eq_ignore_ascii_case(own));
    cell.form.is_unfit()
        || is_blank(cell.text)
        || cell.text.contains(char::is_numeric) && !is_date(cell)
        || cell.text.split(|c: char| !c.is_alphabetic()).any(is_word)
}

pub(super) fn has_number(sheet: &Sheet, header: Row, column: usize) -> bool {
    let mut cells = sheet.rows_after(header.number).filter_map(|row| row.get(column));
    cells.any(|cell| cell.estimate().is_some_and(|value| value != 0.0))
}

/// Whether the column `total` is, row by row, the column `price` times a third one.
pub(super) fn is_multiple(sheet: &Sheet, header: Row, total: Cell, price: Cell) -> bool {
    let is_factor = |factor: Cell| {
        let mut differs = false;
        for row in sheet.rows_after(header.number).take(ROWS_SAMPLED) {
            let value = |name: Cell| row.get(name.column).and_then(Cell::estimate);
            let Some(price) = value(price) else { continue };
            let (total, factor) = (value(total).unwrap_or(0.0), value(factor).unwrap_or(0.0));
            // Totals are shown to the cent.
            if (total - price * factor).abs() > 0.0051 {
                return false;
            }
            differs |= total != price;
        }
        differs
    };
    let is_flow = |name: &Cell| Name::of(name.text).is_flow();
    total.column != price.column
        && header.cells().take(MOST_COMPARED).filter(is_flow).any(is_factor)
}

/// Whether the cells count the rows from 0 or 1, as an index does.
pub(super) fn is_counter<'a>(cells: impl Iterator<Item = Cell<'a>> + Clone) -> bool {
    let numbers = cells.map(|cell| cell.name().parse::<usize>().ok());
    (0..2).any(|first| numbers.clone().zip(first..).all(|(number, count)| number == Some(count)))
}

pub(super) fn is_unique<'a>(mut cells: impl Iterator<Item = Cell<'a>>) -> bool {
    let mut seen = foldhash::HashSet::default();
    cells.all(|cell| seen.insert(cell.name()))
}
