//! When a tree dives: once as soon as its root is solved, and then with a share of its work.

use super::Tree;
use crate::base::meter::{Meter, Metered};
use crate::base::tally::Role;
use crate::mip::diving::{self, Dive, Progress, Rule};
use crate::mip::lp::Snapshot;
use crate::mip::{NO_CUTOFF, Realize};

/// A dive may take this many times the work of the first solve, while there is no solution and then.
const FINDING_EFFORT: u64 = 100;
const EFFORT: u64 = 6;
/// Dives take one part in this many of the work while there is no solution, and once there is.
const FINDING_SHARE: u64 = 2;
const IMPROVING_SHARE: u64 = 6;

/// So many dives may look for a first solution, whatever they take.
const EAGER_DIVES: u64 = 3;

#[derive(Default)]
pub(super) struct Dives {
    under_way: Option<UnderWay>,
    begun: u64,
    /// How many have failed to find a better point since the last that did.
    failures: u64,
    /// The first node that may have another, and the first round of the root's cuts.
    next_node: usize,
    next_round: usize,
    spent: u64,
    first_solve: u64,
}

/// A dive, and the state to come back to.
struct UnderWay {
    dive: Dive,
    mark: usize,
    snapshot: Snapshot,
    has_gained: bool,
}

impl Dives {
    pub fn is_under_way(&self) -> bool {
        self.under_way.is_some()
    }

    pub fn has_ended_one(&self) -> bool {
        self.begun > u64::from(self.is_under_way())
    }
}

impl Tree {
    /// Begins a dive before a round of cuts at the root, if it is the first or there is no solution yet.
    pub(super) fn begin_early_dive(&mut self, meter: &mut Meter) -> Metered<bool> {
        let dives = &mut self.dives;
        let is_first = dives.begun == 0;
        let is_needed = self.cutoff == NO_CUTOFF && dives.next_round <= self.cutting.rounds();
        if self.nodes > 0 || !is_first && !is_needed {
            return Ok(false);
        }
        if is_first {
            dives.first_solve = self.spent;
        }
        dives.next_round = self.cutting.rounds() + usize::from(!is_first);
        let has_begun = self.begin_dive(meter)?;
        self.dives.begun = self.dives.begun.max(1);
        self.dives.next_node = 0;
        Ok(has_begun)
    }

    /// Begins a dive from the current node, which must be solved, if it is time for one.
    pub(super) fn begin_dive(&mut self, meter: &mut Meter) -> Metered<bool> {
        let dives = &mut self.dives;
        let share = match self.cutoff {
            NO_CUTOFF if dives.begun < EAGER_DIVES => 0,
            NO_CUTOFF => FINDING_SHARE,
            _ => IMPROVING_SHARE + dives.failures,
        };
        let is_due = self.nodes >= dives.next_node && share * dives.spent <= self.spent;
        if !is_due || !self.effort.dives || !meter.settings().is_enabled(diving::NAME) {
            return Ok(false);
        }
        let rule = match dives.begun % 5 {
            0 | 2 => Rule::Pumped(dives.begun),
            1 if self.cutoff == NO_CUTOFF => Rule::Pumped(dives.begun),
            1 => Rule::Upward,
            3 => Rule::Nearest,
            _ => Rule::Random(dives.begun),
        };
        // Margins may be the very reason why dives fail, so some go without.
        let is_cautious = self.cutoff == NO_CUTOFF && dives.begun % 4 != 3;
        dives.begun += 1;
        dives.next_node = self.nodes + 1;
        let work = match self.cutoff {
            NO_CUTOFF => meter.settings().dive_work + FINDING_EFFORT * dives.first_solve,
            _ => EFFORT * dives.first_solve,
        };
        let work = work + self.spent / 4;
        let mut dive = Dive::new(&self.program, rule, work);
        if is_cautious {
            dive.take_care(&self.program, &self.relaxation.lp, meter)?;
        }
        let snapshot = self.relaxation.lp.snapshot();
        dives.under_way =
            Some(UnderWay { dive, mark: self.domain.mark(), snapshot, has_gained: false });
        Ok(true)
    }

    pub(super) fn dive_on(&mut self, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let since = meter.spent();
        let mut own = self.dives.under_way.take().expect("a dive is under way");
        let cutoff = self.cutoff as f64 - 0.5;
        let lp = &mut self.relaxation.lp;
        let Progress { point, goes_on } =
            own.dive.step(&self.program, lp, &mut self.domain, cutoff, meter)?;
        let better = match point {
            Some(point) => realize(&point, Some(diving::NAME), meter)?.better,
            None => None,
        };
        meter.tally(Role::Heuristic, diving::NAME, since, better.is_some().into());
        self.dives.spent += meter.spent() - since;
        if let Some(value) = better {
            own.has_gained = true;
            self.cut_off(&value);
        }
        if goes_on {
            self.dives.under_way = Some(own);
            return Ok(());
        }
        self.domain.undo(own.mark);
        self.relaxation.lp.restore(&own.snapshot);
        self.dives.failures = if own.has_gained { 0 } else { self.dives.failures + 1 };
        Ok(())
    }
}
