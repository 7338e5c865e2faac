//! What an answer means, in plain words. It claims no more than the response proves.

use paretoflow::v1::{self, Status};

use super::{
    Answer, award, changes, limits, marginals,
    numbers::{count_of, grouped},
    parties, totals, violations,
};

pub const INFEASIBLE: &str = "Infeasible: no flow balances within the bounds.";
pub const UNKNOWN: &str = "Unknown: a limit came before any flow was found.";

pub struct Summary {
    pub headline: String,
    /// The words of a command that gives a better answer. It follows the last of the `warnings`.
    pub command: Vec<String>,
    pub warnings: Vec<String>,
    pub details: Vec<String>,
}

impl Summary {
    /// Everything but the headline, with the command in its sentence.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences = self.warnings.clone();
        if let Some(last) = sentences.last_mut().filter(|_| !self.command.is_empty()) {
            *last = format!("{last} {}", self.command.join(" "));
        }
        [sentences, self.details.clone()].concat()
    }
}

pub fn of(answer: &Answer) -> Summary {
    let response = answer.response;
    let broken = answer.solution().map_or(0, |solution| solution.violations.len());
    let headline = match response.status() {
        Status::ParetoOptimal => {
            let side = answer.sides.noun;
            format!("Pareto optimal: no other flow helps one {side} without harming another.")
        }
        Status::Feasible => {
            "Feasible: the flow keeps every bound, but is not proved Pareto optimal.".to_owned()
        }
        Status::Penalized => {
            format!("Penalized: the flow balances, but breaks {}.", count_of(broken, "bound"))
        }
        Status::Infeasible => INFEASIBLE.to_owned(),
        Status::NoCandidate => {
            "No candidate: no feasible flow gives every free player its cheapest flow.".to_owned()
        }
        _ => UNKNOWN.to_owned(),
    };
    let (mut details, feasibility) = (Vec::new(), feasibility(response));
    let mut command = Vec::new();
    if feasibility.is_some() && response.feasible_flow_exists != Some(false) {
        command = [&answer.command[..], &["--fallback maximal".to_owned()]].concat();
    }
    let warnings = breaches(answer).into_iter().chain(feasibility.map(str::to_owned)).collect();
    details.extend(infeasibility(answer));
    if answer.solution().is_some() {
        details.extend(answer.sides.definition().map(str::to_owned));
        details.extend(totals::lines(answer));
        details.extend(award::sentences::lines(answer));
        details.extend(parties::advice(answer));
        details.extend(changes::line(answer));
        if answer.shows_ideals {
            details.extend(satisfaction_lines(answer));
        }
        details.extend(bound(response));
        details.extend(limits::lines(answer));
        details.extend(marginals::line(answer));
        details.extend(ties(response));
    }
    details.extend(other_basis(response));
    details.extend(response.limit.iter().map(limit));
    if response.approximate {
        details.push(APPROXIMATE.to_owned());
    }
    details.extend(response.notes.iter().map(|note| sentence(note)));
    Summary { headline, command, warnings, details }
}

/// Why there is no flow.
pub fn infeasibility(answer: &Answer) -> Option<String> {
    let proof = answer.response.infeasibility.as_ref()?;
    answer
        .tender
        .as_ref()
        .and_then(|tender| award::sentences::uncovered(answer, tender))
        .or_else(|| Some(sentence(&proof.message)))
}

fn satisfaction_lines(answer: &Answer) -> Vec<String> {
    let mut lines = vec![satisfaction(answer)];
    if is_idle(answer) && !answer.sides.has_parties() {
        let known = if answer.knows_ideals() {
            "satisfied player"
        } else {
            "player that is proved to be satisfied"
        };
        lines.push(format!("Every {known} has a flow of 0."));
    }
    if !answer.knows_ideals() && (answer.response.satisfied_count as usize) < answer.sides.count {
        lines.push(OWN_IDEALS.to_owned());
    }
    lines
}

const OWN_IDEALS: &str = "Each ideal shown is the lowest cost within that player's own bounds. \
    The rest of the model may put it out of reach.";
pub const APPROXIMATE: &str =
    "Some costs were computed in floating point, so this holds for their rounded values.";

const BREACHES_NAMED: usize = 5;

/// What a penalized flow breaks.
fn breaches(answer: &Answer) -> Option<String> {
    let broken = violations::table(&answer.solution()?.violations, answer.request, BREACHES_NAMED);
    let mut names: Vec<_> = broken
        .rows
        .iter()
        .map(|row| {
            let scope =
                row[1..3].iter().filter(|cell| !cell.is_empty()).map(|cell| format!("{cell}, "));
            let fault = if row[3].is_empty() {
                row[5].clone()
            } else {
                format!("{}, where {} is allowed", row[3], row[4])
            };
            format!("{} ({}{fault})", row[0], String::from_iter(scope))
        })
        .collect();
    names.extend((broken.omitted > 0).then(|| format!("and {} more", grouped(broken.omitted))));
    (!names.is_empty()).then(|| format!("It cannot be shipped, because of {}.", names.join(", ")))
}

fn feasibility(response: &v1::SolveResponse) -> Option<&'static str> {
    matches!(response.status(), Status::Penalized | Status::NoCandidate).then_some(
        match response.feasible_flow_exists {
            Some(true) => "A feasible flow exists, which keeps every bound. For one, run:",
            Some(false) => "No flow keeps every bound.",
            None => "Whether some flow keeps every bound is not known. To look for one, run:",
        },
    )
}

fn is_idle(answer: &Answer) -> bool {
    answer.response.satisfied_count > 0
        && answer.solution().is_some_and(|one| {
            one.satisfied.iter().zip(&one.flows).all(|(&satisfied, &flow)| !satisfied || flow == 0)
        })
}

fn satisfaction(answer: &Answer) -> String {
    let (count, sides) = (answer.response.satisfied_count as usize, answer.sides.count);
    let all = count_of(sides, answer.sides.noun);
    if answer.response.status() == Status::Penalized {
        return format!(
            "With those bounds broken, {} of {all} would pay their lowest cost.",
            grouped(count)
        );
    }
    let is_exact = answer.knows_ideals() || count == sides;
    if count == 0 && !is_exact {
        return format!("Of {all}, none is proved to be satisfied.");
    }
    format!(
        "{}{} of {all} {} satisfied, paying no more than in any feasible flow.",
        if is_exact { "" } else { "At least " },
        grouped(count),
        if count == 1 || sides == 1 { "is" } else { "are" }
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

fn other_basis(response: &v1::SolveResponse) -> Option<String> {
    const MOST_NAMED: usize = 12;
    let start = "Another basis has candidates that this one lacks";
    match &response.other_basis[..] {
        [] => None,
        ids if ids.len() <= MOST_NAMED => Some(format!("{start}: try --basis {}.", ids.join(","))),
        _ => Some(format!("{start}: --format json lists it as otherBasis, for --basis.")),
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
pub fn sentence(remark: &str) -> String {
    let mut letters = remark.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
