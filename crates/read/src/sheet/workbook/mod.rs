//! Reads the visible sheets of a workbook. calamine gives the cells. What it leaves out, such as
//! hidden rows, each format's module takes from the file itself.

mod ods;
mod xls;
mod xlsx;
mod xml;

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet, HashMap},
    io::Cursor,
};

use calamine::{Data, DataType, Dimensions, Reader, SheetType, SheetVisible};

use super::{Address, Cell, Form, Row, Sheet};
use crate::{
    Faults, Message, Notes, Source,
    schema::{Currency, PeriodName},
    source::MOST_BYTES,
};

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
    /// From 0.
    hidden_rows: BTreeSet<u32>,
    /// The cells that are struck through.
    struck: BTreeSet<Position>,
    /// What the file shows in the cell of a formula, where calamine gives something else.
    results: HashMap<Position, String>,
    merges: Vec<Dimensions>,
    /// The numbers that are formatted as money or as percentages.
    formats: HashMap<Position, Form>,
}

/// Collects the sheets of a workbook, within the limit on their text.
struct Book<'a> {
    source: &'a Source,
    notes: &'a mut Notes,
    sheets: Vec<Sheet>,
    room: usize,
}

pub(crate) fn read(source: &Source, notes: &mut Notes) -> Result<Vec<Sheet>, Faults> {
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
                _ => self.notes.push(Message::new(sheet.name(), "it is hidden, and was not used")),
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
            let shifted = |start: Option<Position>, row: usize, column: usize| {
                let (top, left) = start.unwrap_or_default();
                (top + row as u32, left + column as u32)
            };
            let formulas: BTreeMap<_, _> = formulas
                .used_cells()
                .map(|(row, column, formula)| {
                    (shifted(formulas.start(), row, column), formula.as_str())
                })
                .collect();
            let value_at = |position| values.get_value(position).unwrap_or(&Data::Empty);
            let mut positions: Vec<_> = values
                .used_cells()
                .map(|(row, column, _)| shifted(values.start(), row, column))
                .collect();
            positions
                .extend(formulas.keys().filter(|&&position| *value_at(position) == Data::Empty));
            positions.sort();
            let markup = markup(workbook, &name)?;
            // A library that cannot calculate gives every formula an empty text as its value.
            let is_empty = |value: &Data| value.get_string() == Some("");
            let results =
                || formulas.iter().map(|(&position, formula)| (value_at(position), formula));
            let is_uncalculated = results().all(|(value, _)| is_empty(value))
                && results().any(|(_, formula)| !formula.contains("\"\""));
            for position in positions {
                let (value, formula) = (value_at(position), formulas.get(&position).copied());
                let value = if is_uncalculated && formula.is_some() { &Data::Empty } else { value };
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
        let (text, form) = match (content(value), markup.formats.get(&position)) {
            _ if let Some(shown) = markup.results.get(&position) => (shown.into(), Form::Text),
            _ if *value == Data::Empty && formula.is_some() => {
                (UNCALCULATED.into(), Form::Unusable)
            }
            ((text, Form::Number), Some(&form)) => (text, form),
            (content, _) => content,
        };
        self.room = self.room.checked_sub(text.len()).ok_or(TOO_LARGE)?;
        sheet.push(row, column, &text, form);
        for source in formula.into_iter().flat_map(|formula| columns_read(formula, row)) {
            sheet.references.entry((column, source)).or_insert(row);
        }
        Ok(())
    }

    fn add_sheet(&mut self, mut sheet: Sheet, markup: Markup) -> Outcome<()> {
        let is_hidden = |row: Row| markup.hidden_rows.contains(&(row.number as u32 - 1));
        self.note_rows(&sheet, "is hidden or filtered out", is_hidden);
        self.note_rows(&sheet, "has a cell that is struck through", |row| {
            row.cells()
                .any(|cell| markup.struck.contains(&(row.number as u32 - 1, cell.column as u32)))
        });
        if !markup.merges.is_empty() {
            sheet = unmerged(&sheet, &markup.merges, &mut self.room).ok_or(TOO_LARGE)?;
        }
        if !sheet.copies.is_empty() {
            let text = "a merged cell was read in each place that it covers, but a supply or a demand only once";
            self.notes.push(Message::new(sheet.name(), text));
        }
        if sheet.rows().len() > 0 {
            self.sheets.push(sheet);
        }
        Ok(())
    }

    fn note_rows(&mut self, sheet: &Sheet, state: &str, has_it: impl Fn(Row) -> bool) {
        let mut rows = sheet.rows().filter(|&row| has_it(row));
        let Some(first) = rows.next() else { return };
        let others = match rows.count() {
            0 => String::new(),
            count => format!(", as were {count} more"),
        };
        let text = format!(
            "this row {state}, and was read all the same{others}; delete a row to leave it out"
        );
        self.notes.push(Message::new(sheet.place(first), text));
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

/// A merged cell, with the last row and column that it is repeated in.
struct Merged<'a> {
    cell: Cell<'a>,
    row: usize,
    last: Address,
}

/// The sheet with each merged cell repeated in the places that it covers, if that fits in `room`.
fn unmerged(sheet: &Sheet, merges: &[Dimensions], room: &mut usize) -> Option<Sheet> {
    let address = |(row, column): Position| (row as usize + 1, column as usize);
    let ends: HashMap<_, _> =
        merges.iter().map(|range| (address(range.start), address(range.end))).collect();
    let mut filled = sheet.emptied();
    filled.references.clone_from(&sheet.references);
    let (mut open, mut repeats) = (Vec::<Merged>::new(), 0);
    for row in sheet.rows() {
        open.retain(|merged| row.number <= merged.last.0);
        for (position, cell) in row.cells().enumerate() {
            let Some(&(last_row, last_column)) = ends.get(&(row.number, cell.column)) else {
                continue;
            };
            // Across columns only a price is repeated, and not a title, a banner or a label.
            let is_price =
                cell.is_number() || cell.text.contains('x') && cell.text.contains(['*', '(']);
            let last_column = if position > 0 && is_price { last_column } else { cell.column };
            open.push(Merged { cell, row: row.number, last: (last_row, last_column) });
        }
        let mut cells: BTreeMap<_, _> = row.cells().map(|cell| (cell.column, cell)).collect();
        for merged in &open {
            for column in merged.cell.column..=merged.last.1 {
                repeats += 1;
                *room = room
                    .checked_sub(merged.cell.text.len())
                    .filter(|_| repeats <= MOST_MERGED_CELLS)?;
                let original = (merged.row, merged.cell.column);
                if (row.number, column) != original {
                    cells.insert(column, merged.cell);
                    filled.copies.insert((row.number, column), original);
                }
            }
        }
        cells
            .into_iter()
            .for_each(|(column, cell)| filled.push(row.number, column, cell.text, cell.form));
    }
    Some(filled)
}

/// What Excel's number format makes of a number. The formats that it has built in have no code.
fn form_of_format(id: Option<u32>, code: &str) -> Option<Form> {
    let currency = Currency::of_format(code).or(id.and_then(Currency::of_built_in_format));
    // A sign in quotes is only shown, and does not multiply by 100.
    let has_sign = code.split('"').step_by(2).any(|part| part.replace("\\%", "").contains('%'));
    currency.map(Form::Money).or((has_sign || matches!(id, Some(9 | 10))).then_some(Form::Percent))
}

fn content(value: &Data) -> (Cow<'_, str>, Form) {
    match value {
        Data::Int(whole) => (whole.to_string().into(), Form::Number),
        Data::Float(number) => (as_displayed(*number).into(), Form::Number),
        Data::String(text) => (text.into(), Form::Text),
        Data::Bool(truth) => (if *truth { "TRUE" } else { "FALSE" }.into(), Form::Text),
        Data::Error(error) => (format!("the error {error}").into(), Form::Unusable),
        Data::DateTime(moment) if moment.is_datetime() && moment.as_f64() >= 1.0 => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            (PeriodName::without_midnight(&text).to_owned().into(), Form::Date)
        }
        Data::DateTimeIso(text) => (PeriodName::without_midnight(text).into(), Form::Date),
        Data::DateTime(_) | Data::DurationIso(_) => (
            format!("a time ({value}); format the cell as text and type it again").into(),
            Form::Unusable,
        ),
        Data::Empty => ("".into(), Form::Text),
    }
}

/// Spreadsheets show 15 digits, and the rest of a fraction is noise, as in 0.1 + 0.2.
fn as_displayed(number: f64) -> String {
    if number.fract() == 0.0 {
        // Printing an integer is several times as quick.
        return if number.abs() < 1e15 { (number as i64).to_string() } else { number.to_string() };
    }
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}
