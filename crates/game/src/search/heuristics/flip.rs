//! Tries other settings of the few choices that many flows hang on, such as the carriers and their tiers
//! in a tender. It suits a task in which long sums are counted as used, or have costs with steps.

use foldhash::HashSet;

use super::{Built, Entry, Heuristic, Phase, Turn};
use crate::balance::system::Row;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::work;
use crate::mip::{Flips, LEAST_SHUT};
use crate::search::context::Context;
use crate::search::incumbent::Incumbent;
use crate::search::programs::extended::Extended;
use crate::search::programs::{Formulation, decomposition};
use crate::search::task::Task;

const NAME: &str = "flip";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Improving, yields_to: &[], build };

/// Its share of the work while it gains. The share shrinks with the work since its last gain.
const SHARE: f64 = 0.9;

#[derive(Default)]
struct Flip {
    /// It is set up in the first turn, and dropped when it has ended.
    search: Option<(Extended, Flips)>,
    has_begun: bool,
    spent: u64,
    spent_at_gain: u64,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let task = context.task;
    // The search has nothing random about it, so a second worker would only repeat it.
    if context.seed > 0 || task.balance.as_network().is_some() || task.is_wide() {
        return Ok(None);
    }
    meter.spend(work::VISIT * task.len())?;
    let totals: HashSet<ColumnId> = context.equations().rows.iter().filter_map(total).collect();
    let parts = task.rows.iter().flat_map(|row| &row.parts);
    let is_ruled =
        parts.filter(|part| totals.contains(&part.column)).any(|part| part.term.price().is_none());
    let is_curved = totals.iter().any(|&column| task.objective[column].price().is_none());
    let suits = is_ruled || is_curved && !task.is_counting() && !task.is_convex(meter)?;
    Ok(suits.then(|| Box::new(Flip::default()) as _))
}

/// The column that a long equation makes the sum of its others.
fn total(row: &Row) -> Option<ColumnId> {
    let alone = |sign: i64| {
        let mut terms = row.terms.iter().filter(|term| term.1.signum() == sign);
        terms.next().filter(|_| terms.next().is_none()).map(|term| term.0)
    };
    (row.terms.len() > LEAST_SHUT).then(|| alone(1).or_else(|| alone(-1)))?
}

fn begin(task: &Task, flows: &[i64], meter: &mut Meter) -> Metered<Option<(Extended, Flips)>> {
    let focus = flows.iter().map(|&flow| vec![flow]).collect();
    let detail = task.detail(meter.settings());
    let formulation = Extended::new(task.clone(), focus, detail, None, meter)?;
    let flips = Flips::new(
        formulation.program(),
        formulation.columns_at(flows),
        &task.value(flows),
        decomposition::start,
        meter,
    )?;
    Ok(flips.map(|flips| (formulation, flips)))
}

impl Heuristic for Flip {
    fn share(&self, _: &Turn) -> f64 {
        match self.search {
            _ if !self.has_begun => SHARE,
            Some(_) if self.spent_at_gain == 0 => SHARE,
            Some(_) => SHARE.min(2.0 * self.spent_at_gain as f64 / self.spent as f64),
            None => 0.0,
        }
    }

    fn run(&mut self, turn: Turn, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let since = meter.spent();
        if !std::mem::replace(&mut self.has_begun, true) {
            self.search = match begin(turn.task, best.flows().expect("it improves one"), meter) {
                // The rest of the search can do without it.
                Err(Stop::Memory) => None,
                begun => begun?,
            };
        }
        let Some((formulation, flips)) = &mut self.search else { return Ok(()) };
        let before = best.value().cloned();
        let mut realize = |point: &[i64], _, meter: &mut Meter| {
            formulation.realize(point, turn.task, best, NAME, meter)
        };
        let ran = flips.advance(turn.work, &mut realize, meter);
        self.spent += meter.spent() - since;
        if best.value() != before.as_ref() || self.spent_at_gain == 0 && flips.has_swept() {
            self.spent_at_gain = self.spent;
        }
        self.search.take_if(|(_, flips)| flips.has_ended());
        ran
    }
}
