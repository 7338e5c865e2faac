//! One thread's local search: annealing where the task is a network or a packing, and neighbourhoods.

use std::sync::Arc;

use super::eject::{Ejector, Packing};
use super::estimate::Estimate;
use super::neighbourhood::Neighbourhoods;
use super::reroute::Rerouter;
use super::{Annealer, SoftDomains};
use crate::balance::network::Network;
use crate::balance::system::System;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::base::work;
use crate::search::milp::Incumbent;
use crate::search::task::Task;
use crate::search::tuning::improver::{ANNEALING_SHARE, FIRST_CYCLE_WORK, REROUTING, SLICE_WORK};

/// What the threads that search one task share.
#[derive(Clone)]
enum Landscape {
    Counting(Arc<Network>, Arc<SoftDomains>),
    Costs(Arc<Network>, Arc<[Estimate]>),
    Packing(Arc<Packing>),
    Other,
}

enum Annealing {
    Counting(Box<Annealer>),
    Costs(Box<Rerouter>),
    Packing(Box<Ejector>),
}

pub(crate) struct Improver {
    pub best: Incumbent,
    landscape: Landscape,
    system: Arc<System>,
    seed: u64,
    annealing: Option<Annealing>,
    /// The share of the work that annealing gets.
    share: f64,
    /// The work done in the present cycle of cooling, and its length.
    cycle: (u64, u64),
    neighbourhoods: Neighbourhoods,
    /// The work that the latest neighbourhood took beyond what it was given.
    overdrawn: u64,
}

impl Improver {
    pub fn new(task: &Task, meter: &mut Meter) -> Metered<Self> {
        meter.spend(work::BUILD * task.len())?;
        let system = task.balance.equations();
        let landscape = match task.balance.as_network().filter(|_| task.rows.is_empty()) {
            Some(network) if task.is_counting() => {
                Landscape::Counting(Arc::clone(network), Arc::new(SoftDomains::of(task).0))
            }
            Some(network) if task.sets.iter().all(|set| set.hull().magnitude() < 1 << 60) => {
                Landscape::Costs(Arc::clone(network), Estimate::all(task, meter)?.into())
            }
            None if task.rows.is_empty() => Packing::of(task, &system, meter)?
                .map_or(Landscape::Other, |packing| Landscape::Packing(packing.into())),
            _ => Landscape::Other,
        };
        Ok(Self::on(landscape, &system, task, 0))
    }

    fn on(landscape: Landscape, system: &Arc<System>, task: &Task, seed: u64) -> Self {
        let (share, cycle_work) = match &landscape {
            Landscape::Counting(..) if task.sets.iter().all(FlowSet::is_interval) => {
                (1.0, FIRST_CYCLE_WORK)
            }
            Landscape::Counting(..) | Landscape::Packing(_) => (ANNEALING_SHARE, FIRST_CYCLE_WORK),
            Landscape::Costs(..) => REROUTING,
            Landscape::Other => (0.0, 0),
        };
        let neighbourhoods = Neighbourhoods::new(system, seed);
        let cycle = (0, cycle_work * task.len() as u64);
        Self {
            best: Incumbent::default(),
            landscape,
            system: Arc::clone(system),
            seed,
            annealing: None,
            share,
            cycle,
            neighbourhoods,
            overdrawn: 0,
        }
    }

    /// A search of the same task that takes other paths.
    pub fn sibling(&self, task: &Task, seed: u64) -> Self {
        Self::on(self.landscape.clone(), &self.system, task, seed)
    }

    /// Improves `best` for about `work`. Without a given `heat`, annealing cools in cycles of growing
    /// length.
    pub fn run(
        &mut self,
        task: &Task,
        guide: &[f64],
        work: u64,
        heat: Option<f64>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let annealing = (work as f64 * self.share) as u64;
        let annealed = self.anneal(task, annealing, heat, meter);
        let end = meter.spent() + (work - annealing).saturating_sub(self.overdrawn);
        self.overdrawn = self.overdrawn.saturating_sub(work - annealing);
        annealed?;
        self.neighbourhoods.run(task, &mut self.best, guide, end - meter.spent(), meter)?;
        self.overdrawn += meter.spent() - end;
        Ok(())
    }

    fn anneal(
        &mut self,
        task: &Task,
        work: u64,
        heat: Option<f64>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Some(start) = self.best.flows.as_ref().filter(|_| work > 0) else { return Ok(()) };
        let annealing = match (&mut self.annealing, &self.landscape) {
            (Some(annealing), _) => annealing,
            (none, Landscape::Counting(network, domains)) => none.insert(Annealing::Counting(
                Box::new(Annealer::new(network, domains, start, self.seed)),
            )),
            (none, Landscape::Costs(network, estimates)) => none
                .insert(Annealing::Costs(Box::new(Rerouter::new(network, estimates, self.seed)))),
            (none, Landscape::Packing(packing)) => {
                none.insert(Annealing::Packing(Box::new(Ejector::new(packing, self.seed))))
            }
            (None, Landscape::Other) => return Ok(()),
        };
        let mut left = work;
        let mut result = Ok(());
        while left > 0 && result.is_ok() {
            let (done, length) = self.cycle;
            let slice = left.min(SLICE_WORK).min(length - done);
            let cooled = 1.0 - done as f64 / length as f64;
            let start = self.best.flows.as_ref().filter(|_| done == 0);
            result = match annealing {
                Annealing::Counting(annealer) => annealer.run(slice, heat.unwrap_or(1.0), meter),
                Annealing::Costs(rerouter) => {
                    start.inspect(|flows| rerouter.restart(flows));
                    rerouter.run(slice, cooled, meter)
                }
                Annealing::Packing(ejector) => {
                    start.inspect(|flows| ejector.restart(flows));
                    ejector.run(slice, cooled, meter)
                }
            };
            left -= slice;
            self.cycle = if done + slice < length {
                (done + slice, length)
            } else {
                (0, length + length / 2)
            };
            if left == 0 || self.cycle.0 == 0 || result.is_err() {
                // What was found must not be lost to the clock.
                let found: &[&[i64]] = match annealing {
                    Annealing::Counting(annealer) => &[annealer.best()],
                    Annealing::Costs(rerouter) => &[&rerouter.best, &rerouter.flows],
                    Annealing::Packing(ejector) => &[&ejector.best],
                };
                for flows in found {
                    self.best.merge(task, flows, &mut meter.without_deadline())?;
                }
            }
        }
        result
    }
}
