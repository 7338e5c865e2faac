//! A game's first feasible flow, or the cause for which there is none.
//!
//! The optimizer's proofs do not name their causes. So the exact search is asked for those afterwards,
//! and `blame` if they lie in the sums.

use super::blame::{Blame, blame};
use super::first::{find, find_by};
use super::least::summing;
use super::region::region;
use crate::api::options::GoalKind;
use crate::api::outcome::Limit;
use crate::balance::Balance;
use crate::balance::system::activity;
use crate::base::index::RowId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::Span;
use crate::model::{Game, Goal};
use crate::search::exact::{Certificate, Search};
use crate::search::optimizer::Optimizer;
use crate::search::task::Task;

/// A solution, or why there is none.
pub(crate) type Feasibility = Result<Vec<i64>, Cause>;

/// Why a game has no feasible flow.
#[derive(Clone)]
pub(crate) enum Cause {
    /// The balance and the allowed flows leave none, whatever the sums.
    Balance(Certificate),
    Sums(Box<Blame>),
}

impl Cause {
    /// Set if a limit kept the cause from being narrowed down.
    pub fn limit(&self) -> Option<Limit> {
        let Self::Sums(blame) = self else { return None };
        blame.stop.map(|stop| stop.limit("the causes were narrowed down"))
    }
}

impl From<Certificate> for Cause {
    fn from(certificate: Certificate) -> Self {
        Self::Balance(certificate)
    }
}

/// Looks for a feasible flow in the game's [`region`].
pub(crate) fn feasible_flow(
    game: &Game,
    region: &Task,
    hint: Option<&[i64]>,
    meter: &mut Meter,
) -> Metered<Feasibility> {
    first_flow(game, region, hint, &Goal::new(GoalKind::Total), &mut None, meter)
}

/// The same, and any `search` that it took can go on to the least sum of `goal`. Outside a bare network that sum
/// steers it, since costs spare the simplex method most of its pivots, and lead to a flow worth keeping.
pub(crate) fn first_flow(
    game: &Game,
    region: &Task,
    hint: Option<&[i64]>,
    goal: &Goal,
    search: &mut Option<Optimizer>,
    meter: &mut Meter,
) -> Metered<Feasibility> {
    if game.model.is_coupled() {
        return coupled_flow(game, &summing(game, region.clone(), goal), hint, search, meter);
    }
    let at_ends = all_at(game, |hull| hull.low).or_else(|| all_at(game, |hull| hull.high));
    let hint = at_ends.or(hint.map(<[i64]>::to_vec)).unwrap_or_else(|| preferred_flows(game));
    let found = match region.balance {
        Balance::Network(_) => find(region, &hint, meter)?,
        Balance::System(_) => find_by(search, &summing(game, region.clone(), goal), &hint, meter)?,
    };
    let certificate = match found {
        Ok(flows) => return Ok(Ok(flows)),
        Err(certificate) => explain(game, region, certificate, &hint, meter)?,
    };
    let certificate = match certificate {
        Some(certificate) => as_stated(game, certificate),
        None => Certificate::Conflict(game.model.players().collect()),
    };
    Ok(Err(certificate.into()))
}

/// The same for a game with sums.
fn coupled_flow(
    game: &Game,
    steered: &Task,
    hint: Option<&[i64]>,
    search: &mut Option<Optimizer>,
    meter: &mut Meter,
) -> Metered<Feasibility> {
    let model = &game.model;
    let allowed = || game.curves.iter().map(|curve| curve.allowed.clone()).collect();
    let mut hint = hint.map_or_else(|| preferred_flows(game), <[i64]>::to_vec);
    if model.balance.as_network().is_some() {
        let hulls = game.curves.iter().map(|curve| curve.allowed.hull().into()).collect();
        match find(&Task::new(model.balance.clone(), hulls), &hint, meter)? {
            Ok(flows) => hint = flows,
            Err(certificate) => {
                return Ok(Err(certificate.expect("it took a maximum flow").into()));
            }
        }
    }
    model.sums.fill_in(&mut hint);
    if let Ok(flows) = find_by(search, steered, &hint, meter)? {
        return Ok(Ok(flows));
    }
    // The verdict stands, whatever the caller's cap leaves for naming its causes.
    let meter = &mut meter.apart();
    let work = meter.settings().explaining_work;
    let alone = meter.attempt(work, |meter| Search::start(&model.balance, allowed(), &hint, meter));
    Ok(Err(match alone {
        Ok(Some(Err(certificate))) => certificate.into(),
        Err(Stop::Cancelled) => return Err(Stop::Cancelled),
        _ => Cause::Sums(Box::new(blame(game, &hint, meter)?)),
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
