//! The words of a header.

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
