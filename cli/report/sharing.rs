//! The report of a sharing, for a partner to take into the negotiation. It needs no script.

use std::slice;

use paretoflow_read::Message;

use super::{
    chart::{self, Bar},
    html::{self, Figure, MOST_ROWS, Tone, escape},
};
use crate::print::{
    numbers::cost_as_double,
    sharing::{RULES, Rule, Sharing},
};

const MOST_LANES: usize = 5000;
const COALITION: &str = "<p>A coalition is one or more of the parties. On its own it has only the \
    sites and lanes of its members, and those that belong to nobody. It would leave if it paid less \
    there than its members pay under a rule.</p>";
const DOUBT: &str = r#"<p class="hint">A black line shows how far the costs that are not proved could move an amount.</p>"#;

pub fn page(title: &str, sharing: &Sharing, notes: &[Message]) -> String {
    let overview = sharing.overview();
    let rules: String = RULES.iter().map(|rule| settlement(sharing, rule)).collect();
    let tables = [sharing.amounts(), sharing.savings(), sharing.ranges()];
    let body = [
        figures(sharing),
        html::verdict(tone(sharing.response.stable), &overview[0], &overview[1..]),
        html::section("What each party pays", &chart(sharing)),
        html::reading_notes(notes),
        html::fold(
            "Three ways to share",
            &if rules.is_empty() { rules } else { format!(r#"<div class="cards">{rules}</div>"#) },
        ),
        html::folds([("The amounts", tables.into())]),
        html::fold(
            "The coalitions",
            &(COALITION.to_owned() + &html::table(&sharing.coalitions(MOST_ROWS))),
        ),
        html::folds([("The flows", vec![sharing.lanes(MOST_LANES)])]),
    ];
    html::page(title, "sharing the cost", sharing.plan.money, &body.concat(), "")
}

fn tone(stable: Option<bool>) -> Tone {
    stable.map_or(Tone::UNKNOWN, |stable| if stable { Tone::GOOD } else { Tone::BAD })
}

fn figures(sharing: &Sharing) -> String {
    let Some([joint, alone]) = sharing.totals() else { return String::new() };
    let coalitions = &sharing.response.coalitions;
    let proved = coalitions.iter().filter(|coalition| coalition.proved).count();
    html::figures(&[
        Figure::new("Cost together", sharing.cost(&joint)),
        Figure::new("Cost apart", sharing.cost(&alone)),
        Figure::of_saving(sharing.plan.money, &joint, &alone, "going alone"),
        Figure::new("How sure", format!("{proved} of {}", coalitions.len()))
            .with("coalitions have a proved cost"),
    ])
}

fn chart(sharing: &Sharing) -> String {
    let (shares, money) = (&sharing.response.shares, sharing.plan.money);
    let groups = shares.iter().map(|share| {
        let mut bars = vec![Bar::reference("Alone", money, &share.alone)];
        for (series, rule) in RULES.iter().enumerate() {
            let mut bar = Bar::against(
                rule.title,
                format!("group{series}"),
                money,
                (rule.amount)(share),
                &share.alone,
            );
            bar.range = (rule.range)(share)
                .map(|range| [&range.least, &range.most].map(|end| cost_as_double(end)));
            bars.push(bar);
        }
        (share.party.clone(), bars)
    });
    let has_doubt = shares.iter().any(|share| share.shapley_range.is_some());
    chart::bars(&Vec::from_iter(groups)) + if has_doubt { DOUBT } else { "" }
}

fn settlement(sharing: &Sharing, rule: &Rule) -> String {
    let Some((settlement, risk)) = sharing.settlement(rule).zip(sharing.risk(rule)) else {
        return String::new();
    };
    let Tone(style, sign) = tone(settlement.stable);
    let payments = match html::table(&sharing.payments(slice::from_ref(rule), MOST_ROWS)) {
        table if table.is_empty() => "<p>No money needs to change hands.</p>".to_owned(),
        table => table,
    };
    format!(
        r#"<article class="{style}"><h3><span aria-hidden="true">{sign}</span> {}</h3><p class="hint">{}</p><p class="risk">{}</p>{payments}</article>"#,
        rule.title,
        rule.meaning,
        escape(&risk)
    )
}
