//! The cheapest flow of a network under its terms' convex envelopes: a bound, and a start.
//!
//! An envelope is the lower hull of the ends of a term's pieces. Its slopes are rounded down to a
//! common grain, which keeps it convex and below the term. Holes and side rows are ignored. The
//! time is that of one minimum-cost flow, so this serves where a linear program would be too slow.

use std::sync::Arc;

use dashu_base::BitTest;
use dashu_ratio::RBig;

use super::convex::ConvexFlow;
use super::{Bound, Built, Entry, Phase};
use crate::balance::network::Network;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::{exact, parallel};
use crate::search::context::Context;
use crate::search::heuristics::repair::repaired;
use crate::search::incumbent::Findings;
use crate::search::programs::extended::{Choice, Choices, Grid, Steps};
use crate::search::task::{Task, Term};

const NAME: &str = "envelope";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// The precision of the slopes, in bits, and the width up to which curves are exact.
const SLOPE_BITS: isize = 28;
const DETAIL: u64 = 32;

struct Opening;

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let task = context.task;
    let is_network = task.balance.as_network().is_some() && task.rows.is_empty();
    let suits = is_network && !task.is_counting() && !task.is_wide();
    Ok((suits && context.best.solution.is_some()).then(|| Box::new(Opening) as _))
}

impl Bound for Opening {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        _: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let network = task.balance.as_network().expect("it was built on a network");
        let mut flows = findings.best.flows().expect("it was built on a solution").to_vec();
        findings.raise(Some(minimize(task, network, &mut flows, meter)?));
        if !findings.is_proved
            && let Some(flows) = repaired(network, &task.sets, &flows, meter)?
        {
            findings.best.merge(task, &flows, NAME, meter)?;
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        false
    }

    fn weight(&self) -> u64 {
        0
    }

    fn head_start(&self) -> u64 {
        u64::MAX
    }
}

/// Replaces `flows`, which balance within the sets' hulls, and returns the bound. The task must not
/// be wide.
pub(in crate::search) fn minimize(
    task: &Task,
    network: &Arc<Network>,
    flows: &mut [i64],
    meter: &mut Meter,
) -> Metered<RBig> {
    Envelopes::new(task, SLOPE_BITS, meter)?.minimize(task, network, flows, meter)
}

/// For each column.
pub(super) struct Envelopes(Vec<Envelope>);

struct Envelope {
    /// The least flow, and the value there.
    low: i64,
    value: RBig,
    steps: Vec<Steps>,
    /// The last flows of the term's convex pieces, apart from the highest.
    breaks: Vec<i64>,
    /// Whether it may lie below the term by more than the rounding of its slopes.
    is_loose: bool,
}

impl Envelope {
    fn new(term: &Term, set: &FlowSet, meter: &mut Meter) -> Metered<Self> {
        let grid = Grid::of(set);
        let choices = Choices::new(term, set, &[], DETAIL, meter)?;
        let Choice { value, steps, .. } = choices.envelope();
        let Choices { list, is_exact, .. } = choices;
        let ends = list.iter().map(|choice| choice.span().high);
        let breaks = ends.filter(|&z| z < grid.last).map(|z| grid.flow(z)).collect();
        let is_loose = !is_exact || list.len() > 1 || list[0].stairs.is_some();
        Ok(Self { low: grid.origin, value, steps: steps.into_vec(), breaks, is_loose })
    }
}

impl Envelopes {
    /// The steepest slope keeps `bits` binary digits.
    pub fn new(task: &Task, bits: isize, meter: &mut Meter) -> Metered<Self> {
        let columns = task.objective.iter().zip(&task.sets).collect();
        let mut envelopes = parallel::charged(columns, task.len(), meter, |(term, set), meter| {
            Envelope::new(term, set, meter)
        })?;
        let log = |Steps { slope, .. }: &Steps| {
            slope.numerator().bit_len() as isize - slope.denominator().bit_len() as isize
        };
        let steepest = envelopes.iter().flat_map(|envelope| &envelope.steps).map(log).max();
        let grain = RBig::from(2).pow(steepest.unwrap_or(0) - bits);
        for Steps { slope, .. } in envelopes.iter_mut().flat_map(|envelope| &mut envelope.steps) {
            *slope = RBig::from((&*slope / &grain).floor()) * &grain;
        }
        Ok(Self(envelopes))
    }

    /// Replaces `flows`, which balance within the sets' hulls, and returns the bound.
    pub fn minimize(
        &self,
        task: &Task,
        network: &Arc<Network>,
        flows: &mut [i64],
        meter: &mut Meter,
    ) -> Metered<RBig> {
        let mut problem = ConvexFlow::new(network);
        for envelope in &self.0 {
            problem.begin_arc(envelope.low);
            for Steps { count, slope } in &envelope.steps {
                problem.add_steps(*count as u64, slope.clone());
            }
        }
        if !problem.minimize(flows, meter)? {
            let (_, bound) = task.separate_minima(meter)?;
            return Ok(bound);
        }
        Ok(exact::sum(task.columns().map(|column| self.at(column, flows[column]))))
    }

    pub fn at(&self, column: ColumnId, flow: i64) -> RBig {
        let envelope = &self.0[column];
        let mut value = envelope.value.clone();
        let mut left = flow - envelope.low;
        for Steps { count, slope } in &envelope.steps {
            if left <= 0 {
                break;
            }
            value += slope * RBig::from(left.min(*count));
            left -= count;
        }
        value
    }

    pub fn is_loose(&self, column: ColumnId) -> bool {
        self.0[column].is_loose
    }

    /// The flow nearest to this one after which the term has a new piece.
    pub fn nearest_break(&self, column: ColumnId, flow: i64) -> Option<i64> {
        self.0[column].breaks.iter().copied().min_by_key(|own| own.abs_diff(flow))
    }
}
