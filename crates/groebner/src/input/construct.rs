//! The ways to make a generator of a ring.

use super::generator::{Factor, Generator, Range};
use super::parser;
use super::ring::Ring;
use crate::error::{Error, ParseError};

impl Ring {
    /// Reads one generator, such as `(x - 1)*(x/2 + 0.1*y)^2`, without multiplying it out.
    ///
    /// # Errors
    /// The text is malformed, uses an undeclared variable, divides by zero or is past a limit.
    pub fn parse(&self, text: &str) -> Result<Generator, ParseError> {
        Ok(Generator::of_sum(self, parser::parse(self, text)?))
    }

    /// The product (ℓ − first)(ℓ − first − stride)…(ℓ − last), which takes no more room for being
    /// long. The linear form ℓ is given as pairs of a variable's index and its coefficient.
    ///
    /// # Errors
    /// An index is out of range or repeated, or steps of `stride` do not lead from `first` up to
    /// `last`.
    pub fn range(
        &self,
        form: impl IntoIterator<Item = (usize, i64)>,
        first: i64,
        last: i64,
        stride: u64,
    ) -> Result<Generator, Error> {
        let mut form: Vec<_> = form.into_iter().collect();
        form.sort_unstable();
        let fault =
            if let Some((index, _)) = form.last().filter(|(index, _)| *index >= self.width()) {
                format!("the range uses variable {index}, but the last one is {}", self.width() - 1)
            } else if let Some(pair) = form.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                format!("the range lists variable {} twice", pair[0].0)
            } else if stride == 0 || first > last || !last.abs_diff(first).is_multiple_of(stride) {
                format!("steps of {stride} do not lead from {first} up to {last}")
            } else {
                let form = form
                    .into_iter()
                    .filter(|&(_, c)| c != 0)
                    .map(|(index, c)| (index as u32, c))
                    .collect();
                return Ok(Generator::of_factors(
                    self,
                    vec![Factor::Range(Range { form, first, last, stride })],
                ));
            };
        Err(Error::Invalid(fault))
    }

    /// The product of generators, without multiplying it out. The product of none is 1.
    ///
    /// # Errors
    /// A factor belongs to another ring.
    pub fn product(
        &self,
        factors: impl IntoIterator<Item = Generator>,
    ) -> Result<Generator, Error> {
        let mut all = Vec::new();
        for factor in factors {
            factor.check_ring(self)?;
            all.extend(factor.factors);
        }
        Ok(Generator::of_factors(self, all))
    }
}
