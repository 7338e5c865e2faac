//! Large neighbourhood search: frees some columns, and solves what is left by branch and cut.
//!
//! The columns are those of a few linked equations, as far as the caller wants them. Each try has a
//! cap on its work. Neighbourhoods grow while their tries end within the cap, and shrink when they
//! do not.

use std::sync::Arc;

use crate::balance::system::System;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::mip::Effort;
use crate::search::incumbent::Incumbent;
use crate::search::programs::BranchAndCut;
use crate::search::programs::extended::Extended;
use crate::search::task::{MAX_WIDTH, Task};

const FIRST_SIZE: f64 = 30.0;
/// The fewest columns that a long equation gives to a neighbourhood.
const ROW_SAMPLE: usize = 12;
const EFFORT: Effort = Effort { root_rounds: 5, stalls: 2, node_rounds: 0, dives: false };
/// The width up to which convex curves are exact.
const DETAIL: u64 = 24;

pub(in crate::search) struct Neighbourhoods {
    owner: &'static str,
    system: Arc<System>,
    rng: fastrand::Rng,
    /// How many columns to free.
    size: f64,
    /// How many tries have failed of late.
    failures: u64,
}

impl Neighbourhoods {
    pub fn new(owner: &'static str, system: Arc<System>, seed: u64) -> Self {
        Self { owner, system, rng: fastrand::Rng::with_seed(seed), size: FIRST_SIZE, failures: 0 }
    }

    /// Makes tries for about `work`. `wanted` says whether a column with some flow should be freed.
    pub fn search(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        wanted: impl Fn(ColumnId, i64) -> bool,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Some(best) = &mut best.solution else { return Ok(()) };
        let end = meter.spent().saturating_add(work);
        meter.spend(work::COPY * task.rows.iter().map(|row| row.parts.len()).sum::<usize>())?;
        let mut room = task.room(&best.flows);
        loop {
            let members =
                self.choose(task, self.size as usize, |column| wanted(column, best.flows[column]));
            meter.spend(task.len() / 8 + work::BUILD * (1 + members.len()))?;
            let part = task.restricted(&members, &best.flows, &room);
            let own = members.iter().map(|&member| best.flows[member]).collect();
            let mut found = Incumbent::new(&part, own, self.owner);
            let before = found.value().cloned().expect("it has a solution");
            // A search that has stalled tries harder.
            let usual = meter.settings().neighbourhood_work;
            let cap = usual + usual * self.failures * members.len() as u64 / task.len() as u64 / 4;
            let is_finished = improve(part, &mut found, self.owner, cap, meter)?;

            let better = found.solution.filter(|found| found.value < before);
            let growth = match (is_finished, &better) {
                (false, _) => 0.85,
                (true, None) => 1.08,
                (true, Some(_)) => 1.0,
            };
            self.size = (self.size * growth).clamp(4.0, task.len().max(4) as f64);
            match better {
                Some(better) => {
                    for (&member, flow) in members.iter().zip(better.flows) {
                        best.flows[member] = flow;
                    }
                    best.value -= before - better.value;
                    best.finder = self.owner;
                    room = task.room(&best.flows);
                    self.failures /= 2;
                }
                None => self.failures += 1,
            }
            if meter.spent() >= end {
                return Ok(());
            }
        }
    }

    /// About `size` columns, ascending, from equations that they link. Columns that are not
    /// `wanted` mostly stay out.
    fn choose(
        &mut self,
        task: &Task,
        size: usize,
        wanted: impl Fn(ColumnId) -> bool,
    ) -> Vec<ColumnId> {
        let system = &*self.system;
        let rng = &mut self.rng;
        let mut free = vec![false; task.len()];
        let mut members = Vec::new();
        let mut reached = vec![false; system.rows.len()];
        let mut frontier = Vec::<RowId>::new();
        let sample = ROW_SAMPLE.max(2 * size / system.rows.len().max(1)) << rng.u32(..3);
        let spread = rng.f64();
        for _ in 0..4 * size {
            if members.len() >= size {
                break;
            }
            // Taking the oldest row keeps a neighbourhood compact, and taking any lets it wander.
            let row = (!frontier.is_empty()).then(|| {
                frontier.remove(rng.usize(..=(spread * (frontier.len() - 1) as f64) as usize))
            });
            let terms = row.map_or(&[][..], |row| &system.rows[row].terms);
            let mut columns: Vec<ColumnId> = terms
                .iter()
                .map(|&(column, _)| column)
                .filter(|&column| wanted(column) || rng.u8(..8) == 0)
                .collect();
            if columns.len() > sample {
                // Those that close a cycle are worth the most.
                rng.shuffle(&mut columns);
                columns.sort_by_key(|&column| {
                    system.columns[column].iter().any(|&(row, _)| !reached[row])
                });
                columns.truncate(sample);
            }
            if row.is_none() {
                columns.push(ColumnId::new(rng.usize(..task.len())));
            }
            for column in columns.into_iter().filter(|&column| !task.sets[column].is_single()) {
                if !std::mem::replace(&mut free[column], true) {
                    members.push(column);
                    for &(row, _) in &system.columns[column] {
                        if !std::mem::replace(&mut reached[row], true) {
                            frontier.push(row);
                        }
                    }
                }
            }
        }
        // Without their slacks, or the arcs between them, the equations would pin the columns.
        for row in RowId::all(reached.len()).filter(|&row| reached[row]) {
            let terms = &system.rows[row].terms;
            let closes = |column: ColumnId| match system.columns[column][..] {
                [_] => true,
                [(a, _), (b, _)] => {
                    reached[a] && reached[b] && terms.len() <= sample && wanted(column)
                }
                _ => false,
            };
            let closing = terms
                .iter()
                .rev()
                .map(|&(column, _)| column)
                .filter(|&column| closes(column))
                .take(ROW_SAMPLE / 2);
            members.extend(closing.filter(|&column| !std::mem::replace(&mut free[column], true)));
        }
        members.sort_unstable();
        members
    }
}

/// Improves the solution in `best` by branch and cut. True if that ended within `work`.
fn improve(
    mut part: Task,
    best: &mut Incumbent,
    owner: &'static str,
    work: u64,
    meter: &mut Meter,
) -> Metered<bool> {
    let flows = best.flows().expect("it has a solution");
    for (set, &flow) in part.sets.iter_mut().zip(flows) {
        if set.hull().width() > MAX_WIDTH {
            *set = set.clip(Span::around(flow, MAX_WIDTH >> 20)).expect("the flow is in its set");
        }
    }
    part.tighten(meter)?;
    let focus = flows.iter().map(|&flow| vec![flow]).collect();
    let formulation = Extended::new(part.clone(), focus, DETAIL, meter)?;
    let mut search = BranchAndCut::new(formulation, EFFORT, meter)?;
    search.advance(&part, best, owner, work, meter)?;
    Ok(search.tree.is_finished())
}
