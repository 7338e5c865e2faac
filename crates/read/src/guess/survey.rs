//! What the tables, taken together, say of each name.

use std::cell::OnceCell;

use compact_str::CompactString;
use foldhash::HashMap;

use super::reading::Reading;
use crate::{
    Faults,
    schema::{BALANCES, Kind, Role},
    table::Cells,
};

/// For each name on a lane, whether it is an origin, and whether it is a destination.
type Ends = HashMap<CompactString, [bool; 2]>;

/// The names on the lanes. Most lone tables never need them, so they are found on demand.
#[derive(Default)]
pub(super) struct Names(OnceCell<Ends>);

impl Names {
    pub(super) fn of(&self, lanes: &[Reading]) -> &Ends {
        self.0.get_or_init(|| {
            let mut names = Ends::default();
            for cells in lanes.iter().filter_map(|reading| reading.list.cells().ok()) {
                for (end, name) in cells.lanes().flat_map(|(_, ends)| ends.into_iter().enumerate())
                {
                    match names.get_mut(name) {
                        Some(known) => known[end] = true,
                        None => _ = names.insert(name.into(), [end == 0, end == 1]),
                    }
                }
            }
            names
        })
    }
}

/// What the rows of nodes say of a name. Each is nothing if no cell states it, and false if that cell is 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Trade {
    pub(super) gives: Option<bool>,
    pub(super) takes: Option<bool>,
    pub(super) has_capacity: bool,
}

impl Trade {
    pub(super) fn could_give(self) -> bool {
        self.gives.unwrap_or(self.has_capacity)
    }
}

pub(super) type Trades = HashMap<CompactString, Trade>;

/// The rows that describe a node, each with its name.
pub(super) fn node_rows<'a>(
    cells: &Cells<'a>,
) -> impl Iterator<Item = (crate::sheet::Row<'a>, &'a str)> {
    let role = if cells.recipe.kind == Kind::Lanes { Role::From } else { Role::Node };
    let rows = cells.rows().filter(move |&row| role == Role::Node || cells.describes_node(row));
    rows.filter_map(move |row| Some((row, cells.cell(row, role)?.name())))
}

pub(super) fn trades<'a>(
    readings: impl Iterator<Item = &'a Reading<'a>>,
) -> Result<Trades, Faults> {
    let mut trades = Trades::default();
    for reading in readings {
        let cells = reading.list.cells()?;
        for (row, name) in node_rows(&cells) {
            let trade = trades.entry(name.into()).or_default();
            trade.has_capacity |= !cells.is_blank(row, Role::Upper);
            for role in BALANCES.into_iter().filter(|&role| !cells.is_blank(row, role)) {
                // What is no number is a fraction or a word for no limit, or will be refused.
                let amount = cells.cell(row, role).and_then(|cell| cell.estimate()).unwrap_or(1.0);
                let side = if role.is_demand() == (amount < 0.0) {
                    &mut trade.gives
                } else {
                    &mut trade.takes
                };
                *side = Some(side.unwrap_or(false) || amount != 0.0);
            }
        }
    }
    Ok(trades)
}
