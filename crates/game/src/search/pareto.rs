//! Improves a feasible flow until no other helps one player without harming another.
//!
//! Each player is held to the flows that cost it no more than it pays now. Then each in turn pays
//! as little as the others' sets allow, and is held to that. Sets only shrink, so no player can
//! gain after its turn, and one pass is enough.
//!
//! A pass is one exact minimization for each player: polynomial in a network whose sets have no
//! holes, and NP-hard otherwise. Economists call the rule serial dictatorship.

use std::sync::Arc;

use crate::balance::Balance;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::cost::Curve;
use crate::search::exact::Search;
use crate::search::tuning::pareto::FIRST_TURN_WORK;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// No player passes a flow that costs it more. In a network this takes polynomial time, and
    /// afterwards no cycle of unit moves dominates the flow.
    Nearby,
    /// The result is Pareto optimal.
    Anywhere,
}

/// Even when it is cut short, `flows` stays feasible and no player pays more than before.
pub(crate) fn improve(
    balance: &Balance,
    curves: &[Arc<Curve>],
    flows: &mut [i64],
    reach: Reach,
    meter: &mut Meter,
) -> Metered<()> {
    let off_minimum = |&player: &PlayerId| !curves[player].minimizers.contains(flows[player]);
    let mut waiting: Vec<PlayerId> = PlayerId::all(flows.len()).filter(off_minimum).collect();
    if waiting.is_empty() {
        return Ok(());
    }
    let within_reach =
        |set: FlowSet, flow| if reach == Reach::Nearby { set.stretch(flow).into() } else { set };
    let mut sets = Vec::with_capacity(flows.len());
    for (curve, &flow) in curves.iter().zip(&*flows) {
        sets.push(within_reach(curve.no_dearer_than(flow, Span::ALL, meter)?, flow));
    }
    let mut search = Search::at(balance, sets, flows, meter)?;
    let mut take_turns = || {
        let mut work = FIRST_TURN_WORK;
        while !waiting.is_empty() {
            if work > FIRST_TURN_WORK {
                search.drop_unreachable(work / 8, meter)?;
            }
            for player in std::mem::take(&mut waiting) {
                match meter
                    .attempt(work, |meter| search.minimize(player, &curves[player], meter))?
                {
                    Some(cheapest) => {
                        search.replace(player, within_reach(cheapest, search.flows()[player]))
                    }
                    None => waiting.push(player),
                }
            }
            work = work.saturating_mul(8);
        }
        Ok(())
    };
    let finished = take_turns();
    flows.copy_from_slice(search.flows());
    finished
}
