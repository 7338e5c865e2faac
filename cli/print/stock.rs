//! The stock of each node over time.

use foldhash::HashMap;
use paretoflow_read::label::kind;

use super::{
    Answer,
    table::{
        Align::{Left, Right},
        Table,
    },
};
use crate::{about, players::Part};

/// A terminal has room for this many periods side by side.
const PERIODS_ACROSS: usize = 8;
/// Unless all rows are wanted, it shows this many such blocks.
const MOST_BLOCKS: usize = 3;

/// The players that are a stock of this kind.
pub fn players<'a>(answer: &'a Answer, kind: &'a str) -> impl Iterator<Item = usize> {
    let is_one = move |&at: &usize| {
        answer.players[at].part == Part::Arc && answer.players[at].about.kind == kind
    };
    (0..answer.players.len()).filter(is_one)
}

/// A row for each node, product and period.
pub fn list(answer: &Answer) -> Option<Table> {
    let solution = answer.solution()?;
    let columns = [
        ("Node", Left),
        ("Product", Left),
        ("Period", Left),
        ("Stock", Right),
        ("Limits", Left),
        ("Cost", Right),
    ];
    Some(Table::new("", &columns, players(answer, kind::STOCK), usize::MAX, |at| {
        let about = answer.players[at].about;
        let figures = [answer.flow(at, solution.flows[at]), answer.bounds(at), answer.cost(at)];
        [about.name.to_owned()].into_iter().chain(about.scope()).chain(figures).collect()
    }))
}

/// What one node keeps of one product.
struct Series<'a> {
    node: &'a str,
    product: &'a str,
    initial: i64,
    by_period: HashMap<&'a str, i64>,
}

/// A row for each node and product, with the periods across.
pub fn over_time(answer: &Answer, limit: usize) -> Vec<Table> {
    let Some(solution) = answer.solution() else { return Vec::new() };
    let (mut all, mut positions) = (Vec::<Series>::new(), HashMap::default());
    for at in players(answer, kind::STOCK).chain(players(answer, kind::INITIAL_STOCK)) {
        let about = answer.players[at].about;
        let position = *positions.entry((about.name, about.product)).or_insert_with(|| {
            all.push(Series {
                node: about.name,
                product: about.product,
                initial: 0,
                by_period: HashMap::default(),
            });
            all.len() - 1
        });
        match about.kind {
            kind::STOCK => _ = all[position].by_period.insert(about.period, solution.flows[at]),
            _ => all[position].initial = solution.flows[at],
        }
    }
    if limit < usize::MAX {
        all.retain(|series| {
            series.initial != 0 || series.by_period.values().any(|&stock| stock != 0)
        });
    }
    if all.len() > limit {
        all.sort_by_key(|series| std::cmp::Reverse(series.by_period.values().copied().max()));
    }
    let [_, mut periods] = about::axes(answer.request);
    if periods.is_empty() {
        periods.push("");
    }
    let blocks =
        periods.chunks(PERIODS_ACROSS).take(if limit == usize::MAX { limit } else { MOST_BLOCKS });
    let shown = blocks.len();
    let table = |(number, block): (usize, &[&str])| {
        let names =
            block.iter().map(|&period| (if period.is_empty() { "End" } else { period }, Right));
        let columns: Vec<_> = [("Node", Left), ("Product", Left), ("Start", Right)]
            .into_iter()
            .chain(names)
            .collect();
        let caption = match periods.len().saturating_sub(shown * PERIODS_ACROSS) {
            _ if number > 0 => String::new(),
            0 if block == [""] => "Stock:".to_owned(),
            0 => "Stock at the end of each period:".to_owned(),
            _ => format!(
                "Stock at the end of the first {} periods; --all prints the rest:",
                shown * PERIODS_ACROSS
            ),
        };
        Table::new(caption, &columns, &all, limit, |series| {
            let start = if number == 0 { answer.real(series.initial) } else { String::new() };
            let stock = block.iter().map(|period| {
                series.by_period.get(period).map(|&own| answer.real(own)).unwrap_or_default()
            });
            [series.node.to_owned(), series.product.to_owned(), start]
                .into_iter()
                .chain(stock)
                .collect()
        })
    };
    blocks.enumerate().map(table).collect()
}
