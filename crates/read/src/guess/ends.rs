//! Settles what only the lanes and the nodes together can say: which end of a lane is which, and
//! whether an origin and a destination of one name are one node.

use foldhash::HashSet;

use super::{
    reading::Reading,
    survey::{Names, Trades},
};
use crate::{Ends, Faults, Message, Notes, quoted, schema::Role};

/// Whether the lanes, as they are read, can carry nothing, and could if they ran the other way.
pub(super) fn run_backwards(reading: &Reading, trades: &Trades) -> Result<bool, Faults> {
    let (mut forwards, mut backwards) = (false, false);
    for (_, ends) in reading.list.cells()?.lanes() {
        let [from, to] = ends.map(|name| trades.get(name).copied().unwrap_or_default());
        forwards |= from.gives == Some(true) || to.takes == Some(true);
        backwards |= from.takes == Some(true) || to.gives == Some(true);
    }
    Ok(backwards && !forwards)
}

/// A name with both a supply and a demand nets them out, unless its two ends are kept apart.
pub(super) fn shared_or_apart(
    lanes: &[Reading],
    names: &Names,
    trades: &Trades,
    notes: &mut Notes,
) -> Result<Ends, Faults> {
    let does_both = |name: &str| {
        trades.get(name).is_some_and(|own| own.could_give() && own.takes == Some(true))
    };
    if !trades.keys().any(|name| does_both(name)) {
        return Ok(Ends::Shared);
    }
    let mut priced = None;
    for reading in lanes {
        let cells = reading.list.cells()?;
        let price = |row| cells.cell(row, Role::Cost).map_or(Some(0.0), |cell| cell.estimate());
        let loops = cells.lanes().filter(|(_, [from, to])| from == to && does_both(from));
        // A price far above all others closes a lane, as textbooks write it.
        let others =
            cells.lanes().filter(|(_, [from, to])| from != to).filter_map(|(row, _)| price(row));
        let highest = others.fold(0.0, f64::max);
        let is_prohibitive = |own: f64| {
            own > highest && (own >= 10.0 * highest || [99.0, 999.0, 1000.0, 9999.0].contains(&own))
        };
        let mut loops = loops.filter(|&(row, _)| {
            price(row).is_none_or(|own| own != 0.0 && !is_prohibitive(own)) && !cells.is_closed(row)
        });
        priced =
            priced.or(loops.next().map(|(row, [name, _])| (cells.sheet.place(row), quoted(name))));
    }
    let ends = names.of(lanes);
    let shared: HashSet<_> =
        ends.iter().filter(|(_, own)| **own == [true; 2]).map(|(name, _)| name.as_str()).collect();
    let states_both = |name: &&str| {
        trades
            .get(*name)
            .is_some_and(|own| (own.gives.is_some() || own.has_capacity) && own.takes.is_some())
    };
    let all_state_both = shared.iter().all(states_both);
    let refusal = |place, name: &str| {
        let cause = format!(
            "{name} is an origin with a supply and a destination with a demand, under the same name; say --ends apart if they are two nodes, or --ends shared if they are one, whose supply meets its own demand for free"
        );
        Err(Faults::one(place, cause))
    };
    match priced {
        Some((place, name)) if all_state_both => {
            let text = format!(
                "{name} has a lane to itself, a supply and a demand, so origins and destinations were read as different nodes; --ends shared makes them one"
            );
            notes.push(Message::new(place, text));
            Ok(Ends::Apart)
        }
        Some((place, name)) => refusal(place, &name),
        // Plants and stores are often both numbered from 1.
        None if all_state_both
            && shared.iter().all(|name| name.parse::<u32>().is_ok() && does_both(name))
            && let Some(name) = shared.iter().min() =>
        {
            refusal(lanes[0].sheet.name(), &quoted(name))
        }
        None => Ok(Ends::Shared),
    }
}
