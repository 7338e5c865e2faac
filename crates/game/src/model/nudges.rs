//! The small changes of a model whose worth is a marginal value.

use std::sync::Arc;

use dashu_ratio::RBig;
use smallvec::{SmallVec, smallvec};

use super::{Game, Hidden, KnownCurves, Model};
use crate::api::error::{Error, Halt};
use crate::api::outcome::MarginalKind;
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::base::index::{ColumnId, NodeId, SumId};
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::Span;

#[derive(Clone, Copy)]
pub(crate) enum Owner {
    Player(ColumnId),
    Node(NodeId),
    Sum(SumId),
}

pub(crate) struct Nudge {
    pub kind: MarginalKind,
    pub owner: Owner,
    /// The columns whose bounds move.
    pub columns: SmallVec<[ColumnId; 2]>,
    /// The raw units that the options state for a sum. Any other nudge is by 1.
    pub step: Option<i64>,
}

impl Nudge {
    fn of(kind: MarginalKind, owner: Owner, columns: impl IntoIterator<Item = ColumnId>) -> Self {
        Self { kind, owner, columns: columns.into_iter().collect(), step: None }
    }

    pub fn id<'a>(&self, model: &'a Model) -> &'a str {
        match self.owner {
            Owner::Player(column) => &model.ids[column],
            Owner::Node(node) => &model.nodes.stated[node].id,
            Owner::Sum(sum) => &model.sums.list[sum].id,
        }
    }

    /// The nudges that apply to the feasible `flows`, in model order.
    pub fn all(game: &Game, flows: &[i64]) -> Vec<Self> {
        let model = &game.model;
        let mut nudges = Vec::new();
        for column in ColumnId::all(model.arc_count()) {
            let (flow, bounds) = (flows[column], model.variables[column].bounds());
            let kinds = [
                (MarginalKind::Upper, flow == bounds.high && flow < i64::MAX),
                (MarginalKind::Lower, flow == bounds.low && flow != 0 && flow > i64::MIN),
                (MarginalKind::Use, flow == bounds.low && flow == 0 && bounds.high > 0),
            ];
            for (kind, _) in kinds.into_iter().filter(|&(_, applies)| applies) {
                nudges.push(Self::of(kind, Owner::Player(column), [column]));
            }
        }
        add_of_nodes(model, flows, &mut nudges);
        for sum in model.sums.all() {
            add_of_sum(model, sum, None, flows, &mut nudges);
        }
        for &(sum, step) in &game.aims.marginal_steps {
            add_of_sum(model, sum, Some(step), flows, &mut nudges);
        }
        nudges.retain(|nudge| !model.auxiliary.contains(nudge.id(model)));
        nudges
    }

    /// The changed game, or `None` if it plainly has no feasible flow.
    pub fn apply(
        &self,
        game: &Game,
        known: &KnownCurves,
        meter: &mut Meter,
    ) -> Metered<Option<Game>> {
        let mut model = Model::clone(&game.model);
        let step = self.step.unwrap_or(1);
        for &column in &self.columns {
            let variable = &mut model.variables[column];
            if matches!(self.kind, MarginalKind::Use | MarginalKind::Demand) {
                variable.lower += 1;
            }
            match self.kind {
                MarginalKind::Use => {}
                MarginalKind::Lower => variable.lower -= step,
                _ => variable.upper = variable.upper.map(|upper| upper + step),
            }
        }
        match (self.owner, self.kind) {
            (Owner::Player(arc), MarginalKind::Lower) => lower_passages(&mut model, arc),
            (Owner::Player(_), _) => {}
            (Owner::Sum(sum), MarginalKind::Lower) => {
                model.sums.list[sum].lower = model.sums.list[sum].lower.map(|own| own - step);
            }
            (Owner::Sum(sum), _) => {
                model.sums.list[sum].upper = model.sums.list[sum].upper.map(|own| own + step);
            }
            (Owner::Node(node), MarginalKind::Demand) => {
                if !raise_demand(&mut model, node) {
                    return Ok(None);
                }
            }
            // The searches know a node's limits only as the bounds of its columns.
            (Owner::Node(_), _) => {}
        }
        match game.changed(model, known, meter)? {
            Ok(changed) => Ok(Some(changed)),
            // One step cannot make a cost fall without end, so some player has no allowed flow.
            Err(Halt::Failed(Error::Invalid(_))) => Ok(None),
            Err(_) => Err(Stop::Work),
        }
    }
}

