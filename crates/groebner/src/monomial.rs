//! Monomials as input and output hold them, and the two orders. F4 has its own packed form.

use std::cmp::{Ordering, Reverse};

/// A monomial order. In both, the ring's first variable is the greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// Lexicographic, which eliminates variables.
    #[default]
    Lex,
    /// Graded reverse lexicographic, which is usually the cheapest.
    Grevlex,
}

impl Order {
    pub(crate) fn compare(self, left: &Monomial, right: &Monomial) -> Ordering {
        match self {
            Self::Lex => left.cmp(right),
            Self::Grevlex => left
                .degree()
                .cmp(&right.degree())
                .then_with(|| right.0.iter().rev().cmp(left.0.iter().rev())),
        }
    }
}

/// Pairs of variable and positive exponent, by ascending variable index. It compares in lex order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(Vec<(u32, u32)>);

impl Monomial {
    pub fn power(variable: u32, exponent: u32) -> Self {
        Self(if exponent == 0 { Vec::new() } else { vec![(variable, exponent)] })
    }

    pub fn from_exponents(exponents: impl IntoIterator<Item = u32>) -> Self {
        Self((0..).zip(exponents).filter(|&(_, exponent)| exponent > 0).collect())
    }

    /// The product of powers in any order. The caller has bounded its degree.
    pub fn from_powers(mut powers: Vec<(u32, u32)>) -> Self {
        powers.retain(|&(_, exponent)| exponent > 0);
        powers.sort_unstable();
        powers.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            earlier.1 += if same { later.1 } else { 0 };
            same
        });
        Self(powers)
    }

    pub fn powers(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u64 {
        self.0.iter().map(|&(_, exponent)| u64::from(exponent)).sum()
    }

    pub fn degree_in_first(&self, count: usize) -> u64 {
        let powers = self.0.iter().take_while(|&&(variable, _)| (variable as usize) < count);
        powers.map(|&(_, exponent)| u64::from(exponent)).sum()
    }

    pub fn exponent(&self, variable: u32) -> u32 {
        self.0.binary_search_by_key(&variable, |&(v, _)| v).map_or(0, |at| self.0[at].1)
    }

    pub fn with_exponent(&self, variable: u32, exponent: u32) -> Self {
        let others = self.0.iter().copied().filter(|&(v, _)| v != variable);
        Self::from_powers(others.chain([(variable, exponent)]).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::from_powers([&self.0[..], &other.0[..]].concat())
    }

    pub fn divides(&self, other: &Self) -> bool {
        self.0.iter().all(|&(variable, exponent)| exponent <= other.exponent(variable))
    }

    /// What is left after cancelling the factors shared with another monomial.
    pub fn over(&self, other: &Self) -> Self {
        Self::from_powers(
            self.0.iter().map(|&(v, e)| (v, e.saturating_sub(other.exponent(v)))).collect(),
        )
    }

    pub fn lcm(&self, other: &Self) -> Self {
        self.over(other).times(other)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.0[..])
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |&(variable, exponent): &(u32, u32)| (Reverse(variable), exponent);
        self.0.iter().map(key).cmp(other.0.iter().map(key))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
