//! How an answer differs from the plan that it started from, and what that saves.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use paretoflow::v1::{self, Relation};
use paretoflow_game::Cost;

use super::{
    Answer,
    nodes::State,
    numbers::{self, Sum, count_of},
    table::{
        Align::{Left, Right},
        Table,
    },
};
use crate::{
    plan,
    players::{Player, Traffic, sums},
};

struct Change {
    player: usize,
    flow: i64,
    /// What the player paid before. A customer pays no money.
    cost: Option<String>,
}

impl Change {
    /// The rebates of a tender count for the saving, but are no flows of their own.
    fn is_shown(&self, answer: &Answer) -> bool {
        !answer.players[self.player].about.is_auxiliary()
    }
}

/// The start, if there is one to compare the answer with.
fn start<'a>(answer: &Answer<'a>) -> Option<&'a [i64]> {
    let start = &answer.request.options.as_ref()?.start;
    (!start.is_empty() && start.len() == answer.solution()?.flows.len()).then_some(start)
}

fn cost_at(player: &Player, flow: i64) -> String {
    let cost = Cost::parse(&player.cost, player.scale).and_then(|cost| cost.evaluate(flow));
    cost.map_or("inf".to_owned(), |cost| cost.to_string())
}

fn find(answer: &Answer) -> Vec<Change> {
    let Some((start, solution)) = start(answer).zip(answer.solution()) else { return Vec::new() };
    let change = |player: usize| {
        let own = &answer.players[player];
        let cost = (!own.is_customer).then(|| cost_at(own, start[player]));
        Change { player, flow: start[player], cost }
    };
    (0..start.len()).filter(|&player| start[player] != solution.flows[player]).map(change).collect()
}

/// Whether the start keeps the model's bounds and balances.
fn fits(answer: &Answer, start: &[i64]) -> bool {
    let mut players = answer.players.iter().zip(start);
    let is_bounded = players.all(|(player, &flow)| {
        player.lower.is_none_or(|lower| lower <= flow)
            && player.upper.is_none_or(|upper| flow <= upper)
    });
    let balances = answer.request.network.iter().all(|network| {
        let mut nodes = network.nodes.iter().zip(Traffic::at_nodes(network, start));
        nodes.all(|(node, traffic)| !matches!(State::of(node, traffic), State::Over(_)))
    });
    let holds = answer.request.system.iter().all(|system| {
        let flows: std::collections::HashMap<_, _> =
            answer.players.iter().map(|player| player.id).zip(start).collect();
        system.equations.iter().all(|equation| {
            let terms = equation.terms.iter().map(|(id, &factor)| {
                i128::from(factor) * flows.get(&**id).map_or(0, |&&flow| i128::from(flow))
            });
            let excess = terms.fold(-i128::from(equation.rhs), i128::saturating_add);
            match equation.relation() {
                Relation::AtMost => excess <= 0,
                Relation::AtLeast => excess >= 0,
                _ => excess == 0,
            }
        })
    });
    is_bounded && balances && holds && keeps_sums(answer, start) && keeps_references(answer, start)
}

fn keeps_references(answer: &Answer, start: &[i64]) -> bool {
    let parties = answer.solution().map_or(&[][..], |solution| &solution.parties);
    let mut room: Vec<Option<BigRational>> =
        parties.iter().map(|party| numbers::exact(party.reference.as_ref()?)).collect();
    for (at, player) in answer.players.iter().enumerate() {
        if let Some(room) = answer.party_of(at).and_then(|party| room[party].as_mut()) {
            let Some(cost) = numbers::exact(&cost_at(player, start[at])) else { return false };
            *room -= cost;
        }
    }
    room.iter().flatten().all(|room| !room.is_negative())
}

fn keeps_sums(answer: &Answer, start: &[i64]) -> bool {
    let sums = sums(answer.request);
    let players = answer.players.iter().zip(start).take_while(|_| !sums.is_empty());
    let players: foldhash::HashMap<_, _> = players.map(|own| (own.0.id, own)).collect();
    let spend = |sum: &v1::Sum| {
        let terms = sum.terms.iter().map(|(id, &coefficient)| {
            let &(player, &flow) = players.get(id.as_str())?;
            Some(numbers::exact(&cost_at(player, flow))? * BigInt::from(coefficient))
        });
        terms.sum::<Option<BigRational>>()
    };
    sums.iter().zip(plan::raw_values(sums, &answer.players, start)).all(|(sum, raw)| {
        let value = raw.map(|raw| BigInt::from(raw).into()).or_else(|| spend(sum));
        let bound = |steps: i64| BigRational::from(BigInt::from(steps));
        value.is_some_and(|value| {
            sum.lower.is_none_or(|lower| bound(lower) <= value)
                && sum.upper.is_none_or(|upper| value <= bound(upper))
        })
    })
}

/// What the start costs, and whether it is feasible.
pub fn start_cost(answer: &Answer) -> Option<(Sum, bool)> {
    cost_before(answer, &find(answer))
}

fn cost_before(answer: &Answer, changes: &[Change]) -> Option<(Sum, bool)> {
    let (start, solution) = (start(answer)?, answer.solution()?);
    let mut total = Sum::from_iter([&solution.total_cost]);
    for change in changes {
        if let Some(before) = &change.cost {
            total.add(before, 1);
            total.add(&solution.costs[change.player], -1);
        }
    }
    Some((total, fits(answer, start)))
}

pub fn line(answer: &Answer) -> Option<String> {
    let changes = find(answer);
    let ((before, fits), total) = (cost_before(answer, &changes)?, &answer.solution()?.total_cost);
    let count = changes.iter().filter(|own| own.is_shown(answer)).count();
    if count == 0 {
        return Some("The plan is the same as the start.".to_owned());
    }
    let changed = format!("The plan changes {} of the start", count_of(count, "flow"));
    if !(before.to_f64() - numbers::cost_as_double(total)).is_finite() {
        return Some(format!(
            "{changed}. Their costs cannot be compared, as one has a forbidden flow."
        ));
    }
    let caveat = if fits { "" } else { " The start is not feasible in this model." };
    Some(format!("{changed}, and {}.{caveat}", answer.money.effect(total, &before.text())))
}

/// The flows that changed, with the greatest change in cost first.
pub fn table(answer: &Answer, limit: usize) -> Option<Table> {
    let solution = answer.solution()?;
    let saving = |change: &Change| {
        // A bid's own cost lacks its rebate.
        let before = change.cost.as_ref().filter(|_| answer.tender.is_none())?;
        Some(Sum::difference(before, &solution.costs[change.player]))
    };
    let mut changes = find(answer);
    changes.retain(|change| change.is_shown(answer));
    changes.sort_by_cached_key(|change| {
        std::cmp::Reverse(saving(change).map_or(0, |sum| sum.to_f64().abs().to_bits()))
    });
    let columns = [
        ("Changed", Left),
        ("Kind", Left),
        ("From", Left),
        ("To", Left),
        ("Product", Left),
        ("Period", Left),
        ("Start", Right),
        ("Now", Right),
        ("Saves", Right),
    ];
    Some(Table::new("", &columns, changes, limit, |change| {
        let player = &answer.players[change.player];
        let ([from, to], about) = (player.ends.unwrap_or_default(), player.about);
        let names =
            [about.name, about.kind, from, to, about.product, about.period].map(str::to_owned);
        let flows = [change.flow, solution.flows[change.player]]
            .map(|flow| answer.flow(change.player, flow));
        let saves = saving(&change).map(|sum| answer.money.sum(&sum)).unwrap_or_default();
        names.into_iter().chain(flows).chain([saves]).collect()
    }))
}
