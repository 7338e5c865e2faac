//! Why a call gives no answer.

use crate::limits;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a computation gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input makes no sense, for the reason given.
    #[error("{0}")]
    Invalid(String),
    /// The input or the computation is past a limit.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// The budget's deadline passed.
    #[error("the deadline passed")]
    Deadline,
    /// The budget's cancellation flag was raised.
    #[error("the computation was cancelled")]
    Cancelled,
    /// A variety was asked of an ideal that is not zero-dimensional.
    #[error(
        "the ideal has infinitely many points: it does not confine {variable} to finitely many values"
    )]
    #[non_exhaustive]
    InfinitelyManyPoints {
        /// A variable that takes infinitely many values over the algebraic closure.
        variable: String,
    },
}

/// A limit from [`limits`] or from the [`Budget`](crate::Budget).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// Brackets or exponents nest too deeply.
    #[error("brackets and exponents may nest at most {} deep", limits::MAX_NESTING)]
    Nesting,
    /// A number is too large.
    #[error(
        "the number is too large: the limits are {} digits as written and {} bits for a power",
        limits::MAX_DIGITS,
        limits::MAX_POWER_BITS
    )]
    NumberSize,
    /// An exponent or a degree is too large.
    #[error("exponents and degrees may be at most {}", limits::MAX_DEGREE)]
    Degree,
    /// A generator would be too large, or take too long, if it were multiplied out.
    #[error(
        "a generator is too large to multiply out: the limit is {} terms, or fewer if they are long",
        limits::MAX_EXPANDED_TERMS
    )]
    Expansion,
    /// The ideal has too many points, counted with multiplicity, for the general engine to list.
    #[error(
        "the ideal has more than {} points, counted with multiplicity",
        limits::MAX_IDEAL_DEGREE
    )]
    IdealDegree,
    /// The variety has more points than the budget's number.
    #[error("the variety has more than the {0} points allowed")]
    Points(usize),
    /// The computation needs more than the budget's number of bytes.
    #[error("the computation needs more than the {0} bytes of memory allowed")]
    Memory(usize),
}

/// A fault in a generator's text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} (at byte {offset})")]
#[non_exhaustive]
pub struct ParseError {
    /// Where the fault starts, in bytes from the start of the text.
    pub offset: usize,
    /// What is wrong, without the place.
    pub message: String,
    /// The limit that the text is past, if that is the fault.
    pub limit: Option<Limit>,
}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        error.limit.map_or_else(|| Self::Invalid(error.to_string()), Self::Limit)
    }
}

/// A fault in a ring's variables or characteristic.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RingError {
    /// There are no variables.
    #[error("there must be at least one variable")]
    NoVariables,
    /// There are too many variables.
    #[error("there may be at most {} variables", limits::MAX_VARIABLES)]
    TooManyVariables,
    /// A name is malformed or repeated.
    #[error("{message}")]
    Variable {
        /// The variable's position, from 0.
        index: usize,
        /// What is wrong with it.
        message: String,
    },
    /// The characteristic is neither 0 nor a prime below 2^31.
    #[error("the characteristic must be 0 or a prime below 2^31, and {0} is not")]
    Characteristic(u64),
}

impl From<RingError> for Error {
    fn from(error: RingError) -> Self {
        Self::Invalid(error.to_string())
    }
}
