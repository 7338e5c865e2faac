//! The totals of each group of players.

use std::hash::Hash;

use foldhash::HashMap;
use paretoflow::v1;

use super::{
    Answer,
    numbers::{self, Sum, grouped},
    table::{
        Align::{Left, Right},
        Table,
    },
};
use crate::players::Part;

#[derive(Default)]
struct Totals {
    players: usize,
    satisfied: usize,
    flow: i128,
    /// Of the players who are no customers, and of those who are.
    cost: Option<Sum>,
    unmet: Option<i128>,
}

impl Totals {
    fn of(answer: &Answer, solution: &v1::Solution, members: &[usize]) -> Self {
        let mut totals = Self { players: members.len(), ..Self::default() };
        for &at in members {
            let (player, flow) = (&answer.players[at], i128::from(solution.flows[at]));
            totals.satisfied += usize::from(solution.satisfied[at]);
            // A stock or a load would count the same goods again.
            let is_node =
                matches!(player.part, Part::Node(_)) && (!answer.is_planning || player.cost != "0");
            totals.flow += if player.is_flow() || is_node { flow } else { 0 };
            match player.upper.filter(|_| player.is_customer) {
                Some(demand) => {
                    *totals.unmet.get_or_insert(0) += (i128::from(demand) - flow).max(0)
                }
                None => totals.cost.get_or_insert_default().add(&solution.costs[at], 1),
            }
        }
        totals
    }
}

/// The positions of some players under each of their keys, in the order in which those first come.
pub fn by_key<K: Copy + Eq + Hash>(
    players: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> K,
) -> Vec<(K, Vec<usize>)> {
    let (mut groups, mut positions) = (Vec::<(K, Vec<usize>)>::new(), HashMap::default());
    for at in players {
        let position = *positions.entry(key(at)).or_insert_with_key(|&key| {
            groups.push((key, Vec::new()));
            groups.len() - 1
        });
        groups[position].1.push(at);
    }
    groups
}

/// What some players pay in a solution. A customer's cost is its unmet demand, and no money.
pub fn paid(answer: &Answer, solution: &v1::Solution, players: impl Iterator<Item = usize>) -> Sum {
    players.filter(|&at| !answer.players[at].is_customer).map(|at| &solution.costs[at]).collect()
}

pub fn table(answer: &Answer, limit: usize) -> Option<Table> {
    // The parties have a table of their own.
    let players = (0..answer.players.len()).filter(|&at| answer.party_of(at).is_none());
    let has_groups = players.clone().any(|at| !answer.players[at].group.is_empty());
    let solution = answer.solution().filter(|_| has_groups)?;
    let groups = by_key(players, |at| answer.players[at].group).into_iter();
    let mut groups = Vec::from_iter(
        groups.map(|(name, members)| (name, Totals::of(answer, solution, &members))),
    );
    // Those without a group may only be parts of what the groups do.
    let is_idle = |totals: &Totals| {
        totals.flow == 0
            && totals.unmet.is_none()
            && totals.cost.as_ref().is_none_or(|cost| cost.to_f64() == 0.0)
    };
    groups.retain(|(name, totals)| !name.is_empty() || answer.shows_ideals || !is_idle(totals));
    groups.sort_by_key(|(name, _)| name.is_empty());
    let columns = [
        ("Group", Left),
        ("Flow", Right),
        ("Cost", Right),
        ("Unmet demand", Right),
        ("Satisfied", Right),
    ];
    Some(Table::new("", &columns, groups, limit, |(name, totals)| {
        let real = |steps| numbers::real(steps, answer.scale());
        vec![
            if name.is_empty() { "(no group)" } else { name }.to_owned(),
            real(totals.flow),
            totals.cost.map(|cost| answer.money.sum(&cost)).unwrap_or_default(),
            totals.unmet.map(real).unwrap_or_default(),
            match answer.shows_ideals {
                true => format!("{} of {}", grouped(totals.satisfied), grouped(totals.players)),
                false => String::new(),
            },
        ]
    }))
}
