//! What each limit is worth, ranked, and in the planner's words.

use foldhash::{HashMap, HashSet};
use paretoflow::v1::{self, GoalKind, MarginalKind};
use paretoflow_read::label::{self, kind};

use super::{
    Answer,
    numbers::{self, cost_as_double},
    table::{
        Align::{Left, Right},
        Table,
    },
};
use crate::{
    about::{About, Labels, rule_name, text},
    players::{as_player, sums},
};

/// A marginal value, and what it is about.
pub struct Worth<'a> {
    pub marginal: &'a v1::Marginal,
    pub about: About<'a>,
    /// Only a sum has them.
    labels: Option<&'a Labels>,
    ends: Option<[&'a str; 2]>,
    /// The size of the change, and the steps in a real unit.
    step: [i64; 2],
}

/// The limits from the most valuable down, the demands from the dearest down, and the idle flows from the cheapest up.
pub fn ranked<'a>(answer: &Answer<'a>) -> [Vec<Worth<'a>>; 3] {
    let mut lists = [Vec::new(), Vec::new(), Vec::new()];
    for worth in all(answer) {
        lists[match worth.marginal.kind() {
            MarginalKind::Use => 2,
            MarginalKind::Demand => 1,
            _ => 0,
        }]
        .push(worth);
    }
    for (list, sign) in lists.iter_mut().zip([1.0, -1.0, 1.0]) {
        let changes = |own: &Worth| {
            Vec::from_iter(own.marginal.changes.iter().map(|change| sign * cost_as_double(change)))
        };
        let mut keyed: Vec<_> = list.drain(..).map(|worth| (changes(&worth), worth)).collect();
        keyed.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        list.extend(keyed.into_iter().map(|(_, worth)| worth));
    }
    lists
}

/// The worth of a whole load takes the place of that of a raw unit.
pub fn all<'a>(answer: &Answer<'a>) -> Vec<Worth<'a>> {
    let (response, scale) = (answer.response, answer.scale());
    if response.marginals.is_empty() && response.step_marginals.is_empty() {
        return Vec::new();
    }
    let players: HashMap<_, _> = answer.players.iter().map(|player| (player.id, player)).collect();
    let nodes = answer.request.network.iter().flat_map(|network| &network.nodes);
    let nodes: HashMap<_, _> = nodes.map(|node| (node.id.as_str(), node)).collect();
    let sums: HashMap<_, _> =
        sums(answer.request).iter().map(|sum| (sum.id.as_str(), sum)).collect();
    let worth = |marginal: &'a v1::Marginal, is_whole: bool| {
        let (id, kind) = (marginal.id.as_str(), marginal.kind());
        let plain = |about, ends| Worth { marginal, about, labels: None, ends, step: [1, scale] };
        if matches!(kind, MarginalKind::Capacity | MarginalKind::Supply | MarginalKind::Demand) {
            return Some(plain(About::of_node(nodes.get(id)?), None));
        }
        let Some(&sum) = sums.get(id) else {
            return players.get(id).map(|own| plain(own.about, own.ends));
        };
        let player = as_player(0, sum, scale);
        let stated = answer
            .request
            .options
            .as_ref()
            .and_then(|options| options.marginal_steps.get(id).copied());
        let step = [stated.or(sum.scale).filter(|_| is_whole).unwrap_or(1), player.scale];
        Some(Worth { labels: Some(&sum.labels), step, ..plain(player.about, player.ends) })
    };
    let whole: HashSet<_> = response.step_marginals.iter().map(|own| (&own.id, own.kind)).collect();
    let raw = response
        .marginals
        .iter()
        .filter(|own| whole.is_empty() || !whole.contains(&(&own.id, own.kind)));
    let worths = raw
        .filter_map(|own| worth(own, false))
        .chain(response.step_marginals.iter().filter_map(|own| worth(own, true)));
    // The tables do not speak of what stands in for the start and the end of time.
    worths.filter(|own| own.about.kind != kind::OUTSIDE).collect()
}

