//! The report: one page that needs no network.
//!
//! The verdict and the small tables are written here, as escaped HTML. The drawings and the
//! table of players are built by the scripts in `page/`, from `data`, and never from markup.

mod curves;
mod data;

use std::{fmt::Write, fs, path::Path};

use paretoflow::v1::Status;

use crate::{
    failure::Failure,
    print::{
        Answer, answer, explanation,
        numbers::count_of,
        summary,
        table::{Align, Table},
    },
    read::Source,
};

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = concat!(
    include_str!("page/model.js"),
    include_str!("page/layout.js"),
    include_str!("page/network.js"),
    include_str!("page/overview.js"),
    include_str!("page/curve.js"),
    include_str!("page/players.js"),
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

pub fn write(path: &Path, model: &Path, answer: &Answer) -> Result<(), Failure> {
    let title = Source::name_of(model.file_name().map_or(model, Path::new));
    let written = page(&title, answer).map_err(Into::into).and_then(|page| fs::write(path, page));
    written.map_err(|cause| {
        Failure::new(format!("cannot write the report to {}: {cause}", path.display()))
    })
}

fn page(title: &str, answer: &Answer) -> serde_json::Result<String> {
    // With no `<` left, nothing in the data can close its script element.
    let data = serde_json::to_string(&data::Data::of(answer))?.replace('<', "\\u003c");
    let mut page = String::with_capacity(data.len() + (1 << 16));
    // One pass over the template, so that a user's text is never taken for a slot.
    for (index, part) in TEMPLATE.split("%%").enumerate() {
        match part {
            text if index % 2 == 0 => page.push_str(text),
            "title" => page.push_str(&escape(title)),
            "style" => page.push_str(STYLE),
            "verdict" => page.push_str(&verdict(answer)),
            "tables" => page.push_str(&tables(answer)),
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
        summary.details.iter().map(|detail| format!("<p>{}</p>", escape(detail))).collect();
    let headline = escape(&summary.headline);
    format!(
        r#"<section id="verdict" class="{tone}"><span class="sign" aria-hidden="true">{sign}</span><div><h2>{headline}</h2>{details}</div></section>"#
    )
}

fn tables(answer: &Answer) -> String {
    let sections = [
        ("Broken inequalities", Vec::from_iter(answer::broken_equations(answer, MOST_ROWS))),
        ("Tied solutions", Vec::from_iter(answer::ties(answer, MOST_ROWS))),
        ("The method's steps", explanation::tables(answer, MOST_ROWS)),
    ];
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
                if table.columns[column].1 == Align::Right { r#" class="number""# } else { "" };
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
            r#"<p class="hint">And {}, which the JSON output has.</p>"#,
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
