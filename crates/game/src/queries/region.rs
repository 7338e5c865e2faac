//! All of a game's feasible flows that can matter, as a task.

use dashu_base::Gcd;

use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{Span, saturate};
use crate::model::Game;
use crate::search::task::Task;

/// The task of finding a feasible flow. It holds `start`, and for every other feasible flow one in
/// which nobody pays more.
///
/// In a network, far enough out each endless cost repeats without falling. A cycle of flows that are
/// all beyond that can lose a common period, so some flow without such a cycle is as good.
pub(crate) fn region(game: &Game, start: Option<&[i64]>, meter: &mut Meter) -> Metered<Task> {
    let sets = game.curves.iter().map(|curve| curve.usable.clone()).collect();
    let mut task = Task::new(game.balance.clone(), sets);
    let is_endless = |arc: ColumnId| {
        game.model.variables[arc].upper.is_none()
            && game.curves[arc].usable.hull().high > i64::MAX / 2
    };
    let endless: Vec<ColumnId> = task.columns().filter(|&arc| is_endless(arc)).collect();
    let Some(network) = game.balance.as_network().filter(|_| !endless.is_empty()) else {
        return Ok(task);
    };
    let lows: Vec<i64> = task.sets.iter().map(|set| set.hull().low).collect();
    let mut period = 1u64;
    // The most by which any flow must exceed its least.
    let mut most = 0;
    for &arc in &endless {
        let Some((turn, own)) = game.curves[arc].rising_from(meter)? else { return Ok(task) };
        let own = own.unsigned_abs();
        let Some(common) = (period / period.gcd(own)).checked_mul(own) else { return Ok(task) };
        period = common;
        most += i128::from(turn.abs_diff(lows[arc]));
    }
    most += i128::from(period) * endless.len() as i128;
    most += network.excess(lows.iter().copied()).iter().map(|&excess| excess.max(0)).sum::<i128>();
    for arc in task.columns().filter(|&arc| !is_endless(arc)) {
        most += i128::from(task.sets[arc].hull().width());
    }
    for arc in endless {
        let high = saturate(i128::from(lows[arc]) + most);
        let high = start.map_or(high, |start| high.max(start[arc]));
        task.sets[arc] = task.sets[arc].clip(Span::up_to(high)).expect("the least flow stays");
    }
    Ok(task)
}
