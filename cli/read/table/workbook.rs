//! Reads the visible sheets of an xlsx workbook, cell by cell, so that a stray far cell costs nothing.

use std::{borrow::Cow, io::Cursor};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::sheet::{Form, Sheet};
use crate::read::{Faults, Source, source::MOST_BYTES};

pub(super) fn read(source: &Source) -> Result<Vec<Sheet>, Faults> {
    let damaged =
        |cause: XlsxError| source.fault(format!("cannot read it as an xlsx workbook: {cause}"));
    let mut workbook = Xlsx::new(Cursor::new(&source.bytes)).map_err(damaged)?;
    let visible = workbook.sheets_metadata().iter().filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let titles: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();

    let mut sheets = Vec::new();
    let mut earlier_bytes = 0;
    for title in titles {
        let mut cells = workbook.worksheet_cells_reader(&title).map_err(damaged)?;
        let mut sheet = Sheet::new(&source.name, Some(title), None);
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let (text, form) = content(&cell.value, cell.formula.is_some());
            if earlier_bytes + sheet.text_bytes() + text.len() > MOST_BYTES {
                return Err(source.fault("the workbook unpacks to more than the limit of 1 GiB"));
            }
            sheet.push(cell.pos.0 as usize + 1, cell.pos.1 as usize, &text, form);
        }
        earlier_bytes += sheet.text_bytes();
        if sheet.rows().len() > 0 {
            sheets.push(sheet);
        }
    }
    if sheets.is_empty() {
        return Err(source.fault("the workbook has no visible sheet with cells"));
    }
    Ok(sheets)
}

fn content<'a>(value: &'a DataRef, is_formula: bool) -> (Cow<'a, str>, Form) {
    match value {
        DataRef::Int(whole) => (whole.to_string().into(), Form::Number),
        DataRef::Float(number) => (as_displayed(*number).into(), Form::Number),
        DataRef::String(text) => (text.into(), Form::Text),
        DataRef::SharedString(text) => ((*text).into(), Form::Text),
        DataRef::Bool(truth) => (if *truth { "TRUE" } else { "FALSE" }.into(), Form::Text),
        DataRef::Error(error) => (format!("the error {error}").into(), Form::Unusable),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            ("a date or a time; format the cell as text and type it again".into(), Form::Unusable)
        }
        DataRef::Empty if is_formula => (
            "a formula without its value; open the workbook in a spreadsheet and save it".into(),
            Form::Unusable,
        ),
        DataRef::Empty => ("".into(), Form::Text),
    }
}

/// Spreadsheets show 15 digits, and the rest of a fraction is noise, as in 0.1 + 0.2.
fn as_displayed(number: f64) -> String {
    if number.fract() == 0.0 {
        return number.to_string();
    }
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}
