//! One thread's heuristics, which improve its own copy of the incumbent.

use super::account::Account;
use super::context::Context;
use super::heuristics::{self, Heuristic, Phase, Turn};
use super::incumbent::Incumbent;
use crate::base::meter::{Meter, Metered};
use crate::base::tally::Role;

pub(super) struct Worker {
    pub best: Incumbent,
    pub phase: Phase,
    slots: Vec<Slot>,
}

struct Slot {
    name: &'static str,
    heuristic: Box<dyn Heuristic>,
    account: Account,
}

impl Worker {
    /// A worker with the heuristics of a phase that suit the task.
    pub fn new(phase: Phase, context: &mut Context, meter: &mut Meter) -> Metered<Self> {
        let mut slots: Vec<Slot> = Vec::new();
        for entry in heuristics::HEURISTICS.iter().filter(|entry| entry.phase == phase) {
            let yields = slots.iter().any(|slot| entry.yields_to.contains(&slot.name));
            if !yields
                && meter.settings().is_enabled(entry.name)
                && let Some(heuristic) = (entry.build)(context, meter)?
            {
                slots.push(Slot { name: entry.name, heuristic, account: Account::default() });
            }
        }
        Ok(Self { best: context.best.clone(), phase, slots })
    }

    pub fn is_idle(&self) -> bool {
        self.slots.is_empty()
    }

    /// Gives each heuristic its share of the turn's work that those before it have left.
    pub fn run(&mut self, turn: Turn, meter: &mut Meter) -> Metered<()> {
        let mut left = turn.work;
        for Slot { name, heuristic, account } in &mut self.slots {
            let given = ((left as f64 * heuristic.share(&turn)) as u64).min(left);
            // The opening heuristics each run once, to their ends.
            if self.phase != Phase::Opening {
                left -= given;
            }
            let work = account.deposit(given);
            if work == 0 {
                continue;
            }
            let since = meter.spent();
            let before = self.best.value().cloned();
            let ran = heuristic.run(Turn { work, ..turn }, &mut self.best, meter);
            meter.tally(
                Role::Heuristic,
                name,
                since,
                (self.best.value() != before.as_ref()).into(),
            );
            account.withdraw(meter.spent() - since, 0);
            ran?;
        }
        Ok(())
    }
}
