//! Builds a network from rows of lanes and of nodes. Nodes exist by being named.

use std::borrow::Cow;

use compact_str::{CompactString, format_compact};
use foldhash::{HashMap, HashSet};
use paretoflow_game::limits::{MAX_CONSTRAINTS, MAX_PLAYERS};

use super::{
    agreement::Agreement,
    cells::{Cells, Twins},
    misspelling,
    nodes::{Node, end_of},
    rows::{BATCH, map_batch},
};
use crate::{
    Ends, Faults, Message, Notes, Place, Places,
    draft::{Arc, Draft, Network, Player},
    message::past_limit,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{BALANCES, Kind, Role},
    sheet::Row,
};

#[derive(Default)]
pub(crate) struct Builder {
    nodes: Vec<Node>,
    /// Short names lie in the table itself, which saves a cache miss for each end of each lane.
    positions: HashMap<CompactString, usize>,
    arcs: Vec<Arc>,
    places: Places,
    agreement: Agreement,
    twins: Twins,
    /// The names that stand for two nodes, an origin and a destination.
    split: HashSet<CompactString>,
}

impl<'a> Cells<'a> {
    /// Whether a row among lanes describes a node. In a matrix, no row is a lane whose `to` was left out.
    pub(crate) fn describes_node(&self, row: Row<'a>) -> bool {
        if !self.is_blank(row, Role::To) {
            return false;
        }
        let mut balances =
            BALANCES.into_iter().filter(|&role| self.header.column(role).is_some()).peekable();
        let has_only_a_capacity =
            self.is_blank(row, Role::Cost) && !self.is_blank(row, Role::Upper);
        self.list.margins.is_some()
            || balances.peek().is_some() && has_only_a_capacity
            || balances.any(|role| !self.is_blank(row, role))
    }

    /// The rows of lanes, each with the names of its ends.
    pub(crate) fn lanes(&self) -> impl Iterator<Item = (Row<'a>, [&'a str; 2])> + Clone {
        self.rows().filter(|&row| !self.describes_node(row)).filter_map(|row| {
            Some((row, [self.cell(row, Role::From)?.name(), self.cell(row, Role::To)?.name()]))
        })
    }
}

impl Builder {
    pub(crate) fn new(all: &[Cells], ends: Ends) -> Result<Self, Faults> {
        let tables = || all.iter().filter(|cells| cells.recipe.kind == Kind::Lanes);
        let rows: usize = tables().map(|cells| cells.sheet.rows().len()).sum();
        if rows > MAX_PLAYERS {
            let mut lanes =
                tables().flat_map(|cells| cells.lanes().map(move |(row, _)| (cells, row)));
            if let Some((cells, row)) = lanes.nth(MAX_PLAYERS) {
                return Err(Faults::one(cells.sheet.place(row), past_limit("lanes", MAX_PLAYERS)));
            }
        }
        let mut builder = Self { places: Places::new(&all[0].sheet.file), ..Self::default() };
        builder.arcs.reserve(rows);
        builder.places.arcs.reserve(rows);
        builder.places.lanes_are_rows = all[0].sheet.is_typed && tables().count() == 1;
        builder.twins = tables().flat_map(Cells::twins).collect();
        if ends == Ends::Apart {
            let names =
                |end: usize| tables().flat_map(Cells::lanes).map(move |(_, ends)| ends[end]);
            let origins: HashSet<_> = names(0).collect();
            builder.split =
                names(1).filter(|name| origins.contains(name)).map(Into::into).collect();
        }
        Ok(builder)
    }

    pub(crate) fn add(&mut self, cells: &Cells, notes: &mut Notes) -> Result<(), Faults> {
        self.places.tables.push(cells.sheet.name());
        self.agreement.admit(cells)?;
        match cells.recipe.kind {
            Kind::Lanes => self.add_lanes(cells, notes),
            _ => cells.for_each_row(notes, |row| self.add_node(cells, row, Role::Node)),
        }
    }

