//! CSV that opens cleanly in a spreadsheet: decimals for numbers, and a guard on risky text.

use std::io::{self, Write};

use paretoflow::v1;
use paretoflow_read::flows::guarded;

use super::{
    Answer,
    award::{self, records::Value},
    marginals::Columns,
    numbers,
    plan_columns::{COLUMNS, PLAIN_COLUMNS},
    sharing::{RULES, Sharing},
    summary, sums, to_stderr,
};
use crate::players::{Part, Player};

/// Writes the first solution. The summary goes to standard error, as the table has no place for it.
pub fn write_answer(out: &mut impl Write, answer: &Answer) -> io::Result<()> {
    let summary = summary::of(answer);
    [&summary.headline]
        .into_iter()
        .chain(&summary.sentences())
        .for_each(|line| to_stderr("note", line.as_str()));

    if let Some(bids) = award::records::bids(answer) {
        let rows = Vec::from_iter(
            bids.rows.iter().map(|row| Vec::from_iter(row.iter().map(Value::in_csv))),
        );
        mark_encoding(out, rows.iter().flatten().map(String::as_str))?;
        return write_rows(out, &bids.columns, rows);
    }
    let lines = sums::lines(answer);
    let all = answer.players.iter().chain(lines.iter().map(|line| &line.player));
    mark_encoding(out, all.flat_map(texts))?;
    with_plan_rows(answer, &lines, guarded, |header, rows| write_rows(out, header, rows))
}

/// Gives `take` the header and the rows of the first solution. Users' text passes through `guard`.
pub fn with_plan_rows<T>(
    answer: &Answer,
    lines: &[sums::Line],
    guard: fn(&str) -> String,
    take: impl FnOnce(&[&str], &mut dyn Iterator<Item = Vec<String>>) -> T,
) -> T {
    let width = if answer.is_planning { COLUMNS.len() } else { PLAIN_COLUMNS };
    let marginals = Columns::of(answer);
    let header = &Vec::from_iter(COLUMNS[..width].iter().copied().chain(marginals.names()));
    let Some(solution) = answer.solution() else {
        return take(header, &mut std::iter::empty());
    };
    let ideals = answer.response.ideals.as_ref();
    let row = |player: &Player,
               position: Option<usize>,
               amounts: [Option<String>; 3],
               binds: &str| {
        let [name, from, to, group, kind, product, period] = texts(player).map(guard);
        let [flow, lower, upper] = amounts.map(Option::unwrap_or_default);
        let ideal = ideals.zip(position);
        let cells = [
            name,
            from,
            to,
            flow,
            lower,
            upper,
            position.map(|at| numbers::cost_as_decimal(&solution.costs[at])).unwrap_or_default(),
            ideal
                .map(|(ideals, at)| numbers::real_as_decimal(ideals.flows[at], player.scale))
                .unwrap_or_default(),
            ideal
                .map(|(ideals, at)| numbers::cost_as_decimal(&ideals.costs[at]))
                .unwrap_or_default(),
            position.map(|at| answer.standing(at).word().to_owned()).unwrap_or_default(),
            position.map(|at| answer.breach(at)).unwrap_or_default(),
            group,
            kind,
            product,
            period,
            binds.to_owned(),
        ];
        let changes = marginals
            .changes(player.id)
            .map(|change| change.map(numbers::cost_as_decimal).unwrap_or_default());
        Vec::from_iter(cells.into_iter().take(width).chain(changes))
    };
    let players =
        answer.players.iter().enumerate().filter(|(_, own)| !matches!(own.part, Part::Sum(_)));
    let players = players.map(|(at, player)| {
        let amounts = [Some(solution.flows[at]), player.lower, player.upper];
        let amounts = amounts.map(|steps| Some(numbers::real_as_decimal(steps?, player.scale)));
        row(player, Some(at), amounts, if answer.is_full(at) { "yes" } else { "" })
    });
    let sums = lines.iter().map(|line| {
        let amounts = [&line.value, &line.bounds[0], &line.bounds[1]];
        let amounts = amounts.map(|own| Some(numbers::cost_as_decimal(&own.as_ref()?.to_string())));
        row(&line.player, line.position, amounts, line.tension.word())
    });
    take(header, &mut players.chain(sums))
}

/// Writes a row for each party. The last six columns are blank if every cost is proved.
pub fn write_shares(out: &mut impl Write, sharing: &Sharing) -> io::Result<()> {
    sharing.sentences().iter().for_each(|line| to_stderr("note", line.as_str()));
    let shares = &sharing.response.shares;
    mark_encoding(out, shares.iter().map(|share| share.party.as_str()))?;
    let names = RULES.iter().map(|rule| rule.name.to_owned());
    let ends = names.clone().flat_map(|name| ["least", "most"].map(|end| format!("{name}_{end}")));
    let header: Vec<_> = ["party", "alone", "in_plan"]
        .map(str::to_owned)
        .into_iter()
        .chain(names)
        .chain(ends)
        .collect();
    let rows = shares.iter().zip(sharing.in_plan()).map(|(share, in_plan)| {
        let ends = RULES.iter().flat_map(|rule| {
            (rule.range)(share)
                .map_or([""; 2], |range| [&range.least, &range.most].map(|end| &**end))
        });
        let amounts = [&*share.alone, in_plan].into_iter();
        let amounts = amounts.chain(RULES.iter().map(|rule| &**(rule.amount)(share))).chain(ends);
        Vec::from_iter(
            [guarded(&share.party)].into_iter().chain(amounts.map(numbers::cost_as_decimal)),
        )
    });
    write_rows(out, &Vec::from_iter(header.iter().map(String::as_str)), rows)
}

/// Without the mark, Excel reads a file with such texts in a code page.
pub fn mark_encoding<'a>(
    out: &mut impl Write,
    mut texts: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    if texts.all(str::is_ascii) { Ok(()) } else { out.write_all("\u{feff}".as_bytes()) }
}

/// Its name, its ends, its group, its kind, its product and its period.
fn texts<'a>(player: &Player<'a>) -> [&'a str; 7] {
    let ([from, to], about) = (player.ends.unwrap_or_default(), player.about);
    [about.name, from, to, player.group, player.kind(), about.product, about.period]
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
    write_rows(out, &["id", "from", "to", "capacity", "cost", "supply"], nodes.chain(lanes))
}

/// Cells past the end of the header are left out.
pub fn write_rows(
    out: &mut impl Write,
    header: &[&str],
    rows: impl IntoIterator<Item = impl AsRef<[String]>>,
) -> io::Result<()> {
    // A comment character is always quoted. Some spreadsheets split at a bare semicolon, and a
    // formula could follow it.
    let mut writer = csv::WriterBuilder::new().comment(Some(b';')).from_writer(out);
    let plain = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    };
    writer.write_record(header).map_err(plain)?;
    for row in rows {
        writer.write_record(&row.as_ref()[..header.len()]).map_err(plain)?;
    }
    writer.flush()
}
