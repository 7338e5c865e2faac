//! What is wrong with a cost, and a caret under the spot.

use crate::api::error::Fault;

/// How many characters an excerpt shows on each side of the spot.
const CONTEXT: usize = 36;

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

fn excerpt(text: &str, at: usize) -> String {
    let start = text[..at].char_indices().rev().nth(CONTEXT - 1).map_or(0, |(start, _)| start);
    let end = text[at..].char_indices().nth(CONTEXT).map_or(text.len(), |(end, _)| at + end);
    let before = if start > 0 { "..." } else { "" };
    let after = if end < text.len() { "..." } else { "" };
    let shown: String =
        text[start..end].chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let indent = " ".repeat(before.len() + text[start..at].chars().count());
    format!("{before}{shown}{after}\n{indent}^")
}
