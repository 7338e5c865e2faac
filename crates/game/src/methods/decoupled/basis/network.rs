//! Chooses a spanning forest: finds a flow whose arcs off their minimizers hold no cycle, and
//! completes those arcs.

use std::sync::Arc;

use super::{CHOICE, Choice, EXHAUSTIVE_PLAYERS, descent};
use crate::api::error::Error;
use crate::balance::Balance;
use crate::balance::network::{Forest, Network};
use crate::base::index::{ColumnId, Partition};
use crate::base::meter::{Meter, Metered};
use crate::base::parallel;
use crate::base::work;
use crate::methods::tuning::basis::Allowance;
use crate::methods::tuning::basis::{ANNEALING, EXACT, REWEIGHTING};
use crate::queries::region::region;
use crate::search::exact::{Mark, Search};
use crate::search::heuristics::min_conflicts::MinConflicts;
use crate::search::heuristics::reweight::reweighted_flow;
use crate::search::local::Wishes;
use crate::search::local::annealing::Annealer;

impl Choice<'_> {
    /// Which arcs are basic.
    pub(super) fn forest(
        &mut self,
        network: &Arc<Network>,
        meter: &mut Meter,
    ) -> Result<Vec<bool>, Error> {
        self.find_candidate(network, meter)?;
        let mut trees = Partition::new(network.node_count());
        let mut basic = vec![false; network.arc_count()];
        for arc in self.ranking() {
            basic[arc] =
                trees.merge(network.ends[arc].tail.index(), network.ends[arc].head.index());
        }
        Ok(basic)
    }

    /// Adopts a cheap flow whose arcs off their minimizers hold no cycle, or else the nearest found.
    pub(super) fn find_candidate(
        &mut self,
        network: &Arc<Network>,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let Some(mut flows) = self.first_flow(meter)? else { return Ok(()) };
        // If few groups resist the first pass, they share the allowances of a second.
        let improved = self
            .improve(network, &mut flows, usize::MAX, meter)
            .and_then(|size| self.improve(network, &mut flows, size / 4, meter))
            .and_then(|_| {
                descent::cheapen(self.game, network, &mut flows, self.cheapest.take(), meter)
            });
        self.cutoff.absorb(improved, CHOICE)?;
        self.adopt(flows);
        Ok(())
    }

    /// Keeps `flows` feasible while it takes arcs to their minimizers. Every cycle lies within one
    /// group of arcs, so the groups are searched apart from each other. Returns how many arcs they
    /// have, and does nothing if that is more than `most`.
    fn improve(
        &mut self,
        network: &Network,
        flows: &mut [i64],
        most: usize,
        meter: &mut Meter,
    ) -> Metered<usize> {
        let curves = &self.game.curves;
        let model = &self.game.model;
        let mut trees = Partition::new(network.node_count());
        let mut cyclic = vec![false; flows.len()];
        // Hidden arcs are always basic, and come last.
        for arc in network
            .arcs()
            .rev()
            .filter(|&arc| !model.is_chooser(arc) || !curves[arc].minimizers.contains(flows[arc]))
        {
            cyclic[arc] =
                !trees.merge(network.ends[arc].tail.index(), network.ends[arc].head.index());
        }
        if !cyclic.contains(&true) {
            return Ok(0);
        }
        let mut groups = network.biconnected_components(
            |arc| !model.is_chooser(arc) || !curves[arc].usable.is_single(),
            meter,
        )?;
        groups.retain(|arcs| arcs.iter().any(|&arc| cyclic[arc]));
        let size = groups.iter().map(Vec::len).sum();
        if size > most {
            return Ok(size);
        }
        if size > EXHAUSTIVE_PLAYERS {
            self.adopt(flows.to_vec());
        }
        // The exact search could run for ever up an endless range. The region has an end, and for
        // each feasible flow it holds one that meets the same wishes.
        let sets = region(self.game, Some(flows), meter)?.sets;
        let improved = parallel::map(groups, size, meter, |arcs, meter| {
            let part = Arc::new(network.restricted(&arcs, flows));
            let wishes = arcs.iter().map(|&arc| {
                let wanted = curves[arc].minimizers.meet(&sets[arc]);
                (sets[arc].clone(), wanted.unwrap_or_else(|| curves[arc].minimizers.clone()))
            });
            let (allowed, wanted) = wishes.unzip();
            let mut own: Vec<i64> = arcs.iter().map(|&arc| flows[arc]).collect();
            let work = |allowance: Allowance| {
                allowance.each.min(allowance.all * arcs.len() as u64 / size as u64)
            };
            let hidden: Vec<ColumnId> =
                ColumnId::all(arcs.len()).filter(|&local| !model.is_chooser(arcs[local])).collect();
            let result = find_acyclic_flow(
                &part,
                &hidden,
                &Arc::new(Wishes::new(allowed, wanted)),
                &mut own,
                work,
                meter,
            );
            (arcs, own, result)
        });
        for (arcs, own, _) in &improved {
            for (&arc, &flow) in arcs.iter().zip(own) {
                flows[arc] = flow;
            }
        }
        improved.into_iter().filter_map(|(.., result)| result.err()).max().map_or(Ok(size), Err)
    }
}

