//! Reads a data frame in JSON: `{"columns": [...], "data": [[...], ...]}`, as pandas writes it with
//! `orient="split"`. Its cells have types, so its text is taken exactly as it is.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Form, Sheet};
use crate::{Faults, Place, Source, json, quantity::Quantity};

#[derive(Deserialize)]
#[serde(expecting = "an object with `columns` and `data`")]
struct Frame<'a> {
    #[serde(borrow)]
    columns: Vec<&'a RawValue>,
    data: Vec<&'a RawValue>,
}

/// A number that its writer could not put in JSON as one, such as Python's `Decimal`.
#[derive(Deserialize)]
struct Exact<'a> {
    number: &'a str,
}

pub(crate) fn is_one(text: &str) -> bool {
    text.trim_start()
        .strip_prefix('{')
        .is_some_and(|rest| rest.trim_start().starts_with("\"columns\""))
}

/// The header is row 0, and the data's rows count from 1.
pub(crate) fn read(source: &Source, text: &str) -> Result<Sheet, Faults> {
    let frame: Frame = json::parse(source, text)?;
    let mut sheet = Sheet::new(&source.name, None, None);
    sheet.is_typed = true;
    // Each row is taken apart in its turn, which halves the memory of a large frame.
    let data = frame.data.iter().map(|row| serde_json::from_str(row.get()));
    for (number, row) in [Ok(frame.columns)].into_iter().chain(data).enumerate() {
        let fault = |cause: serde_json::Error| {
            Faults::one(Place::file(&source.name).at_row(number), cause.to_string())
        };
        let row: Vec<&RawValue> = row.map_err(fault)?;
        for (column, cell) in row.iter().map(|cell| cell.get()).enumerate() {
            match cell.as_bytes()[0] {
                b'n' => {}
                b'"' if cell.contains('\\') => {
                    let text: String = serde_json::from_str(cell).map_err(fault)?;
                    sheet.push(number, column, &text, Form::Exact)
                }
                b'"' => sheet.push(number, column, &cell[1..cell.len() - 1], Form::Exact),
                b'-' | b'0'..=b'9' => sheet.push(number, column, cell, Form::Number),
                b'{' if let Ok(Exact { number: text }) = serde_json::from_str(cell)
                    && Quantity::is_number(text) =>
                {
                    sheet.push(number, column, text, Form::Number)
                }
                // A value of any other type comes as its text in a list, and is never the same name as a string.
                b'[' if let Ok([text]) = serde_json::from_str::<[String; 1]>(cell) => {
                    sheet.push(number, column, &text, Form::Text)
                }
                _ => sheet.push(number, column, cell, Form::Text),
            }
        }
    }
    Ok(sheet)
}
