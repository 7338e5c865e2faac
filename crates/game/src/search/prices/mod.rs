//! Prices on a task's equations: a bound, and the few flows of each column that can still matter.
//!
//! Under any prices, a solution costs a constant plus each column's *tilted* cost, which is its own
//! less what the prices pay for it. Each column's trough then gives a bound, and no column of a
//! better solution is further above its trough than the gap. That leaves little of a long curve or
//! table, and what is left can be stated exactly. `scaling` finds the prices in doubles.
//!
//! Source: Lagrangian relaxation, as in Geoffrion (1974).

mod scaling;

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::programs::extended::Tilt;
use super::task::{Task, Term};
use crate::balance::system::System;
use crate::base::exact;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::tally::Role;
use crate::cost::{Curve, Tilted, Trough};

pub(super) const NAME: &str = "prices";
/// A curve on this many flows is simply written out.
const SHORT: u128 = 15;
/// The bound is rounded down to this many more binary places than the prices have.
const SPARE_BITS: isize = 32;

pub(super) struct Prices {
    /// What the prices pay for a step of each column, and its trough under that.
    pub tilt: Tilt,
    troughs: Vec<Trough>,
    pub bound: RBig,
    /// The cheapest flows under the terms' convex envelopes.
    pub guide: Vec<f64>,
    /// The prices are multiples of this.
    pub grain: RBig,
    zero: Arc<Curve>,
}

impl Prices {
    /// Whether the task has a term that is too long to write out, and nothing that prices would miss.
    pub fn suit(task: &Task, meter: &mut Meter) -> Metered<bool> {
        if !task.rows.is_empty() || task.is_wide() || !meter.settings().is_enabled(NAME) {
            return Ok(false);
        }
        let mut has_long = false;
        for (term, set) in task.objective.iter().zip(&task.sets) {
            match term {
                Term::Miss(_) => return Ok(false),
                Term::Cost(curve) if !has_long && set.count() > SHORT => {
                    has_long = curve.is_long(meter)?;
                }
                _ => {}
            }
        }
        Ok(has_long)
    }

    /// `start` is a solution, if one is known. `None` if the doubles found no prices.
    pub fn find(task: &Task, start: Option<&[i64]>, meter: &mut Meter) -> Metered<Option<Self>> {
        let since = meter.spent();
        let system = task.balance.equations();
        let prices = match scaling::locate(task, &system, start, meter)? {
            Some(located) => Some(Self::evaluate(task, &system, located, meter)?),
            None => None,
        };
        meter.tally(Role::Bound, NAME, since, prices.is_some().into());
        Ok(prices)
    }

    fn evaluate(
        task: &Task,
        system: &System,
        located: scaling::Located,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let grain = RBig::from(2).pow(located.grain);
        let in_grains = |&price: &f64| {
            let grains = (price * 2f64.powi(-located.grain as i32)).round();
            IBig::try_from(grains).unwrap_or_default()
        };
        let prices: Vec<IBig> = located.prices.iter().map(in_grains).collect();
        let constant: IBig = system.rows.iter().zip(&prices).map(|(row, own)| own * row.rhs).sum();
        let tilt = |column: ColumnId| {
            let paid = system.columns[column].iter().map(|&(row, factor)| &prices[row] * factor);
            RBig::from(paid.sum::<IBig>()) * &grain
        };
        let mut found = Self {
            tilt: Tilt {
                prices: task.columns().map(tilt).collect(),
                constant: RBig::from(constant) * &grain,
            },
            troughs: Vec::with_capacity(task.len()),
            bound: RBig::ZERO,
            guide: located.flows,
            grain,
            zero: Curve::of_text("0", meter)?,
        };
        for column in task.columns() {
            let near = found.guide[column].round() as i64;
            found.troughs.push(found.tilted(task, column).trough(near, meter)?);
        }
        // An exact sum of many different fractions would be very long.
        let fine = RBig::from(2).pow(located.grain - SPARE_BITS);
        let rounded = found.troughs.iter().map(|trough| (&trough.value / &fine).floor());
        found.bound = RBig::from(rounded.sum::<IBig>()) * fine + &found.tilt.constant;
        Ok(found)
    }

    fn tilted<'a>(&'a self, task: &'a Task, column: ColumnId) -> Tilted<'a> {
        let curve = match &task.objective[column] {
            Term::Cost(curve) => curve,
            _ => &self.zero,
        };
        Tilted { curve, set: &task.sets[column], price: &self.tilt.prices[column] }
    }

    /// The guide's nearest whole flows.
    pub fn rounded(&self) -> Vec<i64> {
        self.guide.iter().map(|flow| flow.round() as i64).collect()
    }

    /// Sets that hold every solution of the task whose value is at most `room` above the bound.
    pub fn narrowed(&self, task: &Task, room: &RBig, meter: &mut Meter) -> Metered<Vec<FlowSet>> {
        let room = &exact::rounded_up(room);
        let narrow = |column| self.tilted(task, column).within(&self.troughs[column], room, meter);
        task.columns().map(narrow).collect()
    }

    /// About what it would add to the bound to move each fractional flow of the guide a few steps.
    pub fn rounding_loss(&self, task: &Task, meter: &mut Meter) -> Metered<RBig> {
        let mut losses = Vec::new();
        for column in task.columns() {
            let flow = self.guide[column];
            if (flow - flow.round()).abs() > 1e-6 {
                let moved = task.sets[column].nearest(flow.ceil() as i64 + 1);
                let loss =
                    self.tilted(task, column).at(moved, meter)? - &self.troughs[column].value;
                losses.push(exact::rounded_up(&loss));
            }
        }
        Ok(exact::sum(losses))
    }
}
