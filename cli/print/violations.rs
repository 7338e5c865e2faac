//! The constraints that a flow breaks.

use std::cell::OnceCell;

use foldhash::HashMap;
use paretoflow::v1::{self, ViolationKind, violation::Subject};
use paretoflow_read::label::{self, kind};

use super::{
    numbers,
    table::{
        Align::{Left, Right},
        Table,
    },
};
use crate::{
    about::{About, Labels, conditions, text},
    players::sums,
};

pub fn table<'a>(
    violations: impl IntoIterator<Item = &'a v1::Violation>,
    request: &v1::SolveRequest,
    limit: usize,
) -> Table {
    let columns = [
        ("Broken", Left),
        ("Product", Left),
        ("Period", Left),
        ("Value", Right),
        ("Nearest allowed", Right),
        ("How", Left),
    ];
    let (labels, no_labels) = (OnceCell::new(), Labels::new());
    let labels_of = |is_node, id: &str| {
        labels.get_or_init(|| labelled(request)).get(&(is_node, id.to_owned())).copied()
    };
    // What only serves to state a tender breaks only where a bid or a lane does.
    let is_shown = |violation: &&v1::Violation| {
        let (is_node, id) = match &violation.subject {
            Some(Subject::Node(id)) => (true, id),
            Some(Subject::Player(id) | Subject::Sum(id)) => (false, id),
            _ => return true,
        };
        let about = labels_of(is_node, id).map(|labels| About::of(id, labels)).unwrap_or_default();
        !about.is_auxiliary() && about.kind != kind::DESTINATION
    };
    Table::new("", &columns, violations.into_iter().filter(is_shown), limit, |violation| {
        let (noun, id, labels, value) = match &violation.subject {
            Some(Subject::Player(id)) => {
                ("player", id.clone(), labels_of(false, id).or(labels_of(true, id)), "the flow")
            }
            Some(Subject::Node(id)) => {
                ("node", id.clone(), labels_of(true, id), "outflow minus inflow")
            }
            Some(Subject::Sum(id)) => ("sum", id.clone(), labels_of(false, id), "its value"),
            Some(Subject::Party(id)) => ("party", id.clone(), None, "its cost"),
            Some(Subject::Equation(index)) => {
                let equations = request.system.iter().flat_map(|system| &system.equations);
                match equations.map(|own| &own.id).nth(*index as usize).filter(|id| !id.is_empty())
                {
                    Some(id) => ("equation", id.clone(), None, "the left side"),
                    None => ("", format!("equations[{index}]"), None, "the left side"),
                }
            }
            _ => ("", String::new(), None, "the value"),
        };
        let labels = labels.unwrap_or(&no_labels);
        let about = About::of(&id, labels);
        let subject = match about.kind {
            "" => format!("{noun} {}", about.name).trim_start().to_owned(),
            _ if labels.contains_key(label::RULE) => {
                let values = conditions(labels).map(|(key, value)| format!(", {key} {value}"));
                format!("rule {}{}", about.name, String::from_iter(values))
            }
            kind::BID => format!("bid {}", about.name),
            kind::ORIGIN => format!("lane {}", about.name),
            kind => format!("{kind} of {}", about.name),
        };
        let value = match about.kind {
            kind::ORIGIN => "what its bids win",
            kind::CAPACITY | kind::MINIMUM_AWARD => "the carrier's volume",
            _ => value,
        };
        let how = match violation.kind() {
            _ if noun == "party" => "it pays more than its reference".to_owned(),
            ViolationKind::Below => format!("{value} is too low"),
            ViolationKind::Above => format!("{value} is too high"),
            ViolationKind::Forbidden => format!("{value} has an infinite cost"),
            ViolationKind::OverCapacity => "what passes is more than the capacity".to_owned(),
            ViolationKind::Misstated => "its flow is not what its arcs add up to".to_owned(),
            _ => format!("{value} is not allowed"),
        };
        let scale = request.scale.unwrap_or(1).max(1);
        let [given, allowed] = match &violation.subject {
            // The raw value of a percentage is a difference that would tell a planner nothing.
            _ if about.kind == kind::SHARE => Default::default(),
            _ if let Some(least) = numbers::stated(text(labels, label::MIN_VOLUME)) => {
                let volume = numbers::exact(&violation.real_value).unwrap_or_default() + &least;
                [volume, least].map(|own| numbers::amount(&own.to_string()))
            }
            Some(Subject::Sum(_)) => {
                [&violation.real_value, &violation.real_allowed].map(|real| numbers::amount(real))
            }
            Some(Subject::Party(_)) => {
                [&violation.real_value, &violation.real_allowed].map(|real| numbers::cost(real))
            }
            _ => [violation.value, violation.nearest_allowed]
                .map(|steps| numbers::real(steps.into(), scale)),
        };
        let how = if about.kind == kind::SHARE { how.replace(value, "the share") } else { how };
        [subject].into_iter().chain(about.scope()).chain([given, allowed, how]).collect()
    })
}

/// The labels of each part that has any, by whether it is a node and by its id.
fn labelled(request: &v1::SolveRequest) -> HashMap<(bool, String), &Labels> {
    let networks = request.network.iter();
    let nodes =
        networks.clone().flat_map(|own| &own.nodes).map(|node| (true, &node.id, &node.labels));
    let arcs = networks.flat_map(|own| &own.arcs).map(|arc| (false, &arc.id, &arc.labels));
    let sums = sums(request).iter().map(|sum| (false, &sum.id, &sum.labels));
    let all = nodes.chain(arcs).chain(sums).filter(|(.., labels)| !labels.is_empty());
    all.map(|(is_node, id, labels)| ((is_node, id.clone()), labels)).collect()
}