impl Worth<'_> {
    /// The size of the change, in real units.
    pub fn step(&self) -> String {
        numbers::real(self.step[0].into(), self.step[1])
    }

    /// As in `one more pallet through Leipzig`.
    fn change(&self, answer: &Answer) -> String {
        let (name, is_lower) = (self.about.name, self.marginal.kind() == MarginalKind::Lower);
        let measure = self.labels.map_or("", |labels| text(labels, label::MEASURE));
        let is_plain_sum = self.labels.is_some() && self.about.kind.is_empty();
        let unit = match measure {
            "cost" => "",
            "groups" if answer.tender.is_some() => "carrier",
            "lanes" | "groups" | "origins" => measure.trim_end_matches('s'),
            _ if is_plain_sum => "",
            _ => answer.unit,
        };
        let more = if is_lower { "less" } else { "more" };
        let amount = match (self.step().as_str(), unit) {
            (step, "") => format!("{step} {more}"),
            ("1", _) if is_lower => format!("one {unit} less"),
            ("1", _) => format!("one more {unit}"),
            (step, _) if unit.len() <= 3 => format!("{step} {unit} {more}"),
            (step, _) => format!("{step} {more} {unit}s"),
        };
        let rule = self.labels.map_or_else(|| name.to_owned(), |labels| rule_name(name, labels));
        let lane = match self.ends {
            Some([from, to]) => format!("{name} ({from} to {to})"),
            None => name.to_owned(),
        };
        let required = if is_lower { " required" } else { "" };
        match (self.marginal.kind(), self.about.kind) {
            (MarginalKind::Capacity, _) => format!("{amount} through {name}"),
            (MarginalKind::Demand, _) => format!("{amount} for {name}"),
            (MarginalKind::Use, own) => {
                let first = amount.replacen(" more", "", 1);
                if own == kind::STOCK {
                    format!("{first} in stock at {name}")
                } else {
                    format!("{first} on {lane}")
                }
            }
            (MarginalKind::Supply, _) | (_, kind::SUPPLY) => {
                format!("{amount}{required} from {name}")
            }
            (_, kind::STOCK) => format!("{amount}{required} in stock at {name}"),
            (_, kind::INITIAL_STOCK) => format!("{amount} of initial stock at {name}"),
            (_, kind::CAPACITY) => format!("{amount} of capacity for {name}"),
            (_, kind::MINIMUM_AWARD) => format!("{amount} in the minimum award of {name}"),
            (_, kind::ARRIVALS) => format!("{amount} into {name}"),
            (_, kind::DEPARTURES) => format!("{amount} out of {name}"),
            (_, kind::SHARE) if is_lower => format!("{amount} than the share of the rule {rule}"),
            (_, kind::SHARE) => format!("{amount} beyond the share of the rule {rule}"),
            (_, kind::RULE) if measure == "cost" => {
                format!("{amount} to spend{required} under the rule {rule}")
            }
            (_, kind::RULE) => format!("{amount}{required} under the rule {rule}"),
            _ if is_plain_sum => format!("{amount}{required} in the sum {name}"),
            _ => format!("{amount}{required} on {lane}"),
        }
    }

    /// As in `saves 12.50`.
    fn effect(&self, answer: &Answer) -> String {
        let mut effects = Vec::new();
        for (goal, change) in answer.response.goals.iter().zip(&self.marginal.changes) {
            let size = change.trim_start_matches('-');
            let (falls, whose) = (
                size != change,
                if goal.group.is_empty() { String::new() } else { format!(" for {}", goal.group) },
            );
            effects.extend(match (size, goal.kind()) {
                ("inf", _) => return "leaves no feasible plan".to_owned(),
                ("0", _) => None,
                (_, GoalKind::Served) if falls => {
                    Some(format!("meets {} more demand{whose}", numbers::amount(size)))
                }
                (_, GoalKind::Served) => {
                    Some(format!("leaves {} more demand unmet{whose}", numbers::amount(size)))
                }
                _ => Some(format!(
                    "{} {}{whose}",
                    if falls { "saves" } else { "costs" },
                    answer.money.show(size)
                )),
            });
        }
        match self.marginal.kind() {
            _ if !effects.is_empty() => effects.join(" and "),
            MarginalKind::Use | MarginalKind::Demand => "costs nothing".to_owned(),
            _ => "saves nothing".to_owned(),
        }
    }

    pub fn sentence(&self, answer: &Answer) -> String {
        let scope = self.about.scope().into_iter().filter(|own| !own.is_empty());
        let scope = match Vec::from_iter(scope).join(", ").as_str() {
            "" => String::new(),
            scope => format!(" [{scope}]"),
        };
        let doubt =
            if self.marginal.proved { "" } else { ", going by the best plans that were found" };
        format!("{}{scope} {}{doubt}", self.change(answer), self.effect(answer))
    }
}

