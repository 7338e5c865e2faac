//! What a sharing means, in plain words. It claims no more than the response proves.

use super::{RULES, Rule, Sharing};
use crate::print::{
    numbers::{Sum, cost_as_double, count_of},
    summary,
};

/// `A`, `A and B`, or `A, B and C`.
fn listed(names: &[String]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

impl Sharing<'_> {
    /// All that the answer says in words.
    pub fn sentences(&self) -> Vec<String> {
        let risks = RULES.iter().filter_map(|rule| self.risk(rule));
        self.overview().into_iter().chain(risks).collect()
    }

    /// The verdict first, then what pooling saves, and then what limits both.
    pub fn overview(&self) -> Vec<String> {
        let headline = match self.response.stable {
            _ if self.response.shares.is_empty() => {
                "Unknown: a limit came before every coalition had a plan."
            }
            Some(true) => "Stable: the cost can be shared so that no coalition would rather leave.",
            Some(false) => "Not stable: however the cost is shared, some coalition would leave.",
            None => {
                "Open: whether the cost can be shared so that no coalition would rather leave \
                turns on costs that are not proved."
            }
        };
        let mut lines = vec![headline.to_owned()];
        lines.extend(self.saving());
        lines.extend(self.response.limit.iter().map(summary::limit));
        lines.extend(self.plan.response.approximate.then(|| summary::APPROXIMATE.to_owned()));
        lines.extend(self.plan.response.notes.iter().map(|note| summary::sentence(note)));
        lines
    }

    fn saving(&self) -> Option<String> {
        let [joint, alone] = self.totals()?;
        let effect = match Sum::difference(&alone, &joint).to_f64() {
            0.0 => "saves nothing".to_owned(),
            0.0.. => format!("saves {}", self.saved(&joint, &alone)),
            _ => format!("costs {} more", self.sum(&Sum::difference(&joint, &alone))),
        };
        let is_proved = self.response.coalitions.iter().all(|coalition| coalition.proved);
        let start = if is_proved { "The" } else { "In the best plans that were found, the" };
        Some(format!(
            "{start} {} pay {} together and {} apart, so pooling {effect}.",
            count_of(self.response.shares.len(), "party"),
            self.cost(&joint),
            self.cost(&alone)
        ))
    }

    /// The coalition that is closest to leaving under a rule, and its reason.
    pub fn risk(&self, rule: &Rule) -> Option<String> {
        let settlement = self.settlement(rule)?;
        let (who, name) = (listed(&settlement.closest), rule.phrase);
        let (they_pay, their, is) = match settlement.closest.len() {
            1 => ("it pays", "its", "is"),
            _ => ("they pay", "their", "are"),
        };
        let own = self.sum(&Sum::from_iter([&settlement.pays, &settlement.saving]));
        let reason = format!(
            "{they_pay} {}, and would pay {own} on {their} own",
            self.cost(&settlement.pays)
        );
        Some(match settlement.stable {
            Some(false) => format!("Under {name}, {who} would leave: {reason}."),
            Some(true) if cost_as_double(&settlement.saving) == 0.0 => format!(
                "Under {name}, nobody would leave, but {who} would lose nothing by it: {reason}."
            ),
            Some(true) => {
                format!("Under {name}, nobody would leave, and {who} {is} closest: {reason}.")
            }
            None => format!(
                "Under {name}, it is not proved that nobody would leave, and by the costs that were \
                 found {who} {is} closest: {reason}."
            ),
        })
    }
}
