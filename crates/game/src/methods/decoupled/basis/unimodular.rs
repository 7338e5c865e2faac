//! Finds bases of a system whose tableau is whole.
//!
//! Such a basis has the least determinant of all. A pivot multiplies the determinant by the
//! pivot entry, so pivots on entries below 1 lead towards one. Where none is left, a seeded
//! random walk goes on.

use dashu_base::Abs;
use dashu_ratio::RBig;

use crate::balance::system::{System, Tableau};
use crate::base::index::{ColumnId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// A complete tableau in which as many of `preferred` are basic as can be, the first ones first.
pub(super) fn preferring(
    system: &System,
    preferred: &[ColumnId],
    meter: &mut Meter,
) -> Metered<Tableau> {
    let mut tableau = Tableau::new(system);
    meter.spend(work::LOOKUP * tableau.entries())?;
    for &player in preferred {
        tableau.admit(player, meter)?;
    }
    tableau.complete(meter)?;
    Ok(tableau)
}

/// The entries that are not whole, as (row, basic variable, free variable, entry).
pub(super) fn fractions(
    tableau: &Tableau,
) -> impl Iterator<Item = (RowId, ColumnId, ColumnId, &RBig)> {
    RowId::all(tableau.rows.len()).zip(&tableau.rows).flat_map(|(id, row)| {
        let entries = row.terms.iter().filter(|(_, entry)| !entry.is_int());
        entries.filter_map(move |(free, entry)| Some((id, row.basic?, *free, entry)))
    })
}

/// Pivots until the tableau is whole. It runs until the meter stops it if there is no such basis.
/// Only players other than sums leave the basis, and those whom `keep` names leave last.
pub(super) fn make_whole(
    tableau: &mut Tableau,
    is_chooser: impl Fn(ColumnId) -> bool,
    keep: impl Fn(ColumnId) -> bool,
    meter: &mut Meter,
) -> Metered<()> {
    let mut rng = fastrand::Rng::with_seed(0);
    loop {
        meter.spend(work::BUILD + work::STEP * tableau.entries())?;
        let entries: Vec<_> =
            fractions(tableau).filter(|&(_, basic, _, _)| is_chooser(basic)).collect();
        if entries.is_empty() {
            return Ok(());
        }
        let shrinking = entries.iter().filter(|entry| entry.3.clone().abs() < RBig::ONE);
        let best = shrinking.min_by_key(|entry| (keep(entry.1), entry.3.clone().abs()));
        let (row, free) = match best.filter(|_| rng.u8(..8) > 0) {
            Some(&(row, _, free, _)) => (row, free),
            None => {
                let row = entries[rng.usize(..entries.len())].0;
                let terms = &tableau.rows[row].terms;
                (row, terms[rng.usize(..terms.len())].0)
            }
        };
        tableau.pivot(row, free, meter)?;
    }
}

/// Calls `accept` with the tableau of every basis that is whole, until it says yes. `tableau` has
/// only the slacks basic, and `players` are the candidates for the `missing` places.
pub(super) fn find_among_all(
    tableau: &Tableau,
    players: &[ColumnId],
    missing: usize,
    accept: &mut impl FnMut(&Tableau, &mut Meter) -> Metered<bool>,
    meter: &mut Meter,
) -> Metered<Option<Tableau>> {
    if missing == 0 {
        let wanted = fractions(tableau).next().is_none() && accept(tableau, meter)?;
        return Ok(wanted.then(|| tableau.clone()));
    }
    for first in 0..(players.len() + 1).saturating_sub(missing) {
        meter.spend(work::VISIT * tableau.entries())?;
        let mut extended = tableau.clone();
        if extended.admit(players[first], meter)?
            && let Some(found) =
                find_among_all(&extended, &players[first + 1..], missing - 1, accept, meter)?
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}
