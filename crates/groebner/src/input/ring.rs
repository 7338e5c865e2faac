//! A polynomial ring: validated variable names and a characteristic.

use std::collections::HashMap;
use std::sync::Arc;

use super::generator::{Factor, Generator, Range};
use super::number::Scalars;
use super::parser;
use super::tokens::name_length;
use crate::error::{Error, ParseError, RingError};
use crate::limits::{MAX_NAME_LENGTH, MAX_VARIABLES};
use crate::modular::{Prime, is_prime};

/// The polynomials in some variables, over the rationals or a prime field. It is cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ring(Arc<Definition>);

#[derive(Debug, PartialEq, Eq)]
struct Definition {
    names: Vec<String>,
    indices: HashMap<String, u32>,
    characteristic: u32,
}

impl Ring {
    /// The ring in these variables, greatest first, with characteristic 0 or a prime below 2^31.
    ///
    /// A name is a letter or `_`, then letters, digits and `_`, then any indices such as `[1]`.
    ///
    /// # Errors
    /// A name is malformed or repeated, there are none or too many, or the characteristic is not
    /// valid.
    pub fn new(
        variables: impl IntoIterator<Item = impl Into<String>>,
        characteristic: u64,
    ) -> Result<Self, RingError> {
        let names: Vec<String> =
            variables.into_iter().take(MAX_VARIABLES + 1).map(Into::into).collect();
        match names.len() {
            0 => return Err(RingError::NoVariables),
            1..=MAX_VARIABLES => {}
            _ => return Err(RingError::TooManyVariables),
        }
        let mut indices = HashMap::with_capacity(names.len());
        for (index, name) in names.iter().enumerate() {
            let message = if name.is_empty() {
                "a variable's name is missing".to_owned()
            } else if name.len() > MAX_NAME_LENGTH {
                format!("a variable's name may have at most {MAX_NAME_LENGTH} bytes")
            } else if name_length(name) != name.len() {
                format!(
                    "`{name}` is not a name: use a letter or `_`, then letters, digits and `_`, \
                     as in `x1` or `t[1]`"
                )
            } else if indices.insert(name.clone(), index as u32).is_some() {
                format!("the variable `{name}` is declared twice")
            } else {
                continue;
            };
            return Err(RingError::Variable { index, message });
        }
        let characteristic = u32::try_from(characteristic)
            .ok()
            .filter(|&p| p == 0 || (p < 1 << 31 && is_prime(p)))
            .ok_or(RingError::Characteristic(characteristic))?;
        Ok(Self(Arc::new(Definition { names, indices, characteristic })))
    }

    /// The variables' names, greatest first.
    pub fn variables(&self) -> &[String] {
        &self.0.names
    }

    /// 0 for the rationals, or else the prime.
    pub fn characteristic(&self) -> u32 {
        self.0.characteristic
    }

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

    /// The number of variables.
    pub(crate) fn width(&self) -> usize {
        self.0.names.len()
    }

    pub(crate) fn scalars(&self) -> Scalars {
        match self.characteristic() {
            0 => Scalars::Rational,
            p => Scalars::Modular(Prime::new(p)),
        }
    }

    pub(super) fn index_of(&self, name: &str) -> Option<u32> {
        self.0.indices.get(name).copied()
    }

    /// The declared name that `name` is most likely a misspelling of.
    pub(super) fn nearest_name(&self, name: &str) -> Option<&str> {
        const CANDIDATES: usize = 1000;
        paretoflow_text::likely_meant(
            name,
            self.variables().iter().take(CANDIDATES).map(String::as_str),
        )
    }
}
