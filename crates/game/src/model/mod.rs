//! A model that has passed validation, and what each player would like on its own.
//!
//! Ids are distinct, every reference resolves, bounds are ordered and every cost parses. Each
//! inequality has become an equation with a slack, and the nodes' limits have become arcs. Those of
//! these variables that are no players are [`Hidden`]: they cost nothing, and follow the players.
//!
//! The [`Sums`] stand beside the balance, which does not mention their columns.

mod auxiliary;
mod faults;
mod goals;
mod groups;
pub(crate) mod holdings;
mod labels;
mod minimizers;
mod network;
mod nodes;
pub(crate) mod nudges;
mod options;
mod parties;
mod players;
mod ranges;
pub(crate) mod relaxed;
mod sides;
mod sums;
mod system;
mod tuning;

use std::sync::Arc;

pub use minimizers::Game;
pub(crate) use minimizers::KnownCurves;
use minimizers::NO_ALLOWED_FLOW;
pub(crate) use options::Options;

use crate::api::budget::{Budget, Stage};
use crate::api::error::{Fault, Halt};
use crate::api::options::{Method, OptionsSpec};
use crate::api::outcome::Outcome;
use crate::api::spec::{Form, ModelSpec, PlayerSpec, SumKind};
use crate::balance::Balance;
use crate::balance::system::{Coefficient, Row, activity};
use crate::base::index::{ColumnId, NodeId, RowId, SumId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::cost::Cost;
use auxiliary::Auxiliary;
use faults::Faults;
pub(crate) use goals::{Aims, Goal, Margin};
use groups::Groups;
use holdings::Holdings;
use labels::Labels;
pub(crate) use labels::Name;
use nodes::Nodes;
pub(crate) use parties::Party;
pub(crate) use sides::Sides;
pub(crate) use sums::Sum;
use sums::{Addition, Sums};

/// A valid model with valid options.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) model: Arc<Model>,
    pub(crate) options: Arc<Options>,
    pub(crate) aims: Arc<Aims>,
    pub(crate) method: Method,
}

impl Problem {
    /// The number of players.
    pub fn player_count(&self) -> usize {
        self.model.ids.len()
    }

    /// The most solutions that the outcome can have. Only the decoupled method lists tied ones.
    pub fn max_solutions(&self) -> u32 {
        if self.method == Method::Decoupled { self.options.max_solutions as u32 } else { 1 }
    }

