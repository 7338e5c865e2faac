//! The report of a plan.
//!
//! The `front` page and the small tables are written here, as escaped HTML. The drawings and the
//! table of players are built by the scripts in `page/`, from `data`, and never from markup.

use std::io;

use paretoflow_read::Message;

use super::{
    data::Data,
    front,
    html::{self, MOST_ROWS, folds},
};
use crate::print::{
    Answer, Money, answer, award::records, changes, explanation, groups, marginals, parties,
    summary,
};

const TEMPLATE: &str = include_str!("page/plan.html");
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
/// The rows of each table of marginal values.
const MOST_WORTHS: usize = 25;

pub fn page(title: &str, answer: &Answer, notes: &[Message]) -> io::Result<String> {
    Ok(framed(title, answer.money, &body(answer, notes), &html::json(&Data::of(answer))?))
}

/// The page round a body and its data.
pub(super) fn framed(title: &str, money: Money, body: &str, data: &str) -> String {
    let scripts = format!(
        "<script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n{SCRIPT}</script>\n"
    );
    html::page(title, "flow report", money, body, &scripts)
}

pub(super) fn body(answer: &Answer, notes: &[Message]) -> String {
    html::filled(TEMPLATE, |slot| match slot {
        "front" => front::page(answer),
        "notes" => html::reading_notes(notes),
        "words" => match answer.solution() {
            Some(_) => {
                html::fold("The answer in words", &html::paragraphs(&summary::of(answer).details))
            }
            None => String::new(),
        },
        "totals" => {
            let carriers =
                answer.award().map(|(tender, award)| records::carriers(answer, tender, award));
            let groups = groups::table(answer, MOST_ROWS).filter(|_| answer.tender.is_none());
            folds([
                (
                    "The carriers",
                    Vec::from_iter(carriers.map(|own| own.table("", usize::MAX, answer.money))),
                ),
                ("The parties", Vec::from_iter(parties::table(answer, MOST_ROWS))),
                ("Groups", Vec::from_iter(groups)),
                ("What the limits are worth", marginals::tables(answer, MOST_WORTHS).into()),
                ("Changes from the start", Vec::from_iter(changes::table(answer, MOST_ROWS))),
            ])
        }
        "tables" => folds([
            ("Broken inequalities", Vec::from_iter(answer::broken_equations(answer, MOST_ROWS))),
            ("Tied solutions", Vec::from_iter(answer::ties(answer, MOST_ROWS))),
            ("The method's steps", explanation::tables(answer, MOST_ROWS)),
        ]),
        slot => unreachable!("the template has no slot {slot}"),
    })
}
