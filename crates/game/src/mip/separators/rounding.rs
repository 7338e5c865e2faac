//! Mixed-integer rounding of an inequality in whole, non-negative unknowns.
//!
//! If Σ a·v ≤ b, and b leaves the remainder r on division by δ, then Σ F(a)·v ≤ F(b), where
//! F(a) = ⌊a/δ⌋(δ − r) + max(0, a mod δ − r).
//!
//! Source: Nemhauser and Wolsey (1990).

use crate::mip::program::to_double;

#[derive(Clone, Copy)]
pub(super) struct Rounding {
    divisor: i128,
    remainder: i128,
    /// In doubles: 1/δ, r/δ and δ/(δ − r).
    reciprocal: f64,
    fraction: f64,
    stretch: f64,
}

impl Rounding {
    pub fn new(divisor: i128, limit: i128) -> Self {
        let remainder = limit.rem_euclid(divisor);
        let whole = to_double(divisor);
        Self {
            divisor,
            remainder,
            reciprocal: 1.0 / whole,
            fraction: to_double(remainder) / whole,
            stretch: whole / to_double(divisor - remainder),
        }
    }

    /// The remainder as a share of the divisor. Near 0 the rounding gains nothing.
    pub fn fraction(self) -> f64 {
        self.fraction
    }

    pub fn exactly(self, coefficient: i128) -> i128 {
        let beyond = (coefficient.rem_euclid(self.divisor) - self.remainder).max(0);
        coefficient.div_euclid(self.divisor) * (self.divisor - self.remainder) + beyond
    }

    /// F/(δ − r) in doubles, for choosing among roundings.
    #[inline]
    pub fn estimate(self, coefficient: f64) -> f64 {
        let Self { reciprocal, fraction, stretch, .. } = self;
        let quotient = coefficient * reciprocal;
        // `floor` is a slow call on processors without an instruction for it.
        let truncated = quotient as i64 as f64;
        let whole = truncated - f64::from(truncated > quotient);
        whole + (quotient - whole - fraction).max(0.0) * stretch
    }
}
