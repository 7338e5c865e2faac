//! The currencies that prices are written in, after ISO 4217. They are never converted.

use std::sync::LazyLock;

use iso_currency::Currency as Iso;

use super::units::is_unit_of_goods;

/// The sign that stands for any currency.
const ANY: &str = "¤";
/// Codes that in a table are far more often words.
const WORDS: [&str; 4] = ["ALL", "TOP", "TRY", "CUP"];
/// Signs that people write, beside each currency's own.
const OTHER_SIGNS: [(&str, Iso); 6] = [
    ("US$", Iso::USD),
    ("CA$", Iso::CAD),
    ("AU$", Iso::AUD),
    ("A$", Iso::AUD),
    ("NZ$", Iso::NZD),
    ("MX$", Iso::MXN),
];
/// The Windows locales by which a number format says whose dollar, crown or yen it shows.
const LOCALES: [(u32, &str, Iso); 15] = [
    (0x0409, "US", Iso::USD),
    (0x1009, "CA", Iso::CAD),
    (0x0c0c, "CA", Iso::CAD),
    (0x0c09, "AU", Iso::AUD),
    (0x1409, "NZ", Iso::NZD),
    (0x080a, "MX", Iso::MXN),
    (0x2c0a, "AR", Iso::ARS),
    (0x340a, "CL", Iso::CLP),
    (0x240a, "CO", Iso::COP),
    (0x1004, "SG", Iso::SGD),
    (0x0406, "DK", Iso::DKK),
    (0x0414, "NO", Iso::NOK),
    (0x041d, "SE", Iso::SEK),
    (0x0411, "JP", Iso::JPY),
    (0x0804, "CN", Iso::CNY),
];

/// A code or a sign.
struct Spelling {
    text: String,
    /// The currencies that it may stand for.
    meanings: Vec<Iso>,
}

/// The longest come first, since `US$` holds `$`.
static SPELLINGS: LazyLock<Vec<Spelling>> = LazyLock::new(|| {
    let mut all: Vec<Spelling> = Vec::new();
    let mut add = |text: &str, iso| match all.iter_mut().find(|own| own.text == text) {
        Some(known) => known.meanings.push(iso),
        None => all.push(Spelling { text: text.to_owned(), meanings: vec![iso] }),
    };
    for iso in
        (0..1000).filter_map(Iso::from_numeric).filter(|iso| !iso.is_special() && !iso.is_fund())
    {
        if !WORDS.contains(&iso.code()) && !is_unit_of_goods(iso.code()) {
            add(iso.code(), iso);
        }
        // Signs such as `L`, `KM` and `Ft` are also units, and parts of formulas.
        let sign = iso.symbol().symbol;
        if sign != ANY && (!sign.is_ascii() || sign.contains('$') || sign == "kr") {
            add(&sign, iso);
        }
        if sign.contains('$') && sign != "$" {
            add("$", iso);
        }
    }
    OTHER_SIGNS.into_iter().for_each(|(sign, iso)| add(sign, iso));
    add("C$", Iso::CAD);
    all.sort_by_key(|own| std::cmp::Reverse(own.text.chars().count()));
    all
});

/// A currency as it is spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Currency(u16);

impl Currency {
    fn spelling(self) -> &'static Spelling {
        &SPELLINGS[usize::from(self.0)]
    }

    fn find(is_it: impl Fn(&str) -> bool) -> Option<Self> {
        (0..).zip(&*SPELLINGS).find(|(_, own)| is_it(&own.text)).map(|(index, _)| Self(index))
    }

    /// The currency that a text names. A code within a longer word does not count.
    pub(crate) fn within(text: &str) -> Option<Self> {
        if is_bare(text) {
            return None;
        }
        let bytes = Bytes::of(text);
        Self::find(|spelling| {
            bytes.has(spelling)
                && text.match_indices(spelling).any(|(at, _)| {
                    let (before, after) = (&text[..at], &text[at + spelling.len()..]);
                    !(spelling.starts_with(char::is_alphabetic)
                        && before.ends_with(char::is_alphabetic)
                        || spelling.ends_with(char::is_alphabetic)
                            && after.starts_with(char::is_alphabetic))
                })
        })
    }

    /// The currency of a spreadsheet's number format, such as `#,##0 [$€-407]`.
    pub(crate) fn of_format(format: &str) -> Option<Self> {
        // `[$` only opens a tag, and `[$-409]` is a language.
        let shown = Self::within(&format.replace("[$", "["))?;
        let tag = format.split_once("[$").and_then(|(_, rest)| rest.split(']').next());
        let locale = tag.and_then(|tag| tag.rsplit('-').next()).unwrap_or_default();
        let local = LOCALES.iter().find(|(id, country, iso)| {
            (u32::from_str_radix(locale, 16) == Ok(*id) || locale == *country)
                && shown.spelling().meanings.contains(iso)
        });
        local.and_then(|(.., iso)| Self::find(|spelling| spelling == iso.code())).or(Some(shown))
    }

    /// Excel's own formats for money show the reader's currency, and files state them in dollars.
    pub(crate) fn of_built_in_format(id: u32) -> Option<Self> {
        matches!(id, 5..=8 | 42 | 44).then(|| Self::within("$")).flatten()
    }

    pub(crate) fn name(self) -> &'static str {
        &self.spelling().text
    }

    /// Whether it is a sign, such as `$`, that several currencies share.
    pub(crate) fn is_vague(self) -> bool {
        self.spelling().meanings.len() > 1
    }

    pub(crate) fn could_be(self, other: Self) -> bool {
        self.spelling().meanings.iter().any(|iso| other.spelling().meanings.contains(iso))
    }
}

/// The bytes that a text has. Looking at these first spares a search for most spellings.
struct Bytes([bool; 256]);

impl Bytes {
    fn of(text: &str) -> Self {
        let mut present = [false; 256];
        text.bytes().for_each(|byte| present[usize::from(byte)] = true);
        Self(present)
    }

    fn has(&self, spelling: &str) -> bool {
        spelling.bytes().all(|byte| self.0[usize::from(byte)])
    }
}

/// A quick test that most cells pass, and that no text with a currency does.
fn is_bare(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase() && !b"$k".contains(&byte))
}

/// The text without a currency before or after it.
pub(crate) fn without_currency(text: &str) -> &str {
    let text = text.trim();
    let name = Currency::within(text).map_or(ANY, Currency::name);
    text.strip_prefix(name).or(text.strip_suffix(name)).unwrap_or(text).trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_taken_off_a_price() {
        assert!(SPELLINGS.len() > 150);
        for spelling in SPELLINGS.iter().map(|own| own.text.as_str()).chain([ANY]) {
            assert_eq!(without_currency(&format!("12 {spelling}")), "12");
        }
    }

    #[test]
    fn a_shared_sign_fits_each_of_its_currencies() {
        let could_be =
            |one, other| Currency::within(one).unwrap().could_be(Currency::within(other).unwrap());
        assert!(
            could_be("$", "CAD")
                && could_be("€", "EUR")
                && could_be("kr", "DKK")
                && could_be("Kč", "CZK")
        );
        assert!(!could_be("USD", "CAD") && !could_be("$", "€"));
        assert_eq!(Currency::within("Capacity (KGS)"), None);
        for format in ["[$$-1009]#,##0.00", "[$$-en-CA]0"] {
            assert_eq!(Currency::of_format(format).unwrap().name(), "CAD");
        }
    }
}
