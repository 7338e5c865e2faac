//! Arithmetic modulo primes below 2^31: one at a time, or eight side by side in vector lanes.
//!
//! Sums of products are reduced lazily. A lazy sum is a `u64` whose high half is below p. Adding
//! one or two products (each under p·2^31) leaves the high half below 2p, and one conditional
//! subtraction restores it.

mod batch;
mod prime;
mod simd;

pub(crate) use batch::{Arithmetic, Batch};
pub(crate) use prime::{Prime, Primes, is_prime};
#[cfg(target_arch = "x86_64")]
pub(crate) use simd::with_avx2;
pub(crate) use simd::{Isa, LANES, Lanes, Simd, Wide, accumulate, dispatch};

/// What sparse elimination needs of its coefficients. A [`Batch`] acts as one field for as long as
/// its primes agree on which values are zero.
pub(crate) trait Field: Copy + Send + Sync {
    /// The default is zero.
    type Element: Copy + Default + PartialEq + Send + Sync;
    /// A lazy sum of products. The default is zero.
    type Sum: Copy + Default + Send;

    /// The primes that an element has a residue for.
    fn primes(&self) -> Vec<Prime>;
    /// An element's residue modulo the prime at a position.
    fn residue_at(&self, value: Self::Element, position: usize) -> u32;
    /// The element that has a given residue at each position.
    fn with_residues(&self, residue: impl Fn(usize) -> u32) -> Self::Element;
    fn one(&self) -> Self::Element;
    fn negate(&self, value: Self::Element) -> Self::Element;
    fn multiply(&self, left: Self::Element, right: Self::Element) -> Self::Element;
    /// `None` if the value is zero modulo any of the primes.
    fn invert(&self, value: Self::Element) -> Option<Self::Element>;
    fn scale(&self, values: &mut [Self::Element], factor: Self::Element);
    /// Clears sums from the first on. It shows `visit` the position and value of each that is not
    /// zero, until that returns false.
    fn drain(&self, sums: &mut [Self::Sum], visit: impl FnMut(usize, Self::Element) -> bool);
    /// Adds `factor` times a sparse row to a dense one.
    fn add_multiple(
        &self,
        sums: &mut [Self::Sum],
        columns: &[u32],
        values: &[Self::Element],
        factor: Self::Element,
    );
}
