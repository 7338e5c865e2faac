//! The standard monomials of a point set, and the leading monomials of its reduced lex basis.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::Shape;
use crate::budget::Pace;
use crate::error::Result;
use crate::monomial::Monomial;

/// The exponents of each slot's standard monomial, one slot after another.
pub(super) fn standard_exponents(shape: &Shape, pace: &mut Pace) -> Result<Vec<u32>> {
    let width = shape.width();
    let mut exponents = vec![0; shape.tower[0].len() * width];
    let mut blocks = vec![0];
    for level in 0..width {
        pace.tick(shape.tower[0].len())?;
        let mut column = exponents[level..].iter_mut().step_by(width);
        for node in std::mem::take(&mut blocks) {
            for band in &shape.levels[level][node as usize].bands {
                let size = shape.levels[level + 1][band.node].slots.len();
                for layer in band.layers.clone() {
                    column.by_ref().take(size).for_each(|exponent| *exponent = layer);
                    blocks.push(band.node as u32);
                }
            }
        }
    }
    Ok(exponents)
}

/// The minimal monomials that are not standard, ascending.
///
/// Those of a node are z^i·m for each such m of layer i that is not one of layer i − 1, and last
/// z^k, where k is the number of layers.
pub(super) fn corners(shape: &Shape, pace: &mut Pace) -> Result<Vec<Monomial>> {
    // A monomial is a position in a table of (variable, exponent, the rest). Position 0 is 1.
    let (mut table, mut positions) = (vec![(0, 0, 0)], FxHashMap::default());
    let mut below: Vec<Vec<usize>> = vec![Vec::new()];
    for (level, nodes) in shape.levels.iter().enumerate().rev().skip(1) {
        let mut times = |exponent: u32, rest: usize| {
            *positions.entry((level, exponent, rest)).or_insert_with(|| {
                table.push((level as u32, exponent, rest));
                table.len() - 1
            })
        };
        let mut current = Vec::with_capacity(nodes.len());
        for node in nodes {
            let mut corners = below[node.bands[0].node].clone();
            for pair in node.bands.windows(2) {
                let earlier: FxHashSet<usize> = below[pair[0].node].iter().copied().collect();
                let fresh = below[pair[1].node].iter().filter(|corner| !earlier.contains(corner));
                corners.extend(fresh.map(|&corner| times(pair[1].layers.start, corner)));
            }
            corners.push(times(node.bands[node.bands.len() - 1].layers.end, 0));
            pace.tick(corners.len() * node.bands.len())?;
            current.push(corners);
        }
        below = current;
    }
    let monomial = |&corner: &usize| {
        let chain =
            std::iter::successors(Some(corner), |&at| Some(table[at].2).filter(|&rest| rest != 0));
        Monomial::from_powers(chain.map(|at| (table[at].0, table[at].1)).collect())
    };
    Ok(below[0].iter().map(monomial).collect())
}
