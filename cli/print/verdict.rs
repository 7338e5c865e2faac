//! The default output of `verify`.

use std::{
    collections::HashSet,
    io::{self, Write},
};

use paretoflow::v1;

use super::{
    numbers::{self, count_of},
    summary,
    table::{
        Align::{Left, Right},
        Table, row_limit,
    },
    violations, wrap,
};
use crate::players::players;

pub fn write(
    out: &mut impl Write,
    request: &v1::SolveRequest,
    flows: &[i64],
    verdict: &v1::VerifyResponse,
    all: bool,
) -> io::Result<()> {
    if !verdict.feasible() {
        writeln!(
            out,
            "Feasible: no. The flow breaks {}.",
            count_of(verdict.violations.len(), "constraint")
        )?;
        return violations::table(&verdict.violations, request, row_limit(all)).write(out, all);
    }
    let helps = format!(
        "Pareto optimal: no. The flow below helps {} and harms none.",
        count_of(verdict.gainers.len(), "player")
    );
    let limit = verdict.limit.as_ref().map(summary::limit);
    let lines = [
        "Feasible: yes. The flow balances and keeps every bound.",
        match verdict.pareto_optimal {
            Some(true) => {
                "Pareto optimal: yes. No feasible flow helps one player without harming another."
            }
            Some(false) => &helps,
            None => "Pareto optimal: not decided.",
        },
        match verdict.nash {
            Some(true) => "Nash: yes. No player gains by changing its own flow alone.",
            Some(false) => "Nash: no. Some player gains by changing its own flow alone.",
            None => "Nash: not decided.",
        },
    ];
    let remarks =
        limit.as_deref().into_iter().chain(verdict.approximate.then_some(summary::APPROXIMATE));
    lines.into_iter().chain(remarks).try_for_each(|line| wrap::write(out, line))?;
    verdict.dominating.iter().try_for_each(|better| {
        changes(request, flows, verdict, better, row_limit(all)).write(out, all)
    })
}

/// The players whose flow differs in `better`, those who gain first.
fn changes(
    request: &v1::SolveRequest,
    flows: &[i64],
    verdict: &v1::VerifyResponse,
    better: &v1::Solution,
    limit: usize,
) -> Table {
    let (players, gainers) =
        (players(request), HashSet::<_>::from_iter(verdict.gainers.iter().map(String::as_str)));
    let moves = flows.iter().zip(&better.flows).zip(verdict.costs.iter().zip(&better.costs));
    let mut changed: Vec<_> =
        players.iter().zip(moves).filter(|(_, ((given, new), _))| given != new).collect();
    changed.sort_by_key(|(player, _)| !gainers.contains(player.id));
    let columns = [
        ("Player", Left),
        ("Kind", Left),
        ("Product", Left),
        ("Period", Left),
        ("Flow", Right),
        ("New flow", Right),
        ("Cost", Right),
        ("New cost", Right),
        ("Gains", Left),
    ];
    Table::new("", &columns, changed, limit, |(player, ((&flow, &new_flow), (cost, new_cost)))| {
        let (about, gains) = (player.about, if gainers.contains(player.id) { "yes" } else { "no" });
        let names = [about.name, about.kind, about.product, about.period].map(str::to_owned);
        let flows = [flow, new_flow].map(|steps| numbers::real(steps.into(), player.scale));
        let costs = [cost, new_cost].map(|cost| numbers::cost(cost));
        names.into_iter().chain(flows).chain(costs).chain([gains.to_owned()]).collect()
    })
}
