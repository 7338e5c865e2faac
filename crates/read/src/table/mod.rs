//! Follows a recipe. Each table becomes a `list`, `columns` finds what the recipe names, `cells` reads
//! the values, and `builder` or `tender` puts the rows together. What the recipe does not account for is refused.

mod agreement;
mod builder;
mod calendar;
mod cells;
mod columns;
mod excel;
mod formula;
mod join;
mod keys;
mod lanes;
mod list;
mod misspelling;
mod nodes;
mod periods;
mod products;
mod rows;
mod rules;
mod shipments;
mod sites;
mod tariff;
mod tender;
pub(crate) mod wide;

pub(crate) use self::{
    cells::{Cells, is_any, is_infinite},
    columns::locate,
    list::List,
    tariff::CLOSED,
};
use crate::{
    Faults, Notes, Places,
    entry::Entry,
    quantity::NoBound,
    recipe::{Options, Table},
    schema::{Kind, PeriodName, Role},
    sheet::Sheet,
    stated::Content,
};

/// At least one table holds lanes or bids.
pub(crate) fn read(
    tables: &[(&Sheet, &Table)],
    options: &Options,
    may_change: bool,
    notes: &mut Notes,
) -> Result<Content, Faults> {
    use Kind::*;
    let mut lists = Vec::new();
    for kind in
        [Lanes, Nodes, Shipments, Products, Rules, Volumes, Bids, Carriers, Rebates, AwardRules]
    {
        for (sheet, table) in tables.iter().filter(|(_, table)| table.kind == kind) {
            lists.push(List::of(sheet, table)?);
        }
    }
    let no_bound = NoBound::new(options.no_bound.as_deref());
    let all = lists.iter().enumerate().map(|(table, list)| Cells::new(table, list, no_bound));
    let all = all.collect::<Result<Vec<_>, _>>()?;
    let mut places = Places::new(&all[0].sheet.file);
    places.tables = all.iter().map(|cells| cells.sheet.name()).collect();
    if all[0].recipe.kind.is_of_a_tender() {
        return Ok(Content::Tender(tender::build(&all, options, places, notes)?.into()));
    }
    let mut chain = builder::build(&all, options, may_change, &places, notes)?;
    chain.places.lanes_are_rows = all[0].sheet.is_typed && chain.lanes.are_arcs();
    Ok(Content::Tables(chain.into()))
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
        let key = |role| match cells.header.column(role) {
            Some(column) => cells.key(row, column).map(Option::unwrap_or_default),
            None => Ok(""),
        };
        let labels = [
            key(Role::Kind)?,
            key(Role::Product)?,
            PeriodName::without_midnight(key(Role::Period)?),
            key(Role::Group).unwrap_or_default(),
        ];
        let labels =
            labels.iter().any(|own| !own.is_empty()).then(|| Box::new(labels.map(Into::into)));
        entries.push(Entry {
            id,
            ends: [from.into(), to.into()],
            labels,
            amount,
            place: row.number,
        });
        Ok(())
    })?;
    Ok((entries, table.kind == Kind::Flows))
}
