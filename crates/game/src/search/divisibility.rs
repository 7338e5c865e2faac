//! Proves that flows which come in batches cannot add up, however long their ranges.
//!
//! Branching alone would walk such ranges one batch at a time.

use dashu_base::Gcd;

use crate::index::{NodeId, PlayerId};
use crate::model::Balance;
use crate::network::Network;
use crate::sets::FlowSet;
use crate::system::Row;

/// Players, ascending, whose strides rule out every balanced flow. Looks only near `suspect`.
pub(super) fn clash(
    balance: &Balance,
    sets: &[FlowSet],
    suspect: PlayerId,
) -> Option<Vec<PlayerId>> {
    let misses = |row: &Row| {
        let step = |&(player, factor): &(PlayerId, i64)| {
            u128::from(sets[player].stride()) * u128::from(factor.unsigned_abs())
        };
        let least = |&(player, factor): &(PlayerId, i64)| {
            i128::from(sets[player].hull().low) * i128::from(factor)
        };
        let divisor = row.terms.iter().map(step).filter(|&step| step > 0).reduce(Gcd::gcd)?;
        let remainder = row.rhs.abs_diff(row.terms.iter().map(least).sum()) % divisor;
        (remainder != 0).then(|| row.terms.iter().map(|term| term.0).collect())
    };
    match balance {
        Balance::System(system) => {
            system.columns[suspect].iter().find_map(|&(row, _)| misses(&system.rows[row]))
        }
        Balance::Network(network) => {
            let (ends, stride) =
                (network.ends[suspect], Some(sets[suspect].stride()).filter(|&stride| stride > 1)?);
            [ends.tail, ends.head]
                .into_iter()
                .find_map(|node| misses(&cut_around(network, sets, node, stride)))
        }
    }
}

/// The balance of the smallest set of nodes round `node` that only multiples of `stride` cross.
fn cut_around(network: &Network, sets: &[FlowSet], node: NodeId, stride: u64) -> Row {
    let mut inside = vec![false; network.node_count()];
    let nodes =
        network.flood(node, &mut inside, |link| !sets[link.arc].stride().is_multiple_of(stride));
    let crossing =
        nodes.iter().flat_map(|&node| network.links(node)).filter(|link| !inside[link.neighbour]);
    let mut terms: Vec<_> =
        crossing.map(|link| (link.arc, if link.outward { 1 } else { -1 })).collect();
    terms.sort_unstable();
    Row { terms, rhs: nodes.iter().map(|&node| network.supply[node]).sum() }
}