    fn add_lanes(&mut self, cells: &Cells, notes: &mut Notes) -> Result<(), Faults> {
        let balances: Vec<_> =
            BALANCES.into_iter().filter(|&role| cells.header.column(role).is_some()).collect();
        let (twins, first) = (self.twins.clone(), self.arcs.len());
        let parse = |row| {
            if cells.describes_node(row) {
                return Ok(None);
            }
            for &role in balances.iter().filter(|&&role| !cells.is_blank(row, role)) {
                if cells.quantity(row, role)?.is_some_and(|amount| !amount.is_zero())
                    || cells.is_unlimited(row, role)
                {
                    return Err(format!(
                        "a lane cannot have a {0}; give a node's {0} a row with `from` but no `to`",
                        role.noun()
                    ));
                }
            }
            lane(cells, row, &twins).map(Some)
        };
        cells.parse_rows(notes, parse, |row, lane| {
            let Some(lane) = lane else { return self.add_node(cells, row, Role::From) };
            self.add_lane(cells, row, lane);
            Ok(())
        })?;
        if self.arcs.len() == first {
            return Err(Faults::one(cells.sheet.name(), "there are no lanes under the header"));
        }
        self.count_lanes(
            first,
            [Role::From, Role::To].map(|end| cells.header.column(end).unwrap_or_default()),
        )
    }

    /// Finds the nodes at the ends of the lanes from `start` on, whose names stand in these columns.
    fn count_lanes(&mut self, start: usize, columns: [usize; 2]) -> Result<(), Faults> {
        let arcs = std::mem::take(&mut self.arcs);
        for (first, batch) in (start..).step_by(BATCH).zip(arcs[start..].chunks(BATCH)) {
            // Most names are known by now, and looking them up mostly waits for memory.
            let find = |arc: &Arc| {
                [&arc.from, &arc.to].map(|name| self.positions.get(name.as_str()).copied())
            };
            let known = map_batch(batch, find);
            for ((index, arc), known) in (first..).zip(batch).zip(known) {
                for (end, name) in [&arc.from, &arc.to].into_iter().enumerate() {
                    let place = Origin { column: columns[end], ..self.places.arcs[index] };
                    let node = known[end].map_or_else(|| self.position(name, place), Ok);
                    let node = node.map_err(|cause| Faults::one(self.places.show(place), cause))?;
                    self.nodes[node].lanes[end] += 1;
                }
            }
        }
        self.arcs = arcs;
        Ok(())
    }

    pub(crate) fn finish(mut self, notes: &mut Notes) -> Result<Draft, Faults> {
        misspelling::check(&self.nodes, &self.places, notes)?;
        if let Some(plant) = self.nodes.iter().find(|node| node.is_plant_with_capacity()) {
            let text = format!(
                "no lane enters {} and it has no supply, so its capacity was read as its max supply, as for any such node",
                quoted(&plant.name)
            );
            notes.push(Message::new(self.places.show(plant.place), text));
        } else if self.nodes.iter().all(|node| node.facts.is_none()) {
            notes.push("no supplies were given, so every node's is zero; add a supply column, or use --nodes".into());
        }
        let (mut faults, plenty) = (Faults::default(), self.plenty()?);
        self.places.nodes = self.nodes.iter().map(|node| node.place).collect();
        let nodes = self.nodes.into_iter().filter_map(|node| {
            let place = node.place;
            node.finish(plenty).map_err(|cause| faults.add(self.places.show(place), cause)).ok()
        });
        let network = Some(Network { nodes: nodes.collect(), arcs: self.arcs, sums: Vec::new() });
        faults.check()?;
        Ok(Draft {
            network,
            places: self.places,
            currencies: self.agreement.currencies,
            ..Draft::default()
        })
    }

