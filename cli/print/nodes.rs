//! What each node supplies, receives and could take.

use foldhash::HashSet;
use paretoflow::v1;
use paretoflow_read::label::{self, kind};

use super::{
    Answer, numbers,
    table::{
        Align::{self, Left, Right},
        Table,
    },
};
use crate::{
    about::{About, text},
    players::{Traffic, arc_ends, sums, supply_range},
};

pub const COLUMNS: [(&str, Align); 9] = [
    ("Node", Left),
    ("Product", Left),
    ("Period", Left),
    ("Supplies", Right),
    ("Receives", Right),
    ("Passes on", Right),
    ("Stock", Right),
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
fn limits(node: &v1::Node, is_shared: bool, scale: i64) -> String {
    let [least, most] = supply_range(node).map(i128::from);
    let limits = [
        ("supply", Some(most).filter(|&most| most > 0 && !is_shared)),
        ("take", Some(-least).filter(|&most| most > 0)),
        ("pass", node.capacity.map(i128::from)),
    ];
    let stated = limits
        .into_iter()
        .filter_map(|(verb, steps)| Some(format!("{verb} {}", numbers::real(steps?, scale))));
    let shared = is_shared.then(|| "share a supply".to_owned());
    Some(Vec::from_iter(shared.into_iter().chain(stated)).join(", "))
        .filter(|text| !text.is_empty())
        .unwrap_or("no limit".to_owned())
}

/// A node of the network, with what a plan does there.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub node: &'a v1::Node,
    /// Nothing without a plan.
    pub traffic: Option<Traffic>,
    /// The part of that which moves on lanes.
    pub on_lanes: Traffic,
    /// What it keeps at the end of its period, if it may keep any.
    pub stock: Option<i64>,
    /// Whether its own max supply only stands in for one that its products share.
    pub is_shared: bool,
}

pub fn lines<'a>(answer: &Answer<'a>) -> Vec<Line<'a>> {
    let Some(network) = &answer.request.network else { return Vec::new() };
    let supplies = sums(answer.request)
        .iter()
        .filter(|sum| sum.upper.is_some() && text(&sum.labels, label::KIND) == kind::SUPPLY);
    let shared: HashSet<_> = supplies.flat_map(|sum| sum.terms.keys()).collect();
    let line = |(at, node): (usize, &'a v1::Node)| {
        let traffic = answer.traffic().get(at).copied();
        Line {
            node,
            traffic,
            on_lanes: traffic.unwrap_or_default(),
            stock: None,
            is_shared: shared.contains(&node.id),
        }
    };
    let mut lines: Vec<_> = network.nodes.iter().enumerate().map(line).collect();
    let Some(solution) = answer.solution().filter(|_| answer.is_planning) else { return lines };
    for ((ends, player), &flow) in arc_ends(network).zip(&answer.players).zip(&solution.flows) {
        let Some([from, to]) = ends.filter(|_| !player.is_flow()) else { continue };
        lines[from].on_lanes.leaving -= i128::from(flow);
        lines[to].on_lanes.entering -= i128::from(flow);
        if player.about.kind == kind::STOCK {
            lines[from].stock = Some(flow);
        }
    }
    lines
}

impl Line<'_> {
    /// Whether it stands for a place in the user's tables.
    pub fn is_place(&self) -> bool {
        About::of_node(self.node).kind != kind::OUTSIDE
    }

    pub fn state(&self) -> Option<State> {
        self.traffic.map(|traffic| State::of(self.node, traffic))
    }

    /// Its cells under [`COLUMNS`]. Without a plan, only its names and its limits are filled.
    pub fn row(&self, scale: i64) -> Vec<String> {
        let (supply, about) =
            (self.traffic.unwrap_or_default().supply(), About::of_node(self.node));
        let shown =
            |steps: i128| if steps > 0 { numbers::real(steps, scale) } else { String::new() };
        let figures = [
            shown(supply),
            shown(-supply),
            shown(self.on_lanes.entering.min(self.on_lanes.leaving)),
            shown(self.stock.unwrap_or(0).into()),
            limits(self.node, self.is_shared, scale),
            self.state().map(|state| state.words(scale)).unwrap_or_default(),
        ];
        [about.name.to_owned()].into_iter().chain(about.scope()).chain(figures).collect()
    }
}

/// If there are more than `limit` nodes, those that are short or full come first.
pub fn table(answer: &Answer, limit: usize) -> Option<Table> {
    answer.solution()?;
    let mut lines = lines(answer);
    lines.retain(Line::is_place);
    if lines.len() > limit {
        lines.sort_by_cached_key(|line| {
            match (line.state(), line.traffic.unwrap_or_default().load()) {
                (Some(State::Over(steps)), _) => (0, -steps),
                (Some(State::Short(steps)), _) => (1, -steps),
                (Some(State::Full), load) => (2, -load),
                (_, load) => (3, -load),
            }
        });
    }
    Some(Table::new("", &COLUMNS, lines, limit, |line| line.row(answer.scale())))
}
