//! The parametrization and the minimizers, as `explain` shows them.

use crate::api::limits::MAX_EXPLAINED;
use crate::api::outcome::{BasicFlow, Explanation, PlayerMinimizers};
use crate::base::index::ColumnId;
use crate::methods::decoupled::basis::Basis;

impl Basis {
    /// Everything but the filter's steps, if an explanation was asked for.
    pub(crate) fn explanation(&self) -> Option<Explanation> {
        self.game.options.explain.then(|| {
            let mut explanation = Explanation::default();
            self.explain_basic_flows(&mut explanation);
            self.explain_minimizers(&mut explanation);
            explanation
        })
    }

    fn free_players(&self) -> impl Iterator<Item = ColumnId> {
        self.game.model.players().filter(|&player| !self.basic[player])
    }

    /// H comes by columns, and part of a row would be a false equation. So it is all or nothing.
    fn explain_basic_flows(&self, explanation: &mut Explanation) {
        let model = &self.game.model;
        let mut terms = vec![Vec::new(); self.basic.len()];
        let mut entries = self.rank();
        for free in self.free_players() {
            let column = self.dependence.column(free);
            entries += column.len();
            if entries > MAX_EXPLAINED {
                explanation.truncated = true;
                return;
            }
            for (basic, change) in column {
                terms[basic].push((model.ids[free].clone(), -change));
            }
        }
        let mut constants = self.dependence.basic_flows(&vec![0; self.basic.len()]);
        constants.sort_unstable();
        for (basic, constant) in constants.into_iter().filter(|&(basic, _)| model.is_player(basic))
        {
            let player = model.ids[basic].clone();
            let terms = std::mem::take(&mut terms[basic]);
            match i64::try_from(constant) {
                Ok(constant) => explanation.basic_flows.push(BasicFlow { player, constant, terms }),
                Err(_) => explanation.truncated = true,
            }
        }
    }

    fn explain_minimizers(&self, explanation: &mut Explanation) {
        let mut room = MAX_EXPLAINED;
        for free in self.free_players() {
            let curve = &self.game.curves[free];
            let Some(flows) = curve.minimizers.runs(room) else {
                explanation.truncated = true;
                return;
            };
            room -= flows.len();
            let player = self.game.model.ids[free].clone();
            let cost = curve.lowest.clone();
            explanation.minimizers.push(PlayerMinimizers { player, flows, cost });
        }
    }
}
