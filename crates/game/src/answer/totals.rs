//! The total cost of a flow, and the demand that it leaves unmet.

use dashu_ratio::RBig;

use crate::base::exact;
use crate::base::index::ColumnId;
use crate::cost::Value;
use crate::model::Game;

pub(crate) struct Totals {
    pub cost: Value,
    pub unmet: RBig,
}

impl Default for Totals {
    fn default() -> Self {
        Self { cost: Value::Infinite, unmet: RBig::ZERO }
    }
}

impl Totals {
    /// Makes these the totals of `flows`. If they are those of `previous`, only changes are added.
    pub fn update(&mut self, game: &Game, previous: Option<&[i64]>, flows: &[i64]) {
        let model = &game.model;
        let sum = |players: &[ColumnId], flows: &[i64]| {
            let mut finite = true;
            let costs =
                players.iter().map(|&player| game.curves[player].at(flows[player]).into_finite());
            let sum = exact::sum(costs.inspect(|cost| finite &= cost.is_some()).flatten());
            finite.then_some(sum)
        };
        let known = previous.zip(self.cost.finite());
        let changed: Vec<ColumnId> = (model.players())
            .filter(|&player| {
                model.demand(player).is_none()
                    && known.is_none_or(|(old, _)| old[player] != flows[player])
            })
            .collect();
        let rest = known.map_or(RBig::ZERO, |(old, total)| {
            total - sum(&changed, old).expect("the total was finite")
        });
        self.cost = sum(&changed, flows).map(|sum| sum + rest).into();

        // A penalized flow may give a customer more than its demand, which helps no other.
        let unmet = |player: ColumnId| {
            Some((i128::from(model.demand(player)?) - i128::from(flows[player])).max(0))
        };
        let steps: i128 = model.players().skip(model.arc_count()).filter_map(unmet).sum();
        self.unmet = RBig::from(steps) / RBig::from(model.scale);
    }
}
