//! What an answer costs, what it leaves unmet, and what each goal came to.

use paretoflow::v1::{self, GoalKind, Status};

use super::{
    Answer, Money,
    numbers::{Sum, amount, cost_as_double, percent},
};
use crate::goals;

pub fn lines(answer: &Answer) -> Vec<String> {
    let (response, Some(solution)) = (answer.response, answer.solution()) else {
        return Vec::new();
    };
    // In a tender that is what carriers lack of their targets, which has a sentence of its own.
    let has_demands = answer.tender.is_none();
    if answer.is_a_point {
        let unmet = solution
            .unmet_demand
            .iter()
            .filter(|_| has_demands)
            .map(|unmet| format!("A demand of {} goes unmet.", amount(unmet)));
        return total(answer).into_iter().chain(unmet).collect();
    }
    let goals =
        (1..).zip(&response.goals).map(|(number, goal)| goal_line(number, goal, answer.money));
    total(answer)
        .into_iter()
        .chain(unmet(response, solution).filter(|_| has_demands))
        .chain(goals)
        .collect()
}

fn is_total(goal: &v1::GoalResult) -> bool {
    goal.kind() == GoalKind::Total && goal.group.is_empty()
}

/// A total that no feasible flow is below.
fn floor(response: &v1::SolveResponse) -> Option<&str> {
    let first = response.goals.first().filter(|goal| is_total(goal));
    response.least_total_cost.as_deref().or(first.map(|goal| &*goal.bound))
}

/// How far the total is from the least, or can be, as in `120 (2.5%)`.
fn excess(answer: &Answer) -> Option<String> {
    let response = answer.response;
    let floor = floor(response).filter(|_| response.status() != Status::Penalized)?;
    let excess = Sum::difference(&response.solutions.first()?.total_cost, floor);
    let share =
        Some(excess.to_f64() / cost_as_double(floor).abs()).filter(|share| share.is_normal());
    let excess = answer.money.sum(&excess);
    Some(share.map_or_else(|| excess.clone(), |share| format!("{excess} ({})", percent(share))))
}

pub fn total(answer: &Answer) -> Option<String> {
    let (response, solution) = (answer.response, answer.solution()?);
    let cost = |text: &str| answer.money.show(text);
    // An older server sends none.
    let total = Some(cost(&solution.total_cost)).filter(|total| !total.is_empty())?;
    let excess = excess(answer).unwrap_or_default();
    Some(match &response.least_total_cost {
        Some(least) if response.status() == Status::Penalized => {
            format!(
                "The total cost is {total}. The least for a feasible flow is {}, which --goals total reaches.",
                cost(least)
            )
        }
        Some(least) if *least == solution.total_cost => {
            format!("The total cost is {total}, the least possible.")
        }
        Some(least) => format!(
            "The total cost is {total}, which is {excess} above the least possible. --goals total reaches {}{}.",
            cost(least),
            if solution.unmet_demand.is_some() && answer.tender.is_none() {
                " with no regard for unmet demand"
            } else {
                ""
            }
        ),
        None if !excess.is_empty() => {
            format!("The total cost is {total}, at most {excess} above the least possible.")
        }
        None if answer.is_a_point || response.goals.iter().any(is_total) => {
            format!("The total cost is {total}.")
        }
        None => format!("The total cost is {total}. For the least possible, use --goals total."),
    })
}

fn unmet(response: &v1::SolveResponse, solution: &v1::Solution) -> Option<String> {
    let unmet = solution.unmet_demand.as_ref()?;
    let was_asked =
        response.goals.iter().any(|goal| matches!(goal.kind(), GoalKind::Served | GoalKind::Even));
    let start = format!("A demand of {} goes unmet", amount(unmet));
    Some(match &response.least_unmet_demand {
        _ if unmet == "0" => "Every demand is met.".to_owned(),
        _ if response.status() == Status::Penalized => format!("{start}."),
        Some(least) if least == unmet => format!("{start}, the least possible."),
        Some(least) if was_asked => format!(
            "{start}. The least possible is {}, which you get by putting the goal served first.",
            amount(least)
        ),
        Some(least) => format!(
            "{start} only because no goal counts unmet demand: --goals served,total leaves {} unmet.",
            amount(least)
        ),
        None if was_asked => format!("{start}."),
        None => format!(
            "{start}, and no goal counts unmet demand: --goals served,total meets all that can be met."
        ),
    })
}

/// A value of a goal, for a table.
pub fn figure(kind: GoalKind, value: &str, money: Money) -> String {
    match kind {
        GoalKind::Even | GoalKind::Gain => percent(cost_as_double(value)),
        GoalKind::Served | GoalKind::Satisfied => amount(value),
        _ => money.show(value),
    }
}

/// What a goal's value is, as in `Total cost of rail`.
pub fn title(kind: GoalKind, group: &str) -> String {
    let title = match kind {
        GoalKind::Fair => "Highest cost",
        GoalKind::Served => "Unmet demand",
        GoalKind::Even => "Highest unmet share",
        GoalKind::Satisfied => "Satisfied",
        GoalKind::Gain => "Lowest gain",
        _ => "Total cost",
    };
    match (group, kind) {
        ("", _) => title.to_owned(),
        (_, GoalKind::Satisfied) => format!("{title} in {group}"),
        _ => format!("{title} of {group}"),
    }
}

fn goal_line(number: usize, goal: &v1::GoalResult, money: Money) -> String {
    let [value, bound] = [&goal.value, &goal.bound].map(|own| figure(goal.kind(), own, money));
    let what = match goal.kind() {
        GoalKind::Fair => format!("the highest cost is {value}"),
        GoalKind::Even => format!("the highest unmet share is {value}"),
        GoalKind::Gain => format!("the lowest gain is {value}"),
        _ => value,
    };
    let proof = match (goal.proved, goal.value == goal.bound) {
        (true, true) => "proved best".to_owned(),
        (true, false) => format!("within its slack of the best, {bound}"),
        (false, true) if matches!(goal.kind(), GoalKind::Fair | GoalKind::Even) => {
            "proved best, though the next highest ones are not proved".to_owned()
        }
        (false, true) if goal.kind() == GoalKind::Gain => {
            "proved best, though the next lowest ones are not proved".to_owned()
        }
        (false, _) => format!("and no flow does better than {bound}"),
    };
    format!("Goal {number}, {}: {what}, {proof}.", goals::name(goal.kind(), &goal.group))
}
