//! What was read, in a form that can be shown.

use foldhash::{HashMap, HashSet};
use paretoflow_text::real_units;
use serde::Serialize;

use crate::{
    Model, Place,
    label::{self, kind},
    model::{Labels, Network, Sum},
    recipe::{Column, Layout, Table},
    schema::Role,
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
    /// The number of bids in a tender.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bids: Option<usize>,
    /// The products, if there are several.
    pub products: Vec<String>,
    /// The periods in their order, if there are several.
    pub periods: Vec<String>,
    /// The number of sums that the model comes to.
    pub sums: usize,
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
    /// `lanes`, `nodes`, `shipments`, `products`, `rules` or `unused`. A tender has `volumes`, `bids`,
    /// `carriers` and `rebates`.
    pub kind: &'static str,
    /// `list`, `matrix` or `wide`.
    pub layout: &'static str,
    /// What it has.
    pub parts: Vec<Part>,
}

/// A column, a row or a constant.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// `column`, `row`, `constant`, or in a wide table `headers` and `cells`.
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
        parts.extend(table.across.map(|role| part("headers", "of the rest", Some(role))));
        for (&role, word) in &table.values {
            let name = if word.is_empty() { "under those" } else { word };
            parts.push(part("cells", name, Some(role)));
        }
        parts.extend(table.ignore.iter().map(|own| column(own, None)));
        parts.extend(table.skip.iter().chain(&table.until).map(|label| part("row", label, None)));
        let place = Place {
            sheet: table.sheet.clone(),
            row: table.header.filter(|&row| row > 0),
            has_lines: table.delimiter.is_some(),
            ..Place::file(&table.file)
        };
        let layout = match table.layout {
            Layout::List => "list",
            Layout::Matrix => "matrix",
            Layout::Wide => "wide",
        };
        let kind = table.kind.name();
        Self { place, kind, layout, parts }
    }
}

impl Model {
    /// What was read.
    pub fn inspect(&self) -> Inspection {
        let (mut supply, mut demand) = ([0; 2], [0; 2]);
        let nodes = self.network.iter().flat_map(|network| &network.nodes);
        let of_kind = |labels: &Labels, kinds: &[&str]| {
            labels.get(label::KIND).is_some_and(|own| kinds.contains(&own))
        };
        let stands_in = [kind::OUTSIDE, kind::PART, kind::TARGET];
        for node in nodes.clone().filter(|node| !of_kind(&node.labels, &stands_in)) {
            let [least, most] = node.supply_range().map(i128::from);
            supply = [supply[0] + least.max(0), supply[1] + most.max(0)];
            demand = [demand[0] - most.min(0), demand[1] - least.min(0)];
        }
        if let Some(network) = &self.network {
            supply[1] -= counted_twice(network);
        }
        let real = |steps| real_units(steps, self.scale.unwrap_or(1).max(1).unsigned_abs());
        let volumes = nodes.clone().filter(|node| of_kind(&node.labels, &[kind::ORIGIN]));
        let mut bids = None;
        let (lanes, nodes, sums) = match (&self.network, &self.system) {
            (Some(network), _) if volumes.clone().next().is_some() => {
                bids = Some(
                    network.arcs.iter().filter(|arc| of_kind(&arc.labels, &[kind::BID])).count(),
                );
                let towns = volumes
                    .clone()
                    .flat_map(|node| [label::FROM, label::TO].map(|end| node.labels.get(end)));
                (volumes.count(), HashSet::from_iter(towns.flatten()).len(), network.sums.len())
            }
            (Some(network), _) => {
                let arcs = network.arcs.iter().map(|arc| (&arc.labels, arc.player.id.as_str()));
                let nodes = nodes.map(|node| (&node.labels, node.id.as_str()));
                (distinct(arcs, label::LANE), distinct(nodes, label::NODE), network.sums.len())
            }
            (None, Some(system)) => {
                (system.variables.len(), system.equations.len(), system.sums.len())
            }
            (None, None) => (0, 0, 0),
        };
        let [products, periods] = self.places.axes().map(|list| {
            Vec::from_iter(
                list.iter().filter(|_| list.len() > 1).map(|(name, _)| (*name).to_owned()),
            )
        });
        let tables = self.recipe.tables.iter().map(InspectedTable::of).collect();
        let (supply, demand) = (supply.map(real), demand.map(real));
        Inspection { tables, lanes, nodes, bids, products, periods, sums, supply, demand }
    }
}

/// How many lanes or places some arcs or nodes stand for.
fn distinct<'a>(parts: impl Iterator<Item = (&'a Labels, &'a str)>, key: &str) -> usize {
    let own = parts.filter(|(labels, _)| labels.get(label::KIND).is_none());
    let mut names: Vec<_> = own.map(|(labels, id)| labels.get(key).unwrap_or(id)).collect();
    // The copies of one stand together.
    names.dedup();
    names.len()
}

/// By how much the nodes' own maxima add up to more than the max supplies that their products share.
fn counted_twice(network: &Network) -> i128 {
    let is_shared = |sum: &&Sum| sum.labels.get(label::KIND) == Some(kind::SUPPLY);
    let nodes = network.nodes.iter().filter(|node| !node.labels.is_empty());
    let most: HashMap<_, _> =
        nodes.map(|node| (&node.id, i128::from(node.supply_range()[1]))).collect();
    let excess = |sum: &Sum| {
        let smallest = sum.terms.iter().map(|(_, size)| *size).min().filter(|&size| size > 0)?;
        let own: i128 = sum.terms.iter().filter_map(|(id, _)| most.get(id)).sum();
        Some((own - i128::from(sum.upper? / smallest)).max(0))
    };
    network.sums.iter().filter(is_shared).filter_map(excess).sum()
}