    /// An amount that no node can supply or take more than, if any node's maximum is unlimited.
    fn plenty(&self) -> Result<Quantity, Faults> {
        let first = |role| self.nodes.iter().find(|node| node.is_unlimited(role));
        match (first(Role::MaxSupply), first(Role::MaxDemand)) {
            (None, None) => Ok(Quantity::default()),
            (Some(giver), Some(taker)) => {
                let cause = Message::from(
                    "both a supply and a demand are unlimited; give one of them a number",
                );
                Err(Faults::one(
                    self.places.show(taker.place),
                    cause.see(self.places.show(giver.place)),
                ))
            }
            _ => self
                .nodes
                .iter()
                .flat_map(Node::turnover)
                .try_fold(Quantity::default(), Quantity::plus)
                .map_err(|unfit| {
                    Faults::one(
                        Place::file(&self.places.file),
                        format!("the sum of all supplies and demands {unfit}"),
                    )
                }),
        }
    }

    fn add_lane<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>, mut lane: Arc) {
        if lane.player.id.is_empty() {
            lane.player.id = format_compact!("a{}", self.arcs.len() + 1);
        }
        for (name, end) in [(&mut lane.from, Role::From), (&mut lane.to, Role::To)] {
            if self.split.contains(name) {
                *name = name_at(name, end);
            }
        }
        self.agreement.add_payer(cells, row, &lane.player.group);
        self.arcs.push(lane);
        self.places.arcs.push(self.place(row));
    }

    fn add_node<'a>(
        &mut self,
        cells: &Cells<'a>,
        row: Row<'a>,
        name_role: Role,
    ) -> Result<(), Message> {
        let place = Origin {
            column: cells.header.column(name_role).unwrap_or_default(),
            ..self.place(row)
        };
        let name = node_name(cells, row, name_role, &self.twins)?;
        self.agreement.add_payer(cells, row, cells.group(row));
        if !self.split.contains(&*name) {
            let node = self.position(&name, place)?;
            return self.nodes[node].describe(cells, row, place, &self.places, None);
        }
        for end in ends_described(cells, row, &name)? {
            let node = self.position(&name_at(&name, end), place)?;
            self.nodes[node].describe(cells, row, place, &self.places, Some(end))?;
        }
        Ok(())
    }

    fn position(&mut self, name: &str, place: Origin) -> Result<usize, String> {
        if let Some(&known) = self.positions.get(name) {
            return Ok(known);
        }
        if self.nodes.len() == MAX_CONSTRAINTS {
            return Err(past_limit("nodes", MAX_CONSTRAINTS));
        }
        self.positions.insert(name.into(), self.nodes.len());
        self.nodes.push(Node { name: name.to_owned(), place, lanes: [0; 2], facts: None });
        Ok(self.nodes.len() - 1)
    }

    fn place(&self, row: Row) -> Origin {
        Origin { table: self.places.tables.len() - 1, number: row.number, column: 0 }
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
        .any(|&role| !cells.is_blank(row, role));
    if has_terms && ends.len() != 1 {
        return Err(format!(
            "this row could be about the origin {0} or the destination {0}; give the two different names",
            quoted(name)
        ));
    }
    Ok(ends)
}

/// Its id is empty if the row gives none.
fn lane<'a>(cells: &Cells<'a>, row: Row<'a>, twins: &Twins) -> Result<Arc, String> {
    let (from, to) =
        (node_name(cells, row, Role::From, twins)?, node_name(cells, row, Role::To, twins)?);
    let id = cells.text(row, Role::Id)?.into();
    let (lower, upper) = (cells.quantity(row, Role::Lower)?, cells.quantity(row, Role::Upper)?);
    let (cost, group) = (cells.tariff(row)?.into(), cells.group(row).into());
    let player = Player { id, lower: lower.unwrap_or_default(), upper, cost, group };
    Ok(Arc { from: from.into(), to: to.into(), player, labels: Default::default() })
}

fn node_name<'a>(
    cells: &Cells<'a>,
    row: Row<'a>,
    role: Role,
    twins: &Twins,
) -> Result<Cow<'a, str>, String> {
    match cells.name(row, role, twins)? {
        name if !name.is_empty() => Ok(name),
        _ if role == Role::To => Err(
            "`to` is blank: a lane needs it, and a node's row needs a supply, even if that is 0"
                .to_owned(),
        ),
        _ => Err(format!("`{role}` is blank")),
    }
}
