//! The size and the first members of a product over blocks, without multiplying it out.

use dashu_int::UBig;

use crate::base::index::ColumnId;
use crate::methods::decoupled::blocks::Blocks;

/// The product of the counts, if all are known. Halving keeps it quick for many large ones.
pub(super) fn count(counts: impl Iterator<Item = Option<usize>>) -> Option<UBig> {
    fn product(counts: &[usize]) -> UBig {
        if counts.len() <= 16 {
            return counts.iter().fold(UBig::ONE, |product, &count| product * count);
        }
        let (left, right) = counts.split_at(counts.len() / 2);
        product(left) * product(right)
    }
    Some(product(&counts.collect::<Option<Vec<_>>>()?))
}

/// The lexicographically first `count` flows, given each block's first ones, ascending.
///
/// The next flow changes the latest player that it can. That is in the block whose next entry
/// differs latest. Every other block goes back as far as it can without changing an earlier player.
pub(super) fn first(blocks: &Blocks, firsts: &[Vec<Vec<i64>>], count: usize) -> Vec<Vec<i64>> {
    let first_change = |block: usize, from: usize| -> Option<ColumnId> {
        let before = &firsts[block][from];
        let after = firsts[block].get(from + 1)?;
        Some(blocks.blocks[block].members[before.iter().zip(after).position(|(a, b)| a != b)?])
    };
    let mut chosen = vec![0; firsts.len()];
    let mut solutions = Vec::new();
    loop {
        let mut flows = blocks.base.clone();
        for ((block, entries), &entry) in blocks.blocks.iter().zip(firsts).zip(&chosen) {
            for (&member, &flow) in block.members.iter().zip(&entries[entry]) {
                flows[member] = flow;
            }
        }
        solutions.push(flows);
        let changes = chosen
            .iter()
            .enumerate()
            .filter_map(|(block, &entry)| Some((first_change(block, entry)?, block)));
        let Some((changed, advanced)) = changes.max().filter(|_| solutions.len() < count) else {
            return solutions;
        };
        for (block, entry) in chosen.iter_mut().enumerate().filter(|&(block, _)| block != advanced)
        {
            while *entry > 0 && first_change(block, *entry - 1) > Some(changed) {
                *entry -= 1;
            }
        }
        chosen[advanced] += 1;
    }
}
