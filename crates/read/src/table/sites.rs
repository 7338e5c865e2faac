//! The nodes of a model, which exist by being named.

use compact_str::{CompactString, format_compact};
use foldhash::{HashMap, HashSet};
use paretoflow_game::limits::MAX_CONSTRAINTS;

use super::{
    cells::Cells,
    nodes::{NodeRow, end_of},
    rows::{BATCH, map_batch},
    shipments::Shipment,
};
use crate::{
    Faults, Message, Places,
    chain::{Amount, Maximum, Scope, Scoped, Site},
    message::past_limit,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{BALANCES, Role, STOCKS},
    sheet::Row,
};

#[derive(Default)]
pub(super) struct Sites {
    pub(super) list: Vec<Site>,
    /// Short names lie in the table itself, which saves a cache miss for each end of each lane.
    pub(super) positions: HashMap<CompactString, usize>,
    /// The names that stand for two nodes, an origin and a destination.
    pub(super) split: HashSet<CompactString>,
}

impl Sites {
    fn position(&mut self, name: &str, place: Origin) -> Result<usize, String> {
        if let Some(&known) = self.positions.get(name) {
            return Ok(known);
        }
        if self.list.len() == MAX_CONSTRAINTS {
            return Err(past_limit("nodes", MAX_CONSTRAINTS));
        }
        self.positions.insert(name.into(), self.list.len());
        self.list.push(Site { name: name.into(), place, lanes: [0; 2], facts: Scoped::default() });
        Ok(self.list.len() - 1)
    }

    /// Gives a name that stands for two nodes the form that it has at this end of a lane.
    pub(super) fn set_apart(&self, name: &mut CompactString, end: Role) {
        if !self.split.is_empty() && self.split.contains(name) {
            *name = name_at(name, end);
        }
    }

    /// Finds the nodes at the `ends` of a table's lanes. `place` gives the row of each.
    pub(super) fn count_lanes<T: Sync>(
        &mut self,
        cells: &Cells,
        lanes: &[T],
        ends: impl Fn(&T) -> [&str; 2] + Sync,
        place: impl Fn(usize) -> Origin,
    ) -> Result<(), Faults> {
        let columns = [Role::From, Role::To].map(|end| cells.header.column(end));
        // Sites are large, and counting in them would miss the cache each time.
        let mut counts: Vec<[u32; 2]> = vec![[0; 2]; self.list.len()];
        for (first, batch) in (0..).step_by(BATCH).zip(lanes.chunks(BATCH)) {
            // Most names are known by now, and looking them up mostly waits for memory.
            let known =
                map_batch(batch, |lane| ends(lane).map(|name| self.positions.get(name).copied()));
            for ((index, lane), known) in (first..).zip(batch).zip(known) {
                for (end, name) in
                    ends(lane).into_iter().enumerate().filter(|own| !own.1.is_empty())
                {
                    let place = place(index).in_column(columns[end]);
                    let site = known[end].map_or_else(|| self.position(name, place), Ok);
                    let site = site.map_err(|cause| {
                        Faults::one(cells.sheet.name().at_row(place.number()), cause)
                    })?;
                    counts.resize(self.list.len(), [0; 2]);
                    counts[site][end] += 1;
                }
            }
        }
        for (site, [leaving, entering]) in self.list.iter_mut().zip(counts) {
            site.lanes[0] += leaving as usize;
            site.lanes[1] += entering as usize;
        }
        Ok(())
    }

    pub(super) fn describe(&mut self, name: &str, row: &NodeRow) -> Result<(), Message> {
        if !self.split.contains(name) {
            let site = self.position(name, row.place)?;
            return row.describe(&mut self.list[site], None);
        }
        for end in ends_described(row.cells, row.row, name)? {
            let site = self.position(&name_at(name, end), row.place)?;
            row.describe(&mut self.list[site], Some(end))?;
        }
        Ok(())
    }

    /// With `periods`, the origin may send it in any of that many, and need not send it all.
    pub(super) fn add_shipment(
        &mut self,
        shipment: Shipment,
        periods: Option<usize>,
        places: &Places,
    ) -> Result<(), Faults> {
        let Shipment { ends: [from, to], scope, demand, group, place } = shipment;
        let fault = |cause: String| Faults::one(places.show(place), cause);
        let too_large = |unfit| fault(format!("the sum of the shipments {unfit}"));
        let (role, sent, sent_in) = match periods {
            Some(count) => {
                let times = if scope.period.is_none() { count as i64 } else { 1 };
                (
                    Role::MaxSupply,
                    demand.times(times).map_err(too_large)?,
                    Scope { period: None, ..scope },
                )
            }
            None => (Role::Supply, demand, scope),
        };
        for (mut name, end, role, size, scope) in
            [(from, Role::From, role, sent, sent_in), (to, Role::To, Role::Demand, demand, scope)]
        {
            self.set_apart(&mut name, end);
            let site = self.position(&name, place).map_err(fault)?;
            let facts = self.list[site].facts.entry(scope);
            let before = facts.stated(role).and_then(Maximum::amount).unwrap_or_default();
            facts.set(Amount {
                role,
                size: Maximum::Of(before.plus(size).map_err(too_large)?),
                place,
            });
            facts.place = place;
            if end == Role::To && !group.is_empty() {
                facts.group = Some(group.clone());
            }
        }
        Ok(())
    }
}

fn name_at(name: &str, end: Role) -> CompactString {
    format_compact!("{name} ({})", if end == Role::From { "origin" } else { "destination" })
}

/// Which of the two nodes of one name a row is about.
fn ends_described<'a>(cells: &Cells<'a>, row: Row<'a>, name: &str) -> Result<Vec<Role>, String> {
    if let Some(margins) = &cells.list.margins {
        let filled = margins.iter().filter(|&(&role, _)| cells.cell(row, role).is_some());
        return Ok(filled.map(|(_, &end)| end).collect());
    }
    let mut ends = Vec::new();
    for role in BALANCES {
        let amount = cells.quantity(row, role)?.filter(|amount| !amount.is_zero());
        let unlimited = cells.is_unlimited(row, role).then(Quantity::default);
        ends.extend(amount.or(unlimited).map(|amount| end_of(role, amount)));
    }
    ends.sort();
    ends.dedup();
    let has_terms = [Role::Upper, Role::Cost, Role::FixedCost, Role::MinCharge]
        .iter()
        .chain(&STOCKS)
        .any(|&role| !cells.is_blank(row, role));
    if has_terms && ends.len() != 1 {
        return Err(format!(
            "this row could be about the origin {0} or the destination {0}; give the two different names",
            quoted(name)
        ));
    }
    Ok(ends)
}
