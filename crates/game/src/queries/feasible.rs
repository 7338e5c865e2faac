//! The first solution of a task, or the proof that there is none.
//!
//! A network without holes takes one maximum flow. Anything else is NP-complete, and goes to the
//! optimizer. Its proofs do not name their causes, so the exact search is asked for those afterwards.

use super::region::region;
use crate::balance::Balance;
use crate::balance::system::activity;
use crate::base::index::RowId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::model::Game;
use crate::search::exact::{Certificate, Search};
use crate::search::optimizer::Optimizer;
use crate::search::task::Task;

/// A solution, or why there is none.
pub(crate) type Feasibility = Result<Vec<i64>, Certificate>;

/// Looks for any solution, with each column as near to `hint` as is easy. If there is none, only a
/// maximum flow gives a certificate.
pub(crate) fn find(
    task: &Task,
    hint: &[i64],
    meter: &mut Meter,
) -> Metered<Result<Vec<i64>, Option<Certificate>>> {
    let mut flows: Vec<i64> =
        task.sets.iter().zip(hint).map(|(set, &flow)| set.nearest(flow)).collect();
    if let Some(network) = task.balance.as_network() {
        if let Some(nodes) = network.unbalanced_component() {
            return Ok(Err(Some(Certificate::Unbalanced(nodes))));
        }
        if let Err(nodes) = network.balance(&mut flows, &task.sets, meter)? {
            return Ok(Err(Some(Certificate::Cut(nodes))));
        }
    }
    if task.is_plain() || task.admits(&flows) {
        return Ok(Ok(flows));
    }
    let task = task.clone().minimizing([]);
    let mut optimizer = Optimizer::from_hint(&task, flows);
    optimizer.solve(meter)?;
    Ok(if optimizer.has_solution() { Ok(optimizer.flows()) } else { Err(None) })
}

/// Looks for a feasible flow in the game's [`region`].
pub(crate) fn feasible_flow(
    game: &Game,
    region: &Task,
    hint: Option<&[i64]>,
    meter: &mut Meter,
) -> Metered<Feasibility> {
    let at_ends = all_at(game, |hull| hull.low).or_else(|| all_at(game, |hull| hull.high));
    let hint = at_ends.or(hint.map(<[i64]>::to_vec)).unwrap_or_else(|| preferred_flows(game));
    let certificate = match find(region, &hint, meter)? {
        Ok(flows) => return Ok(Ok(flows)),
        Err(certificate) => explain(game, region, certificate, &hint, meter)?,
    };
    Ok(Err(match certificate {
        Some(certificate) => as_stated(game, certificate),
        None => Certificate::Conflict(game.model.players().collect()),
    }))
}

/// The same, for a caller who has no other use for the region.
pub(crate) fn any_feasible_flow(
    game: &Game,
    hint: Option<&[i64]>,
    meter: &mut Meter,
) -> Metered<Feasibility> {
    feasible_flow(game, &region(game, None, meter)?, hint, meter)
}

/// Each column's minimizer nearest to zero.
pub(crate) fn preferred_flows(game: &Game) -> Vec<i64> {
    game.curves.iter().map(|curve| curve.minimizers.nearest(0)).collect()
}

/// The causes of an infeasibility, in the bounds that the model states, if they are soon found.
fn explain(
    game: &Game,
    region: &Task,
    known: Option<Certificate>,
    hint: &[i64],
    meter: &mut Meter,
) -> Metered<Option<Certificate>> {
    // A proof that leans on implied bounds means nothing to whoever reads it.
    let mut hulls = region.sets.iter().zip(game.curves.iter());
    let is_as_stated = hulls.all(|(set, curve)| set.hull() == curve.allowed.hull());
    if is_as_stated && known.is_some() {
        return Ok(known);
    }
    // On the same narrow sets, the exact search had no more than this in the optimizer.
    let mut work = meter.settings().explaining_work;
    if !is_as_stated || region.is_wide() {
        work = work.max(meter.spent().saturating_mul(4));
    }
    let sets = game.curves.iter().map(|curve| curve.allowed.clone()).collect();
    let ended = meter.attempt(work, |meter| Search::start(&game.balance, sets, hint, meter))?;
    Ok(ended.and_then(Result::err))
}

/// Every player at one end of its flows, if that meets a system's equations. Packing and covering
/// models have such a flow, which the simplex method would be slow to reach.
fn all_at(game: &Game, end: fn(Span) -> i64) -> Option<Vec<i64>> {
    let Balance::System(system) = &game.balance else { return None };
    let mut flows: Vec<i64> = game.curves.iter().map(|curve| end(curve.usable.hull())).collect();
    for row in &system.rows {
        let (players, slack) = game.model.split_slack(row);
        let spare = i64::try_from(row.rhs - activity(players, &flows)).ok()?;
        match slack {
            Some((slack, sign)) => {
                flows[slack] = spare.checked_mul(sign).filter(|&spare| spare >= 0)?
            }
            None if spare != 0 => return None,
            None => {}
        }
    }
    Some(flows)
}

/// A certificate in the terms of a system, if one was searched as a network.
fn as_stated(game: &Game, certificate: Certificate) -> Certificate {
    match (certificate, &game.model.balance, &game.balance) {
        (Certificate::Unbalanced(nodes), Balance::System(_), _) => {
            Certificate::NoIntegers(RowId::new(nodes[0].index()))
        }
        (Certificate::Cut(nodes), Balance::System(_), Balance::Network(network)) => {
            let inside = network.marks(&nodes);
            Certificate::Conflict(network.crossing(&inside).collect())
        }
        (certificate, ..) => certificate,
    }
}
