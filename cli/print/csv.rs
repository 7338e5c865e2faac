//! CSV that opens cleanly in a spreadsheet: decimals for numbers, and a guard on risky text.

use std::io::{self, Write};

use paretoflow::v1;
use paretoflow_read::flows::guarded;

use super::{Answer, numbers, summary, to_stderr};
use crate::players::Player;

const COLUMNS: [&str; 11] = [
    "id",
    "from",
    "to",
    "flow",
    "lower",
    "upper",
    "cost",
    "ideal_flow",
    "ideal_cost",
    "satisfied",
    "broken_bound",
];

/// Writes the first solution. The summary goes to standard error, as the table has no place for it.
pub fn write_answer(out: &mut impl Write, answer: &Answer) -> io::Result<()> {
    let summary = summary::of(answer);
    [&summary.headline]
        .into_iter()
        .chain(&summary.sentences())
        .for_each(|line| to_stderr("note", line.as_str()));

    // Without the mark, Excel reads the file in a code page.
    let is_ascii = |player: &Player| {
        player.id.is_ascii() && player.ends.iter().flatten().all(|end| end.is_ascii())
    };
    if !answer.players.iter().all(is_ascii) {
        out.write_all("\u{feff}".as_bytes())?;
    }
    let Some(solution) = answer.solution() else { return write_rows(out, COLUMNS, []) };
    let real = |steps| numbers::real_as_decimal(steps, answer.scale());
    let ideals = answer.response.ideals.as_ref();
    let rows = answer.players.iter().enumerate().map(|(index, player)| {
        let [from, to] = player.ends.unwrap_or_default();
        [
            guarded(player.id),
            guarded(from),
            guarded(to),
            real(solution.flows[index]),
            real(player.lower),
            player.upper.map(real).unwrap_or_default(),
            numbers::cost_as_decimal(&solution.costs[index]),
            ideals.map(|ideals| real(ideals.flows[index])).unwrap_or_default(),
            ideals.map(|ideals| numbers::cost_as_decimal(&ideals.costs[index])).unwrap_or_default(),
            answer.standing(index).word().to_owned(),
            answer.breach(index),
        ]
    });
    write_rows(out, COLUMNS, rows)
}

/// Writes a generated network as a lane table.
pub fn write_lanes(out: &mut impl Write, network: &v1::Network) -> io::Result<()> {
    let blank = String::new;
    let lanes = network.arcs.iter().map(|arc| {
        let capacity = arc.upper.map(|upper| upper.to_string()).unwrap_or_default();
        [arc.id.clone(), arc.from.clone(), arc.to.clone(), capacity, arc.cost.clone(), blank()]
    });
    let nodes = network
        .nodes
        .iter()
        .map(|node| [blank(), node.id.clone(), blank(), blank(), blank(), node.supply.to_string()]);
    write_rows(out, ["id", "from", "to", "capacity", "cost", "supply"], nodes.chain(lanes))
}

fn write_rows<const N: usize>(
    out: &mut impl Write,
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> io::Result<()> {
    // A comment character is always quoted. Some spreadsheets split at a bare semicolon, and a
    // formula could follow it.
    let mut writer = csv::WriterBuilder::new().comment(Some(b';')).from_writer(out);
    for row in [header.map(str::to_owned)].into_iter().chain(rows) {
        writer.write_record(row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })?;
    }
    writer.flush()
}
