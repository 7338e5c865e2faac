//! Improves a feasible flow until no other helps one player without harming another.
//!
//! Each player is held to the flows that cost it no more than it pays now. Then each in turn pays
//! as little as the others' sets allow, and is held to that. Sets only shrink, so no player can
//! gain after its turn, and one pass is enough.
//!
//! A pass is one exact minimization for each player: polynomial in a network whose sets have no
//! holes, and NP-hard otherwise. Economists call the rule serial dictatorship.

use std::sync::Arc;

use super::optimizer::Optimizer;
use super::task::{Task, Term};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::cost::Curve;
use crate::search::exact::Search;
use crate::search::tuning::pareto::{FIRST_PROOF_WORK, FIRST_TURN_WORK};

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// No player passes a flow that costs it more. In a network this takes polynomial time, and
    /// afterwards no cycle of unit moves dominates the flow.
    Nearby,
    /// The result is Pareto optimal.
    Anywhere,
}

/// Moves `flows` until no cycle of unit moves dominates it. The `region` is that of all feasible
/// flows, and must be a network. As in [`make_optimal`], it is safe to cut short.
pub(crate) fn clear_cycles(
    region: &Task,
    curves: &[Arc<Curve>],
    flows: &mut [i64],
    meter: &mut Meter,
) -> Metered<()> {
    improve(region, curves, flows, Reach::Nearby, meter)
}

/// Makes `flows` Pareto optimal. Even when it is cut short, `flows` stays feasible and no player
/// pays more than before.
///
/// Turns of the players alternate with the optimizer, which minimizes the sum of all costs among the
/// flows that harm nobody. Whichever ends first has the proof.
pub(crate) fn make_optimal(
    region: &Task,
    curves: &[Arc<Curve>],
    flows: &mut [i64],
    meter: &mut Meter,
) -> Metered<()> {
    let mut work = FIRST_PROOF_WORK * (flows.len() as u64 + 50);
    let is_network = region.balance.as_network().is_some();
    let (for_turns, for_optimizer) = if is_network { (8, 1) } else { (1, 8) };
    while meter
        .attempt(for_turns * work, |meter| improve(region, curves, flows, Reach::Anywhere, meter))?
        .is_none()
    {
        let task = Task::new(region.balance.clone(), harmless(region, curves, flows, meter)?);
        let task = task.minimizing(
            region
                .columns()
                .zip(curves)
                .map(|(player, curve)| (player, Term::Cost(Arc::clone(curve)))),
        );
        let mut optimizer = Optimizer::new(&task, flows.to_vec());
        let ran = meter.attempt(for_optimizer * work, |meter| optimizer.run(meter, |_| Ok(())));
        flows.copy_from_slice(&optimizer.flows());
        if ran?.is_some() {
            break;
        }
        work = work.saturating_mul(4).min(u64::MAX / 8);
    }
    Ok(())
}

/// For each player, the flows that cost it no more than it pays now.
fn harmless(
    region: &Task,
    curves: &[Arc<Curve>],
    flows: &[i64],
    meter: &mut Meter,
) -> Metered<Vec<FlowSet>> {
    let players = curves.iter().zip(flows).zip(&region.sets);
    players.map(|((curve, &flow), set)| curve.no_dearer_than(flow, set.hull(), meter)).collect()
}

fn improve(
    region: &Task,
    curves: &[Arc<Curve>],
    flows: &mut [i64],
    reach: Reach,
    meter: &mut Meter,
) -> Metered<()> {
    let off_minimum = |&player: &ColumnId| !curves[player].minimizers.contains(flows[player]);
    let mut waiting: Vec<ColumnId> = ColumnId::all(flows.len()).filter(off_minimum).collect();
    if waiting.is_empty() {
        return Ok(());
    }
    let within_reach =
        |set: FlowSet, flow| if reach == Reach::Nearby { set.stretch(flow).into() } else { set };
    let sets = harmless(region, curves, flows, meter)?
        .into_iter()
        .zip(&*flows)
        .map(|(set, &flow)| within_reach(set, flow));
    let mut search = Search::at(&region.balance, sets.collect(), flows, meter)?;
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
