//! The parts that every report is made of. Users' text is escaped here.

use paretoflow_read::Message;

use crate::print::{
    Money,
    numbers::{self, Sum, count_of},
    table::{Align, Table},
};

const FRAME: &str = include_str!("page/frame.html");
const STYLE: &str = include_str!("page/style.css");
pub(super) const MOST_ROWS: usize = 200;
const LONGEST_CELL: usize = 2000;
const OPEN_NOTES: usize = 4;

/// A whole page about a model. `scripts` follow its footer.
pub(super) fn page(title: &str, kind: &str, money: Money, body: &str, scripts: &str) -> String {
    filled(FRAME, |slot| match slot {
        "title" => escape(title),
        "kind" => kind.to_owned(),
        "style" => STYLE.to_owned(),
        "body" => body.to_owned(),
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        "rounding" => match money.places {
            Some(places @ 1..) => format!("Money is rounded to {places} decimals. Other figures"),
            _ => "Figures".to_owned(),
        },
        "scripts" => scripts.to_owned(),
        slot => unreachable!("the frame has no slot {slot}"),
    })
}

/// Fills each `%%slot%%` in one pass, so that a user's text is never taken for a slot.
pub(super) fn filled(template: &str, slot: impl Fn(&str) -> String) -> String {
    let parts = template.split("%%").enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { part.to_owned() } else { slot(part) }).collect()
}

/// How a verdict looks: the name of its style, and its sign.
#[derive(Clone, Copy)]
pub(super) struct Tone(pub(super) &'static str, pub(super) char);

impl Tone {
    pub(super) const GOOD: Self = Self("good", '✓');
    pub(super) const OPEN: Self = Self("open", '△');
    pub(super) const UNKNOWN: Self = Self("open", '?');
    pub(super) const BAD: Self = Self("bad", '✕');
}

pub(super) fn verdict(Tone(tone, sign): Tone, headline: &str, details: &[String]) -> String {
    let (headline, details) = (escape(headline), paragraphs(details));
    format!(
        r#"<section id="verdict" class="{tone}"><span class="sign" aria-hidden="true">{sign}</span><div><h2>{headline}</h2>{details}</div></section>"#
    )
}

pub(super) fn paragraphs(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<p>{}</p>", escape(text))).collect()
}

pub(super) fn hint(text: &str) -> String {
    format!(r#"<p class="hint">{}</p>"#, escape(text))
}

/// One of the figures that a director asks for first.
pub(super) struct Figure {
    name: String,
    value: String,
    hint: String,
}

impl Figure {
    pub(super) fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), hint: String::new() }
    }

    pub(super) fn with(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// What it saves to pay `cost` and not `reference`, or else what that costs.
    pub(super) fn of_saving(money: Money, cost: &str, reference: &str, against: &str) -> Self {
        let saving = Sum::difference(reference, cost);
        let figure = match saving.to_f64() < 0.0 {
            true => Self::new("Extra cost", money.sum(&Sum::difference(cost, reference))),
            false => Self::new("Saving", money.sum(&saving)),
        };
        figure.with(
            format!("{} against {against}", numbers::saving(cost, reference).replace('-', ""))
                .trim_start(),
        )
    }
}

pub(super) fn figures(figures: &[Figure]) -> String {
    let figure = |Figure { name, value, hint }: &Figure| {
        let [name, value, hint] = [name, value, hint].map(|text| escape(text));
        format!(r#"<div><dt>{name}</dt><dd>{value}</dd><dd class="hint">{hint}</dd></div>"#)
    };
    format!(r#"<dl id="figures">{}</dl>"#, figures.iter().map(figure).collect::<String>())
}

/// Each stands whole. The first few are on the first page, and the rest are folded away.
pub(super) fn reading_notes(notes: &[Message]) -> String {
    let list = |notes: &[Message]| {
        let items: String =
            notes.iter().map(|note| format!("<li>{}</li>", escape(&note.to_string()))).collect();
        if items.is_empty() { items } else { format!("<ul>{items}</ul>") }
    };
    let (first, others) = notes.split_at(notes.len().min(OPEN_NOTES));
    let others = fold(&count_of(others.len(), "more note"), &list(others));
    match list(first) {
        first if first.is_empty() => first,
        first => format!(
            r#"<section id="notes"><h2>Notes from reading the files</h2>{first}{others}</section>"#
        ),
    }
}

/// Tables under their headings, each folded away.
pub(super) fn folds<const N: usize>(folds: [(&str, Vec<Table>); N]) -> String {
    let filled = |(heading, tables): (&str, Vec<Table>)| {
        fold(heading, &tables.iter().map(table).collect::<String>())
    };
    folds.into_iter().map(filled).collect()
}

/// Detail that opens on a click. It is nothing if `body` is.
pub(super) fn fold(heading: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    format!("<details><summary><h2>{}</h2></summary>{body}</details>\n", escape(heading))
}

/// It is nothing if `body` is.
pub(super) fn section(heading: &str, body: &str) -> String {
    if body.is_empty() {
        String::new()
    } else {
        format!("<section><h2>{heading}</h2>{body}</section>\n")
    }
}

/// A table whose other rows stand further down on the page.
pub(super) fn brief_table(table: &Table) -> String {
    rows(table) + &omitted(table, " below")
}

pub(super) fn table(table: &Table) -> String {
    rows(table) + &omitted(table, ", which the table of --all has")
}

fn omitted(table: &Table, whereabouts: &str) -> String {
    match table.omitted {
        0 => String::new(),
        count => hint(&format!("And {}{whereabouts}.", count_of(count, "more row"))),
    }
}

fn rows(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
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
    format!(
        r#"<p>{caption}</p><div class="scroll"><table class="plain"><thead>{head}</thead><tbody>{body}</tbody></table></div>"#
    )
}

fn shortened(text: &str) -> String {
    if text.len() <= LONGEST_CELL {
        text.to_owned()
    } else {
        format!("{}…", &text[..text.floor_char_boundary(LONGEST_CELL)])
    }
}

/// Data for a script element. With no `<` left, nothing in it can close that.
pub(super) fn json(data: &impl serde::Serialize) -> std::io::Result<String> {
    Ok(serde_json::to_string(data)?.replace('<', "\\u003c"))
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
