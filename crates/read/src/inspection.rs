//! What was read, in a form that can be shown.

use paretoflow_text::real_units;
use serde::Serialize;

use crate::{
    Model, Place,
    recipe::{Column, Layout, Table},
    schema::{Kind, Role},
};

/// The tables of a model, and its totals.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// Each table, used or not. A model in JSON or DIMACS has none.
    pub tables: Vec<InspectedTable>,
    /// The number of lanes, or of a system's variables.
    pub lanes: usize,
    /// The number of nodes, or of a system's equations.
    pub nodes: usize,
    /// The least and the most that all nodes supply, in real units.
    pub supply: [String; 2],
    /// The least and the most that all nodes take.
    pub demand: [String; 2],
}

/// How one table was read.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct InspectedTable {
    /// Its file, its sheet and the row of its header.
    pub place: Place,
    /// `lanes`, `nodes` or `unused`.
    pub kind: &'static str,
    /// `list` or `matrix`.
    pub layout: &'static str,
    /// What it has.
    pub parts: Vec<Part>,
}

/// A column, a row or a constant.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// `column`, `row` or `constant`.
    pub what: &'static str,
    /// Its header, its first cell or its value. A column without a clear header is `#` and its number.
    pub name: String,
    /// Nothing if it is left out.
    pub role: Option<&'static str>,
}

impl InspectedTable {
    fn of(table: &Table) -> Self {
        let part = |what, name: &str, role: Option<Role>| Part {
            what,
            name: name.to_owned(),
            role: role.map(|role| role.spec().name),
        };
        let column = |column: &Column, role| match column {
            Column::Header(text) => part("column", text, role),
            Column::Number(number) => part("column", &format!("#{number}"), role),
        };
        let mut parts = Vec::new();
        for (&role, columns) in &table.columns {
            parts.extend(columns.all().iter().map(|own| column(own, Some(role))));
        }
        parts.extend(table.rows.iter().map(|(&role, name)| part("row", name, Some(role))));
        parts.extend(
            table.constants.iter().map(|(&role, value)| part("constant", value, Some(role))),
        );
        parts.extend(table.ignore.iter().map(|own| column(own, None)));
        parts.extend(table.skip.iter().chain(&table.until).map(|label| part("row", label, None)));
        let place = Place {
            sheet: table.sheet.clone(),
            row: table.header.filter(|&row| row > 0),
            has_lines: table.delimiter.is_some(),
            ..Place::file(&table.file)
        };
        let kind = match table.kind {
            Kind::Lanes => "lanes",
            Kind::Nodes => "nodes",
            _ => "unused",
        };
        let layout = if table.layout == Layout::Matrix { "matrix" } else { "list" };
        Self { place, kind, layout, parts }
    }
}

impl Model {
    /// What was read.
    pub fn inspect(&self) -> Inspection {
        let (mut supply, mut demand) = ([0; 2], [0; 2]);
        for node in self.network.iter().flat_map(|network| &network.nodes) {
            let [least, most] = [node.supply_min, node.supply_max]
                .map(|end| i128::from(end.unwrap_or(node.supply)));
            supply = [supply[0] + least.max(0), supply[1] + most.max(0)];
            demand = [demand[0] - most.min(0), demand[1] - least.min(0)];
        }
        let real = |steps| real_units(steps, self.scale.unwrap_or(1).max(1).unsigned_abs());
        let (lanes, nodes) = match (&self.network, &self.system) {
            (Some(network), _) => (network.arcs.len(), network.nodes.len()),
            (None, Some(system)) => (system.variables.len(), system.equations.len()),
            (None, None) => (0, 0),
        };
        let tables = self.recipe.tables.iter().map(InspectedTable::of).collect();
        Inspection { tables, lanes, nodes, supply: supply.map(real), demand: demand.map(real) }
    }
}
