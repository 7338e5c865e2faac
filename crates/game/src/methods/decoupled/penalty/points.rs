//! Lists a block's best points, by branch and bound on the tied flows.
//!
//! A box of tied flows gives each basic flow an interval, and so each term a floor. Floors are
//! summed in doubles and prune only by a safe margin. Points are compared exactly.

use super::search::BlockSearch;
use super::term::fitting;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::cost::to_f64;
use crate::methods::decoupled::filter::Listed;
use crate::methods::tuning::penalty::{LOOKAHEAD, MARGIN, MAX_LISTED};

/// Lower bounds on a box.
#[derive(Clone, Copy)]
struct Floor {
    penalty: f64,
    cost: f64,
}

enum Move {
    /// Narrow a tied player, and go on from that box.
    Enter { tied: usize, span: Span, floor: Floor, first_open: usize },
    /// Give a tied player its earlier span back.
    Leave { tied: usize, span: Span },
}

struct Boxes {
    spans: Vec<Span>,
    /// Each basic flow's interval, and the floor of its term there.
    flows: Vec<(i128, i128)>,
    floors: Vec<f64>,
}

impl Boxes {
    /// The basic flows' intervals if `tied` had `span`.
    fn moved<'a>(
        &'a self,
        search: &'a BlockSearch,
        tied: usize,
        span: Span,
    ) -> impl Iterator<Item = (usize, i128, i128)> {
        search.columns[tied].iter().map(move |&(basic, factor)| {
            let old = self.spans[tied].scaled(factor);
            let new = span.scaled(factor);
            let flow = self.flows[basic];
            (basic, flow.0 - old.0 + new.0, flow.1 - old.1 + new.1)
        })
    }

    fn set(&mut self, search: &BlockSearch, tied: usize, span: Span) {
        for &(basic, factor) in &search.columns[tied] {
            let old = self.spans[tied].scaled(factor);
            let new = span.scaled(factor);
            let flow = &mut self.flows[basic];
            *flow = (flow.0 - old.0 + new.0, flow.1 - old.1 + new.1);
            self.floors[basic] = search.terms[basic].estimate(flow.0, flow.1);
        }
        self.spans[tied] = span;
    }
}

impl BlockSearch<'_> {
    /// All the best points, or `None` if they are too many.
    pub fn list_best(&mut self, meter: &mut Meter) -> Metered<Option<Listed>> {
        meter.spend(self.judging_work())?;
        let spans: Vec<Span> = self.sets.iter().map(|set| set.hull()).collect();
        let flows: Vec<_> =
            self.block.known_forms().iter().map(|form| form.extremes(|at| spans[at])).collect();
        let floors: Vec<f64> = self
            .terms
            .iter()
            .zip(&flows)
            .map(|(term, flow)| term.estimate(flow.0, flow.1))
            .collect();
        let floor = Floor {
            penalty: floors.iter().sum(),
            cost: if self.lead.is_some() { f64::NEG_INFINITY } else { 0.0 },
        };
        let mut order: Vec<usize> = (0..spans.len()).collect();
        order.sort_by_key(|&tied| {
            std::cmp::Reverse(u128::from(spans[tied].width()) * self.columns[tied].len() as u128)
        });

        let mut moves = vec![Move::Enter { tied: 0, span: spans[0], floor, first_open: 0 }];
        let mut boxes = Boxes { spans, flows, floors };
        let mut listed = Listed { points: Vec::new(), width: order.len(), penalties: Vec::new() };
        let mut best = to_f64(&self.best);
        let term_work = self.terms.iter().map(|term| term.work()).max().unwrap_or(0);
        while let Some(next) = moves.pop() {
            let (tied, span, floor, mut first_open) = match next {
                Move::Enter { tied, span, floor, first_open } => (tied, span, floor, first_open),
                Move::Leave { tied, span } => {
                    boxes.set(self, tied, span);
                    continue;
                }
            };
            if floor.penalty + floor.cost
                > best + MARGIN * (floor.penalty + floor.cost.abs() + best.abs())
            {
                continue;
            }
            meter.spend(2 * work::LOOKUP + work::STEP * term_work * self.columns[tied].len())?;
            moves.push(Move::Leave { tied, span: boxes.spans[tied] });
            boxes.set(self, tied, span);
            first_open += order[first_open..]
                .iter()
                .take_while(|&&tied| boxes.spans[tied].is_point())
                .count();
            let widest = order[first_open..]
                .iter()
                .take(LOOKAHEAD)
                .rev()
                .max_by_key(|&&tied| boxes.spans[tied].width().checked_ilog2());
            match widest {
                Some(&tied) => moves.extend(self.split(&boxes, tied, floor, first_open, meter)?),
                None if listed.points.len() > MAX_LISTED => {
                    self.crowded = true;
                    return Ok(None);
                }
                None => {
                    meter.spend(self.judging_work())?;
                    self.record(boxes.spans.iter().map(|span| span.low).collect(), &mut listed);
                    best = to_f64(&self.best);
                }
            }
        }
        Ok(Some(listed))
    }

    /// The two halves of a box, the more promising last.
    fn split(
        &mut self,
        boxes: &Boxes,
        tied: usize,
        floor: Floor,
        first_open: usize,
        meter: &mut Meter,
    ) -> Metered<[Move; 2]> {
        let mut halves = boxes.spans[tied]
            .halves()
            .map(|half| (self.sets[tied].clip(half).map_or(half, |set| set.hull()), floor));
        for (span, floor) in &mut halves {
            let mut lead_flows = None;
            for (basic, low, high) in boxes.moved(self, tied, *span) {
                floor.penalty += self.terms[basic].estimate(low, high) - boxes.floors[basic];
                lead_flows = lead_flows.or(fitting(low, high).filter(|_| self.lead == Some(basic)));
            }
            if let Some(flows) = lead_flows {
                floor.cost =
                    self.lead_floor(flows, meter)?.as_ref().map_or(f64::NEG_INFINITY, to_f64);
            }
        }
        let promise = |(span, floor): &(Span, Floor)| {
            (floor.penalty + floor.cost, !span.contains(self.best_point[tied]))
        };
        if promise(&halves[0]) < promise(&halves[1]) {
            halves.reverse();
        }
        Ok(halves.map(|(span, floor)| Move::Enter { tied, span, floor, first_open }))
    }

    fn record(&mut self, point: Vec<i64>, listed: &mut Listed) {
        let Some((objective, penalty)) =
            self.judge(&point).filter(|(objective, _)| *objective <= self.best)
        else {
            return;
        };
        if objective < self.best {
            listed.points.clear();
            listed.penalties.clear();
            self.best = objective;
            self.best_point = point.clone();
        }
        listed.points.extend(point);
        listed.penalties.push(penalty);
    }
}