/// The columns that follow the others of a table of flows, if there are marginal values.
pub struct Columns<'a>(HashMap<(&'a str, MarginalKind), &'a v1::Marginal>);

impl<'a> Columns<'a> {
    const ALL: [(&'static str, MarginalKind); 3] = [
        ("marginal_upper", MarginalKind::Upper),
        ("marginal_lower", MarginalKind::Lower),
        ("marginal_use", MarginalKind::Use),
    ];

    pub fn of(answer: &Answer<'a>) -> Self {
        Self(
            all(answer)
                .iter()
                .map(|own| ((&*own.marginal.id, own.marginal.kind()), own.marginal))
                .collect(),
        )
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        Self::ALL.iter().take_while(|_| !self.0.is_empty()).map(|(name, _)| *name)
    }

    /// In each, the change of the last goal.
    pub fn changes(&self, id: &str) -> impl Iterator<Item = Option<&'a str>> + use<'a> {
        let change = |kind| Some(self.0.get(&(id, kind))?.changes.last()?.as_str());
        Self::ALL.map(|(_, kind)| change(kind)).into_iter().take(self.names().count())
    }
}

/// A sentence on the limit that is worth most.
pub fn line(answer: &Answer) -> Option<String> {
    let [limits, ..] = ranked(answer);
    let best = limits.first()?;
    Some(match best.marginal.changes.iter().all(|change| change == "0") {
        true if answer.response.limit.is_none() => {
            "No single limit is worth anything for one more step.".to_owned()
        }
        true => return None,
        false => format!("The limit that is worth most: {}.", best.sentence(answer)),
    })
}

/// The limits that are worth most, without those that are worth nothing.
pub fn best(answer: &Answer, limit: usize) -> Table {
    let [mut limits, ..] = ranked(answer);
    limits.retain(|worth| worth.marginal.changes.iter().any(|change| change != "0"));
    table(answer, "", limits, limit)
}

fn table(answer: &Answer, caption: &str, worths: Vec<Worth>, limit: usize) -> Table {
    let columns = [
        ("Change", Left),
        ("Product", Left),
        ("Period", Left),
        ("Effect", Left),
        ("Proved", Right),
    ];
    Table::new(caption, &columns, worths, limit, |worth| {
        let [product, period] = worth.about.scope();
        let proved = if worth.marginal.proved { "" } else { "no" };
        vec![worth.change(answer), product, period, worth.effect(answer), proved.to_owned()]
    })
}

pub fn tables(answer: &Answer, limit: usize) -> [Table; 3] {
    let [limits, demands, idle] = ranked(answer);
    let table = |caption, worths| table(answer, caption, worths, limit);
    [
        table("What each limit is worth, the most first:", limits),
        table("What more demand would cost, the dearest first:", demands),
        table("What it would cost to use what is idle, the cheapest first:", idle),
    ]
}
