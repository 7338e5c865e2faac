//! Large neighbourhood search on the columns of a few linked equations. It suits any task.
//!
//! Source: Shaw (1998).

use super::{Built, Entry, Heuristic, Phase, Turn};
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::local::neighbourhood::Neighbourhoods;

const NAME: &str = "lns";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[], build };

struct Lns(Neighbourhoods);

fn build(context: &mut Context, _: &mut Meter) -> Built {
    Ok(Some(Box::new(Lns(Neighbourhoods::new(NAME, context.balls(), context.seed)))))
}

impl Heuristic for Lns {
    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        self.0.search(turn.task, best, |_, _| true, turn.work, meter)
    }
}
