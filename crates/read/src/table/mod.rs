//! Reads tables. Text files, data frames and workbooks become [`Sheet`]s, and a `matrix` becomes a sheet of lanes.
//! A `header` says what each column holds, `cells` reads the values, and `lanes` builds the network.

mod agreement;
mod cells;
mod currency;
mod delimited;
mod excel;
mod formula;
mod frame;
mod header;
mod lanes;
mod matrix;
mod misspelling;
mod nodes;
mod number;
mod role;
mod rows;
mod sheet;
mod tariff;
mod units;
mod words;
mod workbook;

use self::{
    cells::Cells,
    header::{Header, Kind},
    lanes::Builder,
    matrix::Matrix,
    role::{Fit, Role},
    sheet::Sheet,
};
pub(super) use self::{frame::is_one as is_frame, sheet::cleaned};
pub use self::{number::DecimalMark, role::ColumnChoice};
use super::{Faults, Hints, Notes, Source, draft::Draft, entry::Entry, quoted, suggestion, text};

/// The sheets of a workbook, or the one that a text file is.
pub(super) fn sheets(
    source: &Source,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Vec<Sheet>, Faults> {
    if source.is_workbook() {
        return workbook::read(source, notes);
    }
    Ok(vec![of_text(source, &text::decode(source, hints.encoding, notes)?, hints)?])
}

pub(super) fn of_text(source: &Source, text: &str, hints: &Hints) -> Result<Sheet, Faults> {
    if is_frame(text) { frame::read(source, text) } else { delimited::read(source, text, hints) }
}

/// Reads the lanes, and the nodes from among them and from `nodes`, or else from the other sheets.
pub(super) fn read(
    all: Vec<Sheet>,
    nodes: &[Source],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Draft, Faults> {
    let has_nodes = !nodes.is_empty() || all.len() > 1;
    let lanes = match &hints.sheet {
        Some(title) => titled(&all, title)?,
        None => likeliest(&all, "lanes; choose one with --sheet", |sheet| {
            layout(sheet, hints, has_nodes)
        })?,
    };
    let mut builder = Builder::new(&lanes.file);
    let header = Header::best(lanes, Kind::Lanes, hints);
    match (!header.is_complete()).then(|| Matrix::find(lanes, hints, has_nodes)).flatten() {
        Some(matrix) => {
            let (sheet, plain) = (
                matrix.lanes(hints, notes)?,
                Hints { decimal_mark: hints.decimal_mark, ..Hints::default() },
            );
            builder.add_lanes(
                &sheet,
                Header::best(&sheet, Kind::Lanes, &plain),
                true,
                &plain,
                notes,
            )?;
        }
        None => builder.add_lanes(lanes, header, false, hints, notes)?,
    }
    for sheet in all.iter().filter(|&sheet| !std::ptr::eq(sheet, lanes)) {
        let is_used = nodes.is_empty() && add_if_nodes(&mut builder, sheet, hints, notes)?;
        notes.extend((!is_used).then(|| format!("{} was not used", sheet.name())));
    }
    for source in nodes {
        let (sheets, mut unused) = (sheets(source, hints, notes)?, Vec::new());
        for sheet in &sheets {
            unused.extend((!add_if_nodes(&mut builder, sheet, hints, notes)?).then_some(sheet));
        }
        if unused.len() == sheets.len() {
            let sheet = unused.remove(0);
            builder.add_nodes(sheet, node_header(&builder, sheet, hints).0, hints, notes)?;
        }
        notes.extend(unused.iter().map(|sheet| format!("{} was not used", sheet.name())));
    }
    builder.finish(hints, notes)
}

/// How a sheet could hold lanes, from the surest way to the least sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layout {
    Plain,
    /// The ends or the cost have names of last resort.
    Guessed,
    Matrix,
}

fn layout(sheet: &Sheet, hints: &Hints, has_nodes: bool) -> Option<Layout> {
    let header = Header::best(sheet, Kind::Lanes, hints);
    if !header.is_complete() {
        return Matrix::find(sheet, hints, has_nodes).map(|_| Layout::Matrix);
    }
    let is_guessed = header.roles().any(|role| header.fit(role) == Fit::LastResort);
    Some(if is_guessed { Layout::Guessed } else { Layout::Plain })
}

/// A sheet's header as a table of nodes, and whether most of its rows name nodes of the lanes.
fn node_header<'a>(builder: &Builder, sheet: &'a Sheet, hints: &Hints) -> (Header<'a>, bool) {
    let mut header = Header::best(sheet, Kind::Nodes, hints);
    let names_nodes = header.find_nodes(sheet, |name| builder.has_node(name));
    (header, names_nodes)
}

