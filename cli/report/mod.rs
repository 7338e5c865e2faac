//! The report: one page that needs no network.
//!
//! The verdict and the small tables are written here, as escaped HTML. The drawings and the
//! table of players are built by the scripts in `page/`, from `data`, and never from markup.

mod curves;
mod data;

use std::{fmt::Write, fs, path::Path};

use paretoflow::v1::Status;
use paretoflow_read::{Message, Source};

use crate::{
    failure::Failure,
    print::{
        Answer, answer, changes, explanation, groups,
        numbers::{self, count_of, grouped},
        summary,
        table::{Align, Table},
        totals,
    },
};

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = concat!(
    include_str!("page/model.js"),
    include_str!("page/scene.js"),
    include_str!("page/layout.js"),
    include_str!("page/drawing.js"),
    include_str!("page/network.js"),
    include_str!("page/curve.js"),
    include_str!("page/tables.js"),
    include_str!("page/timeline.js"),
    include_str!("page/main.js"),
);
const MOST_ROWS: usize = 200;
const LONGEST_CELL: usize = 2000;

/// Refuses, before the solve, a destination that could not be written after it.
pub fn check_destination<'a>(
    path: &Path,
    mut inputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else if path.is_dir() {
        "it is a folder"
    } else if fs::canonicalize(path).is_ok_and(|path| {
        inputs.any(|input| fs::canonicalize(input).is_ok_and(|input| input == path))
    }) {
        "that would overwrite an input"
    } else {
        return Ok(());
    };
    Err(Failure::invalid(format!("cannot write the report to {}: {cause}", path.display())))
}

pub fn write(path: &Path, model: &Path, answer: &Answer, notes: &[Message]) -> Result<(), Failure> {
    let written = page(model, answer, notes).and_then(|page| fs::write(path, page));
    written.map_err(|cause| {
        Failure::new(format!("cannot write the report to {}: {cause}", path.display()))
    })
}

pub fn page(model: &Path, answer: &Answer, notes: &[Message]) -> std::io::Result<String> {
    let title = Source::name_of(model.file_name().map_or(model, Path::new));
    // With no `<` left, nothing in the data can close its script element.
    let data = serde_json::to_string(&data::Data::of(answer))?.replace('<', "\\u003c");
    let mut page = String::with_capacity(data.len() + (1 << 16));
    // One pass over the template, so that a user's text is never taken for a slot.
    for (index, part) in TEMPLATE.split("%%").enumerate() {
        match part {
            text if index % 2 == 0 => page.push_str(text),
            "title" => page.push_str(&escape(&title)),
            "style" => page.push_str(STYLE),
            "verdict" => page.push_str(&verdict(answer)),
            "figures" => page.push_str(&figures(answer)),
            "notes" => page.push_str(&reading_notes(notes)),
            "totals" => page.push_str(&sections([
                ("Groups", Vec::from_iter(groups::table(answer, MOST_ROWS))),
                ("Changes from the start", Vec::from_iter(changes::table(answer, MOST_ROWS))),
            ])),
            "tables" => page.push_str(&sections([
                (
                    "Broken inequalities",
                    Vec::from_iter(answer::broken_equations(answer, MOST_ROWS)),
                ),
                ("Tied solutions", Vec::from_iter(answer::ties(answer, MOST_ROWS))),
                ("The method's steps", explanation::tables(answer, MOST_ROWS)),
            ])),
            "version" => page.push_str(env!("CARGO_PKG_VERSION")),
            "data" => page.push_str(&data),
            "script" => page.push_str(SCRIPT),
            slot => unreachable!("the template has no slot {slot}"),
        }
    }
    Ok(page)
}

fn verdict(answer: &Answer) -> String {
    let summary = summary::of(answer);
    let (tone, sign) = match answer.response.status() {
        Status::ParetoOptimal => ("good", '✓'),
        Status::Feasible => ("open", '△'),
        Status::Unknown => ("open", '?'),
        _ => ("bad", '✕'),
    };
    let details: String =
        summary.sentences().iter().map(|detail| format!("<p>{}</p>", escape(detail))).collect();
    let headline = escape(&summary.headline);
    format!(
        r#"<section id="verdict" class="{tone}"><span class="sign" aria-hidden="true">{sign}</span><div><h2>{headline}</h2>{details}</div></section>"#
    )
}

