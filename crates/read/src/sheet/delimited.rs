//! Reads CSV and its relatives. The delimiter is the one under which the header makes most sense.

use std::borrow::Cow;

use super::{Form, Row, Sheet};
use crate::{Faults, Hints, Source, schema::ROLES};

/// The header is looked for in this many rows.
const SAMPLE_ROWS: usize = 50;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is looked for in this much of the file.
const SAMPLE_BYTES: usize = 1 << 16;

pub(crate) fn read(
    source: &Source,
    text: &str,
    hints: &Hints,
    delimiter: Option<u8>,
) -> Result<Sheet, Faults> {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let sense = |&delimiter: &u8| {
        let (sheet, _) = split(source, sample, delimiter);
        let rows = sheet.rows().take(SAMPLE_ROWS);
        rows.map(|row| (known_names(row, hints), row.cells().len())).max()
    };
    // Of equally good delimiters, `max_by_key` takes the last.
    let delimiter =
        delimiter.or_else(|| DELIMITERS.into_iter().rev().max_by_key(sense)).unwrap_or(b',');
    match split(source, text, delimiter) {
        (sheet, None) => Ok(sheet),
        (_, Some(line)) => {
            Err(Faults::one(source.line(line), "a quote opens here and is never closed"))
        }
    }
}

/// How many of a row's cells are names of columns.
fn known_names(row: Row, hints: &Hints) -> usize {
    let choices = hints.choices(row.cells().map(|cell| cell.text));
    row.cells().filter(|cell| choices.best(cell.text, ROLES.iter().copied()).is_some()).count()
}

/// The cells, and the line of a quote that is left open.
fn split(source: &Source, text: &str, delimiter: u8) -> (Sheet, Option<usize>) {
    let (text, open_quote) = unpad_quotes(text, delimiter);
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut sheet = Sheet::new(&source.name, None, Some(delimiter));
    let is_mark = |byte: u8| (byte == delimiter) | (byte == b'\n');
    let cells = 1 + count_pairs(text.as_bytes(), |byte, next| !is_mark(byte) & is_mark(next));
    let rows = 1 + count_pairs(text.as_bytes(), |_, next| next == b'\n');
    sheet.reserve(text.len() - cells.min(text.len()) + 1, cells, rows.min(cells));
    let mut record = csv::StringRecord::new();
    // The text is valid, in memory and of flexible width, so reading cannot fail.
    while reader.read_record(&mut record).unwrap_or(false) {
        let Some(position) = record.position() else { continue };
        // A record's position lies before the empty lines that precede it.
        let skipped = text.as_bytes()[position.byte() as usize..]
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        for (column, cell) in record.iter().enumerate() {
            sheet.push(position.line() as usize + skipped, column, cell, Form::Text);
        }
    }
    (sheet, open_quote)
}

/// How many bytes pass `test` with the byte after them. Counting in bytes lets the compiler use vectors.
fn count_pairs(text: &[u8], test: impl Fn(u8, u8) -> bool) -> usize {
    const RUN: usize = 128;
    let runs = text.chunks(RUN).zip(text.get(1..).unwrap_or_default().chunks(RUN));
    let count = |(bytes, nexts): (&[u8], &[u8])| {
        let passed = bytes.iter().zip(nexts).map(|(&byte, &next)| u8::from(test(byte, next)));
        usize::from(passed.fold(0, u8::wrapping_add))
    };
    runs.map(count).sum()
}

/// The `csv` crate takes a quote after padding as text, and lets an open quote swallow the rest
/// of the file. This drops such padding, and finds the line of such a quote.
fn unpad_quotes(text: &str, delimiter: u8) -> (Cow<'_, str>, Option<usize>) {
    // `unpadded` has the text before `copied`. Most files have no padding, and are never copied.
    let (mut unpadded, mut copied, mut at, mut open_quote) = (String::new(), 0, 0, None);
    while let Some(length) = memchr::memchr(b'"', &text.as_bytes()[at..]) {
        let before = &text[at..at + length];
        let bare = before.trim_end_matches(|c: char| {
            c.is_whitespace() && c != '\n' && c != char::from(delimiter)
        });
        let opens_cell =
            bare.ends_with([char::from(delimiter), '\n']) || bare.is_empty() && at == 0;
        if opens_cell && bare.len() < length {
            unpadded.push_str(&text[copied..at + bare.len()]);
            copied = at + length;
        }
        at += length + 1;
        if opens_cell {
            let Some(length) = quoted_length(&text[at..]) else {
                open_quote = Some(1 + text[..at].matches('\n').count());
                break;
            };
            at += length;
        }
    }
    let rest = &text[copied..if open_quote.is_some() { at } else { text.len() }];
    (if copied == 0 { rest.into() } else { (unpadded + rest).into() }, open_quote)
}

/// The length of a quoted cell's text, up to and with its closing quote.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].find('"')? + 1;
        if !text[length..].starts_with('"') {
            return Some(length);
        }
        length += 1;
    }
}
