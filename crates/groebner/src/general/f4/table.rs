//! Numbers distinct packed monomials in the order in which they are first seen.

use super::Packing;
use crate::general::Attempt;

const VACANT: u32 = u32::MAX;

/// An open-addressing table that is at most a quarter full. F4 looks up every term of every row
/// here.
pub(in crate::general) struct Table {
    packing: Packing,
    monomials: Vec<u64>,
    slots: Vec<u32>,
}

#[inline(always)]
fn hash(words: impl Iterator<Item = u64>) -> usize {
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    // Monomials lie on a lattice, on which a single multiplication would cluster.
    let mixed =
        words.fold(0, |hash: u64, word| (hash ^ word).wrapping_mul(MULTIPLIER).rotate_left(32));
    (mixed.wrapping_mul(MULTIPLIER) >> 32) as usize
}

impl Table {
    pub fn new(packing: Packing) -> Self {
        Self { packing, monomials: Vec::new(), slots: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.monomials.len() / self.packing.words
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.monomials[..]) + size_of_val(&self.slots[..])
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[u64] {
        &self.monomials[number * self.packing.words..][..self.packing.words]
    }

    /// The number of `multiplier` times each of some monomials.
    pub fn number(&mut self, monomials: &[u64], multiplier: &[u64]) -> Attempt<Vec<u32>> {
        self.reserve(monomials.len() / self.packing.words);
        // A constant length lets the compiler unroll the loops over words.
        match multiplier.len() {
            1 => self.number_words(monomials, &multiplier[..1]),
            2 => self.number_words(monomials, &multiplier[..2]),
            3 => self.number_words(monomials, &multiplier[..3]),
            _ => self.number_words(monomials, multiplier),
        }
    }

    #[inline(always)]
    fn number_words(&mut self, monomials: &[u64], multiplier: &[u64]) -> Attempt<Vec<u32>> {
        let (words, mask) = (multiplier.len(), self.slots.len() - 1);
        let mut numbers = vec![0; monomials.len() / words];
        for (monomial, number) in monomials.chunks_exact(words).zip(&mut numbers) {
            let product = || monomial.iter().zip(multiplier).map(|(a, b)| a.wrapping_add(*b));
            let mut slot = hash(product()) & mask;
            *number = loop {
                let found = self.slots[slot];
                if found == VACANT {
                    let next = self.monomials.len() / words;
                    self.monomials.extend(product());
                    self.packing.check(self.get(next))?;
                    self.slots[slot] = next as u32;
                    break next as u32;
                }
                let stored = &self.monomials[(found as usize).wrapping_mul(words)..][..words];
                if stored.iter().zip(product()).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0 {
                    break found;
                }
                slot = slot.wrapping_add(1) & mask;
            };
        }
        Ok(numbers)
    }

    fn reserve(&mut self, more: usize) {
        let wanted = (4 * (self.len() + more)).next_power_of_two();
        if wanted <= self.slots.len() {
            return;
        }
        self.slots = vec![VACANT; wanted];
        for (number, monomial) in self.monomials.chunks_exact(self.packing.words).enumerate() {
            let mut slot = hash(monomial.iter().copied()) & (wanted - 1);
            while self.slots[slot] != VACANT {
                slot = (slot + 1) & (wanted - 1);
            }
            self.slots[slot] = number as u32;
        }
    }
}
