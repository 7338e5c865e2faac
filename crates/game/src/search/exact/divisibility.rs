//! Proves that flows which come in batches cannot add up, however long their ranges.
//!
//! Branching alone would walk such ranges one batch at a time.

use dashu_base::Gcd;

use crate::balance::Balance;
use crate::balance::network::Network;
use crate::balance::system::Row;
use crate::base::index::{ColumnId, NodeId};
use crate::base::sets::{FlowSet, Run};
use crate::mip::presolve::{Congruence, Equation};

/// The most runs of a set, and the most flows of a run, that are tried one by one.
const MAX_TRIED: u64 = 256;

/// Columns, ascending, whose strides rule out every balanced flow. Looks only near `suspect`.
pub(super) fn clash(
    balance: &Balance,
    sets: &[FlowSet],
    suspect: ColumnId,
) -> Option<Vec<ColumnId>> {
    let clashing = |row: &Row| {
        misses(row, sets).then(|| row.terms.iter().map(|&(column, _)| column).collect())
    };
    let network = match balance {
        Balance::System(system) => {
            return system.columns[suspect]
                .iter()
                .find_map(|&(row, _)| clashing(&system.rows[row]));
        }
        Balance::Network(network) => network,
    };
    let ends = network.ends[suspect];
    let mut cuts = [sets[suspect].stride().max(1), 1]
        .into_iter()
        .flat_map(|stride| [(ends.tail, stride), (ends.head, stride)]);
    cuts.find_map(|(node, stride)| clashing(&cut_around(network, sets, node, stride)))
}

/// Whether some column lacks the remainder that the strides of the others leave for it.
fn misses(row: &Row, sets: &[FlowSet]) -> bool {
    let congruences = Equation { terms: &row.terms, rhs: row.rhs }.congruences(sets);
    congruences.iter().any(|congruence| {
        let runs = sets[congruence.column].runs(MAX_TRIED as usize);
        runs.is_some_and(|runs| !runs.iter().any(|run| may_fit(congruence, run)))
    })
}

fn may_fit(congruence: &Congruence, run: &Run) -> bool {
    let stride = run.stride.unsigned_abs();
    if run.last.abs_diff(run.first) / stride < MAX_TRIED {
        let mut flows = (run.first..=run.last).step_by(stride as usize);
        return flows.any(|flow| congruence.holds(flow, congruence.modulus));
    }
    let step = u128::from(stride) * u128::from(congruence.factor.unsigned_abs());
    congruence.holds(run.first, congruence.modulus.gcd(step))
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
