//! Tells a table's data from what people put around it, and finds its decimal mark.

use std::collections::BTreeSet;

use crate::{
    DecimalMark, Message, Notes, quoted,
    schema::{Role, sounds_like_a_total},
    sheet::{Form, Readings, Row, Sheet},
    table::Cells,
};

pub(super) fn is_prose(row: Row) -> bool {
    row.cells().len() == 1
        && (row.label().starts_with(['#', '*']) || row.label().split_whitespace().count() > 2)
}

/// The number of a row under the header that has only units.
pub(super) fn units(cells: &Cells) -> Option<usize> {
    let row = cells.rows().next().filter(|&row| !cells.names_something(row))?;
    row.cells()
        .all(|cell| !cell.text.contains(char::is_numeric) || cell.text.contains("m3"))
        .then_some(row.number)
}

/// The first cells of the rows that are remarks or totals. `is_name` tells which are really names in the model.
pub(super) fn skipped(
    cells: &Cells,
    is_name: impl Fn(&str) -> bool,
    notes: &mut Notes,
) -> Vec<String> {
    // A rule may well be called `Total budget`.
    let has_totals = !cells.recipe.kind.has(Role::Rule);
    let is_total = |row: Row| has_totals && sounds_like_a_total(row.label());
    let rows: Vec<_> = cells
        .rows()
        .filter(|&row| !cells.has_keys(row) && (is_total(row) || is_prose(row)))
        .filter(|row| !is_name(row.label()))
        .collect();
    if let [first, others @ ..] = &rows[..] {
        let others = match others.len() {
            0 => String::new(),
            count => format!(", as were {count} more rows"),
        };
        let text = format!("{} was skipped as a remark or a total{others}", quoted(first.label()));
        notes.push(Message::new(cells.sheet.place(*first), text));
    }
    BTreeSet::from_iter(rows.into_iter().map(Row::label)).into_iter().map(str::to_owned).collect()
}

/// The mark that the table's numbers show, or else the one that is customary for all of them.
pub(super) fn decimal_mark(
    cells: &Cells,
    original: &Sheet,
    notes: &mut Notes,
) -> Option<DecimalMark> {
    let columns = cells
        .header
        .roles()
        .filter(|role| role.is_numeric())
        .filter_map(|role| cells.header.column(role));
    let columns: Vec<_> = columns.collect();
    let (mut shown, mut has_doubt, mut is_customary, mut note) = (None, false, true, None);
    for row in cells.sheet.rows_after(cells.header.row.number) {
        for cell in columns.iter().filter_map(|&column| row.get(column)) {
            if !matches!(cell.form, Form::Text | Form::Exact)
                || !cell.text.bytes().any(|byte| byte == b'.' || byte == b',')
            {
                continue;
            }
            let readings = Readings::of(cell.text);
            if let Some(mark) = readings.evidence() {
                if *shown.get_or_insert(mark) != mark {
                    return None;
                }
            } else if let (Some(point), Some(comma)) = (&readings.with_point, &readings.with_comma)
                && point != comma
            {
                has_doubt = true;
                is_customary &= point_is_customary(original, cell.text);
                if note.is_none() && !(original.delimiter == Some(b',') && cell.text.contains('.'))
                {
                    let text = format!(
                        "{} was read as {point}; for {comma}, say --decimal comma",
                        quoted(cell.text)
                    );
                    note = Some(Message::new(cells.sheet.place(row), text));
                }
            }
        }
    }
    if shown.is_none() && has_doubt && is_customary {
        notes.extend(note);
        return Some(DecimalMark::Point);
    }
    shown
}

/// Whether `1,200` or `1.200` would usually have a decimal point, in this kind of file.
fn point_is_customary(sheet: &Sheet, text: &str) -> bool {
    // A spreadsheet drops the last zero of a fraction, but never of a thousand.
    let looks_grouped = text.trim_end_matches(|c: char| !c.is_numeric()).ends_with('0');
    match sheet.delimiter {
        Some(b',') => true,
        Some(b';') => false,
        None if sheet.is_typed => true,
        Some(_) if text.contains('.') => true,
        _ => looks_grouped == text.contains(','),
    }
}
