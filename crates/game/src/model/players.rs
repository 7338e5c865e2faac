//! Checks the players' bounds and costs, and the terms that name players. Each distinct text is parsed once.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::Variable;
use super::faults::{Directory, Faults};
use crate::api::spec::PlayerSpec;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::parallel;
use crate::base::text::quoted;
use crate::base::work;
use crate::cost::{Cost, Level, Levels};
use crate::model::NO_ALLOWED_FLOW;
use crate::model::tuning::{ALLOWED_FLOW_WORK, REFUSAL_WORK};

/// Moves the ids out, so that a [`Directory`] can borrow them.
pub(super) fn take_ids(players: &mut [PlayerSpec]) -> Vec<String> {
    players.iter_mut().map(|player| std::mem::take(&mut player.id)).collect()
}

/// The players' bounds and costs. One with a fault gets a harmless stand-in. `scale` gives the
/// number of steps in a real unit of the player at a position.
pub(super) fn read(
    players: &[PlayerSpec],
    directory: &Directory,
    scale: impl Fn(usize) -> i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Vec<Variable>> {
    let mut texts = Vec::new();
    let mut positions = HashMap::new();
    let mut text_of = Vec::with_capacity(players.len());
    for (position, player) in players.iter().enumerate() {
        meter.spend(work::LOOKUP)?;
        let key = (player.cost.as_str(), scale(position));
        text_of.push(*positions.entry(key).or_insert_with(|| {
            texts.push(key);
            texts.len() - 1
        }));
    }
    let size = texts.len();
    let costs = parallel::map(texts, size, meter, |(text, scale), meter| {
        meter.spend(1)?;
        let cost = Cost::read(text, scale).map(Arc::new);
        meter.spend(cost.as_ref().map_or(REFUSAL_WORK, |cost| cost.effort())).map(|()| cost)
    });
    let costs = costs.into_iter().collect::<Metered<Vec<_>>>()?;

    let mut variables = Vec::with_capacity(players.len());
    for (position, (player, text)) in players.iter().zip(text_of).enumerate() {
        let owner = || format!("{}: ", directory.describe(position));
        let lower = player.lower;
        if let Some(upper) = player.upper.filter(|&upper| upper < lower) {
            faults.invalid(format_args!("{}.lower", directory.field(position)), || {
                format!("{}the lower bound {lower} is above the upper bound {upper}", owner())
            });
        }
        let cost = costs[text].as_ref().map(Arc::clone).unwrap_or_else(|error| {
            let field = format!("{}.cost", directory.field(position));
            faults.add(error.past_limit, || error.fault(field, &owner(), &player.cost));
            Arc::new(Cost::zero())
        });
        variables.push(Variable {
            lower,
            upper: player.upper.filter(|&upper| upper >= lower),
            cost,
        });
    }
    Ok(variables)
}

/// Adds the players who have no allowed flow to other faults. Without other faults the request
/// goes on to the minimizers, which find them at no extra cost.
pub(super) fn add_players_without_flow(
    variables: &[Variable],
    directory: &Directory,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<()> {
    if faults.is_empty() {
        return Ok(());
    }
    let mut sound = HashSet::new();
    let search = |meter: &mut Meter| {
        for (position, variable) in variables.iter().enumerate() {
            let key = (Arc::as_ptr(&variable.cost), variable.bounds());
            if variable.cost.is_polynomial() || sound.contains(&key) {
                continue;
            }
            let Some(levels) = Levels::new(&variable.cost, key.1, meter)? else { continue };
            if matches!(levels.under(&Level::Finite, key.1, meter), Ok(None)) {
                faults.invalid(format_args!("{}.cost", directory.field(position)), || {
                    format!("{}: {NO_ALLOWED_FLOW}", directory.describe(position))
                });
            } else {
                sound.insert(key);
            }
        }
        Ok::<(), Stop>(())
    };
    meter.attempt(ALLOWED_FLOW_WORK, search).map(drop)
}

/// What `resolve` makes of each term's id, with its coefficient unless that is 0. The coefficients'
/// sizes add up within 64 bits. Each message starts with `owner`.
pub(super) fn resolve_terms<T>(
    stated: &[(String, i64)],
    field: &str,
    owner: impl Fn() -> String,
    faults: &mut Faults,
    mut resolve: impl FnMut(&str, &mut Faults) -> Option<T>,
) -> Vec<(T, i64)> {
    // Callers hold terms in hash maps. Sorting keeps the faults in a repeatable order.
    let mut stated: Vec<&(String, i64)> = stated.iter().collect();
    stated.sort_unstable();
    for pair in stated.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        faults
            .invalid(field, || format!("{}the term {} appears twice", owner(), quoted(&pair[0].0)));
    }
    let mut terms = Vec::with_capacity(stated.len());
    for (id, coefficient) in stated {
        if let Some(target) = resolve(id, faults).filter(|_| *coefficient != 0) {
            terms.push((target, *coefficient));
        }
    }
    let total: i128 = terms.iter().map(|&(_, coefficient)| i128::from(coefficient).abs()).sum();
    if total > i128::from(i64::MAX) {
        faults.invalid(field, || {
            format!("{}the coefficients' sizes add up to {total}, which overflows int64", owner())
        });
        terms.clear();
    }
    terms
}
