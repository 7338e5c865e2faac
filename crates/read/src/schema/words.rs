//! The words of a header or a label.

/// Whether a list with spaces between its words has this one.
pub(crate) fn is_in(word: &str, list: &str) -> bool {
    !word.is_empty()
        && list.as_bytes().split(|&byte| byte == b' ').any(|known| known == word.as_bytes())
}

/// The lower-case words of a text. A capital after a small letter starts a word too.
pub(crate) fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut after_small) = (String::new(), false);
    for letter in text.chars() {
        spaced.extend((after_small && letter.is_uppercase()).then_some(' '));
        spaced.push(letter);
        after_small = letter.is_lowercase();
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "sum", "subtotal", "sub-total", "grand total", "summe", "gesamt", "totaal"];

/// Whether a text could label a row of totals, as `Total:`, `Total supply` and `Plants total` do.
pub(crate) fn sounds_like_a_total(text: &str) -> bool {
    let text = text.trim_end_matches(':');
    let last = text.rsplit_once(' ').map(|(_, last)| last);
    TOTAL_WORDS.iter().any(|word| {
        let starts = text.split_at_checked(word.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(word) && (rest.is_empty() || rest.starts_with([' ', ':']))
        });
        starts || last.is_some_and(|last| last.eq_ignore_ascii_case(word))
    })
}
