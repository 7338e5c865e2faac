//! The cheapest flows under a task's convex envelopes, and their prices, in doubles.
//!
//! A long convex curve is replaced by a few chords round its present flow, and the chords shrink from
//! phase to phase until they are single steps. Each phase is a minimum-cost flow or a linear program
//! under the costs that the prices so far leave, so it gains digits and needs few pivots.
//!
//! Source: proximity scaling, from Hochbaum and Shanthikumar (1990).

use std::ops::Range;
use std::sync::Arc;

use crate::balance::network::Network;
use crate::balance::network::min_cost::{self, Edge};
use crate::balance::system::System;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::cost::{Sketch, to_f64};
use crate::mip::{self, Basis, Column, Kind, Program, Row};
use crate::search::programs::extended::Choices;
use crate::search::task::{Task, Term};

const MAX_PHASES: usize = 40;
/// No linear program begins after this much work, and so much more for each entry. The prices are
/// then coarser, but the search for a flow can begin.
const LINEAR_WORK: u64 = 100_000_000;
const LINEAR_WORK_PER_ENTRY: u64 = 5_000;
/// The chords end this many strides to each side of the flow.
const KNOTS: [i64; 9] = [-8, -4, -2, -1, 0, 1, 2, 4, 8];
/// The stride shrinks by this factor, unless more than one flow in so many went as far as the chords.
const SHRINKING: i64 = 4;
const STRAGGLERS: usize = 100;
/// The usual cost of a phase has this many bits, and none has more than the second number.
const USUAL_BITS: i32 = 22;
const MOST_BITS: i32 = 40;
const MARGIN_BITS: i32 = 6;
/// The width up to which the curves of other terms are exact.
const DETAIL: u64 = 32;

pub(super) struct Located {
    pub flows: Vec<f64>,
    /// For each equation. They are good to about two to the power `grain`.
    pub prices: Vec<f64>,
    pub grain: isize,
}

/// Some steps of a column at one price.
#[derive(Clone, Copy)]
struct Run {
    steps: i64,
    slope: f64,
}

enum Envelope<'a> {
    Fixed(Vec<Run>),
    Curved(Sketch<'a>),
}

/// The runs of all columns, from each one's least flow up, with their costs in whole numbers.
#[derive(Default)]
struct Phase {
    runs: Vec<Run>,
    of_columns: Vec<Range<usize>>,
    costs: Vec<i64>,
    /// Whether the costs have all the digits that their bends call for.
    is_fine: bool,
}

enum Engine {
    Flow(Arc<Network>),
    /// The basis is by the task's columns.
    Linear(Option<Basis>),
}

struct Scaling<'a> {
    system: &'a System,
    hulls: Vec<Span>,
    envelopes: Vec<Envelope<'a>>,
    /// The length of the shortest chords.
    stride: i64,
    located: Located,
}

pub(super) fn locate(
    task: &Task,
    system: &System,
    start: Option<&[i64]>,
    meter: &mut Meter,
) -> Metered<Option<Located>> {
    let hulls: Vec<Span> = task.sets.iter().map(|set| set.hull()).collect();
    let (mut engine, flows) = match (task.balance.as_network(), start) {
        (Some(network), Some(start)) => (Engine::Flow(Arc::clone(network)), start.to_vec()),
        _ => (Engine::Linear(None), hulls.iter().map(|hull| hull.low).collect()),
    };
    let envelopes = task.columns().map(|column| Envelope::new(task, column, meter));
    let mut scaling = Scaling {
        system,
        hulls,
        envelopes: envelopes.collect::<Metered<_>>()?,
        stride: 1,
        located: Located {
            flows: flows.into_iter().map(|flow| flow as f64).collect(),
            prices: vec![0.0; system.rows.len()],
            grain: 0,
        },
    };
    let curved = scaling.envelopes.iter().zip(&scaling.hulls);
    let widths =
        curved.filter(|(own, _)| matches!(own, Envelope::Curved(_))).map(|(_, hull)| hull.width());
    scaling.stride += (widths.max().unwrap_or(0) / 8) as i64;
    let entries: usize = system.columns.iter().map(Vec::len).sum();
    let end = meter.spent() + LINEAR_WORK + LINEAR_WORK_PER_ENTRY * entries as u64;
    for _ in 0..MAX_PHASES {
        let phase = scaling.phase(meter)?;
        let Some((flows, prices)) = engine.solve(&scaling, &phase, meter)? else { return Ok(None) };
        let unit = 2f64.powi(scaling.located.grain as i32);
        for (price, change) in scaling.located.prices.iter_mut().zip(prices) {
            *price += change * unit;
        }
        let is_settled = scaling.move_to(flows);
        let is_late = matches!(engine, Engine::Linear(_)) && meter.spent() > end;
        if is_settled && phase.is_fine || is_late {
            break;
        }
    }
    Ok(Some(scaling.located).filter(|own| own.prices.iter().all(|price| price.is_finite())))
}

