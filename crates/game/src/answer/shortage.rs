//! Names every place that must go short in a network without a feasible flow.
//!
//! After a maximum flow, the nodes that could still send more to an unmet demand form regions that
//! nothing more can enter. Each region lacks a known amount, however its nodes share the lack.

use super::infeasibility::Diagnosis;
use super::tuning::SHORT_NAMES_SHOWN;
use super::words::spelt_out;
use crate::api::budget::Budget;
use crate::api::outcome::{Infeasibility, InfeasibilityKind};
use crate::balance::network::{Network, Stranded};
use crate::base::index::{ColumnId, NodeId};
use crate::base::sets::{FlowSet, saturate};
use crate::model::Hidden;

const REMEDY: &str =
    ". With --spare-supply a supply may go unused, and with --shortage a demand may go unmet";

impl Diagnosis<'_> {
    /// Adds the places that must go short to a proof. Without a proof, it makes one from them.
    pub(super) fn with_shortages(
        &self,
        network: &Network,
        proof: Option<Infeasibility>,
    ) -> Infeasibility {
        let regions = self.stranded(network, -1);
        let mut proof = proof.unwrap_or_else(|| match regions.first() {
            Some(region) => self.region_cut(network, region, -1),
            None => self.region_cut(
                network,
                self.stranded(network, 1).first().expect("a cut strands some flow"),
                1,
            ),
        });
        let nodes = &self.model.nodes;
        let demands =
            |&node: &_| nodes.owner(node).is_some_and(|owner| nodes.stated[owner].supply.high < 0);
        let mut clauses = Vec::new();
        let mut room = SHORT_NAMES_SHOWN;
        let mut unnamed = 0;
        for region in &regions {
            let names = self.stated(region.nodes.iter().copied().filter(demands));
            if room == 0 {
                unnamed += names.len();
            } else if !names.is_empty() {
                let places = spelt_out("node", names.iter().map(|&node| nodes.name(node)), room);
                let shared = if names.len() > 1 { " between them" } else { "" };
                // Lower bounds may take more from a region than all its demand.
                let demand = |&node: &NodeId| -i128::from(nodes.stated[node].supply.high);
                let unmet = region.amount.min(names.iter().map(demand).sum());
                let besides = match region.amount - unmet {
                    0 => String::new(),
                    rest => format!(", and {} more is lacking there", self.model.amount(rest)),
                };
                let unmet = self.model.amount(unmet);
                clauses.push(format!("{places} must go short by {unmet}{shared}{besides}"));
                room = room.saturating_sub(names.len());
            }
        }
        clauses.extend((unnamed > 0).then(|| format!("so must {unnamed} more")));
        if !clauses.is_empty() {
            proof.message += &format!(". So {}", clauses.join("; "));
        }
        if proof.kind == InfeasibilityKind::UnbalancedComponent
            || proof.blamed_players.is_empty() && proof.capacity == 0
        {
            proof.message += REMEDY;
        }
        let short = regions.iter().flat_map(|region| &region.nodes).copied().filter(demands);
        proof.short_nodes = self.node_ids(&self.stated(short));
        proof.blamed_nodes.extend_from_slice(&proof.short_nodes);
        proof.blamed_nodes.sort_unstable();
        proof.blamed_nodes.dedup();
        proof
    }

    /// The regions that lack flow if `sign` is −1, or that cannot send theirs away if it is 1.
    fn stranded(&self, network: &Network, sign: i128) -> Vec<Stranded> {
        let sets: Vec<FlowSet> =
            self.curves.iter().map(|curve| curve.allowed.hull().into()).collect();
        let mut flows: Vec<i64> = sets.iter().map(|set| set.nearest(0)).collect();
        let mut supply = network.supply.clone();
        if let Some(outside) = self.model.nodes.outside {
            // The outside gives or takes whatever the ranges let through.
            let excess = network.excess(flows.iter().copied());
            supply[outside] -= sign * (1 + excess.iter().map(|excess| excess.abs()).sum::<i128>());
        }
        let regions = Network::new(network.ends.clone(), supply).stranded(
            &mut flows,
            &sets,
            sign,
            &mut Budget::default().meter(),
        );
        regions.expect("no limit was set")
    }

    /// The proof that a region's flow cannot all cross its border.
    fn region_cut(&self, network: &Network, region: &Stranded, sign: i128) -> Infeasibility {
        let model = self.model;
        let inside = network.marks(&region.nodes);
        let own = self.stated(region.nodes.iter().copied());
        let stated = model.nodes.stated.iter().filter(|node| inside[node.source]);
        let supply: i128 = stated
            .map(|node| {
                sign * i128::from(if sign > 0 { node.supply.low } else { node.supply.high })
            })
            .sum();
        let is_range = |arc: &ColumnId| {
            model.nodes.outside.is_some_and(|outside| {
                [network.ends[*arc].tail, network.ends[*arc].head].contains(&outside)
            })
        };
        let crossing: Vec<ColumnId> =
            network.crossing(&inside).filter(|arc| !is_range(arc)).collect();
        let arcs = self.limiting_arcs(network, &crossing, |node| inside[node] == (sign > 0));
        let passed = crossing.iter().filter_map(|&arc| match model.hidden(arc) {
            Some(Hidden::Entering(node) | Hidden::Leaving(node)) => Some(node),
            _ => model.node_of(arc),
        });
        let passed: Vec<NodeId> = passed.collect();
        let mut limits = Vec::new();
        if !arcs.is_empty() {
            limits.push(format!("the bounds of {}", self.list_arcs(&arcs)));
        }
        if !passed.is_empty() {
            limits.push(format!("the limits of {}", self.list_nodes(&passed)));
        }
        let capacity = supply - region.amount;
        let short = model.amount(region.amount);
        let (more, less) = if sign > 0 { ("supply", "demand") } else { ("demand", "supply") };
        let place = self.list_nodes(&own);
        let message = match limits.is_empty() {
            true => format!("the least {more} is {short} more than the greatest {less} in {place}"),
            false => format!(
                "{}, but {} {}",
                self.what_must_cross(supply, &own, sign > 0),
                limits.join(" and "),
                self.what_crosses(supply, capacity, sign > 0),
            ),
        };
        let others = || self.stated(network.nodes().filter(|&node| !inside[node]));
        Infeasibility {
            blamed_nodes: self.node_ids(&[&own[..], &passed].concat()),
            blamed_players: model.names(arcs),
            nodes: self.node_ids(&if sign > 0 { own } else { others() }),
            players: model.names(crossing),
            supply: saturate(supply),
            capacity: saturate(capacity),
            ..Infeasibility::new(InfeasibilityKind::ShortCut, message)
        }
    }
}