fn add_of_nodes(model: &Model, flows: &[i64], nudges: &mut Vec<Nudge>) {
    let nodes = &model.nodes.stated;
    // For each node, the columns that bear its capacity, and the one that is its supply.
    let mut passages: Vec<SmallVec<[ColumnId; 2]>> = vec![smallvec![]; nodes.len()];
    let mut supplies = vec![None; nodes.len()];
    for column in ColumnId::all(model.variables.len()).skip(model.arc_count()) {
        match (model.node_of(column), model.hidden(column)) {
            (Some(node), _) if nodes[node].supply == Span::point(0) => passages[node].push(column),
            (_, Some(Hidden::Entering(node) | Hidden::Leaving(node))) => {
                passages[node].push(column)
            }
            (Some(node), _) | (_, Some(Hidden::Supply(node))) => supplies[node] = Some(column),
            _ => {}
        }
    }
    for (node, [entering, leaving]) in NodeId::all(nodes.len()).zip(model.node_sums(flows)) {
        let (Span { low, high }, owner) = (nodes[node].supply, Owner::Node(node));
        let is_full =
            |capacity: i64| capacity < i64::MAX && entering.max(leaving) == capacity.into();
        if nodes[node].capacity.is_some_and(is_full) {
            nudges.push(Nudge::of(MarginalKind::Capacity, owner, passages[node].clone()));
        }
        if low < high && (1..i64::MAX).contains(&high) && leaving - entering == high.into() {
            nudges.push(Nudge::of(MarginalKind::Supply, owner, supplies[node]));
        }
        if low == high && (1 - i64::MAX..0).contains(&high) {
            nudges.push(Nudge::of(MarginalKind::Demand, owner, supplies[node]));
        }
    }
}

fn add_of_sum(model: &Model, id: SumId, step: Option<i64>, flows: &[i64], nudges: &mut Vec<Nudge>) {
    let sum = &model.sums.list[id];
    if !sum.is_bounded() {
        return;
    }
    let value =
        sum.raw_value(flows, &model.variables).into_finite().expect("the flows are feasible");
    for (kind, bound, sign) in
        [(MarginalKind::Upper, sum.upper, 1), (MarginalKind::Lower, sum.lower, -1)]
    {
        let Some(bound) = bound else { continue };
        let room = (RBig::from(bound) - &value) * RBig::from(sign);
        let is_near = step.map_or(room.is_zero(), |step| room < step.into());
        if is_near && bound.checked_add(sign * step.unwrap_or(1)).is_some_and(|new| new > i64::MIN)
        {
            nudges.push(Nudge { step, ..Nudge::of(kind, Owner::Sum(id), sum.column) });
        }
    }
}

/// The least that passes a node follows from the lower bounds of its arcs.
fn lower_passages(model: &mut Model, arc: ColumnId) {
    let Some(network) = model.balance.as_network() else { return };
    let (tail, head) = (model.nodes.owner(network.ends[arc].tail), network.ends[arc].head);
    let hidden = model.hidden.iter().zip(&mut model.variables[model.ids.len()..]);
    for (&kind, variable) in hidden {
        if matches!(kind, Hidden::Entering(node) if node == head)
            || matches!(kind, Hidden::Leaving(node) if Some(node) == tail)
        {
            variable.lower = variable.lower.saturating_sub(1);
        }
    }
}

/// False if no supply can follow.
fn raise_demand(model: &mut Model, node: NodeId) -> bool {
    let (Some(old), Some(outside)) = (model.balance.as_network(), model.nodes.outside) else {
        return false;
    };
    let mut network = Network::new(old.ends.clone(), old.supply.clone());
    network.supply[model.nodes.stated[node].source] -= 1;
    network.balance_at(outside);
    let balances = network.unbalanced_component().is_none();
    model.balance = Balance::Network(Arc::new(network));
    balances
}
