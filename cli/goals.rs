//! Goals as the command line writes them: `KIND[:GROUP][~SLACK]`.

use paretoflow::v1::{self, GoalKind};

use paretoflow_read::{label, quoted, suggestion};

use crate::{failure::Failure, players::has_customers};

const KINDS: [(&str, GoalKind); 6] = [
    ("total", GoalKind::Total),
    ("fair", GoalKind::Fair),
    ("served", GoalKind::Served),
    ("even", GoalKind::Even),
    ("satisfied", GoalKind::Satisfied),
    ("gain", GoalKind::Gain),
];

pub fn parse(text: &str) -> Result<v1::Goal, String> {
    let (rest, slack) =
        text.rsplit_once('~').map_or((text, None), |(rest, slack)| (rest, Some(slack.trim())));
    let (name, group) =
        rest.split_once(':').map_or((rest, None), |(name, group)| (name, Some(group.trim())));
    let Some(&(_, kind)) = KINDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
    else {
        let names = KINDS.map(|(name, _)| name);
        return Err(format!(
            "unknown goal {}; the goals are {}{}",
            quoted(name),
            names.join(", "),
            suggestion(name, names)
        ));
    };
    if group == Some("") || slack == Some("") {
        return Err("write a goal as KIND[:GROUP][~SLACK], as in total:rail~2%".to_owned());
    }
    let mut goal = of_kind(kind);
    (goal.group, goal.slack) =
        (group.unwrap_or_default().to_owned(), slack.unwrap_or_default().to_owned());
    Ok(goal)
}

/// A goal without its slack, as in `total:rail`.
pub fn name(kind: GoalKind, group: &str) -> String {
    let kind = KINDS.iter().find(|own| own.1 == kind).map_or("goal", |(name, _)| name);
    if group.is_empty() { kind.to_owned() } else { format!("{kind}:{group}") }
}

/// The flags replace the file's whole choice of method and goals.
pub fn replace(options: &mut v1::Options, goals: &[v1::Goal]) {
    options.goals = goals.to_vec();
    options.set_method(v1::Method::Unspecified);
}

/// In a tender, those who can be satisfied are the carriers with a target, and not the bids.
pub fn count_targets(options: &mut v1::Options, has_targets: bool) -> Result<(), Failure> {
    if options.method() == v1::Method::Maximal && options.goals.is_empty() {
        replace(options, &[of_kind(GoalKind::Satisfied)]);
    }
    for goal in options
        .goals
        .iter_mut()
        .filter(|goal| goal.kind() == GoalKind::Satisfied && goal.group.is_empty())
    {
        if !has_targets {
            return Err(Failure::invalid(
                "in a tender, the goal satisfied and --method maximal count the carriers that are as near their \
                 target as they can be, and no carrier has one; add a column `target` to the table of carriers",
            ));
        }
        goal.group = label::TARGETS.to_owned();
    }
    Ok(())
}

fn of_kind(kind: GoalKind) -> v1::Goal {
    let mut goal = v1::Goal::default();
    goal.set_kind(kind);
    goal
}

/// `served` if the model has customers, and then `total`.
pub fn usual(request: &v1::SolveRequest) -> Vec<v1::Goal> {
    let kinds =
        has_customers(request).then_some(GoalKind::Served).into_iter().chain([GoalKind::Total]);
    kinds.map(of_kind).collect()
}
