//! Reads the visible sheets of a workbook. calamine gives the cells. What it leaves out, such as
//! hidden rows, each format's module takes from the file itself.

mod ods;
mod xls;
mod xlsx;
mod xml;

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashMap},
    io::Cursor,
};

use calamine::{Data, Dimensions, Reader, SheetType, SheetVisible};

use super::{
    currency::Currency,
    sheet::{Cell, Form, Sheet},
};
use crate::{Faults, Notes, Source, source::MOST_BYTES};

/// Merged ranges may be filled with this many cells in all.
const MOST_MERGED_CELLS: usize = 10_000_000;
const TOO_LARGE: &str = "it unpacks to more than the limit of 1 GiB";
const UNCALCULATED: &str = "a formula that was never calculated; open the workbook in a spreadsheet and save it, or type a tariff in x as text, without the =";

type Bytes<'a> = Cursor<&'a [u8]>;
type Outcome<T> = Result<T, Box<dyn std::error::Error>>;
/// A row and a column, from 0.
type Position = (u32, u32);

/// What a sheet's layout and formats say of its cells.
#[derive(Default)]
struct Markup {
    /// From 0, ascending.
    hidden_rows: Vec<u32>,
    merges: Vec<Dimensions>,
    money: HashMap<Position, Currency>,
}

/// Collects the sheets of a workbook, within the limit on their text.
struct Book<'a> {
    source: &'a Source,
    notes: &'a mut Notes,
    sheets: Vec<Sheet>,
    room: usize,
}

pub(super) fn read(source: &Source, notes: &mut Notes) -> Result<Vec<Sheet>, Faults> {
    let mut book = Book { source, notes, sheets: Vec::new(), room: MOST_BYTES };
    let bytes = Cursor::new(source.bytes.as_slice());
    let (kind, read) = if source.is_old_office_file() {
        ("xls", xls::read(bytes, &mut book))
    } else if ods::is_one(bytes.clone()) {
        ("ods", ods::read(bytes, &mut book))
    } else {
        ("xlsx", xlsx::read(bytes, &mut book))
    };
    read.map_err(|cause| source.fault(format!("cannot read it as an {kind} workbook: {cause}")))?;
    if book.sheets.is_empty() {
        return Err(source.fault("the workbook has no visible sheet with cells"));
    }
    Ok(book.sheets)
}