/// Looks for a feasible flow whose unmet wishes form a forest with the `hidden` arcs, or else
/// for one with few of them.
fn find_acyclic_flow(
    network: &Arc<Network>,
    hidden: &[ColumnId],
    wishes: &Arc<Wishes>,
    flows: &mut Vec<i64>,
    work: impl Fn(Allowance) -> u64,
    meter: &mut Meter,
) -> Metered<()> {
    let small = flows.len() <= EXHAUSTIVE_PLAYERS;
    if !small {
        meter.attempt(work(REWEIGHTING), |meter| {
            reweighted_flow(network, wishes, flows, 0..2, meter)
        })?;
        if anneal(network, hidden, wishes, flows, work(ANNEALING), meter)? {
            return Ok(());
        }
    }
    let exact = meter.attempt(if small { u64::MAX } else { work(EXACT) }, |meter| {
        let balance = Balance::Network(Arc::clone(network));
        let search = Search::at(&balance, wishes.allowed.clone(), flows, meter)?;
        break_cycles(network, hidden, wishes, search, meter)
    })?;
    if let Some(found) = exact.flatten() {
        *flows = found;
    }
    Ok(())
}

/// Anneals until the unmet wishes form a forest, which makes it true, or the work is spent.
fn anneal(
    network: &Arc<Network>,
    hidden: &[ColumnId],
    wishes: &Arc<Wishes>,
    flows: &mut Vec<i64>,
    work: u64,
    meter: &mut Meter,
) -> Metered<bool> {
    let mut annealer = Annealer::new(MinConflicts::new(network, wishes), flows, 0);
    let found = meter.attempt(work, |meter| {
        while annealer.moves.unmet().len() >= network.node_count()
            || network.closing_arc(hidden.iter().chain(annealer.moves.unmet()).copied()).is_some()
        {
            annealer.run(4 * network.node_count() as u64, 1.0, meter)?;
        }
        Ok(())
    });
    *flows =
        if found == Ok(Some(())) { annealer.walk.flows() } else { annealer.walk.best() }.to_vec();
    found.map(|found| found.is_some())
}

/// A cycle of arcs that are off their minimizers. One of them has to move.
struct Branch {
    /// The arcs still to try. Those tried before stay off their minimizers.
    untried: Vec<ColumnId>,
    mark: Mark,
    /// The arcs that stay off their minimizers in this branch.
    basic: Vec<ColumnId>,
}

/// The exact search for a flow whose unmet wishes form a forest.
fn break_cycles(
    network: &Arc<Network>,
    hidden: &[ColumnId],
    wishes: &Wishes,
    mut search: Search,
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    let mut branches = Vec::<Branch>::new();
    let mut basic = hidden.to_vec();
    loop {
        meter.spend(work::VISIT * (network.arc_count() + network.node_count()))?;
        let mut in_forest = vec![false; network.arc_count()];
        for &arc in basic.iter() {
            in_forest[arc] = true;
        }
        let mut arcs = basic.clone();
        arcs.extend(wishes.unmet(search.flows()).filter(|&arc| !in_forest[arc]));
        let Some(closing) = network.closing_arc(arcs.iter().copied()) else {
            return Ok(Some(search.flows().to_vec()));
        };
        if !in_forest[closing] {
            for &arc in arcs.iter().take_while(|&&arc| arc != closing) {
                in_forest[arc] = true;
            }
            let cycle = Forest::new(Arc::clone(network), &in_forest).cycle(closing);
            let mut untried: Vec<ColumnId> =
                cycle.into_iter().map(|(arc, _)| arc).filter(|arc| !basic.contains(arc)).collect();
            untried.push(closing);
            branches.push(Branch { untried, mark: search.mark(), basic });
        }
        basic = loop {
            let Some(branch) = branches.last_mut() else { return Ok(None) };
            search.undo(branch.mark);
            let Some(arc) = branch.untried.pop() else {
                branches.pop();
                continue;
            };
            branch.basic.push(arc);
            if search.narrow(arc, wishes.wanted[arc].clone(), meter)? {
                break branch.basic[..branch.basic.len() - 1].to_vec();
            }
        };
    }
}
