//! A plan for a spreadsheet: a summary, all flows, and a sheet for each group that can be sent to it.

mod award;
mod sheets;

use std::{io, path::Path};

use foldhash::HashSet;
use paretoflow::v1;
use rust_xlsxwriter::XlsxError;

use crate::{
    destination::Destination,
    failure::Failure,
    players::{self, Player},
    print::{
        Answer, Money, csv,
        groups::{by_key, paid},
        numbers, summary, sums,
    },
};
use sheets::{Cell, Sheets};

/// A sheet has 1,048,576 rows, and a few go to titles.
const MOST_ROWS: usize = 1_048_000;
const MOST_GROUPS: usize = 1_000;
/// The columns of the CSV that hold numbers, beside the marginal values.
const NUMBERS: [&str; 6] = ["flow", "lower", "upper", "cost", "ideal_flow", "ideal_cost"];
const IDEALS: [&str; 3] = ["ideal_flow", "ideal_cost", "satisfied"];

fn destination(path: &Path) -> Destination<'_> {
    Destination { noun: "workbook", path }
}

/// Refuses, before the solve, a path or a model that will not do.
pub fn check<'a>(
    path: &Path,
    request: &v1::SolveRequest,
    inputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let (destination, players) = (destination(path), players::players(request));
    destination.check(inputs)?;
    let groups: HashSet<_> = players.iter().map(|own| own.group).collect();
    let cause = if !path.extension().is_some_and(|own| own.eq_ignore_ascii_case("xlsx")) {
        "its name must end in .xlsx".to_owned()
    } else if players.len() + players::sums(request).len() > MOST_ROWS {
        format!("a sheet holds at most {} flows and sums", numbers::grouped(MOST_ROWS))
    } else if groups.iter().filter(|group| !group.is_empty()).count() > MOST_GROUPS {
        format!("it holds sheets for at most {} groups", numbers::grouped(MOST_GROUPS))
    } else {
        return Ok(());
    };
    Err(Failure::invalid(destination.message(cause)))
}

pub fn write(path: &Path, title: &str, answer: &Answer) -> Result<(), Failure> {
    destination(path).write(build(title, answer).map_err(io::Error::other))
}

fn build(title: &str, answer: &Answer) -> Result<Vec<u8>, XlsxError> {
    let (mut sheets, groups) =
        (Sheets::new(Money::fitting(answer.currency, answer.amounts())), groups(answer));
    add_summary(&mut sheets, title, answer, &groups)?;
    if let Some((tender, own)) = answer.award() {
        award::add_sheets(&mut sheets, answer, tender, own)?;
    } else if let Some(solution) = answer.solution() {
        add_flows(&mut sheets, answer)?;
        for (group, members) in &groups {
            let rows = members.iter().map(|&at| own_row(&answer.players[at], solution, at));
            let mut sheet = sheets.add(group)?;
            sheet.heading(group)?;
            sheet.row([Cell::text("Total cost"), cost_of(answer, solution, members)])?;
            sheet.table(&OWN_COLUMNS, rows.collect())?;
        }
    }
    sheets.finish()
}

/// The positions of each group's players, in model order.
fn groups<'a>(answer: &Answer<'a>) -> Vec<(&'a str, Vec<usize>)> {
    let group = |at: usize| answer.players[at].group;
    by_key((0..answer.players.len()).filter(|&at| !group(at).is_empty()), group)
}

fn cost_of(answer: &Answer, solution: &v1::Solution, members: &[usize]) -> Cell {
    money(&paid(answer, solution, members.iter().copied()).text())
}

/// An amount from a response.
fn exact(text: &str) -> Cell {
    Cell::number(numbers::cost_as_decimal(text))
}

fn money(text: &str) -> Cell {
    Cell::money(numbers::cost_as_decimal(text))
}

fn add_summary(
    sheets: &mut Sheets,
    title: &str,
    answer: &Answer,
    groups: &[(&str, Vec<usize>)],
) -> Result<(), XlsxError> {
    let (mut sheet, summary) = (sheets.add("Summary")?, summary::of(answer));
    sheet.heading(title)?;
    if let Some(solution) = answer.solution() {
        sheet.row([Cell::text("Total cost"), money(&solution.total_cost)])?;
    }
    if let Some((tender, own)) = answer.award() {
        award::add_to_summary(&mut sheet, answer, tender, own)?;
    } else if let Some(solution) = answer.solution() {
        if let Some(unmet) = &solution.unmet_demand {
            sheet.row([Cell::text("Unmet demand"), exact(unmet)])?;
        }
        let row = |(group, members): &(&str, Vec<usize>)| {
            vec![Cell::text(group), cost_of(answer, solution, members)]
        };
        sheet.table(&["group", "cost"], groups.iter().map(row).collect())?;
    }
    sheet.paragraphs([&summary.headline].into_iter().chain(&summary.sentences()))
}

fn add_flows(sheets: &mut Sheets, answer: &Answer) -> Result<(), XlsxError> {
    csv::with_plan_rows(answer, &sums::lines(answer), str::to_owned, |header, rows| {
        let cell = |(name, text): (&&str, String)| match *name {
            name if IDEALS.contains(&name) && !answer.shows_ideals => Cell::Blank,
            name if NUMBERS.contains(&name) || name.starts_with("marginal_") => Cell::number(text),
            _ => Cell::text(text),
        };
        let rows = rows.map(|row| header.iter().zip(row).map(cell).collect());
        sheets.add("Flows")?.table(header, rows.collect())
    })
}

/// Ideals, marginal values and rules are left out, since each tells of the other groups' prices.
const OWN_COLUMNS: [&str; 10] =
    ["id", "kind", "from", "to", "product", "period", "flow", "price", "cost", "unmet demand"];

fn own_row(player: &Player, solution: &v1::Solution, at: usize) -> Vec<Cell> {
    let ([from, to], about) = (player.ends.unwrap_or_default(), player.about);
    let texts = [about.name, player.kind(), from, to, about.product, about.period].map(Cell::text);
    let flow = Cell::number(numbers::real_as_decimal(solution.flows[at], player.scale));
    let cost = &solution.costs[at];
    let figures = match player.is_customer {
        true => [flow, Cell::Blank, Cell::Blank, exact(cost)],
        false => [flow, Cell::number(player.cost.to_string()), money(cost), Cell::Blank],
    };
    texts.into_iter().chain(figures).collect()
}