impl Book<'_> {
    /// An empty sheet for each visible one, with its name.
    fn visible<'a>(&mut self, workbook: &impl Reader<Bytes<'a>>) -> Vec<(String, Sheet)> {
        let mut visible = Vec::new();
        for metadata in
            workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet)
        {
            let sheet = Sheet::new(&self.source.name, Some(metadata.name.clone()), None);
            match metadata.visible {
                SheetVisible::Visible => visible.push((metadata.name.clone(), sheet)),
                _ => self.notes.push(format!("{} is hidden, and was not used", sheet.name())),
            }
        }
        visible
    }

    /// Reads a workbook whose sheets calamine holds whole.
    fn add_all<'a, R: Reader<Bytes<'a>, Error: std::error::Error + 'static>>(
        &mut self,
        workbook: &mut R,
        mut markup: impl FnMut(&R, &str) -> Outcome<Markup>,
    ) -> Outcome<()> {
        for (name, mut sheet) in self.visible(workbook) {
            let (values, formulas) =
                (workbook.worksheet_range(&name)?, workbook.worksheet_formula(&name)?);
            let mut cells = BTreeMap::<Position, (&Data, Option<&str>)>::new();
            let shifted = |start: Option<Position>, row: usize, column: usize| {
                let (top, left) = start.unwrap_or_default();
                (top + row as u32, left + column as u32)
            };
            for (row, column, value) in values.used_cells() {
                cells.insert(shifted(values.start(), row, column), (value, None));
            }
            for (row, column, formula) in formulas.used_cells() {
                cells
                    .entry(shifted(formulas.start(), row, column))
                    .or_insert((&Data::Empty, None))
                    .1 = Some(formula);
            }
            let markup = markup(workbook, &name)?;
            for (position, (value, formula)) in cells {
                self.add_cell(&mut sheet, &markup, position, value, formula)?;
            }
            self.add_sheet(sheet, markup)?;
        }
        Ok(())
    }

    fn add_cell(
        &mut self,
        sheet: &mut Sheet,
        markup: &Markup,
        position: Position,
        value: &Data,
        formula: Option<&str>,
    ) -> Outcome<()> {
        let (row, column) = (position.0 as usize + 1, position.1 as usize);
        let (text, form) = match (content(value), markup.money.get(&position)) {
            _ if *value == Data::Empty && formula.is_some() => {
                (UNCALCULATED.into(), Form::Unusable)
            }
            ((text, Form::Number), Some(&currency)) => (text, Form::Money(currency)),
            (content, _) => content,
        };
        self.room = self.room.checked_sub(text.len()).ok_or(TOO_LARGE)?;
        sheet.push(row, column, &text, form);
        for source in formula.into_iter().flat_map(|formula| columns_read(formula, row)) {
            sheet.references.entry((column, source)).or_insert(row);
        }
        Ok(())
    }

    fn add_sheet(&mut self, mut sheet: Sheet, mut markup: Markup) -> Outcome<()> {
        let hidden: Vec<_> = sheet
            .rows()
            .map(|row| row.number)
            .filter(|&number| markup.hidden_rows.binary_search(&(number as u32 - 1)).is_ok())
            .collect();
        if let [first, others @ ..] = &hidden[..] {
            let others = if others.is_empty() {
                String::new()
            } else {
                format!(", as were {} more", others.len())
            };
            self.notes.push(format!(
                "{} {first}: this row is hidden or filtered out, and was read all the same{others}; delete a row to leave it out",
                sheet.row_prefix()
            ));
        }
        markup.merges.retain(|range| range.end.0 > range.start.0);
        if !markup.merges.is_empty() {
            self.notes.push(format!(
                "{}: a cell that is merged over several rows was read in each of them",
                sheet.name()
            ));
            sheet = unmerged(&sheet, &markup.merges, &mut self.room).ok_or(TOO_LARGE)?;
        }
        if sheet.rows().len() > 0 {
            self.sheets.push(sheet);
        }
        Ok(())
    }
}

/// The columns of the cells in `row` that a formula names, as `G4` or `$G$4` names column 6 of row 4.
fn columns_read(formula: &str, row: usize) -> impl Iterator<Item = usize> {
    formula.split(|c: char| !c.is_ascii_alphanumeric() && !"$!".contains(c)).filter_map(
        move |word| {
            let (letters, digits) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
            let letters = letters.trim_matches('$');
            let is_column = (1..=3).contains(&letters.len())
                && letters.bytes().all(|byte| byte.is_ascii_uppercase());
            (is_column && digits.parse() == Ok(row)).then(|| {
                letters
                    .bytes()
                    .fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1)
                    - 1
            })
        },
    )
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
    filled.references.clone_from(&sheet.references);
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

fn content(value: &Data) -> (Cow<'_, str>, Form) {
    match value {
        Data::Int(whole) => (whole.to_string().into(), Form::Number),
        Data::Float(number) => (as_displayed(*number).into(), Form::Number),
        Data::String(text) => (text.into(), Form::Text),
        Data::Bool(truth) => (if *truth { "TRUE" } else { "FALSE" }.into(), Form::Text),
        Data::Error(error) => (format!("the error {error}").into(), Form::Unusable),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => (
            format!("a date or a time ({value}); format the cell as text and type it again").into(),
            Form::Unusable,
        ),
        Data::Empty => ("".into(), Form::Text),
    }
}

/// Spreadsheets show 15 digits, and the rest of a fraction is noise, as in 0.1 + 0.2.
fn as_displayed(number: f64) -> String {
    if number.fract() == 0.0 {
        return number.to_string();
    }
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}
