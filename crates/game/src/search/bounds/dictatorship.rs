//! Ends a search for an undominated solution, by giving each term its turn in the exact search.

use std::sync::Arc;

use super::{Bound, Built, Entry, Phase, USUAL_WEIGHT};
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::exact::{Payer, Reach, Search, Turns};
use crate::search::incumbent::{Findings, Incumbent};
use crate::search::task::{Sense, Task, Term};

const NAME: &str = "dictatorship";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// How many times as much work it gets as the other bounds where it is quick, and how many times
/// less where it is slow.
const PREFERENCE: u64 = 8;

struct Dictatorship {
    weight: u64,
    head_start: u64,
    turns: Option<Turns>,
    /// The least work for the next try at setting up the turns.
    setup_work: u64,
    /// All its work, and that up to the latest set-up.
    spent: u64,
    spent_at_setup: u64,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let task = context.task;
    if task.sense != Sense::Undominated || context.best.solution.is_none() {
        return Ok(None);
    }
    let settings = meter.settings();
    let terms = task.objective.iter().filter(|term| !term.is_zero()).count();
    let start = |columns: usize| settings.dictatorship_work * (columns as u64 + 50);
    let (weight, head_start) = match (terms, task.as_bare_network()) {
        (1, _) if task.suits_exact_search(settings) => (USUAL_WEIGHT, start(1)),
        (1, _) => (USUAL_WEIGHT / PREFERENCE, 0),
        (_, Some(_)) => (USUAL_WEIGHT * PREFERENCE, start(task.len()) * PREFERENCE),
        (_, None) => (USUAL_WEIGHT / PREFERENCE, start(task.len())),
    };
    let dictatorship = Dictatorship {
        weight,
        head_start,
        turns: None,
        setup_work: 0,
        spent: 0,
        spent_at_setup: 0,
    };
    Ok(Some(Box::new(dictatorship)))
}

/// The turns of those who could pay less than at `flows`.
fn set_up(task: &Task, flows: &[i64], meter: &mut Meter) -> Metered<Turns> {
    let mut harmless = task.clone();
    let mut payers = Vec::new();
    for column in task.columns() {
        if let Term::Cost(curve) = &task.objective[column] {
            harmless.sets[column] =
                curve.no_dearer_than(flows[column], task.sets[column].hull(), meter)?;
            if !curve.minimizers.contains(flows[column]) {
                payers.push(Payer { column, curve: Arc::clone(curve) });
            }
        }
    }
    let search = Search::at_solution(&harmless, flows, meter)?;
    Ok(Turns::new(search, payers, Reach::Anywhere, meter))
}

impl Dictatorship {
    fn take_turns(
        &mut self,
        task: &Task,
        best: &[i64],
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let since = meter.spent();
        // A better solution leaves less to search. Starting again from it must stay rare.
        if self.spent > 4 * self.spent_at_setup.max(self.head_start)
            && self.turns.as_ref().is_some_and(|turns| task.value(best) < task.value(turns.flows()))
        {
            self.turns = None;
        }
        if self.turns.is_none() && work >= self.setup_work {
            self.turns = meter.attempt(work, |meter| set_up(task, best, meter))?;
            self.setup_work = if self.turns.is_some() { 0 } else { work.saturating_mul(4) };
            self.spent_at_setup = self.spent;
        }
        while let Some(turns) = &mut self.turns
            && !turns.is_finished()
            && turns.next_step() <= work.saturating_sub(meter.spent() - since)
        {
            turns.step(meter)?;
        }
        Ok(())
    }
}

impl Bound for Dictatorship {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let since = meter.spent();
        let best = findings.best.flows().expect("it was built on a solution");
        let ran = self.take_turns(task, best, work, meter);
        self.spent += meter.spent() - since;
        match &self.turns {
            // The incumbent may have a lower sum, but only this solution is known to be undominated.
            Some(turns) if turns.is_finished() => {
                findings.best = Incumbent::new(task, turns.flows().to_vec(), NAME);
                findings.is_proved = true;
            }
            Some(turns) if meter.spent() > since => {
                findings.best.offer(task, turns.flows().to_vec(), NAME);
            }
            _ => {}
        }
        ran
    }

    fn is_exhaustive(&self) -> bool {
        true
    }

    fn weight(&self) -> u64 {
        self.weight
    }

    fn head_start(&self) -> u64 {
        self.head_start
    }

    fn next_step(&self) -> u64 {
        self.turns.as_ref().map_or(self.setup_work, Turns::next_step)
    }
}
