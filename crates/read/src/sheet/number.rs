//! Reads numbers as spreadsheets show them: ` $43.23 `, `9,999.99`, `1.234,5`, `(12)`.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::{quantity::Quantity, schema::without_currency};

const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    /// The decimal mark, and the mark that then groups thousands.
    fn marks(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// The values that a cell could mean, each in plain form such as `-1234.5`.
pub(crate) struct Readings<'a> {
    pub(crate) with_point: Option<Cow<'a, str>>,
    pub(crate) with_comma: Option<Cow<'a, str>>,
}

impl<'a> Readings<'a> {
    pub(crate) fn of(text: &'a str) -> Self {
        // Most cells are whole numbers or formulas.
        if text.parse::<i64>().is_ok() {
            return Self { with_point: Some(text.into()), with_comma: Some(text.into()) };
        }
        if text.bytes().any(|byte| byte == b'x')
            || ["pwl(", "table("].iter().any(|call| text.starts_with(call))
        {
            return Self { with_point: None, with_comma: None };
        }
        // Only three digits after a point could be a group of thousands.
        if let Some((whole, fraction)) = text.split_once('.')
            && !whole.is_empty()
            && fraction.len() != 3
            && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
        {
            return Self { with_point: Some(text.into()), with_comma: None };
        }
        let narrowed: String = text.chars().map(narrow).collect();
        let parts = undecorate(&narrowed);
        let plain = |mark| {
            let (sign, magnitude) = parts?;
            Some([sign, &ungroup(magnitude, mark)?].concat().into())
        };
        Self { with_point: plain(DecimalMark::Point), with_comma: plain(DecimalMark::Comma) }
    }

    /// The decimal mark that the cell proves its file to use.
    pub(crate) fn evidence(&self) -> Option<DecimalMark> {
        match (&self.with_point, &self.with_comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    pub(crate) fn with(self, mark: DecimalMark) -> Option<Cow<'a, str>> {
        match mark {
            DecimalMark::Point => self.with_point,
            DecimalMark::Comma => self.with_comma,
        }
    }
}

/// East Asian keyboards type full-width forms of the ASCII digits and marks.
fn narrow(character: char) -> char {
    match character {
        '！'..='～' => char::from((character as u32 - '！' as u32) as u8 + b'!'),
        _ => character,
    }
}

/// Splits off the sign, and drops currency and the wrappings that keep a cell text.
fn undecorate(text: &str) -> Option<(&'static str, &str)> {
    let text = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text);
    let text = text.strip_prefix('\'').unwrap_or(text);
    let bare = without_currency(text);
    if bare == "-" && bare != text {
        // The accounting format's zero.
        return Some(("", "0"));
    }
    let is_minus = ['-', '−', '–'];
    // In `4,-` the dash stands for no cents. The mark stays, since it shows the file's convention.
    let whole = bare.trim_end_matches(['-', '−', '–', '—']);
    let bare = if whole.ends_with([',', '.']) { whole } else { bare };
    let bracketed = bare.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let (sign, magnitude) =
        match bracketed.or(bare.strip_prefix(is_minus)).or(bare.strip_suffix(is_minus)) {
            Some(magnitude) => ("-", magnitude),
            None => ("", bare.strip_prefix('+').unwrap_or(bare)),
        };
    let magnitude = without_currency(magnitude);
    magnitude
        .starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        .then_some((sign, magnitude))
}

/// The number without its grouping and with a point, if its groups are ones that people write.
fn ungroup(text: &str, mark: DecimalMark) -> Option<String> {
    let (decimal, group) = mark.marks();
    let (whole, fraction) =
        text.split_once(decimal).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole.split(|c| c == group || GROUP_MARKS.contains(&c)).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // India groups the higher digits in twos.
        let is_regular = |size| {
            (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size)
        };
        let is_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
        if !is_digits
            || first.starts_with('0')
            || last.len() != 3
            || !(is_regular(3) || is_regular(2))
        {
            return None;
        }
    }
    let plain = fraction.iter().fold(groups.concat(), |whole, fraction| whole + "." + fraction);
    Quantity::is_number(&plain).then_some(plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cell_has_the_readings_that_people_would_give_it() {
        let cases = [
            ("$43.23", Some("43.23"), None),
            ("9,999.99", Some("9999.99"), None),
            ("1.234,5 €", None, Some("1234.5")),
            ("1,234", Some("1234"), Some("1.234")),
            ("0,125", None, Some("0.125")),
            ("1 234 567", Some("1234567"), Some("1234567")),
            ("12,34,567", Some("1234567"), None),
            ("$ (12.50)", Some("-12.50"), None),
            ("-$5", Some("-5"), Some("-5")),
            ("−1,5E+3", None, Some("-1.5E+3")),
            ("４３．５", Some("43.5"), None),
            ("$ -", Some("0"), Some("0")),
            ("€ 4,-", None, Some("4.")),
            ("1.200,– €", None, Some("1200.")),
            ("-4.--", Some("-4."), None),
            ("4-", Some("-4"), Some("-4")),
            ("1,2,3", None, None),
            ("--5", None, None),
            ("12%", None, None),
            ("3*x", None, None),
            ("-", None, None),
        ];
        for (text, with_point, with_comma) in cases {
            let readings = Readings::of(text);
            assert_eq!(
                (readings.with_point.as_deref(), readings.with_comma.as_deref()),
                (with_point, with_comma),
                "{text}"
            );
        }
    }
}
