//! A block's candidates as the zeros of products of linear factors.

use super::{Block, Form};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Run, Span, saturate};
use crate::base::work;
use crate::methods::tuning::blocks::{HOPELESS, MAX_RUNS, MAX_VARIABLES};
use crate::model::Game;

/// The integer points at which each variable takes one of its values and each constraint holds.
///
/// They are the variety of the ideal of ∏(z − v) over each variable's values, and of ∏(form − v)
/// over each constraint's. Constraints that always hold are left out, and so are values that a
/// form cannot take: neither changes the ideal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockIdeal {
    /// The block's position in [`Outcome::blocks`](crate::Outcome::blocks).
    pub block: usize,
    /// The minimizers of each tied player, in model order.
    pub variables: Vec<Vec<Run>>,
    /// What the basic players demand.
    pub constraints: Vec<BlockConstraint>,
}

/// A linear form without a constant term, and the values that it may take.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockConstraint {
    /// Positions of variables, ascending, with their coefficients. Never empty.
    pub terms: Vec<(usize, i64)>,
    /// Disjoint runs. Never empty.
    pub values: Vec<Run>,
}

impl Form {
    /// The least and greatest values when the tied flows range over `hulls`.
    pub fn extremes(&self, hull: impl Fn(usize) -> Span) -> (i128, i128) {
        let ranges = self.terms.iter().map(|&(at, factor)| hull(at).scaled(factor));
        ranges.fold((self.constant, self.constant), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }
}

pub(super) fn state_all(
    game: &Game,
    blocks: &[Block],
    meter: &mut Meter,
) -> Metered<Vec<BlockIdeal>> {
    let mut ideals = Vec::new();
    for (position, block) in blocks.iter().enumerate() {
        meter.spend(work::COPY * block.members.len())?;
        ideals.extend(state(game, position, block));
    }
    Ok(ideals)
}

fn state(game: &Game, position: usize, block: &Block) -> Option<BlockIdeal> {
    let forms = block.forms.as_ref().filter(|_| block.tied.len() <= MAX_VARIABLES)?;
    let sets: Vec<&FlowSet> =
        block.tied.iter().map(|&tied| &game.curves[tied].minimizers).collect();
    let mut constraints = Vec::new();
    let mut log_count: f64 = sets.iter().map(|set| (set.count() as f64).ln()).sum();
    for (form, &basic) in forms.iter().zip(&block.basic) {
        let (low, high) = form.extremes(|at| sets[at].hull());
        let allowed = &game.curves[basic].allowed;
        let reach = Span { low: saturate(low), high: saturate(high) };
        let flows =
            allowed.clip(reach).unwrap_or_else(|| FlowSet::only(allowed.nearest(reach.low)));
        if flows.is_interval() && (flows.hull().low.into(), flows.hull().high.into()) == (low, high)
        {
            continue;
        }
        let shifted = |flow: i64| i64::try_from(i128::from(flow) - form.constant).ok();
        let shift =
            |run: Run| Some(Run { first: shifted(run.first)?, last: shifted(run.last)?, ..run });
        let values = flows.runs(MAX_RUNS)?.into_iter().map(shift).collect::<Option<_>>()?;
        log_count += log_chance(form, &sets, &flows, (low, high));
        constraints.push(BlockConstraint { terms: form.terms.clone(), values });
    }
    if log_count > HOPELESS.ln() {
        return None;
    }
    let variables = sets.iter().map(|set| set.runs(MAX_RUNS)).collect::<Option<_>>()?;
    Some(BlockIdeal { block: position, variables, constraints })
}

/// Roughly, and on the low side, the logarithm of the chance that a random choice of minimizers
/// puts a form among `flows`. The form's values bunch like a bell round the middle of its range.
fn log_chance(form: &Form, sets: &[&FlowSet], flows: &FlowSet, (low, high): (i128, i128)) -> f64 {
    let spread = |&(at, factor): &(usize, i64)| {
        (sets[at].hull().width() as f64 * factor as f64).powi(2) / 12.0
    };
    let off_centre = flows.distance(saturate(low.midpoint(high))) as f64;
    let share = flows.count() as f64 / (high.abs_diff(low) as f64 + 1.0);
    share.ln() - off_centre.powi(2) / (2.0 * form.terms.iter().map(spread).sum::<f64>())
}
