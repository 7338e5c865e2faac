//! What is wrong with a cost, and a caret under the spot.

use paretoflow_text::excerpt;

use crate::api::error::Fault;

#[derive(Clone, Debug)]
pub(crate) struct CostError {
    /// The byte offset of the spot.
    at: usize,
    message: String,
    /// Whether the text is well formed as far as it was read, but past a limit.
    pub past_limit: bool,
}

impl CostError {
    pub(super) fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into(), past_limit: false }
    }

    pub(super) fn past_limit(at: usize, message: impl Into<String>) -> Self {
        Self { past_limit: true, ..Self::new(at, message) }
    }

    /// The fault in `text`, with a message that starts with `prefix`.
    pub fn fault(&self, field: String, prefix: &str, text: &str) -> Fault {
        let excerpt = (!text.trim().is_empty()).then(|| excerpt(text, self.at));
        Fault { field, message: format!("{prefix}{}", self.message), excerpt }
    }
}
