//! Builds a network from rows of lanes and of nodes. Nodes exist by being named.

use std::{borrow::Cow, cell::LazyCell};

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::{
    agreement::Agreement,
    cells::{Cells, Twins, without_point_zero},
    header::Header,
    misspelling,
    nodes::Node,
    role::{BALANCES, ROLES, Role},
    rows::{BATCH, map_batch, sounds_like_a_total},
    sheet::{Row, Sheet},
};
use crate::{
    Faults, Hints, Notes, Places,
    draft::{Arc, Draft, Network, Player},
    place::Place,
    quoted,
};

#[derive(Default)]
pub(super) struct Builder {
    nodes: Vec<Node>,
    /// Short names lie in the table itself, which saves a cache miss for each end of each lane.
    positions: HashMap<CompactString, usize>,
    arcs: Vec<Arc>,
    places: Places,
    agreement: Agreement,
    twins: Twins,
}

impl Builder {
    pub(super) fn new(file: &str) -> Self {
        Self { places: Places::new(file), ..Self::default() }
    }

    pub(super) fn has_node(&self, name: &str) -> bool {
        self.positions.contains_key(name) || self.positions.contains_key(without_point_zero(name))
    }

    /// In a matrix, no row is a lane whose `to` was left out.
    pub(super) fn add_lanes(
        &mut self,
        sheet: &Sheet,
        header: Header,
        is_matrix: bool,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<(), Faults> {
        let mut cells = Cells::new(sheet, header, hints, notes)?;
        // A column such as `name` may hold anything, and serves as the id only if it can.
        if cells.header.is_inferred(Role::Id)
            && repeats_an_id(&cells)
            && let Some(column) = cells.header.forget(Role::Id)
        {
            notes.push(format!(
                "{}: the column {} repeats values, so lanes are named a1, a2, ...",
                sheet.name(),
                quoted(column.text)
            ));
        }
        self.begin(&cells, hints, notes)?;
        (self.twins, self.places.lanes_are_rows) = (cells.twins(), sheet.is_typed);
        self.arcs.reserve(sheet.rows().len());
        self.places.arcs.reserve(sheet.rows().len());
        let lanes = cells
            .rows()
            .filter_map(|row| Some([cells.cell(row, Role::From)?, cells.cell(row, Role::To)?]));
        // Most tables have no row that could be a total.
        let named_total = LazyCell::new(|| {
            let names = lanes.flatten().map(|cell| cell.text);
            names.filter(|name| sounds_like_a_total(name)).collect::<HashSet<_>>()
        });
        let balances: Vec<_> =
            cells.header.roles().filter(|role| BALANCES.contains(role)).collect();
        let twins = self.twins.clone();
        let parse = |row| {
            let mut amounts = balances.iter().copied().filter(|&role| !cells.is_blank(row, role));
            let has_only_a_capacity = || {
                !balances.is_empty()
                    && cells.is_blank(row, Role::Cost)
                    && !cells.is_blank(row, Role::Upper)
            };
            if cells.is_blank(row, Role::To)
                && (amounts.clone().next().is_some() || is_matrix || has_only_a_capacity())
            {
                return Ok(None);
            }
            amounts.try_for_each(|role| match cells.quantity(row, role)? {
                Some(amount) if !amount.is_zero() => Err(format!(
                    "a lane cannot have a {0}; give a node's {0} a row with `from` but no `to`",
                    role.noun()
                )),
                _ => Ok(()),
            })?;
            lane(&cells, row, &twins).map(Some)
        };
        cells.parse_rows(
            notes,
            |label| named_total.contains(label),
            parse,
            |row, lane| {
                let Some(lane) = lane else { return self.add_node(&cells, row, Role::From) };
                self.add_lane(&cells, row, lane);
                Ok(())
            },
        )?;
        if self.arcs.is_empty() {
            return Err(Faults::one(sheet.name(), "there are no lanes under the header"));
        }
        self.count_lanes(
            [Role::From, Role::To].map(|end| cells.header.column(end).unwrap_or_default()),
        );
        Ok(())
    }

    /// Finds the nodes at the lanes' ends, whose names stand in these columns.
    fn count_lanes(&mut self, columns: [usize; 2]) {
        let arcs = std::mem::take(&mut self.arcs);
        for (first, batch) in (0..).step_by(BATCH).zip(arcs.chunks(BATCH)) {
            // Most names are known by now, and looking them up mostly waits for memory.
            let find = |arc: &Arc| {
                [&arc.from, &arc.to].map(|name| self.positions.get(name.as_str()).copied())
            };
            let known = map_batch(batch, find);
            for ((index, arc), known) in (first..).zip(batch).zip(known) {
                for (end, name) in [&arc.from, &arc.to].into_iter().enumerate() {
                    let node = known[end].unwrap_or_else(|| {
                        self.position(
                            name,
                            Place { column: columns[end], ..self.places.arcs[index] },
                        )
                    });
                    self.nodes[node].lanes[end] += 1;
                }
            }
        }
        self.arcs = arcs;
    }

    pub(super) fn add_nodes(
        &mut self,
        sheet: &Sheet,
        header: Header,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<(), Faults> {
        let cells = Cells::new(sheet, header, hints, notes)?;
        self.begin(&cells, hints, notes)?;
        let names = self.nodes.iter().map(|node| &node.name);
        let named_total: HashSet<_> =
            names.filter(|name| sounds_like_a_total(name)).cloned().collect();
        cells.for_each_row(
            notes,
            |label| named_total.contains(label),
            |cells, row| self.add_node(cells, row, Role::Node),
        )
    }

    fn begin(&mut self, cells: &Cells, hints: &Hints, notes: &mut Notes) -> Result<(), Faults> {
        self.places.prefixes.push(cells.sheet.row_prefix());
        notes.extend(cells.note_on_frozen_costs(hints));
        self.agreement.admit(cells)
    }

    pub(super) fn finish(mut self, hints: &Hints, notes: &mut Notes) -> Result<Draft, Faults> {
        let mut faults = Faults::default();
        let is_sought = |role: &Role| {
            !matches!(role, Role::Flow | Role::Node) && !self.agreement.found.contains(role)
        };
        for choice in ROLES
            .into_iter()
            .filter(is_sought)
            .filter_map(|role| hints.choice(role))
            .filter(|choice| !choice.header.is_empty())
        {
            faults.add(
                &self.places.file,
                format!("there is no column {} to read as {}", quoted(&choice.header), choice.role),
            );
        }
        misspelling::check(&self.nodes, &self.places, notes)?;
        if let Some(plant) = self.nodes.iter().find(|node| node.is_plant_with_capacity()) {
            notes.push(format!(
                "{}: no lane enters {} and it has no supply, so its capacity was read as its max supply, as for any such node",
                self.places.show(plant.place),
                quoted(&plant.name)
            ));
        } else if self.nodes.iter().all(|node| node.facts.is_none()) {
            notes.push("no supplies were given, so every node's is zero; add a supply column, or use --nodes".to_owned());
        }
        self.places.nodes = self.nodes.iter().map(|node| node.place).collect();
        let nodes = self.nodes.into_iter().filter_map(|node| {
            let place = node.place;
            node.finish().map_err(|cause| faults.add(self.places.show(place), cause)).ok()
        });
        let network = Some(Network { nodes: nodes.collect(), arcs: self.arcs });
        faults.check()?;
        Ok(Draft {
            network,
            places: self.places,
            currencies: self.agreement.currencies(),
            ..Draft::default()
        })
    }

    fn add_lane<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>, mut lane: Arc) {
        if lane.player.id.is_empty() {
            lane.player.id = format!("a{}", self.arcs.len() + 1).into();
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
    ) -> Result<(), String> {
        let place =
            Place { column: cells.header.column(name_role).unwrap_or_default(), ..self.place(row) };
        let node = self.position(&node_name(cells, row, name_role, &self.twins)?, place);
        self.agreement.add_payer(cells, row, cells.group(row));
        self.nodes[node].describe(cells, row, place, &self.places)
    }

    fn position(&mut self, name: &str, place: Place) -> usize {
        self.positions.get(name).copied().unwrap_or_else(|| {
            self.positions.insert(name.into(), self.nodes.len());
            self.nodes.push(Node { name: name.to_owned(), place, lanes: [0; 2], facts: None });
            self.nodes.len() - 1
        })
    }

    fn place(&self, row: Row) -> Place {
        Place { prefix: self.places.prefixes.len() - 1, number: row.number, column: 0 }
    }
}

/// Its id is empty if the row gives none.
fn lane<'a>(cells: &Cells<'a>, row: Row<'a>, twins: &Twins) -> Result<Arc, String> {
    let (from, to) =
        (node_name(cells, row, Role::From, twins)?, node_name(cells, row, Role::To, twins)?);
    let id = cells.text(row, Role::Id)?.into();
    let (lower, upper) = (cells.quantity(row, Role::Lower)?, cells.quantity(row, Role::Upper)?);
    let (cost, group) = (cells.tariff(row)?.into(), cells.group(row).into());
    let player = Player { id, lower: lower.unwrap_or_default(), upper, cost, group };
    Ok(Arc { from: from.into(), to: to.into(), player })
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

fn repeats_an_id(cells: &Cells) -> bool {
    let mut seen = HashSet::default();
    let lanes = cells.rows().filter(|&row| !cells.is_blank(row, Role::To));
    !lanes.filter_map(|row| cells.cell(row, Role::Id)).all(|cell| seen.insert(cell.text))
}
