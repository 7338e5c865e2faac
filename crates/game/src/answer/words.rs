//! Lists of names, as sentences have them.

use super::tuning::NAMES_SHOWN;
use crate::base::text::quoted;

/// As in `nodes "a", "b" and 3 more`.
pub(super) fn listing(noun: &str, names: &[String]) -> String {
    spelt_out(noun, names.iter().map(|name| quoted(name)), NAMES_SHOWN)
}

pub(super) fn spelt_out(
    noun: &str,
    names: impl ExactSizeIterator<Item = String>,
    most: usize,
) -> String {
    let count = names.len();
    let mut shown: Vec<String> = names.take(most).collect();
    if count > shown.len() {
        shown.push(format!("{} more", count - shown.len()));
    }
    match shown.split_last() {
        Some((only, [])) => format!("{noun} {only}"),
        Some((last, rest)) => format!("{noun}s {} and {last}", rest.join(", ")),
        None => format!("no {noun}"),
    }
}
