//! Turns flows and proofs into what callers see: names, costs as text, and amounts in real units.

mod infeasibility;
mod shortage;
mod totals;
mod tuning;
mod violations;
mod words;

use crate::api::outcome::{Ideals, Outcome, Solution, Status};
use crate::base::index::ColumnId;
use crate::base::sets::FlowSet;
use crate::cost::Value;
use crate::model::Game;
pub(crate) use totals::Totals;

use crate::search::ideals::IdealFlows;

impl Game {
    pub(crate) fn outcome(&self) -> Outcome {
        Outcome {
            notes: self.notes.clone(),
            least_total_cost: self
                .least_total
                .clone()
                .map(|total| Value::Finite(total).text(self.model.approximate)),
            least_unmet_demand: self.least_unmet.as_ref().map(ToString::to_string),
            ..self.model.outcome()
        }
    }

    /// The outcome for balanced flows, in which a player is satisfied at its minimizers. It is
    /// penalized if the first flow breaks a bound, and otherwise feasible.
    pub(crate) fn answer(&self, flows: &[Vec<i64>]) -> Outcome {
        self.answer_with(flows, &IdealFlows::new(&self.curves))
    }

    /// The same, with what is known of the players' ideals.
    pub(crate) fn answer_with(&self, flows: &[Vec<i64>], ideals: &IdealFlows) -> Outcome {
        let mut outcome = self.outcome();
        let mut totals = Totals::default();
        for flows in flows {
            let solution = self.solution(flows, outcome.solutions.last(), &mut totals, |player| {
                &ideals.sets[player]
            });
            outcome.solutions.push(solution);
        }
        let Some(first) = outcome.solutions.first() else { return outcome };
        let feasible = first.violations.is_empty();
        debug_assert!(
            !feasible
                || self
                    .model
                    .players()
                    .all(|player| self.model.allows(player, first.flows[player])),
            "a feasible answer breaks a bound"
        );
        let (flows, costs) = (self.model.players())
            .map(|player| {
                let flow = ideals.flow_for(player, first.flows[player]);
                (flow, self.curves[player].text_at(flow))
            })
            .unzip();
        let satisfied_count = first.satisfied.iter().filter(|&&satisfied| satisfied).count();
        Outcome {
            status: if feasible { Status::Feasible } else { Status::Penalized },
            feasible_flow_exists: feasible.then_some(true),
            ideals: Some(Ideals {
                flows,
                costs,
                reachable: ideals.unknown.is_empty()
                    || feasible && satisfied_count == first.flows.len(),
            }),
            satisfied_count,
            ..outcome
        }
    }

    /// `flows` has the hidden variables too. Costs that `previous` already has are not worked out
    /// again, and `totals` are those of `previous`.
    pub(crate) fn solution<'a>(
        &self,
        flows: &[i64],
        previous: Option<&Solution>,
        totals: &mut Totals,
        ideal: impl Fn(ColumnId) -> &'a FlowSet,
    ) -> Solution {
        debug_assert!(self.model.balance.holds(flows), "an answer does not balance");
        let cost = |player: ColumnId| match previous {
            Some(previous) if previous.flows[player] == flows[player] => {
                previous.costs[player].clone()
            }
            _ => self.curves[player].text_at(flows[player]),
        };
        totals.update(self, previous.map(|previous| &previous.flows[..]), flows);
        Solution {
            total_cost: totals.cost.text(self.model.approximate),
            unmet_demand: self.model.has_customers().then(|| totals.unmet.to_string()),
            flows: flows[..self.model.ids.len()].to_vec(),
            costs: self.model.players().map(cost).collect(),
            satisfied: self
                .model
                .players()
                .map(|player| ideal(player).contains(flows[player]))
                .collect(),
            violations: self.violations(&flows[..self.model.ids.len()]),
        }
    }
}
