//! The exact search, as a way to a first solution or to the proof that there is none.
//!
//! It cannot be resumed, so each try starts again with four times the work.

use super::{Bound, Built, Entry, Phase, USUAL_WEIGHT};
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::exact::Search;
use crate::search::incumbent::Findings;
use crate::search::task::Task;

const NAME: &str = "backjumping";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

struct Backjumping {
    hint: Vec<i64>,
    head_start: u64,
    /// The least work of the next try, and of the last.
    next_try: u64,
    last_try: u64,
    is_finished: bool,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    if context.best.solution.is_some() {
        return Ok(None);
    }
    let settings = meter.settings();
    let is_tiny = context.task.len() <= settings.tiny_task;
    Ok(Some(Box::new(Backjumping {
        hint: context.hint.to_vec(),
        head_start: if is_tiny { settings.first_backjumping_work } else { 0 },
        next_try: if is_tiny { 0 } else { settings.first_backjumping_work },
        // Beyond a point, only a task that no program can hold is worth more of it.
        last_try: if context.task.is_wide() { u64::MAX } else { settings.last_backjumping_work },
        is_finished: false,
    })))
}

impl Bound for Backjumping {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        self.is_finished |= findings.best.solution.is_some();
        if work < self.next_try || self.is_finished {
            return Ok(());
        }
        // Branch and cut is far better at side rows, wherever a program can hold the task.
        let start = |meter: &mut Meter| match task.is_wide() {
            true => Search::of(task, &self.hint, meter),
            false => Search::start(&task.balance, task.sets.clone(), &self.hint, meter),
        };
        let ended = meter.attempt(work, start)?;
        self.is_finished = ended.is_some() || work >= self.last_try;
        self.next_try = work.saturating_mul(4);
        match ended {
            Some(Ok(search)) if task.admits(search.flows()) => {
                findings.best.offer(task, search.flows().to_vec(), NAME);
            }
            Some(Err(_)) => findings.raise(None),
            Some(Ok(_)) | None => {}
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        !self.is_finished
    }

    fn weight(&self) -> u64 {
        if self.is_finished { 0 } else { USUAL_WEIGHT }
    }

    fn head_start(&self) -> u64 {
        self.head_start
    }

    fn next_step(&self) -> u64 {
        self.next_try
    }
}
