//! Makes the highest of some sides' costs as low as it can be, then the second highest, and so on.
//!
//! From the top down, bisection finds the lowest *level* that all the remaining sides can meet.
//! With integers, several may tie at a level of which only some must stay there. So the optimizer
//! minimizes how many do, and keeps that count. On a convex network each step is a maximum flow or a
//! minimum-cost flow, and there are at most as many levels as sides. `shares` is far quicker for
//! customers.
//!
//! Source: Frank and Murota, "Discrete decreasing minimization" (2019).

mod shares;

use std::sync::Arc;

use dashu_ratio::RBig;

use super::first::{find, find_by};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered, Stop};
use crate::base::sets::FlowSet;
use crate::base::work;
use crate::cost::{Curve, Level};
use crate::model::{Game, Goal};
use crate::search::optimizer::Optimizer;
use crate::search::task::{Task, Term};

#[derive(Clone)]
pub(crate) struct Member {
    pub column: ColumnId,
    pub curve: Arc<Curve>,
    /// A customer's demand in steps. Its cost then counts as a share of that at a flow of 0.
    pub demand: Option<i64>,
}

impl Member {
    /// The sides that a goal counts.
    pub fn all(goal: &Goal, game: &Game) -> Vec<Self> {
        let member = |side| {
            let column = game.model.sides().column(side);
            Self {
                column,
                curve: Arc::clone(game.curve_of(side)),
                demand: game.model.demand(column),
            }
        };
        goal.members(&game.model).map(member).collect()
    }

    pub fn level(&self, flow: i64) -> RBig {
        self.demand.map_or_else(
            || self.curve.finite_at(flow),
            |demand| RBig::from(demand - flow) / RBig::from(demand),
        )
    }

    fn under(&self, level: &Level, set: &FlowSet, meter: &mut Meter) -> Metered<Option<FlowSet>> {
        let cost = |level: &RBig| {
            if self.demand.is_some() { level * self.curve.finite_at(0) } else { level.clone() }
        };
        let level = match level {
            Level::AtMost(level) => Level::AtMost(cost(level)),
            Level::Below(level) => Level::Below(cost(level)),
            Level::Finite => Level::Finite,
        };
        self.curve.under(&level, set, meter)
    }
}

/// A member whose level is not fixed yet.
struct Open {
    member: Member,
    /// Whether it may be at a level that has been passed.
    is_tied: bool,
}

pub(crate) struct Leximax {
    /// The flows that are still in the running, and the best of them so far.
    region: Task,
    pub flows: Vec<i64>,
    /// No flow has a lower highest level.
    pub bound: RBig,
    open: Vec<Open>,
    /// How many of those that are tied are at a level that has been passed.
    above: usize,
    is_first: bool,
    /// The latest search for a flow under a level, from which the next starts.
    search: Option<Optimizer>,
}

impl Leximax {
    /// `flows` must lie in the region, and there must be a member.
    pub fn new(region: Task, members: Vec<Member>, flows: Vec<i64>) -> Self {
        let bound =
            members.iter().map(|member| member.level(member.curve.minimizers.hull().low)).max();
        let open = members.into_iter().map(|member| Open { member, is_tied: false }).collect();
        Self {
            region,
            flows,
            bound: bound.expect("a goal counts some player"),
            open,
            above: 0,
            is_first: true,
            search: None,
        }
    }

    /// Searches until every level is proved, or `watch` or the meter stops it.
    pub fn run(
        &mut self,
        meter: &mut Meter,
        mut watch: impl FnMut(&Self) -> Metered<()>,
    ) -> Metered<()> {
        if self.region.is_plain()
            && self.open.iter().all(|Open { member, .. }| member.demand.is_some())
        {
            let members: Vec<Member> =
                self.open.iter().map(|Open { member, .. }| member.clone()).collect();
            let region = Task {
                sets: shares::most_even(&self.region, &members, &self.flows, meter)?,
                ..self.region.clone()
            };
            self.flows =
                find(&region, &self.flows, meter)?.expect("the most even shares can be met");
            self.bound = self.highest().expect("a goal counts some player");
            self.region = region;
            self.open = Vec::new();
        }
        while let Some(level) = self.lowest_level(meter, &mut watch)? {
            if std::mem::take(&mut self.is_first) {
                self.bound = level.clone();
            }
            self.settle(&level, meter)?;
        }
        Ok(())
    }

    /// The flows that are as good as the best one found. If the search was cut short, that is at the
    /// next level or, with `strict`, for each side whose level is not fixed.
    pub fn keep(mut self, strict: bool, meter: &mut Meter) -> Metered<Task> {
        let highest = self.highest();
        for Open { member, .. } in &self.open {
            let own = member.level(self.flows[member.column]);
            let level = Level::AtMost(
                highest.clone().filter(|highest| !strict && *highest > own).unwrap_or(own),
            );
            let set = &mut self.region.sets[member.column];
            *set = member.under(&level, set, meter)?.expect("the flow is at its own level");
        }
        Ok(self.region)
    }

    /// The highest of `levels`, apart from as many as are above.
    fn next_of(&self, mut levels: Vec<RBig>) -> Option<RBig> {
        (self.above < levels.len())
            .then(|| levels.select_nth_unstable_by(self.above, |a, b| b.cmp(a)).1.clone())
    }

    /// The highest level of the flow that has not been passed.
    fn highest(&self) -> Option<RBig> {
        self.next_of(
            self.open
                .iter()
                .map(|Open { member, .. }| member.level(self.flows[member.column]))
                .collect(),
        )
    }

