//! Large neighbourhood search: frees some columns, and solves what is left by branch and cut.
//!
//! The columns are those of a few linked equations, or those on whom the incumbent disagrees with
//! the relaxation. Each try has a cap on its work. A kind of neighbourhood grows while its tries end
//! within the cap, and shrinks when they do not.
//!
//! Sources: Shaw (1998); Danna, Rothberg and Le Pape (2005) for the relaxation as a guide.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::balance::system::System;
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::extended::Extended;
use crate::search::milp::{Incumbent, Tree};
use crate::search::task::Task;
use crate::search::tuning::extended::MAX_WIDTH;
use crate::search::tuning::neighbourhood::{DETAIL, EFFORT, FIRST_SIZE, ROW_SAMPLE, TRY_WORK};

pub(super) struct Neighbourhoods {
    system: Arc<System>,
    rng: fastrand::Rng,
    /// How many columns to free without a guide, and with one.
    sizes: [f64; 2],
    /// How many tries in a row have failed.
    failures: u64,
}

impl Neighbourhoods {
    pub fn new(system: &Arc<System>, seed: u64) -> Self {
        Self {
            system: Arc::clone(system),
            rng: fastrand::Rng::with_seed(seed),
            sizes: [FIRST_SIZE; 2],
            failures: 0,
        }
    }

    /// Makes tries for about `work`. `guide` has each column's flow in the relaxation, if known.
    pub fn run(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        guide: &[f64],
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent() + work;
        let mut room = None;
        let (Some(flows), Some(value)) = (&mut best.flows, &mut best.value) else { return Ok(()) };
        while meter.spent() < end {
            let kind = usize::from(!guide.is_empty() && self.rng.bool());
            let differs =
                |column: ColumnId| kind == 0 || (guide[column] - flows[column] as f64).abs() > 0.1;
            let members = self.choose(task, self.sizes[kind] as usize, differs);
            meter.spend(task.len() / 8 + work::BUILD * members.len())?;
            let room = match &mut room {
                Some(room) => room,
                None => {
                    meter.spend(
                        work::COPY * task.rows.iter().map(|row| row.terms.len()).sum::<usize>(),
                    )?;
                    room.insert(task.room(flows))
                }
            };
            let part = task.restricted(&members, flows, room);
            let own: Vec<i64> = members.iter().map(|&member| flows[member]).collect();
            // A search that has stalled tries harder.
            let cap =
                TRY_WORK + TRY_WORK * self.failures * members.len() as u64 / task.len() as u64 / 4;
            let (gain, better, finished) = improve(part, own, cap, meter)?;
            if gain.is_zero() {
                self.failures += 1;
            } else {
                members.iter().zip(better).for_each(|(&member, flow)| flows[member] = flow);
                *value -= &gain;
                *room = task.room(flows);
                self.failures = self.failures / 2;
            }
            let growth = if !finished {
                0.85
            } else if gain.is_zero() {
                1.08
            } else {
                1.0
            };
            self.sizes[kind] = (self.sizes[kind] * growth).clamp(4.0, task.len().max(4) as f64);
        }
        Ok(())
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
                .map(|term| term.0)
                .filter(|&column| wanted(column) || rng.u8(..8) == 0)
                .collect();
            if columns.len() > sample {
                // Those that close a cycle are worth the most.
                rng.shuffle(&mut columns);
                columns.sort_by_key(|&column| {
                    system.columns[column].iter().any(|entry| !reached[entry.0])
                });
                columns.truncate(sample);
            }
            if row.is_none() {
                columns.push(ColumnId::new(rng.usize(..task.len())));
            }
            for column in columns.into_iter().filter(|&column| !task.sets[column].is_single()) {
                if !std::mem::replace(&mut free[column], true) {
                    members.push(column);
                    frontier.extend(
                        system.columns[column]
                            .iter()
                            .map(|entry| entry.0)
                            .filter(|&row| !std::mem::replace(&mut reached[row], true)),
                    );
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
                .map(|term| term.0)
                .filter(|&column| closes(column))
                .take(ROW_SAMPLE / 2);
            members.extend(closing.filter(|&column| !std::mem::replace(&mut free[column], true)));
        }
        members.sort_unstable();
        members
    }
}

/// The gain on `flows`, the flows that give it, and whether the search ended within `work`.
fn improve(
    mut part: Task,
    flows: Vec<i64>,
    work: u64,
    meter: &mut Meter,
) -> Metered<(RBig, Vec<i64>, bool)> {
    for (set, &flow) in
        part.sets.iter_mut().zip(&flows).filter(|(set, _)| set.hull().width() > MAX_WIDTH)
    {
        *set = set.clip(Span::around(flow, MAX_WIDTH >> 20)).expect("the flow is in its set");
    }
    part.tighten(meter)?;
    let value = part.value(&flows);
    let focus = flows.iter().map(|&flow| vec![flow]).collect();
    let mut tree = Tree::new(Extended::new(part.clone(), focus, DETAIL, meter)?, EFFORT, meter)?;
    let mut best = Incumbent { flows: Some(flows), value: Some(value.clone()) };
    tree.advance(&part, &mut best, work, meter)?;
    let (flows, better) = best.flows.zip(best.value).expect("the search began with a solution");
    Ok((value - better, flows, tree.is_finished()))
}
