//! The stage that checks a given basis, or chooses one that has candidates.
//!
//! A basis has candidates exactly when some feasible flow leaves only basic players off their
//! minimizers. The choice therefore searches for such a flow, and then for a cheap one.
//! It is budgeted in counted work, so
//! it repeats exactly, and it is exhaustive on small models.

mod dependence;
mod descent;
mod network;
mod system;
mod unimodular;

use std::sync::Arc;

pub(crate) use dependence::{Dependence, overflow};

use crate::answer;
use crate::api::budget::{Budget, Stage};
use crate::api::cutoff::Cutoff;
use crate::api::error::{Error, Halt};
use crate::api::outcome::Outcome;
use crate::balance::Balance;
use crate::balance::network::Forest;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::methods::tuning::basis::{EXHAUSTIVE_PLAYERS, TIME_SHARE};
use crate::methods::tuning::basis::{FEASIBLE_WORK, FEASIBLE_WORK_PER_PLAYER};
use crate::model::Game;
use crate::queries::feasible::{Feasibility, any_feasible_flow, feasible_flow};
use crate::queries::least::{self, LEAST};
use crate::queries::region::region;
use crate::search::exact::Certificate;

const CHOICE: &str = "the search for a basis had ended";

/// A game whose flows are split into basic and free ones.
pub struct Basis {
    pub(crate) game: Game,
    pub(crate) basic: Vec<bool>,
    pub(crate) dependence: Dependence,
    /// A feasible flow or the proof that there is none, if the choice came across either.
    pub(crate) feasibility: Option<Feasibility>,
    pub(crate) cutoff: Cutoff,
}

impl Basis {
    /// The number of basic variables, slacks and sums included.
    pub fn rank(&self) -> usize {
        self.basic.iter().filter(|&&basic| basic).count()
    }

    pub(crate) fn witness(&self) -> Option<&Vec<i64>> {
        self.feasibility.as_ref()?.as_ref().ok()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.game.model.names(ColumnId::all(self.basic.len()).filter(|&player| self.basic[player]))
    }

    /// Ends the solve with the feasible flow that the choice found, if it found one.
    pub(crate) fn cut_short(&self, stop: Stop, before: &str) -> Halt {
        let flows = self.witness().filter(|_| stop != Stop::Cancelled);
        let outcome = answer::of(&self.game, flows.map_or(&[], std::slice::from_ref));
        Outcome { basis: self.names(), ..outcome }.cut_short(stop, before)
    }
}

/// The stage itself.
pub(crate) fn find(mut game: Game, budget: &Budget) -> Result<Basis, Halt> {
    if let Some(fault) = game.model.refusal_to_decouple() {
        return Err(Error::Invalid(vec![fault]).into());
    }
    let mut meter = budget.begin(Stage::Basis);
    let mut cutoff = Cutoff::default();
    let cheapest =
        cutoff.absorb(find_least(&mut game, &mut meter.share(TIME_SHARE)), LEAST)?.flatten();
    let mut choice = Choice { game: &game, budget, feasibility: None, cheapest, cutoff };
    if let Some(nodes) =
        game.model.balance.as_network().and_then(|network| network.unbalanced_component())
    {
        return Err(answer::infeasible(&game, &Certificate::Unbalanced(nodes).into()).into());
    }
    // A network with flow sums is a system here, whose whole bases are its spanning forests.
    let (basic, dependence) = match &game.model.equations() {
        Balance::Network(network) => {
            let mut basic = vec![false; network.arc_count()];
            match &game.options.basis {
                Some(given) => {
                    for &arc in given.iter() {
                        basic[arc] = true;
                    }
                    basic[game.model.chooser_count()..].fill(true);
                }
                None => basic = choice.forest(network, &mut meter.share(TIME_SHARE))?,
            }
            let forest = Forest::new(Arc::clone(network), &basic);
            (basic, Dependence::Forest(forest))
        }
        Balance::System(system) => {
            let tableau = choice.tableau(system, &mut meter)?;
            let basic = tableau.row_of.iter().map(Option::is_some).collect();
            (basic, Dependence::of_tableau(&tableau, &game)?)
        }
    };
    let Choice { feasibility, cutoff, .. } = choice;
    let basis = Basis { game, basic, dependence, feasibility, cutoff };
    budget.remark(|| format!("{} of {} columns are basic", basis.rank(), basis.basic.len()));
    Ok(basis)
}

/// Finds what the answer is shown beside. Returns a cheapest flow, if the costs are all prices.
fn find_least(game: &mut Game, meter: &mut Meter) -> Metered<Option<Vec<i64>>> {
    let is_priced = least::is_priced(game);
    if !is_priced && !game.model.has_customers() {
        return Ok(None);
    }
    let region = region(game, None, meter)?;
    if !region.is_plain() {
        return Ok(None);
    }
    let Ok(flows) = feasible_flow(game, &region, None, meter)? else { return Ok(None) };
    least::find_unmet(game, &region, &flows, meter)?;
    if !is_priced {
        return Ok(None);
    }
    least::find_total(game, &region, &flows, meter).map(Some)
}

/// The state of a search for a basis.
struct Choice<'a> {
    game: &'a Game,
    budget: &'a Budget,
    feasibility: Option<Feasibility>,
    /// A flow of least total cost, if that is known.
    cheapest: Option<Vec<i64>>,
    cutoff: Cutoff,
}

impl Choice<'_> {
    /// A feasible flow, if one is found in good time.
    fn first_flow(&mut self, meter: &mut Meter) -> Result<Option<Vec<i64>>, Error> {
        let work = match self.game.model.chooser_count() {
            ..=EXHAUSTIVE_PLAYERS => u64::MAX,
            players => FEASIBLE_WORK + FEASIBLE_WORK_PER_PLAYER * players as u64,
        };
        let found = meter.attempt(work, |meter| any_feasible_flow(self.game, None, meter));
        let Some(found) = self.cutoff.absorb(found, CHOICE)?.flatten() else { return Ok(None) };
        self.feasibility = Some(found.clone());
        Ok(found.ok())
    }

    /// Keeps a better feasible flow, and offers it to the caller if the solve may be long.
    fn adopt(&mut self, flows: Vec<i64>) {
        if flows.len() > EXHAUSTIVE_PLAYERS {
            self.budget.offer(Stage::Basis, || answer::of(self.game, std::slice::from_ref(&flows)));
        }
        self.feasibility = Some(Ok(flows));
    }

    /// The variables by how much they need to be basic, given the best flow known: slacks and sums, those
    /// farthest from a minimizer, those whose ties would make blocks larger, and the roomiest.
    fn ranking(&self) -> Vec<ColumnId> {
        let flows = self.feasibility.as_ref().and_then(|found| found.as_ref().ok());
        let mut ranking: Vec<ColumnId> = ColumnId::all(self.game.curves.len()).collect();
        ranking.sort_by_cached_key(|&player| {
            let curve = &self.game.curves[player];
            let distance = flows.map_or(0, |flows| curve.minimizers.distance(flows[player]));
            let need = (distance, curve.minimizers.hull().width(), curve.allowed.hull().width());
            (self.game.model.is_chooser(player), std::cmp::Reverse(need))
        });
        ranking
    }
}
