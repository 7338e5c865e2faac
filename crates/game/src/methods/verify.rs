//! Judges a given flow: feasible, Nash, Pareto optimal.

use crate::api::budget::Budget;
use crate::api::cutoff::Cutoff;
use crate::api::error::{Error, Halt};
use crate::api::outcome::{Subject, Verdict, Violation};
use crate::balance::Balance;
use crate::balance::system::activity;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::base::work;
use crate::methods::tuning::verify::FINISHING_WORK;
use crate::model::Game;
use crate::model::{Model, Problem};
use crate::search::pareto::{self, Reach};

/// Judges `flows`, which has one flow for each player. If the deadline comes before the costs are
/// analysed, the verdict still says whether the flow is feasible.
pub fn verify(problem: &Problem, flows: &[i64], budget: &Budget) -> Result<Verdict, Error> {
    let model = &problem.model;
    if flows.len() != model.ids.len() {
        let message = format!(
            "there are {} flows, but the model has {} players",
            flows.len(),
            model.ids.len()
        );
        return Err(Error::invalid("flows", message));
    }
    let (flows, imbalances) = with_slacks(model, flows)?;
    let costs: Vec<String> =
        model.players().map(|player| model.variables[player].cost.text_at(flows[player])).collect();
    let allowed = |player: PlayerId| {
        model.variables[player].bounds().contains(flows[player]) && costs[player] != "inf"
    };
    let mut verdict = Verdict {
        feasible: imbalances.is_empty() && model.players().all(allowed),
        pareto_optimal: None,
        nash: None,
        dominating: None,
        gainers: Vec::new(),
        violations: imbalances,
        players: model.ids.clone(),
        costs,
        limit: None,
        scale: model.scale,
        approximate: model.approximate,
    };
    let game = match problem.minimizers(budget) {
        Ok(game) => game,
        Err(halt) => {
            return Halt::into_result(halt)
                .map(|outcome| Verdict { limit: outcome.limit, ..verdict });
        }
    };
    verdict
        .violations
        .splice(..0, model.players().filter_map(|player| game.violation(player, flows[player])));
    if verdict.feasible {
        judge(&game, &flows, &mut verdict, &mut budget.meter())?;
    }
    Ok(verdict)
}

/// The flows followed by the slacks, and the nodes or equations that are not met.
fn with_slacks(model: &Model, flows: &[i64]) -> Result<(Vec<i64>, Vec<Violation>), Error> {
    let (mut all, mut violations) = (flows.to_vec(), Vec::new());
    let overflow = |place: String| {
        Error::invalid(
            "flows",
            format!("the flows of {place} add up to a sum that overflows int64"),
        )
    };
    match &model.balance {
        Balance::Network(network) => {
            let excess = network.excess(flows.iter().copied());
            for node in network.nodes().filter(|&node| excess[node] != 0) {
                let (id, outflow) = (&model.node_ids[node], network.supply[node] - excess[node]);
                i64::try_from(outflow).map_err(|_| overflow(format!("node {id:?}")))?;
                violations.push(Violation::of_sum(
                    Subject::Node(id.clone()),
                    outflow,
                    network.supply[node],
                ));
            }
        }
        Balance::System(system) => {
            for (position, row) in system.rows.iter().enumerate() {
                let (players, slack) = model.split_slack(row);
                let left = activity(players, flows);
                let spare = slack.map(|(_, sign)| i128::from(sign) * (row.rhs - left));
                let fits = |sum: i128| {
                    i64::try_from(sum).map_err(|_| overflow(format!("equation {position}")))
                };
                if spare.map_or(left != row.rhs, |spare| spare < 0) {
                    fits(left)?;
                    violations.push(Violation::of_sum(Subject::Equation(position), left, row.rhs));
                }
                all.extend(spare.map(fits).transpose()?);
            }
        }
    }
    Ok((all, violations))
}

fn judge(
    game: &Game,
    flows: &[i64],
    verdict: &mut Verdict,
    meter: &mut Meter,
) -> Result<(), Error> {
    let (model, mut cutoff) = (&game.model, Cutoff::default());
    verdict.nash =
        cutoff.absorb(is_nash(game, flows, meter), "every player's own moves were tried")?;

    let mut better = flows.to_vec();
    let gainers = |better: &[i64]| -> Vec<PlayerId> {
        model
            .players()
            .filter(|&player| game.curves[player].compare(better[player], flows[player]).is_lt())
            .collect()
    };
    let mut searched =
        pareto::improve(&game.balance, &game.curves, &mut better, Reach::Nearby, meter);
    if searched.is_ok() {
        let work = if gainers(&better).is_empty() {
            u64::MAX
        } else {
            FINISHING_WORK * flows.len() as u64
        };
        let anywhere = |meter: &mut Meter| {
            pareto::improve(&game.balance, &game.curves, &mut better, Reach::Anywhere, meter)
        };
        searched = meter.attempt(work, anywhere).map(drop);
    }
    let complete = cutoff.absorb(searched, "the search for a dominating flow had ended")?.is_some();
    verdict.gainers = model.names(gainers(&better));
    if verdict.gainers.is_empty() {
        verdict.pareto_optimal = complete.then_some(true);
    } else {
        verdict.pareto_optimal = Some(false);
        verdict.dominating =
            Some(game.solution(&better, None, |player| &game.curves[player].minimizers));
    }
    verdict.limit = cutoff.limit();
    Ok(())
}

fn is_nash(game: &Game, flows: &[i64], meter: &mut Meter) -> Metered<bool> {
    for player in game.model.players() {
        meter.spend(work::VISIT)?;
        let Some(window) = own_moves(&game.model, player, flows) else { continue };
        if game.curves[player]
            .cheapest_within(window, meter)?
            .is_some_and(|best| !best.contains(flows[player]))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The flows that a player can take alone: any on a self-loop, and in a system as many as the
/// slacks absorb. `None` if an equation pins it.
fn own_moves(model: &Model, player: PlayerId, flows: &[i64]) -> Option<Span> {
    let system = match &model.balance {
        Balance::Network(network) => return network.ends[player].is_loop().then_some(Span::ALL),
        Balance::System(system) => system,
    };
    system.columns[player].iter().try_fold(Span::ALL, |window, &(row, factor)| {
        let (slack, sign) = model.split_slack(&system.rows[row]).1?;
        let (flow, room) = (i128::from(flows[player]), i128::from(flows[slack] / factor.abs()));
        let rising_uses_slack = (factor > 0) == (sign > 0);
        window.intersect(if rising_uses_slack {
            Span::up_to(saturate(flow + room))
        } else {
            Span::starting_at(saturate(flow - room))
        })
    })
}
