//! The fixed limits on input. Past one, a call is refused before the work starts.
//!
//! Limits on time, memory and points belong to the caller: see [`Budget`](crate::Budget).

/// The most variables in a ring.
pub const MAX_VARIABLES: usize = 1_000_000;

/// The most bytes in a variable's name.
pub const MAX_NAME_LENGTH: usize = 256;

/// The deepest nesting of brackets and exponents in a generator's text.
pub const MAX_NESTING: usize = 100;

/// The most digits in a number as it is written.
pub const MAX_DIGITS: usize = 100_000;

/// The most bits in a power of a constant, such as `2^100` or `1e30`.
pub const MAX_POWER_BITS: usize = 1 << 16;

/// The greatest exponent, and the greatest degree of a generator that has to be multiplied out.
pub const MAX_DEGREE: u32 = 1_000_000;

/// The most terms that multiplying out a generator's brackets and ranges may give.
pub const MAX_EXPANDED_TERMS: usize = 1_000_000;

/// The most points that a variety may have, unless the ideal is a grid ideal. It is also the
/// greatest degree at which the order is changed by linear algebra, so an ideal of higher degree is
/// refused unless its basis can be solved for one variable at a time.
pub const MAX_IDEAL_DEGREE: usize = 100_000;
