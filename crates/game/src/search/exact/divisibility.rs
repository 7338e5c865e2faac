//! Proves that flows which come in batches cannot add up, however long their ranges.
//!
//! Branching alone would walk such ranges one batch at a time.

use dashu_base::Gcd;

use crate::balance::Balance;
use crate::balance::network::Network;
use crate::balance::system::Row;
use crate::base::index::{ColumnId, NodeId};
use crate::base::sets::{FlowSet, Run};
use crate::search::tuning::divisibility::MAX_TRIED;

/// Columns, ascending, whose strides rule out every balanced flow. Looks only near `suspect`.
pub(super) fn clash(
    balance: &Balance,
    sets: &[FlowSet],
    suspect: ColumnId,
) -> Option<Vec<ColumnId>> {
    let clashing =
        |row: &Row| misses(row, sets).then(|| row.terms.iter().map(|term| term.0).collect());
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
    let scaled = |flow: i64, factor: i64| i128::from(flow) * i128::from(factor);
    let common = |a: u128, b: u128| if a == 0 { b } else { a.gcd(b) };
    let steps: Vec<u128> = row
        .terms
        .iter()
        .map(|&(column, factor)| {
            u128::from(sets[column].stride()) * u128::from(factor.unsigned_abs())
        })
        .collect();
    let least: i128 =
        row.terms.iter().map(|&(column, factor)| scaled(sets[column].hull().low, factor)).sum();
    let mut before = 0;
    let mut after = vec![0; steps.len() + 1];
    (0..steps.len()).rev().for_each(|at| after[at] = common(after[at + 1], steps[at]));
    row.terms.iter().enumerate().any(|(at, &(column, factor))| {
        let divisor = common(before, after[at + 1]);
        before = common(before, steps[at]);
        let others = least - scaled(sets[column].hull().low, factor);
        let fits = |flow: i64, divisor: u128| {
            row.rhs.abs_diff(others + scaled(flow, factor)).is_multiple_of(divisor)
        };
        let may_fit = |run: &Run| match run.last.abs_diff(run.first) / run.stride.unsigned_abs() {
            ..MAX_TRIED => {
                (run.first..=run.last).step_by(run.stride as usize).any(|flow| fits(flow, divisor))
            }
            _ => fits(run.first, divisor.gcd(scaled(run.stride, factor).unsigned_abs())),
        };
        divisor > 1
            && sets[column].runs(MAX_TRIED as usize).is_some_and(|runs| !runs.iter().any(may_fit))
    })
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
