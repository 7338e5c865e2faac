//! A model that has passed validation.
//!
//! Ids are distinct, every reference resolves, bounds are ordered and every cost parses. Each
//! inequality has become an equation with a slack: a variable of cost zero, numbered after the
//! players, that is no player.

mod faults;
mod minimizers;
mod network;
mod options;
mod players;
mod ranges;
mod system;
mod tuning;

use std::sync::Arc;

pub use minimizers::Game;
use minimizers::NO_ALLOWED_FLOW;
pub(crate) use options::Options;

use crate::api::budget::{Budget, Stage};
use crate::api::error::Halt;
use crate::api::options::OptionsSpec;
use crate::api::outcome::Outcome;
use crate::api::spec::{Form, ModelSpec};
use crate::balance::Balance;
use crate::balance::system::{Row, Term};
use crate::base::index::{PlayerId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::text::quoted;
use crate::cost::Cost;
use faults::Faults;
use players::Roster;

/// A valid model with valid options.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) model: Arc<Model>,
    pub(crate) options: Arc<Options>,
}

impl Problem {
    /// The number of arcs or variables.
    pub fn player_count(&self) -> usize {
        self.model.ids.len()
    }

    /// The number of nodes or equations.
    pub fn constraint_count(&self) -> usize {
        match &self.model.balance {
            Balance::Network(network) => network.node_count(),
            Balance::System(system) => system.rows.len(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Model {
    /// The players' ids. Slacks have none.
    pub ids: Vec<String>,
    /// The players, then the slacks.
    pub variables: Vec<Variable>,
    pub balance: Balance,
    pub node_ids: Vec<String>,
    /// The inequality of each slack.
    pub slack_rows: Vec<RowId>,
    pub scale: i64,
    pub approximate: bool,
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
    /// An outcome that establishes nothing.
    pub fn outcome(&self) -> Outcome {
        Outcome::blank(self.ids.clone(), self.scale, self.approximate)
    }

    /// A number of steps in real units.
    pub fn amount(&self, steps: i128) -> String {
        paretoflow_text::real_units(steps, self.scale.unsigned_abs())
    }

    pub fn players(&self) -> impl DoubleEndedIterator<Item = PlayerId> + Clone + use<> {
        PlayerId::all(self.ids.len())
    }

    pub fn is_player(&self, variable: PlayerId) -> bool {
        variable.index() < self.ids.len()
    }

    /// Whether a flow is within the bounds and has a finite cost, by the model alone.
    pub fn allows(&self, variable: PlayerId, flow: i64) -> bool {
        let variable = &self.variables[variable];
        variable.bounds().contains(flow) && variable.cost.at(flow).finite().is_some()
    }

    /// The inequality of a slack, or `None` for a player.
    pub fn slack_row(&self, variable: PlayerId) -> Option<RowId> {
        Some(self.slack_rows[variable.index().checked_sub(self.ids.len())?])
    }

    /// A row's terms of players, and its slack with that one's sign if it is an inequality.
    pub fn split_slack<'a>(&self, row: &'a Row) -> (&'a [Term], Option<Term>) {
        match row.terms.split_last() {
            Some((&last, players)) if !self.is_player(last.0) => (players, Some(last)),
            _ => (&row.terms, None),
        }
    }

    /// The ids of the players among `variables`.
    pub fn names(&self, variables: impl IntoIterator<Item = PlayerId>) -> Vec<String> {
        variables
            .into_iter()
            .filter_map(|variable| self.ids.get(variable.index()).cloned())
            .collect()
    }

    /// The path of a variable in the request.
    pub fn field(&self, variable: PlayerId) -> String {
        match (&self.balance, self.slack_row(variable)) {
            (_, Some(row)) => format!("system.equations[{}]", row.index()),
            (Balance::Network(_), _) => format!("network.arcs[{}]", variable.index()),
            (Balance::System(_), _) => format!("system.variables[{}]", variable.index()),
        }
    }

    /// A variable as messages name it.
    pub fn describe(&self, variable: PlayerId) -> String {
        match (&self.balance, self.slack_row(variable)) {
            (_, Some(row)) => format!("the slack of equation {}", row.index()),
            (Balance::Network(_), _) => format!("arc {}", quoted(&self.ids[variable])),
            (Balance::System(_), _) => format!("variable {}", quoted(&self.ids[variable])),
        }
    }
}

/// Checks a model and its options, and reports every fault at once.
pub fn validate(model: ModelSpec, options: OptionsSpec, budget: &Budget) -> Result<Problem, Halt> {
    let mut meter = budget.begin(Stage::Validate);
    let mut faults = Faults::default();
    let scale = model.scale;
    match read(model, options, &mut faults, &mut meter) {
        Ok(Some(problem)) => Ok(problem),
        Err(stop) if faults.is_empty() => {
            Err(Outcome::blank(Vec::new(), scale, false).cut_short(stop, "the model was checked"))
        }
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
    Ok(draft.filter(|_| faults.is_empty()).map(|draft| draft.finish(scale)))
}

/// The parts of a problem, which may still have faults.
struct Draft {
    roster: Roster,
    balance: Balance,
    node_ids: Vec<String>,
    slack_rows: Vec<RowId>,
    options: Options,
}

impl Draft {
    fn finish(self, scale: i64) -> Problem {
        let Self { roster: Roster { ids, mut variables }, balance, node_ids, slack_rows, options } =
            self;
        let approximate = variables.iter().any(|variable| variable.cost.is_approximate());
        let slack = Variable { lower: 0, upper: None, cost: Arc::new(Cost::zero()) };
        variables.resize(ids.len() + slack_rows.len(), slack);
        let model = Model { ids, variables, balance, node_ids, slack_rows, scale, approximate };
        Problem { model: Arc::new(model), options: Arc::new(options) }
    }
}
