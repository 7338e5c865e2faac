//! Optimization on top of the search: how far a flow can go, how low its cost, and which
//! solutions come first.

use dashu_ratio::RBig;

use super::Search;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::cost::Curve;
use crate::cost::Level;

impl Search {
    /// The whole flow nearest to `target` that the relaxation lets `column` reach. The caller
    /// must roll back or commit afterwards.
    fn approach(&mut self, column: ColumnId, target: i64, meter: &mut Meter) -> Metered<i64> {
        self.shift(column, target, meter)?;
        let position = self.relaxation.position(column);
        Ok(if target > position.low { position.low } else { position.high })
    }

    /// A span that holds the column's flow in every solution.
    pub fn reach(&mut self, column: ColumnId, meter: &mut Meter) -> Metered<Span> {
        let hull = self.sets[column].hull();
        let ends = [hull.low, hull.high].map(|end| self.approach(column, end, meter));
        self.roll_back();
        Ok(Span { low: ends[0]?, high: ends[1]? })
    }

    /// Takes out of a column's set the flows beyond a hole that it cannot cross, as far as `work` for
    /// each try shows. Each hole removed spares later searches a branching. `undo` does not see the
    /// change.
    pub fn drop_unreachable(
        &mut self,
        column: ColumnId,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        for upwards in [false, true] {
            let set = self.sets[column].clone();
            let own = set.stretch(self.flows[column]);
            let (beyond, rest) = match upwards {
                true => (set.hull().above(own.high), Span::up_to(own.high)),
                false => (set.hull().below(own.low), Span::starting_at(own.low)),
            };
            let Some(beyond) = beyond.and_then(|span| set.clip(span)) else { continue };
            let mark = self.mark();
            let reachable = meter.attempt(work, |meter| {
                Ok(self.tighten(column, beyond, meter)? && self.repair(meter)?)
            });
            self.undo(mark);
            self.roll_back();
            if reachable? == Some(false) {
                self.sets[column] = set.clip(rest).expect("the flow stays");
            }
        }
        Ok(())
    }

    /// Moves to a solution in which `column` pays least, and returns the flows at which it pays
    /// that. Its set must be all the flows of a span that are under some level of `curve`.
    pub fn minimize(
        &mut self,
        column: ColumnId,
        curve: &Curve,
        meter: &mut Meter,
    ) -> Metered<FlowSet> {
        let cheapest = self.descend(column, curve, meter);
        self.roll_back();
        cheapest
    }

    fn descend(&mut self, column: ColumnId, curve: &Curve, meter: &mut Meter) -> Metered<FlowSet> {
        let flow = self.flows[column];
        let mut window = self.sets[column].hull();
        // Aim at the best flows. If the relaxation falls short of them, the window shrinks.
        let unreachable = 'aim: loop {
            let best = curve.cheapest_within(window, meter)?.expect("the window holds the flow");
            if best.contains(flow) {
                return Ok(best);
            }
            for target in best.neighbours(flow) {
                let reached = self.approach(column, target, meter)?;
                if reached == target && self.move_into(column, best.clone(), meter)? {
                    return Ok(best);
                } else if reached == target {
                    break 'aim target;
                }
                *if target > flow { &mut window.high } else { &mut window.low } = reached;
            }
        };
        // Holes in the other sets are in the way. Close in on the level from both sides.
        let mut too_low = curve.finite_at(unreachable);
        loop {
            let cost = curve.finite_at(self.flows[column]);
            let halfway = (&too_low + &cost) / RBig::from(2);
            if !self.move_under(column, curve, &Level::Below(cost), window, meter)? {
                return curve.no_dearer_than(self.flows[column], window, meter);
            }
            if !self.move_under(column, curve, &Level::AtMost(halfway.clone()), window, meter)? {
                too_low = halfway;
            }
        }
    }

    fn move_under(
        &mut self,
        column: ColumnId,
        curve: &Curve,
        level: &Level,
        window: Span,
        meter: &mut Meter,
    ) -> Metered<bool> {
        let Some(subset) = curve.levels().under(level, window, meter)? else { return Ok(false) };
        self.move_into(column, subset, meter)
    }

    /// Moves to a solution in which `column` has its least flow.
    fn lower(&mut self, column: ColumnId, meter: &mut Meter) -> Metered<()> {
        let set = self.sets[column].clone();
        let mut low =
            self.approach(column, set.hull().low, meter).inspect_err(|_| self.roll_back())?;
        let mut high = set.at_or_above(low).expect("the flow is not below its reach");
        while high < self.flows[column] {
            let part = set.clip(Span { low, high });
            if !part.map_or(Ok(false), |part| self.move_into(column, part, meter))? {
                low = high + 1;
            }
            high = Span { low, high: self.flows[column] }.middle();
        }
        self.roll_back();
        Ok(())
    }

    /// Appends the lexicographically first solutions to `found`, until there are `count`.
    /// Afterwards the sets are left narrowed.
    pub fn list_first(
        &mut self,
        count: usize,
        found: &mut Vec<Vec<i64>>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let mut marks = Vec::with_capacity(self.sets.len());
        for _ in 0..count {
            for column in ColumnId::all(self.sets.len()).skip(marks.len()) {
                self.lower(column, meter)?;
                marks.push(self.mark());
                self.narrow(column, FlowSet::only(self.flows[column]), meter)?;
            }
            meter.spend(self.flows.len())?;
            found.push(self.flows.clone());
            // The next solution raises the last column that can be raised.
            loop {
                let Some(mark) = marks.pop() else { return Ok(()) };
                self.undo(mark);
                let column = ColumnId::new(marks.len());
                let set = &self.sets[column];
                if let Some(higher) =
                    set.hull().above(self.flows[column]).and_then(|span| set.clip(span))
                    && self.narrow(column, higher, meter)?
                {
                    break;
                }
            }
        }
        Ok(())
    }
}
