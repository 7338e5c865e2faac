//! Looks for a first solution among the balanced flows of a network, by mending their faults.
//!
//! A *fault* is an arc in a hole of its set. In a system that is a network apart from its
//! inequalities, as when several goods share lanes, a broken inequality is a fault too. A move mends
//! one fault round the cycle that causes the least weight of others, and is made unless that loses.
//! A fault that stays gains weight, so in the end it is moved elsewhere. This may never succeed.
//!
//! Sources: Morris's breakout method (1993); McMurchie and Ebeling's negotiated congestion (1995).

use std::sync::Arc;

use smallvec::SmallVec;

use super::cycle::CycleSearch;
use crate::balance::Balance;
use crate::balance::network::Network;
use crate::balance::system::{System, activity};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, saturate};
use crate::base::work;
use crate::search::tuning::mend::{FAR_CHANCE, NOISE, SCAN, WEIGHT_GAIN};

/// An inequality's slack is a column too, whose fault is to be outside its set.
pub(crate) struct Mender {
    network: Arc<Network>,
    sets: Vec<FlowSet>,
    flows: Vec<i128>,
    /// For an arc, each slack that it moves, and by how much for one step. For a slack, the reverse.
    links: Vec<SmallVec<[(ColumnId, i64); 1]>>,
    /// For a slack, the reciprocal of what one of its arcs can move it by. It is 0 for an arc.
    steepness: Vec<f64>,
    weights: Vec<f64>,
    /// Every column with a fault, and some that had one.
    suspects: Vec<ColumnId>,
    listed: Vec<bool>,
    search: CycleSearch,
    rng: fastrand::Rng,
}

impl Mender {
    /// Starts near `hint`. `None` if there is no such network, or if it has no balanced flow.
    pub fn new(
        balance: &Balance,
        sets: &[FlowSet],
        hint: &[i64],
        meter: &mut Meter,
    ) -> Metered<Option<Self>> {
        meter.spend(work::COPY * sets.len())?;
        let mut links = vec![SmallVec::new(); sets.len()];
        let mut steepness = vec![0.0; sets.len()];
        let mut inequalities = Vec::new();
        let network = match balance {
            Balance::Network(network) => Some(Arc::clone(network)),
            Balance::System(system) => {
                let is_slack = |&&(column, factor): &&(ColumnId, i64)| {
                    system.columns[column].len() == 1
                        && factor.abs() == 1
                        && sets[column].is_interval()
                };
                let mut equations = Vec::new();
                for row in &system.rows {
                    match row.terms.iter().rfind(is_slack) {
                        Some(&slack) => inequalities.push((row, slack)),
                        None => equations.push(row.clone()),
                    }
                }
                System::new(sets.len(), equations).as_network().map(Arc::new)
            }
        };
        let Some(network) = network.filter(|network| network.unbalanced_component().is_none())
        else {
            return Ok(None);
        };
        let mut flows: Vec<i64> =
            sets.iter().zip(hint).map(|(set, &flow)| set.hull().clamp(flow)).collect();
        if network.balance(&mut flows, sets, meter)?.is_err() {
            return Ok(None);
        }
        let mut wide: Vec<i128> = flows.iter().map(|&flow| flow.into()).collect();
        for (row, (slack, sign)) in inequalities {
            wide[slack] += i128::from(sign) * (row.rhs - activity(&row.terms, &flows));
            let mut reach = 1.0f64;
            for &(column, factor) in
                row.terms.iter().filter(|term| term.0 != slack && !sets[term.0].is_single())
            {
                links[column].push((slack, factor.saturating_mul(-sign)));
                links[slack].push((column, factor.saturating_mul(-sign)));
                reach =
                    reach.max(factor.unsigned_abs() as f64 * sets[column].hull().width() as f64);
            }
            steepness[slack] = 1.0 / reach;
        }
        let suspects = Vec::from_iter(ColumnId::all(sets.len()));
        let listed = vec![true; sets.len()];
        let search = CycleSearch::new(&network, SCAN);
        let rng = fastrand::Rng::with_seed(0);
        let weights = vec![1.0; sets.len()];
        Ok(Some(Self {
            network,
            sets: sets.to_vec(),
            flows: wide,
            links,
            steepness,
            weights,
            suspects,
            listed,
            search,
            rng,
        }))
    }

