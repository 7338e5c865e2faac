//! Numbers as people read them. Whatever is rounded for a table is marked with `~`.

use std::{
    collections::HashMap,
    fmt::{self, Display},
};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// An int64 scale divides 10^62 if it divides any power of ten.
const MOST_PLACES: usize = 62;
/// A longer cost is rounded in a table.
const LONGEST_COST: usize = 20;
/// A sum with more denominators than this is taken in doubles.
const MOST_DENOMINATORS: usize = 64;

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

/// A cost from a response as money: a decimal that is short enough for a table.
pub fn cost(text: &str) -> String {
    let Some(value) = text.contains('/').then(|| text.parse::<BigRational>().ok()).flatten() else {
        let is_short = text.len() <= LONGEST_COST
            && text.split_once('.').is_none_or(|(_, places)| places.len() <= 4);
        return if is_short { text.to_owned() } else { rounded(text) };
    };
    let places = [2, 3, 4]
        .into_iter()
        .find(|&places| (BigInt::from(10).pow(places) % value.denom()).is_zero());
    let exact = places.map(|places| decimal(&value, places as usize));
    exact.filter(|exact| exact.len() <= LONGEST_COST).unwrap_or_else(|| rounded(text))
}

/// An amount of goods from a response, which gives it in real units.
pub fn amount(text: &str) -> String {
    let value = text.contains('/').then(|| text.parse::<BigRational>().ok()).flatten();
    value.as_ref().and_then(ending_decimal).unwrap_or_else(|| text.to_owned())
}

/// Two bounds in words.
pub fn between(lower: Option<String>, upper: Option<String>) -> String {
    match (lower, upper) {
        (Some(lower), Some(upper)) => format!("{lower} to {upper}"),
        (None, Some(upper)) => format!("up to {upper}"),
        (Some(lower), None) if lower != "0" => format!("{lower} or more"),
        _ => "no limit".to_owned(),
    }
}

/// A share as a percentage. It is marked if it was rounded.
pub fn percent(share: f64) -> String {
    let places = if share.abs() < 0.001 { 3 } else { 1 };
    let shown = format!("{:.places$}", 100.0 * share);
    let is_exact = shown.parse().is_ok_and(|back: f64| (back - 100.0 * share).abs() < 1e-12);
    format!(
        "{}{}%",
        if is_exact { "" } else { "~" },
        shown.trim_end_matches('0').trim_end_matches('.')
    )
}

/// How much less `cost` is than `reference`, as a percentage of it. It is empty if that is 0.
pub fn saving(cost: &str, reference: &str) -> String {
    let share = Sum::difference(reference, cost).to_f64() / cost_as_double(reference).abs();
    if share.is_finite() { percent(share) } else { String::new() }
}

/// A sum of costs from a response. It is exact as long as they are fractions with few denominators.
#[derive(Default)]
pub struct Sum {
    whole: i128,
    numerators: HashMap<BigInt, BigInt>,
    inexact: Option<f64>,
}

impl Sum {
    pub fn difference(cost: &str, other: &str) -> Self {
        let mut sum = Self::default();
        if cost != other {
            sum.add(cost, 1);
            sum.add(other, -1);
        }
        sum
    }

    pub fn add(&mut self, cost: &str, sign: i8) {
        if let Ok(whole) = cost.parse::<i64>() {
            self.whole += i128::from(whole) * i128::from(sign);
            return;
        }
        let has_room = |value: &BigRational| {
            self.numerators.len() < MOST_DENOMINATORS || self.numerators.contains_key(value.denom())
        };
        match cost.parse().ok().filter(has_room) {
            Some(value) => {
                *self.numerators.entry(value.denom().clone()).or_default() += value.numer() * sign
            }
            None => *self.inexact.get_or_insert(0.0) += cost_as_double(cost) * f64::from(sign),
        }
    }

    fn exact_part(&self) -> BigRational {
        let parts = self.numerators.iter().map(|(denominator, numerator)| {
            BigRational::new(numerator.clone(), denominator.clone())
        });
        parts.sum::<BigRational>() + BigInt::from(self.whole)
    }

