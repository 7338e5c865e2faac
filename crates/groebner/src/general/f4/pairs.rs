//! The growing basis and its critical pairs, pruned by the criteria of Gebauer and Möller.

use super::{Packing, Polynomial};
use crate::budget::Pace;
use crate::general::Attempt;

/// Every polynomial found so far, and those whose leading monomials are minimal.
pub(super) struct Basis {
    pub packing: Packing,
    pub polynomials: Vec<Polynomial>,
    /// Positions among the polynomials. None of their leading monomials divides another.
    pub minimal: Vec<usize>,
    /// The leading monomials of `minimal`, one after another.
    leads: Vec<u64>,
    /// Their masks, which settle most questions about long monomials.
    masks: Vec<u64>,
}

impl Basis {
    pub fn new(packing: Packing) -> Self {
        Self {
            packing,
            polynomials: Vec::new(),
            minimal: Vec::new(),
            leads: Vec::new(),
            masks: Vec::new(),
        }
    }

    pub fn lead(&self, index: usize) -> &[u64] {
        &self.polynomials[index].monomials[..self.packing.words]
    }

    /// A polynomial whose leading monomial divides this one.
    pub fn reducer(&self, monomial: &[u64]) -> Option<&Polynomial> {
        let at = if monomial.len() <= 2 {
            self.packing.find_divisor(&self.leads, monomial)
        } else {
            let (absent, mut leads) = (
                !self.packing.mask(monomial),
                self.leads.chunks_exact(monomial.len()).zip(&self.masks),
            );
            leads
                .position(|(lead, mask)| mask & absent == 0 && self.packing.divides(lead, monomial))
        };
        at.map(|at| &self.polynomials[self.minimal[at]])
    }

    /// Adds a polynomial that has no reducer.
    pub fn push(&mut self, polynomial: Polynomial) {
        let (words, lead) = (self.packing.words, &polynomial.monomials[..self.packing.words]);
        let mask = self.packing.mask(lead);
        for at in (0..self.minimal.len()).rev() {
            if mask & !self.masks[at] == 0
                && self.packing.divides(lead, &self.leads[at * words..][..words])
            {
                self.minimal.remove(at);
                self.masks.remove(at);
                self.leads.drain(at * words..(at + 1) * words);
            }
        }
        self.leads.extend(lead);
        self.masks.push(mask);
        self.minimal.push(self.polynomials.len());
        self.polynomials.push(polynomial);
    }
}

pub(super) struct Pair {
    pub members: [usize; 2],
    pub lcm: Box<[u64]>,
    degree: u32,
}

#[derive(Default)]
pub(super) struct Pairs(Vec<Pair>);

impl Pairs {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn least_degree(&self) -> Option<u32> {
        self.0.iter().map(|pair| pair.degree).min()
    }

    pub fn take_degree(&mut self, degree: u32) -> Vec<Pair> {
        self.0.extract_if(.., |pair| pair.degree == degree).collect()
    }

    /// Accounts for the polynomial that is about to join the basis with this leading monomial.
    pub fn update(&mut self, basis: &Basis, lead: &[u64], pace: &mut Pace) -> Attempt<()> {
        let (packing, words) = (&basis.packing, basis.packing.words);
        pace.tick((self.0.len() + basis.minimal.len()) * words)?;
        let (degree, mut excess) = (packing.degree(lead), vec![0; words]);

        // An old pair goes if the newcomer splits it into two pairs with smaller lcms.
        self.0.retain(|pair| {
            let keeps_lcm = |&member: &usize| {
                packing.excess(basis.lead(member), lead, &mut excess) + degree == pair.degree
            };
            !packing.divides(lead, &pair.lcm) || pair.members.iter().any(keeps_lcm)
        });

        // Of the new pairs, one stays for each minimal lcm. Those with coprime leading monomials
        // go, and since the basis is minimal, they could not have ruled any other out.
        let (mut candidates, mut excesses) = (Vec::new(), Vec::new());
        let (mask, others) =
            (packing.mask(lead), basis.minimal.iter().zip(basis.leads.chunks_exact(words)));
        for ((&member, other), _) in
            others.zip(&basis.masks).filter(|&(_, other)| other & mask != 0)
        {
            let excess_degree = packing.excess(other, lead, &mut excess);
            if excess_degree < packing.degree(other) {
                candidates.push((excess_degree, member, excesses.len()));
                excesses.extend_from_slice(&excess);
            }
        }
        candidates.sort_by_key(|&(excess_degree, ..)| excess_degree);
        let mut kept = Vec::new();
        for (excess_degree, member, start) in candidates {
            pace.tick(kept.len())?;
            let excess = &excesses[start..][..words];
            if packing.find_divisor(&kept, excess).is_none() {
                kept.extend_from_slice(excess);
                let lcm: Box<[u64]> = excess.iter().zip(lead).map(|(a, b)| a + b).collect();
                packing.check(&lcm)?;
                self.0.push(Pair {
                    members: [member, basis.polynomials.len()],
                    lcm,
                    degree: degree + excess_degree,
                });
            }
        }
        Ok(())
    }
}
