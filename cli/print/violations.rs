//! The constraints that a flow breaks.

use paretoflow::v1::{self, ViolationKind, violation::Subject};

use super::{
    numbers,
    table::{
        Align::{Left, Right},
        Table,
    },
};

pub fn table<'a>(
    violations: impl IntoIterator<Item = &'a v1::Violation>,
    scale: i64,
    limit: usize,
) -> Table {
    let columns = [("Broken", Left), ("Value", Right), ("Nearest allowed", Right), ("How", Left)];
    Table::new("", &columns, violations, limit, |violation| {
        let (subject, value) = match &violation.subject {
            Some(Subject::Player(id)) => (format!("player {id}"), "the flow"),
            Some(Subject::Node(id)) => (format!("node {id}"), "outflow minus inflow"),
            Some(Subject::Equation(index)) => (format!("equations[{index}]"), "the left side"),
            _ => (String::new(), "the value"),
        };
        let how = match violation.kind() {
            ViolationKind::Below => format!("{value} is too low"),
            ViolationKind::Above => format!("{value} is too high"),
            ViolationKind::Forbidden => format!("{value} has an infinite cost"),
            ViolationKind::OverCapacity => "what passes is more than the capacity".to_owned(),
            ViolationKind::Misstated => "its flow is not what its arcs add up to".to_owned(),
            _ => format!("{value} is not allowed"),
        };
        let [given, allowed] = [violation.value, violation.nearest_allowed]
            .map(|steps| numbers::real(steps.into(), scale));
        vec![subject, given, allowed, how]
    })
}
