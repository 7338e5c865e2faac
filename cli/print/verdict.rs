//! The default output of `verify`.

use std::{
    collections::HashSet,
    io::{self, Write},
};

use paretoflow::v1;

use super::{
    Money,
    numbers::{self, Sum, count_of},
    parties, summary,
    table::{
        Align::{Left, Right},
        Table, row_limit, yes_or_no,
    },
    violations, wrap,
};
use crate::{
    award::Tender,
    parties::Sides,
    players::{Player, players},
};

pub fn write(
    out: &mut impl Write,
    request: &v1::SolveRequest,
    flows: &[i64],
    verdict: &v1::VerifyResponse,
    all: bool,
) -> io::Result<()> {
    if !verdict.feasible() {
        let broken = violations::table(&verdict.violations, request, row_limit(all));
        writeln!(
            out,
            "Feasible: no. The flow breaks {}.",
            count_of(broken.rows.len() + broken.omitted, "constraint")
        )?;
        return broken.write(out, all);
    }
    let players = players(request);
    let sides = Sides::new(request, &players);
    let (side, flow) = (sides.noun, if sides.has_parties() { "flows" } else { "flow" });
    let mut lines = vec![
        "Feasible: yes. The flow balances and keeps every bound.".to_owned(),
        match verdict.pareto_optimal {
            Some(true) => format!(
                "Pareto optimal: yes. No feasible flow helps one {side} without harming another."
            ),
            Some(false) => format!(
                "Pareto optimal: no. The flow below helps {} and harms none.",
                count_of(verdict.gainers.len(), side)
            ),
            None => "Pareto optimal: not decided.".to_owned(),
        },
        match verdict.nash {
            Some(true) => format!("Nash: yes. No {side} gains by changing its own {flow} alone."),
            Some(false) => format!("Nash: no. Some {side} gains by changing its own {flow} alone."),
            None => "Nash: not decided.".to_owned(),
        },
    ];
    if Tender::of(request).is_some() {
        let paid = verdict.costs.iter().zip(&players).filter(|(_, player)| !player.is_customer);
        let total = Sum::from_iter(paid.map(|(cost, _)| cost));
        lines.push(format!(
            "With each carrier at the highest tier that it reaches, the award costs {total}."
        ));
    }
    lines.extend(sides.definition().map(str::to_owned));
    lines.extend(verdict.limit.as_ref().map(summary::limit));
    lines.extend(verdict.approximate.then(|| summary::APPROXIMATE.to_owned()));
    lines.iter().try_for_each(|line| wrap::write(out, line))?;
    let limit = row_limit(all);
    let Some(better) = &verdict.dominating else {
        return parties::of_flow(&verdict.parties, limit, Money::default(), |_| Default::default())
            .write(out, all);
    };
    let columns = [("Party", Left), ("Pays", Right), ("Would pay", Right)];
    let pairs = verdict.parties.iter().zip(&better.parties);
    Table::new("", &columns, pairs, limit, |(given, new)| {
        vec![given.id.clone(), numbers::cost(&given.cost), numbers::cost(&new.cost)]
    })
    .write(out, all)?;
    changes(&players, &sides, flows, verdict, better, limit).write(out, all)
}

/// The players whose flow differs in `better`, those who gain first. A party's gain as one.
fn changes(
    players: &[Player],
    sides: &Sides,
    flows: &[i64],
    verdict: &v1::VerifyResponse,
    better: &v1::Solution,
    limit: usize,
) -> Table {
    let gainers = HashSet::<_>::from_iter(verdict.gainers.iter().map(String::as_str));
    let gains = |player: &Player| {
        gainers.contains(sides.party_of(player).map_or(player.id, |_| player.group))
    };
    let moves = flows.iter().zip(&better.flows).zip(verdict.costs.iter().zip(&better.costs));
    let mut changed: Vec<_> = players
        .iter()
        .zip(moves)
        .filter(|(player, ((given, new), _))| given != new && !player.about.is_auxiliary())
        .collect();
    changed.sort_by_key(|(player, _)| !gains(player));
    let columns = [
        ("Player", Left),
        ("Kind", Left),
        ("Party", Left),
        ("Product", Left),
        ("Period", Left),
        ("Flow", Right),
        ("New flow", Right),
        ("Cost", Right),
        ("New cost", Right),
        ("Gains", Left),
    ];
    Table::new("", &columns, changed, limit, |(player, ((&flow, &new_flow), (cost, new_cost)))| {
        let (about, gains) = (player.about, yes_or_no(gains(player)));
        let party = sides.party_of(player).map_or("", |_| player.group);
        let names = [about.name, about.kind, party, about.product, about.period].map(str::to_owned);
        let flows = [flow, new_flow].map(|steps| numbers::real(steps.into(), player.scale));
        let costs = [cost, new_cost].map(|cost| numbers::cost(cost));
        names.into_iter().chain(flows).chain(costs).chain([gains.to_owned()]).collect()
    })
}
