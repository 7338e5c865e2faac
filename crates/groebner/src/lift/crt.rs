//! Chinese remaindering for many numbers over the same primes.
//!
//! With M the product of the primes, x = Σ yᵢ·M/pᵢ − k·M, where yᵢ = x/(M/pᵢ) modulo pᵢ and k is
//! Σ yᵢ/pᵢ rounded. Within a leaf of primes the sum is a table product in machine words, two primes
//! to a word. Leaves are joined by a product tree.

use dashu_int::{IBig, UBig};

use crate::budget::Pace;
use crate::error::Result;
use crate::modular::{Batch, Field, LANES, Lanes};

const LEAF_BATCHES: usize = 16;
const LEAF_PAIRS: usize = LEAF_BATCHES * LANES / 2;

pub(crate) struct Crt {
    batches: Vec<Batch>,
    /// The plain residues of 1/(M/p).
    weights: Vec<Lanes>,
    tree: Tree,
}

struct Tree {
    modulus: UBig,
    kind: Kind,
}

enum Kind {
    /// Word by word, in two's complement: the modulus over each pair of primes, then minus the
    /// modulus.
    Leaf {
        batches: std::ops::Range<usize>,
        table: Vec<u64>,
        reciprocals: Vec<f64>,
    },
    Branch(Box<[Tree; 2]>),
}

impl Crt {
    /// There is at least one batch, and all the primes differ.
    pub fn new(batches: Vec<Batch>, pace: &mut Pace) -> Result<Self> {
        let mut weights = Vec::with_capacity(batches.len());
        for batch in &batches {
            pace.tick(batches.len() * LANES)?;
            let mut cofactor = batch.one();
            for p in batches.iter().flat_map(|other| other.primes.0) {
                let others = Lanes(batch.primes.0.map(|own| if own == p { 1 } else { p }));
                cofactor = batch.multiply(cofactor, batch.encode(others));
            }
            weights
                .push(batch.decode(batch.invert(cofactor).expect("distinct primes are coprime")));
        }
        Ok(Self { tree: Tree::new(&batches, 0..batches.len()), batches, weights })
    }

    pub fn batches(&self) -> &[Batch] {
        &self.batches
    }

    pub fn modulus(&self) -> &UBig {
        &self.tree.modulus
    }

    /// What [`Self::integer`] needs in order to give `scale` times a number.
    pub fn multipliers(&self, scale: &UBig, pace: &mut Pace) -> Result<Vec<Lanes>> {
        let multipliers = self.batches.iter().zip(&self.weights).map(|(batch, &weight)| {
            pace.tick(scale.as_words().len())?;
            Ok(batch.multiply(batch.element_of_words(scale.as_words()), weight))
        });
        multipliers.collect()
    }

    /// The integer nearest to zero (or, near ±M/2, next nearest) that is the scaled element in each
    /// batch.
    pub fn integer(&self, element: impl Fn(usize) -> Lanes, multipliers: &[Lanes]) -> IBig {
        let digits =
            |batch: usize| self.batches[batch].multiply(element(batch), multipliers[batch]);
        self.tree.sum(&self.batches, &digits, &mut 0.0)
    }
}

fn pairs(lanes: &Lanes) -> impl Iterator<Item = (u64, u64)> {
    lanes.0.chunks_exact(2).map(|pair| (pair[0].into(), pair[1].into()))
}

impl Tree {
    fn new(all: &[Batch], batches: std::ops::Range<usize>) -> Self {
        if batches.len() > LEAF_BATCHES {
            let middle = batches.start.midpoint(batches.end);
            let halves =
                [Self::new(all, batches.start..middle), Self::new(all, middle..batches.end)];
            return Self {
                modulus: &halves[0].modulus * &halves[1].modulus,
                kind: Kind::Branch(Box::new(halves)),
            };
        }
        let products: Vec<u64> = all[batches.clone()]
            .iter()
            .flat_map(|batch| pairs(&batch.primes))
            .map(|(p, q)| p * q)
            .collect();
        let modulus = products.iter().fold(UBig::ONE, |modulus, &product| modulus * product);
        let length = modulus.as_words().len() + 1;
        let mut columns: Vec<UBig> = products.iter().map(|&product| &modulus / product).collect();
        columns.push((UBig::ONE << (64 * length)) - &modulus);
        let row = |word: usize| {
            columns.iter().map(move |column| column.as_words().get(word).copied().unwrap_or(0))
        };
        let table = (0..length).flat_map(row).collect();
        let reciprocals = products.iter().map(|&product| 1.0 / product as f64).collect();
        Self { modulus, kind: Kind::Leaf { batches, table, reciprocals } }
    }

    /// This tree's share of the sum. `excess` carries the part of Σ yᵢ/pᵢ that is not yet
    /// subtracted.
    fn sum(&self, all: &[Batch], digits: &impl Fn(usize) -> Lanes, excess: &mut f64) -> IBig {
        let (batches, table, reciprocals) = match &self.kind {
            Kind::Leaf { batches, table, reciprocals } => (batches, table, reciprocals),
            Kind::Branch(halves) => {
                let [left, right] = &**halves;
                return left.sum(all, digits, excess) * &right.modulus
                    + right.sum(all, digits, excess) * &left.modulus;
            }
        };
        let (mut factors, count) = ([0; LEAF_PAIRS + 1], reciprocals.len());
        for (batch, factors) in batches.clone().zip(factors.chunks_exact_mut(LANES / 2)) {
            for (((y, z), (p, q)), factor) in
                pairs(&digits(batch)).zip(pairs(&all[batch].primes)).zip(factors)
            {
                *factor = y * q + z * p;
            }
        }
        *excess += factors
            .iter()
            .zip(reciprocals)
            .map(|(&y, reciprocal)| y as i64 as f64 * reciprocal)
            .sum::<f64>();
        factors[count] = (*excess + 0.5) as u64;
        *excess -= factors[count] as f64;

        let (mut words, mut carry) = ([0; LEAF_PAIRS + 1], 0_u128);
        let words = &mut words[..table.len() / (count + 1)];
        for (word, row) in words.iter_mut().zip(table.chunks_exact(count + 1)) {
            let mut overflows = 0_u64;
            for (&factor, &entry) in factors.iter().zip(row) {
                let overflowed;
                (carry, overflowed) = carry.overflowing_add(u128::from(factor) * u128::from(entry));
                overflows = overflows.wrapping_add(overflowed.into());
            }
            (*word, carry) = (carry as u64, carry >> 64 | u128::from(overflows) << 64);
        }
        from_twos_complement(words)
    }
}

fn from_twos_complement(words: &mut [u64]) -> IBig {
    if words[words.len() - 1] >> 63 == 0 {
        return UBig::from_words(words).into();
    }
    let mut carry = true;
    for word in words.iter_mut() {
        (*word, carry) = (!*word).overflowing_add(carry.into());
    }
    -IBig::from(UBig::from_words(words))
}
