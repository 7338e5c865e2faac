//! Follows a recipe. Each table becomes a `list`, `columns` finds what the recipe names, `cells` reads
//! the values, and `lanes` builds the network. What the recipe does not account for is refused.

mod agreement;
mod cells;
mod columns;
mod excel;
mod formula;
mod lanes;
mod list;
mod misspelling;
mod nodes;
mod rows;
mod tariff;

use self::lanes::Builder;
pub(crate) use self::{cells::Cells, list::List};
use crate::{
    Faults, Notes,
    draft::Draft,
    entry::Entry,
    quantity::NoBound,
    recipe::{Options, Table},
    schema::{Kind, Role},
    sheet::Sheet,
};

/// Reads the lanes, and then the nodes. At least one table holds lanes.
pub(crate) fn read(
    tables: &[(&Sheet, &Table)],
    options: &Options,
    notes: &mut Notes,
) -> Result<Draft, Faults> {
    let mut lists = Vec::new();
    for kind in [Kind::Lanes, Kind::Nodes] {
        for (sheet, table) in tables.iter().filter(|(_, table)| table.kind == kind) {
            lists.push(List::of(sheet, table)?);
        }
    }
    let no_bound = NoBound::new(options.no_bound.as_deref());
    let all = lists.iter().map(|list| Cells::new(list, no_bound)).collect::<Result<Vec<_>, _>>()?;
    let mut builder = Builder::new(&all, options.ends)?;
    for cells in &all {
        builder.add(cells, notes)?;
    }
    builder.finish(notes)
}

/// The rows of a plan, such as `solve --format csv` prints, and whether they name their players.
pub(crate) fn flows(
    sheet: &Sheet,
    table: &Table,
    notes: &mut Notes,
) -> Result<(Vec<Entry>, bool), Faults> {
    let list = List::of(sheet, table)?;
    let cells = list.cells()?;
    let (mut entries, twins) = (Vec::new(), cells.twins());
    cells.for_each_row(notes, |row| {
        let [from, to] = [cells.name(row, Role::From, &twins)?, cells.name(row, Role::To, &twins)?];
        let amount = match cells.quantity(row, Role::Flow)? {
            // The row of a node, in a lane table that has gained a column of flows.
            None if !from.is_empty() && to.is_empty() => return Ok(()),
            amount => amount.ok_or("the flow is blank")?,
        };
        let id = cells.text(row, Role::Id)?.into();
        entries.push(Entry { id, ends: [from.into(), to.into()], amount, place: row.number });
        Ok(())
    })?;
    Ok((entries, table.kind == Kind::Flows))
}
