//! The one problem that every goal comes down to.
//!
//! Minimize Σ g_j(x_j) over balanced integer flows, with each x_j in its set, and under the side
//! rows Σ h_j(x_j) ≤ c that earlier goals left. Each g_j and h_j is a [`Term`].

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::balance::Balance;
use crate::base::exact;
use crate::base::index::{ColumnId, Partition};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::cost::{Curve, Piece, push_merging};

#[derive(Clone)]
pub(crate) enum Term {
    Zero,
    /// What the column pays.
    Cost(Arc<Curve>),
    /// 0 in the set, and 1 outside it.
    Miss(FlowSet),
}

impl Term {
    /// `flow` must be usable.
    pub fn at(&self, flow: i64) -> RBig {
        match self {
            Self::Zero => RBig::ZERO,
            Self::Cost(curve) => curve.finite_at(flow),
            Self::Miss(wanted) => u8::from(!wanted.contains(flow)).into(),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Zero)
    }

    /// Members of `set` at which the term is lowest: all of them.
    pub fn lowest(&self, set: &FlowSet, meter: &mut Meter) -> Metered<FlowSet> {
        meter.spend(work::LOOKUP)?;
        let lowest = match self {
            Self::Zero => None,
            Self::Cost(curve) => curve.cheapest_within(set.hull(), meter)?,
            Self::Miss(wanted) => wanted.meet(set),
        };
        Ok(lowest.unwrap_or_else(|| set.clone()))
    }

    /// The term's pieces within `window`, or `None` if there would be more than about `most`.
    pub fn pieces(
        &self,
        window: Span,
        most: usize,
        meter: &mut Meter,
    ) -> Metered<Option<Vec<Piece>>> {
        meter.spend(work::COPY)?;
        let wanted = match self {
            Self::Zero => return Ok(Some(vec![Piece::constant(window, RBig::ZERO)])),
            Self::Cost(curve) => return curve.pieces(window, meter).map(Some),
            Self::Miss(wanted) => wanted,
        };
        let mut pieces = Vec::new();
        let mut rest = Some(window);
        for stretch in wanted.stretches_within(window) {
            if pieces.len() > most {
                return Ok(None);
            }
            pieces.extend(
                rest.and_then(|rest| rest.below(stretch.low))
                    .map(|gap| Piece::constant(gap, RBig::ONE)),
            );
            push_merging(&mut pieces, Piece::constant(stretch, RBig::ZERO));
            rest = window.above(stretch.high);
        }
        pieces.extend(rest.map(|gap| Piece::constant(gap, RBig::ONE)));
        Ok(Some(pieces))
    }
}

/// Σ term(flow) ≤ limit.
#[derive(Clone)]
pub(crate) struct SideRow {
    /// Ascending.
    pub terms: Vec<(ColumnId, Term)>,
    pub limit: RBig,
}

impl SideRow {
    fn activity(&self, flows: &[i64]) -> RBig {
        exact::sum(self.terms.iter().map(|(column, term)| term.at(flows[*column])))
    }
}

#[derive(Clone)]
pub(crate) struct Task {
    pub balance: Balance,
    /// Usable flows only.
    pub sets: Vec<FlowSet>,
    pub objective: Vec<Term>,
    pub rows: Vec<SideRow>,
}

