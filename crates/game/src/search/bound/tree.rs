//! Branch and cut over the options of a small part, one node at a time.
//!
//! A node is closed only by a checked bound, or by the exact search once its options are whole.
//! Every cut holds for the whole part, so cuts pass freely between nodes.

use std::collections::VecDeque;

use super::cuts::Separator;
use super::model::{Cut, Fixed, Model};
use super::simplex::Simplex;
use crate::base::index::PlayerId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::tree::{
    CUTS_PER_ROUND, LARGEST_SET, LOOSE, POOL_SIZE, ROOT_ROUNDS, WHOLE,
};

struct Node {
    fixed: Vec<Fixed>,
    /// No flow of this node meets more wishes.
    bound: f64,
    /// The option that the parent fixed, and how far its value had to move.
    branch: Option<(usize, f64)>,
    /// How many more times it looks for new cuts.
    rounds: usize,
}

/// How much the bound has fallen for a unit change in an option, on average.
#[derive(Clone, Copy)]
struct Pseudocost {
    fall: f64,
    count: f64,
}

pub(super) struct Tree {
    simplex: Simplex,
    pool: VecDeque<Cut>,
    open: Vec<Node>,
    /// For each option, when it was fixed to false and to true.
    history: Vec<[Pseudocost; 2]>,
    /// The most wishes that a known flow meets.
    met: usize,
    best: Option<Vec<i64>>,
}

impl Tree {
    pub fn new(model: &Model) -> Self {
        let options = model.option_count();
        let root = Node {
            fixed: vec![None; options],
            bound: model.contestants() as f64,
            branch: None,
            rounds: ROOT_ROUNDS,
        };
        let history = vec![[Pseudocost { fall: 0.5, count: 1.0 }; 2]; options];

        Self {
            simplex: Simplex::new(options),
            pool: VecDeque::new(),
            open: vec![root],
            history,
            met: 0,
            best: None,
        }
    }

    pub fn most_met(&self) -> usize {
        self.open.iter().map(|node| node.bound as usize).fold(self.met, usize::max)
    }

    pub fn best(&self) -> Option<&[i64]> {
        self.best.as_deref()
    }

