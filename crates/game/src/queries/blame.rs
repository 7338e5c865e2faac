//! Which rules leave a game without a feasible flow, how far they would have to give, and who goes short
//! if they are kept. Each question is asked of looser copies of the game.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::concession::{Concession, concession};
use super::conflict::Filter;
use super::region::region;
use crate::api::spec::SumKind;
use crate::base::index::{ColumnId, NodeId, SumId};
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::saturate;
use crate::base::{parallel, work};
use crate::model::Game;
use crate::model::relaxed::{self, Lack, Rule};
use crate::search::optimizer::Optimizer;
use crate::search::task::Term;

/// The search for a shortage may take this many times the work of the proof, beyond its floor.
const EFFORT: u64 = 8;
/// Likewise a first try at dropping rules, and the search for a concession.
const TRY_EFFORT: u64 = 3;
/// The shares of the time left for narrowing down the rules, and then for their concessions.
const CONFLICT_SHARE: f64 = 0.7;
const CONCESSIONS_SHARE: f64 = 0.7;
/// More rules than this get no concessions.
const MAX_CONCESSIONS: usize = 500;

#[derive(Clone)]
pub(crate) struct Blame {
    /// No flow keeps to all these. They ascend.
    pub rules: Vec<Rule>,
    pub concessions: Vec<Concession>,
    pub shortage: Option<Shortage>,
    /// Set if a limit cut the search for these causes short.
    pub stop: Option<Stop>,
}

/// A flow that keeps the sums, and leaves some demand unmet. Amounts are in steps.
#[derive(Clone)]
pub(crate) struct Shortage {
    /// The nodes that go short in it, ascending, and by how much.
    pub nodes: Vec<(NodeId, i64)>,
    /// No flow that keeps the sums leaves less unmet in all.
    pub least: i128,
    /// The sums whose bounds keep more from reaching those nodes, ascending.
    pub binding: Vec<Rule>,
}

/// The game must be proved infeasible. `hint` has a flow for each column.
pub(super) fn blame(game: &Game, hint: &[i64], meter: &mut Meter) -> Metered<Blame> {
    let settings = meter.settings();
    let proof = meter.spent();
    let floor = settings.blaming_work + settings.blaming_work_per_column * hint.len() as u64;
    let work = floor.saturating_add(proof.saturating_mul(EFFORT));
    let try_work =
        settings.first_probe(hint.len()).saturating_add(proof.saturating_mul(TRY_EFFORT));
    let mut filter = Filter::new(game, hint, try_work);
    let mut stop = meter.share(CONFLICT_SHARE).bounded(|meter| filter.run(meter)).err();
    let mut concessions = Vec::new();
    // Only a conflict without a needless rule has a flow for each concession.
    if stop.is_none() && filter.blamed.len() <= MAX_CONCESSIONS {
        let concede = |rule, meter: &mut Meter| concession(game, &filter, rule, try_work, meter);
        let meter = meter.share(CONCESSIONS_SHARE);
        for found in parallel::map(filter.blamed.clone(), usize::MAX, &meter, concede) {
            stop = stop.max(found.as_ref().err().copied());
            concessions.extend(found.ok().flatten());
        }
    }
    let mut shortage = None;
    let sought = meter.attempt(work, |meter| least_shortage(game, hint, &mut shortage, meter));
    stop = stop.max(sought.err());
    if stop == Some(Stop::Cancelled) {
        return Err(Stop::Cancelled);
    }
    Ok(Blame { rules: filter.blamed, concessions, shortage, stop })
}