impl<'a> Envelope<'a> {
    fn new(task: &'a Task, column: ColumnId, meter: &mut Meter) -> Metered<Self> {
        let (term, set) = (&task.objective[column], &task.sets[column]);
        let width = set.hull().width() as i64;
        if let Some(price) = term.price() {
            return Ok(Self::Fixed(vec![Run { steps: width, slope: to_f64(&price) }]));
        }
        if let Term::Cost(curve) = term
            && curve.is_convex(meter)?
            && curve.is_long(meter)?
        {
            return Ok(Self::Curved(Sketch::new(&curve.cost)));
        }
        let hull = Choices::new(term, set, &[], DETAIL, meter)?.envelope();
        let runs = hull.steps.iter().map(|own| Run { steps: own.count, slope: to_f64(&own.slope) });
        Ok(Self::Fixed(runs.collect()))
    }
}

impl Scaling<'_> {
    /// It also sets the grain of the phase's costs.
    fn phase(&mut self, meter: &mut Meter) -> Metered<Phase> {
        let mut phase = Phase::default();
        let mut bends = Vec::new();
        let mut worst = 0f64;
        for (column, envelope) in self.envelopes.iter().enumerate() {
            let first = phase.runs.len();
            match envelope {
                Envelope::Fixed(runs) => phase.runs.extend(runs.iter().filter(|run| run.steps > 0)),
                Envelope::Curved(sketch) => {
                    let hull = self.hulls[column];
                    let centre = self.located.flows[column].round() as i64;
                    let knots =
                        KNOTS.iter().map(|strides| hull.clamp(centre + strides * self.stride));
                    let mut from = sketch.sample(hull.low);
                    for knot in knots.chain([hull.high]) {
                        if knot > from.flow {
                            let to = sketch.sample(knot);
                            phase.runs.push(Run {
                                steps: knot - from.flow,
                                slope: sketch.slope(from, to),
                            });
                            from = to;
                        }
                    }
                    let runs = &phase.runs[first..];
                    let rises = runs.windows(2).map(|pair| pair[1].slope - pair[0].slope);
                    bends.extend(rises.filter(|&rise| rise > 0.0).min_by(f64::total_cmp));
                }
            }
            let entries = self.system.columns[column].iter();
            let paid = entries.map(|&(row, factor)| self.located.prices[row] * factor as f64);
            let paid: f64 = paid.sum();
            let mut left = self.located.flows[column] - self.hulls[column].low as f64;
            for run in &mut phase.runs[first..] {
                run.slope -= paid;
                let would_move =
                    if run.slope > 0.0 { left > 0.5 } else { left < run.steps as f64 - 0.5 };
                worst = worst.max(if would_move { run.slope.abs() } else { 0.0 });
                left -= run.steps as f64;
            }
            phase.of_columns.push(first..phase.runs.len());
        }
        meter.spend(work::MOVE * phase.runs.len())?;

        let mut sizes: Vec<f64> = phase.runs.iter().map(|run| run.slope.abs()).collect();
        sizes.retain(|&size| size > 0.0);
        let usual = median(&mut bends).or(median(&mut sizes)).unwrap_or(1.0);
        let wanted = usual.log2().round() - f64::from(USUAL_BITS);
        // The prices must be able to move by as much as they are wrong.
        let grain = wanted.max(worst.log2().ceil() - f64::from(MOST_BITS - MARGIN_BITS));
        phase.is_fine = grain == wanted;
        let grain = grain.clamp(-900.0, 900.0);
        self.located.grain = grain as isize;
        let (scale, most) = (2f64.powf(-grain), 1 << MOST_BITS);
        let cost = |run: &Run| ((run.slope * scale).round() as i64).clamp(-most, most);
        phase.costs = phase.runs.iter().map(cost).collect();
        Ok(phase)
    }

    /// True if every chord round the new flows was a single step.
    fn move_to(&mut self, flows: Vec<f64>) -> bool {
        let moves =
            flows.iter().zip(&self.located.flows).map(|(new, old)| (new - old.round()).abs());
        let curved =
            self.envelopes.iter().zip(moves).filter(|(own, _)| matches!(own, Envelope::Curved(_)));
        let moves: Vec<f64> = curved.map(|(_, moved)| moved / self.stride as f64).collect();
        let beyond = |strides: f64| moves.iter().filter(|&&moved| moved >= strides).count();
        let is_settled = self.stride == 1 && beyond(2.0) == 0 || moves.is_empty();
        if STRAGGLERS * beyond(KNOTS[KNOTS.len() - 1] as f64) <= moves.len() {
            self.stride = (self.stride + SHRINKING - 1) / SHRINKING;
        }
        self.located.flows = flows;
        is_settled
    }
}

