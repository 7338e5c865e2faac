//! What each party pays, and what it gains.

use paretoflow::v1;

use super::{
    Answer, Money, Standing,
    numbers::{self, Sum},
    table::{
        Align::{Left, Right},
        Table,
    },
};

/// The parties in one flow. `standing` gives the cells for what one pays above its ideal, and for
/// whether it is satisfied.
pub fn of_flow(
    parties: &[v1::PartyResult],
    limit: usize,
    money: Money,
    standing: impl Fn(usize) -> [String; 2],
) -> Table {
    let columns = [
        ("Party", Left),
        ("Reference", Right),
        ("Pays", Right),
        ("Saves", Right),
        ("Gain", Right),
        ("Above ideal", Right),
        ("Satisfied", Left),
    ];
    Table::new("", &columns, parties.iter().enumerate(), limit, |(at, party)| {
        let against = |show: &dyn Fn(&str) -> String| {
            party.reference.as_deref().map(show).unwrap_or_default()
        };
        let figures = [
            party.id.clone(),
            against(&|reference| money.show(reference)),
            money.show(&party.cost),
            against(&|reference| money.sum(&Sum::difference(reference, &party.cost))),
            against(&|reference| numbers::saving(&party.cost, reference)),
        ];
        figures.into_iter().chain(standing(at)).collect()
    })
}

pub fn table(answer: &Answer, limit: usize) -> Option<Table> {
    let solution = answer.solution().filter(|_| answer.sides.has_parties())?;
    let ideals = answer.response.ideals.as_ref().filter(|_| answer.shows_ideals);
    let mut above: Vec<Sum> = solution.parties.iter().map(|_| Sum::default()).collect();
    for (player, ideal) in ideals.iter().flat_map(|ideals| ideals.costs.iter().enumerate()) {
        if let Some(party) = answer.party_of(player) {
            above[party].add(&solution.costs[player], 1);
            above[party].add(ideal, -1);
        }
    }
    Some(of_flow(&solution.parties, limit, answer.money, |party| {
        let standing = Standing::of(solution.parties[party].satisfied, answer.knows_ideals());
        [
            ideals.map(|_| answer.money.sum(&above[party])).unwrap_or_default(),
            if answer.shows_ideals { standing.word() } else { "" }.to_owned(),
        ]
    }))
}

/// How to get the gains, if the answer has parties but no references.
pub fn advice(answer: &Answer) -> Option<String> {
    let parties = &answer.solution()?.parties;
    let lacks_them = parties.len() > 1 && parties.iter().all(|party| party.reference.is_none());
    let source = if answer.request.network.is_some() { "alone" } else { "FLOWS" };
    lacks_them.then(|| format!("To see what each party gains, add --reference {source}."))
}
