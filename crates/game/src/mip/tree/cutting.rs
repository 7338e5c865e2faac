//! A tree's rounds of cuts.

use super::Tree;
use crate::base::meter::{Meter, Metered};
use crate::mip::NO_CUTOFF;
use crate::mip::program::{Column, Kind};
use crate::mip::separators::{Relaxed, Separators};

/// Rounds of cuts have stalled when they gain less than this share of what all have gained.
const STALLED_GAIN: f64 = 0.01;
/// With so few choices that count, they have stalled when they close less than this share of the gap.
const FEW_CHOICES: usize = 64;
const SHALLOW_GAIN: f64 = 0.3;
/// The most work of a round at the root. A round at any other node gets one part in the second number.
const ROUND_WORK: usize = 10_000_000;
const NODE_SHARE: usize = 30;
/// Cuts below the root may take one part in this many of a tree's work.
const NODES_SHARE: u64 = 4;
/// With this many cuts, at the root and below it, the costly separators wait.
const PLENTY_AT_ROOT: usize = 10;
const PLENTY_AT_NODE: usize = 2;
/// They all run once a round has gained less than this share of what all rounds have.
const SLOW_GAIN: f64 = 0.004;

#[derive(Default)]
pub(super) struct Cutting {
    /// They are built for the first round, which many trees do not reach.
    separators: Option<Separators>,
    /// The root's objective before each round.
    history: Vec<f64>,
    /// What the rounds of the trees before a restart have gained, in the units of this one.
    pub inherited: f64,
    spent_at_nodes: u64,
}

impl Cutting {
    pub fn rounds(&self) -> usize {
        self.history.len()
    }

    /// How far all rounds have raised the root's objective.
    pub fn gain(&self) -> f64 {
        let own = self.history.last().zip(self.history.first()).map(|(last, first)| last - first);
        self.inherited + own.unwrap_or(0.0)
    }
}

impl Tree {
    /// Adds cuts that `values` break, if the node has a round left. True if there are any.
    pub(super) fn cut(&mut self, values: &[f64], meter: &mut Meter) -> Metered<bool> {
        let is_root = self.nodes == 0;
        let has_round = self.current.as_ref().is_some_and(|node| node.rounds > 0);
        let has_stalled = is_root && has_round && self.has_stalled();
        let node = self.current.as_mut().expect("the node is open");
        // Only at the root does the domain hold for the whole tree, as the separators need at first.
        let may_cut = !has_stalled && (is_root || self.cutting.separators.is_some());
        let may_cut =
            may_cut && (is_root || self.cutting.spent_at_nodes <= self.spent / NODES_SHARE);
        let Some(rounds) = node.rounds.checked_sub(1).filter(|_| may_cut) else {
            node.rounds = 0;
            return Ok(false);
        };
        node.rounds = rounds;
        let gain = self.cutting.gain();
        let separators = match &mut self.cutting.separators {
            Some(separators) => separators,
            none => none.insert(Separators::new(&self.program, &mut self.domain, meter)?),
        };
        let since = meter.spent();
        let mut cuts = self.relaxation.pool.broken(values, meter)?;
        if is_root || cuts.len() < 3 {
            let work = (self.effort.cut_work * (self.entries + 100)).min(ROUND_WORK);
            let work = if is_root { work } else { work / NODE_SHARE };
            let plenty = match self.cutting.history[..] {
                _ if !is_root => PLENTY_AT_NODE,
                [_, .., before, last] if last - before < SLOW_GAIN * gain => usize::MAX,
                _ => PLENTY_AT_ROOT,
            };
            let (lp, known) = self.relaxation.parts();
            let relaxed = Relaxed {
                program: &self.program,
                cuts: known,
                values,
                bounds: &self.global,
                is_root,
                work,
                plenty,
            };
            separators.separate(&relaxed, lp, &mut cuts, meter)?;
        }
        let extra = if is_root { self.program.rows.len() / 2 } else { 0 };
        let most = meter.settings().cuts_per_round + extra;
        let cuts = self.relaxation.pool.select(cuts, values, &self.global, most, meter)?;
        self.cutting.spent_at_nodes += if is_root { 0 } else { meter.spent() - since };
        if cuts.is_empty() {
            self.current.as_mut().expect("the node is open").rounds = 0;
            return Ok(false);
        }
        self.relaxation.retire_slack_cuts(if is_root { 2 } else { 1 });
        self.relaxation.add_cuts(cuts);
        Ok(true)
    }

    fn has_stalled(&mut self) -> bool {
        let last = self.relaxation.lp.objective();
        let history = &mut self.cutting.history;
        history.push(last);
        let Some(earlier) = history.iter().rev().nth(self.effort.stalls) else { return false };
        let recent = last - earlier;
        let gap = self.cutoff as f64 - last;
        recent <= STALLED_GAIN * self.cutting.gain().min(gap)
            || self.is_shallow() && recent <= SHALLOW_GAIN * gap
    }

    /// Whether a few branchings should close what the cuts leave: there is a solution, some choices are
    /// wide, and few are wide or have a cost.
    fn is_shallow(&self) -> bool {
        let wide = self.cutting.separators.as_ref().map_or(0, Separators::wide_choices);
        let is_priced = |column: &&Column| column.kind == Kind::Choice && column.cost != 0;
        let priced = self.program.columns.iter().filter(is_priced).count();
        self.cutoff < NO_CUTOFF && wide > 0 && wide.max(priced) <= FEW_CHOICES
    }
}
