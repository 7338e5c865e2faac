//! Turns flows and proofs into what callers see: names, costs as text, and amounts in real units.

mod infeasibility;

use crate::api::outcome::{Ideals, Outcome, Solution, Status, Subject, Violation, ViolationKind};
use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::sets::{FlowSet, saturate};
use crate::model::Game;

use crate::search::ideals::IdealFlows;

impl Game {
    pub(crate) fn outcome(&self) -> Outcome {
        Outcome { notes: self.notes.clone(), ..self.model.outcome() }
    }

    /// The outcome for balanced flows, in which a player is satisfied at its minimizers. It is
    /// penalized if the first flow breaks a bound, and otherwise feasible.
    pub(crate) fn answer(&self, flows: &[Vec<i64>]) -> Outcome {
        self.answer_with(flows, &IdealFlows::new(&self.curves))
    }

    /// The same, with what is known of the players' ideals.
    pub(crate) fn answer_with(&self, flows: &[Vec<i64>], ideals: &IdealFlows) -> Outcome {
        let mut outcome = self.outcome();
        for flows in flows {
            let solution =
                self.solution(flows, outcome.solutions.last(), |player| &ideals.sets[player]);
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

    /// `flows` has the slacks too. Costs that `previous` already has are not worked out again.
    pub(crate) fn solution<'a>(
        &self,
        flows: &[i64],
        previous: Option<&Solution>,
        ideal: impl Fn(PlayerId) -> &'a FlowSet,
    ) -> Solution {
        debug_assert!(self.model.balance.holds(flows), "an answer does not balance");
        let cost = |player: PlayerId| match previous {
            Some(previous) if previous.flows[player] == flows[player] => {
                previous.costs[player].clone()
            }
            _ => self.curves[player].text_at(flows[player]),
        };
        Solution {
            flows: flows[..self.model.ids.len()].to_vec(),
            costs: self.model.players().map(cost).collect(),
            satisfied: self
                .model
                .players()
                .map(|player| ideal(player).contains(flows[player]))
                .collect(),
            violations: PlayerId::all(flows.len())
                .filter_map(|variable| self.violation(variable, flows[variable]))
                .collect(),
        }
    }

    /// What is wrong with a player's flow, or with the inequality of a slack.
    pub(crate) fn violation(&self, variable: PlayerId, flow: i64) -> Option<Violation> {
        let allowed = &self.curves[variable].allowed;
        if allowed.contains(flow) {
            return None;
        }
        if let (Some(id), Balance::System(system)) =
            (self.model.slack_row(variable), &self.model.balance)
        {
            let row = &system.rows[id];
            let sign = row.terms.last().map_or(1, |slack| slack.1);
            let left = row.rhs - i128::from(sign) * i128::from(flow);
            return Some(Violation::of_sum(Subject::Equation(id.index()), left, row.rhs));
        }
        let kind = match self.model.variables[variable].bounds() {
            bounds if flow < bounds.low => ViolationKind::Below,
            bounds if flow > bounds.high => ViolationKind::Above,
            _ => ViolationKind::Forbidden,
        };
        let subject = Subject::Player(self.model.ids[variable].clone());
        Some(Violation { subject, kind, value: flow, nearest_allowed: allowed.nearest(flow) })
    }
}

impl Violation {
    /// A sum that misses what it should be. One beyond 64 bits shows as the nearest that fits.
    pub(crate) fn of_sum(subject: Subject, sum: i128, wanted: i128) -> Self {
        let kind = if sum < wanted { ViolationKind::Below } else { ViolationKind::Above };
        Self { subject, kind, value: saturate(sum), nearest_allowed: saturate(wanted) }
    }
}
