//! Reads the visible sheets of an xlsx workbook, cell by cell, so that a stray far cell costs nothing.

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashMap},
    io::Cursor,
};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::sheet::{Cell, Form, Sheet};
use crate::read::{Faults, Notes, Source, source::MOST_BYTES};

/// Merged ranges may be filled with this many cells in all.
const MOST_MERGED_CELLS: usize = 10_000_000;

pub(super) fn read(source: &Source, notes: &mut Notes) -> Result<Vec<Sheet>, Faults> {
    let damaged =
        |cause: XlsxError| source.fault(format!("cannot read it as an xlsx workbook: {cause}"));
    let too_large = || source.fault("the workbook unpacks to more than the limit of 1 GiB");
    let mut workbook = Xlsx::new(Cursor::new(&source.bytes)).map_err(damaged)?;
    let mut sheets = Vec::new();
    let mut room = MOST_BYTES;
    for metadata in workbook
        .sheets_metadata()
        .to_vec()
        .into_iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
    {
        let mut sheet = Sheet::new(&source.name, Some(metadata.name.clone()), None);
        if metadata.visible != SheetVisible::Visible {
            notes.push(format!("{} is hidden, and was not used", sheet.name()));
            continue;
        }
        let mut merges = workbook.merge_cells_by_sheet_name(&metadata.name).map_err(damaged)?;
        let mut cells = workbook.worksheet_cells_reader(&metadata.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let (text, form) = content(&cell.value, cell.formula.is_some());
            room = room.checked_sub(text.len()).ok_or_else(too_large)?;
            sheet.push(cell.pos.0 as usize + 1, cell.pos.1 as usize, &text, form);
        }
        merges.retain(|range| range.end.0 > range.start.0);
        if !merges.is_empty() {
            notes.push(format!(
                "{}: a cell that is merged over several rows was read in each of them",
                sheet.name()
            ));
            sheet = unmerged(&sheet, &merges, &mut room).ok_or_else(too_large)?;
        }
        if sheet.rows().len() > 0 {
            sheets.push(sheet);
        }
    }
    if sheets.is_empty() {
        return Err(source.fault("the workbook has no visible sheet with cells"));
    }
    Ok(sheets)
}

/// The sheet with each merged cell repeated in the rows that it spans, if that fits in `room`.
fn unmerged(sheet: &Sheet, merges: &[Dimensions], room: &mut usize) -> Option<Sheet> {
    let last_rows: HashMap<_, _> = merges
        .iter()
        .map(|range| {
            ((range.start.0 as usize + 1, range.start.1 as usize), range.end.0 as usize + 1)
        })
        .collect();
    let mut filled = Sheet::new(&sheet.file, sheet.title.clone(), None);
    let mut spanning: Vec<(usize, Cell)> = Vec::new();
    let mut repeats = 0;
    for row in sheet.rows() {
        spanning.retain(|&(last_row, _)| row.number <= last_row);
        repeats += spanning.len();
        let bytes = spanning.iter().map(|(_, cell)| cell.text.len()).sum();
        *room = room.checked_sub(bytes).filter(|_| repeats <= MOST_MERGED_CELLS)?;
        let cells = row.cells().chain(spanning.iter().map(|&(_, cell)| cell));
        for (column, cell) in cells.map(|cell| (cell.column, cell)).collect::<BTreeMap<_, _>>() {
            filled.push(row.number, column, cell.text, cell.form);
        }
        spanning.extend(
            row.cells()
                .filter_map(|cell| Some((*last_rows.get(&(row.number, cell.column))?, cell))),
        );
    }
    Some(filled)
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
