//! Reads tables: CSV, TSV and xlsx become [`Sheet`]s, whose header says what each column holds.

mod cells;
mod delimited;
mod header;
mod lanes;
mod misspelling;
mod number;
mod sheet;
mod workbook;

use self::{
    cells::Cells,
    header::{Header, Kind, Role},
    lanes::Builder,
    sheet::Sheet,
};
pub(super) use self::{delimited::read as delimited, sheet::cleaned};
pub use self::{header::ColumnChoice, number::DecimalMark};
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
        return workbook::read(source);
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
    if let Some(source) = nodes {
        let separate = sheets(source, hints, notes)?;
        builder.add_nodes(
            only_one(&separate, Kind::Nodes, hints)?.unwrap_or(&separate[0]),
            hints,
            notes,
        )?;
    } else {
        let supplies = only_one(
            all.iter().filter(|sheet| !Header::exists(sheet, Kind::Lanes, hints)),
            Kind::Nodes,
            hints,
        )?;
        if let Some(supplies) = supplies {
            builder.add_nodes(supplies, hints, notes)?;
        }
        let is_used = |sheet| {
            std::ptr::eq(sheet, lanes) || supplies.is_some_and(|used| std::ptr::eq(sheet, used))
        };
        let unused = all.iter().filter(|&sheet| !is_used(sheet));
        notes.extend(unused.map(|sheet| format!("{} was not used", sheet.name())));
    }
    builder.finish(notes)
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
    let hints = &Hints { decimal_mark: hints.decimal_mark, ..Hints::default() };
    let sheet = only_one(sheets, Kind::Flows, hints)?.unwrap_or(&sheets[0]);
    let mut flows = Vec::new();
    Cells::new(sheet, Kind::Flows, hints, notes)?.for_each_row(notes, |cells, row| {
        let flow = cells.quantity(row, Role::Flow)?.ok_or("the flow is blank")?;
        flows.push((cells.text(row, Role::Id)?.to_owned(), flow));
        Ok(())
    })?;
    Ok(flows)
}