fn median(numbers: &mut [f64]) -> Option<f64> {
    let middle = numbers.len().checked_sub(1)? / 2;
    Some(*numbers.select_nth_unstable_by(middle, f64::total_cmp).1)
}

impl Engine {
    /// The flows, and what must be added to the prices in units of the phase's costs.
    fn solve(
        &mut self,
        scaling: &Scaling,
        phase: &Phase,
        meter: &mut Meter,
    ) -> Metered<Option<(Vec<f64>, Vec<f64>)>> {
        let (taken, prices) = match self {
            Self::Flow(network) => cheapest_flow(network, scaling, phase, meter)?,
            Self::Linear(basis) => match cheapest_point(basis, scaling, phase, meter)? {
                Some(solved) => solved,
                None => return Ok(None),
            },
        };
        let flow = |(runs, hull): (&Range<usize>, &Span)| {
            hull.low as f64 + taken[runs.clone()].iter().sum::<f64>()
        };
        Ok(Some((phase.of_columns.iter().zip(&scaling.hulls).map(flow).collect(), prices)))
    }
}

/// How much of each run is taken, and the prices.
type Solved = (Vec<f64>, Vec<f64>);

fn cheapest_flow(
    network: &Network,
    scaling: &Scaling,
    phase: &Phase,
    meter: &mut Meter,
) -> Metered<Solved> {
    let mut edges = Vec::with_capacity(phase.runs.len());
    for (arc, runs) in phase.of_columns.iter().enumerate() {
        let mut left = scaling.located.flows[arc] as i64 - scaling.hulls[arc].low;
        for at in runs.clone() {
            let capacity = phase.runs[at].steps;
            let flow = left.clamp(0, capacity);
            left -= flow;
            let price = phase.costs[at].into();
            edges.push(Edge {
                ends: network.ends[arc],
                capacity,
                flow,
                price,
                bend: Box::default(),
            });
        }
    }
    let potentials = min_cost::minimize(network.node_count(), &mut edges, meter)?;
    // Prices stay small if they are measured from one of them.
    let prices = potentials.iter().map(|own| (&potentials[0] - own).to_f64().value());
    Ok((edges.iter().map(|edge| edge.flow as f64).collect(), prices.collect()))
}

fn cheapest_point(
    basis: &mut Option<Basis>,
    scaling: &Scaling,
    phase: &Phase,
    meter: &mut Meter,
) -> Metered<Option<Solved>> {
    let column = |(run, &cost): (&Run, &i64)| Column {
        upper: run.steps,
        cost: cost.into(),
        kind: Kind::Flow,
    };
    let columns: Vec<Column> = phase.runs.iter().zip(&phase.costs).map(column).collect();
    let mut rows = Vec::with_capacity(scaling.system.rows.len());
    for equation in &scaling.system.rows {
        let mut rhs = equation.rhs;
        let mut terms = Vec::new();
        for &(column, factor) in &equation.terms {
            rhs -= i128::from(factor) * i128::from(scaling.hulls[column].low);
            terms.extend(phase.of_columns[column].clone().map(|run| (run, i128::from(factor))));
        }
        rows.push(Row::unreduced(terms, rhs, rhs, &columns));
    }
    // Of a basic column's runs, the one with the least reduced cost keeps the prices as they were.
    let start = basis.take().map(|old| {
        let mut is_basic = vec![false; columns.len()];
        for (runs, _) in phase.of_columns.iter().zip(old.is_basic).filter(|(_, was)| *was) {
            if let Some(run) = runs.clone().min_by_key(|&run| phase.costs[run].abs()) {
                is_basic[run] = true;
            }
        }
        Basis { is_basic, is_tight: old.is_tight }
    });
    let Some(vertex) = mip::relax(&Program::relaxing(columns, rows), start.as_ref(), meter)? else {
        return Ok(None);
    };
    let has_basic = |runs: &Range<usize>| vertex.basis.is_basic[runs.clone()].contains(&true);
    let is_basic = phase.of_columns.iter().map(has_basic).collect();
    *basis = Some(Basis { is_basic, is_tight: vertex.basis.is_tight });
    Ok(Some((vertex.values, vertex.multipliers)))
}
