//! The currencies that prices are written in. They are never converted.

/// The spellings of each currency. Those that hold another's come first.
const SPELLINGS: [&[&str]; 14] = [
    &["R$", "BRL"],
    &["CAD"],
    &["AUD"],
    &["US$", "$", "USD"],
    &["€", "EUR"],
    &["£", "GBP"],
    &["¥", "JPY"],
    &["CNY"],
    &["₹", "INR"],
    &["₩", "KRW"],
    &["₽", "RUB"],
    &["CHF"],
    &["SEK", "kr"],
    &["zł", "PLN"],
];
/// The sign that stands for any currency.
const ANY: &str = "¤";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Currency(u8);

impl Currency {
    /// The currency that a text names. A code within a longer word does not count.
    pub(super) fn within(text: &str) -> Option<Self> {
        if is_bare(text) {
            return None;
        }
        let names = |spelling: &&str| {
            text.match_indices(spelling).any(|(at, _)| {
                !spelling.bytes().all(|byte| byte.is_ascii_alphabetic())
                    || !text[..at].ends_with(char::is_alphabetic)
                        && !text[at + spelling.len()..].starts_with(char::is_alphabetic)
            })
        };
        (0..).zip(SPELLINGS).find(|(_, own)| own.iter().any(names)).map(|(index, _)| Self(index))
    }

    /// The currency of a spreadsheet's number format, such as `#,##0 [$€-407]`.
    pub(super) fn of_format(format: &str) -> Option<Self> {
        // `[$` only opens a tag, and `[$-409]` is a language.
        Self::within(&format.replace("[$", "["))
    }

    /// Excel's own formats for money show the reader's currency, and files state them in dollars.
    pub(super) fn of_built_in_format(id: u32) -> Option<Self> {
        Self::within("$").filter(|_| matches!(id, 5..=8 | 42 | 44))
    }

    pub(super) fn name(self) -> &'static str {
        let spellings = SPELLINGS[usize::from(self.0)];
        spellings.iter().copied().min_by_key(|name| name.chars().count()).unwrap_or(ANY)
    }
}

/// A quick test that most cells pass, and that no text with a currency does.
fn is_bare(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase() && !b"$k".contains(&byte))
}

/// The text without a currency before or after it.
pub(super) fn without_currency(text: &str) -> &str {
    let text = text.trim();
    if is_bare(text) {
        return text;
    }
    let mut spellings = SPELLINGS.iter().copied().flatten().chain([&ANY]);
    let bare = spellings.find_map(|name| text.strip_prefix(name).or(text.strip_suffix(name)));
    bare.unwrap_or(text).trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_passes_for_bare() {
        for spelling in SPELLINGS.iter().copied().flatten().chain([&ANY]) {
            assert_eq!(without_currency(&format!("12 {spelling}")), "12");
        }
    }
}
