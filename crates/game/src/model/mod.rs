//! A model that has passed validation, and what each player would like on its own.
//!
//! Ids are distinct, every reference resolves, bounds are ordered and every cost parses. Each
//! inequality has become an equation with a slack, and the nodes' limits have become arcs. Those of
//! these variables that are no players are [`Hidden`]: they cost nothing, and follow the players.

mod faults;
mod goals;
mod groups;
mod minimizers;
mod network;
mod nodes;
mod options;
mod players;
mod ranges;
mod sides;
mod system;
mod tuning;

use std::sync::Arc;

pub use minimizers::Game;
use minimizers::NO_ALLOWED_FLOW;
pub(crate) use options::Options;

use crate::api::budget::{Budget, Stage};
use crate::api::error::Halt;
use crate::api::options::{Method, OptionsSpec};
use crate::api::outcome::Outcome;
use crate::api::spec::{Form, ModelSpec};
use crate::balance::Balance;
use crate::balance::system::{Coefficient, Row, activity};
use crate::base::index::{ColumnId, NodeId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::text::quoted;
use crate::cost::Cost;
use faults::Faults;
pub(crate) use goals::{Aims, Goal, Margin};
use groups::Groups;
use nodes::Nodes;
pub(crate) use sides::Sides;

/// A valid model with valid options.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) model: Arc<Model>,
    pub(crate) options: Arc<Options>,
    pub(crate) aims: Arc<Aims>,
}

impl Problem {
    /// The number of players.
    pub fn player_count(&self) -> usize {
        self.model.ids.len()
    }

