//! Reads tables: CSV, TSV and xlsx become [`Sheet`]s, whose header says what each column holds.

mod cells;
mod delimited;
mod formula;
mod header;
mod lanes;
mod misspelling;
mod number;
mod role;
mod rows;
mod sheet;
mod workbook;

use self::{
    cells::Cells,
    header::{Header, Kind},
    lanes::Builder,
    role::Role,
    sheet::Sheet,
};
pub(super) use self::{delimited::read as delimited, sheet::cleaned};
pub use self::{number::DecimalMark, role::ColumnChoice};
use super::{
    Faults, Hints, Notes, Source, draft::Draft, quantity::Quantity, quoted, suggestion, text,
};

/// The sheets of a workbook, or the one that a text file is.
pub(super) fn sheets(
    source: &Source,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Vec<Sheet>, Faults> {
    if source.is_workbook() {
        return workbook::read(source, notes);
    }
    Ok(vec![delimited(source, &text::decode(source, hints.encoding, notes)?, hints)?])
}

/// Reads the lanes, and the supplies from among them, from another sheet, or from `nodes`.
pub(super) fn read(
    all: Vec<Sheet>,
    nodes: Option<&Source>,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Draft, Faults> {
    let lanes = match &hints.sheet {
        Some(title) => titled(&all, title)?,
        None => only_one(&all, Kind::Lanes, hints)?.unwrap_or(&all[0]),
    };
    let mut builder = Builder::new(&lanes.file);
    builder.add_lanes(lanes, hints, notes)?;
    let separate = nodes.map(|source| sheets(source, hints, notes)).transpose()?;
    let mut supplies = supply_sheets(separate.as_ref().unwrap_or(&all), hints)?;
    if let Some(separate) = separate.as_ref().filter(|_| supplies.is_empty()) {
        supplies.push(&separate[0]);
    }
    supplies.iter().try_for_each(|sheet| builder.add_nodes(sheet, hints, notes))?;
    let is_unused =
        |sheet: &&Sheet| !supplies.iter().chain([&lanes]).any(|used| std::ptr::eq(*used, *sheet));
    let unused = all.iter().chain(separate.iter().flatten()).filter(is_unused);
    notes.extend(unused.map(|sheet| format!("{} was not used", sheet.name())));
    builder.finish(notes)
}

/// The one sheet of supplies, or else one of supplies and one of demands.
fn supply_sheets<'a>(sheets: &'a [Sheet], hints: &Hints) -> Result<Vec<&'a Sheet>, Faults> {
    let with = |role| {
        let others = sheets.iter().filter(|sheet| !Header::exists(sheet, Kind::Lanes, hints));
        let has_role = |sheet: &&Sheet| {
            Header::best(sheet, Kind::Nodes, hints)
                .is_some_and(|header| header.column(role).is_some())
        };
        only_one(others.filter(has_role), Kind::Nodes, hints)
    };
    let mut found: Vec<_> =
        [with(Role::Supply)?, with(Role::Demand)?].into_iter().flatten().collect();
    found.dedup_by(|one, other| std::ptr::eq(*one, *other));
    Ok(found)
}

fn titled<'a>(sheets: &'a [Sheet], title: &str) -> Result<&'a Sheet, Faults> {
    let titles = || sheets.iter().filter_map(|sheet| sheet.title.as_deref());
    let is_named = |sheet: &&Sheet| {
        sheet.title.as_ref().is_some_and(|own| own.trim().eq_ignore_ascii_case(title))
    };
    let cause = || format!("there is no sheet {}{}", quoted(title), suggestion(title, titles()));
    sheets.iter().find(is_named).ok_or_else(|| Faults::one(&sheets[0].file, cause()))
}

fn only_one<'a>(
    sheets: impl IntoIterator<Item = &'a Sheet>,
    kind: Kind,
    hints: &Hints,
) -> Result<Option<&'a Sheet>, Faults> {
    let found: Vec<_> =
        sheets.into_iter().filter(|sheet| Header::exists(sheet, kind, hints)).collect();
    if found.len() < 2 {
        return Ok(found.first().copied());
    }
    let titles: Vec<_> =
        found.iter().map(|sheet| quoted(sheet.title.as_deref().unwrap_or_default())).collect();
    let remedy = match kind {
        Kind::Lanes => "lanes; choose one with --sheet",
        Kind::Nodes => "supplies; save the right one as a file, and give it with --nodes",
        Kind::Flows => "flows; save the right one as a file",
    };
    Err(Faults::one(
        &found[0].file,
        format!("the sheets {} each hold {remedy}", titles.join(" and ")),
    ))
}

/// The ids and real flows of a table such as `solve --format csv` prints.
pub(super) fn flows(
    sheets: &[Sheet],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Vec<(String, Quantity)>, Faults> {
    // The other flags are about the model's table.
    let columns =
        hints.columns.iter().filter(|choice| choice.role == Role::Flow).cloned().collect();
    let hints = &Hints { decimal_mark: hints.decimal_mark, columns, ..Hints::default() };
    let sheet = only_one(sheets, Kind::Flows, hints)?.unwrap_or(&sheets[0]);
    let mut flows = Vec::new();
    Cells::new(sheet, Kind::Flows, hints, notes)?.for_each_row(
        notes,
        |_| true,
        |cells, row| {
            let flow = cells.quantity(row, Role::Flow)?.ok_or("the flow is blank")?;
            flows.push((cells.text(row, Role::Id)?.to_owned(), flow));
            Ok(())
        },
    )?;
    Ok(flows)
}
