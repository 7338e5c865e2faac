//! Looser copies of a game, whose flows show why the game itself has none.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Game, Hidden, KnownCurves, Model, Sum, Variable};
use crate::api::spec::SumKind;
use crate::balance::Balance;
use crate::balance::network::{Ends, Network};
use crate::base::exact;
use crate::base::index::{ColumnId, NodeId, SideId, SumId};
use crate::base::meter::{Meter, Metered};
use crate::cost::Cost;

/// A column that makes up for what a node does not receive. Its cost is its flow.
#[derive(Clone, Copy)]
pub(crate) struct Lack {
    pub node: NodeId,
    pub column: ColumnId,
}

/// Something that limits several flows at once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rule {
    /// The bounds of a sum.
    Sum(SumId),
    /// That of a party.
    Reference(SideId),
    /// The values that the cost of a sum forbids.
    Cost(SumId),
}

impl Rule {
    /// The bounds and the references of a model, ascending.
    pub fn limits(model: &Model) -> Vec<Self> {
        let is_limit = |sum: &Sum| sum.is_bounded() && !model.auxiliary.contains(&sum.id);
        let sums = model.sums.all().filter(|&sum| is_limit(&model.sums.list[sum]));
        let parties = model.parties().filter(|(_, party)| party.reference.is_some());
        sums.map(Self::Sum).chain(parties.map(|(side, _)| Self::Reference(side))).collect()
    }

    /// The costs of sums that may forbid a value, ascending.
    pub fn costs(model: &Model) -> Vec<Self> {
        let may_forbid = |column: ColumnId| !model.variables[column].cost.is_polynomial();
        let sums =
            model.sums.all().filter(|&sum| model.sums.list[sum].column.is_some_and(may_forbid));
        sums.map(Self::Cost).collect()
    }

    /// Whether it holds for the `flows` of a looser game.
    pub fn holds(self, model: &Model, flows: &[i64]) -> bool {
        let cost = |column: ColumnId| model.variables[column].cost.at(flows[column]).into_finite();
        match self {
            Self::Sum(sum) => {
                let sum = &model.sums.list[sum];
                sum.raw_value(flows, &model.variables).into_finite().is_some_and(|value| {
                    sum.lower.is_none_or(|lower| value >= lower.into())
                        && sum.upper.is_none_or(|upper| value <= upper.into())
                })
            }
            Self::Reference(side) => {
                let costs: Option<Vec<_>> =
                    model.sides.columns(side).iter().copied().map(cost).collect();
                costs.is_some_and(|costs| Some(exact::sum(costs)) <= model.parties[side].reference)
            }
            Self::Cost(sum) => model.sums.list[sum].column.and_then(cost).is_some(),
        }
    }
}

/// The game in which only some rules limit the flows. `None` if it cannot be analysed, as when a cost
/// that a rule adds up then falls without end.
pub(crate) fn with_only(
    game: &Game,
    rules: &[Rule],
    known: &KnownCurves,
    meter: &mut Meter,
) -> Metered<Option<Game>> {
    let mut model = Model::clone(&game.model);
    let kept: HashSet<Rule> = rules.iter().copied().collect();
    let mut is_added_up = vec![false; model.variables.len()];
    let dropped = Rule::limits(&model).into_iter().chain(Rule::costs(&model));
    for rule in dropped {
        let is_kept = kept.contains(&rule);
        match rule {
            Rule::Sum(sum) => {
                let sum = &mut model.sums.list[sum];
                for &(column, _) in sum.terms.iter().filter(|_| sum.kind == SumKind::Cost) {
                    is_added_up[column] = true;
                }
                if !is_kept {
                    (sum.lower, sum.upper) = (None, None);
                    if let Some(column) = sum.column {
                        let variable = &mut model.variables[column];
                        (variable.lower, variable.upper) = (i64::MIN, None);
                    }
                }
            }
            Rule::Reference(side) => {
                model.sides.columns(side).iter().for_each(|&column| is_added_up[column] = true);
                model.parties[side].reference.take_if(|_| !is_kept);
            }
            Rule::Cost(sum) if !is_kept => {
                let column = model.sums.list[sum].column.expect("it has a cost");
                model.variables[column].cost = Arc::new(Cost::zero());
            }
            Rule::Cost(_) => {}
        }
    }
    if let Ok(looser) = game.changed(model.clone(), known, meter)? {
        return Ok(Some(looser));
    }
    // The costs only steer the search, so they can go if one of them falls without end.
    for (variable, _) in model.variables.iter_mut().zip(is_added_up).filter(|(_, own)| !own) {
        variable.cost = Arc::new(variable.cost.flattened());
    }
    Ok(game.changed(model, known, meter)?.ok())
}

/// The game in which each node may receive less than it must, and supply less than it must. `None`
/// if it cannot be analysed, and if no node must receive anything.
pub(crate) fn with_lacks(game: &Game, meter: &mut Meter) -> Metered<Option<(Game, Vec<Lack>)>> {
    let Some(network) = game.model.balance.as_network() else { return Ok(None) };
    let mut model = Model::clone(&game.model);
    let mut ends = network.ends.clone();
    let mut supply = network.supply.clone();
    let outside = model.nodes.outside.unwrap_or_else(|| {
        supply.push(0);
        NodeId::new(network.node_count())
    });
    let free = Arc::new(Cost::zero());
    let priced = Arc::new(Cost::read("1", 1).expect("a number is a cost"));
    let mut lacks = Vec::new();
    for (node, stated) in NodeId::all(model.nodes.stated.len()).zip(&model.nodes.stated) {
        let (most, cost) = if stated.supply.high < 0 {
            lacks.push(Lack { node, column: ColumnId::new(ends.len()) });
            ends.push(Ends { tail: outside, head: stated.source });
            (stated.supply.high.saturating_neg(), &priced)
        } else if stated.supply.low > 0 {
            ends.push(Ends { tail: stated.source, head: outside });
            (stated.supply.low, &free)
        } else {
            continue;
        };
        model.hidden.push(Hidden::Supply(node));
        model.variables.push(Variable { lower: 0, upper: Some(most), cost: Arc::clone(cost) });
    }
    if lacks.is_empty() {
        return Ok(None);
    }
    model.balance = Balance::Network(Arc::new(Network::new(ends, supply)));
    Ok(game.changed(model, &KnownCurves::default(), meter)?.ok().map(|game| (game, lacks)))
}