    /// In the form that a response has.
    pub fn text(&self) -> String {
        match self.inexact {
            None => self.exact_part().to_string(),
            Some(_) => format!("{:?}", self.to_f64()),
        }
    }

    pub fn to_f64(&self) -> f64 {
        self.exact_part().to_f64().unwrap_or(f64::NAN) + self.inexact.unwrap_or(0.0)
    }
}

impl<'a> FromIterator<&'a String> for Sum {
    fn from_iter<I: IntoIterator<Item = &'a String>>(costs: I) -> Self {
        let mut sum = Self::default();
        costs.into_iter().for_each(|cost| sum.add(cost, 1));
        sum
    }
}

impl Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self.inexact {
            None if self.numerators.is_empty() => cost(&self.whole.to_string()),
            None => cost(&self.exact_part().to_string()),
            Some(part) if part.is_finite() => rounded(&format!("{:e}", self.to_f64())),
            Some(part) => part.to_string(),
        })
    }
}

/// A cost from a response, for a spreadsheet: exact if a decimal ends, or else to 15 places.
pub fn cost_as_decimal(text: &str) -> String {
    match text.contains('/').then(|| text.parse::<BigRational>().ok()).flatten() {
        Some(value) => ending_decimal(&value).unwrap_or_else(|| decimal(&value, 15)),
        None => text.to_owned(),
    }
}

/// A cost or a sum from a response. One that was computed in floating point is a decimal.
pub fn exact(text: &str) -> Option<BigRational> {
    text.parse().ok().or_else(|| BigRational::from_float(text.parse::<f64>().ok()?))
}

/// A price or a volume as a model states it: a decimal, or a fraction of whole numbers.
pub fn stated(text: &str) -> Option<BigRational> {
    let Some((whole, places)) = text.split_once('.') else { return text.parse().ok() };
    let power = BigInt::from(10).pow(u32::try_from(places.len()).ok()?);
    Some(BigRational::new([whole, places].concat().parse().ok()?, power))
}

/// A cost from a response, as near as a double comes. `inf` is infinite.
pub fn cost_as_double(text: &str) -> f64 {
    text.parse().ok().or_else(|| text.parse::<BigRational>().ok()?.to_f64()).unwrap_or(f64::NAN)
}

fn rounded(text: &str) -> String {
    match cost_as_double(text) {
        0.0 if text.len() <= LONGEST_COST => "~0".to_owned(),
        value if (1.0..1e15).contains(&value.abs()) => format!("~{value:.2}"),
        value if (1e-2..1.0).contains(&value.abs()) => format!("~{value:.4}"),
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

pub fn decimal(value: &BigRational, places: usize) -> String {
    let digits = (value.abs() * BigInt::from(10).pow(places as u32)).round().to_integer();
    let digits = format!("{digits:00$}", places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!(
        "{}{whole}{}{fraction}",
        if value.is_negative() && digits.contains(|own| own != '0') { "-" } else { "" },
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
    with_commas(&String::from_iter(digits))
}

/// A figure whose first run of digits has its thousands set apart.
pub fn with_commas(figure: &str) -> String {
    let (sign, number) =
        figure.split_at(figure.find(|own: char| own.is_ascii_digit()).unwrap_or(0));
    let (whole, rest) =
        number.split_at(number.find(|own: char| !own.is_ascii_digit()).unwrap_or(number.len()));
    let groups = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    format!("{sign}{}{rest}", Vec::from_iter(groups).join(","))
}

/// `1 point`, or `2,000 points`.
pub fn count_of(count: impl Display, noun: &str) -> String {
    let count = grouped(count);
    if count == "1" { format!("1 {noun}") } else { format!("{count} {}", plural(noun)) }
}

pub fn plural(noun: &str) -> String {
    if noun == "party" { "parties".to_owned() } else { format!("{noun}s") }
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
            ["7/3", "-5/2", "1/8", "inf", "40631/1260", "1.4142135623730951"].map(cost),
            ["~2.33", "-2.50", "0.125", "inf", "~32.25", "~1.41"]
        );
        assert_eq!([0.5, 1.0 / 3.0, 0.0].map(percent), ["50%", "~33.3%", "0%"]);
        assert_eq!(Sum::difference("7/3", "-1/6").to_string(), "2.50");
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
