//! The ways in which a stage ends without handing over to the next.

use std::fmt;

use super::outcome::Outcome;

/// One thing wrong with the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where it is, in JSON names: `network.arcs[3].cost`.
    pub field: String,
    /// One line that names the player or node, and the cause.
    pub message: String,
    /// For a cost: its text, or a window of it, and below that a caret under the spot.
    pub excerpt: Option<String>,
}

impl Fault {
    pub(crate) fn new(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self { field: field.into(), message: message.into(), excerpt: None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.field, self.message)?;
        self.excerpt.iter().try_for_each(|excerpt| write!(f, "\n{excerpt}"))
    }
}

/// Why there is no answer. Reaching the deadline is not an error: see [`Outcome::limit`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. Every fault is listed, up to [`MAX_FAULTS`](crate::limits::MAX_FAULTS).
    #[error("{}", lines(.0))]
    Invalid(Vec<Fault>),
    /// The input is past one of the [`limits`](crate::limits), or past the memory budget.
    #[error("{}", lines(.0))]
    TooLarge(Vec<Fault>),
    /// The caller raised the budget's cancellation flag.
    #[error("the solve was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self::Invalid(vec![Fault::new(field, message)])
    }

    pub(crate) fn too_large(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self::TooLarge(vec![Fault::new(field, message)])
    }
}

fn lines(faults: &[Fault]) -> String {
    faults.iter().map(Fault::to_string).collect::<Vec<_>>().join("\n")
}

/// A stage ended the solve early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The answer is already known: the model is infeasible, or a limit came.
    #[error("the solve ended early, with the status {:?}", .0.status)]
    Answered(Box<Outcome>),
    /// There is no answer.
    #[error(transparent)]
    Failed(Error),
}

impl Halt {
    /// The end of the solve as an ordinary result.
    pub fn into_result(self) -> Result<Outcome, Error> {
        match self {
            Self::Answered(outcome) => Ok(*outcome),
            Self::Failed(error) => Err(error),
        }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Outcome> for Halt {
    fn from(outcome: Outcome) -> Self {
        Self::Answered(Box::new(outcome))
    }
}
