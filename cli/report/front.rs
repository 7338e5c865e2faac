//! The first screen of a plan's report, which is also its first printed page: what it costs and saves, how
//! sure that is, who gets what, and what holds it back.

use paretoflow::v1::{self, GoalKind, Status};

use super::{
    html::{self, Figure, Tone},
    shares,
};
use crate::{
    award::Benchmark,
    goals,
    print::{
        Answer, changes, limits, marginals,
        numbers::{self, Sum, cost_as_double, count_of, grouped},
        summary,
    },
};

/// The rows of the table of limits.
const MOST_LIMITS: usize = 7;

pub(super) fn page(answer: &Answer) -> String {
    let Some(solution) = answer.solution() else { return verdict(answer) };
    // A penalized flow cannot be shipped, so its total would mislead.
    let figures = if answer.response.status() == Status::Penalized {
        String::new()
    } else {
        figures(answer, solution)
    };
    let panels = [
        html::section("Who gets what", &shares::chart(answer, solution)),
        html::section("The limits that bind", &limits(answer)),
    ];
    format!(r#"{figures}{}<div class="panels">{}</div>"#, verdict(answer), panels.concat())
}

/// The headline, and whatever qualifies it.
fn verdict(answer: &Answer) -> String {
    let (response, mut summary) = (answer.response, summary::of(answer));
    let tone = match response.status() {
        Status::ParetoOptimal if response.limit.is_none() => Tone::GOOD,
        Status::ParetoOptimal | Status::Feasible => Tone::OPEN,
        Status::Unknown => Tone::UNKNOWN,
        _ => Tone::BAD,
    };
    if answer.solution().is_some() {
        let approximate = response.approximate.then(|| summary::APPROXIMATE.to_owned());
        summary.details = response.limit.iter().map(summary::limit).chain(approximate).collect();
    }
    html::verdict(tone, &summary.headline, &summary.sentences())
}

fn figures(answer: &Answer, solution: &v1::Solution) -> String {
    let (response, money) = (answer.response, answer.money);
    let mut figures = vec![Figure::new("Total cost", money.show(&solution.total_cost))];
    figures.extend(saving(answer, solution));
    figures.push(certainty(answer, solution));
    if let Some(unmet) = solution.unmet_demand.as_ref().filter(|_| answer.tender.is_none()) {
        figures.push(Figure::new("Unmet demand", money.figure(numbers::amount(unmet))));
    }
    let gains =
        solution.parties.iter().filter_map(|party| party.gain.as_deref()).map(cost_as_double);
    figures.extend(
        gains
            .reduce(f64::min)
            .map(|gain| Figure::new("Lowest gain of a party", numbers::percent(gain))),
    );
    if answer.shows_ideals {
        let count =
            format!("{} of {}", grouped(response.satisfied_count), grouped(answer.sides.count));
        let title = format!("Satisfied {}", numbers::plural(answer.sides.noun));
        figures.push(Figure::new(title, count).with(if answer.knows_ideals() {
            ""
        } else {
            "at least"
        }));
    } else if let Some(tender) = answer.tender.as_ref().filter(|_| answer.counts_satisfied()) {
        let targets = tender.carriers.iter().filter_map(|carrier| carrier.target);
        let satisfied =
            targets.clone().filter(|target| solution.satisfied[target.customer]).count();
        let count = format!("{} of {}", grouped(satisfied), grouped(targets.count()));
        figures.push(
            Figure::new("Satisfied carriers", count)
                .with("as near their target as any award allows"),
        );
    }
    html::figures(&figures)
}

/// Against the first of these that there is: current rates, a start, the parties' references, and the lowest bids.
fn saving(answer: &Answer, solution: &v1::Solution) -> Option<Figure> {
    let figure = |cost: &str, reference: &str, against: &str| {
        Figure::of_saving(answer.money, cost, reference, against)
    };
    let of_award = |own: Benchmark, against: &str| {
        figure(&own.cost.to_string(), &own.reference.to_string(), against)
    };
    if let Some((tender, award)) = answer.award()
        && let Some(current) = award.against_current_rates(tender)
    {
        let part = if current.lanes < tender.lanes.len() {
            format!(", on {}", count_of(current.lanes, "lane"))
        } else {
            String::new()
        };
        return Some(of_award(current, &format!("current rates{part}")));
    }
    if let Some((start, fits)) =
        changes::start_cost(answer).filter(|(start, _)| start.to_f64().is_finite())
    {
        let against = if fits { "the start" } else { "the start, which is not feasible" };
        return Some(figure(&solution.total_cost, &start.text(), against));
    }
    let parties =
        solution.parties.iter().filter_map(|party| Some((&party.cost, party.reference.as_ref()?)));
    if parties.clone().next().is_some() {
        let [cost, reference] = [
            Sum::from_iter(parties.clone().map(|own| own.0)),
            Sum::from_iter(parties.map(|own| own.1)),
        ];
        return Some(figure(&cost.text(), &reference.text(), "the parties' references"));
    }
    let (tender, award) = answer.award()?;
    Some(of_award(award.against_lowest_bids(tender)?, "the lowest bid of each lane"))
}

/// What is proved of the goals or, without any, of the total.
fn certainty(answer: &Answer, solution: &v1::Solution) -> Figure {
    let (response, total) = (answer.response, &solution.total_cost);
    let above = |floor: &str| {
        format!("{} above the least possible total", answer.money.distance(total, floor))
    };
    let figure = |words: &str, hint: String| Figure::new("How sure", words).with(hint);
    let least = match &response.least_total_cost {
        Some(least) if least == total => "no plan costs less".to_owned(),
        // With customers, the least total is usually that of delivering nothing.
        Some(least) if solution.unmet_demand.is_none() || answer.tender.is_some() => above(least),
        _ => String::new(),
    };
    match response.goals.iter().position(|goal| !goal.proved).map(|at| (at, &response.goals[at])) {
        Some((at, goal)) => {
            let (value, bound) = (&goal.value, &goal.bound);
            let gap = (cost_as_double(value) / cost_as_double(bound) - 1.0).abs();
            let name = goals::name(goal.kind(), &goal.group);
            let hint = match (at, goal.kind()) {
                (0, GoalKind::Total) if goal.group.is_empty() => {
                    format!("no plan costs less than {}", answer.money.show(bound))
                }
                _ => format!("of the best for the goal {name}, which is not proved"),
            };
            match gap {
                // It is rounded up, so that it claims no more than was proved.
                _ if gap > 0.0 && gap < 1.0 => {
                    figure(&format!("Within {:.2}%", (gap * 1e4).ceil() / 100.0), hint)
                }
                _ => figure("Not proved", format!("the goal {name} may be met better")),
            }
        }
        None if response.status() != Status::ParetoOptimal => {
            figure("Feasible", "it is not proved Pareto optimal".to_owned())
        }
        None if response.goals.is_empty() && response.least_total_cost.as_ref() != Some(total) => {
            figure("Pareto optimal", least)
        }
        None if least.is_empty() => figure("Proved best", "for its goals".to_owned()),
        None if response.least_total_cost.as_ref() == Some(total) => figure("Proved best", least),
        None => figure("Proved best", format!("for its goals, and {least}")),
    }
}

fn limits(answer: &Answer) -> String {
    let (ranked, binding) =
        (marginals::best(answer, MOST_LIMITS), limits::table(answer, MOST_LIMITS));
    let was_asked =
        !answer.response.marginals.is_empty() || !answer.response.step_marginals.is_empty();
    match (ranked.rows.is_empty(), binding.rows.is_empty()) {
        (false, _) => {
            html::hint("The one that is worth most comes first.") + &html::brief_table(&ranked)
        }
        (true, true) => html::paragraphs(&["No limit binds.".to_owned()]),
        (true, false) if was_asked => {
            html::hint("No marginal value shows a gain from one more step.")
                + &html::brief_table(&binding)
        }
        (true, false) => {
            html::hint("--marginals ranks them by what each is worth.")
                + &html::brief_table(&binding)
        }
    }
}
