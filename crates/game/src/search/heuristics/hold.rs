//! One minimum-cost flow for a network with side rows.
//!
//! Each column is held to the flows near its own at which its part of each side row is no greater.
//! That leaves a plain network, whose cheapest flow under the terms' envelopes keeps the rows.

use super::{Built, Entry, Heuristic, Phase, Turn};
use crate::base::meter::{Meter, Metered};
use crate::search::bounds::envelope;
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::task::{Task, Term};

const NAME: &str = "hold";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

struct Hold;

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let suits = context.task.balance.as_network().is_some() && !context.task.rows.is_empty();
    Ok(suits.then(|| Box::new(Hold) as _))
}

impl Heuristic for Hold {
    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let task = turn.task;
        let mut flows = best.flows().expect("the opening has a solution").to_vec();
        let mut held = Task { rows: Vec::new(), ..task.clone() };
        for (set, &flow) in held.sets.iter_mut().zip(&flows) {
            *set = set.stretch(flow).into();
        }
        for part in task.rows.iter().flat_map(|row| &row.parts) {
            let set = &mut held.sets[part.column];
            let flow = flows[part.column];
            let no_worse = match &part.term {
                Term::Cost(curve) => Some(curve.no_dearer_than(flow, set.hull(), meter)?),
                Term::Miss(wanted) if wanted.contains(flow) => wanted.clip(set.hull()),
                _ => None,
            };
            if let Some(no_worse) = no_worse {
                *set = no_worse.stretch(flow).into();
            }
        }
        if held.is_wide() {
            return Ok(());
        }
        let network = task.balance.as_network().expect("it was built on a network");
        envelope::minimize(&held, network, &mut flows, meter)?;
        best.merge(task, &flows, NAME, meter)
    }
}
