//! Names the lanes and the nodes that are full, and the rules that bind.

use paretoflow_read::label::{self, kind};

use super::{
    Answer,
    nodes::State,
    numbers::grouped,
    sums::{self, Line, Tension},
    table::{Align::Left, Table},
};
use crate::about::{About, conditions};

/// A sentence names this many of each kind.
const MOST_NAMED: usize = 6;

/// What is at a limit. A lane that is full in several periods is named once.
struct Binding<'a> {
    /// What one of the `lanes` is called.
    noun: &'static str,
    lanes: Vec<&'a str>,
    nodes: Vec<&'a str>,
    /// The carriers at their capacities, and those at their minimum awards.
    carriers: [Vec<&'a str>; 2],
    rules: Vec<Line<'a>>,
}

impl<'a> Binding<'a> {
    fn of(answer: &Answer<'a>) -> Self {
        let mut sums = sums::lines(answer);
        sums.retain(|line| line.tension == Tension::Binds);
        let (rules, loads): (Vec<_>, Vec<_>) = sums.into_iter().partition(Line::is_rule);
        let loads = |are_lanes: bool| {
            let own =
                loads.iter().filter(|line| !line.is_at_minimum()).map(|line| line.player.about);
            own.filter(move |about| (about.kind == kind::LOAD) == are_lanes)
        };
        let lanes = (0..answer.players.len())
            .filter(|&at| answer.is_full(at))
            .map(|at| answer.players[at].about);
        let nodes =
            answer.request.network.iter().flat_map(|network| &network.nodes).zip(answer.traffic());
        let nodes = nodes.filter(|&(node, &traffic)| State::of(node, traffic) == State::Full);
        let nodes = nodes
            .map(|(node, _)| About::of_node(node))
            .filter(|about| about.kind != kind::OUTSIDE && !about.is_auxiliary());
        let mut carriers = [Vec::new(), Vec::new()];
        if let Some((tender, award)) = answer.award() {
            for (carrier, won) in
                tender.carriers.iter().zip(&award.carriers).filter(|(_, won)| won.volume > 0)
            {
                carriers[0].extend(
                    carrier
                        .capacity
                        .filter(|&most| won.volume >= most.into())
                        .map(|_| carrier.name),
                );
                let is_at = |least: &&_| tender.real(won.volume - 1) < **least;
                carriers[1]
                    .extend(carrier.minimum_award.as_ref().filter(is_at).map(|_| carrier.name));
            }
        }
        let noun = match (&answer.tender, &answer.request.network) {
            (Some(_), _) => "bid",
            (None, Some(_)) => "lane",
            (None, None) => "player",
        };
        Self {
            noun,
            lanes: distinct(lanes.chain(loads(true))),
            nodes: distinct(nodes.chain(loads(false))),
            carriers,
            rules,
        }
    }

    fn rule_noun(&self) -> &'static str {
        if self.rules.iter().any(|line| line.sum.labels.contains_key(label::RULE)) {
            "rule"
        } else {
            "sum"
        }
    }
}

fn distinct<'a>(parts: impl Iterator<Item = About<'a>>) -> Vec<&'a str> {
    let mut seen = foldhash::HashSet::default();
    parts.map(|about| about.name).filter(|&name| seen.insert(name)).collect()
}

/// The first few names, and how many more there are.
pub fn some_of(names: &[impl AsRef<str>], separator: &str) -> String {
    let shown = Vec::from_iter(names.iter().take(MOST_NAMED).map(AsRef::as_ref)).join(separator);
    match names.len().saturating_sub(MOST_NAMED) {
        0 => shown,
        more => format!("{shown} and {} more", grouped(more)),
    }
}

fn listed(noun: &str, names: &[&str]) -> Option<String> {
    let plural = if names.len() > 1 { "s" } else { "" };
    (!names.is_empty()).then(|| format!("the {noun}{plural} {}", some_of(names, ", ")))
}

pub fn lines(answer: &Answer) -> Vec<String> {
    let binding = Binding::of(answer);
    let [at_capacity, at_minimum] = &binding.carriers;
    let full = [
        listed("carrier", at_capacity),
        listed(binding.noun, &binding.lanes),
        listed("node", &binding.nodes),
    ];
    let rules =
        listed(binding.rule_noun(), &distinct(binding.rules.iter().map(|line| line.player.about)));
    let minimums = (!at_minimum.is_empty())
        .then(|| format!("the minimum award of {}", some_of(at_minimum, ", ")));
    let sentence = |start: &str, parts: &[Option<String>]| {
        let parts = Vec::from_iter(parts.iter().flatten().map(String::as_str)).join("; ");
        (!parts.is_empty()).then(|| format!("{start}: {parts}."))
    };
    sentence("Full", &full).into_iter().chain(sentence("Binding", &[rules, minimums])).collect()
}

/// A row for each rule that binds, and one for each kind of thing that is full.
pub fn table(answer: &Answer, limit: usize) -> Table {
    let binding = Binding::of(answer);
    let mut rows = Vec::new();
    // The sums of one rule stand together.
    for lines in
        binding.rules.chunk_by(|one, other| one.player.about.name == other.player.about.name)
    {
        let place = |line: &Line| {
            let scope = [line.player.about.product, line.player.about.period]
                .into_iter()
                .filter(|own| !own.is_empty());
            let values =
                Vec::from_iter(conditions(&line.sum.labels).map(|(_, value)| value).chain(scope))
                    .join(", ");
            let value = line
                .value
                .as_ref()
                .map(|value| line.shown(value, answer.money))
                .unwrap_or_default();
            match (values.as_str(), lines.len()) {
                ("", _) => format!("at {value}"),
                (_, 1) => format!("{values}, at {value}"),
                _ => values,
            }
        };
        let name = format!("The {} {}", binding.rule_noun(), lines[0].player.about.name);
        rows.push(vec![name, some_of(&Vec::from_iter(lines.iter().map(place)), "; ")]);
    }
    let others = [
        ("Carriers at their capacity".to_owned(), &binding.carriers[0]),
        ("Carriers at their minimum award".to_owned(), &binding.carriers[1]),
        ("Full nodes".to_owned(), &binding.nodes),
        (format!("Full {}s", binding.noun), &binding.lanes),
    ];
    let others = others.into_iter().filter(|(_, names)| !names.is_empty());
    let others = Vec::from_iter(others.map(|(title, names)| vec![title, some_of(names, ", ")]));
    // However many rules bind, what is full keeps its rows.
    let later = rows.split_off(limit.saturating_sub(others.len()).min(rows.len()));
    Table::new(
        "",
        &[("Limit", Left), ("Where", Left)],
        [rows, others, later].concat(),
        limit,
        |row| row,
    )
}
