//! Raises the bound on a task, by whichever means suits it.

use dashu_ratio::RBig;

use super::extended::Extended;
use super::milp::{Incumbent, Tree};
use super::projected::{Projected, Volume};
use super::task::Task;
use super::tuning::extended::MAX_WIDTH;
use super::tuning::prover::{
    DETAILED_STEPS, EXTENDED_EFFORT, FIRST_WINDOW, MAX_PROGRAM_PLAYERS, MAX_TREE_OPTIONS,
    PROJECTED_EFFORT,
};
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::Span;

pub(super) enum Prover {
    Projected(Box<Tree<Projected>>),
    Volume(Box<Volume>),
    Extended(Box<Refinement>),
    /// The task is too large for any program.
    None,
}

/// A series of programs, each exact at more flows than the last, or with wider windows.
pub(super) struct Refinement {
    tree: Tree<Extended>,
    /// The radius to which wide ranges were cut, if any were. The tree then proves nothing.
    window: Option<u64>,
    centre: Vec<i64>,
    /// The work on this tree, and how much it may take once it is known to be too coarse.
    spent: u64,
    patience: u64,
}

impl Refinement {
    fn new(
        task: &Task,
        best: &Incumbent,
        centre: Vec<i64>,
        mut focus: Vec<Vec<i64>>,
        radius: u64,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let mut part = task.clone();
        let centre = best.flows.clone().unwrap_or(centre);
        if part.is_wide() {
            part.cap_wide_ranges(best.value.as_ref(), meter)?;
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
        let tree = Tree::new(
            Extended::new(
                part,
                focus,
                (DETAILED_STEPS / task.len() as u64).clamp(16, 1024),
                meter,
            )?,
            EXTENDED_EFFORT,
            meter,
        )?;
        Ok(Self { tree, window, centre, spent: 0, patience: 0 })
    }

    fn advance(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let is_spent = self.tree.is_finished() || self.spent > self.patience;
        if is_spent && self.tree.is_coarse() || self.tree.is_finished() && self.window.is_some() {
            let radius = self.window.map_or(FIRST_WINDOW, |radius| {
                if self.tree.is_coarse() { radius } else { (4 * radius).min(MAX_WIDTH / 2) }
            });
            let centre = self.centre.clone();
            let focus = self.tree.formulation.next_focus.clone();
            *self = Self {
                patience: self.patience,
                ..Self::new(task, best, centre, focus, radius, meter)?
            };
        }
        let before = meter.spent();
        let was_coarse = self.tree.is_coarse();
        let advanced = self.tree.advance(task, best, work, meter);
        self.spent += meter.spent() - before;
        if !was_coarse && self.tree.is_coarse() {
            self.patience = self.spent + self.spent / 2;
        }
        advanced
    }
}

impl Prover {
    /// `hint` has a flow for each player, round which to look while there is no solution.
    pub fn new(task: &Task, best: &Incumbent, hint: &[i64], meter: &mut Meter) -> Metered<Self> {
        let is_plain =
            task.balance.as_network().is_some() && task.sets.iter().all(|set| set.stride() <= 1);
        if let Some(flows) = best
            .flows
            .as_ref()
            .filter(|_| task.is_counting() && task.rows.is_empty() && (is_plain || task.is_wide()))
        {
            let projected = Projected::new(task, flows);
            return Ok(match projected.option_count() <= MAX_TREE_OPTIONS {
                true => Self::Projected(Box::new(Tree::new(projected, PROJECTED_EFFORT, meter)?)),
                false => Self::Volume(Box::new(Volume::new(task))),
            });
        }
        if task.len() > MAX_PROGRAM_PLAYERS && best.flows.is_some() {
            return Ok(Self::None);
        }
        match Refinement::new(
            task,
            best,
            hint.to_vec(),
            vec![Vec::new(); task.len()],
            FIRST_WINDOW,
            meter,
        ) {
            Err(Stop::Memory) if best.flows.is_some() => Ok(Self::None),
            other => other.map(|refinement| Self::Extended(Box::new(refinement))),
        }
    }

    /// Goes on for about `work`.
    pub fn advance(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        match (self, &best.flows, &best.value) {
            (Self::Projected(tree), ..) => tree.advance(task, best, work, meter),
            (Self::Extended(refinement), ..) => refinement.advance(task, best, work, meter),
            (Self::Volume(volume), Some(flows), Some(value)) => {
                volume.advance(flows, value, work, meter)
            }
            (Self::Volume(_) | Self::None, ..) => Ok(()),
        }
    }

    /// What is proved of the solutions that are better than the incumbent.
    pub fn proof(&self) -> Proof {
        let of_tree = |bound: Option<RBig>| bound.map_or(Proof::None, Proof::AtLeast);
        match self {
            Self::Projected(tree) => of_tree(tree.bound()),
            Self::Extended(refinement) if refinement.window.is_none() => {
                of_tree(refinement.tree.bound())
            }
            Self::Volume(volume) => Proof::AtLeast(volume.bound()),
            Self::Extended(_) | Self::None => Proof::Nothing,
        }
    }

    /// Whether it would come to a proof, given time.
    pub fn is_exhaustive(&self) -> bool {
        matches!(self, Self::Projected(_) | Self::Extended(_))
    }

    pub fn has_more_to_do(&self) -> bool {
        self.is_exhaustive() || matches!(self, Self::Volume(volume) if !volume.is_finished())
    }

    /// Each player's flow in the root's relaxation, or nothing.
    pub fn guide(&self) -> Vec<f64> {
        match self {
            Self::Extended(own) if !own.tree.root_values.is_empty() => {
                own.tree.formulation.flows_at(&own.tree.root_values)
            }
            _ => Vec::new(),
        }
    }
}

pub(super) enum Proof {
    Nothing,
    AtLeast(RBig),
    /// There is no such solution.
    None,
}
