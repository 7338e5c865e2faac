//! The search for one block's best flows: least penalty, plus the lead player's cost if it is here.

use dashu_ratio::RBig;
use foldhash::{HashMap, HashMapExt};

use super::term::PenaltyTerm;
use crate::api::error::Error;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::{FlowSet, Span};
use crate::base::tally::Role;
use crate::base::work;
use crate::cost::{Level, Levels};
use crate::methods::decoupled::blocks::{Block, Blocks};
use crate::methods::decoupled::filter::{Listed, Pool};
use crate::methods::tuning::penalty::{
    LARGE_BLOCK, LARGE_BLOCK_WORK, LONG_RANGE, REMEMBERED_FLOORS,
};

/// The names of the three searches in the log.
const POINTS: &str = "penalty-points";
const WALK: &str = "penalty-walk";
const CELLS: &str = "penalty-cells";

pub(super) struct BlockSearch<'a> {
    pub blocks: &'a Blocks,
    pub block: &'a Block,
    /// One for each basic variable.
    pub terms: Vec<PenaltyTerm<'a>>,
    /// The position of the basic player whose cost counts too.
    pub lead: Option<usize>,
    /// For each tied player: its minimizers, and the basic variables that it moves, by how much.
    pub sets: Vec<&'a FlowSet>,
    pub columns: Vec<Vec<(usize, i64)>>,
    /// The best tied flows so far, and their objective.
    pub best_point: Vec<i64>,
    pub best: RBig,
    /// Whether too many points tie for them to be listed.
    pub crowded: bool,
    lead_floors: HashMap<Span, Option<RBig>>,
}

impl<'a> BlockSearch<'a> {
    pub fn new(blocks: &'a Blocks, block: &'a Block, lead: Option<usize>) -> Result<Self, Error> {
        let game = &blocks.basis.game;
        if block.forms.is_none() {
            let message = "the tied players' cycles are too long in all for the penalty; \
                           use the maximal method";
            return Err(Error::too_large("options.fallback", message));
        }
        let mut columns = vec![Vec::new(); block.tied.len()];
        for (basic, form) in block.known_forms().iter().enumerate() {
            for &(tied, factor) in form.terms.iter() {
                columns[tied].push((basic, factor));
            }
        }
        let mut search = Self {
            blocks,
            block,
            terms: block
                .basic
                .iter()
                .map(|&basic| PenaltyTerm::new(game, basic))
                .collect::<Result<_, _>>()?,
            lead,
            sets: block.tied.iter().map(|&tied| &game.curves[tied].minimizers).collect(),
            columns,
            best_point: block.tied.iter().map(|&tied| blocks.base[tied]).collect(),
            best: RBig::ZERO,
            crowded: false,
            lead_floors: HashMap::new(),
        };
        (search.best, _) = search.judge(&search.best_point).expect("the base flow fits 64 bits");
        Ok(search)
    }

    /// Gives each search `work`. Returns the pool of all best flows once that is proved.
    pub fn advance(&mut self, work: u64, meter: &mut Meter) -> Metered<Option<Pool>> {
        meter.check()?;
        if self.sets.len() > LARGE_BLOCK && work > LARGE_BLOCK_WORK {
            return Err(Stop::Work);
        }
        let settings = meter.settings();
        if !self.crowded && settings.is_enabled(POINTS) {
            let since = meter.spent();
            let listed = meter.attempt(work, |meter| self.list_best(meter));
            meter.tally(Role::Bound, POINTS, since, matches!(listed, Ok(Some(Some(_)))).into());
            if let Some(listed) = listed?.flatten() {
                return Ok(Some(Pool::Listed(listed)));
            }
        }
        if settings.is_enabled(WALK) {
            let since = meter.spent();
            let before = self.best.clone();
            let walked = self.walk(work, meter);
            meter.tally(Role::Heuristic, WALK, since, (self.best < before).into());
            walked?;
        }
        let has_long_range = self.sets.iter().any(|set| set.count() > LONG_RANGE);
        let needs_cells = self.crowded || has_long_range || !settings.is_enabled(POINTS);
        if !needs_cells || !settings.is_enabled(CELLS) {
            return Ok(None);
        }
        let since = meter.spent();
        let cells = meter.attempt(work, |meter| self.best_cells(meter));
        meter.tally(Role::Bound, CELLS, since, matches!(cells, Ok(Some(_))).into());
        Ok(cells?.map(Pool::Searched))
    }

    /// A pool of the best flow so far.
    pub fn incumbent(&self) -> Pool {
        let (_, penalty) = self.judge(&self.best_point).expect("the best point was judged");
        Pool::Listed(Listed {
            points: self.best_point.clone(),
            width: self.sets.len(),
            penalties: vec![penalty],
        })
    }

    /// The objective and the penalty at a point, unless a basic flow there overflows.
    pub fn judge(&self, point: &[i64]) -> Option<(RBig, RBig)> {
        let mut cost = RBig::ZERO;
        let mut penalty = RBig::ZERO;
        for (at, (form, term)) in self.block.known_forms().iter().zip(&self.terms).enumerate() {
            let flow = i64::try_from(form.at(point)).ok()?;
            if !term.curve.allowed.contains(flow) {
                penalty += term.at(flow);
            }
            if self.lead == Some(at) {
                cost = term.curve.stand_in(flow);
            }
        }
        Some((cost + &penalty, penalty))
    }

    /// The work of [`judge`](Self::judge).
    pub fn judging_work(&self) -> usize {
        let forms = self.block.known_forms().iter().zip(&self.terms);
        forms.map(|(form, term)| form.terms.len() + 4 * term.work()).sum::<usize>() + 100
    }

    /// Keeps a point if it is the best so far.
    pub fn consider(&mut self, point: &[i64]) {
        if let Some((objective, _)) =
            self.judge(point).filter(|(objective, _)| *objective < self.best)
        {
            self.best = objective;
            self.best_point = point.to_vec();
        }
    }

    /// At most the lead player's cost anywhere on `span`, and exact on a point. `None` if unknown.
    pub fn lead_floor(&mut self, span: Span, meter: &mut Meter) -> Metered<Option<RBig>> {
        let Some(curve) = self.lead.map(|lead| self.terms[lead].curve) else {
            return Ok(Some(RBig::ZERO));
        };
        meter.spend(work::VISIT)?;
        if let Some(known) = self.lead_floors.get(&span) {
            return Ok(known.clone());
        }
        // Where the cost is infinite, that at the nearest allowed flow stands in.
        let nearest =
            Span { low: curve.allowed.nearest(span.low), high: curve.allowed.nearest(span.high) };
        let whole = Span { low: span.low.min(nearest.low), high: span.high.max(nearest.high) };
        let lowest = |meter: &mut Meter| -> Result<_, Stop> {
            let Some(levels) = Levels::new(&curve.cost, whole, meter)? else { return Ok(None) };
            let mut lowest = levels.minimum(span, meter)?;
            let finite = levels.under(&Level::Finite, span, meter)?;
            if !finite.is_some_and(|finite| finite.is_interval() && finite.hull() == span) {
                lowest = lowest.min(levels.minimum(nearest, meter)?);
            }
            Ok(lowest.into_finite())
        };
        let floor = if span.is_point() { Some(curve.stand_in(span.low)) } else { lowest(meter)? };
        if self.lead_floors.len() == REMEMBERED_FLOORS {
            self.lead_floors.clear();
        }
        self.lead_floors.insert(span, floor.clone());
        Ok(floor)
    }
}
