//! Who gets what in a plan, as a chart.

use num_traits::ToPrimitive;
use paretoflow::v1;

use super::{
    chart::{self, Bar},
    html,
    palette::Palette,
};
use crate::{
    award::{Award, Tender},
    print::{
        Answer,
        groups::{by_key, paid},
        numbers::{self, count_of, grouped},
    },
};

const MOST_BARS: usize = 12;

type Rows = Vec<(String, Vec<Bar>)>;

/// The chart of the first of these that the model has: carriers, references, groups, customers, and flows.
pub(super) fn chart(answer: &Answer, solution: &v1::Solution) -> String {
    let charts: [(&str, &dyn Fn() -> Rows); 5] = [
        ("What each carrier is paid, after its rebate.", &|| {
            answer
                .award()
                .map(|(tender, award)| of_carriers(answer, tender, award))
                .unwrap_or_default()
        }),
        ("What each party pays, beside its reference.", &|| of_parties(answer, solution)),
        ("What each group costs.", &|| of_groups(answer, solution)),
        ("What each customer receives, from the one that lacks most.", &|| {
            of_customers(answer, solution)
        }),
        ("The largest flows.", &|| of_flows(answer, solution)),
    ];
    let chart = charts
        .into_iter()
        .find_map(|(caption, rows)| Some((caption, rows())).filter(|own| !own.1.is_empty()));
    let Some((caption, mut rows)) = chart else { return String::new() };
    let room = MOST_BARS / rows[0].1.len();
    let more = match rows.split_off(room.min(rows.len())).len() {
        0 => String::new(),
        count => format!(" The tables below have {} more.", grouped(count)),
    };
    html::hint(&format!("{caption}{more}")) + &chart::bars(&rows)
}

fn largest_first(mut rows: Rows) -> Rows {
    rows.sort_by(|one, other| other.1[0].value.abs().total_cmp(&one.1[0].value.abs()));
    rows
}

fn of_carriers(answer: &Answer, tender: &Tender, award: &Award) -> Rows {
    let (palette, whole) =
        (Palette::of(answer), award.carriers.iter().map(|won| won.volume).sum::<i128>());
    let winners = tender.carriers.iter().zip(&award.carriers).filter(|(_, won)| won.volume > 0);
    let rows = winners.map(|(carrier, won)| {
        let cost = won.cost();
        let share = format!("{:.0}% of the volume", 100.0 * won.volume as f64 / whole as f64);
        let bar = Bar::new(
            palette.style(carrier.name),
            cost.to_f64().unwrap_or_default(),
            answer.money.exact(&cost),
        );
        (
            carrier.name.to_owned(),
            vec![bar.with(format!("{share}, {}", count_of(won.lanes, "lane")))],
        )
    });
    largest_first(rows.collect())
}

fn of_parties(answer: &Answer, solution: &v1::Solution) -> Rows {
    let palette = Palette::of(answer);
    let rows = solution.parties.iter().filter_map(|party| {
        let reference = party.reference.as_deref()?;
        let pays =
            Bar::against("Pays", palette.style(&party.id), answer.money, &party.cost, reference);
        Some((party.id.clone(), vec![Bar::reference("Reference", answer.money, reference), pays]))
    });
    rows.collect()
}

fn of_groups(answer: &Answer, solution: &v1::Solution) -> Rows {
    let players = &answer.players;
    let total = |(name, members): (_, Vec<usize>)| {
        let flows = members.iter().filter(|&&at| players[at].is_flow());
        let flow: i128 = flows.map(|&at| i128::from(solution.flows[at])).sum();
        (name, paid(answer, solution, members.into_iter()), flow)
    };
    let payers = (0..players.len()).filter(|&at| !players[at].is_customer);
    let mut groups = Vec::from_iter(by_key(payers, |at| players[at].group).into_iter().map(total));
    groups.retain(|(_, cost, flow)| cost.to_f64() != 0.0 || *flow != 0);
    if groups.iter().all(|(name, ..)| name.is_empty()) {
        return Vec::new();
    }
    let palette = Palette::of(answer);
    let rows = groups.into_iter().map(|(name, cost, flow)| {
        let carries =
            format!("carries {}", answer.money.figure(numbers::real(flow, answer.scale())));
        let bar = Bar::new(palette.style(name), cost.to_f64(), answer.money.sum(&cost));
        (
            if name.is_empty() { "(no group)" } else { name }.to_owned(),
            vec![bar.with(if flow == 0 { String::new() } else { carries })],
        )
    });
    largest_first(rows.collect())
}

/// The players that `wanted` picks, with their copies for products and periods added up: the flow, and the upper bound.
fn totals(
    answer: &Answer,
    solution: &v1::Solution,
    wanted: impl Fn(usize) -> bool,
) -> Vec<(usize, [i128; 2])> {
    let players = &answer.players;
    let picked = (0..players.len()).filter(|&at| wanted(at));
    let total = |(_, copies): (_, Vec<usize>)| {
        let flow = copies.iter().map(|&at| i128::from(solution.flows[at])).sum();
        let upper = copies.iter().map(|&at| i128::from(players[at].upper.unwrap_or(0))).sum();
        (copies[0], [flow, upper])
    };
    by_key(picked, |at| (players[at].about.name, players[at].ends)).into_iter().map(total).collect()
}

fn amount_bar(answer: &Answer, steps: i128) -> Bar {
    Bar::new(
        "group0".to_owned(),
        steps as f64,
        answer.money.figure(numbers::real(steps, answer.scale())),
    )
}

fn of_customers(answer: &Answer, solution: &v1::Solution) -> Rows {
    let mut customers = totals(answer, solution, |at| answer.players[at].is_customer);
    customers.sort_by_key(|&(_, [flow, demand])| (flow - demand, -demand));
    let rows = customers.into_iter().map(|(at, [flow, demand])| {
        let of = if flow < demand {
            format!("of {}", amount_bar(answer, demand).figure)
        } else {
            "all it asks".to_owned()
        };
        (answer.players[at].about.name.to_owned(), vec![amount_bar(answer, flow).with(of)])
    });
    rows.collect()
}

fn of_flows(answer: &Answer, solution: &v1::Solution) -> Rows {
    let flows =
        totals(answer, solution, |at| answer.players[at].is_flow() && solution.flows[at] != 0);
    let rows = flows.into_iter().map(|(at, [flow, _])| {
        let player = &answer.players[at];
        let route = player.ends.map(|[from, to]| format!("{from} → {to}"));
        (
            player.about.name.to_owned(),
            vec![amount_bar(answer, flow).with(route.unwrap_or_default())],
        )
    });
    largest_first(rows.collect())
}
