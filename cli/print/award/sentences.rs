//! An award in words.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use paretoflow_read::label::kind;

use crate::{
    about::{About, rule_name},
    award::{Benchmark, Loss, Obstacle, Tender},
    print::{
        Answer,
        limits::some_of,
        numbers::{self, count_of, grouped},
    },
};

/// What it saves, and how the carriers fare.
pub fn lines(answer: &Answer) -> Vec<String> {
    let Some((tender, award)) = answer.award() else { return Vec::new() };
    let effect =
        |own: &Benchmark| answer.money.effect(&own.cost.to_string(), &own.reference.to_string());
    let mut lines = Vec::new();
    lines.extend(award.against_current_rates(tender).map(|current| {
        match current.lanes == tender.lanes.len() {
            true => format!("Against current rates, the award {}.", effect(&current)),
            false => format!(
                "On the {} with a current rate, the award {}.",
                count_of(current.lanes, "lane"),
                effect(&current)
            ),
        }
    }));
    lines.extend(award.against_lowest_bids(tender).map(|lowest| {
        format!(
            "Against the lowest bid of each lane, with no limits and no rebates, it {}.",
            effect(&lowest)
        )
    }));
    let winners = award.carriers.iter().filter(|won| won.volume > 0).count();
    let mut carriers =
        format!("It uses {} of {}.", grouped(winners), count_of(tender.carriers.len(), "carrier"));
    let targets = tender
        .carriers
        .iter()
        .zip(&award.carriers)
        .filter_map(|(carrier, won)| Some((carrier.target?, won)));
    if targets.clone().next().is_some() {
        let reached =
            targets.clone().filter(|(target, won)| won.volume >= target.volume.into()).count();
        let verb = if reached == 1 { "is" } else { "are" };
        carriers += &format!(
            " Of {}, {} {verb} reached.",
            count_of(targets.count(), "target"),
            grouped(reached)
        );
    }
    lines.push(carriers);
    if answer.counts_satisfied() {
        lines.push(
            "A carrier is satisfied when no award brings it nearer to its target.".to_owned(),
        );
    }
    lines
}

/// Names the lanes whose bids cannot take their volume, if there are any.
pub fn uncovered(answer: &Answer, tender: &Tender) -> Option<String> {
    let (mut bare, mut short) = (Vec::new(), Vec::new());
    for lane in tender.lanes.iter().filter(|lane| lane.volume > 0) {
        let offered: Option<i128> =
            lane.bids.iter().map(|&bid| answer.players[bid].upper.map(i128::from)).sum();
        match offered.filter(|&offered| offered < lane.volume.into()) {
            _ if lane.bids.is_empty() => bare.push(lane.id),
            Some(offered) => short.push(format!(
                "{} ({} of {})",
                lane.id,
                numbers::real(offered, tender.scale),
                answer.real(lane.volume)
            )),
            None => {}
        }
    }
    let lanes = |count: usize| if count == 1 { "lane" } else { "lanes" };
    let mut sentences = Vec::new();
    if !bare.is_empty() {
        sentences.push(format!(
            "There is no bid on the {} {}.",
            lanes(bare.len()),
            some_of(&bare, ", ")
        ));
    }
    if !short.is_empty() {
        sentences.push(format!(
            "The bids cover only a part of the {} {}.",
            lanes(short.len()),
            some_of(&short, ", ")
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" ") + " --set LANE.volume=N changes a volume.")
}

/// As in `cheaper by 12.00; one load on it would break the capacity of Alder`.
pub fn why_lost(answer: &Answer, tender: &Tender, loss: &Loss) -> String {
    let money = answer.money.in_a_table();
    let compared = |difference: &BigRational| match difference.is_positive() {
        _ if difference.is_zero() => "the same rate".to_owned(),
        true => format!("dearer by {}", money.exact(difference)),
        false => format!("cheaper by {}", money.exact(&difference.abs())),
    };
    let mut why = compared(&loss.dearer);
    if loss.net_dearer.signum() != loss.dearer.signum() {
        why += &format!(", but after rebates {}", compared(&loss.net_dearer));
    } else if loss.net_dearer != loss.dearer {
        why += &format!(" ({} after rebates)", money.exact(&loss.net_dearer.abs()));
    }
    let Some(obstacles) = &loss.obstacles else { return why };
    let carrier = |at: usize| tender.carriers[at].name;
    let name = |obstacle: &Obstacle| match obstacle {
        Obstacle::Bid(bid) if *bid == loss.bid => "its own capacity".to_owned(),
        Obstacle::Bid(bid) => format!("the lower bound of {}", answer.players[*bid].id),
        Obstacle::Limit(sum) => match About::of(&sum.id, &sum.labels) {
            About { kind: own @ (kind::CAPACITY | kind::MINIMUM_AWARD), name, .. } => {
                format!("the {own} of {name}")
            }
            about => format!("the rule {}", rule_name(about.name, &sum.labels)),
        },
        Obstacle::Tier(at, percent) => {
            format!("the {}% tier of {}", numbers::amount(&percent.to_string()), carrier(*at))
        }
        Obstacle::Target(at) => format!("the target of {}", carrier(*at)),
        Obstacle::Reference(at) => format!("the reference of {}", carrier(*at)),
    };
    let broken = match Vec::from_iter(obstacles.iter().map(name))[..] {
        [] => "no limit and no tier".to_owned(),
        ref names => names.join(" and "),
    };
    format!("{why}; moving one {} to it would break {broken}", answer.unit)
}
