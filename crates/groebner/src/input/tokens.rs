//! Where names and numbers end.

use dashu_int::UBig;

use crate::limits::MAX_DIGITS;

/// The length of the name that `text` starts with, or 0.
pub(super) fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    let mut rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    while let Some(inside) = rest.strip_prefix('[') {
        match split_digits(inside) {
            (index, after) if !index.is_empty() && after.starts_with(']') => rest = &after[1..],
            _ => break,
        }
    }
    text.len() - rest.len()
}

/// A decimal number, such as `2.5e-3`: its digits times a power of ten.
pub(super) struct Literal {
    /// `None` for a lone point.
    pub digits: Option<UBig>,
    pub shift: i64,
    /// The bytes that it takes.
    pub length: usize,
}

impl Literal {
    /// `None` if it has too many digits, or its exponent does.
    pub fn at_start_of(text: &str) -> Option<Self> {
        let (whole, rest) = split_digits(text);
        let (decimals, mut rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
        if whole.len() + decimals.len() > MAX_DIGITS {
            return None;
        }
        let mut shift = -(decimals.len() as i64);
        if let Some(signed) = rest.strip_prefix(['e', 'E'])
            && let (digits, after) = split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed))
            && !digits.is_empty()
        {
            shift += i64::from(signed[..signed.len() - after.len()].parse::<i32>().ok()?);
            rest = after;
        }
        let digits =
            if decimals.is_empty() { whole.parse() } else { [whole, decimals].concat().parse() };
        Some(Self { digits: digits.ok(), shift, length: text.len() - rest.len() })
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}
