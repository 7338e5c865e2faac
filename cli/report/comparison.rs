//! The report of some scenarios. It needs no script.

use paretoflow_read::Message;

use super::{
    chart::{self, Bar},
    html::{self, Figure, MOST_ROWS, Tone},
};
use crate::print::comparison::{Case, Comparison};

pub fn page(title: &str, comparison: &Comparison, notes: &[Message]) -> String {
    let sentences = comparison.sentences();
    let tone = if comparison.cases.iter().all(Case::is_proved) { Tone::GOOD } else { Tone::OPEN };
    let mut body = [
        figures(comparison),
        html::verdict(tone, &sentences[0], &sentences[1..]),
        html::section("The total cost", &totals(comparison)),
        html::section("Side by side", &html::table(&comparison.overview())),
        html::reading_notes(notes),
        html::folds([("Groups", Vec::from_iter(comparison.groups()))]),
    ]
    .concat();
    for at in 0..comparison.cases.len() {
        let story = html::paragraphs(&comparison.story(at));
        body += &html::fold(
            &comparison.title(at),
            &(story + &html::table(&comparison.flows(at, MOST_ROWS))),
        );
    }
    html::page(title, "scenarios", comparison.money(), &body, "")
}

fn figures(comparison: &Comparison) -> String {
    let (cases, money) = (&comparison.cases, comparison.money());
    let Some(base) = cases[0].plan().map(|plan| &plan.total_cost) else { return String::new() };
    let mut figures = vec![Figure::new("Total cost", money.show(base)).with("as it is")];
    figures.extend(comparison.most_changed().and_then(|at| {
        let against = format!("that, in \"{}\"", comparison.title(at));
        Some(Figure::of_saving(money, &cases[at].plan()?.total_cost, base, &against))
    }));
    let proved = cases.iter().filter(|case| case.is_proved()).count();
    figures.push(
        Figure::new("How sure", format!("{proved} of {}", cases.len())).with("answers are proved"),
    );
    html::figures(&figures)
}

fn totals(comparison: &Comparison) -> String {
    let (base, money) =
        (comparison.cases[0].plan().map_or("", |plan| &plan.total_cost), comparison.money());
    let bars = comparison.cases.iter().enumerate().filter_map(|(at, case)| {
        let total = &case.plan()?.total_cost;
        let bar = if at == 0 {
            Bar::reference("", money, total)
        } else {
            Bar::against("", "group0".to_owned(), money, total, base)
        };
        Some((comparison.title(at), vec![bar]))
    });
    chart::bars(&Vec::from_iter(bars))
}
