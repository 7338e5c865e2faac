//! The flows to consider for each variable, where some have no capacity.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use crate::api::spec::SumKind;
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::balance::system::System;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::base::work;
use crate::cost::Range;
use crate::cost::{Level, Levels};
use crate::model::tuning::{END_WORK, PROPAGATION_PASSES};
use crate::model::{Model, Sum, Variable};

/// The bounds that are known so far on each variable.
struct Bounds {
    lower: Vec<Option<i64>>,
    upper: Vec<Option<i64>>,
}

/// `balance` has all the model's equations.
pub(super) fn ranges(model: &Model, balance: &Balance, meter: &mut Meter) -> Metered<Vec<Range>> {
    let mut bounds = Bounds::stated(model, meter)?;
    bounds.limit_sums(model, meter)?;
    match (&model.balance, balance) {
        (Balance::Network(network), Balance::System(coupled)) => {
            bounds.limit_in_turn(model, network, coupled, meter)?;
        }
        _ => bounds.limit_by(balance, meter)?,
    }
    bounds.limit_sums(model, meter)?;
    let range = |column: ColumnId| {
        let stated = model.variables[column].bounds();
        let (lower, upper) = (bounds.lower[column], bounds.upper[column]);
        // Bounds that cross show that the model is infeasible, which the search finds too.
        let low = stated.clamp(lower.unwrap_or(i64::MIN));
        let high = stated.clamp(upper.unwrap_or(i64::MAX)).max(low);
        Range {
            stated,
            implied: Span { low, high },
            is_endless_below: lower.is_none(),
            is_endless_above: upper.is_none(),
        }
    };
    Ok(ColumnId::all(model.variables.len()).map(range).collect())
}

impl Bounds {
    fn stated(model: &Model, meter: &mut Meter) -> Metered<Self> {
        let mut lower: Vec<_> =
            model.variables.iter().map(|variable| Some(variable.lower)).collect();
        for sum in &model.sums.list {
            if let Some(column) = sum.column {
                lower[column] = sum.lower;
            }
        }
        let mut upper = Vec::with_capacity(lower.len());
        let mut ends = HashMap::new();
        for variable in &model.variables {
            let key = (Arc::as_ptr(&variable.cost), variable.lower);
            upper.push(match ends.get(&key) {
                _ if variable.upper.is_some() || variable.cost.is_polynomial() => variable.upper,
                Some(&end) => end,
                None => *ends.entry(key).or_insert(last_finite_flow(variable, meter)?),
            });
        }
        Ok(Self { lower, upper })
    }

    fn has_all_uppers(&self) -> bool {
        !self.upper.contains(&None)
    }

    /// Gives the variables without an upper bound those that the equations imply.
    fn limit_by(&mut self, balance: &Balance, meter: &mut Meter) -> Metered<()> {
        let lower: Option<Vec<i64>> = self.lower.iter().copied().collect();
        self.upper = match (balance, lower) {
            _ if self.has_all_uppers() => return Ok(()),
            (Balance::Network(network), Some(lower)) => {
                let implied = network.implied_uppers(&lower, &self.upper, meter)?;
                implied.into_iter().map(|implied| implied.map(saturate)).collect()
            }
            _ => balance.equations().implied_uppers(&self.lower, &self.upper, meter)?,
        };
        Ok(())
    }

    /// The same for a network with flow sums. A sum may bound a cycle, whose flows then bound other arcs
    /// and so another sum.
    fn limit_in_turn(
        &mut self,
        model: &Model,
        network: &Network,
        coupled: &System,
        meter: &mut Meter,
    ) -> Metered<()> {
        let sums = model.chooser_count()..model.chooser_count() + model.sums.owners.len();
        for _ in 0..PROPAGATION_PASSES {
            if self.has_all_uppers() {
                return Ok(());
            }
            self.upper = coupled.propagated_uppers(&self.lower, &self.upper, meter)?;
            // To the network the sums are self-loops, whose ranges must not count as flow on cycles.
            let mut lower: Vec<i64> = self.lower.iter().map(|lower| lower.unwrap_or(0)).collect();
            let mut upper = self.upper.clone();
            lower[sums.clone()].fill(0);
            upper[sums.clone()].fill(Some(0));
            let mut implied = network.implied_uppers(&lower, &upper, meter)?;
            implied[sums.clone()].fill(None);
            for (upper, implied) in self.upper.iter_mut().zip(implied) {
                *upper = upper.or(implied.map(saturate));
            }
            self.limit_sums(model, meter)?;
        }
        // The slow simplex method can only help where a sum's bounds hold an open flow.
        let is_open =
            |column: ColumnId| self.lower[column].is_none() || self.upper[column].is_none();
        let holds_open_flow = |sum: &Sum| {
            sum.kind == SumKind::Flow
                && sum.is_bounded()
                && sum.terms.iter().any(|&(column, _)| is_open(column))
        };
        if model.sums.list.iter().any(holds_open_flow) {
            self.upper = coupled.implied_uppers(&self.lower, &self.upper, meter)?;
        }
        Ok(())
    }

    /// Keeps each sum to what its terms can add up to.
    fn limit_sums(&mut self, model: &Model, meter: &mut Meter) -> Metered<()> {
        for sum in &model.sums.list {
            let Some(column) = sum.column else { continue };
            meter.spend(work::VISIT * sum.terms.len())?;
            let least = self.extreme(sum, false).map(saturate);
            let most = self.extreme(sum, true).map(saturate);
            let upper = [self.upper[column], most].into_iter().flatten().min();
            let lower = self.lower[column].max(least);
            self.lower[column] = lower.map(|lower| lower.min(upper.unwrap_or(lower)));
            self.upper[column] = upper;
        }
        Ok(())
    }

    /// The greatest or the least raw value of a sum of flows or of uses, if it has one.
    fn extreme(&self, sum: &Sum, is_greatest: bool) -> Option<i128> {
        let mut total = 0;
        for &(column, coefficient) in &sum.terms {
            let takes_upper = (coefficient > 0) == is_greatest;
            let flow = match sum.kind {
                SumKind::Flow if takes_upper => self.upper[column]?,
                SumKind::Flow => self.lower[column]?,
                _ => takes_upper.into(),
            };
            total += i128::from(coefficient) * i128::from(flow);
        }
        Some(total)
    }
}

/// Where a cost such as a table ends, which bounds the flow as a capacity would. An overflow of
/// doubles is no such end.
fn last_finite_flow(variable: &Variable, meter: &mut Meter) -> Metered<Option<i64>> {
    let span = variable.bounds();
    let finite =
        meter.attempt(END_WORK, |meter| match Levels::new(&variable.cost, span, meter)? {
            Some(levels) if !variable.cost.is_approximate() => {
                levels.under(&Level::Finite, span, meter)
            }
            _ => Ok(None),
        })?;
    Ok(finite.flatten().map(|flows| flows.hull().high).filter(|&last| last < i64::MAX / 2))
}
