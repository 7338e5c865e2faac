//! Turns bytes into text with plain line ends, whatever program saved them.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Faults, Message, Notes, Place, Source};

/// Enough text to tell one code page from another.
const SAMPLE_BYTES: usize = 1 << 20;

/// The file's text. Unless it has a mark or an encoding is `chosen`, that is detected.
pub fn decode<'a>(
    source: &'a Source,
    chosen: Option<&'static Encoding>,
    notes: &mut Notes,
) -> Result<Cow<'a, str>, Faults> {
    Ok(decode_and_name(source, chosen, notes)?.0)
}

/// The same, with the encoding that it was read in.
pub(crate) fn decode_and_name<'a>(
    source: &'a Source,
    chosen: Option<&'static Encoding>,
    notes: &mut Notes,
) -> Result<(Cow<'a, str>, &'static Encoding), Faults> {
    let bytes = source.bytes.as_slice();
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(source.fault("this file is in UTF-32; save it as UTF-8"));
    }
    let (marked, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (None, bytes),
    };
    let encoding = marked.or(chosen).or_else(|| evident(body)).unwrap_or_else(|| guess(body));
    let (text, damaged) = encoding.decode_without_bom_handling(body);
    let text = tidy(text);

    let line_of = |position: usize| source.line(1 + text[..position].matches('\n').count());
    if let Some(position) = memchr::memchr(0, text.as_bytes()) {
        return Err(Faults::one(line_of(position), "this is not text: it holds a zero byte"));
    }
    if damaged && let Some(position) = text.find(char::REPLACEMENT_CHARACTER) {
        let cause = format!("this is not {} text; --encoding names the right one", encoding.name());
        return Err(Faults::one(line_of(position), cause));
    }
    if text.trim().is_empty() {
        return Err(source.fault("the file is empty"));
    }
    if marked.or(chosen).is_none() && ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
        let name = encoding.name();
        let text = format!(
            "this is not UTF-8, and was read as {name}; if names look wrong, use --encoding"
        );
        notes.push(Message::new(Place::file(&source.name), text));
    }
    Ok((text, encoding))
}

/// The encoding of a file without a mark, where the bytes leave no doubt.
fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(512);
    let mostly_zero =
        |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count() * 2 > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => is_mostly_utf8(bytes).then_some(UTF_8),
    }
}

/// A stray byte in UTF-8 is a fault on one line. Read as a code page, it would garble every accent.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let sound =
        || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let strays = || bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
    str::from_utf8(bytes).is_ok() || sound().count() > 2 * strays().count()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let end = bytes.len().min(start + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    let guessed = detector.guess(None, Utf8Detection::Deny);
    // The detector knows prose, and takes the pound in `£12` for a Polish letter.
    let has_prices =
        bytes[start..end].windows(2).any(|pair| matches!(pair, [0xa3 | 0xa5, b'0'..=b'9']));
    if has_prices && guessed.is_single_byte() { WINDOWS_1252 } else { guessed }
}

/// Unifies line ends, and drops the marks that joining files or DOS tools leave behind.
fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    const END_MARKS: [char; 2] = ['\u{1a}', '\0'];
    let has = |mark: &str| memchr::memmem::find(text.as_bytes(), mark.as_bytes()).is_some();
    if !has("\r") && !has("\u{feff}") && !text.ends_with(END_MARKS) {
        return text;
    }
    let text = text.trim_end_matches(END_MARKS).replace("\r\r\n", "\n").replace("\r\n", "\n");
    text.replace('\r', "\n").replace('\u{feff}', "").into()
}
