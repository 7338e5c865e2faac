//! The flows to consider for each variable, where some have no capacity.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use crate::balance::Balance;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::saturate;
use crate::cost::Range;
use crate::cost::{Level, Levels};
use crate::model::tuning::END_WORK;
use crate::model::{Model, Variable};

pub(super) fn ranges(model: &Model, balance: &Balance, meter: &mut Meter) -> Metered<Vec<Range>> {
    let lower: Vec<i64> = model.variables.iter().map(|variable| variable.lower).collect();
    let mut upper = Vec::with_capacity(lower.len());
    let mut ends = HashMap::new();
    for variable in &model.variables {
        let key = (Arc::as_ptr(&variable.cost), variable.lower);
        upper.push(match ends.get(&key) {
            _ if variable.upper.is_some() || variable.cost.is_polynomial() => variable.upper,
            Some(&end) => end,
            None => *ends.entry(key).or_insert(last_finite_flow(variable, meter)?),
        });
    }
    let implied = match balance {
        _ if upper.iter().all(Option::is_some) => {
            upper.iter().map(|upper| upper.map(i128::from)).collect()
        }
        Balance::Network(network) => network.implied_uppers(&lower, &upper, meter)?,
        Balance::System(system) => system.implied_uppers(&lower, &upper, meter)?,
    };
    let range = |player: ColumnId| match (model.variables[player].upper, implied[player]) {
        (Some(upper), _) => Range::Stated(lower[player], upper),
        (None, Some(bound)) => Range::Implied(lower[player], saturate(bound)),
        (None, None) => Range::Endless(lower[player]),
    };
    Ok(ColumnId::all(lower.len()).map(range).collect())
}

/// Where a cost such as a table ends, which bounds the flow as a capacity would. An overflow of
/// doubles is no such end.
fn last_finite_flow(variable: &Variable, meter: &mut Meter) -> Metered<Option<i64>> {
    let span = variable.bounds();
    let finite =
        meter.attempt(END_WORK, |meter| match Levels::new(&variable.cost, span, meter)? {
            Some(levels) if !variable.cost.is_approximate() => {
                levels.under(&Level::Finite, span, meter)
            }
            _ => Ok(None),
        })?;
    Ok(finite.flatten().map(|flows| flows.hull().high).filter(|&last| last < i64::MAX / 2))
}
