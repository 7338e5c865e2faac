//! A block's candidates as the zeros of products of linear factors.

use super::{Block, Form};
use crate::budget::{Meter, Metered};
use crate::minimizers::Game;
use crate::sets::{FlowSet, Run, Span, saturate};

/// A block with more tied players than this is not offered for listing.
const MAX_VARIABLES: usize = 256;

/// Nor is one that takes more runs than this to state any one set.
const MAX_RUNS: usize = 10_000;

/// Nor is one with a tied player that nothing holds to fewer flows than this.
const MAX_LOOSE_FLOWS: u128 = 10_000_000;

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
        meter.spend(50 * block.members.len())?;
        ideals.extend(state(game, position, block));
    }
    Ok(ideals)
}

fn state(game: &Game, position: usize, block: &Block) -> Option<BlockIdeal> {
    let forms = block.forms.as_ref().filter(|_| block.tied.len() <= MAX_VARIABLES)?;
    let sets: Vec<&FlowSet> =
        block.tied.iter().map(|&tied| &game.curves[tied].minimizers).collect();
    let (mut constraints, mut held) = (Vec::new(), vec![false; sets.len()]);
    for (form, &basic) in forms.iter().zip(&block.basic) {
        let (low, high) = form.extremes(|at| sets[at].hull());
        let usable = &game.curves[basic].usable;
        let reach = Span { low: saturate(low), high: saturate(high) };
        let flows = usable.clip(reach).unwrap_or_else(|| FlowSet::only(usable.nearest(reach.low)));
        if flows.is_interval() && (flows.hull().low.into(), flows.hull().high.into()) == (low, high)
        {
            continue;
        }
        let shifted = |flow: i64| i64::try_from(i128::from(flow) - form.constant).ok();
        let shift =
            |run: Run| Some(Run { first: shifted(run.first)?, last: shifted(run.last)?, ..run });
        let values = flows.runs(MAX_RUNS)?.into_iter().map(shift).collect::<Option<_>>()?;
        form.terms.iter().for_each(|&(at, _)| held[at] = true);
        constraints.push(BlockConstraint { terms: form.terms.clone(), values });
    }
    if sets.iter().zip(held).any(|(set, held)| !held && set.count() > MAX_LOOSE_FLOWS) {
        return None;
    }
    let variables = sets.iter().map(|set| set.runs(MAX_RUNS)).collect::<Option<_>>()?;
    Some(BlockIdeal { block: position, variables, constraints })
}
