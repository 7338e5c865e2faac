//! `--round`: moves quantities onto whole steps.

use std::collections::HashMap;

use super::{
    draft::Network,
    quantity::{Quantity, STEP, Unfit},
};

/// With this many places a decimal is a double, and a hair off the step that it stands for.
const DOUBLE_PLACES: u32 = 14;

#[derive(Clone, Copy)]
pub(super) enum Way {
    Up,
    Down,
    Nearest,
}

pub(super) fn rounded(quantity: Quantity, factor: i64, way: Way) -> Result<i64, Unfit> {
    if let Some(steps) =
        quantity.rounded_steps(factor).ok().filter(|_| quantity.places() >= DOUBLE_PLACES)
    {
        return Ok(steps);
    }
    let (floor, rest) = quantity.whole_steps(factor)?;
    let rises = match way {
        Way::Up => rest > 0,
        Way::Down => false,
        Way::Nearest => 2 * rest >= STEP,
    };
    i64::try_from(floor.saturating_add(rises.into())).map_err(|_| Unfit::TooLarge)
}

/// The way in which each node's supply goes. In each connected part of the network, and in the
/// whole, the supplies then add up to the step nearest their true sum (the largest remainder method).
pub(super) fn supply_ways(network: &Network, factor: i64) -> Vec<Way> {
    let rest = |node: usize| {
        network.nodes[node].supply.denoised().whole_steps(factor).map_or(0, |steps| steps.1)
    };
    let parts = parts(network);
    let mut nodes: Vec<usize> = (0..parts.len()).collect();
    nodes.sort_by_cached_key(|&node| (parts[node], -rest(node)));
    let (mut ways, mut owed) = (vec![Way::Down; nodes.len()], 0);
    for part in nodes.chunk_by(|&one, &other| parts[one] == parts[other]) {
        owed += part.iter().map(|&node| rest(node)).sum::<i128>();
        for &node in part.iter().take_while(|&&node| rest(node) > 0) {
            if 2 * owed > STEP {
                (ways[node], owed) = (Way::Up, owed - STEP);
            }
        }
    }
    ways
}

/// For each node, one node of its connected part.
fn parts(network: &Network) -> Vec<usize> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let positions: HashMap<_, _> = network.nodes.iter().map(|node| &node.id).zip(0..).collect();
    let mut parents: Vec<usize> = (0..network.nodes.len()).collect();
    for arc in &network.arcs {
        if let (Some(&from), Some(&to)) = (positions.get(&arc.from), positions.get(&arc.to)) {
            let [from, to] = [from, to].map(|node| root(&mut parents, node));
            parents[from] = to;
        }
    }
    (0..parents.len()).map(|node| root(&mut parents, node)).collect()
}
