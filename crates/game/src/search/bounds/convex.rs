//! Solves a task exactly as a minimum-cost flow, if it is a network with convex terms.
//!
//! Each piece of a term becomes an edge of its own. Convexity makes the engine fill them in order.
//! All costs are brought to one denominator, so nothing is rounded.

use std::sync::Arc;

use dashu_base::{BitTest, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Bound, Built, Entry, Phase};
use crate::balance::network::Network;
use crate::balance::network::min_cost::{self, Edge};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::cost::{Form, Piece, Poly};
use crate::search::context::Context;
use crate::search::incumbent::Findings;
use crate::search::task::{Task, Term};

pub(in crate::search) const NAME: &str = "convex";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// The longest common denominator of the costs.
const MAX_DENOMINATOR_BITS: usize = 4_096;
/// A wider range takes several edges.
const MAX_EDGE_WIDTH: u64 = 1 << 62;
/// A count is convex only if it has at most this many pieces.
const MISS_PIECES: usize = 3;

struct Convex;

fn build(context: &mut Context, _: &mut Meter) -> Built {
    let suits = context.task.is_plain() && context.best.solution.is_some();
    Ok(suits.then(|| Box::new(Convex) as _))
}

impl Bound for Convex {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        _: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let mut flows = findings.best.flows().expect("it was built on a solution").to_vec();
        if let Some(solved) = ConvexFlow::solve(task, &mut flows, meter)? {
            findings.best.offer(task, flows, NAME);
            findings.optimal_sets = Some(solved.optimal_sets());
            findings.is_proved = true;
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        false
    }

    fn weight(&self) -> u64 {
        0
    }

    fn head_start(&self) -> u64 {
        u64::MAX
    }
}

/// A network whose arcs' costs are convex, given as runs of steps from each arc's least flow up.
pub(crate) struct ConvexFlow {
    network: Arc<Network>,
    lowest: Vec<i64>,
    edges: Vec<Edge>,
    /// The arc of each edge, and the denominator of its costs.
    owners: Vec<(ColumnId, UBig)>,
    potentials: Vec<IBig>,
}

impl ConvexFlow {
    pub fn new(network: &Arc<Network>) -> Self {
        let arcs = network.arc_count();
        let lowest = Vec::with_capacity(arcs);
        let edges = Vec::with_capacity(arcs);
        let owners = Vec::with_capacity(arcs);
        Self { network: Arc::clone(network), lowest, edges, owners, potentials: Vec::new() }
    }

    /// Replaces the solution `flows` by an optimal one. `None` unless the task is a network without
    /// holes or side rows, and its terms are convex.
    pub fn solve(task: &Task, flows: &mut [i64], meter: &mut Meter) -> Metered<Option<Self>> {
        let Some(mut problem) = Self::of(task, meter)? else { return Ok(None) };
        Ok(problem.minimize(flows, meter)?.then_some(problem))
    }

    fn of(task: &Task, meter: &mut Meter) -> Metered<Option<Self>> {
        let Some(network) = task.balance.as_network().filter(|_| task.is_plain()) else {
            return Ok(None);
        };
        let mut problem = Self::new(network);
        for (term, set) in task.objective.iter().zip(&task.sets) {
            let hull = set.hull();
            problem.begin_arc(hull.low);
            meter.spend(work::LOOKUP)?;
            let price = match term {
                Term::Cost(curve) if !hull.is_point() => curve.price(),
                Term::Miss(_) if !hull.is_point() => None,
                _ => Some(RBig::ZERO),
            };
            if let Some(price) = price {
                problem.add_steps(hull.width(), price);
                continue;
            }
            let Some(pieces) = term.pieces(hull, MISS_PIECES, meter)? else { return Ok(None) };
            if !problem.add_pieces(&pieces, hull.low) {
                return Ok(None);
            }
        }
        Ok(Some(problem))
    }

    /// Starts the next arc, whose least flow is `lowest`.
    pub fn begin_arc(&mut self, lowest: i64) {
        self.lowest.push(lowest);
    }

    /// Lets the latest arc carry `count` more steps, at a price no lower than that of the last.
    pub fn add_steps(&mut self, mut count: u64, price: RBig) {
        let (price, denominator) = price.into_parts();
        while count > 0 {
            let width = count.min(MAX_EDGE_WIDTH);
            self.add_edge(width, price.clone(), Box::default(), denominator.clone());
            count -= width;
        }
    }

