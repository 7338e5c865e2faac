//! `--round`: moves quantities onto whole steps.

use super::quantity::{Quantity, STEP, Unfit};

/// With this many places a decimal is a double, and a hair off the step that it stands for.
const DOUBLE_PLACES: u32 = 14;

#[derive(Clone, Copy)]
pub(crate) enum Way {
    Up,
    Down,
    Nearest,
}

pub(crate) fn rounded(quantity: Quantity, factor: i64, way: Way) -> Result<i64, Unfit> {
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
/// `parts` has for each node one node of its part.
pub(crate) fn supply_ways(supplies: &[Quantity], parts: &[usize], factor: i64) -> Vec<Way> {
    let rest =
        |node: usize| supplies[node].denoised().whole_steps(factor).map_or(0, |(_, rest)| rest);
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
