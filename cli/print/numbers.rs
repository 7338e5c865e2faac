//! Numbers as people read them. Whatever is rounded for a table is marked with `~`.

use std::fmt::Display;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// An int64 scale divides 10^62 if it divides any power of ten.
const MOST_PLACES: usize = 62;
/// A longer cost is rounded in a table.
const LONGEST_COST: usize = 20;
const LONGEST_FRACTION: usize = 7;

/// Steps in real units, exactly: `2.5`, or `7/3` where no decimal ends.
pub fn real(steps: i128, scale: i64) -> String {
    paretoflow_text::real_units(steps, scale.unsigned_abs())
}

/// Steps in real units, for a spreadsheet, which would take `7/3` for a date.
pub fn real_as_decimal(steps: i64, scale: i64) -> String {
    if scale == 1 {
        return steps.to_string();
    }
    let value = BigRational::new(steps.into(), scale.into());
    // These places tell any two steps apart.
    ending_decimal(&value).unwrap_or_else(|| decimal(&value, (scale.ilog10() as usize + 9).min(18)))
}

/// A cost from a response, short enough for a table.
pub fn cost(text: &str) -> String {
    let Some(value) = text.contains('/').then(|| text.parse::<BigRational>().ok()).flatten() else {
        return if text.len() <= LONGEST_COST { text.to_owned() } else { rounded(text) };
    };
    match ending_decimal(&value) {
        Some(decimal) if decimal.len() <= LONGEST_COST => decimal,
        _ if text.len() <= LONGEST_FRACTION => text.to_owned(),
        _ => rounded(text),
    }
}

/// A cost from a response, for a spreadsheet: exact if a decimal ends, or else to 15 places.
pub fn cost_as_decimal(text: &str) -> String {
    match text.contains('/').then(|| text.parse::<BigRational>().ok()).flatten() {
        Some(value) => ending_decimal(&value).unwrap_or_else(|| decimal(&value, 15)),
        None => text.to_owned(),
    }
}

/// A cost from a response, as near as a double comes. `inf` is infinite.
pub fn cost_as_double(text: &str) -> f64 {
    text.parse().ok().or_else(|| text.parse::<BigRational>().ok()?.to_f64()).unwrap_or(f64::NAN)
}

fn rounded(text: &str) -> String {
    match cost_as_double(text) {
        value if (1e-2..1e15).contains(&value.abs()) => format!("~{value:.4}"),
        value if value.is_normal() => format!("~{value:.5e}"),
        _ => format!("{}... ({} characters)", text.chars().take(8).collect::<String>(), text.len()),
    }
}

fn ending_decimal(value: &BigRational) -> Option<String> {
    let mut power = BigInt::from(1);
    for places in 0..=MOST_PLACES {
        if (&power % value.denom()).is_zero() {
            return Some(decimal(value, places));
        }
        power *= 10;
    }
    None
}

fn decimal(value: &BigRational, places: usize) -> String {
    let digits = (value.abs() * BigInt::from(10).pow(places as u32)).round().to_integer();
    let digits = format!("{digits:00$}", places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!(
        "{}{whole}{}{fraction}",
        if value.is_negative() { "-" } else { "" },
        if places > 0 { "." } else { "" }
    )
}

/// A count with its thousands set apart. A vast one is given by its magnitude.
pub fn grouped(count: impl Display) -> String {
    let digits: Vec<_> = count.to_string().chars().collect();
    if let [first, second, rest @ ..] = &digits[..]
        && digits.len() > 15
    {
        return format!("~{first}.{second}e{}", rest.len() + 1);
    }
    digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
}

/// `1 point`, or `2,000 points`.
pub fn count_of(count: impl Display, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_units_are_exact() {
        assert_eq!(
            [real(-5, 100), real(30, 10), real(7, 3), real(1, 8)],
            ["-0.05", "3", "7/3", "0.125"]
        );
        assert_eq!(real_as_decimal(-2, 3), "-0.666666667");
    }

    #[test]
    fn a_rounded_cost_is_marked() {
        assert_eq!(
            ["7/3", "-5/4", "inf", "40631/1260"].map(cost),
            ["7/3", "-1.25", "inf", "~32.2468"]
        );
        assert_eq!(cost_as_decimal("7/3"), "2.333333333333333");
    }

    #[test]
    fn counts_are_grouped() {
        assert_eq!(
            [grouped(999), grouped(1_234_567), grouped(3_u64 << 60)],
            ["999", "1,234,567", "~3.4e18"]
        );
    }
}
