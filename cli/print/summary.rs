//! What an answer means, in plain words. It claims no more than the response proves.

use paretoflow::v1::{self, Status};

use super::{
    Answer,
    numbers::{count_of, grouped},
};

pub struct Summary {
    pub headline: String,
    pub details: Vec<String>,
}

pub fn of(answer: &Answer) -> Summary {
    let response = answer.response;
    let broken = answer.solution().map_or(0, |solution| solution.violations.len());
    let headline = match response.status() {
        Status::ParetoOptimal => {
            "Pareto optimal: no other flow helps one player without harming another.".to_owned()
        }
        Status::Feasible => {
            "Feasible: the flow keeps every bound, but is not proved Pareto optimal.".to_owned()
        }
        Status::Penalized => {
            format!("Penalized: the flow balances, but breaks {}.", count_of(broken, "bound"))
        }
        Status::Infeasible => "Infeasible: no flow balances within the bounds.".to_owned(),
        Status::NoCandidate => {
            "No candidate: no feasible flow gives every free player its cheapest flow.".to_owned()
        }
        _ => "Unknown: a limit came before any flow was found.".to_owned(),
    };
    let mut details = Vec::new();
    details.extend(feasibility(response).map(str::to_owned));
    details.extend(response.infeasibility.iter().map(|proof| sentence(&proof.message)));
    if answer.solution().is_some() {
        details.push(satisfaction(answer));
        if !answer.knows_ideals() && (response.satisfied_count as usize) < answer.players.len() {
            details.push(OWN_IDEALS.to_owned());
        }
        details.extend(bound(response));
        details.extend(ties(response));
    }
    details.extend(response.limit.iter().map(limit));
    if response.approximate {
        details.push(APPROXIMATE.to_owned());
    }
    details.extend(response.notes.iter().map(|note| sentence(note)));
    Summary { headline, details }
}

const OWN_IDEALS: &str =
    "The ideals shown may be out of reach: they heed only each player's own bounds.";
pub const APPROXIMATE: &str =
    "Some costs were computed in floating point, so this holds for their rounded values.";

fn feasibility(response: &v1::SolveResponse) -> Option<&'static str> {
    matches!(response.status(), Status::Penalized | Status::NoCandidate).then_some(match response.feasible_flow_exists {
        Some(true) => "A feasible flow exists, which keeps every bound: --fallback maximal finds it.",
        Some(false) => "No flow keeps every bound.",
        None => "Whether some flow keeps every bound is not known: --fallback maximal looks for one.",
    })
}

fn satisfaction(answer: &Answer) -> String {
    let (count, players) = (answer.response.satisfied_count as usize, answer.players.len());
    let is_exact = answer.knows_ideals() || count == players;
    format!(
        "{}{} of {} {} satisfied, paying no more than in any feasible flow.",
        if is_exact { "" } else { "At least " },
        grouped(count),
        count_of(players, "player"),
        if count == 1 || players == 1 { "is" } else { "are" }
    )
}

fn bound(response: &v1::SolveResponse) -> Option<String> {
    Some(match response.satisfied_bound? {
        bound if bound == response.satisfied_count => "No feasible flow satisfies more.".to_owned(),
        bound => format!("No feasible flow satisfies more than {}.", grouped(bound)),
    })
}

fn ties(response: &v1::SolveResponse) -> Option<String> {
    match response.solution_count.as_str() {
        "1" | "0" => None,
        "" if response.solutions.len() < 2 => None,
        "" => Some(format!(
            "At least {} solutions tie; this is the first.",
            grouped(response.solutions.len())
        )),
        count => Some(format!("{} solutions tie; this is the first.", grouped(count))),
    }
}

pub fn limit(limit: &v1::Limit) -> String {
    let remedy = if limit.kind() == v1::LimitKind::Time {
        " A longer --time-limit may settle it."
    } else {
        ""
    };
    format!("{}{remedy}", sentence(&limit.message))
}

/// A remark from the service, with a capital and a full stop.
fn sentence(remark: &str) -> String {
    let mut letters = remark.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