    /// The number of nodes or equations.
    pub fn constraint_count(&self) -> usize {
        match &self.model.balance {
            Balance::Network(_) => self.model.nodes.stated.len(),
            Balance::System(system) => system.rows.len(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// The players' ids: arcs or variables, then nodes, then sums.
    pub ids: Vec<String>,
    /// The players, then the hidden variables.
    pub variables: Vec<Variable>,
    /// The equations of the network or the system alone.
    pub balance: Balance,
    /// Empty for a system.
    pub nodes: Nodes,
    pub hidden: Vec<Hidden>,
    pub sums: Sums,
    pub groups: Groups,
    pub parties: Vec<Party>,
    pub sides: Sides,
    pub auxiliary: Auxiliary,
    /// Set until the references have been made what the parties pay alone.
    pub pending: Option<Arc<Holdings>>,
    /// Those of the arcs.
    labels: Labels,
    /// It ends with the last equation that has an id.
    equation_ids: Vec<String>,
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
    /// The raw value of a sum without a cost.
    Sum(SumId),
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// For a sum, the least `i64` means none.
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

/// What the columns of a model are made of, in their order.
struct Parts {
    /// The players other than sums. Their ids have been moved out of `specs`.
    ids: Vec<String>,
    specs: Vec<PlayerSpec>,
    variables: Vec<Variable>,
    addition: Addition,
    hidden: Vec<(Hidden, Variable)>,
}

impl Model {
    fn new(parts: Parts, balance: Balance, scale: i64) -> Self {
        let Parts { mut ids, mut specs, mut variables, addition, hidden: others } = parts;
        let Addition { sums, mut players, variables: of_sums } = addition;
        ids.extend(players::take_ids(&mut players));
        specs.extend(players);
        variables.extend(of_sums);
        let mut hidden: Vec<Hidden> =
            sums.owners[sums.player_count..].iter().map(|&sum| Hidden::Sum(sum)).collect();
        for (kind, variable) in others {
            hidden.push(kind);
            variables.push(variable);
        }
        Self {
            approximate: variables.iter().any(|variable| variable.cost.is_approximate()),
            sides: Sides::new(ids.len(), 0, |_| None),
            parties: Vec::new(),
            auxiliary: Auxiliary::default(),
            pending: None,
            ids,
            variables,
            balance,
            nodes: Nodes::default(),
            hidden,
            sums,
            groups: Groups::new(&specs),
            labels: Labels::default(),
            equation_ids: Vec::new(),
            scale,
        }
    }

    /// The balance, with the equations of the flow sums after it.
    pub fn equations(&self) -> Balance {
        self.balance.coupled(self.sums.equations())
    }

    /// Whether some sum or reference can make a flow infeasible, or some sum has a cost.
    pub fn is_coupled(&self) -> bool {
        !self.sums.owners.is_empty()
            || self.sums.list.iter().any(Sum::is_bounded)
            || self.parties.iter().any(|party| party.reference.is_some())
    }

    /// Why the decoupled method cannot take the model, if it cannot.
    pub fn refusal_to_decouple(&self) -> Option<Fault> {
        if !self.parties.is_empty() {
            let message = "the decoupled method judges each player alone, so it takes no parties; \
                use goals or the maximal method";
            return Some(Fault::new(format!("{}.parties", self.form()), message));
        }
        let sum = self.sums.first_nonlinear()?;
        let adds = if self.sums.list[sum].kind == SumKind::Used {
            "counts the flows in use"
        } else {
            "adds up costs"
        };
        let message = format!(
            "{} {adds}, but the decoupled method takes only flow sums; use goals or the maximal method",
            self.sums.name(sum)
        );
        Some(Fault::new(format!("{}.kind", self.sum_field(sum)), message))
    }

    /// The number of players who pick their flows. Sums follow them.
    pub fn chooser_count(&self) -> usize {
        self.ids.len() - self.sums.player_count
    }

    /// Whether a variable is a player other than a sum. No other can be free in a basis.
    pub fn is_chooser(&self, variable: ColumnId) -> bool {
        variable.index() < self.chooser_count()
    }

    /// The sum whose raw value a variable is, if it is one.
    pub fn sum_of(&self, variable: ColumnId) -> Option<SumId> {
        self.sums.owners.get(variable.index().checked_sub(self.chooser_count())?).copied()
    }

    /// The number of players who are arcs or variables. Node players follow them.
    pub fn arc_count(&self) -> usize {
        self.chooser_count() - self.nodes.players.len()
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

    /// The node that a variable is, or that it is a limit of.
    fn node_behind(&self, variable: ColumnId) -> Option<NodeId> {
        match self.hidden(variable) {
            Some(Hidden::Supply(node) | Hidden::Entering(node) | Hidden::Leaving(node)) => {
                Some(node)
            }
            _ => self.node_of(variable),
        }
    }

    /// The field of the request that holds the model.
    pub fn form(&self) -> &'static str {
        if self.balance.as_network().is_some() { "network" } else { "system" }
    }

    fn sum_field(&self, sum: SumId) -> String {
        format!("{}.sums[{}]", self.form(), sum.index())
    }

    /// Where a variable is stated in the request.
    pub fn field(&self, variable: ColumnId) -> String {
        if let Some(sum) = self.sum_of(variable) {
            self.sum_field(sum)
        } else if let Some(node) = self.node_behind(variable) {
            format!("network.nodes[{}]", node.index())
        } else if let Some(Hidden::Slack(row)) = self.hidden(variable) {
            format!("system.equations[{}]", row.index())
        } else if self.balance.as_network().is_some() {
            format!("network.arcs[{}]", variable.index())
        } else {
            format!("system.variables[{}]", variable.index())
        }
    }

    /// What messages call a variable.
    pub fn describe(&self, variable: ColumnId) -> Name {
        if let Some(sum) = self.sum_of(variable) {
            self.sums.name(sum)
        } else if let Some(node) = self.node_behind(variable) {
            self.nodes.name(node)
        } else if let Some(Hidden::Slack(row)) = self.hidden(variable) {
            Name { prefix: "the slack of ".to_owned(), ..self.describe_equation(row) }
        } else {
            let noun = if self.balance.as_network().is_some() { "arc" } else { "variable" };
            self.labels.name(variable.index(), noun, &self.ids[variable])
        }
    }

    pub fn equation_id(&self, row: RowId) -> Option<&str> {
        self.equation_ids.get(row.index()).map(String::as_str).filter(|id| !id.is_empty())
    }

    /// An equation by its id, or else by its index.
    pub fn describe_equation(&self, row: RowId) -> Name {
        match self.equation_id(row) {
            Some(id) => Name::plain("equation", id),
            None => Name { prefix: String::new(), noun: "equation", text: row.index().to_string() },
        }
    }

    /// The players' `flows` and those of the hidden sums, with each sum's worked out from its terms.
    pub fn with_sums(&self, flows: &[i64]) -> Vec<i64> {
        let mut flows = flows[..self.chooser_count()].to_vec();
        flows.resize(flows.len() + self.sums.owners.len(), 0);
        self.sums.fill_in(&mut flows);
        flows
    }

    /// The players' `flows`, followed by what the hidden variables then come to.
    pub fn with_hidden(&self, flows: &[i64]) -> Vec<i128> {
        let sums = self.node_sums(flows);
        let with_sums =
            if self.sums.owners.is_empty() { Vec::new() } else { self.with_sums(flows) };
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
            (Hidden::Sum(sum), _) => self.sums.list[sum].count(&with_sums),
        });
        flows.iter().map(|&flow| flow.into()).chain(hidden).collect()
    }

    /// The same, with the nearest flow that fits for each that does not.
    pub fn with_hidden_saturated(&self, flows: &[i64]) -> Vec<i64> {
        self.with_hidden(flows).into_iter().map(saturate).collect()
    }

    /// The arcs' `flows`, followed by what every other column then comes to.
    pub fn following(&self, mut flows: Vec<i64>) -> Vec<i64> {
        let sums = self.node_sums(&flows);
        let nodes = self.nodes.players.iter().map(|player| player.node);
        flows.extend(nodes.map(|node| saturate(self.nodes.stated[node].flow(sums[node]))));
        self.with_hidden_saturated(&self.with_sums(&flows)[..self.ids.len()])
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
    check(model, options, &mut budget.begin(Stage::Validate))
}

fn check(model: ModelSpec, options: OptionsSpec, meter: &mut Meter) -> Result<Problem, Halt> {
    let mut faults = Faults::default();
    let scale = model.scale;
    let method = options::method(&options, &model);
    match read(model, options, method, &mut faults, meter) {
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
    method: Method,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<Problem>> {
    if spec.scale < 1 {
        faults.invalid("scale", || format!("the scale is {}, but must be at least 1", spec.scale));
    }
    let scale = spec.scale.max(1);
    let parties = parties::Draft::read(&spec, &options.references, faults, meter)?;
    let draft = match spec.form {
        Form::Network { nodes, arcs } => {
            network::read(nodes, arcs, &spec.sums, &options, scale, faults, meter)?
        }
        Form::System { variables, equations } => {
            system::read(variables, &equations, &spec.sums, &options, scale, faults, meter)?
        }
    };
    Ok(draft.and_then(|(mut model, checked)| {
        parties.add_to(&mut model, &options.references, faults);
        model.auxiliary = Auxiliary::read(spec.auxiliary, &model, faults);
        let aims = Arc::new(Aims::read(&options, &model, faults));
        faults.is_empty().then(|| Problem {
            model: Arc::new(model),
            options: Arc::new(checked),
            aims,
            method,
        })
    }))
}
