//! Checks a network.

use std::sync::Arc;

use super::faults::{Directory, Faults, NodePlayers};
use super::labels::Labels;
use super::nodes::{Expansion, Nodes};
use super::{Balance, Model, Options, Parts, Variable};
use super::{players, sums};
use crate::api::limits::{MAX_CONSTRAINTS, MAX_PLAYERS};
use crate::api::options::OptionsSpec;
use crate::api::spec::{ArcSpec, NodeSpec, SumSpec};
use crate::balance::network::{Ends, Network};
use crate::base::index::{ColumnId, NodeId, Partition};
use crate::base::meter::{Meter, Metered};
use crate::base::{parallel, work};
use crate::cost::Cost;

const NODES: &str = "network.nodes";
const ARCS: &str = "network.arcs";
const SUMS: &str = "network.sums";
const ARCS_AT_ONCE: usize = 4096;

pub(super) fn read(
    nodes: Vec<NodeSpec>,
    arcs: Vec<ArcSpec>,
    sums: &[SumSpec],
    options: &OptionsSpec,
    scale: i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<(Model, Options)>> {
    if !(faults.within(NODES, "nodes", nodes.len(), MAX_CONSTRAINTS)
        & faults.within(ARCS, "arcs", arcs.len(), MAX_PLAYERS)
        & sums::are_within_limits(sums, SUMS, faults))
    {
        return Ok(None);
    }
    let node_labels = Labels::new(nodes.iter().map(|node| &node.labels));
    let labels = Labels::new(arcs.iter().map(|arc| &arc.labels));
    check_totals(&nodes, &node_labels, faults);
    let node_ids: Vec<String> = nodes.iter().map(|node| node.id.clone()).collect();
    let node_directory =
        Directory::new(NODES, "node", &node_ids, &node_labels, None, faults, meter)?;
    let ends = find_ends(&arcs, &labels, &node_directory, faults, meter)?;
    let specs: Vec<_> = arcs.into_iter().map(|arc| arc.player).collect();
    let is_whole = ends.len() == specs.len();

    let mut expansion = Expansion::new(nodes, node_labels, ends, specs, scale, faults);
    let mut specs = std::mem::take(&mut expansion.players);
    let priced = sums.iter().filter(|sum| sum.cost.is_some()).count();
    if !faults.within(ARCS, "players", specs.len() + priced, MAX_PLAYERS) {
        return Ok(None);
    }
    let ids = players::take_ids(&mut specs);
    let node_players: Vec<_> = expansion.nodes.players.iter().map(|player| player.node).collect();
    let node_labels = std::mem::take(&mut expansion.nodes.labels);
    let appended = Some(NodePlayers { nodes: &node_players, labels: &node_labels });
    let directory = Directory::new(ARCS, "arc", &ids, &labels, appended, faults, meter)?;
    let variables = players::read(&specs, &directory, |_| scale, faults, meter)?;
    let addition = sums::read(sums, SUMS, &directory, scale, faults, meter)?;
    let network = expansion.network(addition.variables.len());
    let Expansion { mut nodes, hidden, .. } = expansion;

    let stated = options.basis.len();
    let options = Options::read(options, &directory, &addition.sums, faults, meter)?;
    if let Some(basis) = options.basis.as_ref().filter(|basis| basis.len() == stated && is_whole) {
        let describe =
            |node: NodeId| node_labels.name(node.index(), "node", &node_ids[node]).to_string();
        check_forest(basis, &network, &nodes, describe, &directory, faults);
    }
    players::add_players_without_flow(&variables, &directory, faults, meter)?;
    nodes.labels = node_labels;

    let free = Arc::new(Cost::zero());
    let hidden = hidden.into_iter().map(|(kind, bounds)| {
        (kind, Variable { lower: bounds.low, upper: Some(bounds.high), cost: Arc::clone(&free) })
    });
    let balance = Balance::Network(Arc::new(network));
    let parts = Parts { ids, specs, variables, addition, hidden: hidden.collect() };
    Ok(Some((Model { nodes, labels, ..Model::new(parts, balance, scale) }, options)))
}

/// The ends of those arcs whose nodes exist. Any other arc is a fault.
fn find_ends(
    arcs: &[ArcSpec],
    labels: &Labels,
    nodes: &Directory,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Vec<Ends>> {
    let found =
        parallel::charged(arcs.chunks(ARCS_AT_ONCE).collect(), arcs.len(), meter, |run, meter| {
            meter.spend(2 * work::LOOKUP * run.len())?;
            // A lookup mostly waits for memory, and in a loop this short several wait at once.
            let find = |id| nodes.position(id).map(NodeId::new);
            let ends = run
                .iter()
                .map(|arc: &ArcSpec| Some(Ends { tail: find(&arc.from)?, head: find(&arc.to)? }));
            Ok(ends.collect::<Vec<_>>())
        })?;
    let mut ends = Vec::with_capacity(arcs.len());
    for ((position, arc), found) in arcs.iter().enumerate().zip(found.into_iter().flatten()) {
        if let Some(found) = found {
            ends.push(found);
            continue;
        }
        meter.spend(2 * work::LOOKUP)?;
        for (end, id) in [("from", &arc.from), ("to", &arc.to)] {
            let owner = || format!("{}: ", labels.name(position, "arc", &arc.player.id));
            nodes.find(id, format_args!("{ARCS}[{position}].{end}"), owner, faults);
        }
    }
    Ok(ends)
}

/// The supplies must add up within 64 bits, and so must the demands.
fn check_totals(nodes: &[NodeSpec], labels: &Labels, faults: &mut Faults) {
    for (sign, things) in [(1, "supplies"), (-1, "demands")] {
        let mut total = 0;
        let overflows = nodes.iter().position(|node| {
            let least = if sign > 0 { node.supply_min } else { node.supply_max };
            total += (sign * i128::from(least.unwrap_or(node.supply))).max(0);
            total > i128::from(i64::MAX)
        });
        if let Some(position) = overflows {
            faults.invalid(format_args!("{NODES}[{position}].supply"), || {
                let node = labels.name(position, "node", &nodes[position].id);
                format!("{node}: the {things} up to here add up to {total}, which overflows int64")
            });
        }
    }
}

/// A basis of a network is a spanning forest, together with the hidden arcs and the sums.
fn check_forest(
    basis: &[ColumnId],
    network: &Network,
    nodes: &Nodes,
    describe: impl Fn(NodeId) -> String,
    players: &Directory,
    faults: &mut Faults,
) {
    let mut trees = Partition::new(network.node_count());
    let ends = &network.ends;
    let mut joins = |arc: ColumnId| trees.merge(ends[arc].tail.index(), ends[arc].head.index());
    network.arcs().skip(players.len()).for_each(|hidden| _ = joins(hidden));
    let linked = if nodes.has_limits() {
        ", in which the nodes' ranges and capacities count as arcs"
    } else {
        ""
    };
    for (position, &arc) in basis.iter().enumerate() {
        if arc.index() < players.len() && !joins(arc) {
            faults.invalid(format_args!("options.basis[{position}]"), || {
                format!(
                    "{} closes a cycle, but a basis must be a spanning forest{linked}",
                    players.describe(arc.index())
                )
            });
        }
    }
    let mut missing = ColumnId::all(players.len()).filter(|&arc| joins(arc));
    if let Some(arc) = missing.next() {
        let short = 1 + missing.count();
        let [tail, head] = [ends[arc].tail, ends[arc].head].map(|end| match nodes.owner(end) {
            Some(node) => describe(node),
            None => "the other nodes with a range".to_owned(),
        });
        faults.invalid("options.basis", || {
            format!(
                "the basis does not connect {tail} to {head}, as {} would; \
                 a spanning forest needs {short} more",
                players.describe(arc.index())
            )
        });
    }
}
