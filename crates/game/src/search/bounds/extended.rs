//! Branch and cut on a series of [extended programs](Extended), each exact at more flows than the
//! last, or with wider windows. It suits any task.

use super::{Bound, Built, Entry, Phase, projected, volume};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::mip::Effort;
use crate::search::context::Context;
use crate::search::incumbent::{Findings, Incumbent};
use crate::search::programs::BranchAndCut;
use crate::search::programs::extended::Extended;
use crate::search::task::{MAX_WIDTH, Task};

const NAME: &str = "extended";
pub(super) const ENTRY: Entry = Entry {
    name: NAME,
    phase: Phase::Relaxing,
    yields_to: &[projected::NAME, volume::NAME],
    build,
};

const EFFORT: Effort = Effort { root_rounds: 100, stalls: 4, node_rounds: 0, dives: true };
/// The radius to which a wide range is first cut.
const FIRST_WINDOW: u64 = 256;

struct Refinement {
    search: BranchAndCut<Extended>,
    /// The radius to which wide ranges were cut, if any were. The tree then proves nothing.
    window: Option<u64>,
    centre: Vec<i64>,
    /// The work on this tree, and how much it may take once it is known to be too coarse.
    spent: u64,
    patience: u64,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let Context { task, best, hint, .. } = *context;
    if task.len() > meter.settings().max_program_columns && best.solution.is_some() {
        return Ok(None);
    }
    let focus = vec![Vec::new(); task.len()];
    Ok(Some(Box::new(Refinement::new(task, best, hint, focus, FIRST_WINDOW, meter)?)))
}

impl Refinement {
    fn new(
        task: &Task,
        best: &Incumbent,
        hint: &[i64],
        mut focus: Vec<Vec<i64>>,
        radius: u64,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let mut part = task.clone();
        let centre = best.flows().unwrap_or(hint).to_vec();
        if part.is_wide() {
            part.cap_wide_ranges(best.value(), meter)?;
            part.tighten(meter)?;
        }
        let window = part.is_wide().then_some(radius);
        for ((set, focus), &flow) in part.sets.iter_mut().zip(&mut focus).zip(&centre) {
            if set.hull().width() > MAX_WIDTH {
                *set = set.clip(Span::around(set.nearest(flow), radius)).expect("a member stays");
            }
            focus.retain(|&other| other != flow);
            focus.push(flow);
        }
        let detail = (meter.settings().detailed_steps / task.len().max(1) as u64).clamp(16, 1024);
        let search = BranchAndCut::new(Extended::new(part, focus, detail, meter)?, EFFORT, meter)?;
        Ok(Self { search, window, centre, spent: 0, patience: 0 })
    }

    /// The radius for the next program, if it is time for one.
    fn next_radius(&self) -> Option<u64> {
        let tree = &self.search.tree;
        if tree.is_coarse() {
            let is_spent = tree.is_finished() || self.spent > self.patience;
            return is_spent.then_some(self.window.unwrap_or(FIRST_WINDOW));
        }
        let radius = self.window.filter(|_| tree.is_finished())?;
        Some((4 * radius).min(MAX_WIDTH / 2))
    }
}

impl Bound for Refinement {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        if let Some(radius) = self.next_radius() {
            let focus = self.search.formulation.next_focus.clone();
            let finer = Self::new(task, &findings.best, &self.centre, focus, radius, meter)?;
            *self = Self { patience: self.patience, ..finer };
        }
        let since = meter.spent();
        let was_coarse = self.search.tree.is_coarse();
        let ran = self.search.advance(task, &mut findings.best, NAME, work, meter);
        self.spent += meter.spent() - since;
        if !was_coarse && self.search.tree.is_coarse() {
            self.patience = self.spent + self.spent / 2;
        }
        if self.window.is_none() {
            findings.raise(self.search.tree.bound());
        }
        ran
    }

    fn is_exhaustive(&self) -> bool {
        true
    }

    fn guide(&self) -> Option<Vec<f64>> {
        Some(self.search.formulation.flows_at(self.search.tree.root_values()?))
    }
}
