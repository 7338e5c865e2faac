//! When flow round a cycle of endless arcs is of no use to anyone.
//!
//! Far enough out, each endless cost repeats without falling. A cycle of flows that are all beyond
//! that can lose a common period, and nobody pays more. With sums the same must hold for each sum that
//! those flows move: it must fall with them, and be past its lower bound and its last rebate. No flow
//! that a sum counts as used may come near 0, and no bound on a sum of costs may mind a lower cost.

use dashu_base::Gcd;

use crate::api::spec::SumKind;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::model::Game;

/// What lets a cycle lose flow.
pub(super) struct Surplus {
    /// The amount that it loses at a time.
    pub period: u64,
    /// The sum, over the endless arcs, of how far each must stay above its least flow.
    pub reserve: i128,
}

impl Surplus {
    /// Takes in a column's period. Gives the flow from which its cost repeats without falling.
    fn turn(&mut self, game: &Game, column: ColumnId, meter: &mut Meter) -> Metered<Option<i64>> {
        let Some((turn, own)) = game.curves[column].rising_from(meter)? else { return Ok(None) };
        let own = own.unsigned_abs();
        let Some(common) = (self.period / self.period.gcd(own)).checked_mul(own) else {
            return Ok(None);
        };
        self.period = common;
        Ok(Some(turn))
    }

    /// `None` if more flow on the `endless` arcs may be of use however much there is.
    pub fn of(game: &Game, endless: &[ColumnId], meter: &mut Meter) -> Metered<Option<Self>> {
        let mut surplus = Self { period: 1, reserve: 0 };
        for &arc in endless {
            let Some(turn) = surplus.turn(game, arc, meter)? else { return Ok(None) };
            surplus.reserve += i128::from(turn.abs_diff(game.curves[arc].usable.hull().low));
        }
        let Some(margin) = surplus.margin_for_sums(game, endless, meter)? else { return Ok(None) };
        surplus.reserve += margin * endless.len() as i128;
        Ok(Some(surplus))
    }

    /// How far above its least flow an endless arc must stay, so that no sum minds its fall.
    fn margin_for_sums(
        &mut self,
        game: &Game,
        endless: &[ColumnId],
        meter: &mut Meter,
    ) -> Metered<Option<i128>> {
        let sums = &game.model.sums.list;
        if sums.is_empty() {
            return Ok(Some(0));
        }
        let hull = |column: ColumnId| game.curves[column].usable.hull();
        // For a column that falls with the arcs: its flow is at least this, plus what any one of
        // its arcs carries above its least.
        let mut bases: Vec<Option<i64>> = vec![None; game.curves.len()];
        for &arc in endless {
            bases[arc] = Some(hull(arc).low);
        }
        let mut margin = 0;
        for sum in sums.iter().filter(|sum| sum.column.is_some() || sum.is_bounded()) {
            meter.spend(work::VISIT * sum.terms.len())?;
            let mut falling =
                sum.terms.iter().filter(|&&(column, _)| bases[column].is_some()).peekable();
            match sum.kind {
                _ if falling.peek().is_none() => {}
                SumKind::Used => {
                    let lowest = falling.filter_map(|&(column, _)| bases[column]).min();
                    margin = margin.max(1 - i128::from(lowest.unwrap_or(1)));
                }
                SumKind::Cost => {
                    let minds = |&(column, coefficient): &(ColumnId, i64)| {
                        let limit = if coefficient > 0 { sum.lower } else { sum.upper };
                        limit.is_some() && !game.curves[column].is_flat()
                    };
                    if falling.any(minds) {
                        return Ok(None);
                    }
                }
                SumKind::Flow => {
                    if falling.any(|&(_, coefficient)| coefficient < 0) {
                        return Ok(None);
                    }
                    let least = |&(column, coefficient): &(ColumnId, i64)| match bases[column] {
                        Some(base) => i128::from(base) * i128::from(coefficient),
                        None => hull(column).scaled(coefficient).0,
                    };
                    let column = sum.column.expect("a flow sum with a bound has a column");
                    let base = i64::try_from(sum.terms.iter().map(least).sum::<i128>());
                    let (Ok(base), Some(turn)) = (base, self.turn(game, column, meter)?) else {
                        return Ok(None);
                    };
                    bases[column] = Some(base);
                    margin = margin.max(i128::from(turn) - i128::from(base));
                }
            }
        }
        Ok(Some(margin))
    }
}