/// The figures that a manager asks for first.
fn figures(answer: &Answer) -> String {
    let response = answer.response;
    let Some(solution) = answer.solution().filter(|_| response.status() != Status::Penalized)
    else {
        return String::new();
    };
    // The least total of a model with customers is usually that of delivering nothing.
    let excess = totals::excess(response).filter(|_| solution.unmet_demand.is_none());
    let above = excess.map(|(excess, is_reached)| {
        (if is_reached { "Above the least possible" } else { "Above the least, at most" }, excess)
    });
    let satisfied =
        format!("{} of {}", grouped(response.satisfied_count), grouped(answer.players.len()));
    let figures = [
        Some(("Total cost", numbers::cost(&solution.total_cost))),
        above,
        solution.unmet_demand.as_ref().map(|unmet| ("Unmet demand", numbers::amount(unmet))),
        answer.shows_ideals().then_some((
            if answer.knows_ideals() { "Satisfied players" } else { "Satisfied players, at least" },
            satisfied,
        )),
    ];
    let figure = |(name, value): (&str, String)| {
        let (sign, number) = value.split_at(value.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let (whole, rest) =
            number.split_at(number.find(|c: char| !c.is_ascii_digit()).unwrap_or(number.len()));
        let whole = whole
            .parse::<u64>()
            .ok()
            .filter(|whole| *whole < 10u64.pow(15))
            .map_or(whole.to_owned(), grouped);
        format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(&format!("{sign}{whole}{rest}")))
    };
    format!(
        r#"<dl id="figures">{}</dl>"#,
        figures.into_iter().flatten().map(figure).collect::<String>()
    )
}

fn reading_notes(notes: &[Message]) -> String {
    let items: String = notes
        .iter()
        .map(|note| format!("<li>{}</li>", escape(&shortened(&note.to_string()))))
        .collect();
    if items.is_empty() {
        items
    } else {
        format!(
            r#"<section id="notes"><h2>Notes from reading the files</h2><ul>{items}</ul></section>"#
        )
    }
}

fn sections<const N: usize>(sections: [(&str, Vec<Table>); N]) -> String {
    let section = |(heading, tables): (&str, Vec<Table>)| {
        let body: String =
            tables.iter().filter(|table| !table.rows.is_empty()).map(table).collect();
        (!body.is_empty()).then(|| format!("<section><h2>{heading}</h2>{body}</section>\n"))
    };
    sections.into_iter().filter_map(section).collect()
}

fn table(table: &Table) -> String {
    let columns = table.filled_columns();
    let row = |tag: &str, cell: &dyn Fn(usize) -> String| {
        let cells = columns.iter().map(|&column| {
            let class =
                if table.columns[column].1 != Align::Left { r#" class="number""# } else { "" };
            format!("<{tag}{class}>{}</{tag}>", cell(column))
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let head = row("th", &|column| escape(&table.columns[column].0));
    let body: String = table
        .rows
        .iter()
        .map(|cells| row("td", &|column| escape(&shortened(&cells[column]))))
        .collect();
    let caption = escape(&table.caption);
    let mut html = format!(
        r#"<p>{caption}</p><div class="scroll"><table class="plain"><thead>{head}</thead><tbody>{body}</tbody></table></div>"#
    );
    if table.omitted > 0 {
        let _ = write!(
            html,
            r#"<p class="hint">And {}, which the table of --all has.</p>"#,
            count_of(table.omitted, "more row")
        );
    }
    html
}

fn shortened(text: &str) -> String {
    if text.len() <= LONGEST_CELL {
        text.to_owned()
    } else {
        format!("{}…", &text[..text.floor_char_boundary(LONGEST_CELL)])
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
