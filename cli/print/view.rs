//! A response side by side with its request: what tables, CSV and the report all read from.

use std::{borrow::Cow, collections::HashMap};

use paretoflow::v1::{self, ViolationKind, violation::Subject};

use super::numbers;
use crate::failure::Failure;

/// A player as the request states it.
pub struct Player<'a> {
    pub id: &'a str,
    /// An arc's two nodes.
    pub ends: Option<[&'a str; 2]>,
    pub lower: i64,
    pub upper: Option<i64>,
    /// A customer's is that of its unmet demand.
    pub cost: Cow<'a, str>,
}

/// The least and the most that a node's outflow minus inflow may be.
pub fn supply_range(node: &v1::Node) -> [i64; 2] {
    [node.supply_min, node.supply_max].map(|end| end.unwrap_or(node.supply))
}

fn node_player(node: &v1::Node, scale: i64) -> Option<Player<'_>> {
    let [least, most] = supply_range(node);
    let cost = match &node.cost {
        Some(cost) => cost.into(),
        None if least < most && most <= 0 => {
            format!("{} - x", numbers::real(-i128::from(least), scale)).into()
        }
        None => return None,
    };
    let (lower, upper) = match (least, most) {
        (0, 0) => (0, node.capacity),
        (_, ..=0) => (most.saturating_neg(), Some(least.saturating_neg())),
        _ => (least, Some(most)),
    };
    Some(Player { id: &node.id, ends: None, lower, upper, cost })
}

pub fn players(request: &v1::SolveRequest) -> Vec<Player<'_>> {
    let arcs = request.network.iter().flat_map(|network| &network.arcs);
    let arcs = arcs.map(|v1::Arc { id, from, to, lower, upper, cost, .. }| Player {
        id,
        ends: Some([from, to]),
        lower: *lower,
        upper: *upper,
        cost: cost.into(),
    });
    let variables = request.system.iter().flat_map(|system| &system.variables);
    let variables = variables.map(|v1::Variable { id, lower, upper, cost, .. }| Player {
        id,
        ends: None,
        lower: *lower,
        upper: *upper,
        cost: cost.into(),
    });
    let nodes = request.network.iter().flat_map(|network| &network.nodes);
    let nodes = nodes.filter_map(|node| node_player(node, request.scale.unwrap_or(1).max(1)));
    arcs.chain(nodes).chain(variables).collect()
}

/// How a player fares, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Broken,
    Unsatisfied,
    /// Off its own cheapest flow, which may or may not be within its reach.
    Unproved,
    Satisfied,
}

impl Standing {
    /// The answer to "is this player satisfied?"
    pub fn word(self) -> &'static str {
        match self {
            Self::Broken | Self::Unsatisfied => "no",
            Self::Unproved => "unproved",
            Self::Satisfied => "yes",
        }
    }
}

pub struct Answer<'a> {
    pub request: &'a v1::SolveRequest,
    pub response: &'a v1::SolveResponse,
    pub players: Vec<Player<'a>>,
    /// The command that gave the answer, less its choice of method.
    pub command: String,
    violations: HashMap<&'a str, &'a v1::Violation>,
}

impl<'a> Answer<'a> {
    /// Checks that every list has an entry for each player, so that they can be indexed.
    pub fn new(
        request: &'a v1::SolveRequest,
        response: &'a v1::SolveResponse,
        command: String,
    ) -> Result<Self, Failure> {
        let players = players(request);
        let solutions = response
            .solutions
            .iter()
            .flat_map(|one| [one.flows.len(), one.costs.len(), one.satisfied.len()]);
        let ideals =
            response.ideals.iter().flat_map(|ideals| [ideals.flows.len(), ideals.costs.len()]);
        if solutions.chain(ideals).any(|length| length != players.len()) {
            return Err(Failure::new("the server's answer does not fit the model"));
        }
        let violations = response.solutions.iter().take(1).flat_map(|first| &first.violations);
        let violations = violations.filter_map(|violation| match &violation.subject {
            Some(Subject::Player(id)) => Some((id.as_str(), violation)),
            _ => None,
        });
        Ok(Self { request, response, players, command, violations: violations.collect() })
    }

    /// The solution that is shown.
    pub fn solution(&self) -> Option<&'a v1::Solution> {
        self.response.solutions.first()
    }

    pub fn scale(&self) -> i64 {
        self.response.scale.max(1)
    }

    /// Steps in real units.
    pub fn real(&self, steps: i64) -> String {
        numbers::real(steps.into(), self.scale())
    }

    /// Whether a player who is not marked satisfied is known to be unsatisfied.
    pub fn knows_ideals(&self) -> bool {
        self.response.ideals.as_ref().is_some_and(|ideals| ideals.reachable)
    }

    pub fn standing(&self, player: usize) -> Standing {
        if self.violations.contains_key(self.players[player].id) {
            Standing::Broken
        } else if self.solution().is_some_and(|solution| solution.satisfied[player]) {
            Standing::Satisfied
        } else if self.knows_ideals() {
            Standing::Unsatisfied
        } else {
            Standing::Unproved
        }
    }

    /// How the player's flow breaks its bounds, or nothing.
    pub fn breach(&self, player: usize) -> String {
        let Some(violation) = self.violations.get(self.players[player].id) else {
            return String::new();
        };
        let Player { lower, upper, .. } = self.players[player];
        let beyond =
            |bound: i64| numbers::real(violation.value.abs_diff(bound).into(), self.scale());
        match violation.kind() {
            ViolationKind::Below => format!("{} below its lower bound", beyond(lower)),
            ViolationKind::Above => {
                format!("{} above its capacity", beyond(upper.unwrap_or(violation.nearest_allowed)))
            }
            _ => format!("forbidden; {} is allowed", self.real(violation.nearest_allowed)),
        }
    }

    pub fn bounds(&self, player: usize) -> String {
        let Player { lower, upper, .. } = self.players[player];
        match upper {
            Some(upper) => format!("{} to {}", self.real(lower), self.real(upper)),
            None => format!("{} or more", self.real(lower)),
        }
    }
}
