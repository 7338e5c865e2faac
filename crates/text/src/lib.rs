//! The few ways of showing text that paretoflow's other crates share, so that they need not know
//! each other. It is not meant for other users.

/// Longer names are not compared, since a comparison takes quadratic time.
const LONGEST_NAME: usize = 64;
/// How many characters an excerpt shows on each side of its spot.
const CONTEXT: usize = 36;

/// The name among `known` that `name` is most likely a misspelling of, if any is near.
///
/// ```
/// use paretoflow_text::likely_meant;
///
/// assert_eq!(likely_meant("Capcity", ["cost", "capacity"]), Some("capacity"));
/// assert_eq!(likely_meant("x", ["y"]), None);
/// ```
pub fn likely_meant<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let wanted = name.trim().to_lowercase();
    let length = wanted.chars().count();
    let tolerance = length.div_ceil(4).min(3);
    known
        .into_iter()
        .filter(|other| other.trim().len().abs_diff(wanted.len()) <= 2 * tolerance)
        .map(|other| (strsim::osa_distance(&wanted, &other.trim().to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance && distance < length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// Two lines: the part of `text` round the byte `at`, and a caret under that spot.
///
/// ```
/// assert_eq!(paretoflow_text::excerpt("2 +\t* x", 4), "2 + * x\n    ^");
/// ```
pub fn excerpt(text: &str, at: usize) -> String {
    let at = text.floor_char_boundary(at);
    let start = text[..at].char_indices().rev().nth(CONTEXT - 1).map_or(0, |(start, _)| start);
    let end = text[at..].char_indices().nth(CONTEXT).map_or(text.len(), |(end, _)| at + end);
    let before = if start > 0 { "..." } else { "" };
    let after = if end < text.len() { "..." } else { "" };
    let shown: String =
        text[start..end].chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let indent = " ".repeat(before.len() + text[start..at].chars().count());
    format!("{before}{shown}{after}\n{indent}^")
}

/// A number of steps of `1/scale`, exactly: a decimal if one ends, and otherwise a fraction.
///
/// ```
/// use paretoflow_text::real_units;
///
/// assert_eq!([real_units(-5, 100), real_units(30, 10)], ["-0.05", "3"]);
/// assert_eq!([real_units(1, 8), real_units(-14, 6)], ["0.125", "-7/3"]);
/// ```
///
/// # Panics
///
/// If `scale` is zero.
pub fn real_units(steps: i128, scale: u64) -> String {
    let (sign, size, scale) =
        (if steps < 0 { "-" } else { "" }, steps.unsigned_abs(), u128::from(scale));
    let (mut text, mut rest) = (format!("{sign}{}", size / scale), size % scale);
    if rest == 0 {
        return text;
    }
    text.push('.');
    // A scale of 64 bits that divides a power of ten divides 10^64.
    for _ in 0..u64::BITS {
        text.push(char::from(b'0' + (10 * rest / scale) as u8));
        rest = 10 * rest % scale;
        if rest == 0 {
            return text;
        }
    }
    let (mut divisor, mut other) = (scale, size);
    while other != 0 {
        (divisor, other) = (other, divisor % other);
    }
    format!("{sign}{}/{}", size / divisor, scale / divisor)
}
