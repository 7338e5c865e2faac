//! Reads an Excel 97 workbook. Its stream is a series of records, each a kind, a length and a body.
//!
//! Source: Microsoft's [MS-XLS], sections 2.3 and 2.4.

use std::{collections::HashMap, io::Read};

use calamine::{Reader, Xls};

use super::{Book, Bytes, Form, Markup, Outcome, TOO_LARGE, form_of_format};
use crate::source::MOST_BYTES;

const END: u16 = 0x000a;
const SHEET: u16 = 0x0085;
const FORMAT: u16 = 0x041e;
const FONT: u16 = 0x0031;
const STYLE: u16 = 0x00e0;
const ROW: u16 = 0x0208;
/// The records of one number, and that of a run of them.
const NUMBERS: [u16; 3] = [0x0006, 0x0203, 0x027e];
const RUN_OF_NUMBERS: u16 = 0x00bd;
/// The other records of a cell: texts, truth values and errors.
const OTHER_CELLS: [u16; 4] = [0x00fd, 0x0204, 0x00d6, 0x0205];
const STRUCK_FLAG: u16 = 0x0008;
const HIDDEN_FLAG: u16 = 0x0020;
/// What calamine takes for each cell of the rectangle round a sheet's values, blank or not.
const CELL_BYTES: usize = 64;

struct Style {
    form: Option<Form>,
    is_struck: bool,
}

pub(crate) fn read(bytes: Bytes, book: &mut Book) -> Outcome<()> {
    let mut file = cfb::CompoundFile::open(bytes.clone())?;
    if file.exists("EncryptedPackage") {
        return Err("it is encrypted; save it without a password".into());
    }
    let (name, mut stream) =
        (if file.exists("Workbook") { "Workbook" } else { "Book" }, Vec::new());
    file.open_stream(name)?.take(bytes.get_ref().len() as u64).read_to_end(&mut stream)?;
    let (mut formats, mut styles, mut markups, mut room) =
        (HashMap::new(), Vec::new(), Vec::new(), MOST_BYTES);
    let (mut starts, mut struck_fonts) = (Vec::new(), Vec::new());
    for (kind, body) in records(&stream) {
        match kind {
            FORMAT => _ = formats.insert(word(body, 0), text(body)),
            FONT => struck_fonts.push(word(body, 2) & STRUCK_FLAG != 0),
            STYLE => {
                // There is no font number 4.
                let font = usize::from(word(body, 0));
                let is_struck = struck_fonts.get(font - usize::from(font > 4)) == Some(&true);
                let format = word(body, 2);
                let code = formats.get(&format).map_or("", String::as_str);
                styles.push(Style { form: form_of_format(Some(format.into()), code), is_struck });
            }
            SHEET => starts.push(usize::from(word(body, 0)) | usize::from(word(body, 2)) << 16),
            _ => {}
        }
    }
    for start in starts {
        let (markup, bytes) = markup(stream.get(start..).unwrap_or_default(), &styles);
        room = room.checked_sub(bytes).ok_or(TOO_LARGE)?;
        markups.push(markup);
    }
    book.add_all(&mut Xls::new(bytes)?, |workbook, name| {
        let at = workbook.sheets_metadata().iter().position(|sheet| sheet.name == name);
        let markup = at.and_then(|at| markups.get_mut(at)).map(std::mem::take).unwrap_or_default();
        Ok(Markup { merges: workbook.merge_cells_by_sheet_name(name)?, ..markup })
    })
}

/// A sheet's markup, and the memory that reading it takes.
fn markup(stream: &[u8], styles: &[Style]) -> (Markup, usize) {
    let (mut markup, mut extent, mut length) = (Markup::default(), [0; 2], 0);
    for (kind, body) in records(stream) {
        let [row, column] = [0, 2].map(|at| u32::from(word(body, at)));
        length += 4 + body.len();
        let count = match kind {
            ROW => {
                markup.hidden_rows.extend((word(body, 12) & HIDDEN_FLAG != 0).then_some(row));
                continue;
            }
            RUN_OF_NUMBERS => body.len().saturating_sub(6) / 6,
            _ if NUMBERS.contains(&kind) || OTHER_CELLS.contains(&kind) => 1,
            _ => continue,
        };
        extent = [extent[0].max(row as usize + 1), extent[1].max(column as usize + count)];
        for at in 0..count {
            let Some(style) = styles.get(usize::from(word(body, 4 + 6 * at))) else { continue };
            let position = (row, column + at as u32);
            markup.formats.extend(style.form.map(|form| (position, form)));
            markup.struck.extend(style.is_struck.then_some(position));
        }
    }
    (markup, length + CELL_BYTES * extent[0] * extent[1])
}

/// The records up to the end of the part that `stream` starts with.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(stream, 0), usize::from(word(stream, 2)));
        let body;
        (body, stream) = stream.get(4..)?.split_at_checked(length)?;
        (kind != END).then_some((kind, body))
    })
}

fn word(bytes: &[u8], at: usize) -> u16 {
    bytes.get(at..at + 2).map_or(0, |pair| u16::from_le_bytes([pair[0], pair[1]]))
}

/// The text of a number format. A flag says whether its characters take one byte or two.
fn text(body: &[u8]) -> String {
    match body.get(4..) {
        Some([flags, rest @ ..]) if flags & 1 == 1 => {
            encoding_rs::UTF_16LE.decode_without_bom_handling(rest).0.into_owned()
        }
        Some([_, rest @ ..]) => rest.iter().copied().map(char::from).collect(),
        _ => String::new(),
    }
}
