//! Runs the filter's steps on every block, and joins the results.
//!
//! Under the penalty, each player minimizes its cost plus the penalty of all blocks. To a block,
//! another block's step therefore means "keep the least penalty". All blocks but that of the first
//! player, the lead, meet such a step at once. The lead meets it when its own run of steps ends.

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::{Distinct, Pool, product};
use crate::answer;
use crate::api::error::Error;
use crate::api::limits::{MAX_EXPLAINED, MAX_RETURNED_FLOWS, MAX_SOLUTIONS};
use crate::api::outcome::{Explanation, FilterStep, Outcome};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Stop};
use crate::base::parallel;
use crate::cost::Value;
use crate::methods::decoupled::blocks::{Block, Blocks};
use crate::methods::tuning::filter::{
    IDEALS_PLAYERS, IDEALS_WORK, MAX_EXPLAINED_DIGITS, ORDERING_WORK,
};
use crate::model::Game;
use crate::queries::ideals::IdealFlows;
use crate::queries::region::region;

struct Turn {
    player: ColumnId,
    distinct: Distinct,
    /// The player's block, and its position among the block's basic variables.
    place: Option<(usize, usize)>,
}

/// The basic players, those with the most distinct flows first.
pub(crate) struct Order(Vec<Turn>);

impl Order {
    /// `distinct` has a count for each basic variable of each block.
    pub fn new(blocks: &Blocks, distinct: Vec<Vec<Distinct>>) -> Self {
        let mut turns: Vec<Turn> = blocks
            .lone
            .iter()
            .map(|&player| Turn { player, distinct: Distinct::ONE, place: None })
            .collect();
        for (position, (block, counts)) in blocks.blocks.iter().zip(distinct).enumerate() {
            let turn =
                |(at, (&player, distinct))| Turn { player, distinct, place: Some((position, at)) };
            turns.extend(block.basic.iter().zip(counts).enumerate().map(turn));
        }
        turns.retain(|turn| blocks.basis.game.model.is_player(turn.player));
        turns.sort_unstable_by_key(|turn| (std::cmp::Reverse(turn.distinct.count), turn.player));
        Self(turns)
    }

    /// The first player's block, and its position among the block's basic variables.
    pub fn lead(&self) -> Option<(usize, usize)> {
        self.0.first()?.place
    }

    /// How many turns the lead has before any other block has one.
    fn lead_turns(&self) -> usize {
        let block = |place: Option<(usize, usize)>| place.map(|(block, _)| block);
        self.0
            .iter()
            .take_while(|turn| turn.place.is_some() && block(turn.place) == block(self.lead()))
            .count()
    }
}

pub(crate) struct Filter {
    pub order: Order,
    /// Under the penalty, that of the basic variables outside the blocks.
    pub lone_penalty: Option<RBig>,
}

/// What a step left of a block.
struct Remainder {
    /// The least cost plus the block's own penalty.
    total: RBig,
    count: Option<usize>,
}

struct FilteredBlock {
    remainders: Vec<Remainder>,
    first: Vec<Vec<i64>>,
    count: Option<usize>,
    stop: Option<Stop>,
    /// Whether every step ran, so that at most the ordering of solutions was cut short.
    filtered: bool,
}

impl Filter {
    /// The outcome with its solutions, and whether every step ran to its end.
    pub fn run(
        &self,
        blocks: &Blocks,
        pools: Vec<Pool>,
        meter: &Meter,
    ) -> Result<(Outcome, bool), Error> {
        let game = &blocks.basis.game;
        let size = blocks.base.len() + game.model.sums.list.len();
        let wanted = (MAX_RETURNED_FLOWS / size.max(1))
            .clamp(1, MAX_SOLUTIONS)
            .min(game.options.max_solutions);
        let plans = self.plans(blocks);
        let size = blocks.base.len() + pools.iter().filter_map(Pool::count).sum::<usize>() / 16;
        let tasks = blocks.blocks.iter().zip(pools).zip(&plans).collect();
        let mut results = parallel::map(tasks, size, meter, |((block, pool), plan), meter| {
            filter_block(game, block, pool, plan, wanted, meter)
        });

        let mut cutoff = blocks.basis.cutoff;
        let stop = results.iter().filter_map(|block| block.stop).max();
        let filtered = results.iter().all(|block| block.filtered);
        let before = if filtered {
            "the first of the tied solutions were found"
        } else {
            "the filter had ended"
        };
        stop.map_or(Ok(()), |stop| cutoff.record(stop, before))?;
        let firsts: Vec<_> =
            results.iter_mut().map(|block| std::mem::take(&mut block.first)).collect();
        let solutions = product::first(blocks, &firsts, if stop.is_some() { 1 } else { wanted });
        let answer =
            if stop.is_none() && self.lone_penalty.is_none() && blocks.base.len() <= IDEALS_PLAYERS
            {
                let mut ideals = IdealFlows::new(game);
                let search = |meter: &mut Meter| {
                    let region = region(game, Some(&solutions[0]), meter)?;
                    ideals.search(game, &region, |_| true, &solutions[0], meter)
                };
                cutoff.absorb(
                    meter.clone().attempt(IDEALS_WORK, search),
                    "the players' ideals were known",
                )?;
                answer::with_ideals(game, &solutions, &ideals)
            } else {
                answer::of(game, &solutions)
            };
        let mut outcome = Outcome { basis: blocks.basis.names(), limit: cutoff.limit(), ..answer };
        let count = product::count(results.iter().map(|block| block.count));
        if solutions.len() == wanted
            && wanted < game.options.max_solutions
            && count != Some(wanted.into())
        {
            outcome.notes.push(format!(
                "only {wanted} solutions are returned, as a response holds at most {MAX_SOLUTIONS} \
                 solutions and {MAX_RETURNED_FLOWS} flows"
            ));
        }
        outcome.solution_count = count.as_ref().map(UBig::to_string);
        outcome.explanation = blocks.basis.explanation().map(|mut explanation| {
            explanation.truncated |=
                !filtered || !self.explain(blocks, &plans, &results, &mut explanation);
            explanation
        });
        Ok((outcome, filtered))
    }