    fn add_edge(&mut self, width: u64, price: IBig, bend: Box<[IBig]>, denominator: UBig) {
        let arc = ColumnId::new(self.lowest.len() - 1);
        self.edges.push(Edge {
            ends: self.network.ends[arc],
            capacity: width as i64,
            flow: 0,
            price,
            bend,
        });
        self.owners.push((arc, denominator));
    }

    /// Adds pieces that cover an interval from `low` on. False if they are not convex together.
    fn add_pieces(&mut self, pieces: &[Piece], low: i64) -> bool {
        let mut value: Option<RBig> = None;
        let mut slope: Option<RBig> = None;
        let mut rises =
            |first: RBig, last: RBig| slope.replace(last).is_none_or(|before| before <= first);
        for Piece { span, form } in pieces {
            let poly = match form {
                Form::Convex(poly) => poly,
                Form::Concave(poly) if span.width() < 2 => poly,
                _ => return false,
            };
            debug_assert!(value.is_some() || span.low == low);
            if let Some(before) = value.replace(poly.at(span.high)) {
                let step = poly.at(span.low) - before;
                if !rises(step.clone(), step.clone()) {
                    return false;
                }
                self.add_steps(1, step);
            }
            let marginal = poly.marginal();
            if !span.is_point() && !rises(marginal.at(span.low), marginal.at(span.high - 1)) {
                return false;
            }
            self.add_curve(&marginal, *span);
        }
        true
    }

    fn add_curve(&mut self, marginal: &Poly, mut span: Span) {
        while !span.is_point() {
            let local = marginal.on_grid(span.low, 1);
            let width = span.width().min(MAX_EDGE_WIDTH);
            let denominator = local.denominator().clone();
            let mut whole = (0..=local.degree())
                .map(|power| (local.coefficient(power) * &denominator).into_parts().0);
            let price = whole.next().expect("a polynomial has a constant term");
            let bend = whole.collect();
            self.add_edge(width, price, bend, denominator);
            span.low = span.low.saturating_add_unsigned(width);
        }
    }

    /// Replaces the balanced `flows`, which lie within the arcs' ranges, by the cheapest. False if
    /// the costs' common denominator is too long.
    pub fn minimize(&mut self, flows: &mut [i64], meter: &mut Meter) -> Metered<bool> {
        let mut common = UBig::ONE;
        for (_, denominator) in self.owners.iter().filter(|(_, denominator)| !denominator.is_one())
        {
            meter.spend(work::VISIT + common.bit_len() / 64)?;
            common = denominator / (&common).gcd(denominator) * common;
            if common.bit_len() > MAX_DENOMINATOR_BITS {
                return Ok(false);
            }
        }
        meter.fits(self.edges.len() * (4 * common.bit_len() / 8))?;
        let mut left: Vec<u64> =
            flows.iter().zip(&self.lowest).map(|(flow, &low)| flow.abs_diff(low)).collect();
        for (edge, (arc, denominator)) in self.edges.iter_mut().zip(&self.owners) {
            edge.flow = left[*arc].min(edge.capacity as u64) as i64;
            left[*arc] -= edge.flow as u64;
            if *denominator != common {
                let factor = &common / denominator;
                for cost in edge.bend.iter_mut().chain([&mut edge.price]) {
                    *cost *= &factor;
                }
            }
        }
        self.potentials = min_cost::minimize(self.network.node_count(), &mut self.edges, meter)?;
        flows.copy_from_slice(&self.lowest);
        for (edge, &(arc, _)) in self.edges.iter().zip(&self.owners) {
            flows[arc] += edge.flow;
        }
        Ok(true)
    }

    /// After [`minimize`](Self::minimize): an interval for each arc, within which exactly the
    /// optimal flows balance.
    pub fn optimal_sets(&self) -> Vec<FlowSet> {
        let mut spans: Vec<Span> = self.lowest.iter().map(|&low| Span::point(low)).collect();
        for (edge, &(arc, _)) in self.edges.iter().zip(&self.owners) {
            let optimal = edge.optimal_flows(&self.potentials);
            spans[arc] =
                Span { low: spans[arc].low + optimal.low, high: spans[arc].high + optimal.high };
        }
        spans.into_iter().map(Into::into).collect()
    }
}
