//! Users' names as messages show them.

/// A longer name is cut.
const LONGEST_SHOWN: usize = 64;

/// `; did you mean "..."?` for the known name nearest to `name`, or nothing if none is near.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    paretoflow_text::likely_meant(name, known)
        .map_or_else(String::new, |meant| format!("; did you mean {}?", quoted(meant)))
}

/// A name in quotes, escaped, and cut if it is long.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{:?}...", &name[..end]),
        None => format!("{name:?}"),
    }
}
