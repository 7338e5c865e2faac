//! What each node supplies, receives and could take, and which lanes and nodes are full.

use paretoflow::v1;

use super::{
    Answer,
    numbers::{self, grouped},
    table::{
        Align::{self, Left, Right},
        Table,
    },
};
use crate::players::{Traffic, supply_range};

/// The summary names this many full lanes, and as many full nodes.
const MOST_NAMED: usize = 6;

pub const COLUMNS: [(&str, Align); 6] = [
    ("Node", Left),
    ("Supplies", Right),
    ("Receives", Right),
    ("Passes on", Right),
    ("Could", Left),
    ("State", Left),
];

/// How a node stands against its limits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Over(i128),
    Short(i128),
    Full,
    Unused,
    Within,
}

impl State {
    pub fn of(node: &v1::Node, traffic: Traffic) -> Self {
        let [least, most] = supply_range(node).map(i128::from);
        let (supply, room) =
            (traffic.supply(), node.capacity.map(|capacity| i128::from(capacity) - traffic.load()));
        let over = (least - supply).max(supply - most).max(room.map_or(0, |room| -room));
        if over > 0 {
            Self::Over(over)
        } else if node.cost.is_none() && most <= 0 && supply > least {
            Self::Short(supply - least)
        } else if traffic.entering == 0 && traffic.leaving == 0 {
            Self::Unused
        } else if room == Some(0) || least < most && most > 0 && supply == most {
            Self::Full
        } else {
            Self::Within
        }
    }

    fn words(self, scale: i64) -> String {
        match self {
            Self::Over(steps) => format!("past a limit by {}", numbers::real(steps, scale)),
            Self::Short(steps) => format!("short by {}", numbers::real(steps, scale)),
            Self::Full => "full".to_owned(),
            Self::Unused => "unused".to_owned(),
            Self::Within => String::new(),
        }
    }
}

/// What a node could supply, take and pass at most.
fn limits(node: &v1::Node, scale: i64) -> String {
    let [least, most] = supply_range(node).map(i128::from);
    let limits = [
        ("supply", Some(most).filter(|&most| most > 0)),
        ("take", Some(-least).filter(|&most| most > 0)),
        ("pass", node.capacity.map(i128::from)),
    ];
    let stated = limits
        .into_iter()
        .filter_map(|(verb, steps)| Some(format!("{verb} {}", numbers::real(steps?, scale))));
    Some(stated.collect::<Vec<_>>().join(", "))
        .filter(|text| !text.is_empty())
        .unwrap_or("no limit".to_owned())
}

/// The cells of a node under [`COLUMNS`]. Without a flow, only its name and its limits are filled.
pub fn row(node: &v1::Node, traffic: Option<Traffic>, scale: i64) -> Vec<String> {
    let Traffic { entering, leaving } = traffic.unwrap_or_default();
    let shown = |steps: i128| if steps > 0 { numbers::real(steps, scale) } else { String::new() };
    let state = traffic.map(|traffic| State::of(node, traffic).words(scale)).unwrap_or_default();
    vec![
        node.id.clone(),
        shown(leaving - entering),
        shown(entering - leaving),
        shown(entering.min(leaving)),
        limits(node, scale),
        state,
    ]
}

/// If there are more than `limit` nodes, those that are short or full come first.
pub fn table(answer: &Answer, limit: usize) -> Option<Table> {
    let mut nodes: Vec<_> = answer
        .request
        .network
        .as_ref()?
        .nodes
        .iter()
        .zip(answer.traffic().iter().copied())
        .collect();
    if nodes.len() > limit {
        nodes.sort_by_cached_key(|&(node, traffic)| match State::of(node, traffic) {
            State::Over(steps) => (0, -steps),
            State::Short(steps) => (1, -steps),
            State::Full => (2, -traffic.load()),
            State::Unused | State::Within => (3, -traffic.load()),
        });
    }
    Some(Table::new("", &COLUMNS, nodes, limit, |(node, traffic)| {
        row(node, Some(traffic), answer.scale())
    }))
}

/// Names the lanes and the nodes that are at their limits.
pub fn full_line(answer: &Answer) -> Option<String> {
    let lanes = (0..answer.players.len())
        .filter(|&player| answer.is_full(player))
        .map(|player| answer.players[player].id);
    let nodes =
        answer.request.network.iter().flat_map(|network| &network.nodes).zip(answer.traffic());
    let nodes = nodes
        .filter(|&(node, &traffic)| State::of(node, traffic) == State::Full)
        .map(|(node, _)| &*node.id);
    let listed = |noun: &str, names: Vec<&str>| {
        let more = names
            .len()
            .checked_sub(MOST_NAMED)
            .filter(|&more| more > 0)
            .map(|more| format!(" and {} more", grouped(more)));
        let plural = if names.len() > 1 { "s" } else { "" };
        (!names.is_empty()).then(|| {
            format!(
                "the {noun}{plural} {}{}",
                names[..names.len().min(MOST_NAMED)].join(", "),
                more.unwrap_or_default()
            )
        })
    };
    let noun = if answer.request.network.is_some() { "lane" } else { "player" };
    let parts: Vec<_> = [listed(noun, lanes.collect()), listed("node", nodes.collect())]
        .into_iter()
        .flatten()
        .collect();
    (!parts.is_empty()).then(|| format!("Full: {}.", parts.join("; ")))
}
