//! Builds a network from rows of lanes and of supplies. Nodes exist by being named.

use std::collections::{HashMap, HashSet};

use compact_str::CompactString;

use super::{
    cells::Cells,
    header::Kind,
    misspelling,
    role::Role,
    rows::sounds_like_a_total,
    sheet::{Row, Sheet},
};
use crate::read::{
    Faults, Hints, Notes, Places,
    draft::{self, Arc, Draft, Network, Player},
    place::Place,
    quantity::Quantity,
    quoted,
};

pub(super) struct Node {
    pub(super) name: String,
    /// Where its supply is given, or else where it is first named.
    pub(super) place: Place,
    pub(super) supply: Option<Quantity>,
    pub(super) lanes: usize,
}

pub(super) struct Builder {
    nodes: Vec<Node>,
    /// Short names lie in the table itself, which saves a cache miss for each end of each lane.
    positions: HashMap<CompactString, usize>,
    arcs: Vec<Arc>,
    places: Places,
}

impl Builder {
    pub(super) fn new(file: &str) -> Self {
        Self {
            nodes: Vec::new(),
            positions: HashMap::new(),
            arcs: Vec::new(),
            places: Places::new(file),
        }
    }

    pub(super) fn add_lanes(
        &mut self,
        sheet: &Sheet,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<(), Faults> {
        let mut cells = Cells::new(sheet, Kind::Lanes, hints, notes)?;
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
        self.places.prefixes.push(sheet.row_prefix());
        self.arcs.reserve(sheet.rows().len());
        self.places.arcs.reserve(sheet.rows().len());
        let lanes = cells
            .rows()
            .filter_map(|row| Some([cells.cell(row, Role::From)?, cells.cell(row, Role::To)?]));
        let named_total: HashSet<_> = lanes
            .flatten()
            .map(|cell| cell.text)
            .filter(|name| sounds_like_a_total(name))
            .collect();
        cells.for_each_row(
            notes,
            |label| named_total.contains(label),
            |cells, row| {
                let has_supply =
                    !(cells.is_blank(row, Role::Supply) && cells.is_blank(row, Role::Demand));
                if has_supply && cells.is_blank(row, Role::To) && cells.is_blank(row, Role::Cost) {
                    for role in [Role::Lower, Role::Upper]
                        .into_iter()
                        .filter(|&role| !cells.is_blank(row, role))
                    {
                        if cells.quantity(row, role)?.is_some_and(|bound| !bound.is_zero()) {
                            return Err(format!(
                                "only a lane has a {}, and this row has no `to`",
                                role.noun()
                            ));
                        }
                    }
                    self.add_supply(cells, row, Role::From)
                } else {
                    self.add_lane(cells, row)
                }
            },
        )?;
        if self.arcs.is_empty() {
            return Err(Faults::one(sheet.name(), "there are no lanes under the header"));
        }
        // In a loop of their own, these look-ups wait for memory side by side.
        let arcs = std::mem::take(&mut self.arcs);
        for (index, arc) in arcs.iter().enumerate() {
            for name in [&arc.from, &arc.to] {
                self.node(name, self.places.arcs[index]).lanes += 1;
            }
        }
        self.arcs = arcs;
        Ok(())
    }

    pub(super) fn add_nodes(
        &mut self,
        sheet: &Sheet,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<(), Faults> {
        self.places.prefixes.push(sheet.row_prefix());
        let cells = Cells::new(sheet, Kind::Nodes, hints, notes)?;
        let names = self.nodes.iter().map(|node| &node.name);
        let named_total: HashSet<_> =
            names.filter(|name| sounds_like_a_total(name)).cloned().collect();
        cells.for_each_row(
            notes,
            |label| named_total.contains(label),
            |cells, row| self.add_supply(cells, row, Role::Node),
        )
    }

    pub(super) fn finish(mut self, notes: &mut Notes) -> Result<Draft, Faults> {
        misspelling::check(&self.nodes, &self.places, notes)?;
        if self.nodes.iter().all(|node| node.supply.is_none()) {
            notes.push("no supplies were given, so every node's is zero; add a supply column, or use --nodes".to_owned());
        }
        self.places.nodes = self.nodes.iter().map(|node| node.place).collect();
        let nodes = self
            .nodes
            .into_iter()
            .map(|node| draft::Node::new(node.name, node.supply.unwrap_or_default()))
            .collect();
        Ok(Draft {
            network: Some(Network { nodes, arcs: self.arcs }),
            places: self.places,
            ..Draft::default()
        })
    }

    fn add_lane<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>) -> Result<(), String> {
        let (from, to) = (node_name(cells, row, Role::From)?, node_name(cells, row, Role::To)?);
        if !supply(cells, row)?.is_zero() {
            return Err(
                "a lane cannot have a supply; give a node's supply a row with `from` but no `to`"
                    .to_owned(),
            );
        }
        let id = match cells.text(row, Role::Id)? {
            "" => format!("a{}", self.arcs.len() + 1),
            id => id.to_owned(),
        };
        let lower = cells.quantity(row, Role::Lower)?.unwrap_or_default();
        let player = Player {
            id,
            lower,
            upper: cells.quantity(row, Role::Upper)?,
            cost: cells.cost(row)?,
            group: String::new(),
        };
        self.arcs.push(Arc { from: from.to_owned(), to: to.to_owned(), player });
        self.places.arcs.push(self.place(row));
        Ok(())
    }

    fn add_supply<'a>(
        &mut self,
        cells: &Cells<'a>,
        row: Row<'a>,
        name_role: Role,
    ) -> Result<(), String> {
        let (name, supply, place) =
            (node_name(cells, row, name_role)?, supply(cells, row)?, self.place(row));
        let node = self.node(name, place);
        let earlier = std::mem::replace(&mut node.place, place);
        match node.supply.replace(supply) {
            Some(_) => Err(format!(
                "the node {} already has a supply ({})",
                quoted(name),
                self.places.show(earlier)
            )),
            None => Ok(()),
        }
    }

    fn node(&mut self, name: &str, place: Place) -> &mut Node {
        let position = self.positions.get(name).copied().unwrap_or_else(|| {
            self.positions.insert(name.into(), self.nodes.len());
            self.nodes.push(Node { name: name.to_owned(), place, supply: None, lanes: 0 });
            self.nodes.len() - 1
        });
        &mut self.nodes[position]
    }

    fn place(&self, row: Row) -> Place {
        Place { prefix: self.places.prefixes.len() - 1, number: row.number }
    }
}

fn repeats_an_id(cells: &Cells) -> bool {
    let mut seen = HashSet::new();
    let lanes = cells.rows().filter(|&row| !cells.is_blank(row, Role::To));
    !lanes.filter_map(|row| cells.cell(row, Role::Id)).all(|cell| seen.insert(cell.text))
}

fn supply<'a>(cells: &Cells<'a>, row: Row<'a>) -> Result<Quantity, String> {
    let supply = cells.quantity(row, Role::Supply)?.unwrap_or_default();
    Ok(supply.minus(cells.quantity(row, Role::Demand)?.unwrap_or_default()))
}

fn node_name<'a>(cells: &Cells<'a>, row: Row<'a>, role: Role) -> Result<&'a str, String> {
    match cells.text(row, role)? {
        "" if role == Role::To => {
            Err("`to` is blank: a lane needs it, and a node's row needs a supply and no cost"
                .to_owned())
        }
        "" => Err(format!("`{role}` is blank")),
        // pandas writes node 2 as `2.0` in a column that has blanks, and as `2` in the others.
        name => {
            Ok(name.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(name))
        }
    }
}