/// Reads a sheet if it is a table of nodes. Returns whether it is.
fn add_if_nodes(
    builder: &mut Builder,
    sheet: &Sheet,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<bool, Faults> {
    let (header, names_nodes) = node_header(builder, sheet, hints);
    let lanes = Header::best(sheet, Kind::Lanes, hints);
    let has_ends = [Role::From, Role::To]
        .iter()
        .all(|&end| lanes.column(end).is_some() && lanes.fit(end) < Fit::LastResort);
    let states_amounts =
        header.has_balance() && header.roles().all(|role| header.fit(role) < Fit::LastResort);
    let is_nodes = header.is_complete() && !has_ends && (names_nodes || states_amounts);
    if is_nodes {
        builder.add_nodes(sheet, header, hints, notes)?;
    }
    Ok(is_nodes)
}

fn titled<'a>(sheets: &'a [Sheet], title: &str) -> Result<&'a Sheet, Faults> {
    let titles = || sheets.iter().filter_map(|sheet| sheet.title.as_deref());
    let is_named = |sheet: &&Sheet| {
        sheet.title.as_ref().is_some_and(|own| own.trim().eq_ignore_ascii_case(title))
    };
    let cause = || format!("there is no sheet {}{}", quoted(title), suggestion(title, titles()));
    sheets.iter().find(is_named).ok_or_else(|| Faults::one(&sheets[0].file, cause()))
}

/// The one sheet of the lowest rank, or the first if none has any.
fn likeliest<'a, R: Ord + Copy>(
    sheets: &'a [Sheet],
    remedy: &str,
    rank: impl Fn(&Sheet) -> Option<R>,
) -> Result<&'a Sheet, Faults> {
    let ranked: Vec<_> = sheets
        .iter()
        .filter(|_| sheets.len() > 1)
        .filter_map(|sheet| Some((rank(sheet)?, sheet)))
        .collect();
    let lowest = ranked.iter().map(|own| own.0).min();
    let found: Vec<_> =
        ranked.into_iter().filter(|own| Some(own.0) == lowest).map(|own| own.1).collect();
    if found.len() < 2 {
        return Ok(found.first().copied().unwrap_or(&sheets[0]));
    }
    let titles: Vec<_> =
        found.iter().map(|sheet| quoted(sheet.title.as_deref().unwrap_or_default())).collect();
    Err(Faults::one(
        &found[0].file,
        format!("the sheets {} each hold {remedy}", titles.join(" and ")),
    ))
}

/// The rows of a plan, such as `solve --format csv` prints, and whether they name their players.
pub(super) fn flows(
    sheets: &[Sheet],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<(Vec<Entry>, bool), Faults> {
    // The other flags are about the model's table.
    let columns = hints.choice(Role::Flow).into_iter().cloned().collect();
    let hints = &Hints { decimal_mark: hints.decimal_mark, columns, ..Hints::default() };
    let sheet = likeliest(sheets, "flows; save the right one as a file", |sheet| {
        let header = Header::best(sheet, Kind::Flows, hints);
        header.is_complete().then(|| header.column(Role::Id).is_none())
    })?;
    let (mut entries, mut header) = (Vec::new(), Header::best(sheet, Kind::Flows, hints));
    // A data frame with nothing but flows lists them in the lanes' order.
    if sheet.is_typed && header.row.cells().len() == 1 {
        header.kind = Kind::Amounts;
    }
    let cells = Cells::new(sheet, header, hints, notes)?;
    let (has_ids, twins) = (cells.header.column(Role::Id).is_some(), cells.twins());
    cells.for_each_row(
        notes,
        |_| has_ids,
        |cells, row| {
            let [from, to] =
                [cells.name(row, Role::From, &twins)?, cells.name(row, Role::To, &twins)?];
            let amount = match cells.quantity(row, Role::Flow)? {
                // The row of a node, in a lane table that has gained a column of flows.
                None if !from.is_empty() && to.is_empty() => return Ok(()),
                amount => amount.ok_or("the flow is blank")?,
            };
            entries.push(Entry {
                id: cells.text(row, Role::Id)?.into(),
                ends: [from.into(), to.into()],
                amount,
                place: row.number,
            });
            Ok(())
        },
    )?;
    Ok((entries, cells.header.kind == Kind::Flows))
}