    /// Solves one relaxation, given a feasible flow that meets `met` wishes. False at the end.
    pub fn step(
        &mut self,
        model: &Model,
        met: usize,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<bool> {
        self.met = self.met.max(met);
        let Some(mut node) = self.open.pop() else { return Ok(false) };
        let outcome = self.visit(&mut node, model, flows, meter);
        match outcome {
            Ok(Visit::Closed) => {}
            Ok(Visit::Branch(option, value)) => {
                let likelier = value >= 0.5;
                let children =
                    [!likelier, likelier].map(|holds| child(model, &node, option, holds, value));
                self.open.extend(children);
            }
            Ok(Visit::Again) | Err(_) => self.open.push(node),
        }
        outcome.map(|_| true)
    }

    fn visit(
        &mut self,
        node: &mut Node,
        model: &Model,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<Visit> {
        let needed = self.met as f64 + 1.0;
        if node.bound < needed {
            return Ok(Visit::Closed);
        }
        self.simplex.solve(&node.fixed, needed - 0.01, meter)?;
        let mut profits = Vec::new();
        let bound = model.bound(self.simplex.multipliers(), &node.fixed, &mut profits);
        meter.spend(200 + work::LOOKUP * (profits.len() + self.simplex.cuts.len()))?;
        self.learn(node, bound.max(needed - 0.5));
        node.bound = node.bound.min(bound);
        if node.bound < needed {
            return Ok(Visit::Closed);
        }
        fix_by_profit(model, &mut node.fixed, &profits, bound - needed);

        let values = self.simplex.values();
        if node.rounds > 0 {
            node.rounds -= 1;
            if self.add_cuts(model, &values, meter)? {
                return Ok(Visit::Again);
            }
        }
        let open = (0..values.len()).filter(|&option| node.fixed[option].is_none());
        let fractional =
            open.clone().filter(|&option| (WHOLE..1.0 - WHOLE).contains(&values[option]));
        if let Some(option) = fractional
            .max_by(|&a, &b| self.merit(a, values[a]).total_cmp(&self.merit(b, values[b])))
        {
            return Ok(Visit::Branch(option, values[option]));
        }
        let holds = |option: usize| node.fixed[option].unwrap_or(values[option] > 0.5);
        let chosen: Vec<PlayerId> =
            model.players().filter(|&player| model.options(player).any(holds)).collect();
        let cut_off = self.try_whole(model, &chosen, &values, flows, meter)?;
        // If the relaxation has gone wrong, plain branching still ends the search.
        Ok(match open.clone().next() {
            None => Visit::Closed,
            Some(_) if cut_off => Visit::Again,
            Some(option) => Visit::Branch(option, values[option]),
        })
    }

    /// Asks the exact search for a flow with the chosen wishes. True if the node's relaxation
    /// has changed, by a better flow or by cuts that `values` break.
    fn try_whole(
        &mut self,
        model: &Model,
        chosen: &[PlayerId],
        values: &[f64],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<bool> {
        let (found, mut cuts) = model.realize(chosen, flows, meter)?;
        let met = model.met_by(&found);
        let better = met > self.met;
        if better {
            (self.met, self.best) = (met, Some(found));
        }
        let sound = self.simplex.cuts.iter().all(|cut| cut.excess(values) < WHOLE);
        cuts.retain(|cut| sound && cut.excess(values) > 0.5);
        let changed = better || !cuts.is_empty();
        self.retire_loose();
        cuts.into_iter().for_each(|cut| self.simplex.add(cut));
        Ok(changed)
    }

    fn retire_loose(&mut self) {
        self.pool.extend(self.simplex.remove_loose(LOOSE));
        self.pool.drain(..self.pool.len().saturating_sub(POOL_SIZE));
    }

    /// Adds cuts that `values` break: from the pool or, if it has none, new ones.
    fn add_cuts(&mut self, model: &Model, values: &[f64], meter: &mut Meter) -> Metered<bool> {
        meter.spend(self.pool.iter().map(|cut| cut.terms.len() / 2).sum())?;
        let exclusive = model.players().map(|player| Cut {
            terms: model.options(player).map(|option| (option, 1.0)).collect(),
            limit: 1.0,
        });
        let mut cuts: Vec<Cut> = exclusive.filter(|cut| cut.excess(values) > WHOLE).collect();
        let (broken, kept) =
            std::mem::take(&mut self.pool).into_iter().partition(|cut| cut.excess(values) > 0.05);
        self.pool = kept;
        cuts.extend::<VecDeque<Cut>>(broken);
        if cuts.len() < 3 {
            let mut separator = Separator { model, values, found: Vec::new() };
            separator.separate(LARGEST_SET, meter)?;
            separator.found.sort_by(|a, b| b.0.total_cmp(&a.0));
            cuts.extend(separator.found.into_iter().take(CUTS_PER_ROUND).map(|(_, cut)| cut));
        }
        if cuts.is_empty() {
            return Ok(false);
        }
        self.retire_loose();
        self.pool.extend(cuts.drain(cuts.len().min(CUTS_PER_ROUND)..));
        meter.spend(cuts.len() * values.len() * work::STEP)?;
        cuts.into_iter().for_each(|cut| self.simplex.add(cut));
        Ok(true)
    }

    fn learn(&mut self, node: &mut Node, bound: f64) {
        let Some((option, distance)) = node.branch.take() else { return };
        let history = &mut self.history[option][usize::from(node.fixed[option] == Some(true))];
        history.count += 1.0;
        history.fall +=
            ((node.bound - bound).max(0.0) / distance.max(0.05) - history.fall) / history.count;
    }

    /// Branching is best where the bound falls on both sides.
    fn merit(&self, option: usize, value: f64) -> f64 {
        let [down, up] = self.history[option];
        (down.fall * value).max(1e-4) * (up.fall * (1.0 - value)).max(1e-4)
    }
}

#[derive(Clone, Copy)]
enum Visit {
    Closed,
    /// The relaxation has changed.
    Again,
    Branch(usize, f64),
}

fn child(model: &Model, parent: &Node, option: usize, holds: bool, value: f64) -> Node {
    let mut fixed = parent.fixed.clone();
    if let Some(siblings) = model
        .players()
        .map(|player| model.options(player))
        .find(|options| holds && options.contains(&option))
    {
        fixed[siblings].fill(Some(false));
    }
    fixed[option] = Some(holds);
    Node {
        fixed,
        bound: parent.bound,
        branch: Some((option, (f64::from(holds) - value).abs())),
        rounds: 1,
    }
}

/// Fixes the options whose other value would cost the bound more than its `lead`.
fn fix_by_profit(model: &Model, fixed: &mut [Fixed], profits: &[f64], lead: f64) {
    for player in model.players() {
        let (options, choice) = (model.options(player), model.choice(player, fixed, profits));
        let taken = choice.map_or(0.0, |option| profits[option]);
        for option in options.clone() {
            if fixed[option].is_none() && taken - profits[option] > lead {
                fixed[option] = Some(false);
            }
        }
        let alone = |&choice: &usize| {
            options.clone().all(|other| other == choice || fixed[other] == Some(false))
        };
        if let Some(choice) = choice.filter(alone).filter(|_| taken > lead) {
            fixed[choice] = Some(true);
        }
    }
}