    /// Makes moves for about `work`. Gives a solution once no fault is left.
    pub fn run(&mut self, work: u64, meter: &mut Meter) -> Metered<Option<Vec<i64>>> {
        let end = meter.spent().saturating_add(work);
        while !self.suspects.is_empty() {
            let at = self.rng.usize(..self.suspects.len());
            let column = self.suspects[at];
            if self.fault(column, 0) == 0.0 {
                self.listed[self.suspects.swap_remove(at)] = false;
                continue;
            } else if meter.spent() >= end {
                return Ok(None);
            }
            if !self.propose(column).is_some_and(|(arc, change)| self.try_move(arc, change)) {
                self.weights[column] += WEIGHT_GAIN;
            }
            meter.spend(work::MOVE + work::VISIT * self.search.scanned)?;
        }
        Ok(Some(self.flows.iter().map(|&flow| saturate(flow)).collect()))
    }

    /// How bad it would be if a column's flow changed so: 0 within its set, and infinite beyond an arc's hull.
    #[inline]
    fn fault(&self, column: ColumnId, change: i128) -> f64 {
        let set = &self.sets[column];
        let flow = self.flows[column].saturating_add(change);
        let beyond = i128::from(set.hull().low)
            .saturating_sub(flow)
            .max(flow.saturating_sub(set.hull().high.into()));
        match self.steepness[column] {
            _ if beyond <= 0 => f64::from(!set.contains(flow as i64)),
            0.0 => f64::INFINITY,
            steepness => 1.0 + steepness * beyond as f64,
        }
    }

    /// An arc and a change in its flow that would mend a column's fault, or lessen it.
    fn propose(&mut self, column: ColumnId) -> Option<(ColumnId, i64)> {
        let (arc, aim, up) = if self.steepness[column] == 0.0 {
            (column, self.flows[column], self.rng.bool())
        } else {
            let lack = i128::from(self.sets[column].hull().clamp(saturate(self.flows[column])))
                - self.flows[column];
            let &(arc, rate) = self.rng.choice(&self.links[column])?;
            let up = (lack > 0) == (rate > 0);
            let steps =
                lack.unsigned_abs().div_ceil(rate.unsigned_abs().into()).min(u64::MAX.into())
                    as i128;
            (arc, self.flows[arc] + if up { steps } else { -steps }, up)
        };
        let set = &self.sets[arc];
        let hull = self.sets[arc].hull();
        let mut aim = hull.clamp(saturate(aim));
        if self.rng.f64() < FAR_CHANCE {
            let room = aim.abs_diff(if up { hull.high } else { hull.low });
            let reach = room >> self.rng.u32(..=room.max(1).ilog2());
            let further = self.rng.u64(..=reach);
            aim = if up {
                aim.saturating_add_unsigned(further)
            } else {
                aim.saturating_sub_unsigned(further)
            };
        }
        let target = if up { set.at_or_above(aim) } else { set.at_or_below(aim) }?;
        Some((
            arc,
            i64::try_from(i128::from(target) - self.flows[arc])
                .ok()
                .filter(|&change| change != 0 && change != i64::MIN)?,
        ))
    }

    /// True if the move was made, and gained.
    fn try_move(&mut self, arc: ColumnId, change: i64) -> bool {
        let mut search = std::mem::take(&mut self.search);
        let salt = self.rng.u32(..) | 1;
        let rise = |column: ColumnId, change: i128| {
            self.weights[column] * (self.fault(column, change) - self.fault(column, 0))
        };
        let price = |arc: ColumnId, change: i64| {
            let slacks = self.links[arc]
                .iter()
                .map(|&(slack, rate)| rise(slack, i128::from(rate) * i128::from(change)));
            rise(arc, change.into()) + slacks.sum::<f64>()
        };
        let chance = |arc: ColumnId| {
            NOISE * f64::from((arc.index() as u32).wrapping_mul(salt).wrapping_mul(0x9e37_79b9))
                / f64::from(u32::MAX)
        };
        let found =
            search.find(&self.network, arc, change, |arc, change| price(arc, change) + chance(arc));
        let rise = found.map_or(f64::INFINITY, |_| {
            search.cycle.iter().map(|&(arc, change)| price(arc, change)).sum()
        });
        for &(arc, change) in search.cycle.iter().filter(|_| rise <= 0.0) {
            for &(column, rate) in [(arc, 1)].iter().chain(&self.links[arc]) {
                self.flows[column] += i128::from(rate) * i128::from(change);
                if !std::mem::replace(&mut self.listed[column], true) {
                    self.suspects.push(column);
                }
            }
        }
        self.search = search;
        rise < 0.0
    }
}
