//! Checks a system, and gives each inequality its slack.

use std::sync::Arc;

use super::faults::{Directory, Faults};
use super::groups::Groups;
use super::players;
use super::{Balance, Hidden, Model, Options, Variable};
use crate::api::limits::{MAX_CONSTRAINTS, MAX_PLAYERS, MAX_TERMS};
use crate::api::options::OptionsSpec;
use crate::api::spec::{EquationSpec, PlayerSpec, Relation};
use crate::balance::system::{Row, System};
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::text::quoted;
use crate::base::work;
use crate::cost::Cost;

const VARIABLES: &str = "system.variables";
const EQUATIONS: &str = "system.equations";

pub(super) fn read(
    mut specs: Vec<PlayerSpec>,
    equations: &[EquationSpec],
    options: &OptionsSpec,
    scale: i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Option<(Model, Options)>> {
    let terms = equations.iter().map(|equation| equation.terms.len()).sum();
    if !(faults.within(VARIABLES, "variables", specs.len(), MAX_PLAYERS)
        & faults.within(EQUATIONS, "equations", equations.len(), MAX_CONSTRAINTS)
        & faults.within(EQUATIONS, "terms", terms, MAX_TERMS))
    {
        return Ok(None);
    }
    let ids = players::take_ids(&mut specs);
    let directory = Directory::new(VARIABLES, "variable", &ids, &[], faults, meter)?;
    let mut variables = players::read(&specs, &directory, scale, faults, meter)?;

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
            check_slack(position, &row, sign, &variables, faults);
            row.terms.push((ColumnId::new(ids.len() + slacks.len()), sign));
            slacks.push(Hidden::Slack(RowId::new(position)));
        }
        rows.push(row);
    }
    let options = Options::read(options, &directory, faults, meter)?;
    players::add_players_without_flow(&variables, &directory, faults, meter)?;

    let balance = Balance::System(Arc::new(System::new(ids.len() + slacks.len(), rows)));
    let slack = Variable { lower: 0, upper: None, cost: Arc::new(Cost::zero()) };
    variables.resize(ids.len() + slacks.len(), slack);
    Ok(Some((Model::new(ids, variables, balance, slacks, Groups::new(&specs), scale), options)))
}

fn read_row(
    position: usize,
    equation: &EquationSpec,
    directory: &Directory,
    faults: &mut Faults,
) -> Row {
    let field = format_args!("{EQUATIONS}[{position}].terms");
    // Callers hold terms in hash maps. Sorting keeps the faults in a repeatable order.
    let mut stated: Vec<&(String, i64)> = equation.terms.iter().collect();
    stated.sort_unstable();
    for pair in stated.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        faults.invalid(field, || format!("variable {} appears twice", quoted(&pair[0].0)));
    }
    let resolve = |(id, coefficient): &(String, i64)| {
        Some((ColumnId::new(directory.find(id, field, String::new, faults)?), *coefficient))
    };
    let mut terms: Vec<_> =
        stated.into_iter().filter_map(resolve).filter(|term| term.1 != 0).collect();
    terms.sort_unstable();
    let total: i128 = terms.iter().map(|&(_, coefficient)| i128::from(coefficient).abs()).sum();
    if total > i128::from(i64::MAX) {
        faults.invalid(field, || {
            format!("the coefficients' sizes add up to {total}, which overflows int64")
        });
        terms.clear();
    }
    Row { terms, rhs: equation.rhs.into() }
}

/// A slack is a 64-bit quantity like any other, so the stated bounds must keep it within that.
fn check_slack(position: usize, row: &Row, sign: i64, variables: &[Variable], faults: &mut Faults) {
    let least = |&(player, coefficient): &(ColumnId, i64)| {
        let Variable { lower, upper, .. } = variables[player];
        Span { low: lower, high: upper.unwrap_or(lower) }.scaled(sign * coefficient).0
    };
    let most = i128::from(sign) * row.rhs - row.terms.iter().map(least).sum::<i128>();
    if most > i128::from(i64::MAX) {
        faults.invalid(format_args!("{EQUATIONS}[{position}]"), || {
            format!("within the bounds, the two sides can differ by {most}, which overflows int64")
        });
    }
}