/// Puts the least shortage that it finds into `found`, even if it is stopped.
fn least_shortage(
    game: &Game,
    hint: &[i64],
    found: &mut Option<Shortage>,
    meter: &mut Meter,
) -> Metered<()> {
    let Some((looser, lacks)) = relaxed::with_lacks(game, meter)? else { return Ok(()) };
    let term = |lack: &Lack| (lack.column, Term::Cost(Arc::clone(&looser.curves[lack.column])));
    let task = region(&looser, None, meter)?.minimizing(lacks.iter().map(term));
    let mut hint = hint.to_vec();
    hint.resize(task.len(), 0);
    let mut optimizer = Optimizer::from_hint(task, hint);
    let ran = optimizer.solve(meter);
    if optimizer.has_solution() && optimizer.value() > RBig::ZERO {
        let flows = optimizer.flows();
        let short = lacks.iter().filter(|lack| flows[lack.column] > 0);
        let nodes: Vec<_> = short.map(|lack| (lack.node, flows[lack.column])).collect();
        let least = i128::try_from(optimizer.bound().ceil()).expect("it is a sum of flows");
        let binding = binding_sums(game, &flows, &nodes, &mut meter.without_deadline())?;
        *found = Some(Shortage { nodes, least, binding });
    }
    ran
}

/// Walks back from the `short` nodes along the arcs that could bring them more, and collects the sums
/// that bar the way.
fn binding_sums(
    game: &Game,
    flows: &[i64],
    short: &[(NodeId, i64)],
    meter: &mut Meter,
) -> Metered<Vec<Rule>> {
    let model = &game.model;
    let network = model.balance.as_network().expect("only nodes go short");
    let bars = bars(game, flows, meter)?;
    let mut is_binding = vec![false; model.sums.list.len()];
    let mut seen = vec![false; network.node_count()];
    let mut pending: Vec<NodeId> =
        short.iter().map(|&(node, _)| model.nodes.stated[node].source).collect();
    while let Some(node) = pending.pop() {
        // The outside joins places that have nothing to do with each other.
        if Some(node) == model.nodes.outside || std::mem::replace(&mut seen[node], true) {
            continue;
        }
        meter.spend(work::VISIT * network.links(node).len())?;
        for link in network.links(node) {
            let rises = !link.outward;
            let hull = game.curves[link.arc].allowed.hull();
            if flows[link.arc] == if rises { hull.high } else { hull.low } {
                continue;
            }
            match bars[link.arc][usize::from(rises)] {
                Some(sum) => is_binding[sum] = true,
                None => pending.push(link.neighbour),
            }
        }
    }
    Ok(model.sums.all().filter(|&sum| is_binding[sum]).map(Rule::Sum).collect())
}

/// For each column, a sum that would break a bound if its flow alone fell by a step, and if it rose.
fn bars(game: &Game, flows: &[i64], meter: &mut Meter) -> Metered<Vec<[Option<SumId>; 2]>> {
    let model = &game.model;
    let mut bars = vec![[None; 2]; game.curves.len()];
    for id in model.sums.all().rev() {
        let sum = &model.sums.list[id];
        meter.spend(work::BUILD * sum.terms.len())?;
        let Some(value) = sum.raw_value(flows, &model.variables).into_finite() else { continue };
        let measure = |column: ColumnId, flow: i64| match sum.kind {
            SumKind::Flow => Some(RBig::from(flow)),
            SumKind::Used => Some(u8::from(flow != 0).into()),
            SumKind::Cost => model.variables[column].cost.at(flow).into_finite(),
        };
        let later = sum.column.map_or([None; 2], |column| bars[column]);
        for &(column, coefficient) in &sum.terms {
            for (bar, step) in bars[column].iter_mut().zip([-1, 1]) {
                let moved = measure(column, saturate(i128::from(flows[column]) + step));
                let Some((new, old)) = moved.zip(measure(column, flows[column])) else { continue };
                let changed = (new - old) * RBig::from(coefficient) + &value;
                let is_below = sum.lower.is_some_and(|lower| changed < lower.into());
                let is_above = sum.upper.is_some_and(|upper| changed > upper.into());
                if (is_below || is_above) && !model.auxiliary.contains(&sum.id) {
                    *bar = Some(id);
                } else if changed != value {
                    *bar = bar.or(later[usize::from(changed > value)]);
                }
            }
        }
    }
    Ok(bars)
}
