//! The default output of `solve`: the summary, then each player's flow, then the ties.

use std::io::{self, Write};

use paretoflow::v1::violation::Subject;

use super::{
    Answer, explanation, numbers, plain, summary,
    table::{
        Align::{Left, Right},
        Table, row_limit,
    },
    verdict,
};

/// More solutions than this would not fit across a terminal or a page.
const MOST_TIED_COLUMNS: usize = 10;

pub fn write(out: &mut impl Write, answer: &Answer, all: bool) -> io::Result<()> {
    let summary = summary::of(answer);
    for line in [&summary.headline].into_iter().chain(&summary.details) {
        writeln!(out, "{}", plain(line))?;
    }
    let limit = row_limit(all);
    let tables = [players(answer, limit), broken_equations(answer, limit), ties(answer, limit)];
    let steps = explanation::tables(answer, limit);
    tables.iter().flatten().chain(&steps).try_for_each(|table| table.write(out, all))
}

fn players(answer: &Answer, limit: usize) -> Option<Table> {
    let solution = answer.solution()?;
    let mut order: Vec<_> = (0..answer.players.len()).collect();
    let mut caption = "";
    if order.len() > limit {
        order.sort_by_cached_key(|&player| (answer.standing(player), solution.flows[player] == 0));
        caption = "The players who fare worst come first. --format csv or --report gives them all.";
    }
    let ideals = answer.response.ideals.as_ref();
    let columns = [
        ("Player", Left),
        ("From", Left),
        ("To", Left),
        ("Flow", Right),
        ("Bounds", Left),
        ("Cost", Right),
        ("Ideal flow", Right),
        ("Ideal cost", Right),
        ("Satisfied", Left),
        ("Broken bound", Left),
    ];
    Some(Table::new(caption, &columns, order, limit, |player| {
        let [from, to] = answer.players[player].ends.unwrap_or_default();
        vec![
            answer.players[player].id.to_owned(),
            from.to_owned(),
            to.to_owned(),
            answer.real(solution.flows[player]),
            answer.bounds(player),
            numbers::cost(&solution.costs[player]),
            ideals.map(|ideals| answer.real(ideals.flows[player])).unwrap_or_default(),
            ideals.map(|ideals| numbers::cost(&ideals.costs[player])).unwrap_or_default(),
            answer.standing(player).word().to_owned(),
            answer.breach(player),
        ]
    }))
}

pub fn broken_equations(answer: &Answer, limit: usize) -> Option<Table> {
    let violations = answer.solution()?.violations.iter();
    let equations =
        violations.filter(|violation| !matches!(violation.subject, Some(Subject::Player(_))));
    Some(verdict::violations(equations, answer.scale(), limit))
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
        .chain(names.iter().map(|name| (name.as_str(), Right)))
        .collect();
    let which =
        if answer.response.solution_count == shown.len().to_string() { "" } else { "first " };
    let caption = format!("The {which}{} tied solutions differ only in these flows:", shown.len());
    Some(Table::new(caption, &columns, differing, limit, |player| {
        let flows = shown.iter().map(|solution| answer.real(solution.flows[player]));
        [answer.players[player].id.to_owned()].into_iter().chain(flows).collect()
    }))
}
