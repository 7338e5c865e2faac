//! The default output of `solve`: the summary, then the parties, the groups, the nodes and the players.

use std::io::{self, Write};

use paretoflow::v1::violation::Subject;

use super::{
    Answer, award, changes, explanation, groups, marginals, nodes, parties, stock, summary, sums,
    table::{
        Align::{Extra, Left, Right},
        Table, row_limit,
    },
    totals, violations, wrap,
};

/// The tables beside that of the players have this many rows, unless `--all` is given.
pub const SIDE_ROWS: usize = 12;
/// After this many rows of tables the verdict may have scrolled away, and is repeated.
const SCREEN_ROWS: usize = 24;
/// More solutions than this would not fit across a terminal or a page.
const MOST_TIED_COLUMNS: usize = 10;

pub fn write(out: &mut impl Write, answer: &Answer, all: bool) -> io::Result<()> {
    let summary = summary::of(answer);
    [&summary.headline]
        .into_iter()
        .chain(&summary.warnings)
        .try_for_each(|line| wrap::write(out, line))?;
    if !summary.command.is_empty() {
        wrap::write_command(out, &summary.command)?;
    }
    let (limit, side) = (row_limit(all), if all { usize::MAX } else { SIDE_ROWS });
    if let Some(parties) = parties::table(answer, limit) {
        parties.write(out, all)?;
        writeln!(out)?;
    }
    summary.details.iter().try_for_each(|line| wrap::write(out, line))?;
    let mut tables = Vec::from(marginals::tables(answer, side));
    if answer.tender.is_some() {
        tables.extend(award::tables(answer, limit, side));
    } else {
        tables.extend(groups::table(answer, side));
        tables.extend(changes::table(answer, side));
        tables.extend([sums::rules(answer, limit), sums::loads(answer, side)]);
        tables.extend(stock::over_time(answer, side));
        tables.extend(nodes::table(answer, side));
        tables.extend(players(answer, limit));
    }
    tables.extend([broken_equations(answer, limit), ties(answer, limit)].into_iter().flatten());
    tables.extend(explanation::tables(answer, limit));
    tables.iter().try_for_each(|table| table.write(out, all))?;
    if tables.iter().map(|table| table.rows.len()).sum::<usize>() > SCREEN_ROWS {
        writeln!(out)?;
        let total = totals::total(answer);
        [&summary.headline]
            .into_iter()
            .chain(&total)
            .try_for_each(|line| wrap::write(out, line))?;
    }
    Ok(())
}

fn players(answer: &Answer, limit: usize) -> Option<Table> {
    answer.solution()?;
    let shows_ideals = answer.shows_ideals;
    let (mut order, caption) = match answer.players.len() > limit {
        true if shows_ideals && !answer.sides.has_parties() => {
            (answer.worst_first(), "Those who pay most above their ideal come first.")
        }
        true if shows_ideals => (answer.worst_first(), "Those who fare worst come first."),
        true => (answer.worst_first(), "The lanes that carry something come first."),
        false => ((0..answer.players.len()).collect(), ""),
    };
    // The others have their own tables.
    order.retain(|&at| {
        shows_ideals || answer.players[at].is_flow() || answer.players[at].is_paying_node()
    });
    Some(listed(answer, caption, order, limit))
}

/// A table of some players. Only an answer with a solution can have any.
pub fn listed(answer: &Answer, caption: &str, order: Vec<usize>, limit: usize) -> Table {
    let (shows_ideals, flows) = (answer.shows_ideals, answer.solution().map(|own| &own.flows));
    let has_kinds = answer.is_planning && order.iter().any(|&at| !answer.players[at].is_flow());
    let ideals = answer.response.ideals.as_ref().filter(|_| shows_ideals);
    let columns = [
        ("Player", Left),
        ("Kind", Left),
        ("Party", Left),
        ("From", Left),
        ("To", Left),
        ("Product", Left),
        ("Period", Left),
        ("Flow", Right),
        ("Bounds", Left),
        ("Cost", Right),
        ("Above ideal", Right),
        ("Ideal flow", Extra),
        ("Satisfied", Left),
    ];
    Table::new(caption, &columns, order, limit, |at| {
        let (player, breach) = (&answer.players[at], answer.breach(at));
        let ([from, to], about) = (player.ends.unwrap_or_default(), player.about);
        let kind = if has_kinds { player.kind() } else { "" };
        let party = answer.party_of(at).map_or("", |_| player.group);
        // A party's ideal is not that of each of its players.
        let ideals = ideals.filter(|_| party.is_empty());
        let names =
            [about.name, kind, party, from, to, about.product, about.period].map(str::to_owned);
        let figures = [
            flows.map(|flows| answer.flow(at, flows[at])).unwrap_or_default(),
            answer.bounds(at),
            answer.cost(at),
            ideals.and(answer.above_ideal(at)).unwrap_or_default(),
            ideals.map(|ideals| answer.flow(at, ideals.flows[at])).unwrap_or_default(),
            match breach.as_str() {
                "" if shows_ideals && party.is_empty() => answer.standing(at).word().to_owned(),
                "" => String::new(),
                breach => format!("no: {breach}"),
            },
        ];
        names.into_iter().chain(figures).collect()
    })
}

pub fn broken_equations(answer: &Answer, limit: usize) -> Option<Table> {
    let violations = answer.solution()?.violations.iter();
    let equations =
        violations.filter(|violation| !matches!(violation.subject, Some(Subject::Player(_))));
    Some(violations::table(equations, answer.request, limit))
}

/// The flows in which the returned solutions differ.
pub fn ties(answer: &Answer, limit: usize) -> Option<Table> {
    let returned = &answer.response.solutions;
    let shown = &returned[..returned.len().min(MOST_TIED_COLUMNS)];
    let (first, others) = shown.split_first()?;
    let differing = (0..answer.players.len())
        .filter(|&player| !answer.players[player].about.is_auxiliary())
        .filter(|&player| others.iter().any(|other| other.flows[player] != first.flows[player]));
    let names: Vec<_> = (1..=shown.len()).map(|number| format!("#{number}")).collect();
    let columns: Vec<_> = [("Player", Left), ("Kind", Left), ("Product", Left), ("Period", Left)]
        .into_iter()
        .chain(
            (0..).zip(&names).map(|(at, name)| (name.as_str(), if at < 2 { Right } else { Extra })),
        )
        .collect();
    let which =
        if answer.response.solution_count == shown.len().to_string() { "" } else { "first " };
    let caption = format!("The {which}{} tied solutions differ only in these flows:", shown.len());
    Some(Table::new(caption, &columns, differing, limit, |player| {
        let flows = shown.iter().map(|solution| answer.flow(player, solution.flows[player]));
        let about = answer.players[player].about;
        [about.name, about.kind, about.product, about.period]
            .map(str::to_owned)
            .into_iter()
            .chain(flows)
            .collect()
    }))
}
