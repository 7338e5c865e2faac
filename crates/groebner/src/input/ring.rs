//! A polynomial ring: validated variable names and a characteristic.

use std::collections::HashMap;
use std::sync::Arc;

use super::number::Scalars;

use super::tokens::name_length;
use crate::error::RingError;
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
