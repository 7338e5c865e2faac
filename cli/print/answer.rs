//! The default output of `solve`: the summary, then the groups, the nodes and the players.

use std::io::{self, Write};

use paretoflow::v1::violation::Subject;

use super::{
    Answer, changes, explanation, groups, nodes, numbers, summary,
    table::{
        Align::{Extra, Left, Right},
        Table, row_limit,
    },
    totals, violations, wrap,
};

/// The tables beside that of the players have this many rows, unless `--all` is given.
const SIDE_ROWS: usize = 12;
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
    summary.details.iter().try_for_each(|line| wrap::write(out, line))?;
    let (limit, side) = (row_limit(all), if all { usize::MAX } else { SIDE_ROWS });
    let tables = [
        groups::table(answer, side),
        changes::table(answer, side),
        nodes::table(answer, side),
        players(answer, limit),
        broken_equations(answer, limit),
        ties(answer, limit),
    ];
    let tables: Vec<_> =
        tables.into_iter().flatten().chain(explanation::tables(answer, limit)).collect();
    tables.iter().try_for_each(|table| table.write(out, all))?;
    if tables.iter().map(|table| table.rows.len()).sum::<usize>() > SCREEN_ROWS {
        writeln!(out)?;
        let total = answer.solution().and_then(|solution| totals::total(answer.response, solution));
        [&summary.headline]
            .into_iter()
            .chain(&total)
            .try_for_each(|line| wrap::write(out, line))?;
    }
    Ok(())
}

fn players(answer: &Answer, limit: usize) -> Option<Table> {
    let solution = answer.solution()?;
    let (order, caption) = match answer.players.len() > limit {
        true => (answer.worst_first(), "Those who pay most above their ideal come first."),
        false => ((0..answer.players.len()).collect(), ""),
    };
    let ideals = answer.response.ideals.as_ref();
    let columns = [
        ("Player", Left),
        ("From", Left),
        ("To", Left),
        ("Flow", Right),
        ("Bounds", Left),
        ("Cost", Right),
        ("Above ideal", Right),
        ("Ideal flow", Extra),
        ("Satisfied", Left),
    ];
    Some(Table::new(caption, &columns, order, limit, |player| {
        let [from, to] = answer.players[player].ends.unwrap_or_default();
        let breach = Some(answer.breach(player)).filter(|breach| !breach.is_empty());
        vec![
            answer.players[player].id.to_owned(),
            from.to_owned(),
            to.to_owned(),
            answer.real(solution.flows[player]),
            answer.bounds(player),
            numbers::cost(&solution.costs[player]),
            answer.above_ideal(player).map(|above| above.to_string()).unwrap_or_default(),
            ideals.map(|ideals| answer.real(ideals.flows[player])).unwrap_or_default(),
            breach.map_or_else(
                || answer.standing(player).word().to_owned(),
                |breach| format!("no: {breach}"),
            ),
        ]
    }))
}

pub fn broken_equations(answer: &Answer, limit: usize) -> Option<Table> {
    let violations = answer.solution()?.violations.iter();
    let equations =
        violations.filter(|violation| !matches!(violation.subject, Some(Subject::Player(_))));
    Some(violations::table(equations, answer.scale(), limit))
}

/// The flows in which the returned solutions differ.
pub fn ties(answer: &Answer, limit: usize) -> Option<Table> {
    let returned = &answer.response.solutions;
    let shown = &returned[..returned.len().min(MOST_TIED_COLUMNS)];
    let (first, others) = shown.split_first()?;
    let differing = (0..answer.players.len())
        .filter(|&player| others.iter().any(|other| other.flows[player] != first.flows[player]));
    let names: Vec<_> = (1..=shown.len()).map(|number| format!("#{number}")).collect();
    let columns: Vec<_> = [("Player", Left)]
        .into_iter()
        .chain(
            (0..).zip(&names).map(|(at, name)| (name.as_str(), if at < 2 { Right } else { Extra })),
        )
        .collect();
    let which =
        if answer.response.solution_count == shown.len().to_string() { "" } else { "first " };
    let caption = format!("The {which}{} tied solutions differ only in these flows:", shown.len());
    Some(Table::new(caption, &columns, differing, limit, |player| {
        let flows = shown.iter().map(|solution| answer.real(solution.flows[player]));
        [answer.players[player].id.to_owned()].into_iter().chain(flows).collect()
    }))
}
