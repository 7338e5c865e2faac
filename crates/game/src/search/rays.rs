//! Gives an end to ranges that nothing bounds, where more flow is never of use.
//!
//! With the other columns fixed, a solution of the wide ones is a vertex plus multiples of rays. Whole
//! periods of each ray can be taken away, and no term minds. What is left is bounded by the
//! subdeterminants of the wide columns, which are 1 in a network.
//!
//! Source: Schrijver, "Theory of linear and integer programming" (1986), theorem 17.1.

use dashu_base::Gcd;

use super::task::{MAX_WIDTH, Task, Term};
use crate::balance::system::System;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;

/// From the flow `turn` on, a column can lose a `period` and stay in its set, at no cost in any term.
#[derive(Clone, Copy)]
struct Tail {
    turn: i64,
    period: u64,
}

impl Tail {
    fn and(self, other: Self) -> Option<Self> {
        let period = (self.period / self.period.gcd(other.period)).checked_mul(other.period)?;
        Some(Self { turn: self.turn.max(other.turn), period })
    }
}

impl Task {
    /// Keeps a solution of the least value, if there is any solution.
    pub(super) fn cap_by_rays(&mut self, meter: &mut Meter) -> Metered<()> {
        let system = self.balance.equations();
        let mut terms: Vec<Vec<&Term>> = self.objective.iter().map(|term| vec![term]).collect();
        for part in self.rows.iter().flat_map(|row| &row.parts) {
            terms[part.column].push(&part.term);
        }
        let mut caps = Vec::new();
        let is_wide = |column: ColumnId| self.sets[column].hull().width() > MAX_WIDTH;
        for group in system.connected_groups(is_wide, meter)? {
            let tails = group.iter().map(|&column| self.tail(column, &terms[column], meter));
            let Some(tails) = tails.collect::<Metered<Option<Vec<Tail>>>>()? else { continue };
            let Some(reach) = self.reach(&system, &group, &tails) else { continue };
            caps.extend(
                group.iter().zip(tails).map(|(&at, tail)| (at, tail.turn.saturating_add(reach))),
            );
        }
        for (column, cap) in caps {
            self.sets[column] = self.sets[column].clip(Span::up_to(cap)).expect("the turn stays");
        }
        Ok(())
    }

    fn tail(&self, column: ColumnId, terms: &[&Term], meter: &mut Meter) -> Metered<Option<Tail>> {
        let set = &self.sets[column];
        let hull = set.hull();
        let last = set.stretch(hull.high);
        let mut tail = match set.count() == u128::from(hull.width() / set.stride().max(1)) + 1 {
            true => Some(Tail { turn: hull.low, period: set.stride().max(1) }),
            false => Some(Tail { turn: last.low, period: 1 }),
        };
        for term in terms {
            let own = match term {
                Term::Zero => continue,
                Term::Cost(curve) => curve.rising_from(meter)?,
                Term::Miss(wanted) => match wanted.at_or_below(hull.high) {
                    Some(flow) if flow == hull.high => Some((wanted.stretch(flow).low, 1)),
                    flow => Some((flow.map_or(hull.low, |flow| flow + 1), 1)),
                },
            };
            let own = own.map(|(turn, period)| Tail { turn, period: period.unsigned_abs() });
            tail = tail.zip(own).and_then(|(tail, own)| tail.and(own));
        }
        Ok(tail)
    }

    /// How far beyond its turn any column of a group must go, if a program can hold that.
    fn reach(&self, system: &System, group: &[ColumnId], tails: &[Tail]) -> Option<i64> {
        let period = tails.iter().copied().try_fold(tails[0], Tail::and)?.period as f64;
        let own = system.restricted(group, &vec![0; self.len()]);
        let length = |entries: &mut dyn Iterator<Item = i64>| {
            entries.map(|factor| (factor as f64).powi(2)).sum::<f64>().sqrt().max(1.0)
        };
        let by_rows: f64 =
            own.rows.iter().map(|row| length(&mut row.terms.iter().map(|term| term.1))).product();
        let by_columns: f64 = own
            .columns
            .iter()
            .map(|entries| length(&mut entries.iter().map(|entry| entry.1)))
            .product();
        // Hadamard's inequality.
        let determinant = if own.as_network().is_some() { 1.0 } else { by_rows.min(by_columns) };

        let mut rows: Vec<_> =
            group.iter().flat_map(|&column| &system.columns[column]).map(|entry| entry.0).collect();
        rows.sort_unstable();
        rows.dedup();
        let mut sides = 0.0;
        for row in rows.into_iter().map(|row| &system.rows[row]) {
            sides += (row.rhs as f64).abs();
            for &(column, factor) in &row.terms {
                let mut span = self.sets[column].hull();
                if let Ok(at) = group.binary_search(&column) {
                    span.high = tails[at].turn.max(span.low);
                }
                sides += (factor as f64).abs() * span.magnitude() as f64;
            }
        }
        let reach = 1.001 * determinant * (sides + period * group.len() as f64);
        (reach < (MAX_WIDTH / 2) as f64).then(|| reach.ceil() as i64)
    }
}
