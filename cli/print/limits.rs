//! Names the lanes and the nodes that are full, and the rules that bind.

use paretoflow_read::label::{self, kind};

use super::{
    Answer,
    nodes::State,
    numbers::grouped,
    sums::{self, Tension},
};
use crate::about::About;

/// A sentence names this many of each kind.
const MOST_NAMED: usize = 6;

pub fn lines(answer: &Answer) -> Vec<String> {
    let mut sums = sums::lines(answer);
    sums.retain(|line| line.tension == Tension::Binds);
    let loads = |are_lanes: bool| {
        let own = sums.iter().filter(|line| !line.is_rule() && !line.is_at_minimum());
        own.map(|line| line.player.about)
            .filter(move |about| (about.kind == kind::LOAD) == are_lanes)
    };
    let lanes = (0..answer.players.len())
        .filter(|&at| answer.is_full(at))
        .map(|at| answer.players[at].about);
    let nodes =
        answer.request.network.iter().flat_map(|network| &network.nodes).zip(answer.traffic());
    let nodes = nodes.filter(|&(node, &traffic)| State::of(node, traffic) == State::Full);
    let nodes =
        nodes.map(|(node, _)| About::of_node(node)).filter(|about| about.kind != kind::OUTSIDE);
    let noun = if answer.request.network.is_some() { "lane" } else { "player" };
    let full = [listed(noun, lanes.chain(loads(true))), listed("node", nodes.chain(loads(false)))];
    let full = Vec::from_iter(full.into_iter().flatten()).join("; ");
    let rules = sums.iter().filter(|line| line.is_rule());
    let noun = if rules.clone().any(|line| line.sum.labels.contains_key(label::RULE)) {
        "rule"
    } else {
        "sum"
    };
    let binding =
        listed(noun, rules.map(|line| line.player.about)).map(|rules| format!("Binding: {rules}."));
    (!full.is_empty()).then(|| format!("Full: {full}.")).into_iter().chain(binding).collect()
}

/// A lane that is full in several periods is named once.
fn listed<'a>(noun: &str, parts: impl Iterator<Item = About<'a>>) -> Option<String> {
    let mut seen = foldhash::HashSet::default();
    let names: Vec<_> = parts.map(|about| about.name).filter(|&name| seen.insert(name)).collect();
    let more = match names.len() {
        0 => return None,
        count if count > MOST_NAMED => format!(" and {} more", grouped(count - MOST_NAMED)),
        _ => String::new(),
    };
    let plural = if names.len() > 1 { "s" } else { "" };
    Some(format!("the {noun}{plural} {}{more}", names[..names.len().min(MOST_NAMED)].join(", ")))
}
