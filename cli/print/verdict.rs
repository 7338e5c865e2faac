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

pub fn write(
    out: &mut impl Write,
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
        return violations::table(&verdict.violations, verdict.scale.max(1), row_limit(all))
            .write(out, all);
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
    verdict
        .dominating
        .iter()
        .try_for_each(|better| changes(flows, verdict, better, row_limit(all)).write(out, all))
}

/// The players whose flow differs in `better`, those who gain first.
fn changes(
    flows: &[i64],
    verdict: &v1::VerifyResponse,
    better: &v1::Solution,
    limit: usize,
) -> Table {
    let gainers: HashSet<_> = verdict.gainers.iter().collect();
    let moves = flows.iter().zip(&better.flows).zip(verdict.costs.iter().zip(&better.costs));
    let mut changed: Vec<_> =
        verdict.players.iter().zip(moves).filter(|(_, ((given, new), _))| given != new).collect();
    changed.sort_by_key(|(id, _)| !gainers.contains(id));
    let real = |steps: &i64| numbers::real((*steps).into(), verdict.scale.max(1));
    let columns = [
        ("Player", Left),
        ("Flow", Right),
        ("New flow", Right),
        ("Cost", Right),
        ("New cost", Right),
        ("Gains", Left),
    ];
    Table::new("", &columns, changed, limit, |(id, ((flow, new_flow), (cost, new_cost)))| {
        let gains = if gainers.contains(id) { "yes" } else { "no" };
        vec![
            id.clone(),
            real(flow),
            real(new_flow),
            numbers::cost(cost),
            numbers::cost(new_cost),
            gains.to_owned(),
        ]
    })
}
