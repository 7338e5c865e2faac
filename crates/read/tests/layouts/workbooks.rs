//! Writes grids as the sheets of a workbook, in each format.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::grid::{Cell, Grid};

enum Value<'a> {
    Text(&'a str),
    Number(f64),
}

fn value(cell: &Cell) -> Option<Value<'_>> {
    match *cell {
        Cell::Blank => None,
        Cell::Text(ref text) => Some(Value::Text(text)),
        Cell::Whole(whole) => Some(Value::Number(whole as f64)),
        Cell::Cents(cents) => Some(Value::Number(cents as f64 / 100.0)),
    }
}

fn values(grid: &Grid) -> impl Iterator<Item = (u16, u16, Value<'_>)> {
    (0..).zip(grid).flat_map(|(row, cells)| {
        (0..).zip(cells).filter_map(move |(column, cell)| Some((row, column, value(cell)?)))
    })
}

pub fn xlsx(grids: &[Grid]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for grid in grids {
        let sheet = workbook.add_worksheet();
        for (row, column, value) in values(grid) {
            match value {
                Value::Text(text) => sheet.write(row.into(), column, text).unwrap(),
                Value::Number(number) => sheet.write(row.into(), column, number).unwrap(),
            };
        }
    }
    workbook.save_to_buffer().unwrap()
}

pub fn ods(grids: &[Grid]) -> Vec<u8> {
    let mut content = String::from("<office:document-content><office:body><office:spreadsheet>");
    for (at, grid) in grids.iter().enumerate() {
        content += &format!(r#"<table:table table:name="Sheet{at}">"#);
        for row in grid {
            let cells = row.iter().map(|cell| match value(cell) {
                None => "<table:table-cell/>".to_owned(),
                Some(Value::Number(number)) => format!(r#"<table:table-cell office:value-type="float" office:value="{number}"/>"#),
                Some(Value::Text(text)) => format!(r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#),
            });
            content += &format!("<table:table-row>{}</table:table-row>", String::from_iter(cells));
        }
        content += "</table:table>";
    }
    content += "</office:spreadsheet></office:body></office:document-content>";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        archive
            .start_file(
                name,
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
            )
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The fewest records of [MS-XLS] that make a workbook.
pub fn xls(grids: &[Grid]) -> Vec<u8> {
    const START: u16 = 0x0809;
    const END: u16 = 0x000a;
    let words = |all: &[u16]| Vec::from_iter(all.iter().flat_map(|word| word.to_le_bytes()));
    let record = |kind: u16, body: &[u8]| [&words(&[kind, body.len() as u16]), body].concat();
    let start = |part: u16| record(START, &words(&[0x0600, part, 0, 0, 0, 0, 0, 0]));
    let sheet = |grid: &Grid| {
        let cells = values(grid).flat_map(|(row, column, value)| match value {
            Value::Number(number) => {
                record(0x0203, &[&words(&[row, column, 0])[..], &number.to_le_bytes()].concat())
            }
            Value::Text(text) => {
                let units = Vec::from_iter(text.encode_utf16());
                record(
                    0x0204,
                    &[words(&[row, column, 0, units.len() as u16]), vec![1], words(&units)]
                        .concat(),
                )
            }
        });
        [start(0x0010), cells.collect(), record(END, &[])].concat()
    };
    let sheets: Vec<_> = grids.iter().map(sheet).collect();
    let entry = |at: usize, offset: usize| {
        record(
            0x0085,
            &[&(offset as u32).to_le_bytes()[..], &[0, 0, 1, 0, b'A' + at as u8]].concat(),
        )
    };
    let mut stream = [start(0x0005), record(0x0042, &words(&[1200]))].concat();
    let mut offset = stream.len() + sheets.len() * entry(0, 0).len() + record(END, &[]).len();
    for (at, sheet) in sheets.iter().enumerate() {
        stream.extend(entry(at, offset));
        offset += sheet.len();
    }
    stream.extend([record(END, &[]), sheets.concat()].concat());
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}
