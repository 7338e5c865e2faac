//! Each side's ideal: its lowest cost over all feasible flows.
//!
//! A side at a minimizer in any feasible flow has shown its ideal. One sweep of the exact search finds
//! those that are easy. Each of the others is a task for the optimizer. A hard one waits for a later
//! round with more work, so that it holds up no other.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::base::index::SideId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::model::{Game, Sides};
use crate::search::exact::Search;
use crate::search::optimizer::Optimizer;
use crate::search::task::{Sense, Task, Term};

pub(crate) struct IdealFlows {
    sides: Sides,
    /// The flows at which each side is satisfied. Until its ideal is known, its cheapest flows that
    /// are not ruled out.
    pub sets: Vec<FlowSet>,
    /// For an ideal above the lowest cost, a flow at which the side pays it. Its set may also hold
    /// cheaper flows that are out of reach.
    reached: Vec<Option<i64>>,
    /// The sides whose ideals are not known. They ascend.
    unknown: Vec<SideId>,
}

impl IdealFlows {
    pub fn new(game: &Game) -> Self {
        let sides = game.model.sides();
        Self {
            sides,
            sets: sides.all().map(|side| game.curve_of(side).minimizers.clone()).collect(),
            reached: vec![None; sides.len()],
            unknown: sides.all().collect(),
        }
    }

    pub fn is_known(&self, side: SideId) -> bool {
        self.unknown.binary_search(&side).is_err()
    }

    pub fn unknown_count(&self) -> usize {
        self.unknown.len()
    }

    /// Whether the side is proved to pay no more in `flows` than in any feasible flow.
    pub fn is_satisfied(&self, side: SideId, flows: &[i64]) -> bool {
        self.sets[side].contains(flows[self.sides.column(side)])
    }

    /// A flow at which the side pays its ideal, as near to its own in `flows` as is known.
    pub fn flow_for(&self, side: SideId, flows: &[i64]) -> i64 {
        match self.reached[side] {
            Some(reached) if !self.is_satisfied(side, flows) => reached,
            _ => self.sets[side].nearest(flows[self.sides.column(side)]),
        }
    }

    /// The task of satisfying as many of `sides` as can be.
    pub fn counting(&self, region: Task, sides: impl Iterator<Item = SideId>) -> Task {
        let miss = |side| (self.sides.column(side), Term::Miss(self.sets[side].clone()));
        region.minimizing(sides.map(miss))
    }

    /// A side at a minimizer in the feasible `flows` has shown that to be its ideal.
    pub fn observe(&mut self, flows: &[i64]) {
        let mut unknown = std::mem::take(&mut self.unknown);
        unknown.retain(|&side| !self.is_satisfied(side, flows));
        self.unknown = unknown;
    }

    /// Finds the unknown ideals of the `wanted` sides over the `region` of all feasible flows, from
    /// one of those. If cut short, it keeps those it found.
    pub fn search(
        &mut self,
        game: &Game,
        region: &Task,
        wanted: impl Fn(SideId) -> bool,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<()> {
        let settings = meter.settings();
        let open = |ideals: &Self| -> Vec<SideId> {
            ideals.unknown.iter().copied().filter(|&side| wanted(side)).collect()
        };
        self.observe(flows);
        if !open(self).is_empty() && region.suits_exact_search(settings) {
            self.sweep(game, region, &open(self), flows, meter)?;
        }
        if open(self).is_empty() {
            return Ok(());
        }

        let mut region = region.clone();
        region.tighten(meter)?;
        for side in open(self) {
            let term = Term::Cost(Arc::clone(game.curve_of(side)));
            self.sets[side] = term.lowest(&region.sets[self.sides.column(side)], meter)?;
        }
        self.observe(flows);
        let mut flows = flows.to_vec();
        let mut work = settings.first_ideal_work;
        while !open(self).is_empty() {
            let revealing = work.saturating_add(settings.revealing_work * region.len() as u64);
            while self.reveal(&region, &open(self), &mut flows, revealing, meter)? {}
            for side in open(self) {
                if !self.is_known(side) {
                    self.minimize(game, &region, side, &flows, work.saturating_mul(4), meter)?;
                }
            }
            work = work.saturating_mul(8);
        }
        Ok(())
    }

    /// Gives each of the `open` sides one try, in a search that it need not set up afresh.
    fn sweep(
        &mut self,
        game: &Game,
        region: &Task,
        open: &[SideId],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<()> {
        meter.spend(work::LOOKUP * flows.len())?;
        let mut search = Search::at_solution(region, flows, meter)?;
        let work = meter.settings().first_ideal_work;
        let mut is_found = vec![false; self.sides.len()];
        let ran = open.iter().try_for_each(|&side| {
            let column = self.sides.column(side);
            let curve = game.curve_of(side);
            if let Some(ideal) =
                meter.attempt(work, |meter| search.minimize(column, curve, meter))?
            {
                let flow = search.flows()[column];
                self.sets[side] = ideal;
                self.reached[side] = (!curve.minimizers.contains(flow)).then_some(flow);
                is_found[side] = true;
            }
            Ok(())
        });
        self.unknown.retain(|&side| !is_found[side]);
        ran
    }

    /// Looks for one flow that shows many of the `open` sides their ideals. True if it shows any.
    fn reveal(
        &mut self,
        region: &Task,
        open: &[SideId],
        flows: &mut Vec<i64>,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<bool> {
        if open.len() < 2 {
            return Ok(false);
        }
        let before = self.unknown.len();
        let task = self.counting(region.clone(), open.iter().copied());
        let mut optimizer = Optimizer::new(task, flows.clone());
        // The best such flow is not needed, so the search ends once it has served half of them.
        let enough = |optimizer: &Optimizer| {
            let has_half = optimizer.value() * RBig::from(2) <= open.len().into();
            if has_half { Err(Stop::Work) } else { Ok(()) }
        };
        let ran = meter.attempt(work, |meter| optimizer.run(meter, enough));
        *flows = optimizer.flows();
        self.observe(flows);
        ran?;
        Ok(self.unknown.len() < before)
    }

    fn minimize(
        &mut self,
        game: &Game,
        region: &Task,
        side: SideId,
        flows: &[i64],
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let column = self.sides.column(side);
        let curve = game.curve_of(side);
        let mut task = region.clone().minimizing([(column, Term::Cost(Arc::clone(curve)))]);
        // With one term, the undominated solutions are those in which it is least.
        task.sense = Sense::Undominated;
        let mut optimizer = Optimizer::new(task, flows.to_vec());
        meter.attempt(work, |meter| optimizer.solve(meter))?;
        let flows = optimizer.flows();
        if optimizer.is_proved() {
            self.sets[side] = curve.no_dearer_than(flows[column], Span::ALL, meter)?;
            self.reached[side] = Some(flows[column]);
        }
        self.observe(&flows);
        Ok(())
    }
}
