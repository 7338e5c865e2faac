//! Large neighbourhood search on columns at which the incumbent and the relaxation disagree.
//!
//! Source: relaxation induced neighbourhoods, from Danna, Rothberg and Le Pape (2005).

use super::{Built, Entry, Heuristic, Phase, Turn};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::local::neighbourhood::Neighbourhoods;

const NAME: &str = "rins";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[], build };

struct Rins(Neighbourhoods);

fn build(context: &mut Context, _: &mut Meter) -> Built {
    // With the seed of `lns`, it would start at the same columns.
    Ok(Some(Box::new(Rins(Neighbourhoods::new(NAME, context.balls(), !context.seed)))))
}

impl Heuristic for Rins {
    fn share(&self, turn: &Turn) -> f64 {
        if turn.guide.is_some() { 0.5 } else { 0.0 }
    }

    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let Some(guide) = turn.guide else { return Ok(()) };
        let differs = |column: ColumnId, flow: i64| (guide[column] - flow as f64).abs() > 0.1;
        self.0.search(turn.task, best, differs, turn.work, meter)
    }
}
