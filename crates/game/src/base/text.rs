//! Help with a misspelt name.

/// Longer names are not compared, since the comparison takes quadratic time.
const LONGEST_NAME: usize = 64;

/// `; did you mean "..."?` for the known name nearest to `name`, or nothing if none is near.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let wanted = name.trim().to_lowercase();
    let tolerance = wanted.chars().count().div_ceil(4).min(3);
    known
        .into_iter()
        .filter(|other| other.len() <= LONGEST_NAME)
        .filter(|other| other.trim().len().abs_diff(wanted.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&wanted, &other.trim().to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance && distance < wanted.chars().count())
        .min_by_key(|&(distance, _)| distance)
        .map_or_else(String::new, |(_, other)| format!("; did you mean {}?", quoted(other)))
}

/// A name as messages show it: in quotes, escaped, and cut if it is long.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{:?}...", &name[..end]),
        None => format!("{name:?}"),
    }
}
