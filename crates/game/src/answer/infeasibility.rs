//! Puts a proof that no feasible flow exists into words.

use std::sync::Arc;

use super::tuning::NAMES_SHOWN;
use super::words::{listing, spelt_out};
use crate::api::outcome::{Infeasibility, InfeasibilityKind, Outcome, Status};
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::base::index::{ColumnId, NodeId, RowId};
use crate::base::sets::saturate;
use crate::cost::Curve;
use crate::model::{Game, Hidden, Model};
use crate::search::exact::Certificate;

pub(crate) fn infeasible(game: &Game, certificate: &Certificate) -> Outcome {
    Outcome {
        status: Status::Infeasible,
        feasible_flow_exists: Some(false),
        infeasibility: Some(infeasibility(game, certificate)),
        ..super::blank(game)
    }
}

pub(crate) fn infeasibility(game: &Game, certificate: &Certificate) -> Infeasibility {
    Diagnosis { model: &game.model, curves: &game.curves }.of(certificate)
}

/// What the words of a proof draw on.
pub(super) struct Diagnosis<'a> {
    pub model: &'a Model,
    pub curves: &'a [Arc<Curve>],
}

impl Diagnosis<'_> {
    fn of(&self, certificate: &Certificate) -> Infeasibility {
        match (certificate, &self.model.balance) {
            (Certificate::Unbalanced(nodes), Balance::Network(network)) => {
                self.with_shortages(network, Some(self.unbalanced(network, nodes)))
            }
            (Certificate::Cut(nodes), Balance::Network(network)) => {
                // A cut through the arcs that stand for nodes' limits is drawn afresh.
                let plain = !self.model.nodes.has_limits();
                self.with_shortages(network, plain.then(|| self.short_cut(network, nodes)))
            }
            (Certificate::NoIntegers(row), _) => self.no_integers(*row),
            (Certificate::Conflict(players), _) => self.conflict(players),
            (Certificate::Unbalanced(_) | Certificate::Cut(_), Balance::System(_)) => {
                unreachable!("a system's certificate is restated in its equations")
            }
        }
    }

    /// The ids of the stated nodes whose supply comes in at one of `nodes`.
    pub(super) fn node_names(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<String> {
        let stated = &self.model.nodes.stated;
        let owner =
            |node| self.model.nodes.owner(node).filter(|&owner| stated[owner].source == node);
        let mut owners: Vec<NodeId> = nodes.into_iter().filter_map(owner).collect();
        owners.sort_unstable();
        owners.into_iter().map(|owner| stated[owner].id.clone()).collect()
    }

    fn unbalanced(&self, network: &Network, nodes: &[NodeId]) -> Infeasibility {
        let total = |sign: i128| {
            nodes.iter().map(|&node| (sign * network.supply[node]).max(0)).sum::<i128>()
        };
        let supply = total(1);
        let demand = total(-1);
        let names = self.node_names(nodes.iter().copied());
        let is_everything = names.len() == self.model.nodes.stated.len();
        let blamed_nodes = if is_everything { Vec::new() } else { names.clone() };
        let place = match is_everything {
            true => "the network".to_owned(),
            false => format!("{}, which no arc joins to the rest", listing("node", &names)),
        };
        let message = format!(
            "supply and demand differ by {} in {place}: the supply is {} and the demand is {}",
            self.model.amount((supply - demand).abs()),
            self.model.amount(supply),
            self.model.amount(demand),
        );
        let proof = Infeasibility::new(InfeasibilityKind::UnbalancedComponent, message);
        Infeasibility { nodes: names, blamed_nodes, supply: saturate(supply - demand), ..proof }
    }

    /// The names of the stated arcs that limit a cut. One that leads back matters only if its lower bound is not zero.
    pub(super) fn limiting_arcs(
        &self,
        network: &Network,
        crossing: &[ColumnId],
        sends: impl Fn(NodeId) -> bool,
    ) -> Vec<String> {
        let limits = |&arc: &ColumnId| {
            arc.index() < self.model.arc_count()
                && (sends(network.ends[arc].tail) || self.curves[arc].allowed.hull().low != 0)
        };
        self.model.names(crossing.iter().copied().filter(limits))
    }

    fn short_cut(&self, network: &Network, senders: &[NodeId]) -> Infeasibility {
        let sends = network.marks(senders);
        let crossing: Vec<ColumnId> = network.crossing(&sends).collect();
        let carried = |&arc: &ColumnId| {
            let hull = self.curves[arc].allowed.hull();
            if sends[network.ends[arc].tail] {
                i128::from(hull.high)
            } else {
                -i128::from(hull.low)
            }
        };
        let capacity: i128 = crossing.iter().map(carried).sum();
        let supply: i128 = senders.iter().map(|&node| network.supply[node]).sum();
        let blamed_players = self.limiting_arcs(network, &crossing, |node| sends[node]);
        let nodes = self.node_names(senders.iter().copied());
        let players = self.model.names(crossing);
        let (verb, blamed_nodes) = match 2 * senders.len() <= network.node_count() {
            true => ("leave", nodes.clone()),
            false => ("reach", self.node_names(network.nodes().filter(|&node| !sends[node]))),
        };
        let side = format!("{verb} {}", listing("node", &blamed_nodes));
        let obstacle = match blamed_players.is_empty() {
            true => "no arc leads that way".to_owned(),
            false => format!(
                "the bounds of {} allow at most {}, which is {} short",
                listing("arc", &blamed_players),
                self.model.amount(capacity),
                self.model.amount(supply - capacity),
            ),
        };
        let message =
            format!("a net flow of {} must {side}, but {obstacle}", self.model.amount(supply));
        let proof = Infeasibility::new(InfeasibilityKind::ShortCut, message);
        Infeasibility {
            nodes,
            blamed_nodes,
            blamed_players,
            players,
            supply: saturate(supply),
            capacity: saturate(capacity),
            ..proof
        }
    }

    fn no_integers(&self, row: RowId) -> Infeasibility {
        let message = format!(
            "no whole numbers of steps meet equation {} (counting from 0) together with the others, \
             whatever the bounds",
            row.index()
        );
        let proof = Infeasibility::new(InfeasibilityKind::NoIntegerSolution, message);
        Infeasibility { equations: vec![row.index()], ..proof }
    }

    fn conflict(&self, variables: &[ColumnId]) -> Infeasibility {
        let players = self.model.names(variables.iter().copied());
        let mut equations = Vec::new();
        let mut nodes = Vec::new();
        for hidden in variables.iter().filter_map(|&variable| self.model.hidden(variable)) {
            match hidden {
                Hidden::Slack(row) => equations.push(row.index()),
                Hidden::Supply(node) | Hidden::Entering(node) | Hidden::Leaving(node) => {
                    nodes.push(self.model.nodes.stated[node].id.clone())
                }
            }
        }
        nodes.dedup();
        let mut causes = Vec::new();
        if !players.is_empty() {
            causes.push(format!("the allowed flows of {}", listing("player", &players)));
        }
        if !nodes.is_empty() {
            causes.push(format!("the limits of {}", listing("node", &nodes)));
        }
        if !equations.is_empty() {
            let numbers = equations.iter().map(usize::to_string);
            causes
                .push(format!("{} (counting from 0)", spelt_out("equation", numbers, NAMES_SHOWN)));
        }
        let message = format!("no balanced flow keeps to {}", causes.join(" and to "));
        Infeasibility {
            blamed_players: players.clone(),
            players,
            equations,
            blamed_nodes: nodes,
            ..Infeasibility::new(InfeasibilityKind::Exhausted, message)
        }
    }
}

impl Infeasibility {
    pub(super) fn new(kind: InfeasibilityKind, message: String) -> Self {
        Self {
            kind,
            message,
            nodes: Vec::new(),
            players: Vec::new(),
            supply: 0,
            capacity: 0,
            equations: Vec::new(),
            short_nodes: Vec::new(),
            blamed_nodes: Vec::new(),
            blamed_players: Vec::new(),
        }
    }
}
