//! Whether some side gains by changing its own flow alone.
//!
//! Only hidden variables can make up for such a change: the slacks of a system, and the ranges and
//! capacities of a network's nodes. They leave the player an interval of flows.

use std::sync::Arc;

use crate::balance::Balance;
use crate::balance::network::Forest;
use crate::base::index::{ColumnId, Partition};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::base::work;
use crate::model::{Game, Model};

/// How each hidden variable changes for one more step of a player, if they can absorb it all.
type Response = Option<Vec<(ColumnId, i64)>>;

/// `flows` is feasible, and has the hidden variables too.
pub(super) fn is_nash(game: &Game, flows: &[i64], meter: &mut Meter) -> Metered<bool> {
    let mut response = responses(&game.model);
    let sides = game.model.sides();
    for side in sides.all() {
        let player = sides.column(side);
        meter.spend(work::VISIT)?;
        let Some(changes) = response(player) else { continue };
        let flow = i128::from(flows[player]);
        let mut window = Span::ALL;
        for (hidden, change) in changes {
            let hull = game.curves[hidden].allowed.hull();
            let [down, up] = [hull.low, hull.high]
                .map(|end| i128::from(flows[hidden].abs_diff(end) / change.unsigned_abs()));
            let (down, up) = if change > 0 { (down, up) } else { (up, down) };
            window = Span {
                low: window.low.max(saturate(flow - down)),
                high: window.high.min(saturate(flow + up)),
            };
        }
        let cheapest = game.curve_of(side).cheapest_within(window, meter)?;
        if cheapest.is_some_and(|best| !best.contains(flows[player])) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn responses(model: &Model) -> Box<dyn FnMut(ColumnId) -> Response + '_> {
    match &model.balance {
        Balance::System(system) => Box::new(|player| {
            let slack = |&(row, factor): &(_, i64)| {
                model.split_slack(&system.rows[row]).1.map(|(slack, sign)| (slack, -sign * factor))
            };
            system.columns[player].iter().map(slack).collect()
        }),
        Balance::Network(network) => {
            let hidden: Vec<bool> = network.arcs().map(|arc| !model.is_player(arc)).collect();
            let forest = Forest::new(Arc::clone(network), &hidden);
            let mut trees = Partition::new(network.node_count());
            for ends in &network.ends[model.ids.len()..] {
                trees.merge(ends.tail.index(), ends.head.index());
            }
            Box::new(move |player| {
                let ends = network.ends[player];
                (trees.find(ends.tail.index()) == trees.find(ends.head.index()))
                    .then(|| forest.cycle(player))
            })
        }
    }
}