    /// Moves to a flow in which the next level is as low as it can be.
    fn lowest_level(
        &mut self,
        meter: &mut Meter,
        watch: &mut impl FnMut(&Self) -> Metered<()>,
    ) -> Metered<Option<RBig>> {
        let mut own = Vec::with_capacity(self.open.len());
        for Open { member, .. } in &self.open {
            let lowest = Term::Cost(Arc::clone(&member.curve))
                .lowest(&self.region.sets[member.column], meter)?;
            own.push(member.level(lowest.hull().low));
        }
        let Some(mut floor) = self.next_of(own) else { return Ok(None) };
        loop {
            meter.spend(work::BUILD * self.open.len())?;
            let level = self.highest().expect("some level is left");
            if self.is_first {
                self.bound = floor.clone().min(level.clone());
            }
            if level <= floor {
                return Ok(Some(level));
            }
            watch(self)?;
            // Levels are fractions, so only a failure just below one proves it.
            if !self.move_under(&Level::Below(level.clone()), meter)? {
                return Ok(Some(level));
            }
            for _ in 0..2 {
                let halfway =
                    (&floor + self.highest().expect("some level is left")) / RBig::from(2);
                if !self.move_under(&Level::AtMost(halfway.clone()), meter)? {
                    floor = halfway;
                }
            }
        }
    }

    /// The region in which those who are not tied are under `level`. `None` if one cannot be.
    fn restricted(&self, level: &Level, meter: &mut Meter) -> Metered<Option<Task>> {
        let mut region = self.region.clone();
        for Open { member, .. } in self.open.iter().filter(|open| !open.is_tied) {
            let Some(set) = member.under(level, &region.sets[member.column], meter)? else {
                return Ok(None);
            };
            region.sets[member.column] = set;
        }
        Ok(Some(region))
    }

    /// The task of counting the open members who are not under `level`, and how many never can be.
    fn counting(&self, region: Task, level: &Level, meter: &mut Meter) -> Metered<(Task, usize)> {
        let mut terms = Vec::with_capacity(self.open.len());
        for Open { member, .. } in &self.open {
            let set = &region.sets[member.column];
            terms.extend(
                member.under(level, set, meter)?.map(|under| (member.column, Term::Miss(under))),
            );
        }
        let hopeless = self.open.len() - terms.len();
        Ok((region.minimizing(terms), hopeless))
    }

    /// Moves to a flow in which all but those above are under `level`, if there is one.
    fn move_under(&mut self, level: &Level, meter: &mut Meter) -> Metered<bool> {
        let Some(region) = self.restricted(level, meter)? else { return Ok(false) };
        let Ok(mut flows) = find_by(&mut self.search, &region, &self.flows, meter)? else {
            return Ok(false);
        };
        if self.open.iter().any(|open| open.is_tied) {
            let (task, hopeless) = self.counting(region, level, meter)?;
            let mut optimizer = Optimizer::new(task, flows);
            let most = RBig::from(self.above) - RBig::from(hopeless);
            let is_decided =
                |optimizer: &Optimizer| optimizer.value() <= most || optimizer.bound() > most;
            let watch = |own: &Optimizer| if is_decided(own) { Err(Stop::Gap) } else { Ok(()) };
            match optimizer.run(meter, watch) {
                Ok(()) | Err(Stop::Gap) => {}
                Err(stop) => return Err(stop),
            }
            if optimizer.value() > most {
                return Ok(false);
            }
            flows = optimizer.flows();
        }
        self.flows = flows;
        Ok(true)
    }

    /// Keeps the flows in which the fewest open members are not under `level`. Returns that number.
    fn keep_fewest(&mut self, level: &Level, meter: &mut Meter) -> Metered<usize> {
        let (task, hopeless) = self.counting(self.region.clone(), level, meter)?;
        let mut optimizer = Optimizer::new(task, self.flows.clone());
        optimizer.solve(meter)?;
        self.flows = optimizer.flows();
        self.region = optimizer.keep(&RBig::ZERO);
        Ok(hopeless + usize::try_from(optimizer.value().floor()).expect("it is a count"))
    }

    /// Passes a level that cannot be avoided, with the fewest members at it.
    fn settle(&mut self, level: &RBig, meter: &mut Meter) -> Metered<()> {
        let at_most = Level::AtMost(level.clone());
        let below = Level::Below(level.clone());
        self.region = self.restricted(&at_most, meter)?.expect("the flow is at the level");
        if self.open.iter().any(|open| open.is_tied) {
            self.keep_fewest(&at_most, meter)?;
        } else if !self.region.is_plain() && self.is_forced(level, meter)? {
            // That spares the region a side row.
            self.open
                .retain(|Open { member, .. }| member.level(self.flows[member.column]) < *level);
            self.region = self.restricted(&below, meter)?.expect("the others are below the level");
            return Ok(());
        }
        self.above = self.keep_fewest(&below, meter)?;
        let mut open = Vec::with_capacity(self.open.len());
        for Open { member, is_tied: was_tied } in &self.open {
            let set = &self.region.sets[member.column];
            match member.under(&below, set, meter)? {
                None if !was_tied || set.is_single() => self.above -= 1,
                Some(_) if set.is_single() => {}
                under => {
                    let is_tied = under.is_none_or(|under| under.count() < set.count());
                    open.push(Open { member: member.clone(), is_tied });
                }
            }
        }
        self.open = open;
        Ok(())
    }

    /// Whether none of the members who are at `level` now can be below it.
    fn is_forced(&self, level: &RBig, meter: &mut Meter) -> Metered<bool> {
        for Open { member, .. } in self
            .open
            .iter()
            .filter(|Open { member, .. }| member.level(self.flows[member.column]) == *level)
        {
            if let Some(set) = member.under(
                &Level::Below(level.clone()),
                &self.region.sets[member.column],
                meter,
            )? {
                let mut region = self.region.clone();
                region.sets[member.column] = set;
                if find(&region, &self.flows, meter)?.is_ok() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