    /// The number of nodes or equations.
    pub fn constraint_count(&self) -> usize {
        match &self.model.balance {
            Balance::Network(_) => self.model.nodes.stated.len(),
            Balance::System(system) => system.rows.len(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Model {
    /// The players' ids.
    pub ids: Vec<String>,
    /// The players, then the hidden variables.
    pub variables: Vec<Variable>,
    pub balance: Balance,
    /// Empty for a system.
    pub nodes: Nodes,
    pub hidden: Vec<Hidden>,
    pub groups: Groups,
    pub scale: i64,
    pub approximate: bool,
}

/// A variable that is no player.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Hidden {
    /// The slack of an inequality.
    Slack(RowId),
    /// A node's outflow minus its inflow.
    Supply(NodeId),
    /// What enters a node with a capacity, and what leaves one.
    Entering(NodeId),
    Leaving(NodeId),
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub lower: i64,
    pub upper: Option<i64>,
    /// Equal texts share one cost.
    pub cost: Arc<Cost>,
}

impl Variable {
    pub fn bounds(&self) -> Span {
        Span { low: self.lower, high: self.upper.unwrap_or(i64::MAX) }
    }
}

impl Model {
    fn new(
        ids: Vec<String>,
        variables: Vec<Variable>,
        balance: Balance,
        hidden: Vec<Hidden>,
        groups: Groups,
        scale: i64,
    ) -> Self {
        let approximate = variables.iter().any(|variable| variable.cost.is_approximate());
        Self {
            ids,
            variables,
            balance,
            nodes: Nodes::default(),
            hidden,
            groups,
            scale,
            approximate,
        }
    }

    /// The number of players who are arcs or variables. Node players follow them.
    pub fn arc_count(&self) -> usize {
        self.ids.len() - self.nodes.players.len()
    }

    /// The node that a player is, if it is one.
    pub fn node_of(&self, player: ColumnId) -> Option<NodeId> {
        Some(self.nodes.players.get(player.index().checked_sub(self.arc_count())?)?.node)
    }

    /// A customer's demand, or `None` for any other variable.
    pub fn demand(&self, player: ColumnId) -> Option<i64> {
        self.nodes.players.get(player.index().checked_sub(self.arc_count())?)?.demand
    }

    pub fn has_customers(&self) -> bool {
        self.nodes.players.iter().any(|player| player.demand.is_some())
    }

    /// An outcome that establishes nothing.
    pub fn outcome(&self, method: Method) -> Outcome {
        Outcome::blank(method, self.ids.clone(), self.scale, self.approximate)
    }

    /// A number of steps in real units.
    pub fn amount(&self, steps: i128) -> String {
        paretoflow_text::real_units(steps, self.scale.unsigned_abs())
    }

    pub fn players(&self) -> impl DoubleEndedIterator<Item = ColumnId> + Clone + use<> {
        ColumnId::all(self.ids.len())
    }

    pub fn sides(&self) -> Sides {
        Sides::of_players(self.ids.len())
    }

    pub fn is_player(&self, variable: ColumnId) -> bool {
        variable.index() < self.ids.len()
    }

    /// Whether a flow is within the bounds and has a finite cost, by the model alone.
    pub fn allows(&self, variable: ColumnId, flow: i64) -> bool {
        let variable = &self.variables[variable];
        variable.bounds().contains(flow) && variable.cost.at(flow).finite().is_some()
    }

    /// What a variable stands for, or `None` for a player.
    pub fn hidden(&self, variable: ColumnId) -> Option<Hidden> {
        Some(self.hidden[variable.index().checked_sub(self.ids.len())?])
    }

    /// A row's terms of players, and its slack with that one's sign if it is an inequality.
    pub fn split_slack<'a>(&self, row: &'a Row) -> (&'a [Coefficient], Option<Coefficient>) {
        match row.terms.split_last() {
            Some((&last, players)) if !self.is_player(last.0) => (players, Some(last)),
            _ => (&row.terms, None),
        }
    }

    /// The ids of the players among `variables`.
    pub fn names(&self, variables: impl IntoIterator<Item = ColumnId>) -> Vec<String> {
        variables
            .into_iter()
            .filter_map(|variable| self.ids.get(variable.index()).cloned())
            .collect()
    }

    /// Where a variable is stated in the request, and how messages name it.
    pub fn place(&self, variable: ColumnId) -> (String, String) {
        let node = |node: NodeId| {
            (
                format!("network.nodes[{}]", node.index()),
                format!("node {}", quoted(&self.nodes.stated[node].id)),
            )
        };
        let player = |list: &str, noun: &str| {
            (
                format!("{list}[{}]", variable.index()),
                format!("{noun} {}", quoted(&self.ids[variable])),
            )
        };
        match (self.hidden(variable), self.node_of(variable), &self.balance) {
            (Some(Hidden::Slack(row)), ..) => (
                format!("system.equations[{}]", row.index()),
                format!("the slack of equation {}", row.index()),
            ),
            (Some(Hidden::Supply(at) | Hidden::Entering(at) | Hidden::Leaving(at)), ..)
            | (_, Some(at), _) => node(at),
            (.., Balance::Network(_)) => player("network.arcs", "arc"),
            (.., Balance::System(_)) => player("system.variables", "variable"),
        }
    }

    pub fn field(&self, variable: ColumnId) -> String {
        self.place(variable).0
    }

    pub fn describe(&self, variable: ColumnId) -> String {
        self.place(variable).1
    }

    /// The players' `flows`, followed by what the hidden variables then come to.
    pub fn with_hidden(&self, flows: &[i64]) -> Vec<i128> {
        let sums = self.node_sums(flows);
        let hidden = self.hidden.iter().map(|&hidden| match (hidden, &self.balance) {
            (Hidden::Slack(row), Balance::System(system)) => {
                let (players, slack) = self.split_slack(&system.rows[row]);
                i128::from(slack.expect("an inequality has a slack").1)
                    * (system.rows[row].rhs - activity(players, flows))
            }
            (Hidden::Slack(_), Balance::Network(_)) => unreachable!("a network has no inequality"),
            (Hidden::Supply(node), _) => sums[node][1] - sums[node][0],
            (Hidden::Entering(node), _) => sums[node][0],
            (Hidden::Leaving(node), _) => sums[node][1],
        });
        flows.iter().map(|&flow| flow.into()).chain(hidden).collect()
    }

    /// What enters each stated node, and what leaves it.
    pub fn node_sums(&self, flows: &[i64]) -> Vec<[i128; 2]> {
        let arcs =
            self.balance.as_network().map_or(&[][..], |network| &network.ends[..self.arc_count()]);
        self.nodes.sums(arcs, flows.iter().copied())
    }
}

/// Checks a model and its options, and reports every fault at once.
pub fn validate(model: ModelSpec, options: OptionsSpec, budget: &Budget) -> Result<Problem, Halt> {
    let mut meter = budget.begin(Stage::Validate);
    let mut faults = Faults::default();
    let scale = model.scale;
    let method = options::method(&options);
    match read(model, options, &mut faults, &mut meter) {
        Ok(Some(problem)) => Ok(problem),
        Err(stop) if faults.is_empty() => Err(Outcome::blank(method, Vec::new(), scale, false)
            .cut_short(stop, "the model was checked")),
        _ => Err(faults.into_error().into()),
    }
}

/// `None` if there are faults.
fn read(
    spec: ModelSpec,
    options: OptionsSpec,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<Problem>> {
    if spec.scale < 1 {
        faults.invalid("scale", || format!("the scale is {}, but must be at least 1", spec.scale));
    }
    let scale = spec.scale.max(1);
    let draft = match spec.form {
        Form::Network { nodes, arcs } => {
            network::read(nodes, arcs, &options, scale, faults, meter)?
        }
        Form::System { variables, equations } => {
            system::read(variables, &equations, &options, scale, faults, meter)?
        }
    };
    Ok(draft.and_then(|(model, checked)| {
        let aims = Arc::new(Aims::read(&options, &model, faults));
        faults.is_empty().then(|| Problem {
            model: Arc::new(model),
            options: Arc::new(checked),
            aims,
        })
    }))
}
