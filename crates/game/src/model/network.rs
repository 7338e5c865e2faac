//! Checks a network.

use std::sync::Arc;

use super::faults::{Directory, Faults};
use super::players::{self, Roster};
use super::{Balance, Draft, Options};
use crate::api::limits::{MAX_CONSTRAINTS, MAX_PLAYERS};
use crate::api::options::OptionsSpec;
use crate::api::spec::{ArcSpec, NodeSpec};
use crate::balance::network::{Ends, Network};
use crate::base::index::{NodeId, Partition, PlayerId};
use crate::base::meter::{Meter, Metered};
use crate::base::text::quoted;
use crate::base::work;

const NODES: &str = "network.nodes";
const ARCS: &str = "network.arcs";

pub(super) fn read(
    nodes: Vec<NodeSpec>,
    arcs: Vec<ArcSpec>,
    options: &OptionsSpec,
    scale: i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<Draft>> {
    if !(faults.within(NODES, "nodes", nodes.len(), MAX_CONSTRAINTS)
        & faults.within(ARCS, "arcs", arcs.len(), MAX_PLAYERS))
    {
        return Ok(None);
    }
    check_totals(&nodes, faults);
    let (node_ids, supply): (Vec<_>, Vec<_>) =
        nodes.into_iter().map(|node| (node.id, i128::from(node.supply))).unzip();
    let node_directory = Directory::new(NODES, "node", &node_ids, faults, meter)?;

    let (mut ends, mut specs) = (Vec::with_capacity(arcs.len()), Vec::with_capacity(arcs.len()));
    for (position, arc) in arcs.into_iter().enumerate() {
        meter.spend(2 * work::LOOKUP)?;
        let [tail, head] = [("from", &arc.from), ("to", &arc.to)].map(|(end, id)| {
            let owner = || format!("arc {}: ", quoted(&arc.player.id));
            node_directory.find(id, format_args!("{ARCS}[{position}].{end}"), owner, faults)
        });
        if let (Some(tail), Some(head)) = (tail, head) {
            ends.push(Ends { tail: NodeId::new(tail), head: NodeId::new(head) });
        }
        specs.push(arc.player);
    }

    let ids = players::take_ids(&mut specs);
    let directory = Directory::new(ARCS, "arc", &ids, faults, meter)?;
    let variables = players::read(ARCS, &specs, &directory, scale, faults, meter)?;
    let stated = options.basis.len();
    let options = Options::read(options, &directory, faults, meter)?;
    if let Some(basis) = options.basis.as_ref().filter(|basis| basis.len() == stated)
        && ends.len() == ids.len()
    {
        check_forest(basis, &ends, &node_ids, &ids, faults);
    }
    players::add_players_without_flow(ARCS, &variables, &directory, faults, meter)?;

    let balance = Balance::Network(Arc::new(Network::new(ends, supply)));
    let roster = Roster { ids, variables };
    Ok(Some(Draft { roster, balance, node_ids, slack_rows: Vec::new(), options }))
}

/// The supplies must add up within 64 bits, and so must the demands.
fn check_totals(nodes: &[NodeSpec], faults: &mut Faults) {
    for (sign, things) in [(1, "supplies"), (-1, "demands")] {
        let mut total = 0;
        let overflows = nodes.iter().position(|node| {
            total += (sign * i128::from(node.supply)).max(0);
            total > i128::from(i64::MAX)
        });
        if let Some(position) = overflows {
            faults.invalid(format_args!("{NODES}[{position}].supply"), || {
                let id = quoted(&nodes[position].id);
                format!(
                    "node {id}: the {things} up to here add up to {total}, which overflows int64"
                )
            });
        }
    }
}

/// A basis of a network is a spanning forest.
fn check_forest(
    basis: &[PlayerId],
    ends: &[Ends],
    nodes: &[String],
    ids: &[String],
    faults: &mut Faults,
) {
    let mut trees = Partition::new(nodes.len());
    let mut joins = |arc: PlayerId| trees.merge(ends[arc].tail.index(), ends[arc].head.index());
    for (position, &arc) in basis.iter().enumerate() {
        if !joins(arc) {
            faults.invalid(format_args!("options.basis[{position}]"), || {
                format!(
                    "arc {} closes a cycle, but a basis must be a spanning forest",
                    quoted(&ids[arc])
                )
            });
        }
    }
    let mut missing = PlayerId::all(ends.len()).filter(|&arc| joins(arc));
    if let Some(arc) = missing.next() {
        let short = 1 + missing.count();
        faults.invalid("options.basis", || {
            format!(
                "the basis does not connect node {} to node {}, as arc {} would; \
                 a spanning forest needs {short} more",
                quoted(&nodes[ends[arc].tail]),
                quoted(&nodes[ends[arc].head]),
                quoted(&ids[arc]),
            )
        });
    }
}