    /// Each block's steps: a basic player's position, or `None` for the least penalty.
    fn plans(&self, blocks: &Blocks) -> Vec<Vec<Option<usize>>> {
        let lead =
            self.order.lead().map(|(block, _)| block).filter(|_| self.lone_penalty.is_some());
        let opening = |block| if Some(block) == lead { Vec::new() } else { vec![None] };
        let mut plans: Vec<Vec<Option<usize>>> = (0..blocks.blocks.len()).map(opening).collect();
        for (block, at) in self.order.0.iter().filter_map(|turn| turn.place) {
            plans[block].push(Some(at));
        }
        // A slack takes its turn after the players, at a cost of zero.
        let others_follow = self.order.lead_turns() < blocks.basis.rank();
        if let Some(lead) = lead.filter(|_| others_follow) {
            plans[lead].insert(self.order.lead_turns(), None);
        }
        plans
    }

    /// Replays the steps in their global order. False if some had to be left out.
    fn explain(
        &self,
        blocks: &Blocks,
        plans: &[Vec<Option<usize>>],
        results: &[FilteredBlock],
        explanation: &mut Explanation,
    ) -> bool {
        let game = &blocks.basis.game;
        let settled = |block: usize| {
            plans[block].iter().position(Option::is_none).map(|at| &results[block].remainders[at])
        };
        let own_penalty =
            |block| settled(block).map_or(RBig::ZERO, |remainder| remainder.total.clone());
        let penalty = (0..plans.len())
            .map(own_penalty)
            .fold(self.lone_penalty.clone().unwrap_or_default(), |a, b| a + b);

        let mut next: Vec<usize> =
            plans.iter().map(|plan| usize::from(plan.first() == Some(&None))).collect();
        let mut counts: Vec<Option<usize>> =
            results.iter().map(|block| block.remainders[0].count).collect();
        let mut remaining = product::count(counts.iter().copied());
        let mut digits = 0;
        let mut advance = |block: usize, only_if_settling: bool, remaining: &mut Option<UBig>| {
            let step =
                plans[block].get(next[block]).filter(|step| !only_if_settling || step.is_none());
            let remainder = step.map(|_| &results[block].remainders[next[block]])?;
            next[block] += 1;
            let before = std::mem::replace(&mut counts[block], remainder.count);
            *remaining = remaining
                .take()
                .zip(before.zip(remainder.count))
                .map(|(all, (old, new))| all / old * new);
            Some(&remainder.total - own_penalty(block))
        };
        for turn in self.order.0.iter().take(MAX_EXPLAINED) {
            self.order.lead().and_then(|(lead, _)| advance(lead, true, &mut remaining));
            let own = turn.place.and_then(|(block, _)| advance(block, false, &mut remaining));
            let cost = own
                .unwrap_or_else(|| game.curves[turn.player].stand_in(blocks.base[turn.player]))
                + &penalty;
            let step = FilterStep {
                player: game.model.ids[turn.player].clone(),
                distinct_flows: turn.distinct.exact.then(|| turn.distinct.count.to_string()),
                cost: Value::Finite(cost).text(game.curves[turn.player].cost.is_approximate()),
                remaining: remaining.as_ref().map(UBig::to_string),
            };
            digits += step.remaining.as_ref().map_or(0, String::len);
            explanation.filter_steps.push(step);
            remaining.take_if(|_| digits > MAX_EXPLAINED_DIGITS);
        }
        self.order.0.len() <= MAX_EXPLAINED && digits <= MAX_EXPLAINED_DIGITS
    }
}

fn filter_block(
    game: &Game,
    block: &Block,
    mut pool: Pool,
    plan: &[Option<usize>],
    wanted: usize,
    meter: &mut Meter,
) -> FilteredBlock {
    let mut remainders = Vec::with_capacity(plan.len());
    let steps = plan.iter().try_for_each(|&step| {
        let total = pool.keep_cheapest(game, block, step, meter)?;
        remainders.push(Remainder { total, count: pool.count() });
        Ok(())
    });
    // One more than is wanted shows whether a search has found them all.
    let work = if pool.count().is_some() { u64::MAX } else { ORDERING_WORK };
    let first = steps.and_then(|()| {
        meter.attempt(work, |meter| pool.first(block, wanted + 1, meter))?.ok_or(Stop::Work)
    });
    let count = first
        .as_ref()
        .ok()
        .and_then(|first| pool.count().or((first.len() <= wanted).then_some(first.len())));
    let stop = first.as_ref().err().copied();
    FilteredBlock {
        remainders,
        first: first.unwrap_or_else(|_| vec![pool.any(block)]),
        count,
        stop,
        filtered: steps.is_ok(),
    }
}