impl Task {
    /// The task of finding any flow.
    pub fn new(balance: Balance, sets: Vec<FlowSet>) -> Self {
        Self { balance, objective: vec![Term::Zero; sets.len()], sets, rows: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = ColumnId> + Clone + use<> {
        ColumnId::all(self.len())
    }

    /// The objective at flows that lie in their sets.
    pub fn value(&self, flows: &[i64]) -> RBig {
        exact::sum(self.objective.iter().zip(flows).map(|(term, &flow)| term.at(flow)))
    }

    /// Whether `flows` is a solution.
    pub fn admits(&self, flows: &[i64]) -> bool {
        self.sets.iter().zip(flows).all(|(set, &flow)| set.contains(flow))
            && self.balance.holds(flows)
            && self.rows.iter().all(|row| row.activity(flows) <= row.limit)
    }

    /// Whether it is a network without holes or side rows, in which any flow takes polynomial time to find.
    pub fn is_plain(&self) -> bool {
        self.balance.as_network().is_some()
            && self.rows.is_empty()
            && self.sets.iter().all(FlowSet::is_interval)
    }

    /// The same flows, with an objective that only has these terms.
    pub fn minimizing(mut self, terms: impl IntoIterator<Item = (ColumnId, Term)>) -> Self {
        self.objective.fill(Term::Zero);
        terms.into_iter().for_each(|(column, term)| self.objective[column] = term);
        self
    }

    /// Whether the objective counts columns, as `satisfied` does.
    pub fn is_counting(&self) -> bool {
        self.objective.iter().all(|term| !matches!(term, Term::Cost(_)))
    }

    /// A bound that takes no search: the sum of the terms' lowest values anywhere.
    pub fn floor(&self) -> RBig {
        exact::sum(self.objective.iter().map(|term| match term {
            Term::Cost(curve) => curve.finite_at(curve.minimizers.hull().low),
            _ => RBig::ZERO,
        }))
    }

    /// Each column's best flows on its own, and the bound that they add up to.
    pub fn separate_minima(&self, meter: &mut Meter) -> Metered<(Vec<FlowSet>, RBig)> {
        let lowest =
            self.objective.iter().zip(&self.sets).map(|(term, set)| term.lowest(set, meter));
        let lowest = lowest.collect::<Metered<Vec<_>>>()?;
        let bound = self.value(&lowest.iter().map(|set| set.hull().low).collect::<Vec<_>>());
        Ok((lowest, bound))
    }

    /// The side row that keeps the objective within `limit`. `members` gives the columns' numbers.
    pub fn objective_row(&self, members: impl Iterator<Item = ColumnId>, limit: RBig) -> SideRow {
        let terms = members.zip(&self.objective).filter(|(_, term)| !term.is_zero());
        SideRow { terms: terms.map(|(column, term)| (column, term.clone())).collect(), limit }
    }

    /// How much each side row could still rise from `flows`.
    pub fn room(&self, flows: &[i64]) -> Vec<RBig> {
        self.rows.iter().map(|row| &row.limit - row.activity(flows)).collect()
    }

    /// The task of the ascending `members` alone, when all others keep their part of the balanced
    /// `flows`. `room` is that of the side rows there.
    pub fn restricted(&self, members: &[ColumnId], flows: &[i64], room: &[RBig]) -> Self {
        let own: Vec<i64> = members.iter().map(|&member| flows[member]).collect();
        let restrict = |(row, room): (&SideRow, &RBig)| {
            if row.terms.last()?.0 < *members.first()? || *members.last()? < row.terms[0].0 {
                return None;
            }
            let term = |(local, member): (ColumnId, &ColumnId)| {
                Some((
                    local,
                    row.terms[row.terms.binary_search_by_key(member, |term| term.0).ok()?]
                        .1
                        .clone(),
                ))
            };
            let mut part = SideRow {
                terms: ColumnId::all(own.len()).zip(members).filter_map(term).collect(),
                limit: RBig::ZERO,
            };
            part.limit = part.activity(&own) + room;
            (!part.terms.is_empty()).then_some(part)
        };
        Self {
            balance: self.balance.restricted(members, flows),
            sets: members.iter().map(|&member| self.sets[member].clone()).collect(),
            objective: members.iter().map(|&member| self.objective[member].clone()).collect(),
            rows: self.rows.iter().zip(room).filter_map(restrict).collect(),
        }
    }

    /// Splits the columns that may move into ascending groups that no equation or side row links.
    pub fn components(&self, meter: &mut Meter) -> Metered<Vec<Vec<ColumnId>>> {
        let groups =
            self.balance.independent_groups(|column| !self.sets[column].is_single(), meter)?;
        if self.rows.is_empty() {
            return Ok(groups);
        }
        let mut linked = Partition::new(self.len());
        let mut moves = vec![false; self.len()];
        for group in &groups {
            for &column in group {
                moves[column] = true;
                linked.merge(column.index(), group[0].index());
            }
        }
        for row in &self.rows {
            meter.spend(work::STEP * row.terms.len())?;
            let mut movers = row.terms.iter().map(|term| term.0).filter(|&column| moves[column]);
            let first = movers.next();
            first
                .into_iter()
                .cycle()
                .zip(movers)
                .for_each(|(first, other)| _ = linked.merge(other.index(), first.index()));
        }
        Ok(linked.groups(self.columns().filter(|&column| moves[column])))
    }
}
