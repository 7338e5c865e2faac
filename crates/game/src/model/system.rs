//! Checks a system, and gives each inequality its slack.

use std::sync::Arc;

use super::faults::{Directory, Faults};
use super::labels::{Labels, Name};
use super::{Balance, Hidden, Model, Options, Parts, Variable};
use super::{players, sums};
use crate::api::limits::{MAX_CONSTRAINTS, MAX_PLAYERS, MAX_TERMS};
use crate::api::options::OptionsSpec;
use crate::api::spec::{EquationSpec, PlayerSpec, Relation, SumSpec};
use crate::balance::system::{Row, System};
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::cost::Cost;

const VARIABLES: &str = "system.variables";
const EQUATIONS: &str = "system.equations";
const SUMS: &str = "system.sums";

pub(super) fn read(
    mut specs: Vec<PlayerSpec>,
    equations: &[EquationSpec],
    sums: &[SumSpec],
    options: &OptionsSpec,
    scale: i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<(Model, Options)>> {
    let terms = equations.iter().map(|equation| equation.terms.len()).sum();
    let priced = sums.iter().filter(|sum| sum.cost.is_some()).count();
    if !(faults.within(VARIABLES, "variables", specs.len(), MAX_PLAYERS)
        & faults.within(EQUATIONS, "equations", equations.len(), MAX_CONSTRAINTS)
        & faults.within(EQUATIONS, "terms", terms, MAX_TERMS)
        & sums::are_within_limits(sums, SUMS, faults)
        && faults.within(SUMS, "players", specs.len() + priced, MAX_PLAYERS))
    {
        return Ok(None);
    }
    let ids = players::take_ids(&mut specs);
    let labels = Labels::default();
    let directory = Directory::new(VARIABLES, "variable", &ids, &labels, None, faults, meter)?;
    let variables = players::read(&specs, &directory, |_| scale, faults, meter)?;
    let addition = sums::read(sums, SUMS, &directory, scale, faults, meter)?;
    let first_slack = ids.len() + addition.variables.len();
    let slack = Variable { lower: 0, upper: None, cost: Arc::new(Cost::zero()) };

    let mut rows = Vec::with_capacity(equations.len());
    let mut slacks = Vec::new();
    for (position, equation) in equations.iter().enumerate() {
        meter.spend(work::LOOKUP * (1 + equation.terms.len()))?;
        let mut row = read_row(position, equation, &directory, faults);
        let sign = match equation.relation {
            Relation::Equal => 0,
            Relation::AtMost => 1,
            Relation::AtLeast => -1,
        };
        if sign != 0 {
            check_slack(position, equation, &row, sign, &variables, faults);
            row.terms.push((ColumnId::new(first_slack + slacks.len()), sign));
            slacks.push((Hidden::Slack(RowId::new(position)), slack.clone()));
        }
        rows.push(row);
    }
    let options = Options::read(options, &directory, &addition.sums, faults, meter)?;
    players::add_players_without_flow(&variables, &directory, faults, meter)?;

    let balance = Balance::System(Arc::new(System::new(first_slack + slacks.len(), rows)));
    let named = equations.iter().rposition(|equation| !equation.id.is_empty());
    let equation_ids = equations[..named.map_or(0, |last| last + 1)]
        .iter()
        .map(|equation| equation.id.clone())
        .collect();
    let parts = Parts { ids, specs, variables, addition, hidden: slacks };
    Ok(Some((Model { equation_ids, ..Model::new(parts, balance, scale) }, options)))
}

/// The start of a message about an equation. Without an id, the field says which it is.
fn owner(equation: &EquationSpec) -> String {
    match equation.id.as_str() {
        "" => String::new(),
        id => format!("{}: ", Name::plain("equation", id)),
    }
}

fn read_row(
    position: usize,
    equation: &EquationSpec,
    directory: &Directory,
    faults: &mut Faults,
) -> Row {
    let field = format!("{EQUATIONS}[{position}].terms");
    let owner = || owner(equation);
    let mut terms = players::resolve_terms(&equation.terms, &field, owner, faults, |id, faults| {
        directory.find(id, format_args!("{field}"), owner, faults).map(ColumnId::new)
    });
    terms.sort_unstable();
    Row { terms, rhs: equation.rhs.into() }
}

/// A slack is a 64-bit quantity like any other, so the stated bounds must keep it within that.
fn check_slack(
    position: usize,
    equation: &EquationSpec,
    row: &Row,
    sign: i64,
    variables: &[Variable],
    faults: &mut Faults,
) {
    let least = |&(player, coefficient): &(ColumnId, i64)| {
        let Variable { lower, upper, .. } = variables[player];
        Span { low: lower, high: upper.unwrap_or(lower) }.scaled(sign * coefficient).0
    };
    let most = i128::from(sign) * row.rhs - row.terms.iter().map(least).sum::<i128>();
    if most > i128::from(i64::MAX) {
        faults.invalid(format_args!("{EQUATIONS}[{position}]"), || {
            let owner = owner(equation);
format!("{owner}within the bounds, the two sides can differ by {most}, which overflows int64")
        });
    }
}
